"""Every pair of features agrees with a plain event simulation, or is refused by name.

PAIRS_SEED=7 in the environment draws other models.
"""

import json
import os
from bisect import bisect_right

import numpy as np
import pytest
from pairs.plain_simulation import Simulation
from pairs.random_models import draw_model, groups_covering_all_pairs

from relhelpers import InputError, load_model

SEED = int(os.environ.get("PAIRS_SEED", 0))
RUNS, LONG_RUNS, SETTLED, LONG = 1500, 40, 15, 45
ERRORS_ALLOWED = 4.5  # standard errors; chance alone passes this once in 150,000 comparisons

REFUSED = {
    ("operation", "mission"): "'mission' or 'operation'",
    ("shares", "mission"): "'mission' or 'operation'",
    ("mission", "renewal"): "without repair",
    ("mission", "repair"): "without repair",
    ("renewal", "repair"): "'repair' is given both",
    ("mission", "crews"): "without repair",
    ("mission", "proof_test"): "without repair",
    ("renewal", "proof_test"): "hides its failures",
    ("renewal", "crews"): "'repair' is given both",
    ("common_cause", "crews"): "cannot go with 'crews'",
}
REPAIRS = {"renewal", "repair", "crews", "proof_test"}
ALTERNATIVES = [("operation", "shares")]  # two ways to write one section
GROUPS = groups_covering_all_pairs(set(map(frozenset, [*REFUSED, *ALTERNATIVES])), 4, SEED)

pytestmark = pytest.mark.filterwarnings("ignore::relhelpers.ModelWarning")


def drawn(features, folder):
    model, written, tables = draw_model(features, SEED)
    for name, text in {"model.json": json.dumps(written, indent=1), **tables}.items():
        (folder / name).write_text(text)
    return model, load_model(folder / "model.json")


def assert_agrees(what, claimed, sample, its_error=0.0):
    """One more value of 1 in the sample keeps its error above 0 where it saw no event."""
    error = np.hypot(np.sqrt((np.var(sample) + 1 / len(sample)) / len(sample)), its_error)
    seen = np.mean(sample)
    assert abs(claimed - seen) <= ERRORS_ALLOWED * error, f"{what}: {claimed}, not {seen} ± {error}"


def telling_times(lives):
    ended = [life for life in lives if 0 < life < np.inf]
    return np.quantile(ended, [0.3, 0.7]).round(3).tolist()


def check_lives(model, loaded):
    for u in range(loaded.subsets):
        lives = np.array(Simulation(model, u, seed=SEED).lives(RUNS))
        life = loaded.lifetime(u + 1)
        for time in (times := telling_times(lives)):
            assert_agrees(f"R({time}, {u + 1})", life.sf(time), lives > time)
        assert_agrees("mean", life.mean(), lives)
    return times


def check_importance(model, loaded, time):
    """The risk without one unit. Where states differ in structure, a row is only for one path."""
    states = model.get("operation", {}).get("states", {}).values()
    by_path = any("system" in state for state in states)
    names = [name for name, law in model["components"].items() if law.get("shared")]
    names = [name for name in names if name != "cause"]
    for name in names or ([] if by_path else ["part0"]):
        rows = loaded.importance([time])["importance"]
        row = next(row for row in rows if row["component"] == name)
        simulation = Simulation(model, u := loaded.critical_state - 1, seed=SEED)
        simulation.units[name, 0].lost = True
        claimed = row["raw"][0] * loaded.lifetime(u + 1).cdf(time)
        assert_agrees(f"F without {name}", claimed, np.array(simulation.lives(RUNS, time)) <= time)


def check_switching(model, loaded):
    u = loaded.critical_state - 1
    lives = np.array(Simulation(model, u, switching=True, seed=SEED).lives(RUNS))
    answers = loaded.simulate(times := telling_times(lives), runs=5000)
    rows = zip(times, answers["reliability"][u], answers["standard_error"][u], strict=True)
    for time, claimed, error in rows:
        assert_agrees(f"simulated R({time})", claimed, lives > time, error)


def seen_with_repair(model, u, time):
    """A sample for each result with repair, and the factor that brings both to about 1."""
    simulation = Simulation(model, u, repair=True, switching="operation" in model, seed=SEED)
    histories = [list(simulation.changes(time)) for _ in range(RUNS)]
    counts = np.array([len(changes) for changes in histories])
    downtimes = [np.diff([*changes, time])[::2].sum() for changes in histories]
    histories = [list(simulation.changes(LONG)) for _ in range(LONG_RUNS)]
    late = np.random.default_rng(SEED).uniform(SETTLED, LONG, (LONG_RUNS, 500))
    down = [
        100 * np.mean([bisect_right(changes, at) % 2 for at in instants])
        for changes, instants in zip(histories, late, strict=True)
    ]
    failures = [sum(at > SETTLED for at in changes[::2]) for changes in histories]
    return {
        "unavailability": (counts % 2, 1),
        "expected_failures": ((counts + 1) // 2, 1),
        "first_failure": (counts > 0, 1),
        "average_unavailability": (downtimes, time),
        "steady_unavailability": (down, 100),
        "failure_frequency": (failures, LONG - SETTLED),
    }


def number(value):
    return np.ravel(value["unreliability"] if isinstance(value, dict) else value)[0]


def may_lack(model, way):
    """The figures that the manual says are not given for such a model."""
    parts = model["components"].values()
    is_chain = all(x["law"] in ("exponential", "constant") and "proof_test" not in x for x in parts)
    return {"first_failure"} if way == "evaluated" and not is_chain else set()


def check_repair(model, loaded, time):
    """The exact results, unless they are refused in favour of `simulate`; and its results too."""
    samples = seen_with_repair(model, loaded.critical_state - 1, time)
    found = {"simulated": loaded.simulate([time], runs=3000, horizon=time)}
    try:
        found["evaluated"] = loaded.evaluate([time], horizon=time)
    except InputError as refusal:
        assert "simulate" in str(refusal)
    for way, answers in found.items():
        for key, (sample, factor) in samples.items():
            if answers.get(key) is None or number(answers[key]) is None:
                assert key in may_lack(model, way), f"{way} {key} is missing"
                continue
            error = number(answers.get("standard_errors", {}).get(key) or 0)
            assert_agrees(f"{way} {key}", number(answers[key]) * factor, sample, error * factor)


@pytest.mark.slow
@pytest.mark.parametrize("features", GROUPS, ids="+".join)
def test_features_agree_with_a_plain_simulation(features, tmp_path):
    model, loaded = drawn(features, tmp_path)
    if "mission" in features or "operation" in features:
        check_switching(model, loaded)
    if "mission" in features:
        return
    times = check_lives(model, loaded)
    check_importance(model, loaded, times[0])
    if REPAIRS & set(features):
        check_repair(model, loaded, 2 * times[1])


@pytest.mark.parametrize("features", REFUSED, ids="+".join)
def test_the_other_pairs_are_refused_by_name(features, tmp_path):
    with pytest.raises(InputError, match=REFUSED[features]):
        drawn(features, tmp_path)[1].evaluate([1])
