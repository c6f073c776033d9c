"""The life of a warm standby or load-sharing block: which exact method takes which block."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods import failure_orders, shared_load, spares_in_turn, survivor_chain
from relhelpers.methods.absorption import Absorbed
from relhelpers.methods.convolution import Life
from relhelpers.methods.coupling import (
    SMALLEST_TAIL,
    SURE_TAIL,
    Coupling,
    Units,
    delayed,
    independent,
)
from relhelpers.methods.failure_orders import FailureOrders, Kind
from relhelpers.methods.landmarks import corners, is_spread_out, log_times
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.moments import mean_and_variance, surveyed
from relhelpers.methods.odds_table import NARROWEST_PANEL, TOO_IRREGULAR, OddsTable
from relhelpers.methods.tails import Array, Tails

_QUICK_CHAIN = 2_000  # states. A larger one is slower than the integrals, where those apply
_TABLE_TOLERANCE = 1e-7
_TABLE_END = SURE_TAIL / 100  # of R
_ALL_TIMES = np.exp(np.arange(-300.0, 300))

Moments = tuple[float, float]


class CoupledLife:
    """The law of a block with this rule and these members. `label` opens any refusal."""

    def __init__(self, rule: Coupling, members: Sequence[Units], label: str) -> None:
        self._rule, self._label, self._units = rule, label, _kinds(rule, members)
        self._chain: Absorbed | None = None
        with self._labelled(), np.errstate(all="ignore"):
            self._life = self._solved(rule, self._units)

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and, if asked for, f at times from 0 to infinity."""
        with self._labelled():
            return self._life(t, density)

    def moments(self, integrated: Callable[[], Moments]) -> Moments:
        """The mean and the variance, given the means of integrating them from the tails."""
        if self._chain:
            return self._chain.moments()
        found = np.array(integrated())
        # The far tail is cut off. Without the coupling it would fall as fast, and can be followed.
        with np.errstate(all="ignore"):
            plain = independent(self._rule.needed, self._units)
            sf = plain(_ALL_TIMES, False).sf
            cut = _TABLE_END if isinstance(self._life, _Table) else SMALLEST_TAIL
            lost = (_ALL_TIMES ** np.array([[1], [2]]) * sf * (sf < cut)).max(axis=1)
            if (unsure := lost > 1e-7 * found).any():
                whole = mean_and_variance(lambda t: plain(t, False), surveyed(plain))
                found[unsure] = np.where(np.isinf(whole), math.inf, math.nan)[unsure]
        return float(found[0]), float(found[1])

    def _solved(self, rule: Coupling, units: list[Units]) -> Life:
        is_in_turn = rule.load is None and rule.needed == 1
        is_in_turn &= rule.spare <= spares_in_turn.MOST_SPARES
        is_exponential = all(unit.rate is not None for unit in units)
        if is_exponential and not (
            is_in_turn and survivor_chain.count_states(rule, units) > _QUICK_CHAIN
        ):
            states, rates, start = survivor_chain.survivor_chain(rule, units)
            self._chain = Absorbed(MarkovChain(rates, start), states.sum(axis=1) == 0)
            return self._chain.tails
        if is_in_turn:
            lives = [delayed(unit.life, unit.delay) for unit in units for _ in range(unit.size)]
            return spares_in_turn.one_running(rule, lives)
        if not all(unit.rate is not None or is_spread_out(unit.life) for unit in units):
            raise InputError(TOO_IRREGULAR, kind="unsupported")
        return _standby(rule, units) if rule.load is None else _load_sharing(rule, units)

    @contextmanager
    def _labelled(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = f"{self._label} cannot be solved exactly. {error}"
            raise InputError(message, kind=error.kind) from None


def _standby(rule: Coupling, units: list[Units]) -> Life:
    is_alike = len({unit.law for unit in units}) == 1
    is_plain = rule.switch == 1 or not units[0].life(np.zeros(1), False).cdf[0]
    if is_alike and is_plain and not rule.dormancy and rule.spare <= spares_in_turn.MOST_SPARES:
        return _Table(rule, units, spares_in_turn.cold_and_alike(rule, units[0]))
    sizes = np.array([unit.size for unit in units])
    running = np.clip(rule.needed - (sizes.cumsum() - sizes), 0, sizes).tolist()
    if not failure_orders.is_affordable(rule, sum(map(bool, running))):
        raise InputError(
            f"It has {rule.spare:,} spares for {rule.needed:,} running, and its laws are not all "
            f"exponential. The limit is then {spares_in_turn.MOST_SPARES} spares if one unit runs "
            f"or all are alike and cold; otherwise {failure_orders.MOST_FAILURES}, and fewer "
            "beside many unlike running units.",
            kind="too large",
            remedy="Give it fewer spares, or split the block.",
        )
    kinds = [_with_corners(unit) for unit in units]
    first = [kind._replace(size=n) for kind, n in zip(kinds, running, strict=True) if n]
    spares = [kind for kind, n in zip(kinds, running, strict=True) for _ in range(kind.size - n)]
    return _Table(rule, units, FailureOrders(rule, first, spares).tails)


def _load_sharing(rule: Coupling, units: list[Units]) -> Life:
    is_few = failure_orders.is_affordable(rule, len(units))
    is_small = survivor_chain.count_states(rule, units) <= shared_load.MOST_SETS
    if not is_few and not is_small:
        raise InputError(
            f"Its laws are not all exponential, and it has over {shared_load.MOST_SETS:,} sets of "
            "survivors, which is the limit: 10 unlike units in parallel, or that many like ones.",
            kind="too large",
            remedy="Give like units as copies of one, or split the block.",
        )
    delays = {unit.delay for unit in units if unit.rate != 0}
    if not is_few:
        return _on_a_grid(rule, units, min(delays))
    kinds = [_with_corners(unit) for unit in units]
    is_smooth = all(len(k.corners) == bool(u.delay) for k, u in zip(kinds, units, strict=True))
    if is_small and is_smooth and len(delays) == 1:
        with suppress(InputError):  # very unlike laws need more points than a grid may have
            return _on_a_grid(rule, units, min(delays))
    return _Table(rule, units, FailureOrders(rule, kinds, ()).tails)


def _on_a_grid(rule: Coupling, units: list[Units], least: float) -> Life:
    """Nothing fails before the `least` delay, so that only shifts the life."""
    units = [unit._replace(life=delayed(unit.life, max(unit.delay - least, 0))) for unit in units]
    alive, chances = survivor_chain.starts(rule, units)
    starts: dict[tuple[int, ...], float] = {}
    for row, chance in zip(alive[chances > 0].tolist(), chances[chances > 0], strict=True):
        starts[tuple(row)] = starts.get(tuple(row), 0.0) + chance
    units = [unit._replace(delay=least) for unit in units]
    return shared_load.SharedLoad(rule, units, starts).tails


def _with_corners(unit: Units) -> Kind:
    ages = [] if unit.rate is not None else [0.0] if unit.delay else corners(unit.life)
    return Kind(delayed(unit.life, unit.delay), unit.size, [age + unit.delay for age in ages])


class _Table:
    """A life whose `exact` tails are costly, tabled over the times at which it may fail."""

    def __init__(self, rule: Coupling, units: list[Units], exact: Callable[[Array], Tails]) -> None:
        speeds = rule.speeds_at(np.arange(rule.spare + 1))
        speeds = np.log(speeds[speeds > 0]) if speeds.any() else np.zeros(1)
        shares = [SMALLEST_TAIL / 100, 1e-6]
        *early, middle, last = log_times(independent(rule.needed, units), shares, [0.5, shares[0]])
        if rule.switch < 1:  # then the first failure may end the block
            early = list(log_times(independent(rule.size, units), shares, []))
        self._first, soon = early - speeds.max()
        self._first -= NARROWEST_PANEL  # to be before a law that starts with a step
        # No running place can use more units than there are spares, and one.
        last += (rule.load is None) * math.log(rule.spare + 1) - speeds.min()
        probes = np.r_[self._first, np.linspace(middle - speeds.max(), last, 16)]
        found = np.array(exact(np.exp(probes))[:2])
        ends = np.where(found < SMALLEST_TAIL, 0, found)[:, [0, -1]]
        to_come = found[0, 1:] - ends[0, 1]
        late, self._last = (probes[1 + np.argmax(to_come <= tail)] for tail in (1e-4, _TABLE_END))
        edges = [self._first, soon, late, self._last]
        self._table = OddsTable(exact, ends, edges, _TABLE_TOLERANCE, _TABLE_TOLERANCE * SURE_TAIL)

    def __call__(self, t: Array, density: bool) -> Tails:
        x = np.log(t)
        return self._table.tails(
            np.select([x <= self._first, x >= self._last], [0, np.inf], t), density
        )


def _kinds(rule: Coupling, members: Sequence[Units]) -> list[Units]:
    """Like members joined. In standby they must be neighbours that all run, or all wait."""
    kinds: dict[Hashable, Units] = {}
    before, turn = 0, 0
    for unit in members:
        running = min(max(rule.needed - before, 0), unit.size) if rule.load is None else unit.size
        before += unit.size
        for size, waits in ((running, False), (unit.size - running, True)):
            # Exponential units that run now are like those that wait, for a state says which do.
            key = unit.law, waits and not unit.rate
            if size and rule.load is None and (turn, key) not in kinds:
                turn += 1
            if size:
                known = kinds.get((turn, key))
                kinds[turn, key] = unit._replace(size=size + (known.size if known else 0))
    return list(kinds.values())
