"""relhelpers solve: the first of some values at which the results meet a target."""

import argparse
import math
import operator
import re
import warnings
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

from relhelpers.cli.sweep_options import add_sweep_options, given_request, given_running
from relhelpers.errors import InputError, ModelWarning, did_you_mean
from relhelpers.inputs.fields import FINITE
from relhelpers.inputs.parameters import as_typed
from relhelpers.inputs.yaml_file import Node
from relhelpers.sweeps.plan import Plan, make_plan
from relhelpers.sweeps.run import Running, counted, described
from relhelpers.sweeps.subjects import ModelSubject
from relhelpers.sweeps.worker_pool import Row, computed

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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sweep_options(parser)
    parser.add_argument(
        "--target",
        action="append",
        required=True,
        metavar="'RESULT>=X'",
        help="with >=, <=, > or <, in quotes; if there are several, all must be met",
    )


def run(args: argparse.Namespace) -> int:
    targets = [_read_target(text) for text in args.target]
    running = replace(given_running(args), quiet_seconds=3)
    plan = make_plan(given_request(args))
    if plan.note:
        running.say(plan.note)
    wanted = " and ".join(target.text for target in targets)

    def shown(index: int, results: Mapping[str, Any]) -> str:
        return f"{described(plan, index)} gives {', '.join(t.shown(results) for t in targets)}"

    failed, first_failure, missed, nearest = 0, "", "", (math.inf, "")
    found: Mapping[str, Any] | None = None
    with closing(_in_order(plan, running)) as rows:
        for index, row in enumerate(rows):
            if "error" in row:
                failed, missed = failed + 1, ""
                first_failure = first_failure or f"{described(plan, index)}: {row['error']}"
                continue
            results = row["results"]
            if index == failed:
                _check_names(targets, results)
            if all(target.is_met(target.value(results)) for target in targets):
                found = results
                break
            missed = shown(index, results)
            if (gap := _gap(targets, results)) < nearest[0]:
                nearest = gap, missed
    noun = "value" if len(plan.points.varied) == 1 else "point"
    if found is None:
        print(f"No {noun} meets {wanted}, of the {plan.points.size:,} that were tried.")
        print(f"Nearest: {nearest[1]}.\n" if nearest[1] else "", end="")
    else:
        print(f"{described(plan, index)} is the first {noun} that meets {wanted}.")
        for name, value in found.items():
            target = next((target for target in targets if target.name == name), None)
            text = f"{value:.6g}" if isinstance(value, float) else as_typed(value)
            print(f"  {target.shown(found) if target else f'{name} = {text}'}")
        if "steady_availability" in found and isinstance(plan.subject, ModelSubject):
            print("The mean, the std, the risk and the reliability are those without repair.")
        print(f"Just before it, {missed}.\n" if missed else "", end="")
    if failed:
        print(f"{counted(failed)} failed, and could not be judged. The first has {first_failure}")
    return int(found is None)


def _read_target(text: str) -> Target:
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
            hint = did_you_mean(target.name, results)
            raise InputError(f"--target {target.text}: there is no result '{target.name}'. {hint}")


def _gap(targets: list[Target], results: Mapping[str, Any]) -> float:
    """How far a point is from the targets that it misses, as a share of their bounds."""
    values = ((target, target.value(results)) for target in targets)
    return sum(abs(v - t.bound) / (abs(t.bound) or 1) for t, v in values if not t.is_met(v))


def _in_order(plan: Plan, running: Running) -> Generator[Row]:
    """Every point is tried in turn, as nothing says that a result only rises or only falls."""
    early: dict[int, Row] = {}
    due, size = 0, plan.points.size
    said: set[str] = set()
    with running.pool(plan) as pool, running.bar(size, 0, "point") as bar:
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
