"""A plain event simulation of a model file, written from the manual. It imports no relhelpers.

One history is followed at a time: find the next event, let time pass, apply the event.
"""

import math
import random
from collections import Counter

from scipy import special

NEVER = math.inf


def hazard_and_inverse(law):
    """The cumulative hazard H(t), and the t at which it reaches h."""
    if share := law.get("hazard_share"):
        hazard, inverse = hazard_and_inverse(law | {"hazard_share": None})
        return lambda t: share * hazard(t), lambda h: inverse(h / share)
    name, shape, scale = law["law"], law.get("shape"), law.get("scale")
    if name == "exponential":
        return lambda t: t / law["mean"], lambda h: h * law["mean"]
    if name == "weibull":
        return lambda t: (t / scale) ** shape, lambda h: scale * h ** (1 / shape)
    if name == "loglogistic":
        return (
            lambda t: math.log1p((t / scale) ** shape),
            lambda h: scale * math.expm1(h) ** (1 / shape),
        )
    if name == "gamma":
        return (
            lambda t: -math.log(special.gammaincc(shape, t / scale)),
            lambda h: scale * float(special.gammainccinv(shape, math.exp(-h))),
        )
    assert name == "lognormal"
    mu, sigma = law["mu"], law["sigma"]
    return (
        lambda t: -float(special.log_ndtr((mu - math.log(t)) / sigma)) if t else 0.0,
        lambda h: math.exp(mu - sigma * special.ndtri_exp(-h)),
    )


def draw_time(law, rng):
    return hazard_and_inverse(law)[1](rng.expovariate(1)) if isinstance(law, dict) else law


def in_subset(entry, u):
    return {key: value[u] if isinstance(value, list) else value for key, value in entry.items()}


class Crews:
    """Repairs begin in the order in which they are asked for, as crews come free."""

    def __init__(self, size):
        self.size = size

    def renew(self):
        self.free, self.waiting = self.size, []

    def begin_repairs(self, now):
        while self.free and self.waiting:
            self.free -= 1
            unit = self.waiting.pop(0)
            unit.back_at = now + draw_time(unit.law.get("repair", 0), unit.rng)


class Unit:
    """One physical part. It fails when its age reaches its life."""

    def __init__(self, law, rng, crews):
        self.law, self.rng, self.crews, self.speed = law, rng, crews, 0.0
        self.lost = False  # failed from the start, for its importance

    def renew(self):
        self.age, self.found_at, self.back_at = 0.0, NEVER, NEVER
        if self.law["law"] == "constant":
            self.up, self.life = self.rng.random() < self.law["reliability"], NEVER
        else:
            self.up, self.life = True, draw_time(self.law, self.rng)
        self.up = self.up and not self.lost

    def follow(self, law):
        """Go on under another law, from the age at which that has the same cumulative hazard."""
        if law is not self.law and law != self.law:
            hazard, inverse = hazard_and_inverse(self.law)[0], hazard_and_inverse(law)[1]
            self.age, self.life = inverse(hazard(self.age)), inverse(hazard(self.life))
            self.law = law

    def works(self):
        return self.up

    def run_at(self, speed):
        self.speed = speed

    def due(self, now):
        if self.up and self.speed:
            return now + (self.life - self.age) / self.speed
        return min(self.found_at, self.back_at)

    def step(self, now, repair):
        """It fails, is found failed, or comes back as new."""
        if self.up:
            self.up = False
            if repair and (test := self.law.get("proof_test")):
                done = max(math.floor((now - test["offset"]) / test["interval"]), 0)
                self.found_at = test["offset"] + (done + 1) * test["interval"]
            elif repair and "repair" in self.law:
                self.found_at = now
        elif self.found_at == now:
            self.found_at = NEVER
            self.crews.waiting.append(self)
        else:
            self.crews.free += 1
            self.renew()
        self.crews.begin_repairs(now)


class Chain(Unit):
    """A `markov` block. Its "life" is the stay in its present state."""

    def renew(self):
        self._move_to(self.law["start"], 0.0)

    def _move_to(self, state, now):
        self.moves = [(end, rate) for start, end, rate in self.law["rates"] if start == state]
        leaving = sum(rate for _, rate in self.moves)
        self.age, self.life = 0.0, self.rng.expovariate(leaving) if leaving else NEVER
        self.up, self.found_at = state in self.law["working"], NEVER
        self.back_at = NEVER if self.up else now + self.life

    def step(self, now, repair):
        self._move_to(self.rng.choices(*zip(*self.moves, strict=True))[0], now)
        self.back_at = self.back_at if repair else NEVER


class Block:
    def __init__(self, keys, members, rng):
        self.keys, self.members, self.rng = keys, members, rng

    def renew(self):
        pass

    def run_at(self, speed):
        for member in self.members:
            member.run_at(speed)


class Vote(Block):
    def works(self):
        needed = len(self.members) if "series" in self.keys else self.keys.get("at_least", 1)
        self.alive = sum([member.works() for member in self.members])
        return self.alive >= needed

    def run_at(self, speed):
        load, size = self.keys.get("load_sharing", [1]), len(self.members)
        if isinstance(load, dict):
            super().run_at(speed * (size / max(self.alive, 1)) ** load["exponent"])
        else:
            super().run_at(speed * load[min(size - self.alive, len(load) - 1)])


class Tree(Block):
    def works(self):
        tree = self.keys["fault_tree"]
        up = dict(zip(mentions(self.keys), [it.works() for it in self.members], strict=True))

        def occurs(name):
            if name in up:
                return not up[name]
            inputs = gate_inputs(gate := tree["gates"][name])
            needed = len(inputs) if "and" in gate else gate.get("at_least", 1)
            return sum(map(occurs, inputs)) >= needed

        return not occurs(tree["top"])


class Paths(Block):
    """A network, whose members are links, or a diagram, whose members are nodes."""

    def works(self):
        up = [member.works() for member in self.members]
        if plan := self.keys.get("network"):
            start, end = plan["source"], plan["sink"]
            arrows = [(a, b) for (a, b, _), on in zip(plan["links"], up, strict=True) if on]
            arrows += [] if plan.get("directed") else [(b, a) for a, b in arrows]
        else:
            start, end = "in", "out"
            down = {name for name, on in zip(mentions(self.keys), up, strict=True) if not on}
            arrows = [(a, b) for a, b in self.keys["diagram"] if b not in down]
        reached = {start}
        while more := {b for a, b in arrows if a in reached} - reached:
            reached |= more
        return end in reached


class Standby(Block):
    def renew(self):
        self.needed = self.keys.get("needed", 1)
        self.running, self.alive = list(range(self.needed)), range(len(self.members))
        self.stuck = 0  # places that a failed switch leaves empty, until a unit is back from repair

    def works(self):
        before = self.alive
        self.alive = [at for at, member in enumerate(self.members) if member.works()]
        back = [at for at in self.alive if at not in before][: self.stuck]
        self.running = [at for at in self.running if at in self.alive] + back
        self.stuck -= len(back)
        spares = [at for at in self.alive if at not in self.running]
        while spares and len(self.running) + self.stuck < self.needed:
            if self.rng.random() < self.keys.get("switch", 1):
                self.running.append(spares.pop(0))
            else:
                self.stuck += 1
        return len(self.running) == self.needed

    def run_at(self, speed):
        for at, member in enumerate(self.members):
            member.run_at(speed * (1 if at in self.running else self.keys.get("dormancy", 0)))


def gate_inputs(gate):
    return gate.get("and") or gate.get("or") or gate["of"]


def mentions(keys):
    """The name of each of a block's units, in the order written."""
    if "network" in keys:
        return [name for _, _, name in keys["network"]["links"]]
    if gates := keys.get("fault_tree", {}).get("gates"):
        names = dict.fromkeys(name for gate in gates.values() for name in gate_inputs(gate))
        return [name for name in names if name not in gates]
    if "diagram" in keys:
        ends = dict.fromkeys(end for arrow in keys["diagram"] for end in arrow)
        return [name for name in ends if name not in ("in", "out")]
    members = next(keys[key] for key in ("series", "parallel", "of", "standby") if key in keys)
    return list(Counter(members).elements())


KINDS = {"network": Paths, "diagram": Paths, "standby": Standby, "fault_tree": Tree}


class Simulation:
    """The model in subset u (from 0). Without `switching`, a history stays in one state."""

    def __init__(self, model, u=0, *, repair=False, switching=False, seed=0):
        self.model, self.u, self.repair, self.switching = model, u, repair, switching
        self.rng, self.parts = random.Random(seed), {}
        self.crews = [Crews(model.get("crews", math.inf))]
        self.section = model.get("operation") or model.get("mission") or {}
        self.states = self.section.get("states") or self.section.get("phases") or {"": {}}
        self.tops = {
            name: self._part(state.get("system") or model["system"], Counter(), self.crews[0])
            for name, state in self.states.items()
        }
        self.units = {key: part for key, part in self.parts.items() if isinstance(part, Unit)}
        self.laws = {
            name: {
                component: in_subset(law | state.get("components", {}).get(component, {}), u)
                for component, law in model["components"].items()
            }
            for name, state in self.states.items()
        }

    def _part(self, name, seen, crews):
        """The k-th mention of a name is the same part in every state."""
        keys = self.model["components"].get(name) or self.model["blocks"][name]
        key = (name, 0 if keys.get("shared") else seen[name])
        seen[name] += 1
        if "crews" in keys:
            self.crews.append(crews := Crews(keys["crews"]))
        if "law" in keys:
            part = Unit(in_subset(keys, self.u), self.rng, crews)
        elif "markov" in keys:
            part = Chain(keys["markov"], self.rng, crews)
        else:
            kind = next((KINDS[word] for word in keys if word in KINDS), Vote)
            part = kind(
                keys, [self._part(member, seen, crews) for member in mentions(keys)], self.rng
            )
        return self.parts.setdefault(key, part)

    def _stays(self):
        """Each stay's state and length, for ever."""
        names, section, rng = list(self.states), self.section, self.rng
        while "phases" in section:
            plans = section.get("sequences") or [{"phases": names, "weight": 1}]
            for name in rng.choices(plans, [plan["weight"] for plan in plans])[0]["phases"]:
                yield name, draw_time(self.states[name]["duration"], rng)
        shares = [state.get("share", 1) for state in self.states.values()]
        # Two states take turns. Shares alone stand for stays that are short beside any life.
        means = section.get("mean_sojourns") or [0.1 * share for share in shares]
        (at,) = rng.choices(range(len(names)), means)
        while True:
            yield names[at], rng.expovariate(1 / means[at]) if self.switching else NEVER
            at = 1 - at

    def _enter(self, state):
        for (component, _), unit in self.units.items():
            unit.follow(self.laws[state].get(component, unit.law))

    def _renew(self):
        for part in (*self.parts.values(), *self.crews):
            part.renew()

    def changes(self, until=NEVER):
        """The times at which one history goes down, up, down and so on, as far as `until`."""
        stays, now, up, renewed_at = self._stays(), 0.0, True, NEVER
        state, leaves_at = next(stays)
        self._renew()
        self._enter(state)
        idle_speed = float(self.section.get("idle_units_age", False))
        units = list(self.units.values())
        while True:
            for other in self.tops.keys() - {state}:
                self.tops[other].works()
                self.tops[other].run_at(idle_speed)
            works = self.tops[state].works()
            self.tops[state].run_at(1.0)
            due = [unit.due(now) for unit in units]
            if renewed_at == NEVER and works != up:
                up = works
                yield now
                if self.repair and "repair" in self.model:
                    renewed_at = now + draw_time(self.model["repair"], self.rng)
            then = min(*due, leaves_at, renewed_at)
            if then > until or then == NEVER:
                return
            for unit in units:
                unit.age += (then - now) * unit.speed * unit.up
            now = then
            if now == renewed_at:
                self._renew()
                renewed_at, up = NEVER, True
                yield now
            elif now == leaves_at:
                state, length = next(stays)
                leaves_at += length
                self._enter(state)
            else:
                units[due.index(now)].step(now, self.repair)

    def lives(self, runs, until=NEVER):
        return [next(self.changes(until), NEVER) for _ in range(runs)]
