"""When each timed event is due to fail, in each sample of a batch.

An event draws its lifetime once, and fails when its age reaches it. While it is dormant, it ages at the pace
of its dormancy factor d. So a spare with lifetime L is first due at L / d. If it is activated at time c, it has
reached the age d c, and is then due at c + L - d c.

The clocks of the delay gates follow those of the events. Each is first due at infinity, until an input fails.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.lifetimes import sampler_for
from faultbridge.analysis.simulation.rules import DELAY
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, State, any_of
from faultbridge.model.tree import Tree
from faultbridge.model.tree.activation import SpareModules


class DormantEvent(NamedTuple):
    """An event that ages at another pace until its unit is activated."""

    slot: int  # its row in the arrays that only such events have
    dormancy: float
    unit: int  # as a row of `State.taken`


class Activator(NamedTuple):
    """A spare gate, which activates the unit that it uses as soon as it is active itself."""

    slot: int  # its row in `State.using`
    units: list[int]
    owners: list[int] | None  # the units whose activation makes it active; None if it is from the start


class Ageing:
    """What all batches share: the events' laws, and who activates whom."""

    def __init__(self, tree: Tree, circuit: Circuit) -> None:
        self.samplers = [sampler_for(event.law) for event in circuit.timed_events]
        self.delays = dict(enumerate(circuit.delays, len(self.samplers)))  # by the row of their clock
        self.samplers += [sampler_for(DELAY.law(delay.element)) for delay in circuit.delays]
        self.clocked = circuit.clocked

        owners: dict[str, list[int]] = {}
        for name, units in SpareModules(tree).owners.items():
            owners[name] = [circuit.units[circuit.rows[unit]] for unit in units]

        self.dormant_events: dict[int, DormantEvent] = {}  # by row
        for row, event in enumerate(circuit.timed_events):
            if event.name in owners and float(event.dormancy) != 1:
                slot = len(self.dormant_events)
                self.dormant_events[row] = DormantEvent(slot, float(event.dormancy), owners[event.name][0])

        # From the top down, which is the way that activation spreads.
        self.activators = [
            Activator(gate.slot, gate.units, owners.get(name))
            for name, gate in reversed(circuit.spares.items())
        ]


class Clocks:
    """`due` holds, for each timed event, the time of its failure as things stand, or infinity."""

    def __init__(
        self, ageing: Ageing, state: State, random: np.random.Generator, lifetimes: dict[int, Floats]
    ) -> None:
        """`lifetimes` has those that are drawn already, by their rows."""
        samples = state.value.shape[1]
        self._ageing = ageing
        self._random = random
        self.due = np.empty((len(ageing.samplers), samples))
        for row, sampler in enumerate(ageing.samplers):
            self.due[row] = lifetimes[row] if row in lifetimes else sampler.draw(random, samples)
        self.due[list(ageing.delays)] = np.inf
        self._stalled = np.zeros(self.due.shape, bool)  # for each event: a restriction holds it back
        self._active = np.zeros(state.taken.shape, bool)  # for each unit

        # For each dormant event:
        self._lifetime = self.due[list(ageing.dormant_events)]
        self._activated_at = np.full(self._lifetime.shape, np.inf)
        for row, event in ageing.dormant_events.items():
            self.due[row] = self.due[row] / event.dormancy if event.dormancy else np.inf

        self.update(state, np.zeros(samples))

    def keep(self, columns: Columns) -> None:
        """Drop all other samples."""
        self.due = self.due.take(columns, axis=1)
        self._stalled = self._stalled.take(columns, axis=1)
        self._active = self._active.take(columns, axis=1)
        self._lifetime = self._lifetime.take(columns, axis=1)
        self._activated_at = self._activated_at.take(columns, axis=1)

    def update(self, state: State, now: Floats) -> None:
        """After a step: activate the modules that came into use, and stop the clocks of what has failed."""
        if self._ageing.dormant_events:
            activated_units = self._activate_units(state)
            for row, event in self._ageing.dormant_events.items():
                columns = np.flatnonzero(activated_units[event.unit])
                time = now[columns]
                life_left = self._lifetime[event.slot, columns] - event.dormancy * time
                self._activated_at[event.slot, columns] = time
                self.due[row, columns] = time + np.maximum(life_left, 0)
        failed = state.value[self._ageing.clocked]
        for row, delay in self._ageing.delays.items():
            is_running = DELAY.is_running(state.value[delay.inputs]) & ~failed[row]
            starting = np.flatnonzero(is_running & np.isinf(self.due[row]))
            self.due[row, starting] = self._ageing.samplers[row].redraw(self._random, now[starting])
        np.putmask(self.due, failed | self._stalled, np.inf)

    def stall(self, events: Flags) -> None:
        """Stop events whose step was removed. It would be removed again until the state changes."""
        self._stalled |= events

    def release(self, samples: Flags, now: Floats) -> None:
        """Give the stalled events of these samples a new lifetime, from the age that they have reached."""
        released = self._stalled & samples
        self._stalled &= ~released
        for row in np.flatnonzero(released.any(axis=1)).tolist():
            columns = np.flatnonzero(released[row])
            if row in self._ageing.dormant_events:
                self._redraw_dormant(row, columns, now[columns])
            else:
                self.due[row, columns] = self._ageing.samplers[row].redraw(self._random, now[columns])

    def _redraw_dormant(self, row: int, columns: Columns, now: Floats) -> None:
        """An event that started dormant is younger than the system, and may be dormant still."""
        event = self._ageing.dormant_events[row]
        activated_at = self._activated_at[event.slot, columns]
        time_dormant = np.minimum(now, activated_at)
        time_active = np.maximum(now - activated_at, 0)
        age = event.dormancy * time_dormant + time_active

        lifetime = self._ageing.samplers[row].redraw(self._random, age)
        self._lifetime[event.slot, columns] = lifetime

        pace = np.where(activated_at <= now, 1.0, event.dormancy)
        never = np.full(len(now), np.inf)
        self.due[row, columns] = now + np.divide(lifetime - age, pace, out=never, where=pace > 0)

    def _activate_units(self, state: State) -> Flags:
        """Activate every unit that an active gate uses, and return those that were dormant until now."""
        before = self._active.copy()
        # An activated unit may hold a spare gate, which then activates a unit in its turn.
        active_count = np.count_nonzero(self._active)
        while True:
            for gate in self._ageing.activators:
                self._activate_unit_of(gate, state)
            new_count = np.count_nonzero(self._active)
            if new_count == active_count:
                return self._active & ~before
            active_count = new_count

    def _activate_unit_of(self, gate: Activator, state: State) -> None:
        gate_is_active = True if gate.owners is None else any_of(self._active[gate.owners])
        for position, unit in enumerate(gate.units):
            self._active[unit] |= (state.using[gate.slot] == position) & gate_is_active
