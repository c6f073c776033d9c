"""relhelpers solve: the first of some values at which the results meet a target."""

import argparse
from dataclasses import replace

from relhelpers.cli.sweep_options import add_sweep_options, given_request, given_running
from relhelpers.inputs.parameters import as_typed
from relhelpers.sweeps.plan import Plan, make_plan
from relhelpers.sweeps.run import counted, described
from relhelpers.sweeps.solve import Solution, Target, Tried, read_target, solve, solve_for_extreme


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_sweep_options(parser)
    parser.add_argument(
        "--target",
        action="append",
        required=True,
        metavar="'RESULT>=X'",
        help="with >=, <=, > or <, in quotes; if there are several, all must be met",
    )
    ends = parser.add_mutually_exclusive_group()
    for end in ("largest", "smallest"):
        words = f"find the {end} value that meets the target, also between those given"
        ends.add_argument(f"--{end}", dest="end", action="store_const", const=end, help=words)


def run(args: argparse.Namespace) -> int:
    targets = [read_target(text) for text in args.target]
    running = replace(given_running(args), quiet_seconds=3)
    plan = make_plan(given_request(args))
    if plan.note:
        running.say(plan.note)
    if args.end:
        plan, solution = solve_for_extreme(plan, targets, running, args.end == "largest")
    else:
        solution = solve(plan, targets, running)
    _print(solution, plan, targets, args.end)
    return int(solution.found is None)


def _print(solution: Solution, plan: Plan, targets: list[Target], end: str | None) -> None:
    def shown(tried: Tried) -> str:
        values = ", ".join(target.shown(tried.results) for target in targets)
        return f"{described(plan, tried.number)} gives {values}"

    wanted = " and ".join(target.text for target in targets)
    noun = "value" if len(plan.points.varied) == 1 else "point"
    if solution.found is None:
        print(f"No {noun} meets {wanted}, of the {plan.points.size:,} that were tried.")
        if solution.nearest:
            print(f"Nearest: {shown(solution.nearest)}.")
    else:
        index, results = solution.found
        print(f"{described(plan, index)} is the {end or 'first'} {noun} that meets {wanted}.")
        for name, value in results.items():
            target = next((target for target in targets if target.name == name), None)
            text = f"{value:.6g}" if isinstance(value, float) else as_typed(value)
            print(f"  {target.shown(results) if target else f'{name} = {text}'}")
        if "steady_availability" in results and plan.subject.case.is_template:
            print("The mean, the std, the risk and the reliability are those without repair.")
        if solution.before:
            print(f"Just {'beyond' if end else 'before'} it, {shown(solution.before)}.")
        elif end and not index:
            print(
                f"No {end.replace('st', 'r')} value was tried. Widen the range to find the limit."
            )
        elif not index and noun == "value":
            print("No other was tried. To find a limit, add --largest or --smallest.")
    if solution.first_failure:
        index, error = solution.first_failure
        print(
            f"{counted(solution.failed)} failed, and could not be judged. "
            f"The first has {described(plan, index)}: {error}"
        )
