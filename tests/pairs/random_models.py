"""Small random model files with chosen features. Lives are about 1 long, and repairs about 0.3."""

import copy
import math
import random
from itertools import combinations


class Draft:
    """A model as it is drawn. `members` will stand side by side in its system."""

    def __init__(self, features, seed):
        self.features, self.rng = features, random.Random(f"{seed} {features}")
        self.components, self.blocks, self.members, self.rest = {}, {}, [], {}
        self.tables, self.fitted, self.group = {}, {}, None

    def number(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def law(self, size):
        if "ageing" not in self.features:
            return {"law": "exponential", "mean": size}
        name = self.rng.choice(["weibull", "weibull", "gamma", "lognormal", "loglogistic"])
        if name == "lognormal":
            return {"law": name, "mu": round(math.log(size), 2), "sigma": self.number(0.4, 0.7)}
        shape = self.number(1.3, 2.5) * (3 if name == "loglogistic" else 1)
        return {"law": name, "shape": shape, "scale": size / (shape if name == "gamma" else 1)}

    def part(self, **keys):
        name = f"part{len(self.components)}"
        self.components[name] = keys or self.law(self.number(0.8, 2.5))
        return name

    def inner(self):
        """A member for a new block: half of the time an earlier block, so that they nest."""
        return self.members.pop() if self.members and self.rng.random() < 0.5 else self.part()

    def block(self, **keys):
        name = f"block{len(self.blocks)}"
        self.blocks[name] = keys
        return name

    def add(self, **keys):
        self.members.append(self.block(**keys))

    def ageing_parts(self):
        return [name for name, law in self.components.items() if law["law"] != "constant"]


def shortened(law, factor):
    """The key that makes a life `factor` times as long, with its value."""
    key = next(key for key in ("mean", "scale", "mu") if key in law)
    values = law[key] if isinstance(law[key], list) else [law[key]]
    values = [value + math.log(factor) if key == "mu" else value * factor for value in values]
    return key, values if len(values) > 1 else values[0]


def constant(draft):
    backup = draft.part(law="constant", reliability=draft.number(0.3, 0.7))
    draft.add(series=[draft.block(parallel=[draft.part(), backup]), draft.part()])


def vote(draft):
    draft.add(at_least=2, of={draft.part(): 2, draft.inner(): 1})


def standby(draft):
    draft.add(standby=[draft.inner(), draft.part()])


def unsure_switch(draft):
    draft.add(standby={draft.part(): 1, draft.part(): 2}, switch=draft.number(0.5, 0.8))


def warm_spares(draft):
    units = {draft.part(): 2, draft.part(): 1}
    draft.add(standby=units, needed=draft.rng.randint(1, 2), dormancy=draft.number(0.2, 0.7))


def load_sharing(draft):
    load = draft.rng.choice([[1, 1.7, 3], {"exponent": draft.number(0.7, 1.5)}])
    units = {draft.part(): 2, draft.part(): 1}
    draft.add(at_least=draft.rng.randint(1, 2), of=units, load_sharing=load)


def markov(draft):
    moves = [("new", "worn"), ("worn", "new"), ("worn", "broken")]
    moves += [("broken", "new")] * bool({"repair", "crews"} & set(draft.features))
    rates = [[*move, draft.number(1, 2.5)] for move in moves]
    draft.add(markov={"start": "new", "working": ["new", "worn"], "rates": rates})


def fault_tree(draft):
    a, b, c, d = draft.inner(), draft.part(), draft.part(), draft.part()
    gates = {"vote": {"at_least": 2, "of": [a, b, c]}, "both": {"and": [a, d]}}
    draft.add(fault_tree={"top": "loss", "gates": {"loss": {"or": ["vote", "both"]}, **gates}})


def network(draft):
    pipe, ends = draft.part(), ["ab", "ac", "cb", "bd", "cd"]
    units = [pipe, draft.inner(), pipe, pipe, pipe]
    links = [[*pair, unit] for pair, unit in zip(ends, units, strict=True)]
    draft.add(
        network={"source": "a", "sink": "d", "links": links, "directed": draft.rng.random() < 0.5}
    )


def diagram(draft):
    a, b, c, d = draft.inner(), draft.part(), draft.part(), draft.part()
    draft.add(diagram=[["in", a], ["in", b], [a, c], [b, c], [b, d], [c, "out"], [d, "out"]])


def shared(draft):
    supply = draft.part(**draft.law(draft.number(1.5, 3)), shared=True)
    if draft.rng.random() < 0.5:
        del draft.components[supply]["shared"]
        supply = draft.block(parallel={supply: 2}, shared=True)
    first = draft.block(series=[supply, draft.members.pop() if draft.members else draft.part()])
    draft.members += [first, draft.block(parallel=[supply, draft.part()])]


def common_cause(draft):
    if not draft.components:
        draft.members.append(draft.part())
    # A group that is restored must be exponential.
    is_restored = {"repair", "proof_test"} & set(draft.features)
    twin = draft.part(**{"law": "exponential", "mean": draft.number(1, 2)} if is_restored else {})
    draft.add(parallel={twin: 2})
    draft.group = draft.members[-1], twin, draft.number(0.3, 0.6)


def spell_out_group(model, block, twin, beta):
    """The common cause as one shared part, with its share of the hazard, beside the twins."""
    components, blocks = model["components"], model["blocks"]
    components["cause"] = components[twin] | {"hazard_share": beta, "shared": True}
    components[twin]["hazard_share"] = 1 - beta
    blocks["twins"], blocks[block] = blocks[block], {"series": ["twins", "cause"]}
    section = model.get("operation") or model.get("mission") or {}
    for state in (section.get("states") or section.get("phases") or {}).values():
        if twin in state.get("components", {}):
            state["components"]["cause"] = state["components"][twin]


def system(draft):
    while len(draft.members) < 2:
        draft.members.append(draft.part())
    needed = draft.rng.randint(1, len(draft.members))
    draft.rest["system"] = draft.block(at_least=needed, of=list(draft.members))


def fitted(draft):
    """The first part takes an exponential law from a log, whose best fit has a closed form."""
    name = draft.ageing_parts()[0]
    lives = [round(draft.rng.expovariate(0.6) + 0.01, 3) for _ in range(12)]
    rows = [(min(life, 2.0), int(life < 2)) for life in lives]
    draft.tables["log.csv"] = "time,failed\n" + "".join(f"{time},{on}\n" for time, on in rows)
    mean = sum(time for time, _ in rows) / sum(failed for _, failed in rows)
    marks = {key: value for key, value in draft.components[name].items() if key == "shared"}
    draft.components[name] = {"law": "exponential", "mean": mean, **marks}
    draft.fitted[name] = "log.csv"


def subsets(draft):
    if not set(draft.ageing_parts()) - set(draft.fitted):
        draft.blocks[draft.rest["system"]]["of"].append(draft.part())
    for name in draft.ageing_parts():
        if name not in draft.fitted:
            key, value = shortened(draft.components[name], draft.number(0.4, 0.8))
            draft.components[name][key] = [draft.components[name][key], value]
    draft.rest["critical_state"] = draft.rng.randint(1, 2)


def two_states(draft, other_system=True):
    """In the second state some laws are harsher, and the last member may be idle."""
    names = [name for name in draft.ageing_parts() if name not in draft.fitted][:2]
    second = {"components": {n: dict([shortened(draft.components[n], 0.4)]) for n in names}}
    if other_system:
        members = draft.members[: draft.rng.randint(len(draft.members) - 1, len(draft.members))]
        second["system"] = draft.block(at_least=draft.rng.randint(1, len(members)), of=members)
    return {"first": {}, "second": second}


def operation(draft):
    draft.rest["operation"] = {
        "states": two_states(draft),
        "transitions": [[0, 1], [1, 0]],
        "mean_sojourns": [draft.number(0.2, 0.9), draft.number(0.2, 0.9)],
        "idle_units_age": draft.rng.random() < 0.5,
    }


def shares(draft):
    states = two_states(draft, other_system=False)
    states["first"]["share"], states["second"]["share"] = 0.6, 0.4
    draft.rest["operation"] = {"states": states}


def mission(draft):
    phases = two_states(draft)
    phases["first"]["duration"], phases["second"]["duration"] = draft.law(0.3), 0.2
    draft.rest["mission"] = {
        "phases": phases,
        "sequences": [{"phases": list(phases), "weight": 3}, {"phases": ["second"], "weight": 1}],
        "idle_units_age": draft.rng.random() < 0.5,
    }


def renewal(draft):
    draft.rest["repair"] = draft.law(draft.number(0.2, 0.5))


def repair(draft):
    names = draft.ageing_parts()
    for name in names[: len(names) - (draft.rng.random() < 0.25)]:
        draft.components[name]["repair"] = draft.law(draft.number(0.3, 0.8))


def crews(draft):
    """One or two crews serve the whole system, or one crew the first block of plain parts."""
    for name in draft.ageing_parts():
        draft.components[name]["repair"] = draft.law(draft.rng.choice([0.2, 0.4]))
    if draft.rng.random() < 0.5 and "markov" not in draft.blocks["block0"]:
        draft.blocks["block0"]["crews"] = 1
    else:
        draft.rest["crews"] = draft.rng.randint(1, 2)


def proof_test(draft):
    for name in draft.ageing_parts()[-2:]:
        test = {"interval": draft.rng.choice([0.5, 1.0]), "offset": draft.number(0.05, 0.4)}
        draft.components[name]["proof_test"] = test


# In the order in which they are applied. "ageing" acts wherever a law is drawn.
STEPS = [
    *(constant, warm_spares, load_sharing, vote, standby, unsure_switch, markov),
    *(network, diagram, fault_tree, shared, common_cause),
    system,
    *(fitted, subsets, operation, shares, mission, renewal, repair, crews, proof_test),
]
FEATURES = ["ageing", *(step.__name__ for step in STEPS if step is not system)]


def draw_model(features, seed):
    """The model with all its numbers; and its files, in which some laws are left to be fitted."""
    draft = Draft(features, seed)
    for step in STEPS:
        if step is system or step.__name__ in features:
            step(draft)
    model = {"components": draft.components, "blocks": draft.blocks, **draft.rest}
    written = copy.deepcopy(model)
    for name, table in draft.fitted.items():
        del written["components"][name]["mean"]
        written["components"][name]["data"] = table
    if draft.group:
        _, twin, beta = draft.group
        written["common_causes"] = {"twins": {"members": [twin], "beta": beta}}
        spell_out_group(model, *draft.group)
    return model, written, draft.tables


def groups_covering_all_pairs(apart, size, seed):
    """Groups of features in which every pair meets, except those that must stay `apart`."""
    rng, groups = random.Random(seed), []
    allowed = {pair for pair in combinations(FEATURES, 2) if frozenset(pair) not in apart}
    waiting = sorted(allowed)
    while waiting:
        group = set(rng.choice(waiting))
        for _ in range(size - 2):
            wider = [sorted({*group, extra}, key=FEATURES.index) for extra in FEATURES]
            wider = [each for each in wider if set(combinations(each, 2)) <= allowed]
            group = set(max(wider, key=lambda each: len({*combinations(each, 2)} & {*waiting})))
        groups.append(tuple(sorted(group, key=FEATURES.index)))
        waiting = [pair for pair in waiting if not set(pair) <= group]
    return groups
