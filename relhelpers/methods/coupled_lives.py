"""The life of a warm standby or load-sharing block: which exact method takes which block."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager

from relhelpers.errors import InputError
from relhelpers.methods.absorption import Absorbed
from relhelpers.methods.coupling import Coupling, Units, too_large
from relhelpers.methods.markov_chains import MarkovChain
from relhelpers.methods.survivor_chain import survivor_chain
from relhelpers.methods.tails import Array, Tails


class CoupledLife:
    """The law of a block with this rule and these members. `label` opens any refusal."""

    def __init__(self, rule: Coupling, members: Sequence[Units], label: str) -> None:
        self._label, units = label, _kinds(rule, members)
        with self._labelled():
            if any(unit.rate is None for unit in units):
                raise too_large("Its laws are not all exponential.")
            states, rates, start = survivor_chain(rule, units)
            self._chain = Absorbed(MarkovChain(rates, start), ~states.any(axis=1))

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and, if asked for, f at times from 0 to infinity."""
        with self._labelled():
            return self._chain.tails(t, density)

    def moments(self) -> tuple[float, float] | None:
        """The mean and the variance, unless they are to be integrated from the tails."""
        return self._chain.moments()

    @contextmanager
    def _labelled(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = f"{self._label} cannot be solved exactly. {error}"
            raise InputError(message, kind=error.kind) from None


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
