"""Whether a plant works in the states of its Markov chain, and how fast each of its units ages.

In a repaired standby block there is no switching back, so a state must say which members run. It
has a *duty* column for each block among them, and for each group of like units.
"""

from collections.abc import Collection, Hashable

import numpy as np

from relhelpers.analyses.repair.unit_groups import Place, UnitGroups
from relhelpers.errors import InputError
from relhelpers.lifetimes.base_block import Block, DependentBlock
from relhelpers.lifetimes.blocks import LoadSharing
from relhelpers.methods.markov_chains import States
from relhelpers.methods.tails import Array, Mask


class UnitSpeeds:
    """The structure of each operation state, as a function of the units `down` and on `duty`.

    Speeds have a column for each group, and then one for each duty column of like units: the
    speed of those that run, while the group's own column is for those that wait.
    """

    def __init__(self, units: UnitGroups, restored: Collection[int], idle_units_age: bool) -> None:
        self._tops, self._sizes = units.tops, np.array([each.size for each in units.groups], float)
        self.places = [self._followed(top, idle_units_age) for top in units.tops]
        self.duties: dict[Place, slice] = {}
        self.line_ups: dict[tuple[int, Hashable], Place] = {}
        self.slots: list[int | Place] = []  # what each duty column counts
        for place in (place for places in self.places for place in places if place.standby):
            if not set(place.all_groups()).isdisjoint(restored):
                self._add_duties(place)
        counted = {at: slot for at, slot in enumerate(self.slots) if isinstance(slot, int)}
        self.counted = np.array(list(counted), dtype=int)
        self.groups = np.array([*range(len(self._sizes)), *counted.values()])  # of each speed
        self._running = {group: len(self._sizes) + at for at, group in enumerate(counted.values())}
        self._inside: dict[int | Place, list[int]] = {}

    def at(self, state: int, down: States, duty: States) -> tuple[Mask, Array]:
        """Whether the system works, and the speeds. A change-over has one if it is called for."""
        works = self._works(self.places[state], down)
        speeds = np.ones((len(down), len(self.groups)))
        for place in (place for place in self.places[state] if place.is_dependent):
            living = self._living(place, works, down)
            if isinstance(block := place.block, LoadSharing):
                failed = sum(count for _, count in block.members) - living.sum(axis=1)
                speeds[:, self._columns(place)] *= block.rule.speeds_at(failed.astype(int))[:, None]
            else:
                self._slow_spares(place, living, down, duty, speeds)
        return works[self._tops[state]], speeds

    def line_up(self, down: States, duty: States) -> None:
        """Take failed members off duty, and let the first living spares fill their places."""
        for place in self.line_ups.values():
            living = self._living(place, self._works(place.below()[:-1], down), down)
            duty[:, self.duties[place]] = self._on_duty(place, living, duty)

    def _works(self, places: list[Place], down: States) -> dict[Place, Mask]:
        works: dict[Place, Mask] = {}
        for place in places:
            members = [works[member] for member in place.members]
            if place.needed:
                units = self._sizes[place.groups].sum() - down[:, place.groups].sum(axis=1)
                works[place] = units + sum(members) >= place.needed
            elif place.standby:
                living = self._living(place, works, down) * self._reached(place, down)
                works[place] = living.sum(axis=1) >= place.standby.needed
            else:
                assert isinstance(place.block, Block)
                lives = np.where(members, np.inf, 0.0)
                works[place] = place.block.life(lives, np.random.default_rng(0)) > 0
        return works

    def _living(self, place: Place, works: dict[Place, Mask], down: States) -> Array:
        """For each slot of a block, how many of its members work."""
        return np.column_stack(
            [
                works[slot] if isinstance(slot, Place) else self._sizes[slot] - down[:, slot]
                for slot in place.slots
            ]
        ).astype(float)

    def _reached(self, place: Place, down: States) -> Mask | bool:
        """For each slot of a standby block, whether no change-over up to it has failed."""
        if not place.change_overs:
            return True
        reached = np.logical_and.accumulate(down[:, place.change_overs] == 0, axis=1)
        first = len(place.members) - len(place.change_overs)
        return np.pad(reached, [(0, 0), (first, 0)], constant_values=True)

    def _on_duty(self, place: Place, living: Array, duty: States) -> Array:
        assert place.standby
        staying = np.minimum(duty[:, self.duties[place]], living) if place in self.duties else 0
        spares = living - staying
        empty = place.standby.needed - (living - spares).sum(axis=1, keepdims=True)
        return np.asarray(staying + np.clip(empty - spares.cumsum(axis=1) + spares, 0, spares))

    def _slow_spares(
        self, place: Place, living: Array, down: States, duty: States, speeds: Array
    ) -> None:
        block = place.standby
        assert block
        usable = living * (reached := self._reached(place, down))
        running = self._on_duty(place, usable, duty)
        mean = (running + block.dormancy * (living - running)) / np.maximum(living, 1)
        mean[living == 0] = block.dormancy
        for at, slot in enumerate(place.slots):
            if place in self.duties and isinstance(slot, int):
                speeds[:, slot] *= block.dormancy
            else:
                speeds[:, self._columns(slot)] *= mean[:, [at]]
        if place.change_overs:
            called = (usable.cumsum(axis=1) - usable < block.needed) & reached
            called &= (living > 0) | (not block.dormancy and block.needed == 1)
            speeds[:, place.change_overs] *= called[:, block.needed :]

    def _columns(self, slot: int | Place) -> list[int]:
        """The speeds of all that lies in a slot."""
        if slot not in self._inside:
            groups = [slot] if isinstance(slot, int) else slot.all_groups()
            places = [] if isinstance(slot, int) else slot.below()
            self._inside[slot] = groups + [
                self._running[at] for at in groups if at in self._running
            ]
            self._inside[slot] += [group for place in places for group in place.change_overs]
        return self._inside[slot]

    def _add_duties(self, place: Place) -> None:
        block, slots = place.standby, place.slots
        assert block
        name = repr(block.name or block)
        if block.switch < 1 and place.change_overs:
            raise InputError(
                f"{name} has repaired units and a 'switch' below 1, which no exact method takes.",
                remedy="Put a repaired component for the switch in series with the block, or use "
                "'relhelpers simulate'.",
            )
        if len(slots) == 1 or block.dormancy == 1:
            return
        held = tuple(tuple(s.all_groups()) if isinstance(s, Place) else (s,) for s in slots)
        first = self.line_ups.setdefault((block.needed, held), place)
        if first is place:
            if not set(self.slots).isdisjoint(slots):
                raise InputError(
                    f"The repaired units of {name} stand in another standby block in another "
                    "operation state, and nothing says which of them run after a switch.",
                    remedy="Use one standby block for them in all states.",
                )
            self.duties[place] = slice(len(self.slots), len(self.slots) + len(slots))
            self.slots += slots
        self.duties[place] = self.duties[first]

    def _followed(self, top: Place, idle_units_age: bool) -> list[Place]:
        """A state's places. An idle dependent block that ages does so as if it ran."""
        places, taken = top.below(), set(top.all_groups())
        others = (
            (place for other in self._tops for place in other.below()) if idle_units_age else ()
        )
        dependent = [place for place in others if isinstance(place.block, DependentBlock)]
        for place in sorted(dependent, key=lambda place: -len(place.all_groups())):
            if taken.isdisjoint(place.all_groups()):
                places += place.below()
                taken.update(place.all_groups())
        return places
