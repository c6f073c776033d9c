"""Decision diagrams as tables of nodes, in which a branch may skip the units that do not matter."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relhelpers.errors import InputError
from relhelpers.methods.counting import at_least_tails
from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram, Layer
from relhelpers.methods.tails import Array, Indices, Tails

_MOST_NODES_PAIRED = 50_000
_MOST_PAIRS = 2_000_000
_CELLS_IN_CACHE = 500_000
_MOST_CELLS_HELD = 8_000_000


class Nodes(NamedTuple):
    """For each node, the level that it asks after and where it leads. Level 0 is the top.

    Nodes 0 and 1 are the two ends. The others follow level by level, from the lowest.
    """

    level: Indices
    low: Indices
    high: Indices
    root: int

    def levels(self) -> list[tuple[int, slice]]:
        """Each level that has nodes, from the lowest, with those nodes."""
        starts = (np.flatnonzero(self.level[2:] != self.level[1:-1]) + 2).tolist()
        spans = map(slice, starts, [*starts[1:], len(self.level)])
        return list(zip(self.level[starts].tolist(), spans, strict=False))


class NodeDiagram:
    """Whether a module works. Its methods take the tails of the unit of each level.

    Node 2i + 1 works when all units do, and node 2i is its opposite. So the chance that a node
    fails is the chance that its opposite works, and both tails are sums of positive terms.
    """

    def __init__(self, nodes: Nodes) -> None:
        self.nodes, self.size = nodes, len(nodes.level) // 2

    def tails(self, units: Sequence[Tails], density: bool) -> Tails:
        """R and F, and if asked for the density, which is negative where a failure helps."""
        if density and self._layered:
            return self._layered.tails([units[layer.unit] for layer in self._layered.layers], True)
        root, found = self.nodes.root, np.zeros((3, len(units[0].sf)))
        for at, works in self._ascend(units):
            found[:2, at] = works[[root, root ^ 1]] / (works[root] + works[root ^ 1])
            if density:
                for unit, (deciding, _) in zip(units, self._descend(units, at, works), strict=True):
                    found[2, at] += np.where(deciding != 0, deciding * unit.pdf[at], 0.0)
        return Tails(*found[: 2 + density])

    def deciding_chances(self, units: Sequence[Tails]) -> Array:
        """For each level, F if its unit has failed less F if it works; and the second of these."""
        found = np.zeros((len(units), 2, len(units[0].sf)))
        if self._layered:
            asked = [layer.unit for layer in self._layered.layers]
            if len(asked) < len(units):
                found[:, 1] = self.tails(units, False).cdf
            found[asked] = self._layered.deciding_chances([units[level] for level in asked])
            return found
        for at, works in self._ascend(units):
            found[..., at] = self._descend(units, at, works)
        return found

    def _ascend(self, units: Sequence[Tails]) -> Iterator[tuple[slice, Array]]:
        """For some of the times at once, the chance that each node works."""
        level, low, high, _ = self.nodes
        size = max(_CELLS_IN_CACHE // len(level), min(32, _MOST_CELLS_HELD // len(level)), 1)
        for start in range(0, len(units[0].sf), size):
            at = slice(start, start + size)
            works = np.empty((len(level), len(units[0].sf[at])))
            works[FAILED], works[WORKING] = 0, 1
            for number, span in self._levels:
                failed = works.take(low[span], axis=0)
                failed *= units[number].cdf[at]
                np.multiply(works.take(high[span], axis=0), units[number].sf[at], out=works[span])
                works[span] += failed
            yield at, works

    def _descend(self, units: Sequence[Tails], at: slice, works: Array) -> Array:
        """The deciding chances, from the difference at each node between its smaller tails."""
        level, low, high, root = self.nodes
        times = np.arange(works.shape[1])
        reached, found = np.zeros_like(works), np.zeros((len(units), 2, len(times)))
        landing = np.zeros((len(units) + 1, len(times)))  # risk on its way to each lower level
        reached[root], landing[level[root]] = 1, works[root ^ 1]
        spans = dict(self._levels)
        for number, unit in enumerate(units):
            span = spans.get(number, slice(0))
            here, down, up = reached[span], low[span], high[span]
            worse, better = works[down ^ 1], works[up ^ 1]
            gaps = np.where(worse < 0.5, worse - better, works[up] - works[down])
            passing = landing[number + 1 :].sum(axis=0)
            found[number] = (here * gaps).sum(axis=0), (here * better).sum(axis=0) + passing
            for ahead, chance, risk in ((down, unit.cdf, worse), (up, unit.sf, better)):
                flow = here * chance[at]
                for total, rows, more in (
                    (reached, ahead, flow),
                    (landing, level[ahead], flow * risk),
                ):
                    cells = rows[:, None] * len(times) + times
                    np.add.at(total.ravel(), cells.ravel(), more.ravel())
        return found

    @cached_property
    def _levels(self) -> list[tuple[int, slice]]:
        return self.nodes.levels()

    @cached_property
    def _layered(self) -> DecisionDiagram | None:
        """The same in layers, which never subtract; None if that would be too large."""
        if not 1 < self.size <= _MOST_NODES_PAIRED:
            return None
        levels, lows, highs, root = self.nodes
        here, layers, total = np.array([FAILED, WORKING, root]), [], 0
        while (level := int(levels[here].min())) < levels[FAILED]:
            ahead = np.where(levels[here] == level, [lows[here], highs[here]], here)
            here, led = np.unique(ahead.ravel(), return_inverse=True)
            layers.append(Layer(level, *led.reshape(2, -1)))
            if (total := total + len(here)) > _MOST_PAIRS:
                return None
        diagram = DecisionDiagram(layers, 2, _MOST_PAIRS)
        try:
            diagram.pairs  # noqa: B018
        except InputError:
            return None
        return diagram


class Chain:
    """A module whose units are all in series, or all in parallel. It needs no diagram."""

    def __init__(self, size: int, is_series: bool) -> None:
        self.size, self.is_series = size, is_series

    def tails(self, units: Sequence[Tails], density: bool) -> Tails:
        """As for a `NodeDiagram`."""
        return at_least_tails(self.size if self.is_series else 1, units, [1] * self.size, density)

    def deciding_chances(self, units: Sequence[Tails]) -> Array:
        """As for a `NodeDiagram`. The units before and after each are kept apart."""
        goes_on = np.array([unit.sf if self.is_series else unit.cdf for unit in units])
        risks = np.array([unit.cdf for unit in units])
        passed, failed = np.ones((2, *risks.shape)), np.zeros((2, *risks.shape))
        for side, way in enumerate([slice(None), slice(None, None, -1)]):
            passed[side, way][1:] = goes_on[way][:-1].cumprod(axis=0)
            failed[side, way][1:] = (passed[side, way] * risks[way])[:-1].cumsum(axis=0)
        spared = (failed[0] + passed[0] * failed[1]) * self.is_series
        return np.stack([passed[0] * passed[1], spared], axis=1)
