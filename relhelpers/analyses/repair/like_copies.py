"""Copies of a block that can change places: a state lists them in order, and so counts them."""

from collections.abc import Callable, Sequence

import numpy as np

from relhelpers.analyses.repair.queues import Queue
from relhelpers.methods.markov_chains import States


class LikeCopies:
    """`copies` lists the groups of each, and `columns_of` the columns that some groups own."""

    def __init__(
        self,
        copies: list[list[int]],
        columns_of: Callable[[list[int]], list[int]],
        queues: Sequence[Queue],
    ) -> None:
        self.copies, self._columns = copies, np.array([columns_of(copy) for copy in copies])
        self.queues = [
            queue
            for queue in queues
            if set(queue.groups) & set(copies[0]) and not set(queue.groups) <= set(copies[0])
        ]

    def sort(self, states: States) -> None:
        """Put the copies in order. In a queue that they share, their units are numbered anew."""
        blocks, copies = states[:, self._columns], np.array(self.copies)
        keys, lines = list(blocks.transpose(2, 0, 1)), []
        for queue in self.queues:
            if not (line := states[:, queue.columns]).shape[1]:
                continue
            entries = (np.searchsorted(queue.groups, copies) + 1) * np.isin(copies, queue.groups)
            copy_of, place_of = np.full((2, len(queue.groups) + 1), -1)
            served = np.nonzero(entries)
            copy_of[entries[served]], place_of[entries[served]] = served
            rows, places = np.nonzero(copy_of[line] >= 0)
            found = line[rows, places]
            last = np.zeros(blocks.shape[:2], dtype=int)
            np.maximum.at(last, (rows, copy_of[found]), places + 1)
            keys.append(last)
            lines.append((line, rows, places, entries, copy_of[found], place_of[found]))
        order = np.lexsort(keys)
        states[:, self._columns] = np.take_along_axis(blocks, order[:, :, None], axis=1)
        for line, rows, places, entries, copy, place in lines:
            line[rows, places] = entries[np.argsort(order, axis=1)[rows, copy], place]
