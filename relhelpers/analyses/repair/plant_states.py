"""The states and moves of a repaired plant whose laws are all exponential or constant.

A state is a row: the stay that the operation process is in, the stages of renewal still to come,
and the number of units down in each group. Where the plant has them, there follow the worst law
that each constant group has met, the duties in standby blocks, the queues for crews, how many
copies of a Markov block are in each of its states, and how many units are in each later stage of a
repair. A new plant is all zeros, but for its duties.
"""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from relhelpers.analyses.repair.like_copies import LikeCopies
from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.queues import Queue, pools_of
from relhelpers.analyses.repair.unit_groups import UnitGroups
from relhelpers.analyses.repair.unit_laws import UnitLaws, renewal_stages, stays_of
from relhelpers.analyses.repair.unit_speeds import UnitSpeeds
from relhelpers.errors import InputError
from relhelpers.methods.counting import binomial_terms
from relhelpers.methods.markov_chains import (
    MOST_STATES,
    Explored,
    Moves,
    States,
    check_size,
    explore,
    joined,
)
from relhelpers.methods.tails import Array, Indices, Mask, Tails

STAY, RENEWING, UNITS = 0, 1, 2  # the columns of a state

MOST_GROUPS = 500
MOST_CELLS = 10_000_000  # states times columns
MOST_DOWN = 20_000  # units at once, in several groups: each is one more round of exploration


class Condition(NamedTuple):
    """For each state: the shares of time up and down, which are 0 or 1 unless switching is fast;
    the failure rate of one unit at each speed; and the unreliability that each group meets."""

    up: Array
    down: Array
    failing: Array
    meeting: Array


class PlantStates:
    """A plant laid out for its Markov chain. What a chain cannot describe is refused here.

    With `until_failure`, the failed states are one, and the chain may have at most so many others.
    """

    def __init__(self, plant: Plant, until_failure: int = 0) -> None:
        self._plant, self._is_renewed = plant, plant.renewal is not None or bool(until_failure)
        units = UnitGroups(plant.crewed, whole=plant.repairs.__contains__)
        self.groups, self._tops = units.groups, units.tops
        self._laws = laws = UnitLaws(plant, self.groups)
        self._stages, self._renewing = (1, 0.0) if until_failure else renewal_stages(plant)
        self._levels = {
            at: np.unique(np.append(chances, 0))
            for at, chances in enumerate(laws.unreliabilities.T)
            if chances.any()
        }
        self._is_line = len(self.groups) == 1 and not (
            plant.switches or laws.chains or self._levels or laws.stages[0] > 1
        )
        self._deepest = self._most_down()
        if len(self.groups) > MOST_GROUPS or (self._deepest > MOST_DOWN and not self._is_line):
            raise InputError(
                f"It has over {MOST_GROUPS} groups of like units, or over {MOST_DOWN:,} units can "
                "be down at once, which is too many for a Markov chain.",
                kind="too large",
            )
        self._stays, self._sizes = stays_of(plant), np.array([each.size for each in self.groups])
        self._is_unit = np.array([not group.is_change_over for group in self.groups])
        self._kept = [at for at in self._levels if self.groups[at].component.name in plant.backups]
        self._lay_out(units)
        self._most = min(until_failure or MOST_STATES, MOST_CELLS // self._width)
        if self._is_line or not self._is_renewed:
            check_size(self._deepest + 1 if self._is_line else self._state_count(), self._most)

    def explored(self, perfect: Collection[int] = ()) -> Explored:
        """The chain from a new plant on. The groups in `perfect` never fail."""
        sound = np.ones(len(self.groups))
        sound[list(perfect)] = 0
        first = np.zeros((len(self._stays.shares), self._width), np.int32)
        first[:, STAY] = stays = np.arange(len(first))
        _, first, chances = self._settled(Moves(stays, first, self._stays.shares), sound)
        known = None
        if self._is_line:  # like units alone: all states at once, in place of a round for each
            known = np.zeros((self._deepest + 1, self._width), np.int32)
            known[:, UNITS] = counts = np.arange(len(known))
            known = self._settled(Moves(counts, known, np.ones(len(known))), sound).targets
        return explore(first, chances, lambda states: self._moves(states, sound), self._most, known)

    def condition(self, states: States) -> Condition:
        """What each state means for the system and its units."""
        rows, count = len(states), len(self.groups)
        failing, meeting = np.zeros((rows, len(self._speeds.groups))), np.zeros((rows, count))
        found = Condition(np.zeros(rows), np.zeros(rows), failing, meeting)
        for state, share, at in self._operation_states(states):
            works, speeds = self._speeds.at(state, states[at, self.units], states[at, self._duty])
            found.up[at] += share * works
            found.down[at] += share * ~works
            failing[at] += share * speeds * self._laws.rates[state, self._speeds.groups]
            if self._levels:
                met = self._laws.unreliabilities[state] * ((speeds[:, :count] > 0) | self._is_unit)
                meeting[at] = np.maximum(meeting[at], met)
        renewing = states[:, RENEWING] > 0
        found.up[renewing], found.down[renewing], failing[renewing] = 0, 1, 0
        if self._levels:
            meeting[renewing] *= np.isin(np.arange(count), self._kept)
        return found

    def _lay_out(self, units: UnitGroups) -> None:
        laws, plant = self._laws, self._plant
        repaired = np.flatnonzero(laws.mending).tolist()
        self._restored = {*repaired, *(at for at, law in laws.chains.items() if law.has_way_back)}
        self._speeds = UnitSpeeds(units, self._restored, bool(plant.idle_laws))
        for state, places in enumerate(self._speeds.places):
            for group in (group for place in places for group in place.change_overs):
                if state not in self.groups[group].laws:  # in an idle block that ages
                    laws.unreliabilities[state, group] = self._levels.get(group, [0])[-1]
        self.units = slice(UNITS, UNITS + len(self.groups))
        self._met = {group: self.units.stop + at for at, group in enumerate(self._levels)}
        self._width = self.units.stop + len(self._met)
        self._duty, self._queues = self._added(len(self._speeds.slots)), list[Queue]()
        for pool in pools_of(units, plant.crews.get(None), repaired):
            self._queues.append(Queue(pool, self._sizes.tolist(), self._deepest, self._width))
            self._width = self._queues[-1].columns.stop
        self._phases = {at: self._added(len(law.working)) for at, law in laws.chains.items()}
        self._later_stages = {at: self._added(n - 1) for at, n in enumerate(laws.stages) if n > 1}
        self._like = [
            LikeCopies(copies, self._columns_of, self._queues) for copies in units.like_blocks()
        ]

    def _added(self, columns: int) -> slice:
        self._width += columns
        return slice(self._width - columns, self._width)

    def _columns_of(self, groups: list[int]) -> list[int]:
        """The columns that concern these groups alone."""
        columns, own = np.arange(self._width), set(groups)
        found = [np.add(groups, UNITS), [self._met[at] for at in groups if at in self._met]]
        phases = self._phases | self._later_stages
        found += [columns[phases[at]] for at in groups if at in phases]
        found += [columns[each.columns] for each in self._queues if own.issuperset(each.groups)]
        found += [
            columns[self._duty][self._speeds.duties[place]]
            for place in self._speeds.line_ups.values()
            if own.issuperset(place.all_groups())
        ]
        return [int(column) for part in found for column in part]

    def _moves(self, states: States, sound: Array) -> Moves:
        failing = self.condition(states).failing * sound[self._speeds.groups]
        moves = [self._markov_moves(states, at, failing[:, at].copy()) for at in self._phases]
        failing[:, list(self._phases)] = 0
        moves += [self._failures(states, failing), self._repairs(states)]
        rows = np.flatnonzero(states[:, RENEWING])
        moves.append(Moves(rows, states[rows], np.full(len(rows), self._renewing)))
        moves[-1].targets[:, RENEWING] -= 1
        switching = self._stays.rates[states[:, STAY]]
        rows, stays = np.nonzero(switching)
        moves.append(Moves(rows, states[rows], switching[rows, stays]))
        moves[-1].targets[:, STAY] = stays
        return self._settled(joined(moves), sound)

    def _failures(self, states: States, failing: Array) -> Moves:
        count, duties = len(self.groups), self._duty.start + self._speeds.counted
        living = np.hstack([self._sizes - states[:, self.units], states[:, duties]])
        living[:, self._speeds.groups[count:]] -= states[:, duties]
        rates = living * failing
        rows, kinds = np.nonzero(rates)
        targets, groups, ran = states[rows], self._speeds.groups[kinds], kinds >= count
        targets[np.arange(len(rows)), UNITS + groups] += 1
        targets[ran, duties[kinds[ran] - count]] -= 1
        for queue in self._queues:
            queue.join(targets, targets[:, self.units], groups)
        return Moves(rows, targets, rates[rows, kinds])

    def _repairs(self, states: States) -> Moves:
        served, moves = states[:, self.units].copy(), []
        for queue in self._queues:
            served[:, queue.groups] = queue.in_repair(states, states[:, self.units])
        for group, columns in self._later_stages.items():
            first = served[:, group] - states[:, columns].sum(axis=1)
            counts = np.column_stack([first, states[:, columns]])
            rows, stages = np.nonzero(counts[:, :-1])
            targets, each = states[rows], np.arange(len(rows))
            targets[each, columns.start + stages] += 1
            targets[each, columns.start + stages - 1] -= stages > 0
            moves.append(Moves(rows, targets, counts[rows, stages] * self._laws.mending[group]))
            served[:, group] = counts[:, -1]
        rates = served * self._laws.mending
        rows, groups = np.nonzero(rates)
        targets = states[rows]
        targets[np.arange(len(rows)), UNITS + groups] -= 1
        for group, columns in self._later_stages.items():
            targets[groups == group, columns.stop - 1] -= 1
        for queue in self._queues:
            queue.advance(targets, groups)
        return joined([Moves(rows, targets, rates[rows, groups]), *moves])

    def _markov_moves(self, states: States, group: int, speed: Array) -> Moves:
        """A copy that works moves at its speed of ageing, and one that has failed as written."""
        law, columns = self._laws.chains[group], self._phases[group]
        sources, ends, written = self._laws.moves_of(group)
        copies = states[:, columns][:, sources] + self._sizes[group] * (sources == law.start)
        rates = copies * written * np.where(law.working[sources], speed[:, None], 1)
        rows, kinds = np.nonzero(rates * (states[:, [RENEWING]] == 0))
        targets, each = states[rows], np.arange(len(rows))
        targets[each, columns.start + sources[kinds]] -= 1
        targets[each, columns.start + ends[kinds]] += 1
        return Moves(rows, targets, rates[rows, kinds])

    def _settled(self, moves: Moves, sound: Array) -> Moves:
        """The same moves with all that follows at once: constants are drawn, renewal begins."""
        for group, law in self._laws.chains.items():
            working = moves.targets[:, self._phases[group]][:, law.working].sum(axis=1)
            moves.targets[:, UNITS + group] = self._sizes[group] * ~law.working[law.start] - working
        while self._levels or self._is_renewed:
            now, before = self.condition(moves.targets), moves
            for group, levels in self._levels.items():
                level = np.searchsorted(levels, now.meeting[:, group] * sound[group])
                worse = level > moves.targets[:, self._met[group]]
                if self._is_renewed and group not in self._kept:
                    worse &= now.down == 0  # the coming renewal would undo the draw
                if worse.any():
                    moves = self._drawn(moves, group, worse, level)
                    break
            if moves is before:
                break
        states = moves.targets
        if self._is_renewed:
            kept = [STAY, *(UNITS + at for at in self._kept), *map(self._met.get, self._kept)]
            failed = (now.down > 0) & (states[:, RENEWING] == 0)
            states[failed] *= np.isin(np.arange(states.shape[1]), np.array(kept))
            states[failed, RENEWING] = self._stages
        self._speeds.line_up(states[:, self.units], states[:, self._duty])
        for copies in self._like:
            copies.sort(states)
        return moves

    def _drawn(self, moves: Moves, group: int, worse: Mask, level: Indices) -> Moves:
        """Split the moves that meet a worse law by how many of the group's units now fail."""
        levels, met, column = self._levels[group], self._met[group], UNITS + group
        found = [Moves(moves.rows[~worse], moves.targets[~worse], moves.rates[~worse])]
        for down in np.unique(moves.targets[worse, column]).tolist():
            at = np.flatnonzero(worse & (moves.targets[:, column] == down))
            old, new = levels[moves.targets[at, met]], levels[level[at]]
            left = self.groups[group].size - down
            unit = Tails((1 - new) / (1 - old), (new - old) / (1 - old))
            with np.errstate(all="ignore"):
                chances = binomial_terms(left, left + 1, unit) if left else np.ones((1, len(at)))
            working, rows = np.nonzero(chances)
            targets = moves.targets[at[rows]]
            targets[:, column], targets[:, met] = down + left - working, level[at[rows]]
            rates = moves.rates[at[rows]] * chances[working, rows]
            found.append(Moves(moves.rows[at[rows]], targets, rates))
        check_size(sum(len(each.rows) for each in found) / 4, self._most)
        return joined(found)

    def _operation_states(self, states: States) -> Iterator[tuple[int, float, Indices]]:
        """Each operation state, its share in these states' time, and the rows that have it."""
        if self._plant.switches_fast:
            for state, share in enumerate(self._plant.shares.values()):
                yield state, share, np.arange(len(states))
            return
        present = self._stays.state[states[:, STAY]]
        for state in np.unique(present).tolist():
            yield state, 1.0, np.flatnonzero(present == state)

    def _most_down(self) -> int:
        """A bound on the units that are down at once. Renewal comes at the first loss too many."""
        most = [group.size if self._plant.idle_laws else 0 for group in self.groups]
        for top in self._tops:
            vital = {top} if self._is_renewed else set()
            for place in reversed(top.below()):
                units = sum(self.groups[group].size for group in place.groups)
                spare = units + len(place.members) - place.needed
                vital.update(place.members if place in vital and not spare else ())
                for group in place.groups:
                    size = self.groups[group].size
                    is_bounded = place in vital and group not in self._levels
                    most[group] = max(most[group], min(size, spare) if is_bounded else size)
        return sum(most)

    def _state_count(self) -> int:
        """About how many states there are. Units that may never be reached are left out."""
        stages = self._laws.stages
        ways = [
            math.comb(group.size + stages[at], stages[at])
            if self._laws.rates[:, at].any() or at in self._levels
            else 1
            for at, group in enumerate(self.groups)
        ]
        for at, law in self._laws.chains.items():
            ways[at] = math.comb(self.groups[at].size + len(law.working) - 1, len(law.working) - 1)
        for place in (place for top in self._tops for place in top.below() if place.standby):
            for group in {*place.all_groups(), *place.change_overs} - self._restored:
                ways[group] = 1
        queued = {group for queue in self._queues for group in queue.groups.tolist()}
        for (needed, _), place in self._speeds.line_ups.items():
            groups, slots = place.all_groups(), len(place.slots)
            if needed < slots and self._restored.difference(queued).issuperset(groups):
                ways[groups[0]] *= max(math.comb(slots, needed) >> needed, 1)
        for queue in self._queues:
            for group in queue.groups:
                ways[group] = 1
            busy = math.comb(queue.crews + min(stages[at] for at in queue.groups) - 1, queue.crews)
            ways[queue.groups[0]] = busy * int(min(queue.state_count(), 1e308))
        orders = 1  # in which the copies that share a queue can be listed
        for like in self._like:
            if like.queues:
                orders *= math.factorial(len(like.copies))
                continue
            each = math.prod(ways[group] for group in like.copies[0])
            for group in (group for copy in like.copies for group in copy):
                ways[group] = 1
            ways[like.copies[0][0]] = math.comb(each + len(like.copies) - 1, len(like.copies))
        return len(self._stays.shares) * math.prod(ways) // orders
