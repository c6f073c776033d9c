"""A structure as logic gates over independent units, simplified and cut into independent modules.

A signal says whether something works. It is twice the number of a gate, plus 1 if it is negated.
Gate 0 never works, so the signals 0 and 1 are FAILED and WORKING.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from relhelpers.methods.decision_diagrams import FAILED, WORKING, DecisionDiagram
from relhelpers.methods.graphs import post_order

_PASSES = 3


class Gate(NamedTuple):
    """A "unit", or "all", "vote", "choice" or "table" of some signals. See `Logic` for each."""

    kind: str
    inputs: tuple[int, ...] = ()
    detail: Any = None


class Module(NamedTuple):
    """Gates that have nothing in common with the rest, each after its inputs.

    Its `variables` are the units and the smaller modules that it asks after.
    """

    gates: list[int]
    variables: list[int]


class Logic:
    """Gates in the making. Each method returns a signal, and makes no gate that it can avoid."""

    def __init__(self) -> None:
        self.gates = [Gate("never")]
        self.units: list[int] = []  # the signal of each
        self._known: dict[Hashable, int] = {}

    def unit(self) -> int:
        """A new independent unit."""
        self.units.append(self._new(Gate("unit")))
        return self.units[-1]

    def all_of(self, inputs: Iterable[int]) -> int:
        """Works if all its inputs do."""
        kept = dict.fromkeys(inputs)
        kept.pop(WORKING, None)
        if FAILED in kept or not kept.keys().isdisjoint([signal ^ 1 for signal in kept]):
            return FAILED
        if len(kept) < 2:
            return next(iter(kept), WORKING)
        return self._once(frozenset(kept), Gate("all", tuple(kept)))

    def any_of(self, inputs: Iterable[int]) -> int:
        """Works if one of its inputs does."""
        return self.all_of([signal ^ 1 for signal in inputs]) ^ 1

    def vote(
        self, needed: int, voters: Sequence[int], reserves: Mapping[int, int] | None = None
    ) -> int:
        """Works if `needed` voters do. If j of them are lacking, `reserves[j]` decides."""
        needed -= voters.count(WORKING)
        voters = [signal for signal in voters if signal > WORKING]
        reserves = {j: one for j, one in (reserves or {}).items() if 0 <= needed - j <= len(voters)}
        inputs = (*voters, *reserves.values())
        if needed <= 1:
            return self.any_of(inputs) if needed == 1 else WORKING
        if len(reserves) <= 1 and (least := needed - min(reserves, default=0)) >= len(voters):
            return self.all_of(inputs) if least == len(voters) else FAILED
        gate = Gate("vote", inputs, (needed, tuple(reserves)))
        return self._once(gate, gate)

    def choice(self, test: int, high: int, low: int) -> int:
        """The signal `high` if `test` works, and otherwise `low`."""
        if test <= WORKING or high == low:
            return high if test else low
        if low <= WORKING:
            return self.all_of([test, high ^ low]) ^ low
        if high <= WORKING:
            return self.all_of([test ^ 1, low ^ high]) ^ high
        gate = Gate("choice", (test, high, low))
        return self._once(gate, gate)

    def table(self, diagram: DecisionDiagram, inputs: Sequence[int]) -> int:
        """A `DecisionDiagram` whose layers ask after the inputs."""
        if max(inputs) > WORKING:
            return self._new(Gate("table", tuple(inputs), diagram))
        node = diagram.root
        for layer, works in zip(diagram.layers, inputs, strict=True):
            node = (layer.high if works else layer.low)[node]
        return int(node)

    def below(self, top: int) -> list[int]:
        """The gates that a signal depends on, each after its inputs."""
        gates = self.gates
        return post_order(top >> 1, lambda at: [one >> 1 for one in gates[at].inputs], key=int)

    def copied(self, source: "Logic", top: int, units: Sequence[int]) -> int:
        """A signal of another logic, with these signals for its units. It is simplified on the way.

        An "all" that only feeds another is merged into it. Inputs that always appear together
        become one gate, which is often a module.
        """
        gates, order = source.gates, source.below(top)
        uses = Counter(signal >> 1 for at in order for signal in gates[at].inputs)
        inputs: dict[int, list[int]] = {}
        users = defaultdict(list)
        merged = set()
        for at in reversed(order):
            if at in merged or not gates[at].inputs:
                continue
            is_all, waiting = gates[at].kind == "all", list(gates[at].inputs[::-1])
            kept = inputs[at] = []
            while waiting:
                below = (signal := waiting.pop()) >> 1
                if is_all and not signal & 1 and uses[below] == 1 and gates[below].kind == "all":
                    merged.add(below)
                    waiting += gates[below].inputs[::-1]
                else:
                    kept.append(signal)
                    users[signal].append(at)
        made = {0: FAILED} | {old >> 1: new for old, new in zip(source.units, units, strict=True)}
        company = {signal: hash(tuple(held)) for signal, held in users.items() if len(held) > 1}
        for at, signals in reversed(inputs.items()):
            new = [made[signal >> 1] ^ signal & 1 for signal in signals]
            if gates[at].kind == "all":
                together = defaultdict(list)
                for old, signal in zip(signals, new, strict=True):
                    together[company.get(old) or (old,)].append(signal)
                new = [self.all_of(each) if each[1:] else each[0] for each in together.values()]
            made[at] = self._like(gates[at], new)
        return made[top >> 1] ^ top & 1

    def simplified(self, top: int) -> tuple["Logic", int]:
        """A new logic with the same units, and the signal in it."""
        logic = self
        for _ in range(_PASSES):
            old, logic = logic, Logic()
            top = logic.copied(old, top, [logic.unit() for _ in old.units])
            if len(logic.gates) == len(old.gates):
                break
        return logic, top

    def modules(self, top: int) -> list[Module]:
        """The modules of a signal, smallest first. Gates are regrouped in place to make more.

        A gate is one if all below it is met only while a depth-first walk is inside it (Dutuit
        and Rauzy, 1996).
        """
        entered, left, last = self._dates(top)
        spans: dict[int, tuple[int, int]] = {}
        roots = []
        private: set[int] = set()  # the units and modules that are used once
        for at, end in left.items():
            inside = sorted((*spans[one >> 1], one) for one in self.gates[at].inputs if one >> 1)
            first = min([span[0] for span in inside], default=end)
            final = max([span[1] for span in inside], default=0)
            spans[at] = min(first, entered[at]), max(final, last[at])
            if self.gates[at].kind == "all":
                roots += self._regroup(at, inside, range(entered[at], end), private)
            if entered[at] < first and final < end:
                roots += [at] * bool(inside)
                if last[at] == end:
                    private.add(at)
        closed = set(roots)
        return [self._module(root, closed) for root in roots]

    def _module(self, root: int, others: set[int]) -> Module:
        """The gates from this one down to the units, and to the roots of other modules."""

        def is_open(at: int) -> bool:
            return bool(self.gates[at].inputs) and (at == root or at not in others)

        def below(at: int) -> list[int]:
            return [one >> 1 for one in self.gates[at].inputs] if is_open(at) else []

        order = post_order(root, below, key=int)
        return Module([*filter(is_open, order)], [at for at in order if at and not is_open(at)])

    def _dates(self, top: int) -> tuple[dict[int, int], dict[int, int], dict[int, int]]:
        """When a depth-first walk enters each gate, leaves it, and meets it for the last time."""
        entered: dict[int, int] = {}
        left, last, stack, date = {}, {}, [top >> 1], 0
        while stack:
            date += 1
            if (at := stack.pop()) < 0:
                left[~at] = last[~at] = date
            elif at in entered:
                last[at] = date
            else:
                entered[at] = date
                stack += [~at, *[signal >> 1 for signal in self.gates[at].inputs[::-1]]]
        return entered, left, last

    def _regroup(
        self, at: int, spans: list[tuple[int, int, int]], inside: range, private: set[int]
    ) -> list[int]:
        """Give independent groups of an "all" gate's inputs their own gates, which are returned."""
        groups: list[list[tuple[int, int, int]]] = []
        tied: list[Any] = []
        free, reach, before = [], 0, len(self.gates)
        for span in spans:
            if span[2] >> 1 in private:
                free.append(span[2])
                continue
            if span[0] > reach:
                groups.append([])
            groups[-1].append(span)
            reach = max(reach, span[1])
        if len(free) + len(groups) == 1:
            return []

        def joined(group: Sequence[int]) -> int:
            return self._new(Gate("all", tuple(group))) if group[1:] else group[0]

        for group in groups:
            firsts, finals, signals = zip(*group, strict=True)
            if min(firsts) in inside and max(finals) in inside:
                free.append(joined(signals))
            else:
                tied += signals
        if free:
            self.gates[at] = Gate("all", (joined(free), *tied) if tied else tuple(free))
        return list(range(before, len(self.gates)))

    def _like(self, gate: Gate, inputs: list[int]) -> int:
        if gate.kind == "vote":
            needed, lacks = gate.detail
            voters = len(inputs) - len(lacks)
            return self.vote(
                needed, inputs[:voters], dict(zip(lacks, inputs[voters:], strict=True))
            )
        if gate.kind == "all":
            return self.all_of(inputs)
        return self.choice(*inputs) if gate.kind == "choice" else self.table(gate.detail, inputs)

    def _once(self, key: Hashable, gate: Gate) -> int:
        if key not in self._known:
            self._known[key] = self._new(gate)
        return self._known[key]

    def _new(self, gate: Gate) -> int:
        self.gates.append(gate)
        return 2 * len(self.gates) - 2
