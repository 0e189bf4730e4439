"""The turn of a group of spare gates under a strategy: which units they will use.

This is written from docs/recovery-under-repair.md, and takes nothing from `spare_switched.j2` or from
`options_in_order`, so that a mistake in either shows up as a difference between `simulate` and `check`.
"""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.rules import RULES, StaticRule
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, Integers
from faultbridge.model.conditions import AllOf, AnyOf, Condition, Failed, InUse, Not


class Turn:
    """Reads a state, and leaves it as it is."""

    def __init__(self, wiring: Wiring, state: State, group: list[Node]) -> None:
        self._wiring = wiring
        self._state = state
        self._group = group
        self._plans: Integers = state.using.copy()
        self._wishes = {gate.slot: self._wishes_of(gate) for gate in group}

    def units_in_use(self) -> Integers:
        """Return what `State.using` becomes."""
        while self._replan_one_gate():
            pass
        return self._plans

    def _replan_one_gate(self) -> bool:
        """In each sample, let the first gate that wants to change its plan. Return whether any did."""
        has_changed = np.zeros(self._state.size, bool)
        for gate in self._group:
            best = np.full(self._state.size, NO_UNIT, np.int32)
            for position, is_wished in reversed(self._wishes[gate.slot]):
                np.putmask(best, is_wished & self._is_obtainable(gate, position), position)
            np.putmask(best, ~self._state.down[gate.inputs[0]], 0)

            changing = (best != self._plans[gate.slot]) & ~has_changed
            np.copyto(self._plans[gate.slot], best, where=changing)
            has_changed |= changing
        return bool(has_changed.any())

    def _is_obtainable(self, gate: Node, position: int) -> Flags:
        unit = gate.units[position]
        obtainable: Flags = ~self._state.down[gate.inputs[position]] & (unit not in self._wiring.primaries)
        for rival in self._group:
            if rival is not gate and unit in rival.units:
                obtainable &= self._plans[rival.slot] != rival.units.index(unit)
        return obtainable

    def _wishes_of(self, gate: Node) -> list[tuple[int, Flags]]:
        """Return the positions of the spares that the gate wants, the best first, each with where it does."""
        state = self._state
        all_spares = range(1, len(gate.inputs))
        ruled_out = np.zeros((len(gate.inputs), state.size), bool)
        wishes = []
        for rule in self._wiring.rules[gate.slot]:
            applies = self._holds(rule.condition, gate)
            named = [gate.inputs.index(self._wiring.rows[spare]) for spare in rule.spares]
            for position in named or all_spares:
                if rule.action == "claim":
                    wishes.append((position, applies & ~ruled_out[position]))
                elif rule.action == "free":
                    ruled_out[position] |= applies
                else:
                    is_held = (state.using[gate.slot] == position) & ~state.provisional[gate.slot]
                    ruled_out[position] |= applies & ~is_held
        return wishes + [(position, ~ruled_out[position]) for position in all_spares]

    def _holds(self, condition: Condition, deciding: Node) -> Flags:
        state = self._state
        if isinstance(condition, Not):
            return ~self._holds(condition.part, deciding)
        if isinstance(condition, AllOf | AnyOf):
            parts = np.array([self._holds(part, deciding) for part in condition.parts], bool)
            count = parts.reshape(len(parts), state.size).sum(axis=0)
            holds: Flags = count == len(parts) if isinstance(condition, AllOf) else count > 0
            return holds

        row = self._wiring.rows[condition.name]
        if isinstance(condition, InUse):
            return self._in_use(row)
        down = state.down if isinstance(condition, Failed) else self._down_without(deciding)
        is_down: Flags = down[row]
        return is_down

    def _in_use(self, row: int) -> Flags:
        is_used = np.zeros(self._state.size, bool)
        for gate in self._wiring.spares:
            if row in gate.inputs:
                is_used |= self._state.using[gate.slot] == gate.inputs.index(row)
        return is_used

    def _down_without(self, gate: Node) -> Flags:
        """Return what would be down with this gate, by way of the static gates."""
        down = self._state.down.copy()
        down[gate.row] = True
        for node in self._wiring.updates:
            rule = RULES.get(node.kind)
            if isinstance(rule, StaticRule):
                down[node.row] = rule.holds(node, down[node.inputs])
        return down
