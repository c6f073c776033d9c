"""Repair under an operation process, against a dense chain that lists every unit."""

import json
import math
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from relhelpers import load_model
from relhelpers.analyses.repair import analysis, plant_states
from relhelpers.analyses.repair.choice import plant_of
from relhelpers.analyses.repair.plant_chain import PlantChain
from relhelpers.analyses.repair.result import IN_TIME, STEADY
from relhelpers.cli.main import main
from relhelpers.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(never used|does not use)")

DAILY = {"transitions": [[0, 1], [1, 0]], "mean_sojourns": [12, 12]}
UNEVEN = {
    "transitions": [[0, 0.3, 0.7], [0.5, 0.1, 0.4], [1, 0, 0]],
    "mean_sojourns": [[0, 2, 9], [4, 1, 4], [6, 0, 0]],
}
BRIDGE = [["s", "x", "a"], ["s", "y", "a"], ["x", "t", "b"], ["y", "t", "b"], ["x", "y", "a"]]
TIMES = [0, 3, 80]


def life(rate, mended=None, **more):
    repair = {"repair": {"law": "exponential", "mean": mended}} if mended else {}
    return {"law": "exponential", "rate": rate, **repair, **more}


def constant(reliability):
    return {"law": "constant", "reliability": reliability}


def document(components, blocks, states, process=DAILY, repair=None, **more):
    whole = {"time_unit": "hour", "components": components, "blocks": blocks}
    whole["operation"] = {"states": states, **process, **more}
    if repair is not None:
        whole["repair"] = {"law": "exponential", "mean": repair} if repair else "instant"
    return whole


def state(system, share=None, **changes):
    return {"system": system, "components": changes} | ({} if share is None else {"share": share})


@pytest.fixture
def saved(tmp_path):
    def save(whole):
        (tmp_path / "plant.json").write_text(json.dumps(whole))
        return str(tmp_path / "plant.json")

    return save


class Listed:
    """The chain over each stay and each set of failed units, written out plainly."""

    def __init__(self, whole):
        self.whole, self.process = whole, whole["operation"]
        self.states = list(self.process["states"].values())
        self.trees = [self.tree(each["system"], {}, {}) for each in self.states]
        self.units = sorted({unit for tree in self.trees for unit in self.leaves(tree)})

    def tree(self, name, counts, shared):
        entry = {**self.whole["components"], **self.whole["blocks"]}[name]
        if name in shared:
            return shared[name]
        if "law" in entry:
            counts[name] = counts.get(name, 0) + 1
            made = ("unit", (name, counts[name]))
        else:
            kind = next(k for k in ("series", "parallel", "of", "standby", "network") if k in entry)
            names = [link[2] for link in BRIDGE] if kind == "network" else entry[kind]
            if isinstance(names, dict):
                names = [each for each, count in names.items() for _ in range(count)]
            needed = {"series": len(names), "of": entry.get("at_least")}.get(kind, 1)
            made = (kind, [self.tree(each, counts, shared) for each in names], needed)
        return shared.setdefault(name, made) if entry.get("shared") else made

    def leaves(self, tree):
        return [tree[1]] if tree[0] == "unit" else sum(map(self.leaves, tree[1]), [])

    def works(self, tree, failed):
        if tree[0] == "unit":
            return tree[1] not in failed
        up = [self.works(member, failed) for member in tree[1]]
        if tree[0] == "network":
            return any(
                all(up[at] for at in path) for path in ([0, 2], [1, 3], [0, 4, 3], [1, 4, 2])
            )
        return sum(up) >= tree[2]

    def running(self, tree, failed):
        if tree[0] == "unit":
            return [tree[1]]
        members = tree[1]
        if tree[0] == "standby":
            members = [member for member in members if self.works(member, failed)][:1]
        return sum((self.running(member, failed) for member in members), [])

    def solve(self):
        moves, repair = np.array(self.process["transitions"]), self.whole.get("repair")
        means = np.array(self.process["mean_sojourns"], dtype=float)
        means = means if means.ndim == 2 else means[:, None] + 0 * moves
        legs = list(zip(*np.nonzero(moves), strict=True))
        visits = np.linalg.matrix_power((moves + np.eye(len(moves))) / 2, 500)[0]
        sets = [
            frozenset(unit for unit, bit in zip(self.units, bits, strict=True) if bit)
            for bits in product([0, 1], repeat=len(self.units))
        ]
        every = list(product(legs, [*sets, None]))  # None: under renewal
        index, size = {key: at for at, key in enumerate(every)}, len(every)
        up = np.array([f is not None and self.works(self.trees[b], f) for (b, _), f in every])
        q = np.zeros((size + 1, size + 1))  # the last column counts the failures

        def move(at, leg, failed, rate):
            if up[at] and not up[index[leg, failed]]:
                q[at, size] += rate
                failed = failed if repair is None else sets[0] if repair == "instant" else None
            q[at, index[leg, failed]] += rate
            q[at, at] -= rate

        for at, ((b, after), failed) in enumerate(every):
            for then in np.flatnonzero(moves[after]):
                move(at, (after, then), failed, moves[after, then] / means[b, after])
            if failed is None:
                move(at, (b, after), sets[0], 1 / repair["mean"] if isinstance(repair, dict) else 1)
                continue
            ageing = self.running(self.trees[b], failed)
            if self.process.get("idle_units_age"):
                ageing += set(self.units) - set(self.leaves(self.trees[b]))
            for unit in self.units:
                law = self.whole["components"][unit[0]] | self.states[b]["components"].get(
                    unit[0], {}
                )
                if unit in failed and "repair" in law:
                    move(at, (b, after), failed - {unit}, 1 / law["repair"]["mean"])
                elif unit not in failed and unit in ageing:
                    move(at, (b, after), failed | {unit}, law["rate"])
        start = np.zeros(size + 1)
        for leg in legs:
            start[index[leg, sets[0]]] = visits[leg[0]] * moves[leg] * means[leg]
        *laws, last = [start / start.sum() @ expm(q * t) for t in [*TIMES, 5e3]]
        return {
            "unavailability": [law[:size] @ ~up for law in laws],
            "expected_failures": [law[size] for law in laws],
            "steady_unavailability": last[:size] @ ~up,
            "failure_frequency": last @ q[:, size],
        }


PARTS = {"a": life(0.05, 4), "b": life(0.02, 9), "s": life(0.01, 2, shared=True)}
BLOCKS = {
    "three": {"series": {"a": 3}},
    "two": {"at_least": 2, "of": {"a": 3}},
    "one": {"parallel": ["a", "a"]},
    "train": {"series": ["s", "a", "b"]},
    "trains": {"parallel": {"train": 2}},
    "all_trains": {"series": {"train": 2}},
    "pair": {"series": ["a", "b"]},
    "pairs": {"parallel": {"pair": 2}},
    "all_pairs": {"series": {"pair": 2}},
    "bridge": {"network": {"source": "s", "sink": "t", "links": BRIDGE}},
    "spares": {"standby": ["pair", "a", "b"]},
    "cold": {"standby": {"a": 3}},
}
WITHOUT_STANDBY = {name: block for name, block in BLOCKS.items() if "standby" not in block}
UNMENDED = {name: {k: v for k, v in law.items() if k != "repair"} for name, law in PARTS.items()}
PLANTS = {
    "counts": (
        {"x": state("three"), "y": state("two", a={"rate": 0.2}), "z": state("one")},
        UNEVEN,
    ),
    "shared": ({"x": state("trains", s={"rate": 0}), "y": state("all_trains")}, DAILY),
    "one train rests": ({"x": state("trains"), "y": state("train", b={"rate": 0.1})}, DAILY),
    "like blocks": ({"x": state("pairs"), "y": state("all_pairs", a={"rate": 0.01})}, DAILY),
    "network": ({"x": state("bridge"), "y": state("one", b={"rate": 0.3})}, DAILY),
    "standby": ({"x": state("spares"), "y": state("cold", a={"rate": 0.2})}, DAILY),
}


@pytest.mark.parametrize(
    ("name", "repair", "idle"),
    [
        (name, repair, idle)
        for name, repair, idle in product(PLANTS, [None, 5, 0], [False, True])
        if name != "standby" or repair is not None
    ],
)
def test_any_plant_against_the_chain_of_listed_units(saved, name, repair, idle):
    parts = PARTS if repair is None else UNMENDED
    blocks = BLOCKS if repair is not None else WITHOUT_STANDBY
    whole = document(parts, blocks, *PLANTS[name], repair, idle_units_age=idle)
    found = load_model(saved(whole)).repaired
    for key, exact in Listed(whole).solve().items():
        value = getattr(found, key)(*[TIMES] * isinstance(exact, list))
        assert_allclose(value, exact, rtol=1e-8, atol=1e-14, err_msg=key)


def resting(rate, repair):
    states = {"on": state("pump"), "off": state("pump", pump={"rate": rate})}
    return document({"pump": life(1e-3)}, {}, states, repair=repair)


PUMPS = {"both": {"series": {"pump": 2}}, "any": {"parallel": {"pump": 2}}}
PEAK = document({"pump": life(1e-3, 100)}, PUMPS, {"day": state("both"), "night": state("any")})
STOPPED = document(
    {"pump": life(1e-3, 100)},
    {"any": {"parallel": {"pump": 3}}},
    {"on": state("any"), "off": state("any", pump={"rate": 0})},
)
CASING = document(
    {"pump": life(1e-3, 10), "casing": life(1e-5)},
    {"line": {"series": ["pump", "casing"]}},
    {"on": state("line"), "off": state("line", casing={"rate": 0})},
)


@pytest.mark.parametrize(
    ("whole", "down", "frequency", "mixed"),
    [
        (resting(1e-6, 12), 0.00595833338, 0.0004965277817, 12 / 500512),
        (resting(0, 12), 1 / 168, 1 / 2016, 0),
        (resting(0, 0), 0, 5e-4, 0),
        (PEAK, 1 / 11, 1 / 1100 + 20 / 121 / 24, 1 / 11),
        (STOPPED, 0.0001244329713, 0.03 * 0.0001244329713, 0.5 / 11**3),
        (CASING, 1, 0, (1 + 1 / 101) / 2),
    ],
)
def test_the_figures_follow_the_switching_and_keep_the_mixture_apart(
    saved, whole, down, frequency, mixed
):
    model = load_model(saved(whole))
    for found in (model.evaluate([1000]), model.summary([1000])):
        assert found["steady_unavailability"] == pytest.approx(down, rel=1e-8, abs=0)
        assert found["failure_frequency"] == pytest.approx(frequency, rel=1e-8, abs=0)
    assert found["steady_unavailability_error"] == 0
    found = model.evaluate([1000])
    assert found["mixed_repair"]["steady_unavailability"] == pytest.approx(mixed)
    assert (found["repair"]["method"], found["repair"]["switching"]) == ("exact", "followed")


def test_outages_that_begin_at_a_switch_are_no_unit_s(saved):
    found = load_model(saved(PEAK)).evaluate([1])
    at_switch = 20 / 121 / 24 / (1 / 1100 + 20 / 121 / 24)
    assert found["repair"]["switch_share"] == pytest.approx(at_switch)
    assert found["causes"][0]["failure_share"] == pytest.approx(1 - at_switch)
    assert found["mean_down_time"] == pytest.approx(11.66077739)


def test_like_units_and_like_blocks_are_counted(saved):
    blocks = {
        "pair": {"series": ["a", "b"]},
        "many": {"at_least": 9, "of": {"pair": 12}},
        "few": {"at_least": 6, "of": {"pair": 12}},
        "most": {"at_least": 280, "of": {"a": 300}},
        "half": {"at_least": 150, "of": {"a": 300}},
    }
    for day, night, states in (("many", "few", 2 * math.comb(15, 3)), ("most", "half", 602)):
        whole = document(PARTS, blocks, {"day": state(day), "night": state(night)})
        found = load_model(saved(whole)).evaluate([5])
        assert found["repair"]["states"] == states
        # These units take no notice of the state, so the mixture has the right unavailability.
        assert found["unavailability"] == pytest.approx(found["mixed_repair"]["unavailability"])


def test_a_gamma_renewal_of_whole_shape_is_exact(saved):
    """It fails only while running. A stop that it finds after its repair adds 12 hours."""
    found = load_model(saved(resting(0, 12) | {"repair": {"mean": 12, "std": 3}})).repaired
    stopped = (1 - (1 + 0.75 / 6) ** -16) / 2
    assert found.mean_up_time() == pytest.approx(2000 + 12 * stopped, rel=1e-12)
    whole = plain({"series": ["pump", "c"]}, c=constant(0.6)) | {"repair": {"mean": 90, "std": 45}}
    model = load_model(saved(whole))
    exact = model.repaired.expected_failures(TIMES)
    assert_allclose(PlantChain(plant_of(model)).expected_failures(TIMES), exact, rtol=1e-6)


def test_the_critical_subset_is_repaired(saved):
    whole = resting([0, 1e-6], 12) | {"critical_state": 2}
    whole["components"] = {"pump": life([1e-4, 1e-3])}
    assert load_model(saved(whole)).summary()["steady_unavailability"] == pytest.approx(
        0.00595833338
    )


@pytest.mark.parametrize("repair", [None, 5])
@pytest.mark.parametrize("name", ["shared", "one train rests", "like blocks", "network", "standby"])
def test_shares_alone_give_the_limit_of_fast_switching(saved, name, repair):
    states = PLANTS[name][0]
    parts = PARTS if repair is None and name != "standby" else UNMENDED
    blocks = BLOCKS if parts is UNMENDED else WITHOUT_STANDBY
    repair = 0 if repair is None and name == "standby" else repair
    quick = document(parts, blocks, states, DAILY | {"mean_sojourns": [1e-7, 3e-7]}, repair)
    limit = load_model(saved(quick)).summary([20])
    shares = {"x": states["x"] | {"share": 0.25}, "y": states["y"] | {"share": 0.75}}
    found = load_model(saved(document(parts, blocks, shares, {}, repair))).summary([20])
    for key in ("unavailability", "steady_unavailability"):
        assert found[key] == pytest.approx(limit[key], rel=1e-5)
    flickers = limit["failure_frequency"] > 1000
    assert flickers == math.isnan(found["failure_frequency"]) == (repair is None)
    assert flickers or found["expected_failures"] == pytest.approx(
        limit["expected_failures"], rel=1e-5
    )


def test_fast_switching_is_exact_for_ageing_laws_of_one_shape(saved):
    pump = {"law": "weibull", "shape": 2, "scale": 100}
    states = {"on": state("pump", 0.5), "off": state("pump", 0.5, pump={"scale": 400})}
    found = load_model(saved(document({"pump": pump}, {}, states, {}, 12))).evaluate([1])
    assert found["mean_up_time"] == pytest.approx(160 * math.gamma(1.5))
    assert (found["repair"]["method"], found["repair"]["switching"]) == ("exact", "fast")


def plain(block, repair=10, **components):
    whole = document({"pump": life(1e-3), **components}, {"top": block}, {}, repair=repair)
    return {key: value for key, value in whole.items() if key != "operation"} | {"system": "top"}


@pytest.mark.parametrize("repair", [10, 0])
@pytest.mark.parametrize(
    ("block", "down", "frequency"),
    [
        ({"parallel": ["pump", "c"]}, lambda r: 0.1 * r / (1000 + r), lambda r: 0.1 / (1000 + r)),
        (
            {"standby": ["pump", "c", "c"]},
            lambda r: r / 100 / (1000 + r),
            lambda r: 0.01 / (1000 + r),
        ),
        ({"series": ["pump", "c"]}, lambda r: r / (900 + r), lambda r: 1 / (900 + r)),
        (
            {"standby": ["pump", "pump"], "switch": 0.5},
            lambda r: r / (1500 + r),
            lambda r: 1 / (1500 + r),
        ),
    ],
)
def test_a_backup_is_drawn_once_and_a_start_is_tried_anew(saved, block, down, frequency, repair):
    model = load_model(saved(plain(block, repair, c=constant(0.9))))
    solved, chain = model.repaired, PlantChain(plant_of(model))
    for found in (solved, chain):
        assert found.steady_unavailability() == pytest.approx(down(repair), rel=1e-9)
        assert found.failure_frequency() == pytest.approx(frequency(repair), rel=1e-9)
    assert chain.mean_up_time() == pytest.approx(solved.mean_up_time())
    assert_allclose(chain.expected_failures([0, 700]), solved.expected_failures([0, 700]), 1e-6)


@pytest.mark.parametrize("repair", [10, 0])
def test_backups_that_leave_a_system_down_for_good(saved, repair):
    model = load_model(
        saved(plain({"at_least": 2, "of": {"pump": 1, "c": 2}}, repair, c=constant(0.9)))
    )
    for found in (model.repaired, PlantChain(plant_of(model))):
        assert found.steady_unavailability() == pytest.approx(
            0.01 + 0.18 * repair / (1000 + repair)
        )
        assert (found._for_good(True), found._for_good(False)) == pytest.approx((0.81, 0.01))
        assert (found.mean_up_time(), found.mean_down_time()) == pytest.approx((1000, repair))


def test_a_constant_unit_keeps_the_worst_law_that_it_has_met(saved):
    states = {"on": state("line"), "off": state("line", c={"reliability": 0.6})}
    parts = {"pump": life(1e-3, 10), "c": constant(0.9)}
    found = load_model(saved(document(parts, {"line": {"series": ["pump", "c"]}}, states))).repaired
    assert found.availability([0, math.inf]) == pytest.approx([0.75, 0.6 / 1.01])
    assert (found.mean_up_time(), found.mean_down_time()) == pytest.approx((1000, 10))


def test_other_laws_are_simulated_and_say_so(saved, capsys):
    whole = resting(1e-6, 12) | {"repair": {"mean": 12, "std": 12.001}}
    found = load_model(path := saved(whole)).analyse([1000], runs=300).json()
    error = found["standard_errors"]["steady_unavailability"]
    assert abs(found["steady_unavailability"] - 0.00595833) < 4 * error < 0.002
    assert found["repair"]["method"] == "simulated"
    assert main(["evaluate", path, "--times", "1000"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "With repair, simulated" in said and "Standard error" in said
    assert "The repair time is not exponential" in said


@pytest.mark.parametrize("name", ["like blocks", "one train rests", "network"])
def test_units_that_ignore_the_state_need_no_chain(saved, monkeypatch, name):
    states = {key: state(each["system"]) for key, each in PLANTS[name][0].items()}
    whole = document(
        PARTS, WITHOUT_STANDBY, states | {"z": state("one")}, UNEVEN, idle_units_age=True
    )
    by_chain = load_model(saved(whole)).evaluate(TIMES)
    monkeypatch.setattr(plant_states, "MOST_DOWN", 1)
    found = load_model(saved(whole)).evaluate(TIMES)
    assert (found["repair"]["method"], found["repair"]["states"]) == ("exact", None)
    for key in (*STEADY, *IN_TIME):
        assert_allclose(found[key], by_chain[key], rtol=1e-7, err_msg=key)
    assert found["repair"]["switch_share"] == pytest.approx(by_chain["repair"]["switch_share"])
    assert found["causes"] == [pytest.approx(row) for row in by_chain["causes"]]


def test_their_long_run_needs_only_the_means_of_any_laws(saved):
    pump = {
        "law": "gamma",
        "shape": 2,
        "scale": 500,
        "repair": {"law": "gamma", "shape": 4, "scale": 25},
    }
    row = load_model(saved(PEAK | {"components": {"pump": pump}})).summary()
    assert (row["mean_down_time"], row["mean_down_time_error"]) == pytest.approx((11.66077739, 0))


def test_many_starts_that_may_fail_do_not_multiply_the_states(saved):
    whole, starters = resting(0, 12), {f"c{at}": constant(0.999) for at in range(40)}
    whole["components"] |= starters
    whole["blocks"] = {"line": {"series": ["pump", *starters]}}
    for each in whole["operation"]["states"].values():
        each["system"] = "line"
    found = load_model(saved(whole)).evaluate([0])
    assert (found["repair"]["states"], found["availability"][0]) == pytest.approx((4, 0.999**40))


def test_a_chain_that_is_too_large_is_simulated(saved, monkeypatch):
    monkeypatch.setattr(plant_states, "MOST_DOWN", 1)
    row = load_model(saved(STOPPED)).summary([1000], runs=300)
    assert abs(row["mean_down_time"] - 100 / 3) < 4 * row["mean_down_time_error"] < 30


def test_what_nothing_can_take_costs_only_its_own_figures(saved, monkeypatch, capsys):
    def refuse(*_):
        raise InputError("It would take a year.")

    monkeypatch.setattr(plant_states, "MOST_DOWN", 1)
    monkeypatch.setattr(analysis.SimulatedPlant, "estimates", refuse)
    assert main(["evaluate", saved(STOPPED), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["steady_unavailability"], found["repair"]["method"]) == (None, "none")
    assert found["reliability"][0][0] > 0.9
    assert main(["evaluate", saved(STOPPED)]) == 0
    assert "It would take a year." in " ".join(capsys.readouterr().out.split())
