"""Follow one change through the steps of its instant, until that is at rest."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.repair.gates import GateStep
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.turns import Turn
from faultbridge.analysis.simulation.repair.wiring import WiredCrew, Wiring
from faultbridge.analysis.simulation.state import Flags, all_of, any_of, count_of


class Instants:
    """Changes the state of a batch. Each public method takes every sample through one instant."""

    def __init__(self, wiring: Wiring, random: np.random.Generator, *, evening_tosses: bool = False) -> None:
        """With `evening_tosses`, the rare side of a PDEP or a coverage falls often, and the weight makes up for it."""
        self._evening_tosses = evening_tosses
        self._wiring = wiring
        self._random = random

    def start(self, state: State, fallen: dict[int, Flags] | None = None) -> None:
        """Take the instant of time 0: a NOT holds from the start, and then the coins fall, unless they have."""
        wiring = self._wiring
        order_can_count = bool(wiring.spares or wiring.neighbour_count)
        groups = [[row] for row in wiring.coins] if order_can_count else [list(wiring.coins)]
        self._step(state, state.copy())
        for coins in groups:
            before = state.copy()
            for row in coins:
                state.phase[row] = (
                    fallen[row] if fallen else self._random.random(state.size) < wiring.coins[row]
                )
            self._step(state, before)
            self._hold_dependents(state)
        self._take_turns(state, np.ones(state.size, bool))

    def follow(self, state: State, *, worn: Flags, repaired: Flags, inspected: Flags) -> tuple[Flags, Flags]:
        """Let the `worn` events end a phase, the `repaired` become new, and the `inspected` alarms be heard.

        Return the samples in which a restriction removed the step, and the events that have become new.
        """
        before = state.copy()
        renewed = repaired.copy()
        for inspection, comes in zip(self._wiring.inspections, inspected, strict=True):
            renewed[inspection.renewed] |= comes
            state.due[inspection.ordered] |= comes & (state.phase[inspection.ordered] > 0)
        state.alarm &= ~inspected
        state.due &= ~renewed
        state.phase += worn
        state.phase *= ~renewed
        for cause, members in self._wiring.members.items():
            state.phase[members] |= worn[cause]  # a member has one phase
            state.phase[cause] = 0

        removed = self._step(state, before)
        heard = self._wiring.heard
        has_news = any_of(state.down[heard] != before.down[heard])
        self._hold_dependents(state)
        self._take_turns(state, has_news)
        self._assign_repairers(state)
        return removed, renewed

    def _take_turns(self, whole: State, has_news: Flags) -> None:
        """Under a strategy, let each group of spare gates switch in the samples where an event has changed."""
        if not self._wiring.groups:
            return
        columns = np.flatnonzero(has_news)
        state = whole.select(columns)
        for group in self._wiring.groups:
            before = state.copy()
            state.using = Turn(self._wiring, before, group).units_in_use()
            self._step(state, before)
            self._hold_dependents(state)
        state.provisional[:] = False
        whole.put(columns, state)

    def _step(self, state: State, before: State) -> Flags:
        """Complete a step whose events have changed. Undo it where it breaks a restriction, and say where."""
        GateStep(self._wiring, state, before, self._random, self._evening_tosses).run()
        self._raise_alarms(state, before)
        removed = self._breaks_a_restriction(state, before)
        if removed.any():
            columns = np.flatnonzero(removed)
            before.weight = state.weight.copy()
            state.put(columns, before.select(columns))
        return removed

    def _raise_alarms(self, state: State, before: State) -> None:
        wiring = self._wiring
        if not wiring.inspections:
            return
        at_threshold = state.phase == np.array(wiring.thresholds)[:, None]
        broken = state.phase == np.array(wiring.phases)[:, None]
        alarming = (state.phase > before.phase) & (at_threshold | broken)
        for number, inspection in enumerate(wiring.inspections):
            went_down = state.down[inspection.gates] & ~before.down[inspection.gates]
            state.alarm[number] |= any_of(alarming[inspection.events]) | any_of(went_down)

    def _breaks_a_restriction(self, state: State, before: State) -> Flags:
        broken = np.zeros(state.size, bool)
        for kind, rows in self._wiring.restrictions:
            down = state.down[rows]
            went_down = down & ~before.down[rows]
            if kind == "mutex":
                broken |= any_of(went_down) & (count_of(down) > 1)
                continue
            for position in range(1, len(rows)):
                broken |= went_down[position] & ~all_of(down[:position])
        return broken

    def _waiting_holds(self, state: State) -> Flags:
        dependencies = [hold.dependency for hold in self._wiring.holds]
        events = [hold.event for hold in self._wiring.holds]
        waiting: Flags = state.down[dependencies] & ~state.had_own_step[events]
        return waiting

    def _hold_dependents(self, whole: State) -> None:
        """Hold down the dependents that fail one at a time. Few samples have any, so those are set apart."""
        columns = np.flatnonzero(any_of(self._waiting_holds(whole)))
        if not len(columns):
            return
        state = whole.select(columns)
        # A step that was removed would be removed again, until another one changes the state.
        held_back = np.zeros((len(self._wiring.holds), state.size), bool)
        while True:
            waiting = self._waiting_holds(state) & ~held_back
            if not waiting.any():
                break
            first = waiting & (waiting.cumsum(axis=0) == 1)
            before = state.copy()
            for hold, has_turn in zip(self._wiring.holds, first, strict=True):
                state.had_own_step[hold.event] |= has_turn
            removed = self._step(state, before)
            has_changed = any_of(first) & ~removed
            held_back = (held_back | first) & ~has_changed
        whole.put(columns, state)

    def _assign_repairers(self, state: State) -> None:
        wiring = self._wiring
        rows = wiring.repaired_at_failure
        state.due[rows] = state.phase[rows] == np.array(wiring.phases)[rows, None]
        wanting = state.due & ~state.held
        for crew in wiring.crews:
            wanting[crew.events] = _served(crew, wanting[crew.events], state.in_repair[crew.events])
        state.in_repair = wanting


def _served(crew: WiredCrew, wanting: Flags, served_until_now: Flags) -> Flags:
    """Return the events on which the crew works from now on."""
    kept = wanting & served_until_now & (not crew.preemptive)
    waiting = wanting & ~kept
    free_repairers = crew.size - count_of(kept)
    served: Flags = kept | (waiting & (waiting.cumsum(axis=0) <= free_repairers))
    return served
