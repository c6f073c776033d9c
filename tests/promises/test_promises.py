"""Programs written against a release keep working, and what users stored with it still opens."""

import json
import math
import warnings
import zipfile
from functools import reduce
from pathlib import Path

import pytest
from promises.record import RELEASES, flags, printed_json, signature

import relhelpers
from relhelpers.cli.main import main
from relhelpers.reports.cases import packaged, read_case

ARCHIVES = sorted(RELEASES.glob("*.zip"))
RECORDED = {it: json.loads(zipfile.Path(it, "recorded.json").read_bytes()) for it in ARCHIVES}
# A seeded simulation may draw other numbers, so only its keys are compared.
SIMULATED_CASES = {"fleet_cost", "phased_mission"}
# The released manual leaves out of the promise what neither it nor a notebook uses.
NOT_PROMISED = (".has_shared", ".identity", ".kind", ".law", ".members")


def each(items_of):
    rows = [(archive, item) for archive in ARCHIVES for item in items_of(archive)]
    names = [f"{archive.stem}-{item}" for archive, item in rows]
    return pytest.mark.parametrize(("archive", "item"), rows, ids=names)


def stems(folder, suffix=""):
    return lambda archive: [
        it.stem for it in zipfile.Path(archive, f"{folder}/").iterdir() if it.name.endswith(suffix)
    ]


@pytest.fixture
def in_release(archive, tmp_path, monkeypatch):
    """The current folder is one that the release's `init` has filled."""
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    (tmp_path / "reports").rename(tmp_path / "stored")
    monkeypatch.chdir(tmp_path)


def takes_every_old_call(old, new):
    if old is None or new is None:
        return old is None
    positional, positional_now = (
        [name for name, kind, _ in arguments if "POSITIONAL" in kind] for arguments in (old, new)
    )
    now = {name: default for name, _, default in new}
    added = [row for row in new if row[0] not in {name for name, _, _ in old}]
    return (
        positional == positional_now[: len(positional)]
        and all(name in now and default in (None, now[name]) for name, _, default in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def differences(old, new, numbers=True, at=""):
    """Where `new` has lost a key of `old`, or has another value."""
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(f"{at}.{key}", old[key], new.get(key, "missing")) for key in old]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = [(f"{at}[{i}]", *pair) for i, pair in enumerate(zip(old, new, strict=True))]
    elif isinstance(old, float) and isinstance(new, int | float):
        return [] if not numbers or math.isclose(old, new, rel_tol=1e-6) else [(at, old, new)]
    else:
        return [] if old == new else [(at, old, new)]
    return [row for place, was, now in pairs for row in differences(was, now, numbers, place)]


def test_the_comparisons_notice_a_break():
    old = signature(lambda a, b=1: 0)
    assert takes_every_old_call(old, signature(lambda a, b=1, c=2, *, d=3: 0))
    for new in (lambda b, a=1: 0, lambda a, b=2: 0, lambda a: 0, lambda a, b=1, *, c: 0):
        assert not takes_every_old_call(old, signature(new))
    assert not differences({"a": [1.0]}, {"a": [1.0], "b": 2})
    assert differences({"a": [1.0]}, {"a": [1.0001]})
    assert differences({"a": 1.0}, {"b": 1.0}, numbers=False)


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.stem)
def test_public_names_take_the_same_calls(archive):
    model = relhelpers.load_model(packaged("params") / "models" / "piping.yaml")
    broken = []
    for holder, key in ((relhelpers, "signatures"), (model, "model")):
        for name, old in RECORDED[archive][key].items():
            value = reduce(lambda it, step: getattr(it, step, ...), name.split("."), holder)
            if value is ... or not takes_every_old_call(old, signature(value)):
                broken.append(name)
    assert [name for name in broken if not name.endswith(NOT_PROMISED)] == []
    released = {name for name in RECORDED[archive]["signatures"] if "." not in name}
    assert released <= set(relhelpers.__all__)


@each(lambda archive: RECORDED[archive]["flags"])
def test_commands_keep_their_flags(archive, item):
    now = flags(item)
    for flag, (values, choices) in RECORDED[archive]["flags"][item].items():
        assert now[flag][0] == values, flag
        assert not now[flag][1] or (choices and set(choices) <= set(now[flag][1])), flag


@each(lambda archive: RECORDED[archive]["answers"])
def test_example_files_give_the_same_json(archive, item, in_release):
    old = RECORDED[archive]["answers"][item]
    assert differences(old, printed_json(item), not item.startswith("simulate")) == []


@each(stems("notebooks"))
def test_notebooks_keep_their_names_and_parameters(archive, item, in_release):
    old, new = (
        read_case(at / f"{item}.ipynb") for at in (Path("notebooks"), packaged("notebooks"))
    )
    assert differences(old.values, new.values) == []


@each(stems("reports"))
def test_cases_keep_their_results(archive, item, in_release, run_case):
    stored = json.loads(Path("stored", item, "results.json").read_bytes())
    results = run_case(item, **stored["parameters"])["results"]
    now = json.loads(json.dumps(results, default=lambda value: value.tolist()))
    assert differences(stored["results"], now, item not in SIMULATED_CASES) == []


def run_whole(name, **values):
    namespace = {}
    for cell in read_case(Path("notebooks", f"{name}.ipynb")).cells:
        if cell.kind == "code":
            exec(compile(cell.source, f"<cell {cell.number}>", "exec"), namespace)
            namespace |= values if "parameters" in cell.tags else {}
    return namespace["results"]


@pytest.mark.slow
@each(stems("reports"))
def test_copied_case_notebooks_still_run(archive, item, in_release, shown):
    stored = json.loads(Path("stored", item, "results.json").read_bytes())
    assert stored["results"].keys() <= run_whole(item).keys()
    verdicts = {row["quantity"]: row["verdict"] for row in shown.published.values()}
    assert list(verdicts.values()) == [row["verdict"] for row in stored["published"]]


@pytest.mark.slow
@each(lambda _: ["models/compressor", "models/multistate", "models/survey_drone", "models/bridge"])
def test_the_copied_model_notebook_still_runs(archive, item, in_release, shown):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        assert run_whole("system", model=f"params/{item}.yaml")
    assert shown.figures


@pytest.mark.slow
@each(
    lambda _: [
        "build elevator -p strands 30",
        "report params/data/cooling_station.yaml",
        "fit params/data/failures.csv --as-of 2025-12-31",
        "sweep params/sweeps/pump_parts.yaml",
    ]
)
def test_commands_build_from_the_copied_files(archive, item, in_release):
    assert main([*item.split(), "--out", "out"]) == 0
    assert list(Path("out").rglob("report.pdf"))


@pytest.mark.slow
@each(lambda _: ["strands", "piping_designs"])
def test_stored_sweep_files_still_run(archive, item, in_release):
    assert main(["sweep", f"params/sweeps/{item}.yaml", "--out", "out", "--no-report"]) == 0
    assert len(Path("out/results.csv").read_text(encoding="utf-8-sig").splitlines()) > 5
