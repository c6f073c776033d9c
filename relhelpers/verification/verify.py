"""Compute a stored report's results again, and say which differ."""

import math
import pickle
import statistics
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

from relhelpers.errors import InputError
from relhelpers.inputs.text import read_bytes
from relhelpers.reports.agreement import ANY_METHOD, SAME_METHODS, differing, is_number, leaves
from relhelpers.reports.cases import Case
from relhelpers.reports.record import notebook_digest, versions
from relhelpers.reports.sources import File, absolute_paths
from relhelpers.reports.worker_pool import Job, Lost, WorkerPool
from relhelpers.verification.at_hand import completed, find_notebook
from relhelpers.verification.rerun import plan_rerun
from relhelpers.verification.stored import MAX_REPORT_BYTES, Stored
from relhelpers.verification.sweep_sample import Table, as_stored

SEEDS, ERRORS = 12, 6  # Student's t with 11 degrees of freedom is beyond 6 once in 11,000
_DECIDING = ("relhelpers", "numpy", "scipy")  # another version of these may change a method
_PAPER = "beside the paper: "

Run = Callable[[Mapping[str, Any]], dict[str, Any]]


class Difference(NamedTuple):
    name: str
    stored: Any  # Ellipsis where there is no such result
    now: Any


@dataclass
class Verdict:
    """What was compared, and what differs."""

    tolerance: float
    changes: list[str]  # of versions, and of the package's notebook
    faults: list[str]  # where the report disagrees with itself
    differences: list[Difference] = field(default_factory=list)
    compared: int = 0
    simulated: int = 0  # of those, the ones that agree only within their errors
    points: tuple[int, int] | None = None  # of a sweep: those checked, and all

    @property
    def agrees(self) -> bool:
        return not (self.differences or self.faults)


def verify(
    stored: Stored, notebook: Path | None, inputs: Sequence[Path], sample: int, timeout: float
) -> Verdict:
    """The verdict. Raises InputError if there can be none. `inputs` are folders to look in."""
    is_sweep = stored.case == "sweep"
    if is_sweep and not stored.notebook_sha256:
        stored.notebook = "".join(stored.command[2:3])
    if not stored.notebook_sha256:
        _check_is_enough(stored)
    case = find_notebook(stored, notebook)
    beside = [stored.path if stored.path.is_dir() else stored.path.parent]
    files = completed(stored.files, [*inputs, *beside, Path()])
    verdict = _opened(stored, case)
    job = Job(
        "relhelpers.verification.job",
        pickle.dumps(plan_rerun(stored, case, files)),
        1,
        "agg",
        timeout,
    )
    with closing(WorkerPool(job)) as pool:

        def run(values: Mapping[str, Any]) -> dict[str, Any]:
            for path in absolute_paths(dict(values)):
                raise InputError(f"it asks for {path}, which is not among the files on its record.")
            return _answer(pool.submit([values]).result().answers[0], timeout)

        if is_sweep:
            _check_sweep(verdict, stored, files, case, run, sample)
        else:
            _check_report(verdict, stored, case, run)
    if not verdict.compared and verdict.agrees:
        raise InputError("it stores no results.", remedy="Give its notebook a mapping 'results'.")
    return verdict


def _check_is_enough(stored: Stored) -> None:
    if stored.case in ("system", "fit") or (stored.case == "sweep" and "." in stored.notebook):
        raise InputError(
            "it is from an earlier release, and has neither its input files nor their digests.",
            remedy="Build it again from those files, and compare the two.",
        )
    if not stored.notebook:
        raise InputError(
            "only the page of this earlier sweep says what was swept. Name its folder."
        )


def _opened(stored: Stored, case: Case) -> Verdict:
    now, then = versions(), stored.versions
    changes = [
        f"{name} {then[name]} → {now[name]}"
        for name in now
        if then.get(name, now[name]) != now[name]
    ]
    if not then:
        changes.append(f"relhelpers, an earlier release → {now['relhelpers']}")
    is_same = all(then.get(name) == now[name] for name in _DECIDING)
    if notebook_digest(case) != stored.notebook_sha256:
        is_same = False
        changes += [f"the notebook {case.name} has been revised"] * bool(stored.notebook_sha256)
    return Verdict(SAME_METHODS if is_same else ANY_METHOD, changes, list(stored.faults))


def _answer(answer: dict[str, Any] | Lost, timeout: float) -> dict[str, Any]:
    if isinstance(answer, Lost) and answer.exit_code is None:
        raise InputError(f"it was stopped after {timeout:g} s.", remedy="Raise --timeout.")
    if isinstance(answer, Lost):
        raise InputError(f"Python stopped ({answer.cause}). It may have run out of memory.")
    if "error" in answer:
        raise InputError(answer["error"])
    return answer


def _check_report(verdict: Verdict, stored: Stored, case: Case, run: Run) -> None:
    computed = {name for name, parameter in case.parameters.items() if parameter.computed}
    values = {
        name: value
        for name, value in stored.parameters.items()
        if name not in computed or name in (stored.given or ())
    }

    def named(found: Mapping[str, Any]) -> dict[str, Any]:
        # By their quantities, as another version may word or choose the comparisons differently.
        rows = {f"{_PAPER}{row.get('quantity')}": row.get("computed") for row in found["published"]}
        return leaves(found["results"]) | leaves(rows)

    was = named({"results": stored.results, "published": stored.published})
    _compare(verdict, was, lambda values: named(run(values)), values, "seed" in case.parameters)


def _check_sweep(
    verdict: Verdict, stored: Stored, files: Sequence[File], case: Case, run: Run, sample: int
) -> None:
    parameters = stored.parameters
    shapes = {"varied": list, "texts": list, "fixed": dict}
    if not all(isinstance(parameters.get(name), shape) for name, shape in shapes.items()):
        raise InputError("its parameters are not those of a sweep.")
    table, edited = _table(verdict, stored, files)
    indices = sorted({*table.sample(sample), *edited[:sample]})
    verdict.points = len(indices), len(table.rows)
    _compare(verdict, leaves(stored.results), lambda _: table.counts(), {}, False)
    for index in indices:
        point = table.point(index, parameters["varied"])
        where = ", ".join(f"{name} = {text}" for name, text in point.items())
        _compare(
            verdict,
            leaves(table.results(index, parameters)),
            lambda values: leaves(as_stored(run(values)["results"])),
            parameters["fixed"] | point,
            "seed" in case.parameters,
            f" at point {index + 1} ({where})",
        )


def _table(verdict: Verdict, stored: Stored, files: Sequence[File]) -> tuple[Table, list[int]]:
    """The sweep's rows, from its folder if it has one; and those that differ from the record's."""
    recorded = next((file for file in files if file.role == "results"), None)
    content, path = recorded.content if recorded else None, stored.path / "results.csv"
    if not path.is_file():
        if content is None:
            raise InputError(
                "it does not carry its results.csv, and no such file here matches.",
                remedy="Name the sweep's folder, or give that with --inputs.",
            )
        return Table.of(content), []
    saved = read_bytes(path, 5 * MAX_REPORT_BYTES)
    table, as_written = Table.of(saved), saved.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
    if not recorded or sha256(as_written).hexdigest() in (recorded.sha256, recorded.original):
        return table, []
    verdict.faults.append("results.csv does not match its SHA-256.")
    pairs = enumerate(zip(table.rows, Table.of(content).rows if content else (), strict=False))
    return table, [index for index, (row, was) in pairs if row != was and not row[-1]]


def _compare(
    verdict: Verdict,
    stored: Mapping[str, Any],
    run: Run,
    values: Mapping[str, Any],
    has_seed: bool,
    where: str = "",
) -> None:
    now = run(values)
    names = differing(stored, now, verdict.tolerance)
    if verdict.tolerance == ANY_METHOD:
        stored = {n: value for n, value in stored.items() if n in now or not n.startswith(_PAPER)}
        names = [name for name in names if name in stored]  # a later version may give more
        numeric = [name for name in names if is_number(stored[name]) and is_number(now.get(name))]
        explained = _within_errors(numeric, stored, now, run, values) if has_seed else []
        verdict.simulated += len(explained)
        names = [name for name in names if name not in explained]
    verdict.compared += len(stored)
    verdict.differences += [
        Difference(name + where, stored.get(name, ...), now.get(name, ...)) for name in names
    ]


def _within_errors(
    names: list[str],
    stored: Mapping[str, Any],
    now: Mapping[str, Any],
    run: Run,
    values: Mapping[str, Any],
) -> list[str]:
    """Those results that other seeds scatter widely enough to cover the stored value.

    The scatter tells which results are simulated, also where no error is stored beside them.
    """
    draws = {name: [now[name]] for name in names}
    for count in range(1, SEEDS):
        if not draws:
            break
        again = run({**values, "seed": str(1000 + count)})
        for name in list(draws):
            draws[name].append(again.get(name))
            if not is_number(draws[name][-1]) or (count >= 3 and len(set(draws[name])) == 1):
                del draws[name]
    return [
        name
        for name, each in draws.items()
        if abs(stored[name] - statistics.fmean(each))
        <= ERRORS * statistics.stdev(each) * math.sqrt(1 + 1 / SEEDS)
    ]
