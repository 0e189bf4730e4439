"""When each timed event is due to fail, in each sample of a batch."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.lifetimes import lifetime
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, State
from faultbridge.model.tree import Tree
from faultbridge.model.tree.activation import SpareModules


class Ageing:
    """What all batches share: the events' laws, and the units that wake each sleeper."""

    def __init__(self, tree: Tree, circuit: Circuit) -> None:
        owners = {
            name: [circuit.units[circuit.rows[unit]] for unit in units]
            for name, units in SpareModules(tree).owners.items()
        }
        self.lifetimes = [lifetime(event.law) for event in circuit.timed]
        # For each event that ages at another pace while dormant: its dormancy and its unit, by its row.
        self.sleepers = {
            row: (float(event.dormancy), owners[event.name][0])
            for row, event in enumerate(circuit.timed)
            if event.name in owners and float(event.dormancy) != 1
        }
        self.gates = [
            (node.slot, owners.get(name), [circuit.units[row] for row in node.inputs])
            for name, node in reversed(circuit.spares.items())
        ]


class Clocks:
    """`due` holds the time of each event's failure as things stand, or infinity."""

    def __init__(self, ageing: Ageing, state: State, random: np.random.Generator) -> None:
        size = len(state.mode)
        self._ageing = ageing
        self._random = random
        self._slots = {row: slot for slot, row in enumerate(ageing.sleepers)}
        self.due = np.empty((len(ageing.lifetimes), size))
        for row, law in enumerate(ageing.lifetimes):
            self.due[row] = law.draw(random, size)
        self._stalled = np.zeros(self.due.shape, bool)
        self._active = np.zeros(state.taken.shape, bool)
        self._life = self.due[list(ageing.sleepers)]
        self._woke = np.full(self._life.shape, np.inf)
        for row, (dormancy, _) in ageing.sleepers.items():
            self.due[row] = self.due[row] / dormancy if dormancy else np.inf
        self.update(state, np.zeros(size))

    def keep(self, columns: Columns) -> None:
        self.due, self._life, self._woke = (
            a.take(columns, axis=1) for a in (self.due, self._life, self._woke)
        )
        self._stalled, self._active = (a.take(columns, axis=1) for a in (self._stalled, self._active))

    def update(self, state: State, now: Floats) -> None:
        """After a step: wake the modules that came into use, and stop the clocks of what has failed."""
        if self._ageing.sleepers:
            woken = self._activate(state)
            for slot, (row, (dormancy, unit)) in enumerate(self._ageing.sleepers.items()):
                columns = np.flatnonzero(woken[unit])
                self._woke[slot, columns] = time = now[columns]
                self.due[row, columns] = time + np.maximum(self._life[slot, columns] - dormancy * time, 0)
        np.putmask(self.due, state.value[: len(self.due)] | self._stalled, np.inf)

    def stall(self, events: Flags) -> None:
        """Stop events whose step was removed. It would be removed again until the state changes."""
        self._stalled |= events

    def release(self, samples: Flags, now: Floats) -> None:
        """Give the stalled events of these samples a new lifetime, from the age that they have reached."""
        released = self._stalled & samples
        self._stalled &= ~released
        for row in np.flatnonzero(released.any(axis=1)).tolist():
            columns = np.flatnonzero(released[row])
            time, law = now[columns], self._ageing.lifetimes[row]
            if row not in self._slots:
                self.due[row, columns] = law.redraw(self._random, time)
                continue
            slot, dormancy = self._slots[row], self._ageing.sleepers[row][0]
            woke = self._woke[slot, columns]
            age = dormancy * np.minimum(time, woke) + np.maximum(time - woke, 0)
            self._life[slot, columns] = life = law.redraw(self._random, age)
            pace = np.where(woke <= time, 1.0, dormancy)
            wait = np.divide(life - age, pace, out=np.full(len(time), np.inf), where=pace > 0)
            self.due[row, columns] = time + wait

    def _activate(self, state: State) -> Flags:
        """Activate every unit that an active gate uses, and return those that were dormant."""
        active = self._active
        before = active.copy()
        count = -1
        while count != (count := int(np.count_nonzero(active))):
            for slot, owners, units in self._ageing.gates:
                awake = True if owners is None else active[owners].any(axis=0)
                for position, unit in enumerate(units):
                    active[unit] |= (state.using[slot] == position) & awake
        woken: Flags = active & ~before
        return woken
