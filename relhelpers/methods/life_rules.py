"""What follows from a rule that gives a block's life from its units' lives, and checks on it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from relhelpers.errors import InputError
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram, Layer
from relhelpers.methods.tails import Array, Mask, Tails

Rule = Callable[[Array, Generator], Array]  # a row for each unit, a column for each run
Formula = Callable[[Sequence[Tails]], Sequence[Array]]

MOST_UNITS = 16  # all 2ⁿ states are tried
_FEW_UNITS = 10
_RUNS = 4000
_STANDARD_ERRORS = 6


def decision_diagram(life: Rule, size: int, name: str) -> DecisionDiagram:
    """The diagram of a rule, found by trying it on every set of working units."""
    if size > MOST_UNITS:
        raise InputError(
            f"{name} has over {MOST_UNITS} units, so their states cannot all be tried. Give its "
            "class a method tails_from(units) and share none of its units, or split the block."
        )
    _check_structure(life, size, name)
    states = np.indices([2] * size).reshape(size, -1)
    works = _works(life, states > 0).astype(np.intp)
    if any((np.diff(works.reshape([2] * size), axis=unit) < 0).any() for unit in range(size)):
        raise InputError(f"{name} can start to work when a unit fails, so it has no lifetime.")
    layers = []
    for unit in range(size):
        ahead = works if unit == size - 1 else 2 + np.arange(2 << unit)
        layers.append(Layer(unit, *(np.r_[FAILED, WORKING, ahead[up::2]] for up in (0, 1))))
    return DecisionDiagram(layers, 2).reduced()


def with_density(formula: Formula, units: Sequence[Tails], density: bool) -> Tails:
    """A formula's tails. If it gives no f, that is Σ (a unit's f) × (the chance it decides)."""
    given = list(units) if density else [Tails(sf, cdf, 0 * sf) for sf, cdf, _ in units]
    found = Tails(*formula(given))
    if not density:
        return Tails(found.sf, found.cdf)
    if found.pdf.size:
        return found
    deciding = deciding_chances(formula, units)[:, 0]
    terms = np.where(deciding > 0, deciding * [unit.pdf for unit in units], 0.0)
    return Tails(found.sf, found.cdf, terms.sum(axis=0))


def deciding_chances(formula: Formula, units: Sequence[Tails]) -> Array:
    """For each unit, the chance that it decides, and the block's risk if that unit works."""
    zero = np.zeros_like(units[0].sf)
    given, rows = [Tails(sf, cdf, zero) for sf, cdf, _ in units], []
    for at in range(len(units)):
        failed, perfect = (
            Tails(*formula([*given[:at], Tails(zero + up, zero + 1 - up, zero), *given[at + 1 :]]))
            for up in (0, 1)
        )
        rows.append([failed.risk_above(perfect).clip(0), perfect.cdf])
    return np.array(rows)


def check_formula(
    life: Rule, tails: Callable[[Sequence[Tails], bool], Tails], size: int, name: str
) -> None:
    """Refuse a formula for R, F and f that is at odds with the rule."""
    _check_structure(life, size, name)
    rng = np.random.default_rng(0)
    states = rng.random((size, 256)) < np.linspace(0, 1, 256)
    works = _works(life, states)
    found = tails([Tails(1.0 * up, 1.0 - up) for up in states], False)
    agrees = np.allclose(found[:2], [works, ~works])
    if size <= _FEW_UNITS and (diagram := decision_diagram(life, size, name)).layers:
        units = [Tails(up, 1 - up, pdf) for up, pdf in rng.random((size, 2, 8))]
        exact = diagram.tails([units[layer.unit] for layer in diagram.layers], True)
        agrees &= np.allclose(tails(units, True), exact, rtol=1e-7)
    if not agrees:
        raise InputError(f"The methods tails_from and life of {name} disagree. Correct one.")


def check_law(
    life: Rule,
    samplers: Sequence[Callable[[int, Generator], Array]],
    risk: Callable[[Array], Array],
    name: str,
) -> None:
    """Refuse a block's F(t) if the lives that its rule gives are plainly not drawn from it."""
    rng = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        lives = life(np.array([draw(_RUNS, rng) for draw in samplers]), rng)
        ended = np.sort(lives[np.isfinite(lives)])
        t = ended[len(ended) // 20 :: _RUNS // 10] * (1 + 1e-9) if ended.size else np.ones(1)
        seen, stated = (lives[:, None] <= t).mean(axis=0), risk(t)
        allowed = _STANDARD_ERRORS * (np.sqrt(stated * (1 - stated) / _RUNS + 1e-15) + 2 / _RUNS)
    if (wrong := ~(np.abs(seen - stated) <= allowed)).any():
        at = wrong.argmax()
        raise InputError(
            f"The law of {name} gives a risk of {stated[at]:.3g} at t = {t[at]:.3g}, but its "
            f"method life gives {seen[at]:.3g}. Correct one, or use other units."
        )


def _works(life: Rule, states: Mask) -> Mask:
    with np.errstate(all="ignore"):
        return np.asarray(life(np.where(states, np.inf, 0.0), np.random.default_rng(0))) > 0


def _check_structure(life: Rule, size: int, name: str) -> None:
    """Whether the block works at t must follow from which units work at t."""
    rng = np.random.default_rng(1)
    lives = np.exp(rng.normal(size=(size, 256)) * np.geomspace(0.01, 30, 256))
    found = np.asarray(life(lives.copy(), rng))
    if found.shape != (256,):
        raise InputError(f"The method life of {name} must give one life for each column of lives.")
    just_before = _works(life, lives >= found) | (found == 0)
    if not (just_before & ~_works(life, lives > found) | (found == np.inf)).all():
        raise InputError(
            f"Whether {name} works does not follow from which of its units work: it depends on "
            "their history, or on chance. Derive its class from DependentBlock."
        )
