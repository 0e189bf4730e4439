"""The discrete state of a batch of samples. Every array has one column per sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultbridge.analysis.simulation.circuit import Circuit

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Columns = NDArray[np.intp]

NO_UNIT = -1


@dataclass
class State:
    """All that a step can change, and so all that is undone if a restriction removes the step."""

    value: Flags  # per node
    safe: Flags  # per priority gate: its order was broken
    using: Integers  # per spare gate: the position of its unit in use, or NO_UNIT
    taken: Flags  # per unit
    pending: Flags  # per forcible leaf: it is to fail in a step of its own
    overdue: Flags  # per forcible leaf: these are to fail together, in a further step
    untossed: Flags  # per forcible leaf: a coin whose turn has yet to come, and that a latch may wait for
    mode: Integers  # the state of the recovery automaton
    readings: Integers  # per event, under an automaton: the number of the set in which it was read

    @classmethod
    def initial(cls, circuit: Circuit, size: int, *, reading: bool) -> State:
        state = cls(
            value=np.zeros((len(circuit.nodes), size), bool),
            safe=np.zeros((len(circuit.priorities), size), bool),
            using=np.zeros((len(circuit.spares), size), np.int32),
            taken=np.zeros((len(circuit.units), size), bool),
            pending=np.zeros((len(circuit.forcible), size), bool),
            overdue=np.zeros((len(circuit.forcible), size), bool),
            untossed=np.zeros((len(circuit.forcible), size), bool),
            mode=np.zeros(size, np.int32),
            readings=np.zeros((len(circuit.events) if reading else 0, size), np.int32),
        )
        for gate in circuit.spares.values():
            state.taken[circuit.units[gate.inputs[0]]] = True
        return state

    def copy(self) -> State:
        return State(**{name: array.copy() for name, array in vars(self).items()})

    def select(self, columns: Columns) -> State:
        return State(**{name: array.take(columns, axis=-1) for name, array in vars(self).items()})

    def restore(self, earlier: State, where: Flags) -> None:
        for name, array in vars(self).items():
            saved = getattr(earlier, name)
            array ^= (array ^ saved) * where  # far faster than a masked copy
