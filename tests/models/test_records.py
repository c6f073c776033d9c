"""Models that name a failure log, an operation log or a parts list."""

import json
import math
import pickle
import random
import shutil
import warnings
from contextlib import suppress

import jsonschema
import numpy as np
import pytest
import yaml

from relhelpers import InputError, ModelWarning, fit, load_failures, load_model
from relhelpers.models import records as model_records
from relhelpers.models.keys import json_schema
from relhelpers.models.loading import read_model
from relhelpers.reports.cases import packaged

EXAMPLE = packaged("params") / "data" / "cooling_station.yaml"
LOG = "component,time,status\npump,54,F\npump,187,F\npump,240,F\npump,300,S\nfan,90,F\nfan,110,S\n"
PUMP = fit([54, 187, 240, 300], [1, 1, 1, 0])
STAYS = "start,state\n0,a\n2,b\n3,a\n7,c\n12,a\n18,b\n21,c\n"
OPERATED = "components: {x: {law: exponential, rate: 1}}\nsystem: x\noperation: "
LOGGED = OPERATED + "{log: t.csv, states: {a: {}, b: {}, c: {}}}\n"
LISTED = "components: t.csv\nsystem: pump\n"


def fitted(keys):
    return f"components:\n  pump: {{{keys}}}\nsystem: pump\n"


FITTED = fitted("law: weibull, data: t.csv")


@pytest.fixture
def load(tmp_path):
    def read(model, table, changes=None):
        (tmp_path / "t.csv").write_bytes(table.encode() if isinstance(table, str) else table)
        (tmp_path / "m.yaml").write_text(model, encoding="utf-8")
        return load_model(tmp_path / "m.yaml", changes)

    return read


def test_a_component_is_fitted_to_its_own_rows(load):
    model = load(FITTED, LOG)
    assert model.lifetime().parameters == PUMP["weibull"].parameters
    assert model.evidence.notes[0].startswith("Read 6 rows")
    other = load(fitted("law: exponential, data: {file: t.csv, component: Fan}"), LOG)
    assert other.lifetime().mean() == pytest.approx(200)


def test_a_log_without_names_is_taken_whole_with_its_options_and_in_the_models_unit(load):
    data = "{file: t.csv, dates: day-first, as_of: 2020-04-11, failure_code: 0}"
    table = "installed,removed,status\n01/04/2020,03/04/2020,0\n03/04/2020,,1\n"
    model = load(fitted(f"law: exponential, data: {data}") + "time_unit: hour", table)
    assert model.lifetime().mean() == pytest.approx(240)


def test_a_state_may_change_a_fitted_value_or_have_a_law_or_data_of_its_own(load):
    changes = {"b": "scale: 99", "c": "law: gamma", "d": "data: {file: t.csv, component: pump}"}
    states = "".join(
        f"    {name}: {{share: 0.25, components: {{pump: {{{change}}}}}}}\n"
        for name, change in changes.items()
    )
    model = load(FITTED + "operation:\n  states:\n    a: {share: 0.25}\n" + states, LOG)
    weibull, gamma = PUMP["weibull"].parameters, PUMP["gamma"].parameters
    found = [life.parameters for life in model.lifetimes()]
    assert found == [weibull, weibull | {"scale": 99}, gamma, weibull]


def test_another_law_does_not_borrow_a_fitted_parameter(load):
    model = FITTED + "operation: {states: {a: {share: 1, components: {pump: {%s}}}}}"
    with pytest.raises(InputError, match="line 4: 'pump' has both 'data' and 'shape'"):
        load(model % "law: gamma, shape: 2", LOG)
    whole = load(model % "law: gamma, shape: 2, scale: 5", LOG)
    assert whole.lifetime().mean() == pytest.approx(10)


def test_intervals_come_only_from_fitted_laws_in_the_system(load):
    low, high = load(fitted("law: exponential, data: t.csv"), LOG).uncertainty()["mean"]
    assert (1 / high, 1 / low) == pytest.approx(PUMP["exponential"].intervals["rate"], rel=3e-3)
    assert load(fitted("law: exponential, rate: 1"), "").uncertainty() == {}


def test_a_document_builds_without_its_files_and_without_fitting_again(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLE.parent, tmp_path / "data")
    sent = pickle.dumps(read_model(tmp_path / "data" / EXAMPLE.name))
    shutil.rmtree(tmp_path / "data")
    changes = {"components.controller.rate": 1e-3}
    expected = load_model(EXAMPLE, changes).summary()
    monkeypatch.setattr(model_records, "read_bytes", None)
    monkeypatch.setattr("relhelpers.analyses.fitting.fitted_law.Estimate", None)
    monkeypatch.setattr("relhelpers.inputs.tables.table.Table", None)
    document = pickle.loads(sent)
    assert set(document.files) == {"parts.xlsx", "failures.csv", "states.csv"}
    assert document.build(changes).summary() == expected != document.build().summary()


def test_a_change_of_law_fits_anew(load):
    model = load(FITTED, LOG, {"components.pump.law": "gamma"})
    assert model.lifetime().parameters == PUMP["gamma"].parameters
    for path, message in [("data", "new file '7'"), ("scale", "both 'data' and 'scale'")]:
        with pytest.raises(InputError, match=message):
            load(FITTED, LOG, {f"components.pump.{path}": 7})


def _dated(row):
    hour, state = row.split(",")
    return f"2024-02-29,{int(hour):02}:00,{state}"


@pytest.mark.parametrize(
    "table",
    [
        STAYS,
        "start,state\n" + "\n".join(STAYS.split()[:0:-1]),
        STAYS.replace("7,c", "5,a\n5,a\n7,C") + "500,c\n",
        "Start (min);Mode\n0;a\n120;b\n180;a\n420;c\n720;a\n1 080;b\n1 260;c\n",
        "date,time,state\n" + "\n".join(map(_dated, STAYS.split()[1:])),
    ],
    ids=["plain", "latest first", "repeats", "minutes", "dates"],
)
def test_an_operation_log_without_its_unfinished_stay(load, table):
    process = load(LOGGED + "time_unit: hour", table).operation
    assert process.transitions == pytest.approx(np.array([[0, 4, 2], [3, 0, 3], [6, 0, 0]]) / 6)
    assert process.conditional_sojourns == pytest.approx(
        np.array([[0, 4, 4], [1, 0, 3], [5, 0, 0]])
    )


def test_compact_dates_are_not_taken_for_numbers(load):
    table = "start,state\n20240131,a\n20240201,b\n20240203,c\n20240301,a\n"
    process = load(LOGGED + "time_unit: day", table).operation
    assert process.mean_sojourns.tolist() == [1, 2, 27]


@pytest.mark.parametrize(
    ("table", "parameters"),
    [
        ("Name;Law;Shape;Scale;Price\npump;Weibull;1,5;2 000;7\n", {"shape": 1.5, "scale": 2000}),
        ("part,distribution,beta,eta (d),rate\npump,weibull,2,10,-\n", {"shape": 2, "scale": 240}),
        ("component,MTBF (years)\npump,2\n", {"mean": 17532}),
        ("name,Failure rate (FIT)\npump,250\n", {"rate": 2.5e-7}),
        ("name,rate (per million hours)\npump,3\n", {"rate": 3e-6}),
        ("name,rate (1/day)\npump,0.48\n", {"rate": 0.02}),
        ("name,rate per day\npump,0.48\n", {"rate": 0.02}),
        ("name,mean,unit\npump,2,days\n", {"mean": 48}),
        ("name,law,mu (d),sigma\npump,lognormal,1,2\n", {"mu": 1 + math.log(24), "sigma": 2}),
        ("name,law,reliability,shared\npump,constant,99.5%,x\n", {"reliability": 0.995}),
        ('name,rate\npump,"[0.1, 0.2]"\n', {"rate": 0.1}),
    ],
)
def test_a_parts_list_in_the_models_unit(load, table, parameters):
    law = load(LISTED + "time_unit: hour", table).lifetime().walk()[0]
    assert law.parameters == pytest.approx(parameters, rel=1e-12, abs=0)


def test_a_component_may_still_be_called_file(load):
    assert load("components: {file: {law: exponential, mean: 3}}\nsystem: file", "").units()


@pytest.mark.parametrize(
    ("model", "table", "message"),
    [
        (FITTED.replace("t.csv", "u.csv"), LOG, "line 2: .*no such file. Did you mean 't.csv'"),
        (FITTED, LOG.replace("pump", "pumps"), "no rows for 'pump'. Did you mean 'pumps'"),
        (FITTED, "time,status\n5,S\n5,S\n", "line 2: .*no failures. The rate is below 0.2996"),
        (FITTED, "time\n5\n", "one failure.*Use the exponential law"),
        (FITTED, "time,status\n5,1\n7,0\n", r"t.csv, row 2: .*\{file: …, failure_code: 0\}"),
        (fitted("data: t.csv"), LOG, "lacks 'law'. Add one of: exponential, weibull"),
        (fitted("law: constant, data: t.csv"), LOG, "unknown key 'data'"),
        (fitted("law: weibull, shape: 2, data: t.csv"), LOG, "both 'data' and 'shape'"),
        (fitted("law: weibull, data: {file: t.csv, decimal: dot}"), LOG, "point or comma"),
        (fitted("law: weibull, data: {fille: t.csv}"), LOG, "Did you mean 'file'"),
        (fitted("law: weibull, data: [1, 2]"), LOG, "'data' of component 'pump' must be"),
        (fitted("law: weibull, data: {file: t.csv, component: a}"), "time\n1\n", "no column"),
        (LOGGED, STAYS.replace("7,c", "7,d"), "row 5: the model has no operation state 'd'"),
        (LOGGED, STAYS.replace("7,c", "70,c"), "row 6: '12' is out of order after '70'"),
        (LOGGED, STAYS.replace("7,c", "3,c"), "row 5: this stay starts at the same moment"),
        (LOGGED, "start,state\n0,a\n1,b\n2,c\n", "no finished stay in the state 'c'"),
        (LOGGED + "time_unit: h", "start,state\n45000.5,a\n", r"count days.*'start \(h\)'"),
        (LOGGED, "when,state\n0,a\n", "lacks 'start'"),
        (LOGGED, "start,state\n03/04/2020,a\n04/04/2020,b\n", "dates: day-first"),
        (LOGGED.replace("a: {}", "a: {share: 1}"), STAYS, "both 'log' and 'share'"),
        (
            LISTED,
            "name,rate,qty\npump,1,4\n",
            "row 2: 'qty' gives 4 of 'pump', but the system has 1",
        ),
        (
            LOGGED,
            "start,end,state\n0,1,a\n1,2,b\n5,6,c\n6,,a\n",
            "'end' was not read, but it differs",
        ),
        (OPERATED + "{log: t.csv}", STAYS, "lacks 'states'"),
        (OPERATED + "{log: t.csv, states: {a: {}}}", STAYS, "list from 2 to 500 'states'"),
        (LISTED, "name,shape,scale\npump,2,3\n", "lacks 'law'"),
        (LISTED, "law,rate\nexponential,3\n", "lacks 'name'"),
        (LISTED, "name,rate\npump,1\nPump,2\n", "row 3: 'pump' has a row already"),
        (LISTED, "name,rate\nfan,1\npump,-2\n", "t.csv, row 3: 'rate' of component 'pump'"),
        (LISTED, "name,law,alpha,beta\npump,weibull,2,3\n", "row 2: .*Tools disagree"),
        (LISTED + "time_unit: h", "name,rate (%/kh)\npump,1\n", "row 2: the unit '%/kh'"),
        (LISTED + "time_unit: h", "name,law,coefficient (d)\npump,weibull,1\n", "must be in hours"),
    ],
    ids=lambda value: value[-25:],
)
def test_refusals(load, model, table, message):
    with pytest.raises(InputError, match=message):
        load(model, table)


def test_tables_in_two_units_need_the_models_own(load, tmp_path):
    (tmp_path / "u.csv").write_text("time (d)\n1\n")
    table = "name,law,mean (h),data\nfan,exponential,5,\npump,exponential,,u.csv\n"
    with pytest.raises(InputError, match="in days, and another is in hours"):
        load(LISTED, table)


@pytest.mark.parametrize(
    ("model", "table", "message"),
    [
        (FITTED, "time (h)\n1\n2\n", "in hours, and the model has no 'time_unit'"),
        (LISTED, "name,rate,MTTR\npump,1,4\n", "'MTTR' has no effect"),
    ],
)
def test_warnings(load, model, table, message):
    with pytest.warns(ModelWarning, match=message) as caught:
        load(model, table)
    assert len(caught) == 1


def test_the_schema_knows_these_keys():
    schema = jsonschema.Draft7Validator(json.loads(json_schema()))
    with_options = LISTED.replace("t.csv", "{file: t.xlsx, sheet: a}")
    for text in (EXAMPLE.read_text(), FITTED, with_options):
        schema.validate(yaml.safe_load(text))
    assert not schema.is_valid(
        yaml.safe_load(fitted("law: gamma, shape: 1, scale: 1, data: t.csv"))
    )


WORDS = """time Time(h) installed removed failed status censored count component start state end
date name law rate rate(1/h) mean(d) shape scale mu(y) coefficient(d) data shared unit a b c pump
weibull F S yes 0 1 2 -1 1e308 1e-320 1e9999 1,234 1.234,5 5% 0,5 2,25 1,5e3 ٣ ² 1²
5h 1:30:00 nan #N/A Total
2020-02-29 03/04/05 31.12.9999 45000 20240131 12:00 [1,2] [ {file:t.csv} t.csv . " ' ; , \\"""
CELLS = [*WORDS.split(), "", "", "\n", "2020-01-01 24:59+99", "9" * 400, "9" * 5000, "# a"]
DATED = "installed,removed,count\n2020-01-01,2020-03-01,2\n2020-01-13,2020-02-01,1\n"
DAYS = "start,state\n2020-01-01,a\n2020-01-13,b\n2020-02-01,c\n2020-02-09,a\n2020-03-01,b\n"
SEEDS = {
    FITTED + "time_unit: h": [LOG, DATED, "time\n1.5\n2.25\n4.5\n7.75\n8.5\n9.25\n"],
    LOGGED + "time_unit: h": [STAYS, DAYS],
    LISTED + "time_unit: h": ["name,law,rate (1/d),mu,data\npump,exponential,1,,\n"],
}


def _damaged(table, chance):
    rows = [line.split(",") for line in table.splitlines()]
    for _ in range(chance.choice([1, 1, 1, 2, 5])):
        row = chance.choice(rows)
        at = chance.randrange(len(row))
        row[at : at + chance.choice([0, 1, 1, 1, 1, 1])] = [chance.choice(CELLS)]
    text = "\n".join(map(chance.choice(",;\t").join, rows))
    return text.encode(chance.choice(["utf-8", "utf-8", "utf-16", "cp1252"]), "replace")


def _any_bytes(chance):
    start = chance.choice(
        [b"", b"\xff\xfe", b"time\n", (EXAMPLE.parent / "parts.xlsx").read_bytes()]
    )
    data = bytearray(start + chance.randbytes(chance.choice([1, 9, 300])))
    data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_any_bytes_or_any_table_give_a_result_or_a_refusal(load, tmp_path, seed):
    chance, results = random.Random(seed), 0
    for model, tables in SEEDS.items():  # or their damaged forms would only meet the same refusal
        assert all(load(model, table).lifetime().sf(1) > 0 for table in tables)
    for _ in range(250):
        model, tables = chance.choice(list(SEEDS.items()))
        table = (
            _damaged(chance.choice(tables), chance) if chance.random() < 0.8 else _any_bytes(chance)
        )
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", ModelWarning)
            with suppress(InputError):
                assert 0 <= load(model, table).lifetime().sf(1) <= 1
                results += 1
            with suppress(InputError):
                load_failures(tmp_path / "t.csv", as_of="2030-01-01")
    assert 10 < results < 240
