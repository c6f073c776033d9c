"""The first of a sweep's points, or the largest value, at which the results meet some targets."""

import math
import operator
import re
import warnings
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from relhelpers.errors import InputError, ModelWarning, Place, did_you_mean
from relhelpers.inputs.fields import FINITE
from relhelpers.inputs.yaml_file import Node
from relhelpers.sweeps.batches import Row, Workers, computed
from relhelpers.sweeps.plan import Plan
from relhelpers.sweeps.points import Axis, Points
from relhelpers.sweeps.run import Running

_DIGITS = 4  # to which the largest or the smallest value is found
_MOST_ROUNDS = 12
_SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


class Target(NamedTuple):
    name: str
    sign: str
    bound: float
    text: str

    def value(self, results: Mapping[str, Any]) -> float:
        """The result; NaN, which meets no target, if it does not exist at this point."""
        value = results.get(self.name)
        if not isinstance(value, int | float | None):
            raise InputError(f"--target {self.text}: {self.name} is {value!r}, not a number.")
        return math.nan if value is None else value

    def is_met(self, value: float) -> bool:
        return bool(_SIGNS[self.sign](value, self.bound))

    def shown(self, results: Mapping[str, Any]) -> str:
        """With as many digits as it takes to be on the right side of the bound."""
        if math.isnan(value := self.value(results)):
            return f"no {self.name}"
        texts = (f"{value:.{digits}g}" for digits in range(6, 18))
        clear = (text for text in texts if self.is_met(float(text)) == self.is_met(value))
        return f"{self.name} = {next(clear)}"


class Tried(NamedTuple):
    number: int  # of the point, from 0
    results: Mapping[str, Any]


@dataclass
class Solution:
    found: Tried | None = None
    before: Tried | None = None  # the point just before it, unless that failed
    nearest: Tried | None = None  # of those that missed
    failed: int = 0
    first_failure: tuple[int, str] | None = None  # the point's number, and why


def solve(plan: Plan, targets: list[Target], running: Running) -> Solution:
    """Try the points in order, until one meets every target."""
    with running.started(plan) as pool:
        return _first(plan, targets, running, pool, set())


def solve_for_extreme(
    plan: Plan, targets: list[Target], running: Running, largest: bool
) -> tuple[Plan, Solution]:
    """The largest, or the smallest, value that meets every target; and the points that it is of.

    The values are tried from that end. Then the gap between the last miss and the first hit is
    searched in the same way, in ever finer decimal steps.
    """
    (name, values), *others = plan.points.varied.items()
    if others or not all(type(value) in (int, float) for value in values):
        raise InputError(
            f"--{'largest' if largest else 'smallest'} needs one parameter that is varied, with "
            "numbers for its values.",
            remedy="To vary all tests at once, write 'components.*.proof_test.interval'.",
        )
    kind = plan.subject.parameter(name).type
    is_whole = "float" not in kind and all(isinstance(value, int) for value in values)
    said: set[str] = set()

    def among(values: Iterable[float]) -> tuple[Plan, Solution]:
        these = replace(plan, points=Points([Axis([name], [sorted(set(values), reverse=largest)])]))
        return these, _first(these, targets, running, pool, said)

    with running.started(plan) as pool:
        plan, solution = among(values)
        for _ in range(_MOST_ROUNDS):
            if not (solution.found and solution.before) or solution.failed:
                break
            ends = (
                plan.points.values(one.number)[name] for one in (solution.found, solution.before)
            )
            low, high = sorted(ends)
            if len(finer := _finer(low, high, is_whole)) == 2:
                break
            plan, solution = among(finer)
    return plan, solution


def _finer(low: float, high: float, whole: bool) -> list[float]:
    """The ends, and up to ten round values between them that need no more than `_DIGITS`."""
    finest = 0 if whole else math.floor(math.log10(max(-low, high) * (1 - 1e-9))) + 1 - _DIGITS
    power = max(math.ceil(math.log10(high - low) - 1e-6) - 1, finest)
    counts = range(math.floor(low / 10**power), math.ceil(high / 10**power) + 1)
    between = (count * 10**power if whole else float(f"{count}e{power}") for count in counts)
    return [low, *(value for value in between if low < value < high), high]


def _first(
    plan: Plan, targets: list[Target], running: Running, pool: Workers, said: set[str]
) -> Solution:
    solution, least = Solution(), math.inf
    with closing(_in_order(plan, running, pool, said)) as rows:
        for index, row in enumerate(rows):
            if "error" in row:
                solution.failed, solution.before = solution.failed + 1, None
                solution.first_failure = solution.first_failure or (index, row["error"])
                continue
            tried = Tried(index, row["results"])
            if index == solution.failed:
                _check_names(targets, tried.results)
            if all(target.is_met(target.value(tried.results)) for target in targets):
                solution.found = tried
                break
            solution.before = tried
            if (gap := _gap(targets, tried.results)) < least:
                least, solution.nearest = gap, tried
    return solution


def read_target(text: str) -> Target:
    spelt = text.replace("≥", ">=").replace("≤", "<=")
    if not (found := re.fullmatch(r"\s*([^<>=]*[^<>=\s])\s*([<>]=?)([^<>=]+)", spelt)):
        raise InputError(
            f"--target {text}: write a result, one of >=, <=, > and <, and a number, all in "
            'quotes, as in --target "mean>=5". Without quotes the shell takes the > for itself.'
        )
    name, sign, bound = found[1], found[2], found[3].strip()
    value = FINITE.read(Node(bound, f"--target {text}"), "the bound")
    return Target(name, sign, value, f"{name} {sign} {bound}")


def _check_names(targets: list[Target], results: Mapping[str, Any]) -> None:
    for target in targets:
        if target.name not in results:
            raise InputError(
                f"there is no result '{target.name}'.",
                kind="unknown result",
                place=Place(f"--target {target.text}"),
                name=target.name,
                remedy=did_you_mean(target.name, results),
            )


def _gap(targets: list[Target], results: Mapping[str, Any]) -> float:
    """How far a point is from the targets that it misses, as a share of their bounds."""
    values = ((target, target.value(results)) for target in targets)
    return sum(abs(v - t.bound) / (abs(t.bound) or 1) for t, v in values if not t.is_met(v))


def _in_order(plan: Plan, running: Running, pool: Workers, said: set[str]) -> Generator[Row]:
    """Every point is tried in turn, as nothing says that a result only rises or only falls."""
    early: dict[int, Row] = {}
    due, size = 0, plan.points.size
    with running.bar(size, 0, "point") as bar:
        for rows in computed(plan, range(size), pool):
            early.update(rows)
            bar.update(len(rows))
            while due in early:
                for message in early[due].get("warnings", ()):
                    if message not in said and len(said) < 5:
                        warnings.warn(message, ModelWarning, stacklevel=1)
                        said.add(message)
                yield early.pop(due)
                due += 1
