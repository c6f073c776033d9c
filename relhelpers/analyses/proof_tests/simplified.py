"""PFDavg by the simplified formulas of IEC 61508-6 (2010), Annex B, where one describes a system.

They cover subsystems in series, each a vote among up to three like channels of exponential parts.
A shared part of every channel is the common cause. A part that is repaired and has no test stands
for the failures that diagnostics detect.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from relhelpers.analyses.proof_test_schedule import ProofTest
from relhelpers.lifetimes.blocks import AtLeast
from relhelpers.lifetimes.laws import Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.shared_units import Shared

_MOST_PARTS = 200


class Term(NamedTuple):
    """One subsystem's part of the formula."""

    name: str
    vote: str  # such as "2oo3"
    value: float


class _Part(NamedTuple):
    rate: float
    hidden: float  # the interval, or with what tests miss a mean of it and the horizon
    repair: float
    interval: float

    def down(self, order: int) -> float:
        """λ times the standard's equivalent mean down time, for the first, second, … failure."""
        return self.rate * (self.hidden / (order + 1) + self.repair)


def simplified_terms(
    system: Lifetime,
    tests: Mapping[str, ProofTest],
    repairs: Mapping[str, Lifetime],
    horizon: float,
) -> list[Term]:
    """The terms whose sum is the simplified PFDavg; none if the formulas do not apply."""

    def described(law: Lifetime) -> _Part:
        law = law.members[0].unit if isinstance(law, Shared) else law
        test, repair = tests.get(law.name or ""), repairs.get(law.name or "")
        if not isinstance(law, Exponential) or not (test or repair) or (test and test.offset):
            raise LookupError
        hidden = test.coverage * test.interval + (1 - test.coverage) * horizon if test else 0
        return _Part(law.rate, hidden, repair.mean() if repair else 0, test.interval if test else 0)

    terms: list[Term] = []
    common: dict[Hashable, Lifetime] = {}
    try:
        for part, count in _in_series(system).items():
            if isinstance(part, Shared):
                common[part.identity] = part
            elif type(part) is not AtLeast:
                vote = f"{count}oo{count}"
                terms.append(Term(str(part.name), vote, count * described(part).down(1)))
            elif part.size > 3:
                return []
            else:
                channels = [_in_series(unit) for unit in part.each_unit]
                causes = [{p.identity: p for p in each if p.identity} for each in channels]
                own = [
                    Counter(described(p) for p in each.elements() if not p.identity)
                    for each in channels
                ]
                is_alike = all(each == own[0] for each in own)
                is_alike &= all(each.keys() == causes[0].keys() for each in causes)
                if not is_alike or len({p.interval for p in own[0]} - {0}) > 1:
                    return []
                common |= causes[0]
                orders = range(1, part.size - part.needed + 2)
                downs = (sum(p.down(order) for p in own[0].elements()) for order in orders)
                value = count * math.perm(part.size, len(orders)) * math.prod(downs)
                terms.append(Term(str(part.name), f"{part.needed}oo{part.size}", value))
        return terms + [Term(str(p.name), "shared", described(p).down(1)) for p in common.values()]
    except LookupError:
        return []


def _in_series(top: Lifetime) -> Counter[Lifetime]:
    """What must all work, with series blocks opened."""
    found, waiting = Counter[Lifetime](), [(top, 1)]
    while waiting:
        part, count = waiting.pop()
        if type(part) is AtLeast and part.needed == part.size:
            waiting += [(unit, count * copies) for unit, copies in reversed(part.members)]
        else:
            found[part] += count
        if count + len(waiting) + found.total() > _MOST_PARTS:
            raise LookupError
    return found
