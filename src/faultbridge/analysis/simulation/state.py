"""The discrete state of a batch of samples. Every array has one column for each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Columns = NDArray[np.intp]

NO_UNIT = -1


@dataclass
class State:
    """All that a step can change, and so all that is undone if a restriction removes the step."""

    value: Flags  # for each node: its signal
    failsafe: Flags  # for each priority gate: its order was broken, so it can no longer fail
    using: Integers  # for each spare gate: the position of its unit in use, or NO_UNIT
    taken: Flags  # for each unit: some spare gate has claimed it

    # For each leaf of `Circuit.forcible`:
    pending: Flags  # it is to fail in a step of its own
    overdue: Flags  # it is to fail in a further step, together with all other overdue leaves
    untossed: Flags  # it is a coin whose turn has yet to come, and a latch may be waiting for it

    # Under a recovery strategy:
    modes: Integers  # for each automaton: its state
    readings: Integers  # for each event: 1 if it was in the first set that the automaton read, and so on

    def copy(self) -> State:
        return State(**{name: array.copy() for name, array in vars(self).items()})

    def select(self, columns: Columns) -> State:
        """Return the state of these samples alone."""
        return State(**{name: array.take(columns, axis=-1) for name, array in vars(self).items()})

    def restore(self, earlier: State, samples: Flags) -> None:
        """Put these samples back as they were in the earlier state."""
        for name, array in vars(self).items():
            # Flipping the bits that differ is far faster than a masked copy.
            differences = array ^ getattr(earlier, name)
            array ^= differences * samples


def all_of(rows: Flags) -> Flags:
    """Return for each sample whether all of the rows are set."""
    result: Flags = np.logical_and.reduce(rows)
    return result


def any_of(rows: Flags) -> Flags:
    """Return for each sample whether any of the rows is set."""
    result: Flags = np.logical_or.reduce(rows)
    return result


def count_of(rows: Flags) -> Integers:
    """Return for each sample how many of the rows are set."""
    counts: Integers = rows.sum(axis=0, dtype=np.int32)
    return counts
