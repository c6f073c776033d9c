"""Crews, and repair in standby, under a shared load and in Markov blocks."""

import json
import math
import pickle
from itertools import product

import mpmath
import numpy as np
import pytest
from analyses.repair.listed_chain import ListedChain
from numpy.testing import assert_allclose

from relhelpers import (
    Exponential,
    InputError,
    ModelWarning,
    RenewedSystem,
    RepairableSystem,
    Weibull,
    at_least,
    load_model,
    markov,
    parallel,
    series,
    standby,
)
from relhelpers.analyses.repair import plant_states
from relhelpers.analyses.repair.choice import plant_of
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.analyses.repair.result import IN_TIME, STEADY
from relhelpers.cli.main import main
from relhelpers.show.page import ReportPage
from relhelpers.show.sections.repair import answer

pytestmark = pytest.mark.filterwarnings("ignore:.*(never used|does not use)")

TIMES = [0, 3, 80]


def unit(rate, mended=None, **more):
    repair = {"repair": {"law": "exponential", "mean": mended}} if mended else {}
    return {"law": "exponential", "rate": rate, **repair, **more}


PARTS = {
    "a": unit(0.05, 4),
    "b": unit(0.02, 9),
    "c": unit(0.03, 6),
    "s": unit(0.01, 2, shared=True),
    "dies": unit(0.01),
    "g": unit(0.04) | {"repair": {"law": "gamma", "shape": 3, "scale": 2}},
}
WEAR = [["ok", "worn", 0.05], ["worn", "ok", 0.1], ["worn", "out", 0.04], ["out", "ok", 0.2]]
BRIDGE = [["s", "x", "a"], ["s", "y", "b"], ["x", "t", "cold"], ["y", "t", "dies"], ["x", "y", "a"]]
BLOCKS = {
    "gear": {"markov": {"start": "ok", "working": ["ok", "worn"], "rates": WEAR}},
    "pair": {"series": ["a", "b"]},
    "either": {"parallel": ["a", "b"]},
    "crewed": {"parallel": ["a", "b"], "crews": 1},
    "cold": {"standby": {"c": 2}},
    "warm": {"standby": ["a", "b"], "dormancy": 0.3},
    "train": {"series": ["s", "a"]},
    "crewed train": {"series": ["s", "a"], "crews": 1},
    "one": {"standby": ["b", "c"], "shared": True},
    "staged": {"series": ["g", "a"]},
    "left": {"series": ["one", "a"]},
    "link": {"parallel": ["s", "c"]},
}
TOPS = {
    "two crews": {"at_least": 3, "of": {"a": 3, "b": 2}, "crews": 2},
    "like blocks in one queue": {"parallel": {"pair": 2}, "crews": 1},
    "three like blocks": {"at_least": 2, "of": {"train": 3}, "crews": 2},
    "a crew for each copy": {"parallel": {"crewed": 2}},
    "copies of a standby": {"at_least": 2, "of": {"warm": 2, "c": 1}},
    "crews over standby": {"series": ["warm", "cold"], "crews": 2},
    "counted spares": {"standby": {"a": 3, "b": 2}, "needed": 2, "dormancy": 0.2},
    "spares in written order": {"standby": ["a", "b", "a"], "crews": 1},
    "like spares": {"standby": {"a": 3}, "needed": 2, "dormancy": 0.4, "crews": 1},
    "blocks as spares": {"standby": ["pair", "either"], "dormancy": 0.5},
    "standby in standby": {"standby": ["warm", "cold"], "dormancy": 0.25},
    "a spare without repair": {"standby": ["a", "dies", "b"], "dormancy": 0.1},
    "hot spares": {"standby": ["a", "b", "c"], "dormancy": 1, "needed": 2, "crews": 1},
    "load": {"at_least": 2, "of": {"a": 2, "b": 1}, "load_sharing": [1, 2, 3], "crews": 1},
    "load on blocks": {"parallel": ["pair", "warm"], "load_sharing": [0.5, 2]},
    "markov blocks": {"at_least": 2, "of": {"gear": 2, "a": 1}},
    "markov spares": {"standby": {"gear": 2, "a": 1}, "dormancy": 0.2},
    "markov under load": {"parallel": {"gear": 2}, "load_sharing": [1, 3]},
    "a shared unit under crews": {"series": ["crewed train", "link", "warm"]},
    "a shared standby": {"parallel": {"left": 2}},
    "crews beside others": {"series": ["either", "c", "dies", "gear"], "crews": 1},
    "stages of repair": {"standby": {"g": 3, "a": 1}, "needed": 2, "crews": 2},
    "stages in like blocks": {"parallel": {"staged": 2}, "crews": 1},
    "network": {"network": {"source": "s", "sink": "t", "links": BRIDGE}},
}
SHIFTS = {
    "states": {"day": {}, "night": {"components": {"a": {"rate": 0.2}, "c": {"rate": 0}}}},
    "transitions": [[0, 1], [1, 0]],
    "mean_sojourns": [5, 11],
}


def plant(top, parts=PARTS, **more):
    blocks = BLOCKS | {"top": top}
    return {"time_unit": "hour", "components": parts, "blocks": blocks, "system": "top", **more}


@pytest.fixture
def saved(tmp_path):
    def save(file):
        (tmp_path / "plant.json").write_text(json.dumps(file))
        return str(tmp_path / "plant.json")

    return save


def check_against_listed_units(model, file):
    figures, first = ListedChain(file).solve(TIMES)
    found = model.repaired
    for key, exact in figures.items():
        value = getattr(found, key)(*[TIMES] * isinstance(exact, list))
        assert_allclose(value, exact, rtol=1e-7, atol=1e-13, err_msg=key)
    life = found.first_failure()
    assert_allclose([*life.sf(TIMES), life.mean()], [*first["reliability"], first["mean"]], 1e-7)


@pytest.mark.parametrize(("name", "switches"), [*product(TOPS, [False, True])])
def test_repaired_components_against_the_chain_of_listed_units(saved, name, switches):
    file = plant(TOPS[name], **{"operation": SHIFTS} if switches else {})
    check_against_listed_units(load_model(saved(file)), file)


@pytest.mark.parametrize("switches", [False, True])
@pytest.mark.parametrize(
    "name", [name for name, top in TOPS.items() if "crew" not in json.dumps(top)]
)
def test_renewal_against_the_chain_of_listed_units(saved, name, switches):
    parts = {name: {k: v for k, v in law.items() if k != "repair"} for name, law in PARTS.items()}
    more = {"operation": SHIFTS} if switches else {}
    file = plant(TOPS[name], parts, repair={"law": "exponential", "mean": 7}, **more)
    check_against_listed_units(load_model(saved(file)), file)


@pytest.mark.parametrize("name", ["network", "crews beside others", "a shared unit under crews"])
def test_parts_solved_apart_have_the_spells_and_causes_of_one_chain(saved, name):
    parts = PARTS | {"luck": {"law": "constant", "reliability": 0.7}}
    file = plant({"series": ["inner", "lucky"]}, parts)
    file["blocks"] |= {"inner": TOPS[name], "lucky": {"standby": ["a", "luck", "b"], "needed": 2}}
    file["components"]["dies"] = unit(0.01, 30)
    model = load_model(saved(file))
    apart, whole = model.repaired, PlantChain(plant_of(model))
    for key in STEADY:
        assert getattr(apart, key)() == pytest.approx(getattr(whole, key)(), rel=1e-8), key
    assert apart.causes() == [pytest.approx(row) for row in whole.causes()]


def test_a_cause_saves_what_goes_if_it_never_fails(saved):
    path = saved(plant({"series": ["warm", "gear", "c"]}))
    found = load_model(path).evaluate([1])
    rows = {row["component"]: row for row in found["causes"]}
    perfect = load_model(path, {"components.b.rate": 0}).summary()["steady_unavailability"]
    assert rows["b"]["downtime_share"] == pytest.approx(
        1 - perfect / found["steady_unavailability"]
    )
    assert sum(row["failure_share"] for row in rows.values()) == pytest.approx(1)
    assert all(row["repaired"] for row in rows.values())


def birth_and_death(size, needed, rate, mending, crews):
    """The unavailability, and the mean time to the first failure, at 50 digits."""
    with mpmath.workdps(50):
        weights = [mpmath.mpf(1)]
        for down in range(size):
            weights.append(weights[-1] * (size - down) * rate / (min(down + 1, crews) * mending))
        up = range(size - needed + 1)
        mean = sum(sum(weights[: j + 1]) / (weights[j] * (size - j) * rate) for j in up)
        return float(sum(weights[len(up) :]) / sum(weights)), float(mean)


@pytest.mark.parametrize(
    "given", [(200, 190, 1e-3, 0.1, 3), (3, 1, 1e-7, 1, 1), (30_000, 29_990, 1e-6, 0.1, 2)]
)
def test_like_units_are_counted_and_keep_their_digits(given):
    size, needed, rate, mending, crews = given
    truck = Exponential(rate=rate)
    fleet = at_least(needed, truck.copies(size))
    found = RepairableSystem(fleet, {truck: Exponential(rate=mending)}, {fleet: crews})
    values = found.steady_unavailability(), found.first_failure().mean()
    assert_allclose(values, birth_and_death(*given), rtol=1e-9)


def test_a_large_stiff_queue_of_units_that_only_look_unlike():
    units = [Exponential(rate=1e-7).named(f"pump {at}") for at in range(7)]
    found = RepairableSystem(at_least(4, *units), dict.fromkeys(units, Exponential(mean=1)), 1)
    down, mean = birth_and_death(7, 4, 1e-7, 1, 1)
    life = found.first_failure()
    values = found.unavailability(8760), life.mean(), life.cdf(mean / 1e10)
    assert_allclose(values, [down, mean, 1e-10], rtol=1e-6)


WORN = {"law": "weibull", "shape": 2, "scale": 300}
MENDED_WORN = WORN | {"repair": {"law": "gamma", "shape": 3, "scale": 2}}


@pytest.mark.parametrize("worn", [WORN, MENDED_WORN])
def test_units_of_any_law_stand_beside_a_queue(saved, worn):
    file = plant({"series": ["w", "crewed"]}, PARTS | {"w": worn})
    found, queue, alone = (
        load_model(saved(file | {"system": top})).evaluate(TIMES) for top in ("top", "crewed", "w")
    )
    (lasting,) = np.array(alone["reliability"])
    assert_allclose(
        found["availability"],
        np.multiply(alone.get("availability", lasting), queue["availability"]),
    )
    first = found["first_failure"]["reliability"]
    assert_allclose(first, lasting * queue["first_failure"]["reliability"])


def test_top_level_crews_leave_unrepaired_units_alone(saved):
    file = plant({"series": ["inner", "b"]}, PARTS | {"w": WORN}, crews=1)
    file["blocks"] |= {"inner": {"series": ["w", "a"]}, "rest": {"series": ["a", "b"]}}
    found, rest = (load_model(saved(file | {"system": top})).repaired for top in ("top", "rest"))
    lasting = Weibull(shape=2, scale=300).sf(TIMES)
    assert_allclose(found.availability(TIMES), lasting * rest.availability(TIMES))


@pytest.mark.parametrize(
    "top",
    [
        {"parallel": {"w": 2}, "crews": 2},
        {"standby": {"w": 2}, "dormancy": 1},
        {"parallel": {"w": 2}, "load_sharing": [1]},
    ],
)
def test_dependence_without_effect_takes_any_law(saved, top):
    found = load_model(saved(plant(top, PARTS | {"w": MENDED_WORN}))).evaluate([1])
    assert found["steady_unavailability"] == pytest.approx((6 / (6 + 150 * math.pi**0.5)) ** 2)
    assert found["first_failure"] is None
    assert "'w' is not exponential" in found["repair"]["no_first_failure"]


def test_a_queue_beside_an_ageing_unit_follows_the_switches(saved):
    states = {"day": {"system": "top"}, "night": {"system": "other"}}
    file = plant({"series": ["crewed", "c", "gear"]}, operation=SHIFTS | {"states": states})
    file["blocks"]["other"] = {"at_least": 2, "of": ["c", "crewed", "gear"]}
    by_chain = load_model(saved(file)).evaluate(TIMES)
    file["components"] = PARTS | {"c": PARTS["c"] | {"law": "gamma", "shape": 1 + 1e-9}}
    file["components"]["c"]["scale"] = 1 / file["components"]["c"].pop("rate")
    found = load_model(saved(file)).evaluate(TIMES)
    assert found["repair"]["states"] < by_chain["repair"]["states"]
    for key in (*STEADY, *IN_TIME):
        assert_allclose(found[key], by_chain[key], rtol=1e-6, err_msg=key)


@pytest.mark.parametrize("night", ["top", "either"])
@pytest.mark.parametrize("name", ["counted spares", "load", "markov spares", "two crews"])
def test_shares_alone_give_the_limit_of_fast_switching(saved, name, night):
    states = {"day": {}, "night": SHIFTS["states"]["night"] | {"system": night}}
    quick = SHIFTS | {"states": states, "mean_sojourns": [1e-7, 3e-7]}
    limit = load_model(saved(plant(TOPS[name], operation=quick))).repaired
    shares = {"day": {"share": 0.25}, "night": states["night"] | {"share": 0.75}}
    found = load_model(saved(plant(TOPS[name], operation={"states": shares}))).repaired
    assert found.steady_unavailability() == pytest.approx(limit.steady_unavailability(), rel=1e-5)
    assert found.first_failure().mean() == pytest.approx(limit.first_failure().mean(), rel=1e-5)


@pytest.mark.parametrize(
    "top",
    [
        {"standby": {"dies": 2, "x": 2}, "needed": 2, "dormancy": 0.4, "switch": 0.8},
        {"standby": ["x", "dies", "x"], "dormancy": 0.7, "switch": 0.6},
    ],
)
def test_the_chain_tries_change_overs_as_the_block_s_own_law_does(saved, top):
    parts = {name: unit(0.03) for name in (*PARTS, "x")} | {"dies": unit(0.01)}
    model = load_model(saved(plant(top, parts, repair={"law": "exponential", "mean": 7})))
    chain = PlantChain(plant_of(model))
    assert_allclose(chain.first_failure().sf(TIMES), model.lifetime().sf(TIMES))
    assert_allclose(chain.unavailability(TIMES), model.repaired.unavailability(TIMES), 1e-6)


def test_a_fault_tree_over_dependent_blocks_in_the_critical_subset(saved):
    gates = {"loss": {"or": ["crewed", "both"]}, "both": {"and": ["warm", "gear"]}}
    graded = PARTS | {"a": unit([0.001, 0.05], 4)}
    tree = plant({"fault_tree": {"top": "loss", "gates": gates}}, graded, critical_state=2)
    blocks = plant({"series": ["crewed", "backed"]})
    blocks["blocks"]["backed"] = {"parallel": ["warm", "gear"]}
    check_against_listed_units(load_model(saved(tree)), blocks)


def two_states(day, night):
    states = {"day": {"system": "top"}, "night": {"system": "other"}}
    file = plant(day, operation=SHIFTS | {"states": states})
    file["blocks"]["other"] = night
    return file


def test_the_same_crews_on_each_state_s_block_are_those_of_the_plant(saved):
    day, night = {"series": ["a", "b"]}, {"parallel": ["a", "b"]}
    rows = [
        load_model(saved(file)).summary([9])
        for file in (
            two_states(day | {"crews": 1}, night | {"crews": 1}),
            two_states(day, night) | {"crews": 1},
            two_states(day, night),
        )
    ]
    assert rows[0] == pytest.approx(rows[1])
    assert rows[1]["steady_unavailability"] > 1.05 * rows[2]["steady_unavailability"]


UNLIKE = {f"p{at}": unit(0.01 * at, 3) for at in range(1, 10)}


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (
            plant({"parallel": {"w": 2}, "crews": 1}, PARTS | {"w": MENDED_WORN}),
            "'top' depend on each other.*'w' is not exponential.*relhelpers simulate",
        ),
        (
            plant({"standby": ["a", "w"]}, PARTS | {"w": WORN}, operation=SHIFTS),
            "'w' is not exponential.*relhelpers simulate",
        ),
        (
            plant({"parallel": list(UNLIKE)}, PARTS | UNLIKE, crews=1),
            "more than 250,000 states.*relhelpers simulate",
        ),
        (plant({"standby": ["a", "b"], "switch": 0.9}), "'top' has repaired units and a 'switch'"),
        (plant({"parallel": ["crewed", "c", "c"], "crews": 2}), "'crewed' and those of 'top'"),
        (plant({"parallel": {"crewed train": 2}}), "serve the same units"),
        (
            two_states({"series": ["a", "b"], "crews": 2}, {"parallel": ["a", "b"], "crews": 1}),
            "crews do not change with the state",
        ),
        (
            two_states({"standby": ["a", "b"]}, {"standby": ["b", "a"]}),
            "another standby block in another operation state",
        ),
    ],
)
def test_what_is_not_exact_is_refused_before_any_work(saved, monkeypatch, file, message):
    if "operation" not in file:  # whose mixture may be solved first
        monkeypatch.setattr(plant_states, "explore", lambda *_: pytest.fail("explored"))
    with pytest.raises(InputError, match=message):
        load_model(saved(file)).evaluate([1])


def test_crews_without_repair_are_warned_of(saved):
    with pytest.warns(ModelWarning, match="line 1: no component of block 'top' has a 'repair'"):
        load_model(saved(plant({"parallel": {"dies": 2}, "crews": 1})))


def test_crews_in_python_go_by_a_block_or_its_name():
    pump, mending = Exponential(rate=0.1).named("pump"), {"pump": Exponential(rate=1)}
    pair = parallel(pump.copies(2)).named("pair")
    for crews in ({pair: 1}, {"pair": 1}):
        found = RepairableSystem(series(pair.copies(2)), mending, crews)
        assert found.steady_availability() == pytest.approx((1.2 / 1.22) ** 2)
    assert RepairableSystem(standby(pump.copies(2)), mending).first_failure().mean() == (
        pytest.approx(120)
    )
    for crews, message in [(0, "whole number"), (1.5, "whole number"), ({"par": 1}, "'pair'")]:
        with pytest.raises(InputError, match=message):
            RepairableSystem(pair, mending, crews)


def test_what_another_crew_buys_is_what_a_sweep_finds(saved, capsys):
    path = saved(plant({"at_least": 3, "of": {"a": 3, "b": 1}}, crews=1))
    findings = load_model(path).analyse([10])
    now, (second, unlimited) = findings.json(), findings.json()["more_crews"]
    for row, crews in ((second, 2), (unlimited, 4)):
        swept = load_model(path, {"crews": crews}).summary()
        for key in (
            "steady_unavailability",
            "downtime_per_year",
            "first_failure_mean",
            "mean_down_time",
        ):
            assert row[key] == pytest.approx(swept[key])
    said = " ".join(answer(ReportPage(findings), findings.results["repair"]).plain.split())
    saved_share = 1 - second["steady_unavailability"] / now["steady_unavailability"]
    assert f"A second crew would save {saved_share:.1%} of the downtime" in said
    target = f"steady_unavailability<={1.0001 * second['steady_unavailability']}"
    assert main(["solve", path, "--vary", "crews=1,2,3", "--target", target, "--workers", "1"]) == 0
    assert "crews = 2 is the first value" in capsys.readouterr().out


def test_a_plant_that_switches_keeps_the_members_of_a_renewed_system(saved):
    states = {"on": {}, "off": {"components": {"dies": {"rate": 0}}}}
    file = {"components": {"dies": unit(0.01)}, "system": "dies", "repair": {"mean": 4, "std": 4}}
    model = load_model(saved(file | {"operation": SHIFTS | {"states": states}}))
    found = pickle.loads(pickle.dumps(model.repaired))
    assert isinstance(found, RenewedSystem)
    assert found.lifetime.sf(50) == model.lifetime().sf(50)
    assert found.failures.mean(50) == found.expected_failures(50)
    assert_allclose(found.interval_availability(TIMES, 0), found.availability(TIMES))
    assert found.interval_availability(0, 30) == pytest.approx(found.first_failure().sf(30))
    mixture = RenewedSystem(model.lifetime(), 4, repair_std=4)
    for ask in (
        lambda system: system.renewals.mean(50),
        lambda system: system.failures.var(50),
        lambda system: system.error(50),
    ):
        with pytest.warns(ModelWarning, match="is that of the mixture"):
            assert ask(found) == ask(mixture)


def test_a_move_between_failed_states_is_no_failure():
    moves = [("up", "found", 0.1), ("found", "in repair", 0.5), ("in repair", "up", 0.25)]
    system = RepairableSystem(markov("up", ["up"], moves), {})
    assert (system.failure_frequency(), system.mean_down_time()) == pytest.approx((1 / 16, 6))
