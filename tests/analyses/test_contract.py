"""What every offered analysis must keep to, and how a new one is added."""

import dataclasses
import json
import math
import re
import subprocess
import sys
import typing
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import pytest

import relhelpers.analyses
import relhelpers.show.sections
from relhelpers import InputError, load_model, show
from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.findings import Findings, run_one
from relhelpers.analyses.offered import ANALYSES, Analysis
from relhelpers.analyses.system import RepairMoments
from relhelpers.cli.main import main
from relhelpers.show.findings import section_module
from relhelpers.show.page import ReportPage
from relhelpers.show.terminal import TerminalPage

PARAMS = Path(__file__).parents[2] / "params"
# Each analysis is tried on the first of these that it applies to. Add one if none does.
EXAMPLES = ["models/multistate", "models/compressor", "models/survey_drone", "data/cooling_station"]
EXAMPLES += ["models/tank_overfill", "models/pressure_trip", "data/cooling_station, renewed"]
SLOW = {"comparison", "mission", "uncertainty", "service_intervals"}

each_analysis = pytest.mark.parametrize(
    "analysis",
    [
        pytest.param(each, id=each.name, marks=[pytest.mark.slow] * (each.name in SLOW))
        for each in ANALYSES
    ],
)


@cache
def example(name):
    name, *renewed = name.split(",")
    model = load_model(next(PARAMS.glob(f"{name}.*")))
    if not renewed:
        return model
    alone = {"operation": None, "structures": {None: model.structures["normal"]}}
    return dataclasses.replace(model, repair=RepairMoments(4, 1), **alone)


@cache
def findings_of(analysis, use):
    model = next(model for model in map(example, EXAMPLES) if analysis.applies(model))
    times = (3.0,) if use == "sweep" else (1.0, 3.0)
    options = {analysis.name: analysis.default or True} if analysis.flag else {}
    request = Request(times, horizon=3.0, runs=200, options=options, use=use)
    results = {analysis.name: analysis.run(model, request)}
    if life := run_one("life", model, request):  # any section may look at it
        results.setdefault("life", life)
    return Findings(model, request, results, {})


def result_of(analysis, use):
    return findings_of(analysis, use).results[analysis.name]


def untyped(kind):
    """The annotations within this one that say nothing, or allow a record to be changed."""
    if kind in (typing.Any, dict, list, tuple, object):
        return [kind]
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        if not kind.__dataclass_params__.frozen:
            return [kind]
        hints = typing.get_type_hints(kind)
        shown = [f for f in dataclasses.fields(kind) if not f.metadata.get("section_only")]
        return [found for field in shown for found in untyped(hints[field.name])]
    if getattr(typing.get_origin(kind), "__name__", "").lower() == "ndarray":
        return []
    return [found for inner in typing.get_args(kind) for found in untyped(inner)]


def test_the_check_of_types_can_fail():
    loose = dataclasses.make_dataclass("Loose", [("x", dict[str, typing.Any])], frozen=True)
    changing = dataclasses.make_dataclass("Changing", [("x", float)])
    assert untyped(tuple[loose, ...]) == [typing.Any]
    assert untyped(changing | None) == [changing]


def test_each_analysis_has_a_name_of_its_own():
    assert len({each.name for each in ANALYSES}) == len(ANALYSES)


@each_analysis
def test_the_result_is_frozen_and_typed(analysis):
    result = result_of(analysis, analysis.uses[0])
    promised = typing.get_type_hints(resolve_name(f"relhelpers.{analysis.function}"))["return"]
    assert isinstance(result, Result)
    assert isinstance(result, promised)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, 0)
    assert untyped(type(result)) == []


@each_analysis
def test_the_result_is_json_and_columns(analysis):
    for use in analysis.uses:
        result = result_of(analysis, use)
        if use == "evaluate":
            written = json.dumps(result.json())
            assert result.json()
            assert repr(json.loads(written)) == repr(result.json())  # plain types only
        assert all(isinstance(value, int | float) for value in result.columns().values())
        assert result.columns() or use != "sweep"


@each_analysis
def test_the_section_is_written_both_ways(analysis, shown):
    if analysis.uses == ("sweep",):
        pytest.skip("it is only columns")
    use = "report" if "report" in analysis.uses else "evaluate"
    module, findings = section_module(analysis), findings_of(analysis, use)
    page, result = ReportPage(findings), result_of(analysis, use)
    module.section(page, result)
    assert "##" in "".join(output.get("text/markdown", "") for output in shown)
    sentence = getattr(module, "answer", lambda *_: None)(page, result)
    assert sentence is None or sentence.plain.endswith(".")
    shown.clear()
    use = "evaluate" if "evaluate" in analysis.uses else use
    terminal = TerminalPage(findings_of(analysis, use))
    module.section(terminal, result_of(analysis, use))
    text = "\n".join(terminal.paragraphs)
    assert any(map(str.isdigit, text))
    assert not shown
    assert not re.search(r"\*\*|[{$\\]|\b(nan|inf|None)\b", text)


@pytest.mark.slow
def test_only_what_is_used_is_imported_and_no_section_needs_the_heavy_libraries():
    program = f"""
import sys
from relhelpers.cli.main import main
main(["evaluate", {str(PARAMS / "models" / "elevator.yaml")!r}])
unused = ("ranking", "intervals", "operation_states", "repair.renewal", "simulation.simulator")
assert not {{f"relhelpers.analyses.{{name}}" for name in unused}} & set(sys.modules)
assert "relhelpers.show.sections.importance" not in sys.modules
from relhelpers.analyses.offered import ANALYSES
from relhelpers.show.findings import section_module
[section_module(each) for each in ANALYSES if "evaluate" in each.uses]
assert not {{"matplotlib", "pandas", "IPython"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


# A new analysis, in full: a function with its result, a section, and a line.

FUNCTION = '''
from dataclasses import dataclass

from relhelpers.analyses.contract import Request, Result
from relhelpers.analyses.system import System
from relhelpers.errors import InputError


@dataclass(frozen=True)
class BLife(Result):
    percent: int
    time: float


def b_life(system: System, request: Request) -> BLife:
    """The time by which a given percentage of such systems have failed."""
    percent = request.options["b_life"]
    if percent > 100:
        raise InputError(f"b_life is {percent}. Give a percentage, up to 100.")
    return BLife(percent, float(system.lifetime(system.critical_state).ppf(percent / 100)))
'''
SECTION = """
from relhelpers import show


def answer(page, found):
    return page.phrase("The B{n} life is **{t:time}**.", n=found.percent, t=found.time)


def section(page, found):
    page.heading("The B life")
    page.text("{n}% have failed after {t:time}.", n=found.percent, t=found.time)
    page.figure(lambda: show.bars({"B life": found.time}, x_label="Time"), caption="The B life.")
"""
LINE = Analysis("b_life", "analyses.b_life:b_life", flag="add when N% have failed", default=10)
PUMP = "time_unit: hour\ncomponents: {pump: {law: exponential, rate: 0.001}}\nsystem: pump\n"
B10 = -1000 * math.log(0.9)


@pytest.fixture
def pump(tmp_path, monkeypatch):
    """The file of a model, with the new analysis offered."""
    for package, source in ((relhelpers.analyses, FUNCTION), (relhelpers.show.sections, SECTION)):
        (folder := tmp_path / package.__name__).mkdir()
        (folder / "b_life.py").write_text(source)
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    (tmp_path / "pump.yaml").write_text(PUMP)
    ANALYSES.append(LINE)
    yield str(tmp_path / "pump.yaml")
    ANALYSES.remove(LINE)


def test_a_new_analysis_has_its_flag_its_json_and_its_summary(pump, capsys):
    def printed(*options, status=0):
        assert main(["evaluate", pump, *options]) == status
        return "".join(capsys.readouterr())

    assert "b_life" not in json.loads(printed("--json"))
    found = json.loads(printed("--json", "--b-life"))["b_life"]
    assert found == {"percent": 10, "time": pytest.approx(B10)}
    assert printed("--b-life", "50").endswith("\n\n50% have failed after 693.1472 hours.\n")
    assert "--b-life: the count must be a whole number" in printed("--b-life", "2.5", status=2)
    assert "Give a percentage" in printed("--b-life", "101", status=2)
    with pytest.raises(SystemExit):
        main(["evaluate", "--help"])
    assert "--b-life [N]" in capsys.readouterr().out


def test_a_new_analysis_has_its_sweep_columns(pump, run_case):
    row = run_case("system", model=pump, options={"b_life": True})["results"]
    assert (row["b_life_percent"], row["b_life_time"]) == (10, pytest.approx(B10))
    assert "b_life_time" not in run_case("system", model=pump)["results"]
    with pytest.raises(InputError, match="Did you mean 'b_life'"):
        load_model(pump).summary(blife=True)


def test_a_new_analysis_is_in_the_report(pump, show_case):
    text = show_case("system", model=pump).text
    results = load_model(pump).analyse(use="report").for_report()
    assert "The B10 life is 105.4 hours." in text
    assert "10% have failed after 105.4 hours." in text
    assert "The B life." in text
    assert results["evaluation"]["b_life"]["time"] == pytest.approx(B10)


def test_an_optional_analysis_that_refuses_costs_a_report_only_its_section(pump, shown):
    show.model.sections(load_model(pump).analyse(use="report", b_life=101))
    assert "The section on b life is left out. b_life is 101." in shown.text
    assert "The parts that matter most" in shown.text


def test_two_analyses_cannot_give_one_key(pump):
    ANALYSES.append(twin := Analysis("twin", "analyses.life:life"))
    try:
        with pytest.raises(ValueError, match="Two analyses give .*risk_time"):
            load_model(pump).evaluate()
    finally:
        ANALYSES.remove(twin)


def test_an_analysis_that_is_asked_for_and_does_not_apply_is_refused():
    with pytest.raises(InputError, match="'importance' does not apply to .*survey_drone"):
        example("models/survey_drone").summary(runs=100, importance=True)
