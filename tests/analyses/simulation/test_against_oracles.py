"""Random models against two oracles that read the model's plain description, unit by unit.

One solves the Markov chain of failed sets exactly. The other is a plain event loop, for any law.
"""

import itertools
import math
import random
from collections import Counter
from functools import cache
from unittest import mock

import numpy as np
import pytest
from scipy import linalg, special

from relhelpers import Exponential
from relhelpers.analyses.simulation.failed_sets import FailedSets
from relhelpers.analyses.simulation.repair_simulator import simulate_repair
from relhelpers.inputs.yaml_file import to_node
from relhelpers.models.loading import ModelDocument

pytestmark = pytest.mark.slow

TIMES = [0.2, 0.7, 1.5]
SWITCH = 0.7
BRIDGE = [("s", "x"), ("x", "t"), ("s", "y"), ("y", "x"), ("y", "t")]
EXPONENTIAL = [{"law": "exponential", "rate": rate} for rate in (0, 0.2, 0.4, 0.5, 0.9, 1.5)]
EVERY_LAW = [
    {"law": "exponential", "rate": 0.4},
    {"law": "exponential", "rate": 0},
    {"law": "weibull", "shape": 2.5, "scale": 1.2},
    {"law": "weibull", "shape": 2.5, "scale": 2.5},
    {"law": "weibull", "shape": 0.6, "scale": 3},
    {"law": "gamma", "shape": 3, "scale": 0.5},
    {"law": "lognormal", "mu": 0.3, "sigma": 0.7},
    {"law": "constant", "reliability": 0.9},
    {"law": "constant", "reliability": 0.7},
]


# The structure, as trees whose leaves are units: (component, number).


def expand(model, name, counts, shared):
    entry = {**model["components"], **model["blocks"]}[name]
    if name in shared:
        return shared[name]
    if "law" in entry:
        counts[name] += 1
        tree = ("unit", (name, counts[name]), [])
    else:
        kind = next(iter(entry))
        if kind == "network":
            names = [link[2] for link in entry[kind]["links"]]
        elif kind == "diagram":
            names = units_of_diagram(entry)
        else:
            names = entry.get("of", entry[kind])
            names = list(Counter(names).elements()) if isinstance(names, dict) else names
        tree = (kind, entry, [expand(model, each, counts, shared) for each in names])
    if entry.get("shared"):
        shared[name] = tree
    return tree


def units_of_diagram(entry):
    ends = dict.fromkeys(end for arrow in entry["diagram"] for end in arrow)
    return [end for end in ends if end not in ("in", "out")]


def nodes(tree):
    return [tree, *(node for member in tree[2] for node in nodes(member))]


def units(tree):
    return [unit for kind, unit, _ in nodes(tree) if kind == "unit"]


def works(tree, failed, stuck):
    kind, entry, members = tree
    if kind == "unit":
        return entry not in failed
    if kind == "standby":
        return bool(on_duty(members, failed, stuck))
    up = [works(member, failed, stuck) for member in members]
    if kind == "network":
        arcs = [link[:2] for link, ok in zip(entry[kind]["links"], up, strict=True) if ok]
        return joins("s", "t", arcs if entry[kind]["directed"] else arcs + [a[::-1] for a in arcs])
    if kind == "diagram":
        ok = dict(zip(units_of_diagram(entry), up, strict=True))
        return joins("in", "out", [arrow for arrow in entry[kind] if ok.get(arrow[1], True)])
    return sum(up) >= {"series": len(up), "parallel": 1}.get(kind, entry[kind])


def joins(source, sink, arcs):
    reached = {source}
    for _ in arcs:
        reached |= {end for start, end in arcs if start in reached}
    return sink in reached


def on_duty(members, failed, stuck):
    for place, member in enumerate(members):
        if place and units(member)[0] in stuck:
            break
        if works(member, failed, stuck):
            return [member]
    return []


def running(tree, failed, stuck):
    kind, entry, members = tree
    if kind == "unit":
        return {entry} - failed
    members = on_duty(members, failed, stuck) if kind == "standby" else members
    return {unit for member in members for unit in running(member, failed, stuck)}


class Plain:
    def __init__(self, model):
        self.section = model.get("mission") or model["operation"]
        stages = self.section.get("phases") or self.section["states"]
        self.trees = {
            b: expand(model, stage["system"], Counter(), {}) for b, stage in stages.items()
        }
        self.laws = {b: model["components"] | stage["components"] for b, stage in stages.items()}
        self.units = sorted({unit for tree in self.trees.values() for unit in units(tree)})
        standbys = [n for tree in self.trees.values() for n in nodes(tree) if n[0] == "standby"]
        self.standbys = sorted(standbys, key=lambda tree: -len(units(tree)))
        self.spares = sorted({units(spare)[0] for tree in standbys for spare in tree[2][1:]})
        self.works = cache(lambda state, failed, stuck: works(self.trees[state], failed, stuck))
        self.ageing = cache(lambda *condition: sorted(self._ageing(*condition)))

    def _ageing(self, state, failed, stuck):
        found, seen = running(self.trees[state], failed, stuck), set(units(self.trees[state]))
        if not self.section["idle_units_age"]:
            return found
        for block in self.standbys:  # an idle standby block keeps its spares waiting
            if seen.isdisjoint(units(block)):
                found, seen = found | running(block, failed, stuck), seen | set(units(block))
        return found | (set(self.units) - seen - failed)

    def legs(self):
        """Each leg's state and mean, the law of the first, and the chances of the next."""
        section = self.section
        if "phases" in section:
            sequences = section["sequences"]
            legs = [(at, k) for at, s in enumerate(sequences) for k in range(len(s["phases"]))]
            first = np.array([sequences[at]["weight"] * (k == 0) for at, k in legs], dtype=float)
            first /= first.sum()
            onward = [
                np.eye(len(legs))[place + 1] if (at, k + 1) in legs else first
                for place, (at, k) in enumerate(legs)
            ]
            states = [sequences[at]["phases"][k] for at, k in legs]
            return states, [section["phases"][b]["duration"]["mean"] for b in states], first, onward
        moves, names = np.array(section["transitions"]), list(section["states"])
        legs = np.argwhere(moves).tolist()
        means = np.array([section["mean_sojourns"][b][then] for b, then in legs])
        onward = np.array([[moves[b, c] * (b == then) for b, c in legs] for _, then in legs])
        first = np.abs(linalg.null_space(onward.T - np.eye(len(legs)))[:, 0]) * means
        return [names[b] for b, _ in legs], means, first / first.sum(), onward


def markov_solution(model):
    """R at each time, and the chance of failing in each state by the last."""
    plain = Plain(model)
    states, means, first, onward = plain.legs()
    names = list(plain.trees)
    reliability, lost = np.zeros(len(TIMES)), np.zeros(len(names))
    for outcome in itertools.product([False, True], repeat=len(plain.spares)):
        stuck = frozenset(itertools.compress(plain.spares, outcome))
        found, rates = [(leg, frozenset()) for leg in range(len(states))], Counter()
        for leg, failed in found:
            state = states[leg]
            moves = [((to, failed), p / means[leg]) for to, p in enumerate(onward[leg])]
            for unit in plain.ageing(state, failed, stuck):
                moves.append(((leg, failed | {unit}), plain.laws[state][unit[0]]["rate"]))
            for to, rate in (move for move in moves if move[1]):
                if not plain.works(states[to[0]], to[1], stuck):
                    to = states[to[0]]
                elif to not in found:
                    found.append(to)
                rates[(leg, failed), to] += rate
        place = {each: at for at, each in enumerate(found + names)}
        generator = np.zeros((len(place), len(place)))
        for (start, end), rate in rates.items():
            generator[place[start], place[end]] += rate
            generator[place[start], place[start]] -= rate
        chances = np.array([first @ linalg.expm(generator * t)[: len(first)] for t in TIMES])
        weight = math.prod(1 - SWITCH if fails else SWITCH for fails in outcome)
        reliability += weight * chances[:, : len(found)].sum(axis=1)
        lost += weight * chances[-1, len(found) :]
    return reliability, dict(zip(names, lost, strict=True))


def hazard_at(law, age):
    if law["law"] == "weibull":
        return (age / law["scale"]) ** law["shape"]
    if law["law"] == "gamma":
        return -math.log1p(-special.gammainc(law["shape"], age / law["scale"]))
    if law["law"] == "lognormal":
        return -special.log_ndtr((law["mu"] - math.log(age)) / law["sigma"]) if age else 0
    return law["rate"] * age


def age_at(law, hazard):
    if law["law"] == "weibull":
        return law["scale"] * hazard ** (1 / law["shape"])
    if law["law"] == "gamma":
        return law["scale"] * special.gammaincinv(law["shape"], -math.expm1(-hazard))
    if law["law"] == "lognormal":
        return math.exp(law["mu"] + law["sigma"] * special.ndtri(-math.expm1(-hazard)))
    return hazard / law["rate"]


def time_left(law, hazard, limit):
    if law["law"] == "constant":
        return 0 if limit <= -math.log(law["reliability"]) else math.inf
    return math.inf if law.get("rate") == 0 else age_at(law, limit) - age_at(law, hazard)


def hazard_after(law, hazard, time):
    if law["law"] == "constant":
        return max(hazard, -math.log(law["reliability"]))
    return hazard if law.get("rate") == 0 else hazard_at(law, age_at(law, hazard) + time)


def event_loop(model, runs, rng):
    """R at each time, from one run after another and one event after another."""
    plain = Plain(model)
    states, means, first, onward = plain.legs()

    def life():
        limits = {unit: rng.expovariate(1) for unit in plain.units}
        stuck = frozenset(unit for unit in plain.spares if rng.random() > SWITCH)
        hazards, failed, now = dict.fromkeys(plain.units, 0), frozenset(), 0
        [leg] = rng.choices(range(len(states)), first)
        stay = rng.expovariate(1 / means[leg])
        while now < TIMES[-1] and plain.works(states[leg], failed, stuck):
            ageing = plain.ageing(states[leg], failed, stuck)
            laws = {unit: plain.laws[states[leg]][unit[0]] for unit in ageing}
            left = {unit: time_left(laws[unit], hazards[unit], limits[unit]) for unit in ageing}
            step = min([stay, *left.values()])
            failed |= {unit for unit in ageing if left[unit] == step}
            hazards |= {unit: hazard_after(laws[unit], hazards[unit], step) for unit in ageing}
            now, stay = now + step, stay - step
            if not stay:
                [leg] = rng.choices(range(len(states)), onward[leg])
                stay = rng.expovariate(1 / means[leg])
        return now

    lives = np.array([life() for _ in range(runs)])
    return np.array([(lives > time).mean() for time in TIMES])


# The models.

KINDS = ["series", "parallel", "at_least", "standby", "network", "diagram"]


def random_block(rng, kind, names, shared):
    if kind == "standby":
        return {kind: rng.choices([n for n in names if n not in shared], k=2), "switch": SWITCH}
    if kind == "network":
        links = [[*ends, rng.choice(names)] for ends in BRIDGE[: rng.choice([2, 4, 5])]]
        return {kind: {"source": "s", "sink": "t", "links": links, "directed": rng.random() < 0.5}}
    if kind == "diagram":
        x, y, z = rng.sample(names, 3)
        return {kind: [["in", x], ["in", y], [x, z], [y, rng.choice([z, "out"])], [z, "out"]]}
    members = rng.choices(names, k=rng.choice([2, 3]))
    if rng.random() < 0.5:
        members = {name: 1 if name in shared else n for name, n in Counter(members).items()}
        members = members if sum(members.values()) > 1 else [*members] * 2
    return {kind: 2, "of": members} if kind == "at_least" else {kind: members}


def random_process(rng, stages):
    names = list(stages)
    if rng.random() < 0.5:
        for stage in stages.values():
            stage["duration"] = {"law": "exponential", "mean": rng.choice([0.1, 0.3, 0.6])}
        other = {"phases": rng.choices(names, k=2), "weight": 1}
        return "mission", {"phases": stages, "sequences": [{"phases": names, "weight": 3}, other]}
    return "operation", {
        "states": stages,
        "transitions": [[0, 0.25, 0.75], [0.5, 0, 0.5], [1, 0, 0]],
        "mean_sojourns": [rng.choices([0.1, 0.3, 0.9], k=3) for _ in names],
    }


def random_model(seed, laws):
    """Three states on a few units. The seed picks the kind of block, the sharing and the ageing."""
    rng, kind = random.Random(seed), KINDS[seed % 6]
    sharing, idle_units_age = seed // 6 % 2, bool(seed // 12 % 2)
    while True:
        components, blocks = {name: rng.choice(laws) for name in "abc"}, {}
        shared = {"bus", "feed"} if sharing else set()
        if sharing:
            components |= {"bus": rng.choice(laws) | {"shared": True}, "cell": rng.choice(laws)}
            blocks["feed"] = {"parallel": {"cell": 2}, "shared": True}
        for at, each in enumerate([kind, *rng.choices([*KINDS[:3], kind], k=3)]):
            names = [name for name in (*components, *blocks) if name != "cell"]
            blocks[f"block{at}"] = block = random_block(rng, each, names, shared)
            if any(f"'{name}'" in str(block) for name in shared):
                shared.add(f"block{at}")
        systems = [f"block{rng.randrange(4)}", "block0", rng.choice(["a", "block2", "block3"])]
        changes = [
            {n: rng.choice(laws) for n in components if rng.random() < 0.25} for _ in systems
        ]
        stages = {f"z{b}": {"system": systems[b], "components": changes[b]} for b in range(3)}
        key, section = random_process(rng, stages)
        model = {"components": components, "blocks": blocks}
        model[key] = section | {"idle_units_age": idle_units_age}
        plain = Plain(model)
        twice = any(len(set(units(t))) < len(units(t)) for t in plain.trees.values())
        if len(plain.units) <= 6 and len(plain.spares) <= 3 and twice == sharing:
            return model


def both_methods(model, seed):
    """The answers by the method that is chosen, and with failures drawn whatever the model."""
    built = ModelDocument(to_node(model, "random.yaml")).build()
    chosen = built.simulate(TIMES, runs=4000, seed=seed)
    with mock.patch.object(FailedSets, "of", return_value=None):
        return chosen, built.simulate(TIMES, runs=20_000, seed=seed)


@pytest.mark.parametrize("seed", range(48))
def test_exponential_units_match_the_markov_chain(seed):
    model = random_model(seed, EXPONENTIAL)
    reliability, lost = markov_solution(model)
    for found in both_methods(model, seed):
        errors = np.array(found["standard_error"][0])
        assert (np.abs(found["reliability"][0] - reliability) <= 4 * errors + 1e-12).all()
        for state, share in found["failure_shares"].items():
            exact = lost[state] / sum(lost.values())
            assert abs(share["value"] - exact) <= 4 * share["standard_error"] + 1e-12


@pytest.mark.parametrize("seed", range(24))
def test_every_law_matches_the_event_loop(seed):
    model, runs = random_model(seed, EVERY_LAW), 3000
    looped = event_loop(model, runs, random.Random(seed))
    for found in both_methods(model, seed):
        reliability = np.array(found["reliability"][0])
        spread = np.sqrt(reliability * (1 - reliability) / runs) + 0.5 / runs
        assert (np.abs(reliability - looped) <= 4 * np.hypot(spread, found["standard_error"])).all()


# With repair.

REPAIR = 0.3


def repaired_model(seed, laws, speed=1):
    """A random model with an operation process, and its components that can be repaired."""
    while "operation" not in (model := random_model(seed, laws)):
        seed += 24
    section, plain = model["operation"], Plain(model)
    section["mean_sojourns"] = (np.array(section["mean_sojourns"]) / speed).tolist()
    waiting = {name for block in plain.standbys for name, _ in units(block)}
    constant = {n for laws in plain.laws.values() for n in laws if laws[n]["law"] == "constant"}
    return model, sorted({name for name, _ in plain.units} - waiting - constant)


def simulated_with_repair(model, repaired, time, seed):
    built = ModelDocument(to_node(model, "random.yaml")).build()
    repair = {"repairs": dict.fromkeys(repaired, time)} if repaired else {"renewal": time}
    return simulate_repair(
        built.lifetimes(),
        TIMES,
        process=built.operation,
        idle_units_age=built.idle_units_age,
        idle_laws=built.idle_laws[0] if built.idle_laws else None,
        runs=4000,
        seed=seed,
        **repair,
    )


def repair_chain(model, repaired):
    """The unavailability and the expected failures at the times; and both in the long run."""
    plain = Plain(model)
    states, means, first, onward = plain.legs()
    outcomes = {
        frozenset(itertools.compress(plain.spares, outcome)): math.prod(
            1 - SWITCH if fails else SWITCH for fails in outcome
        )
        for outcome in itertools.product([False, True], repeat=len(plain.spares))
    }

    def is_up(leg, failed, stuck):
        return failed is not None and plain.works(states[leg], failed, stuck)

    def moves(leg, failed, stuck):  # `failed` is None during a renewal
        yield from (((to, failed, stuck), p / means[leg]) for to, p in enumerate(onward[leg]))
        if failed is None:
            yield from (((leg, frozenset(), new), p / REPAIR) for new, p in outcomes.items())
            return
        for unit in plain.ageing(states[leg], failed, stuck):
            yield (leg, failed | {unit}, stuck), plain.laws[states[leg]][unit[0]]["rate"]
        yield from (((leg, failed - {u}, stuck), 1 / REPAIR) for u in failed if u[0] in repaired)

    starts = {
        (leg, frozenset(), s): p * q for leg, p in enumerate(first) for s, q in outcomes.items()
    }
    found, rates = {start: at for at, start in enumerate(starts)}, Counter()
    for start in (waiting := list(found)):
        for end, rate in (move for move in moves(*start) if move[1]):
            end = end if repaired or is_up(*end) else (end[0], None, frozenset())
            if end not in found:
                found[end] = len(found)
                waiting.append(end)
            rates[found[start], found[end]] += rate
    size, down = len(found), np.array([not is_up(*each) for each in found])
    generator = np.zeros((size + 1, size + 1))  # the last column counts the failures
    for (start, end), rate in rates.items():
        generator[start, [end, size]] += rate, rate * (down[end] > down[start])
        generator[start, start] -= rate
    chances = np.r_[list(starts.values()), np.zeros(size + 1 - len(starts))]
    *early, late = (chances @ linalg.expm(generator * t) for t in [*TIMES, 1e4])
    early = np.array(early)
    return early[:, :-1] @ down, early[:, -1], late[:-1] @ down, late[:-1] @ generator[:-1, -1]


def assert_within_errors(estimate, exact, noise=0.0):
    assert np.all(np.abs(estimate.value - exact) <= 4.5 * np.hypot(estimate.standard_error, noise))


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_plan._SECONDS_IN_LONG_RUN", 0.3)
    monkeypatch.setattr("relhelpers.analyses.simulation.repair_simulator._SECONDS_TO_FAILURE", 0)


@pytest.mark.parametrize("renewed", [False, True])
@pytest.mark.parametrize("seed", range(0, 24, 5))
def test_repair_matches_the_markov_chain(seed, renewed, short_runs):
    # At the higher speed, cycles of states are skipped.
    model, repaired = repaired_model(seed, EXPONENTIAL, speed=200 if seed % 2 else 1)
    repaired = [] if renewed else repaired
    found = simulated_with_repair(model, repaired, Exponential(mean=REPAIR), seed)
    down, failures, steady, frequency = repair_chain(model, repaired)
    assert_within_errors(found.unavailability, down)
    assert_within_errors(found.expected_failures, failures)
    assert_within_errors(found.steady_unavailability, steady, 1e-9)
    assert_within_errors(found.failure_frequency, frequency, 1e-9)


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_skipped_cycles_match_the_markov_chain(seed):
    model, _ = repaired_model(seed, EXPONENTIAL, speed=3000)
    found = ModelDocument(to_node(model, "random.yaml")).build().simulate(TIMES, runs=5000)
    errors = np.array(found["standard_error"][0])
    assert (np.abs(found["reliability"][0] - markov_solution(model)[0]) <= 4 * errors + 1e-9).all()


def repair_loop(model, repaired, runs, rng):
    """Each run's failures by the last time, and whether it is down then. Repairs take `REPAIR`."""
    plain = Plain(model)
    states, means, first, onward = plain.legs()

    def run():
        limits = {unit: rng.expovariate(1) for unit in plain.units}
        stuck = frozenset(unit for unit in plain.spares if rng.random() > SWITCH)
        hazards, failed, back = dict.fromkeys(plain.units, 0), frozenset(), {}
        [leg] = rng.choices(range(len(states)), first)
        now, leaves, was_up, failures = 0, rng.expovariate(1 / means[leg]), True, 0
        while now < TIMES[-1]:
            ageing = plain.ageing(states[leg], failed, stuck)
            laws = {unit: plain.laws[states[leg]][unit[0]] for unit in ageing}
            ends = {u: now + time_left(laws[u], hazards[u], limits[u]) for u in ageing}
            then = min([leaves, *ends.values(), *back.values()])
            if then > now:
                up = plain.works(states[leg], failed, stuck)
                was_up, failures = up, failures + (was_up and not up)
            if then < TIMES[-1]:
                hazards |= {u: hazard_after(laws[u], hazards[u], then - now) for u in ageing}
            now = then
            failed |= (new := {unit for unit in ageing if ends[unit] == now})
            back |= {unit: now + REPAIR for unit in new if unit[0] in repaired}
            for unit in [unit for unit in back if back[unit] == now]:
                del back[unit]
                failed, hazards[unit], limits[unit] = failed - {unit}, 0, rng.expovariate(1)
            if now == leaves:
                [leg] = rng.choices(range(len(states)), onward[leg])
                leaves += rng.expovariate(1 / means[leg])
        return failures, not was_up

    return np.array([run() for _ in range(runs)], dtype=float).T


@pytest.mark.parametrize("seed", [0, 2, 7, 10, 13, 17])
def test_repair_of_every_law_matches_the_event_loop(seed, short_runs):
    model, repaired = repaired_model(seed, EVERY_LAW)
    found = simulated_with_repair(model, repaired, REPAIR, seed)
    looped = repair_loop(model, repaired, 2000, random.Random(seed))
    for estimate, values in zip(
        [found.expected_failures, found.unavailability], looped, strict=True
    ):
        assert_within_errors(estimate.at(-1), values.mean(), values.std() / math.sqrt(len(values)))
