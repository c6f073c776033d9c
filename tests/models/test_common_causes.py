"""Common-cause groups in model files, against closed forms and causes that are written out."""

import math
from itertools import combinations, product

import pytest

from relhelpers import InputError, load_model
from relhelpers.methods.common_causes import shares

EXPONENTIAL = "law: exponential, rate: 0.01"
PAIR = "blocks: {top: {parallel: {pump: 2}}}"
BETA = "members: [pump], beta: 0.1"


@pytest.fixture
def load(tmp_path):
    def loaded(group, rest=PAIR, pump=EXPONENTIAL, more="", **changes):
        file = tmp_path / "model.yaml"
        groups = f"common_causes: {{pumps: {{{group}}}}}\n" * bool(group)
        file.write_text(f"components: {{pump: {{{pump}}}, {more}}}\n{groups}system: top\n{rest}")
        return load_model(file, changes)

    return loaded


@pytest.mark.parametrize(
    ("model", "factors"), [("beta", [0.1]), ("mgl", [0.1, 0.3]), ("alpha", [0.9, 0.07, 0.03])]
)
def test_a_units_shares_add_up_to_1(model, factors):
    found = shares(model, factors, 5)
    assert sum(math.comb(4, k - 1) * share for k, share in found.items()) == pytest.approx(1)


@pytest.mark.parametrize(
    "law",
    [
        EXPONENTIAL,
        "law: weibull, shape: 2, scale: 90, location: 5",
        "law: gamma, shape: 2, scale: 40",
    ],
)
def test_each_unit_keeps_its_law(load, law):
    alone = load("", "blocks: {top: {series: [pump]}}", law).lifetime().sf(50)
    assert load(BETA, pump=law).lifetime().sf(50) == pytest.approx(2 * alone - alone**1.9)


def test_a_constant_shares_out_its_probability(load):
    life = load(BETA, pump="law: constant, reliability: 0.999999999999").lifetime()
    assert life.cdf(1) == pytest.approx(1e-13, 1e-9, 0)


@pytest.mark.parametrize(("beta", "mean"), [(0, 150), (1, 100)])
def test_the_ends_of_beta(load, beta, mean):
    assert load(BETA, **{"common_causes.pumps.beta": beta}).lifetime().mean() == pytest.approx(mean)


def test_a_million_copies_stay_a_count(load):
    model = load(BETA, "blocks: {top: {parallel: {pump: 1000000}}}")
    assert model.lifetime().cdf(100) == pytest.approx(1 - math.exp(-0.1))


@pytest.mark.parametrize(
    "blocks",
    [
        "top: {at_least: 2, of: {pump: 3}}",
        "top: {at_least: 2, of: {train: 3}}, train: {series: [pump]}",
        "top: {at_least: 2, of: [pump, pump, one]}, one: {series: [pump], shared: true}",
    ],
)
def test_copies_are_the_groups_units(load, blocks):
    rates = {1: 0.008, 2: 0.01 * 0.2 * 0.75 / 2, 3: 0.01 * 0.2 * 0.25}
    causes = {s: -math.expm1(-40 * rates[k]) for k in rates for s in combinations(range(3), k)}
    expected = 0
    for states in product([False, True], repeat=7):
        now = dict(zip(causes, states, strict=True))
        if len({unit for cause in causes if now[cause] for unit in cause}) >= 2:
            expected += math.prod(q if now[cause] else 1 - q for cause, q in causes.items())
    model = load("members: [pump], mgl: [0.2, 0.25]", f"blocks: {{{blocks}}}")
    found = model.evaluate([40], cut_sets=True, importance=True)
    assert found["unreliability"] == [pytest.approx([expected])]
    assert found["cut_sets"]["by_order"] == [4, 3]
    assert "pumps[pump 1+pump 3]" in found["cut_sets"]["single_points"]


STATES = """
operation:
  states:
    calm: {}
    hard: {components: {pump: {rate: RATE}CAUSE}}
  transitions: [[0, 1], [1, 0]]
  mean_sojourns: [30, 10]
  idle_units_age: IDLE
"""


@pytest.mark.parametrize(
    ("keys", "rest"),
    [
        (", repair: {law: exponential, mean: 8}", ""),
        (", proof_test: {interval: 20}", ""),
        ("", "repair: {mean: 5, std: 1}"),
        ("", STATES.replace("IDLE", "false")),
        ("", STATES.replace("IDLE", "true")),
    ],
)
def test_a_group_is_its_cause_written_out(load, keys, rest):
    ours = rest.replace("RATE", "0.02").replace("CAUSE", "")
    ours = load(BETA, f"{PAIR}\n{ours}", EXPONENTIAL + keys)
    rest = rest.replace("RATE", "0.018").replace("CAUSE", ", cause: {rate: 0.002}")
    rest = f"blocks: {{top: {{parallel: {{t: 2}}}}, t: {{series: [pump, cause]}}}}\n{rest}"
    cause = f"cause: {{law: exponential, rate: 0.001, shared: true{keys}}}"
    written = load("", rest, f"law: exponential, rate: 0.009{keys}", cause)
    options = {"switching": bool(ours.operation), "runs": 300}
    expected = pytest.approx(written.summary([50], **options), nan_ok=True)
    assert ours.summary([50], **options) == expected


TWO = {"group": "members: [pump, b], beta: 0.1", "rest": "blocks: {top: {parallel: [pump, b]}}"}
REPAIRED = f"{EXPONENTIAL}, repair: {{law: exponential, mean: 8}}"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"group": "members: [pump]"}, "just one of"),
        ({"group": "members: [top], beta: 0.1"}, "'top' .* is not a component"),
        ({"group": "members: [pump, pump], beta: 0.1"}, "already in"),
        ({"group": "members: [pump], mgl: [0.1, 0.2]"}, "has only 2"),
        ({"group": "members: [pump], alpha: [0.04, 0.01]"}, "add up to 0.05"),
        ({"rest": "blocks: {top: {series: [pump]}}"}, "two units or more"),
        ({"rest": "blocks: {top: {standby: {pump: 2}}}"}, "inside the standby block 'top'"),
        ({**TWO, "more": "b: {law: exponential, rate: 1}"}, "unlike laws"),
        ({**TWO, "more": f"b: {{{REPAIRED}}}"}, "another 'repair'"),
        ({"pump": "law: gamma, shape: 2, scale: 9, proof_test: {interval: 1}"}, "be exponential"),
        ({"pump": REPAIRED, "rest": f"{PAIR}\ncrews: 1"}, "'crews'"),
        (
            {"group": "members: [pump], mgl: [0.1]", "rest": PAIR.replace("2", "60")},
            "more than 1,100 common causes",
        ),
    ],
)
def test_what_is_unsound_is_refused(load, given, message):
    with pytest.raises(InputError, match=f"model.yaml, line 2: .*{message}"):
        load(**{"group": BETA} | given)
