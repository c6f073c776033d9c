"""The states and moves of a repaired plant whose laws are all exponential or constant.

A state is a row: the stay that the operation process is in, the stages of renewal still to come,
the number of units down in each group, and for each constant group the worst law that it has met.
"""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relhelpers.analyses.repair.plant import Plant
from relhelpers.analyses.repair.unit_groups import Place, UnitGroups
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block
from relhelpers.lifetimes.laws import Constant, Exponential
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.lifetimes.standby import Standby, gamma_form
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
from relhelpers.methods.tails import Array, Indices, Tails

STAY, RENEWING, UNITS = 0, 1, 2  # the columns of a state

MOST_GROUPS = 500
MOST_STAGES = 100  # a gamma law of renewal with a whole shape is so many exponential stages
MOST_CELLS = 10_000_000  # states times columns
MOST_DOWN = 20_000  # units at once: each is one more round of exploration

Mask = NDArray[np.bool_]


class Condition(NamedTuple):
    """For each state: the shares of time up and down, which are 0 or 1 unless switching is fast;
    the failure rate of one unit of each group; and the unreliability that each group meets."""

    up: Array
    down: Array
    failing: Array
    meeting: Array


class Stays(NamedTuple):
    """Exponential stays: the operation state of each, the rates between them, and their shares."""

    state: Indices
    rates: Array
    shares: Array


class PlantStates:
    """A plant laid out for its Markov chain. What a chain cannot describe is refused here."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._is_renewed = plant, plant.renewal is not None
        units = UnitGroups(plant.in_use)
        self.groups, self._tops = units.groups, units.tops
        self._read_laws()
        if len(self.groups) > MOST_GROUPS or self._most_down() > MOST_DOWN:
            raise InputError(
                f"It has over {MOST_GROUPS} groups of like units, or over {MOST_DOWN:,} units can "
                "be down at once, which is too many for a Markov chain.",
                kind="too large",
            )
        self._stays, self._like_blocks = _stays(plant), units.like_blocks()
        self._places = [self._followed(top) for top in self._tops]
        self._sizes = np.array([group.size for group in self.groups], dtype=float)
        self.units = slice(UNITS, UNITS + len(self.groups))
        self._met = {group: self.units.stop + at for at, group in enumerate(self._levels)}
        self._kept = [at for at in self._levels if self.groups[at].component.name in plant.backups]
        self._most = min(MOST_STATES, MOST_CELLS // (self.units.stop + len(self._met)))
        if not self._is_renewed:
            check_size(self._state_count(), self._most)

    def explored(self, perfect: Collection[int] = ()) -> Explored:
        """The chain from a new plant on. The groups in `perfect` never fail."""
        sound = np.ones(len(self.groups))
        sound[list(perfect)] = 0
        first = np.zeros((len(self._stays.shares), self.units.stop + len(self._met)), np.int32)
        first[:, STAY] = stays = np.arange(len(first))
        _, first, chances = self._settled(Moves(stays, first, self._stays.shares), sound)
        return explore(first, chances, lambda states: self._moves(states, sound), self._most)

    def condition(self, states: States) -> Condition:
        """What each state means for the system and its units."""
        shape = len(states), len(self.groups)
        found = Condition(*np.zeros((2, len(states))), *np.zeros((2, *shape)))
        for state, share, rows in self._operation_states(states):
            works, running = self._structure(state, states[rows, self.units])
            found.up[rows] += share * works
            found.down[rows] += share * ~works
            found.failing[rows] += share * running * self._rates[state]
            if self._levels:
                met = self._unreliabilities[state] * (running | self._is_unit)
                found.meeting[rows] = np.maximum(found.meeting[rows], met)
        renewing = states[:, RENEWING] > 0
        found.up[renewing], found.down[renewing], found.failing[renewing] = 0, 1, 0
        found.meeting[renewing] *= np.isin(np.arange(shape[1]), self._kept)
        return found

    def _moves(self, states: States, sound: Array) -> Moves:
        def changed(rates: Array, columns: slice, step: int) -> Moves:
            rows, kinds = np.nonzero(rates)
            targets = states[rows]
            targets[np.arange(len(rows)), kinds + columns.start] += step
            return Moves(rows, targets, rates[rows, kinds])

        down, switching = states[:, self.units], self._stays.rates[states[:, STAY]]
        moves = [
            changed((self._sizes - down) * self.condition(states).failing * sound, self.units, 1),
            changed(down * self._mending, self.units, -1),
            changed(
                np.where(states[:, [RENEWING]], self._renewing, 0.0), slice(RENEWING, None), -1
            ),
        ]
        rows, stays = np.nonzero(switching)
        moves.append(Moves(rows, states[rows], switching[rows, stays]))
        moves[-1].targets[:, STAY] = stays
        return self._settled(joined(moves), sound)

    def _settled(self, moves: Moves, sound: Array) -> Moves:
        """The same moves with all that follows at once: constants are drawn, renewal begins."""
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
        for copies in self._like_blocks:
            met = [[self._met[group] for group in copy if group in self._met] for copy in copies]
            columns = np.hstack([np.add(copies, UNITS), np.array(met, dtype=int)])
            blocks = states[:, columns]
            order = np.lexsort(blocks.transpose(2, 0, 1))
            states[:, columns] = np.take_along_axis(blocks, order[:, :, None], axis=1)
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

    def _structure(self, state: int, down: States) -> tuple[Mask, Mask]:
        """Whether the system works, and which groups are not waiting in a standby block."""
        works: dict[Place, Mask] = {}
        places = self._places[state]
        for place in places:
            members = [works[member] for member in place.members]
            if place.needed:
                units = self._sizes[place.groups].sum() - down[:, place.groups].sum(axis=1)
                works[place] = units + sum(members) >= place.needed
            elif isinstance(place.block, Standby):
                reached = np.logical_and.accumulate(down[:, place.change_overs].T == 0)
                spares = np.array(members[1:]) & reached if len(reached) else members[1:]
                works[place] = np.any([members[0], *spares], axis=0)
            else:
                assert isinstance(place.block, Block)
                lives = np.where(members, np.inf, 0.0)
                works[place] = place.block.life(lives, np.random.default_rng(0)) > 0
        running = np.ones(down.shape, dtype=bool)
        for place in (place for place in reversed(places) if isinstance(place.block, Standby)):
            called = running[:, place.all_groups()[0]].copy()
            for at, member in enumerate(place.members):
                if at and place.change_overs:
                    running[:, place.change_overs[at - 1]] = called
                    called &= down[:, place.change_overs[at - 1]] == 0
                running[:, member.all_groups()] = (called & works[member])[:, None]
                called &= ~works[member]
        return works[self._tops[state]], running

    def _followed(self, top: Place) -> list[Place]:
        """A state's places. An idle standby block that ages does so as if it ran."""
        places, taken = top.below(), set(top.all_groups())
        others = (place for other in self._tops for place in other.below())
        standbys = [place for place in others if isinstance(place.block, Standby)]
        for place in sorted(standbys, key=lambda place: -len(place.all_groups())):
            if self._plant.idle_laws and taken.isdisjoint(place.all_groups()):
                places += place.below()
                taken.update(place.all_groups())
                state = self._tops.index(top)
                for group in (group for part in place.below() for group in part.change_overs):
                    self._unreliabilities[state, group] = self._levels.get(group, [0])[-1]
        return places

    def _read_laws(self) -> None:
        plant, shape = self._plant, (len(self._tops), len(self.groups))
        self._rates, self._unreliabilities = np.zeros((2, *shape))
        self._mending = np.zeros(len(self.groups))
        self._is_unit = np.array([not group.is_change_over for group in self.groups])
        for at, group in enumerate(self.groups):
            name = group.component.name
            for state, law in enumerate(plant.laws_of(name, group.laws)):
                if isinstance(law, Constant):
                    self._unreliabilities[state, at] = law.unreliability
                elif law is not None:
                    self._rates[state, at] = _rate(law, f"The life of '{name}'")
            if isinstance(name, str) and name in plant.repairs:
                self._mending[at] = _rate(plant.repairs[name], f"The repair time of '{name}'")
            if self._rates[:, at].any() and self._unreliabilities[:, at].any():
                raise InputError(f"'{name}' is constant in some states only.", kind="unsupported")
        self._levels = {
            at: np.unique(np.append(chances, 0))
            for at, chances in enumerate(self._unreliabilities.T)
            if chances.any()
        }
        # A renewal that takes no time has the rate 1 here, and its states are passed over later.
        self._stages, self._renewing = 1, 1.0
        if plant.renewal is not None and not plant.is_renewed_at_once:
            stages, scale = gamma_form(plant.renewal) or (math.inf, 0)
            if stages > MOST_STAGES or not math.isclose(stages, round(stages), rel_tol=1e-12):
                raise InputError("The repair time is not exponential.", kind="unsupported")
            self._stages, self._renewing = round(stages), 1 / scale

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
        """The states of independent units, leaving out those that wait in standby blocks."""
        ways = [
            group.size + 1 if self._rates[:, at].any() or at in self._levels else 1
            for at, group in enumerate(self.groups)
        ]
        for place in (place for top in self._tops for place in top.below()):
            for group in place.all_groups() if isinstance(place.block, Standby) else ():
                ways[group] = 1
            for group in place.change_overs:
                ways[group] = 1
        for copies in self._like_blocks:
            each = math.prod(ways[group] for group in copies[0])
            for group in (group for copy in copies for group in copy):
                ways[group] = 1
            ways[copies[0][0]] = math.comb(each + len(copies) - 1, len(copies))
        return len(self._stays.shares) * math.prod(ways)


def _rate(law: Lifetime, what: str) -> float:
    if isinstance(law, Exponential):
        return law.rate
    if (form := gamma_form(law)) and form[0] == 1:
        return 1 / form[1]
    raise InputError(f"{what} is not exponential.", kind="unsupported")


def _stays(plant: Plant) -> Stays:
    """One stay for each state and mean sojourn: the moves that share a mean need not be told
    apart until they are made."""
    process, states = plant.process, list(plant.shares)
    if not plant.switches or plant.switches_fast:
        return Stays(np.zeros(1, dtype=np.intp), np.zeros((1, 1)), np.ones(1))
    assert process and process.transitions is not None and process.stationary is not None
    assert process.conditional_sojourns is not None
    moves = process.transitions[np.ix_(states, states)]
    sojourns = process.conditional_sojourns[np.ix_(states, states)]
    pairs = sorted({(a, sojourns[a, b]) for a, b in zip(*np.nonzero(moves), strict=True)})
    check_size(len(pairs), 3000)
    state, mean = map(np.array, zip(*pairs, strict=True))
    onward = moves[state] * (sojourns[state] == mean[:, None])
    chance = onward.sum(axis=1)
    rates = (onward / (chance * mean)[:, None])[:, state] * chance
    np.fill_diagonal(rates, 0)
    time = process.stationary[states][state] * chance * mean
    return Stays(state, rates, time / time.sum())
