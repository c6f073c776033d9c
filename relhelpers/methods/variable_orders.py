"""Orders in which a decision diagram may ask after a module's variables. None is always best."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate

from relhelpers.methods.boolean_structure import Gate, Module
from relhelpers.methods.frontier_search import narrow_order

_WIDE_GATE = 100
_FEW_USES = 3
_TRIES = 8
_MOST_WEIGHINGS = 1_000_000


class Orders:
    """Each public method gives the module's variables in one order."""

    def __init__(self, gates: Sequence[Gate], module: Module) -> None:
        self._gates, self._variables, self._root = gates, module.variables, module.gates[-1]
        self._inputs = {
            at: [*dict.fromkeys(signal >> 1 for signal in gates[at].inputs if signal >> 1)]
            for at in module.gates
        }
        self._held = {at: 1 << bit for bit, at in enumerate(module.variables)}  # as bits
        for at, inputs in self._inputs.items():
            held = 0
            for below in inputs:
                held |= self._held[below]
            self._held[at] = held
        self._met = 0

    def largest_first(self) -> list[int]:
        """Depth first, starting with the input that has the most variables."""
        return self._depth_first(self._inputs, self._by_size)

    def nearest_first(self) -> list[int]:
        """Depth first, going on with the input that brings the fewest new variables.

        Ties matter in symmetric plants, so they are broken in several ways and the best is kept.
        """
        inputs, orders, rng = dict(self._inputs), [], random.Random(0)
        joins = [at for at in inputs if self._gates[at].kind == "all"]
        opened = {2 * at: inputs[at] for at in joins if len(inputs[at]) <= _WIDE_GATE}
        for at in joins:  # an "all" within an "all" is looked through
            inside = (opened.get(signal, [signal >> 1]) for signal in self._gates[at].inputs)
            inputs[at] = [*dict.fromkeys(one for some in inside for one in some)]
        for _ in range(_TRIES):
            orders.append(self._depth_first(inputs, self._by_novelty))
            for at, below in inputs.items():
                if self._gates[at].kind in ("all", "vote"):
                    inputs[at] = sorted(below, key=lambda _: rng.random())
        return min(orders, key=self._breadth)

    def interleaved(self) -> list[int]:
        """Each new variable beside one of the same gate (Fujii, Ootomo and Hori, 1993)."""
        return self._depth_first(self._inputs, self._by_overlap, interleave=True)

    def heaviest_first(self) -> list[int]:
        """Gates share out their weight, and the heaviest variable is taken away (Minato, 1990)."""
        inputs, left, order = dict(self._inputs), dict.fromkeys(self._variables, 0.0), []
        at_once = 1 + len(left) * sum(map(len, inputs.values())) // _MOST_WEIGHINGS
        nothing = [0.0] * (max(self._held) + 1)
        while left:
            weights = nothing.copy()
            weights[self._root] = 1.0
            for at, below in reversed(inputs.items()):
                share = weights[at] / (len(below) or 1)
                for one in below:
                    weights[one] += share
            gone = sorted(left, key=weights.__getitem__, reverse=True)[:at_once]
            order += gone
            while gone:
                left.pop(one := gone.pop(), None)
                for at in self._users.get(one, ()):
                    inputs[at] = [other for other in inputs[at] if other != one]
                    if not inputs[at]:
                        del inputs[at]
                        gone.append(at)
        return order

    @cached_property
    def _users(self) -> dict[int, tuple[int, ...]]:
        users = defaultdict(list)
        for at, inputs in self._inputs.items():
            for one in inputs:
                users[one].append(at)
        return {one: tuple(some) for one, some in users.items()}

    def _uses(self, at: int) -> int:
        return len(self._users[at])

    def _breadth(self, order: list[int]) -> int:
        """A guess at a diagram's size, from how many settled signals each level must remember."""
        settled = {at: level for level, at in enumerate(order)}
        for at, inputs in self._inputs.items():
            settled[at] = max(settled[one] for one in inputs)
        since: dict[tuple[int, ...], int] = {}  # signals with the same users count as one
        for at, users in self._users.items():
            since[users] = min(settled[at], since.get(users, len(order)))
        changes = [0] * len(order)
        for users, level in since.items():
            changes[level] += 1
            changes[max(settled[at] for at in users)] -= 1
        return sum((2 + held % 2) << held // 2 for held in accumulate(changes))

    def _by_size(self, inputs: list[int]) -> list[int]:
        return sorted(inputs, key=lambda at: -self._held[at].bit_count())

    def _by_novelty(self, inputs: list[int]) -> Iterator[int]:
        if len(inputs) > _WIDE_GATE:
            yield from self._by_overlap(inputs)
            return
        left, held = sorted(inputs, key=self._uses, reverse=True), self._held
        while left:
            unmet = ~self._met
            new = [(held[at] & unmet).bit_count() for at in left]
            yield left.pop(new.index(min(new)))

    def _by_overlap(self, inputs: list[int]) -> list[int]:
        inputs = self._by_size(inputs)
        if len(inputs) < 3:
            return inputs
        return [inputs[at] for at in narrow_order([_bits(self._held[at]) for at in inputs], 0)[0]]

    def _depth_first(
        self,
        inputs: Mapping[int, list[int]],
        arrange: Callable[[list[int]], Iterable[int]],
        interleave: bool = False,
    ) -> list[int]:
        after = {0: 0}  # the order, as a ring from and to 0
        ends: dict[int, int] = {}  # the last variable of all that has been visited
        stack = [(0, iter([self._root]))]
        here = self._met = 0
        while stack:
            at = next((one for one in stack[-1][1] if one not in ends), None)
            if at is None:
                ends[stack.pop()[0]] = here
            elif at not in inputs:
                after[at], after[here] = after[here], at
                here = ends[at] = at
                self._met |= self._held[at]
            elif self._gates[at].kind in ("choice", "table"):  # these come in a good order
                stack.append((at, iter(inputs[at])))
            else:
                known = [one for one in inputs[at] if one in ends] if interleave else []
                if known and self._uses(rarest := min(known, key=self._uses)) <= _FEW_USES:
                    here = ends[rarest]
                stack.append((at, iter(arrange(inputs[at]))))
        order = [after[0]]
        while after[order[-1]]:
            order.append(after[order[-1]])
        return order


def _bits(number: int) -> list[int]:
    found = []
    while number:
        found.append(number.bit_length())
        number ^= 1 << found[-1] - 1
    return found
