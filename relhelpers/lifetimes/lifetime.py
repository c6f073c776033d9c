"""The one concept: a lifetime. Components, blocks, systems and limit laws are all of this class."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from relhelpers import check
from relhelpers.errors import InputError
from relhelpers.methods import batches
from relhelpers.methods.arguments import as_probabilities
from relhelpers.methods.graphs import post_order
from relhelpers.methods.interpolation import LEAST_TIMES, interpolated
from relhelpers.methods.moments import mean_and_variance, surveyed
from relhelpers.methods.quantiles import find_times
from relhelpers.methods.tails import Array, Tails

Size = int | tuple[int, ...] | None

_JUST_AFTER_ZERO = np.array([1e-200, 1e-150])
_MOST_VALUES_HELD = 10_000_000
_LONGEST_CHUNK = 16_384
_SHORT_PLAN = 16


class Copies(NamedTuple):
    """A number of independent units with the same lifetime."""

    unit: "Lifetime"
    count: int  # type: ignore[assignment]


class Lifetime:
    """The law of a time to failure T ≥ 0, in SciPy's words. It never changes once made.

    Components, blocks and systems are all lifetimes. Methods take a number or an array, and return
    the same shape; times are in the unit of the laws. To add one, derive from `Law` or `Block`.

    Attributes
    ----------
    name, kind : str
        The name that `named` gave it, or None; and "law", "series", "standby" and so on.
    members : tuple of Copies
        What a block is made of.

    Examples
    --------
    >>> from relhelpers import Exponential, parallel
    >>> pump = Exponential(mean=100).named("pump")
    >>> pair = parallel(pump.copies(2))
    >>> pair.sf([0, 100]).round(4), pair.ppf([0.05, 0.5]).round(1)
    (array([1.    , 0.6004]), array([ 25.3, 122.8]))
    >>> print(f"{pair.cdf(1e-8):.3g} {pair.pdf(100):.5f} {pair.hf(100):.5f} {pair.std():.1f}")
    1e-20 0.00465 0.00775 111.8
    >>> pair.rvs(1000, random_state=1).shape
    (1000,)
    >>> better = pair.replaced(pump, Exponential(mean=300))
    >>> [round(life.mean()) for life in (pair, pair.scaled(2), better)]
    [150, 300, 450]
    """

    # Inside the package a subclass gives `_combine`, or a simpler lifetime from `_reduce`; and
    # `_stretched` if it has no members, or else `_with_members`. `_inputs`, and the closed forms
    # `_invert` and `_find_moments`, are optional. The other private methods are not overridden.
    kind = "law"
    name: str | None = None
    members: tuple[Copies, ...] = ()
    has_shared = False
    identity: object = None  # the same object in all the mentions of one shared unit

    # Equal in parts that can be evaluated as one array: a law's class and the names of its
    # parameters, or all that defines a block but its members' laws.
    _likeness: tuple[Any, ...] = ()
    _may_recover = False  # an availability, whose short dips interpolation would miss
    _has_endless_part = False  # so that a chance of lasting for ever cannot underflow unseen
    # What has been worked out so far. A constructor that knows either may set it.
    _reduced: "Lifetime | None" = None
    _moments: tuple[float, float] | None = None
    _is_reduced = False
    # A shared unit brings the means of solving the blocks that hold it.
    _without_sharing: Callable[["Lifetime"], "Lifetime"]

    def sf(self, t: ArrayLike) -> Any:
        """The reliability R(t) = P(T > t)."""
        return self.tails(t).sf[()]

    def cdf(self, t: ArrayLike) -> Any:
        """The unreliability, or risk, F(t) = P(T ≤ t)."""
        return self.tails(t).cdf[()]

    def pdf(self, t: ArrayLike) -> Any:
        """The density f(t) = −dR/dt. A chance of being failed from the start is not in it."""
        return self.tails(t, density=True).pdf[()]

    def hf(self, t: ArrayLike) -> Any:
        """The hazard rate f(t)/R(t); NaN where R is too small for a float to hold."""
        sf, _, pdf = self.tails(t, density=True)
        with np.errstate(all="ignore"):
            return np.where(sf > 1e-300, pdf / sf, np.nan)[()]

    def ppf(self, risk: ArrayLike) -> Any:
        """The first time at which F reaches `risk`; infinite if it never does."""
        level = as_probabilities(risk, "risk")
        return self._times_at(Tails(1 - level, level))[()]

    def isf(self, reliability: ArrayLike) -> Any:
        """The first time at which R falls to `reliability`."""
        level = as_probabilities(reliability, "reliability")
        return self._times_at(Tails(level, 1 - level))[()]

    def mean(self) -> float:
        """The mean life; infinite for a lifetime that may never end."""
        return self._mean_and_variance()[0]

    def var(self) -> float:
        """The variance of the life."""
        return self._mean_and_variance()[1]

    def std(self) -> float:
        """The standard deviation of the life."""
        return math.sqrt(self.var())

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Random lifetimes. `random_state` is a seed or a NumPy generator."""
        return self.ppf(np.random.default_rng(random_state).random(size))

    def copies(self, count: int) -> Copies:
        """`count` independent units like this one, as a member of a block."""
        check.count(0, count=count)
        return Copies(self, int(count))

    def named(self, name: str | None) -> Self:
        """The same lifetime under a name, for diagrams and importance tables."""
        twin = copy.copy(self)
        object.__setattr__(twin, "name", name)  # a law may be a frozen dataclass
        return twin

    def scaled(self, factor: float) -> "Lifetime":
        """A lifetime `factor` times as long: every rate in it is divided by `factor`."""
        check.positive(factor=factor)
        return self._rebuilt(lambda part: None if part.members else part._stretched(factor))

    def replaced(self, old: "Lifetime", new: "Lifetime") -> "Lifetime":
        """The same structure with `new` wherever `old` stands. A shared unit stays one unit."""

        def change(part: Lifetime) -> Lifetime | None:
            if part is not old and (old.identity is None or part.identity is not old.identity):
                return None
            stays_shared = old.identity is not None and new.identity is None
            return part._with_members([Copies(new, 1)]) if stays_shared else new

        if not any(map(change, self.walk())):
            raise InputError(f"{old!r} is not a part of {self!r}, so it cannot be replaced.")
        return self._rebuilt(change)

    def walk(self) -> list["Lifetime"]:
        """Each distinct lifetime in this one, members before their block, and itself last."""
        return post_order(self, lambda part: [member.unit for member in part.members])

    def _with_members(self, members: Sequence[Copies]) -> "Lifetime":
        """The same kind of block, with the same name, on other members."""
        raise NotImplementedError

    def tails(self, t: ArrayLike, density: bool = False) -> Tails:
        """R, F and, if asked for, f at the times t, in one pass."""
        times = np.asarray(t, dtype=float)
        flat = times.ravel()
        with np.errstate(all="ignore"):
            if flat.size and flat[flat.argmin()] > 0:
                values = self._evaluate_many(flat, density)
            else:
                values = self._evaluate_from_zero(flat, density)
        return Tails(*[value.reshape(times.shape) for value in values[: 2 + density]])

    def _times_at(self, level: Tails) -> Array:
        """The first times at which the tails reach a level, given as both R and F."""
        with np.errstate(all="ignore"):
            flat = Tails(np.ravel(level.sf), np.ravel(level.cdf))
            times = np.where(np.isnan(flat.sf), np.nan, self._simplest._invert(flat))
        return times.reshape(np.shape(level.sf))

    def _times_in_service(self, shares: ArrayLike) -> Array:
        """When these shares have come of the failures that are neither at the start nor never."""
        at_once, ever = self.cdf(np.array([0, np.inf]))
        times: Array = self.ppf(at_once + (ever - at_once) * np.asarray(shares))
        return times

    def __repr__(self) -> str:
        label = "" if self.name is None else f" {self.name!r}"
        return f"<{self.kind}{label} of {sum(count for _, count in self.members)}>"

    def _set_members(self, members: Iterable[Copies]) -> None:
        self.members = tuple(members)
        for unit, _ in self.members:
            if unit.has_shared:
                self.has_shared, self._without_sharing = True, unit._without_sharing
            self._has_endless_part |= unit._has_endless_part

    def _combine(self, t: Array, inputs: Sequence[Tails], density: bool) -> Tails:
        """The tails at t ≥ 0 (one axis), given those of `_inputs()`, which must not be changed."""
        raise NotImplementedError

    def _inputs(self) -> Sequence["Lifetime"]:
        """The independent lifetimes whose tails at t settle this one's."""
        return [unit._simplest for unit, _ in self.members]

    def _stretched(self, factor: float) -> "Lifetime":
        """The same law with lives `factor` times as long."""
        raise InputError(f"{self!r} cannot be scaled. Scale the laws that it was made from.")

    def _invert(self, level: Tails) -> Array:
        """The first times at which the tails reach a level (one axis)."""
        return find_times(lambda t: self._evaluate(t, True), self._survey, level)

    def _find_moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        with np.errstate(all="ignore"):
            if self._has_endless_part and self._may_last_forever():
                return math.inf, math.inf
            is_cheap = len(self._plan) <= _SHORT_PLAN
            return mean_and_variance(lambda t: self._evaluate(t, False), self._survey, is_cheap)

    @cached_property
    def _inner(self) -> "Lifetime | None":
        """The same block made of simpler ones on the same units, if it is solved that way."""
        return None

    def _reduce(self) -> "Lifetime | None":
        """A simpler lifetime with the same law, if there is one."""
        return None

    @property
    def _simplest(self) -> "Lifetime":
        """The lifetime that is evaluated in this one's place."""
        if self._reduced is None and not self._is_reduced:
            simpler = self._without_sharing(self) if self.has_shared else self._reduce()
            self._reduced, self._is_reduced = simpler and simpler._simplest, True
        return self._reduced or self

    @cached_property
    def _plan(self) -> list[tuple["Lifetime", list[int]]]:
        """What to evaluate, in order, each with the places of its inputs in this list."""
        inputs: dict[Lifetime, Sequence[Lifetime]] = {}
        order = post_order(self._simplest, lambda part: inputs.setdefault(part, part._inputs()))
        place = {part: index for index, part in enumerate(order)}
        return [(part, [place[unit] for unit in inputs[part]]) for part in order]

    @cached_property
    def _batches(self) -> list[batches.Batch]:
        return batches.batches(self._plan, [part._likeness for part, _ in self._plan])

    @cached_property
    def _survey(self) -> Tails:
        return surveyed(self._evaluate)

    def _evaluate(self, t: Array, density: bool) -> Tails:
        plan = self._plan
        chunk = min(_LONGEST_CHUNK, max(128, _MOST_VALUES_HELD // len(plan)))
        if len(t) > chunk:
            parts = [self._evaluate(t[at : at + chunk], density) for at in range(0, len(t), chunk)]
            return Tails(*map(np.concatenate, zip(*parts, strict=True)))
        if len(plan) > _SHORT_PLAN and len(t):
            return batches.evaluate(self._batches, _combine_alike, t, density)
        values: list[Tails] = []
        for part, inputs in plan:
            values.append(part._combine(t, [values[index] for index in inputs], density))
        return values[-1]

    def _evaluate_many(self, t: Array, density: bool) -> Tails:
        is_cheap = len(t) < LEAST_TIMES or len(self._plan) <= _SHORT_PLAN
        if density or is_cheap or any(part._may_recover for part, _ in self._plan):
            return self._evaluate(t, density)
        return interpolated(lambda few: self._evaluate(few, False), t)

    def _evaluate_from_zero(self, t: Array, density: bool) -> Tails:
        """The same for times that may be zero, negative or NaN."""
        if not t.size:
            return Tails(t, t, t)
        sf, cdf, pdf = self._evaluate_many(np.where(t > 0, t, 0.0), density)
        if density and (t == 0).any() and (self._simplest.members or np.isnan(pdf).any()):
            # At zero itself a density can be 0 × ∞, so its limit is read from the trend.
            near, far = self._evaluate(_JUST_AFTER_ZERO, True).pdf
            limit = np.inf if near > 1.01 * far else 0.0 if near < 1e-3 * far else near
            pdf = np.where(t == 0, limit, pdf)
        started, before = t >= 0, np.where(t < 0, 0.0, np.nan)
        pdf = np.where(started, pdf, before) if density else pdf
        return Tails(np.where(started, sf, before + 1), np.where(started, cdf, before), pdf)

    def _may_last_forever(self) -> bool:
        """Whether R(∞) > 0. Each part is rounded up to certainty, so that nothing underflows."""
        values: list[Tails] = []
        for part, inputs in self._plan:
            end = part._combine(np.array([np.inf]), [values[index] for index in inputs], False)
            values.append(Tails(np.sign(end.sf), 1 - np.sign(end.sf)))
        return bool(values[-1].sf[0])

    def _mean_and_variance(self) -> tuple[float, float]:
        def needs(part: Lifetime) -> list[Lifetime]:
            is_formula = type(part)._find_moments is not Lifetime._find_moments
            waiting = part._moments is None and is_formula
            return [unit._simplest for unit, _ in part.members] if waiting else []

        top = self._simplest
        for part in post_order(top, needs) if needs(top) else [top]:
            moments = part._moments or part._find_moments()
            object.__setattr__(part, "_moments", moments)
        return moments

    def _rebuilt(self, change: Callable[["Lifetime"], "Lifetime | None"]) -> "Lifetime":
        rebuilt: dict[int, Lifetime] = {}
        for part in self.walk():
            new = change(part)
            if new is None and any(id(unit) in rebuilt for unit, _ in part.members):
                new = part._with_members(
                    [Copies(rebuilt.get(id(unit), unit), count) for unit, count in part.members]
                )
            if new is not None:
                keeps_name = part.name is not None and new.name is None and not new.has_shared
                rebuilt[id(part)] = new.named(part.name) if keeps_name else new
        return rebuilt.get(id(self), self)


def _combine_alike(
    parts: list[Lifetime], t: Array, inputs: Sequence[Tails], density: bool
) -> Tails:
    """The tails of parts of one `_likeness`. The parameters of laws become columns."""
    part = parts[0]
    if len(parts) > 1 and not inputs:
        part = copy.copy(part)
        for name in part._likeness[1:]:
            setattr(part, name, np.array([getattr(one, name) for one in parts])[:, None])
    return part._combine(t, inputs, density)
