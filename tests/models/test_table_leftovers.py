"""Parts lists and operation logs with more columns than are read. All of them are illustrative."""

import math
import re

import pytest

from relhelpers import InputError, load_model
from relhelpers.models.loading import read_model

PARTS = (
    "time_unit: hour\ncomponents: {file: t.csv%s}\n"
    "blocks: {all: {series: {pump: 2, fan: 1}}}\nsystem: all"
)
STAYS = (
    "time_unit: hour\ncomponents: {x: {law: exponential, rate: 1}}\nsystem: x\n"
    "operation: {log: {file: t.csv%s}, states: {a: {}, b: {}}}"
)
FITTED = "components: {x: {law: exponential, data: {file: t.csv%s}}}\nsystem: x"


@pytest.fixture
def load(tmp_path):
    def read(model, table, keys="", changes=None):
        (tmp_path / "t.csv").write_text(table, encoding="utf-8")
        (tmp_path / "m.yaml").write_text(model % (keys and f", {keys}"), encoding="utf-8")
        return load_model(tmp_path / "m.yaml", changes)

    return read


def parts(heading, pump, fan):
    return f"name,rate,{heading}\npump,0.002,{pump}\nfan,0.001,{fan}\n"


def stays(heading, cells):
    rows = zip(("0,a", "2,b", "3,a", "7,b", "10,a"), cells.split(), strict=True)
    return f"start,state,{heading}\n" + "".join(f"{row},{cell.strip('_')}\n" for row, cell in rows)


def last_offer(error):
    return re.findall(r"\{file: …, (.*?[\]}])\}", str(error.value))[-1]


@pytest.mark.parametrize(
    "column",
    [
        ("Item", 1, 2),
        ("Part no", 10442, 20981),
        ("Supplier", "Acme", "Borg"),
        ("Unit price", 1200, 85),
        ("Lead time (weeks)", 6, 2),
        ("Location", "Hall 2", "Roof"),
        ("Source", "handbook", "field data"),
        ("Unit", "EA", "EA"),
        ("Mass (kg)", 45, 2),
        ("Qty", 2, 1),
        ("Duty cycle", "100%", "100%"),
        ("Spares in stock", 1, 4),
        ("Year", 2019, 2021),
    ],
    ids=lambda column: column[0],
)
@pytest.mark.filterwarnings("error")
def test_an_ordinary_parts_list_goes_through(load, column):
    model = load(PARTS, parts(*column))
    assert model.lifetime().mean() == pytest.approx(200)
    assert f"not read: '{column[0]}'" in model.evidence.notes[0]


@pytest.mark.parametrize(
    "column",
    [
        ("Qty", 4, 1),
        ("Anzahl", 2, 3),
        ("Darab", 1, 6),
        ("Duty cycle", "50%", "100%"),
        ("Pi E", 4, 2),
        ("Field rate", 0.004, 0.003),
        ("Vikataajuus", "2e-5", "1e-6"),
        ("B10 life", 5000, 9000),
        ("Threshold", 100, 0),
        ("Redundant", "yes", "no"),
        ("Basis", "per year", "FIT"),
    ],
    ids=lambda column: column[0],
)
def test_a_column_that_could_change_a_part_is_refused_until_it_is_ignored(load, column):
    with pytest.raises(InputError, match=f"'{column[0]}'") as error:
        load(PARTS, parts(*column))
    assert load(PARTS, parts(*column), last_offer(error)).lifetime().mean() == pytest.approx(200)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("name,rate,unit\npump,17.532,per year\nfan,1e6,FIT", ""),
        ("name,rate,Rate units\npump,0.048,1/day\nfan,1000,per million hours", ""),
        ("name,rate,rate unit,MTBF,MTBF unit\npump,2000,FPMH,,\nfan,,,60000,min", ""),
        ("name,Failure rate per million hours\npump,2000\nfan,1000\nTotal,3000", ""),
        ("name,rate,Basis\npump,0.048,per day\nfan,1e6,FIT", "columns: {time_unit: Basis}"),
        ("Bauteil;Lambda FIT\npump;2e6\nfan;1e6", "columns: {name: Bauteil, rate: Lambda FIT}"),
    ],
)
def test_each_rate_is_converted_from_its_own_unit(load, table, keys):
    assert load(PARTS, table, keys).lifetime().mean() == pytest.approx(200, rel=1e-12)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "name,rate (1/h),unit\npump,1,per year\nfan,1,per hour",
            "row 2: this row is in 'per year'",
        ),
        ("name,rate,unit\npump,1,per year\nfan,1,", "row 3: 'rate' has no unit here"),
        ("name,rate,unit\npump,1,per year\nfan,1,per demand", "row 3: the unit 'per demand'"),
        ("name,rate x1e-6\npump,1\nfan,1", "the unit 'x1e 6'"),
        ("name,Ausfallrate\npump,1\nfan,1", "columns: {rate: Ausfallrate}"),
    ],
)
def test_a_unit_in_doubt_is_refused(load, table, message):
    with pytest.raises(InputError, match=message):
        load(PARTS, table)


def test_a_new_unit_of_time_converts_the_parts_list_in_any_order_of_changes(load, tmp_path):
    table, year = "name,rate (1/h)\npump,0.002\nfan,0.001", {"time_unit": "year"}
    assert load(PARTS, table, changes=year).lifetime().mean() == pytest.approx(200 / 8766)
    document, fan = read_model(tmp_path / "m.yaml"), {"components.fan.rate": 5}
    for changed in (document.changed(fan).changed(year), document.changed(year | fan)):
        assert 1 / changed.build().lifetime().mean() == pytest.approx(0.004 * 8766 + 5)
    assert document.build().lifetime().mean() == pytest.approx(200)


@pytest.mark.parametrize(
    ("heading", "cells", "is_refused"),
    [
        ("end", "2 3 7 10 _", False),
        ("Duration (min)", "120 60 240 180 _", False),
        ("Operator", "Ann Bob Ann Bob Ann", False),
        ("Machine", "M1 M1 M1 M1 M1", False),
        ("Event id", "11 25 31 47 52", False),
        ("Next state", "b a b a _", False),
        ("Output (MW)", "5 0 5 0 4", False),
        ("Until", "1 3 5 10 _", True),
        ("Hours", "1 1 1 3 _", True),
        ("Machine", "M1 M2 M1 M2 M2", True),
        ("Actual", "a a b b a", True),
        ("Count", "1 3 1 2 1", True),
        ("Basis", "h h days days days", True),
    ],
)
def test_the_other_columns_of_an_operation_log(load, heading, cells, is_refused):
    keys = ""
    if is_refused:
        with pytest.raises(InputError, match=f"'{heading}' was not read") as error:
            load(STAYS, stays(heading, cells))
        keys = last_offer(error)
    model = load(STAYS, stays(heading, cells), keys)
    assert model.operation.mean_sojourns.tolist() == [3, 2]
    assert f"'{heading}'" in model.evidence.notes[0]


def test_an_operation_log_under_other_headings(load):
    table = "Tag;Uhr;Betrieb\n01.03.2025;06:00;a\n02.03.2025;08:00;b\n03.03.2025;06:00;a"
    keys = "columns: {start: Tag, state: Betrieb%s}"
    with pytest.raises(InputError, match="columns: {time: Uhr}"):
        load(STAYS, table, keys % "")
    found = load(STAYS, table, keys % ", time: Uhr").operation.mean_sojourns
    assert found == pytest.approx([26, 22])


def test_a_failure_log_takes_the_keys_that_its_refusal_offers(load):
    table = 'time,"Qty, in all",Temp\n10,1,85\n20,1,85\n30,8,99\n40,1,99'
    with pytest.raises(InputError, match='columns: {count: "Qty, in all"}'):
        load(FITTED, table, "ignore: Temp")
    model = load(FITTED, table, 'columns: {count: "Qty, in all"}, ignore: [Temp]')
    assert model.lifetime().mean() == pytest.approx(310 / 11)


def test_a_location_is_a_time_only_for_weibull_laws(load):
    table = "name,law,shape,scale,mean,location\npump,weibull,1,1000,,%s\nfan,exponential,,,1000,%s"
    assert load(PARTS, table % (50, "")).lifetime().sf(40) == pytest.approx(math.exp(-0.04))
    for places in [(50, 12), ("Hall 2", "")]:
        assert load(PARTS, table % places).lifetime().sf(40) == pytest.approx(math.exp(-0.12))
