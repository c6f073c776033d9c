"""A repaired model file's chain with every unit listed, written plainly from the manual."""

import numpy as np
from scipy.linalg import expm

KINDS = ("series", "parallel", "of", "standby")
RENEWING = "renewing"


class Node:
    """A unit, a Markov block or a block. Its `units` are those that lie anywhere in it."""

    def __init__(self, name, entry, members):
        self.name, self.entry, self.members = name, entry, members
        self.units = {unit for member in members for unit in member.units} if members else {self}
        self.needed = len(members) if "series" in entry else entry.get("at_least", 1)
        self.needed = entry.get("needed", self.needed)


class ListedChain:
    """A state is (operation state, the units' conditions, the queue, the members that run).

    Every operation state has the file's own system, and may change the components' rates.
    """

    def __init__(self, file):
        self.file, self.nodes = file, []
        self.top = self.node(file["system"], {})
        self.units = [node for node in self.nodes if not node.members]
        self.pools = [(n.units, n.entry["crews"]) for n in self.nodes if "crews" in n.entry]
        self.pools += [(self.top.units, file["crews"])] if "crews" in file else []
        self.standbys = [node for node in self.nodes if "standby" in node.entry]
        operation = file.get("operation", {"states": {"": {}}, "mean_sojourns": [1]})
        self.changes = [state.get("components", {}) for state in operation["states"].values()]
        self.sojourns = operation["mean_sojourns"]
        self.new = (
            tuple(u.entry["markov"]["start"] if "markov" in u.entry else "up" for u in self.units),
            (),
            tuple(frozenset(range(node.needed)) for node in self.standbys),
        )

    def node(self, name, shared):
        if name not in shared:
            entry = {**self.file.get("components", {}), **self.file["blocks"]}[name]
            names = next((entry[kind] for kind in KINDS if kind in entry), [])
            if isinstance(names, dict):
                names = [each for each, count in names.items() for _ in range(count)]
            names = [link[2] for link in entry["network"]["links"]] if "network" in entry else names
            self.nodes.append(Node(name, entry, [self.node(each, shared) for each in names]))
            if not entry.get("shared"):
                return self.nodes[-1]
            shared[name] = self.nodes[-1]
        return shared[name]

    def works(self, node, condition):
        if not node.members:
            return condition[node] in node.entry.get("markov", {"working": ["up"]})["working"]
        up = [self.works(member, condition) for member in node.members]
        if "network" in node.entry:
            reached = {"s"}
            for _ in up:
                for (a, b, _), works in zip(node.entry["network"]["links"], up, strict=True):
                    reached |= {a, b} if works and reached & {a, b} else set()
            return "t" in reached
        return sum(up) >= node.needed

    def is_up(self, state):
        return state[1] != RENEWING and self.works(self.top, self.conditions(state))

    def conditions(self, state):
        return dict(zip(self.units, state[1], strict=True))

    def speeds(self, condition, running):
        speed = dict.fromkeys(self.units, 1.0)
        for node in self.nodes:
            down = sum(not self.works(member, condition) for member in node.members)
            for at, member in enumerate(node.members):
                factor = 1
                if load := node.entry.get("load_sharing"):
                    factor = load[min(down, len(load) - 1)]
                elif node in self.standbys and at not in running[self.standbys.index(node)]:
                    factor = node.entry.get("dormancy", 0)
                for unit in member.units:
                    speed[unit] *= factor
        return speed

    def after(self, state, unit, new):
        stage, _, queue, running = state
        condition = self.conditions(state) | {unit: new}
        queue = [*queue, unit] if new == "waiting" else list(queue)
        for waiting in list(queue):
            if all(
                sum(isinstance(condition[each], int) for each in units) < crews
                for units, crews in self.pools
                if waiting in units
            ):
                condition[waiting] = waiting.entry["repair"].get("shape", 1)  # stages to come
                queue.remove(waiting)
        lined_up = []
        for node, before in zip(self.standbys, running, strict=True):
            living = [at for at, each in enumerate(node.members) if self.works(each, condition)]
            order = sorted(living, key=lambda at: at not in before)
            lined_up.append(frozenset(order[: node.needed]))
        queue.sort(key=lambda each: [each in units for units, _ in self.pools])
        found = (stage, tuple(condition.values()), tuple(queue), tuple(lined_up))
        return (stage, RENEWING) if "repair" in self.file and not self.is_up(found) else found

    def moves(self, state):
        stage = state[0]
        if len(self.changes) > 1:
            yield ((stage + 1) % len(self.changes), *state[1:]), 1 / self.sojourns[stage]
        if state[1] == RENEWING:
            yield (stage, *self.new), 1 / self.file["repair"]["mean"]
            return
        condition = self.conditions(state)
        for unit, speed in self.speeds(condition, state[3]).items():
            law = unit.entry | self.changes[stage].get(unit.name, {})
            for source, target, rate in law.get("markov", {}).get("rates", []):
                if source == condition[unit]:
                    pace = speed if self.works(unit, condition) else 1
                    yield self.after(state, unit, target), rate * pace
            if condition[unit] == "up":
                new = "waiting" if "repair" in law else "dead"
                yield self.after(state, unit, new), law["rate"] * speed
            elif isinstance(condition[unit], int):
                mean = law["repair"].get("scale") or law["repair"]["mean"]
                yield self.after(state, unit, condition[unit] - 1 or "up"), 1 / mean

    def solve(self, times):
        states = [(stage, *self.new) for stage in range(len(self.changes))]
        numbers, links = {state: at for at, state in enumerate(states)}, []
        for at, state in enumerate(states):
            for target, rate in (move for move in self.moves(state) if move[1]):
                if numbers.setdefault(target, len(states)) == len(states):
                    states.append(target)
                links.append((at, numbers[target], rate))
        size, up = len(states), np.array([self.is_up(state) for state in states])
        q = np.zeros((size + 1, size + 1))  # the last column counts the failures
        for source, target, rate in links:
            q[source, [source, target, size]] += [-rate, rate, rate * (up[source] > up[target])]
        start = np.zeros(size + 1)
        start[: len(self.changes)] = np.divide(self.sojourns, sum(self.sojourns))
        *laws, last = [start @ expm(q * t) for t in [*times, 3e4]]
        alive = q[:size, :size][up][:, up]
        return {
            "unavailability": [law[:size] @ ~up for law in laws],
            "expected_failures": [law[size] for law in laws],
            "steady_unavailability": last[:size] @ ~up,
            "failure_frequency": last @ q[:, size],
        }, {
            "reliability": [(start[:size][up] @ expm(alive * t)).sum() for t in times],
            "mean": start[:size][up] @ np.linalg.solve(-alive, np.ones(up.sum())),
        }
