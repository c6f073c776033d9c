"""The time until a Markov chain first fails, as a life; and a chain from moves between names."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from relhelpers import check
from relhelpers.errors import InputError, did_you_mean
from relhelpers.methods.markov_chains import MOST_ROWS, MarkovChain
from relhelpers.methods.tails import Array, Mask, Tails


class Absorbed:
    """The time until a chain first is in one of the `failed` states: a phase-type law."""

    def __init__(self, chain: MarkovChain, failed: Mask) -> None:
        self.chain, self._failed = chain.stopped(failed), failed
        self._values = np.column_stack([~failed, failed, self.chain.rates @ failed.astype(float)])

    def tails(self, t: Array, density: bool) -> Tails:
        """R, F and f at times from 0 to infinity."""
        sf, cdf, pdf = np.moveaxis(self.chain.at(t, self._values), -1, 0)
        return Tails(sf / (sf + cdf), cdf / (sf + cdf), pdf)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        return self.chain.absorption(self._failed)[1:]


def named_chain(
    start: str, working: Iterable[str], moves: Iterable[Any]
) -> tuple[Array, int, Mask, list[str]]:
    """The matrix of rates, the start's number, which states work, and the states' names."""
    moves = list(moves)
    if not moves or any(isinstance(move, str) or len(move) != 3 for move in moves):
        raise InputError("'rates' needs a list of moves, each as [from, to, rate].")
    numbers = {
        name: at for at, name in enumerate(dict.fromkeys(str(s) for m in moves for s in m[:2]))
    }
    if len(numbers) > MOST_ROWS:
        raise InputError(f"The chain has {len(numbers):,} states; the limit is {MOST_ROWS:,}.")
    up = [working] if isinstance(working, str) else [str(state) for state in working]
    for key, name in [("start", str(start)), *(("working", state) for state in up)]:
        if name not in numbers:
            raise InputError(
                f"'{key}' names the state '{name}', which no move in 'rates' has. "
                + did_you_mean(name, numbers)
            )
    rates = np.zeros((len(numbers), len(numbers)))
    for source, target, rate in moves:
        check.between(0, 1e100, rate=rate)
        if str(source) == str(target):
            raise InputError(f"A move from '{source}' to itself changes nothing. Remove it.")
        rates[numbers[str(source)], numbers[str(target)]] += rate
    return rates, numbers[str(start)], np.isin(list(numbers), up), list(numbers)
