"""Decision diagrams in layers, evaluated for many times at once in sums of positive terms."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relhelpers.errors import InputError
from relhelpers.methods.counting import binomial_terms
from relhelpers.methods.tails import Array, Indices, Mask, Tails, stacked

FAILED, WORKING = 0, 1  # the first two nodes of every layer
MOST_NODES = 2_500_000
_MOST_PAIRS = 40_000_000
_MOST_TERMS = 500
_CELLS_IN_CACHE = 32_000
_MOST_CELLS_HELD = 10_000_000


class Layer(NamedTuple):
    """Where each node leads in the next layer, if this unit has failed and if it works."""

    unit: int
    low: Indices
    high: Indices


def distinct(columns: NDArray[Any], keys: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The distinct columns in the order of their keys, and each column's place among them.

    Unlike columns are never merged. If they have one key, some like ones may stay apart.
    """
    order = keys.argsort()
    columns = columns.take(order, axis=1)
    new, places = np.empty(len(order), dtype=bool), np.empty_like(order)
    new[0] = False
    np.logical_or.reduce(columns[:, 1:] != columns[:, :-1], out=new[1:])
    places[order] = np.add.accumulate(new, dtype=np.intp)
    new[0] = True
    return columns.take(new.nonzero()[0], axis=1), places


class DecisionDiagram:
    """Whether a structure works, decided by asking after one unit in each layer."""

    def __init__(self, layers: Sequence[Layer], root: int, most_pairs: int = _MOST_PAIRS) -> None:
        self.layers, self.root, self._most_pairs = layers, root, most_pairs
        self.widths = [len(layer.low) for layer in layers] + [2]
        self.size = sum(self.widths)

    def reduced(self) -> "DecisionDiagram":
        """Merge the nodes that have the same future, and drop the layers that decide nothing."""
        layers, merged = [], np.arange(2)
        for unit, low, high in reversed(self.layers):
            low, high = merged[low], merged[high]
            if (low == high).all():
                merged = low
                continue
            # In the order of these keys, FAILED and WORKING come first again.
            (low, high), merged = distinct(np.array([low, high]), (low ^ high) << 32 | low)
            layers.append(Layer(unit, low, high))
        return DecisionDiagram(layers[::-1], int(merged[self.root]))

    def tails(self, units: Sequence[Tails], density: bool) -> Tails:
        """The structure's tails, given those of the unit of each layer."""
        branches = np.stack(stacked(units, False)[:2], axis=1)
        # The smaller tail gives the other with all its digits. Which it is, is first guessed.
        is_early = branches[:, 1].sum(axis=0) < len(units) / 2
        small = self._ascend(branches, is_early)
        if (wrong := small > 0.8).any():
            is_early ^= wrong
            small[wrong] = self._ascend(branches[..., wrong], is_early[wrong])
        sf, cdf = np.where(is_early, 1 - small, small), np.where(is_early, small, 1 - small)
        if not density:
            return Tails(sf, cdf)
        pdf = np.zeros(len(sf))
        for at in self._chunks(len(sf), True):
            for layer, deciding in self._deciding(units, at, list(self._descend(units, at))):
                pdf[at] += np.where(deciding != 0, deciding * units[layer].pdf[at], 0.0)
        return Tails(sf, cdf, pdf)

    def deciding_chances(self, units: Sequence[Tails]) -> Array:
        """For each layer, the chance that its unit decides, and the risk if that unit works."""
        found = np.empty((len(units), 2, len(units[0].sf)))
        for at in self._chunks(found.shape[2], True):
            held = list(self._descend(units, at))
            risk = np.array([[1.0], [0.0]])
            for layer, deciding in self._deciding(units, at, held):
                (_, low, high), unit = self.layers[layer], units[layer]
                found[layer, :, at] = deciding, (held[layer] * risk[high]).sum(axis=0)
                risk = risk[low] * unit.cdf[at] + risk[high] * unit.sf[at]
        return found

    def by_kinds(self, kinds: Sequence[int]) -> Callable[[Sequence[Tails]], Tails] | None:
        """A faster `tails`, with no density, where the units are of few kinds; else None.

        `kinds` gives for each layer the first layer whose unit has the same law. The diagram is
        then walked once for all times.
        """
        counts = sorted(Counter(kinds).items(), key=lambda kind: kind[1])
        terms = math.prod(count + 1 for _, count in counts)
        if terms > _MOST_TERMS or terms * max(self.widths) > _MOST_CELLS_HELD:
            return None
        axes = {layer: axis for axis, (layer, _) in enumerate(counts)}
        return partial(_by_signature, self.signature([axes[layer] for layer in kinds]), counts)

    def signature(self, kinds: Sequence[int]) -> Array:
        """The chances of failing and of working, given how many units of each kind work.

        `kinds` numbers each layer's kind from 0. This is the survival signature of Coolen and
        Coolen-Maturi (2012), with all its axes in one.
        """
        sizes = np.bincount(kinds) + 1
        steps = (sizes[::-1].cumprod()[::-1] // sizes).tolist()
        ways, used = np.eye(2)[..., None], 1
        for onward, kind in zip(self._onward[::-1], kinds[::-1], strict=True):
            if (used := used + steps[kind]) > ways.shape[2]:
                spare = min(used + 4, sizes.prod()) - ways.shape[2]
                ways = np.concatenate([ways, np.zeros((len(ways), 2, spare))], axis=2)
            works, ways = ways.take(onward, axis=0)
            # Rows end in zeros, so all of them can be shifted as one.
            ways.ravel()[steps[kind] :] += works.ravel()[: -steps[kind]]
        found = ways[self.root]
        shares: Array = found / found.sum(axis=0)
        return shares

    def _chunks(self, times: int, held: bool) -> list[slice]:
        size = max(16, _CELLS_IN_CACHE // max(self.widths))
        size = math.ceil(times / max(1, round(times / size))) or 1  # and no sliver at the end
        if held:
            size = max(1, min(size, _MOST_CELLS_HELD // self.size))
        return [slice(at, at + size) for at in range(0, times, size)]

    def _ascend(self, branches: Array, of_failing: Mask) -> Array:
        """At each time F or R, as `of_failing` says, given the R and F of each layer's unit."""
        found = np.empty(len(of_failing))
        for at in self._chunks(len(found), False):
            chances = np.array([of_failing[at], ~of_failing[at]], dtype=float)
            for onward, both in zip(self._onward[::-1], branches[::-1, :, None, at], strict=True):
                terms = chances.take(onward, axis=0)
                terms *= both
                chances = terms[0]
                chances += terms[1]
            found[at] = chances[self.root]
        return found

    def _descend(self, units: Sequence[Tails], at: slice) -> Iterator[Array]:
        """The chance of coming to each node, layer after layer, and last to the two ends."""
        chances = np.zeros((self.widths[0], len(units[0].sf[at])))
        chances[self.root] = 1
        branches = np.array([(unit.cdf[at], unit.sf[at]) for unit in units])[:, :, None]
        for both, arrivals in zip(branches, self._arrivals, strict=True):
            yield chances
            chances = arrivals @ (both * chances).reshape(-1, chances.shape[1])
        yield chances

    def _deciding(
        self, units: Sequence[Tails], at: slice, chances: Sequence[Array]
    ) -> Iterator[tuple[int, Array]]:
        """The chance that each layer's unit decides, from the last layer up.

        At a node it is R(high) − R(low). Subtracting would lose the digits, so both branches are
        followed together, and the outcomes in which they part are summed.
        """
        gaps, steps = self.pairs
        for layer in reversed(range(len(steps))):
            (low, high, own), unit = steps[layer], units[layer]
            yield layer, (chances[layer] * gaps[own]).sum(axis=0)
            gaps = gaps[low] * unit.cdf[at] + gaps[high] * unit.sf[at]

    @cached_property
    def _onward(self) -> list[Indices]:
        return [np.array([high, low]) for _, low, high in self.layers]

    @cached_property
    def _arrivals(self) -> list[Any]:
        from scipy.sparse import csc_array

        found, most = [], 2 * max(self.widths)
        ones, columns = np.ones(most), np.arange(most + 1, dtype=np.int32)
        for (_, low, high), width in zip(self.layers, self.widths[1:], strict=True):
            size, rows = 2 * len(low), np.concatenate([low, high], dtype=np.int32)
            found.append(csc_array((ones[:size], rows, columns[: size + 1]), shape=(width, size)))
        return found

    @cached_property
    def pairs(self) -> tuple[Array, list[Sequence[NDArray[np.int32]]]]:
        """The gaps of the last pairs, and for each layer where its pairs and its nodes lead."""
        first = second = np.zeros(0, dtype=np.intp)
        steps: list[Sequence[NDArray[np.int32]]] = []
        total = 0
        for (_, low, high), width in zip(self.layers, self.widths[1:], strict=True):
            one = np.concatenate([low[first], high[first], high])
            two = np.concatenate([low[second], high[second], low])
            keys, led = np.unique(np.where(one == two, 0, one * width + two), return_inverse=True)
            steps.append(np.split(led.astype(np.int32), [len(first), 2 * len(first)]))
            first, second = np.divmod(keys, width)
            if (total := total + len(keys)) > self._most_pairs:
                raise InputError(
                    "This structure is too entangled for its density, quantiles or importance to "
                    f"be found exactly: they need over {self._most_pairs:,} pairs of decision "
                    "nodes. Split it into blocks that have no units in common."
                )
        return (first - second).astype(float)[:, None], steps


def _by_signature(shares: Array, counts: list[tuple[int, int]], units: Sequence[Tails]) -> Tails:
    *others, last = [binomial_terms(count, count + 1, units[at]) for at, count in counts]
    found = shares.reshape(-1, len(last)) @ last
    for exactly in reversed(others):
        found = (found.reshape(-1, *exactly.shape) * exactly).sum(axis=1)
    cdf, sf = found
    return Tails(sf / (sf + cdf), cdf / (sf + cdf))
