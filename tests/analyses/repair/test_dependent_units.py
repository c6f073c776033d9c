"""Crews, and repair in standby, under a shared load and in Markov blocks."""

import json
from itertools import product

import pytest
from analyses.repair.listed_chain import ListedChain
from numpy.testing import assert_allclose

from relhelpers import load_model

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
