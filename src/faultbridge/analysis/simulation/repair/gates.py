"""What one step does to the gates and the dependencies, once the events have changed."""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.nodes import DEPENDENCY, LEAF, Node
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.rules import RULES, SpareRule, StaticRule
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, Integers, all_of, any_of

_RAREST_EVENED_SIDE = 0.1


class _Toss:
    """One toss for each sample. Only few of them are ever looked at, and only those may change a weight."""

    def __init__(self, chance: float, random: np.random.Generator, samples: int, evened: bool) -> None:
        self._chance = self._chance_taken = chance
        if evened and 0 < chance < 1:
            self._chance_taken = min(max(chance, _RAREST_EVENED_SIDE), 1 - _RAREST_EVENED_SIDE)
        self._heads = random.random(samples) < self._chance_taken
        self._seen = np.zeros(samples, bool)

    def heads(self, looking: Flags) -> Flags:
        self._seen |= looking
        return self._heads & looking

    def weigh(self, state: State) -> None:
        if self._chance_taken != self._chance:
            state.weight[0, self._seen & self._heads] *= self._chance / self._chance_taken
            state.weight[0, self._seen & ~self._heads] *= (1 - self._chance) / (1 - self._chance_taken)


class GateStep:
    """Brings `state` up to date, from its events' phases. `before` is the state before the step."""

    def __init__(
        self, wiring: Wiring, state: State, before: State, random: np.random.Generator, evened: bool
    ) -> None:
        self._wiring = wiring
        self._state = state
        self._before = before
        # The gates are updated several times in one step, and a PDEP must not toss again each time.
        self._tosses = {
            row: _Toss(chance, random, state.size, evened) for row, chance in wiring.pdeps.items()
        }
        self._covered = {
            row: _Toss(chance, random, state.size, evened) for row, chance in wiring.coverages.items()
        }

    def run(self) -> None:
        wiring, state = self._wiring, self._state
        self._broken: Flags = state.phase == np.array(wiring.phases)[:, None]
        state.down[: len(wiring.events)] = self._broken
        while True:
            for node in wiring.updates:
                state.down[node.row] = self._is_down(node)
            if not self._move_one_spare_gate():
                break
        if wiring.owners:
            self._activate_units()
        for toss in (*self._tosses.values(), *self._covered.values()):
            toss.weigh(state)

    def _is_down(self, node: Node) -> Flags:
        if node.kind == LEAF:
            return self._dependent(node)
        if node.kind == DEPENDENCY:
            return self._fires(node)
        if node.row in self._covered:
            return self._uncovered(node)
        rule = RULES[node.kind]
        if isinstance(rule, StaticRule):
            return rule.holds(node, self._state.down[node.inputs])
        if isinstance(rule, SpareRule):
            # A gate whose unit has just gone down is still up: it has yet to move.
            has_no_unit: Flags = self._state.using[node.slot] == NO_UNIT
            return has_no_unit
        return PRIORITY_RULES[node.kind](node, self._state, self._before)

    def _dependent(self, event: Node) -> Flags:
        state, row = self._state, event.row
        at_once = [dependency for dependency in event.inputs if dependency in self._wiring.together]
        in_turn = [dependency for dependency in event.inputs if dependency not in at_once]
        state.had_own_step[row] &= any_of(state.down[in_turn])
        state.held[row] = state.had_own_step[row] | any_of(state.down[at_once])
        is_down: Flags = self._broken[row] | state.held[row]
        return is_down

    def _uncovered(self, gate: Node) -> Flags:
        """An event that breaks in this step gets a toss, and its outcome stands until the event is repaired."""
        (event,) = gate.inputs
        was_broken = self._before.phase[event] == self._wiring.phases[event]
        is_covered = self._covered[gate.row].heads(self._broken[event] & ~was_broken)
        is_uncovered = np.where(was_broken, self._before.down[gate.row], ~is_covered)
        is_down: Flags = self._broken[event] & is_uncovered
        return is_down

    def _fires(self, dependency: Node) -> Flags:
        (trigger,) = dependency.inputs
        fires: Flags = self._state.down[trigger]
        if dependency.row in self._tosses:
            was_down = self._before.down[trigger]
            heads = self._tosses[dependency.row].heads(fires & ~was_down)
            return fires & np.where(was_down, self._before.down[dependency.row], heads)
        return fires

    def _move_one_spare_gate(self) -> bool:
        """In each sample, move the first gate that wants to. Return whether any did."""
        state = self._state
        taken = np.zeros(state.active.shape, bool)
        for gate in self._wiring.spares:
            for position, unit in enumerate(gate.units):
                taken[unit] |= state.using[gate.slot] == position
                if (
                    gate.slot in self._wiring.rules
                ):  # under a strategy, a spare is not passed on within a step
                    taken[unit] |= (self._before.using[gate.slot] == position) & (position > 0)

        has_moved = np.zeros(state.size, bool)
        for gate in self._wiring.spares:
            using = state.using[gate.slot]
            best = self._leftmost_unit(gate, taken)
            moving = (best != using) & ~has_moved
            if gate.slot in self._wiring.rules:
                moving &= (best == 0) | self._has_lost_unit(gate)  # all else waits for its turn
                state.provisional[gate.slot] |= moving
            np.copyto(using, best, where=moving)
            has_moved |= moving
        return bool(has_moved.any())

    def _has_lost_unit(self, gate: Node) -> Flags:
        is_in_use = self._state.using[gate.slot] == np.arange(len(gate.inputs))[:, None]
        return any_of(is_in_use & self._state.down[gate.inputs])

    def _leftmost_unit(self, gate: Node, taken: Flags) -> Integers:
        state = self._state
        best = np.full(state.size, NO_UNIT, np.int32)
        for position, unit in reversed(list(enumerate(gate.units))):
            is_primary_of_another = position > 0 and unit in self._wiring.primaries
            if is_primary_of_another:
                continue
            is_free = ~taken[unit] | (state.using[gate.slot] == position)
            np.putmask(best, is_free & ~state.down[gate.inputs[position]], position)
        return best

    def _activate_units(self) -> None:
        """A unit that is down stays as it was. Any other is active just if an active gate uses it."""
        wiring, state = self._wiring, self._state
        state.active &= state.down[wiring.units]
        # An activated unit may hold a spare gate, which then activates a unit in its turn.
        active_count = -1
        while active_count != np.count_nonzero(state.active):
            active_count = int(np.count_nonzero(state.active))
            for gate in reversed(wiring.spares):
                owners = wiring.owners.get(gate.row)
                gate_is_active = True if owners is None else any_of(state.active[owners])
                for position, unit in enumerate(gate.units):
                    state.active[unit] |= (state.using[gate.slot] == position) & gate_is_active


def _pand(gate: Node, state: State, before: State) -> Flags:
    """All inputs are down, and each went down while its left neighbour was down."""
    down, was_down = state.down[gate.inputs], before.down[gate.inputs]
    pairs = slice(gate.slot, gate.slot + len(gate.inputs) - 1)
    left_in_time = down[:-1] if gate.inclusive else was_down[:-1]
    in_order = np.where(was_down[1:], before.in_order[pairs], left_in_time)
    state.in_order[pairs] = in_order & down[:-1] & down[1:]
    return all_of(down) & all_of(state.in_order[pairs])


def _por(gate: Node, state: State, before: State) -> Flags:
    """The first input is down, and no other was when it went down."""
    first, *others = gate.inputs
    blocked = any_of((before if gate.inclusive else state).down[others])
    is_down: Flags = state.down[first] & np.where(before.down[first], before.down[gate.row], ~blocked)
    return is_down


PRIORITY_RULES = {"pand": _pand, "por": _por}
