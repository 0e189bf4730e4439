"""The discrete state of a batch of samples. Every array has one column for each sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, Integers


@dataclass
class State:
    """All that a step can change, and so all that is undone if a restriction removes the step."""

    down: Flags  # for each event and gate; for a dependency: it fires

    # For each event:
    phase: Integers  # how many phases it has ended
    held: Flags  # a dependency holds it down
    had_own_step: Flags  # it was held down in a step of its own, and that hold lasts
    due: Flags  # its repair is due
    in_repair: Flags  # its repair is making progress

    in_order: Flags  # for each two neighbours under a PAND: both are down, and the left one went first
    using: Integers  # for each spare gate: the position of its unit in use, or NO_UNIT
    provisional: Flags  # for each spare gate: it has moved by itself, and its turn is yet to come
    active: Flags  # for each unit
    alarm: Flags  # for each inspection
    weight: Floats  # in one row. It is 1 except in splitting, and a removed step does not undo it.

    @classmethod
    def new(cls, wiring: Wiring, samples: int) -> State:
        """Return the state before time 0: everything is up, and each spare gate uses its primary."""

        def flags(rows: int) -> Flags:
            return np.zeros((rows, samples), bool)

        events = len(wiring.events)
        return cls(
            down=flags(len(wiring.rows)),
            phase=np.zeros((events, samples), np.int32),
            held=flags(events),
            had_own_step=flags(events),
            due=flags(events),
            in_repair=flags(events),
            in_order=flags(wiring.neighbour_count),
            using=np.zeros((len(wiring.spares), samples), np.int32),
            provisional=flags(len(wiring.spares)),
            active=flags(len(wiring.units)),
            alarm=flags(len(wiring.inspections)),
            weight=np.ones((1, samples)),
        )

    @property
    def size(self) -> int:
        return int(self.down.shape[1])

    def copy(self) -> State:
        return State(**{name: array.copy() for name, array in vars(self).items()})

    def select(self, columns: Columns) -> State:
        """Return a copy of these samples alone."""
        return State(**{name: array.take(columns, axis=1) for name, array in vars(self).items()})

    def put(self, columns: Columns, part: State) -> None:
        """Overwrite these samples with those of `part`."""
        for name, array in vars(self).items():
            array[:, columns] = getattr(part, name)
