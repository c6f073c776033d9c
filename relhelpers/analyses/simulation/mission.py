"""A phased mission: its phases, how long each lasts, and the orders in which they come."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError, did_you_mean
from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.methods.tails import Array


class Mission:
    """Missions that follow one another without repair, each drawing its sequence by weight.

    Parameters
    ----------
    durations : mapping
        For each phase by name, a fixed time or a law, in the unit of the components' laws.
    sequences : list of (phases, weight), optional
        The orders in which phases may come. Without them every phase comes once, in order.

    Attributes
    ----------
    states : tuple of str
        The phases' names.
    mean_length : float
        The mean time that one mission takes.
    shares : array
        The phases' long-run shares of time.

    Examples
    --------
    >>> from relhelpers import Exponential
    >>> durations = {"cruise": Exponential(mean=6), "survey": 8}
    >>> mission = Mission(durations, [(["cruise"], 3), (["cruise", "survey"], 1)])
    >>> mission.mean_length, mission.shares
    (8.0, array([0.75, 0.25]))
    """

    def __init__(
        self,
        durations: Mapping[str, object],
        sequences: Iterable[tuple[Sequence[str], float]] | None = None,
    ) -> None:
        if not isinstance(durations, Mapping) or not durations:
            raise InputError('A mission needs phases with durations, as in {"climb": 0.5}.')
        self.states = tuple(durations)
        self.durations = [_duration(name, given) for name, given in durations.items()]
        self.mean_durations: Array = np.array(
            [time.mean() if isinstance(time, Lifetime) else time for time in self.durations]
        )
        given = [(self.states, 1.0)] if sequences is None else list(sequences)
        weighted = [self._sequence(number, pair) for number, pair in enumerate(given, start=1)]
        if not (largest := max((weight for _, weight in weighted), default=0)):
            raise InputError("Every weight is 0. Give one sequence a weight above 0.")
        total = math.fsum(weight / largest for _, weight in weighted)
        self.sequences = [(phases, weight / largest / total) for phases, weight in weighted]
        visits = dict.fromkeys(self.states, 0.0)
        for phases, chance in self.sequences:
            for phase in phases:
                visits[phase] += chance
        spent = np.array(list(visits.values())) * self.mean_durations
        self.mean_length = float(spent.sum())
        self.shares: Array = spent / self.mean_length

    def __repr__(self) -> str:
        return f"<Mission of {', '.join(map(str, self.states))}>"

    def _sequence(
        self, number: int, pair: tuple[Sequence[str], float]
    ) -> tuple[tuple[str, ...], float]:
        try:
            given, weight = pair
            phases = tuple(given)
        except (TypeError, ValueError):
            raise InputError(
                f'Give sequence {number} as its phases and a weight: (["climb", "cruise"], 3).'
            ) from None
        check.non_negative(**{f"The weight of sequence {number}": weight})
        if not phases:
            raise InputError(f"Sequence {number} is empty. Give it a phase, or remove it.")
        for phase in phases:
            if phase not in self.states:
                raise InputError(
                    f"Sequence {number} names '{phase}', which is no phase. "
                    + did_you_mean(str(phase), map(str, self.states))
                )
        return phases, float(weight)


def _duration(name: str, given: object) -> float | Lifetime:
    if not hasattr(given, "sf"):
        check.positive(**{f"The duration of phase '{name}'": given})
        return float(given)  # type: ignore[arg-type]
    law = as_lifetime(given)
    if not 0 < law.mean() < math.inf:
        raise InputError(
            f"The duration of phase '{name}' has a mean of {law.mean():g}. "
            "Give it a law with a finite mean above 0."
        )
    return law
