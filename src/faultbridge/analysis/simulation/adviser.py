"""The rules of a recovery strategy in the simulator.

This is written from docs/formats.md, and takes nothing from the compiler's `rules.py` or from `options_in_order`,
so that a mistake in either shows up as a difference between `simulate` and `check`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.rules import RULES, StaticRule
from faultbridge.analysis.simulation.state import NO_UNIT, Flags, State
from faultbridge.model.conditions import AllOf, AnyOf, Condition, Failed, InUse, Not
from faultbridge.model.strategy import Rule
from faultbridge.support.graph import postorder


class Adviser:
    """Makes the claims of gates with rules, in one round. It must be made before the round's first decision."""

    def __init__(self, circuit: Circuit, state: State) -> None:
        self._circuit = circuit
        self._state = state
        self._before_claims = state.value.copy()

    def decide(self, gate: Node, rules: Sequence[Rule]) -> Flags:
        """Make the gate's claims in the state, and return where it has failed."""
        using = self._state.using[gate.slot]
        lost_unit = np.zeros(len(using), bool)
        for position, row in enumerate(gate.inputs):
            lost_unit |= (using == position) & self._state.value[row]
        if lost_unit.any():
            applying = [self._holds(rule.condition, gate) for rule in rules]
            using[lost_unit] = NO_UNIT
            self._follow(gate, rules, applying, searching=lost_unit)
        has_failed: Flags = using == NO_UNIT
        return has_failed

    def _follow(self, gate: Node, rules: Sequence[Rule], applying: list[Flags], searching: Flags) -> None:
        all_spares = range(1, len(gate.inputs))
        declined = np.zeros((len(gate.inputs), len(searching)), bool)
        for rule, applies in zip(rules, applying, strict=True):
            named = [gate.inputs.index(self._circuit.rows[spare]) for spare in rule.spares]
            for position in named or all_spares:
                if rule.action == "decline":
                    declined[position] |= applies
                else:
                    searching &= ~self._claim(gate, position, searching & applies & ~declined[position])
        for position in all_spares:
            searching &= ~self._claim(gate, position, searching & ~declined[position])

    def _claim(self, gate: Node, position: int, asking: Flags) -> Flags:
        """Take a spare in the `asking` samples in which it is free, and return those."""
        state = self._state
        taken = state.taken[gate.units[position]]
        claiming: Flags = asking & ~taken & ~state.value[gate.inputs[position]]
        state.using[gate.slot][claiming] = position
        taken |= claiming
        return claiming

    def _holds(self, condition: Condition, deciding: Node) -> Flags:
        samples = self._state.value.shape[1]
        if isinstance(condition, Not):
            return ~self._holds(condition.part, deciding)
        if isinstance(condition, AllOf):
            everywhere = np.ones(samples, bool)
            for part in condition.parts:
                everywhere &= self._holds(part, deciding)
            return everywhere
        if isinstance(condition, AnyOf):
            somewhere = np.zeros(samples, bool)
            for part in condition.parts:
                somewhere |= self._holds(part, deciding)
            return somewhere

        if isinstance(condition, InUse):
            return self._in_use(self._circuit.rows[condition.name])
        row = self._circuit.holds_now[condition.name]
        if isinstance(condition, Failed):
            return self._signal(row)
        return self._signal(row, counted_as_failed=deciding)

    def _in_use(self, unit_row: int) -> Flags:
        is_used = np.zeros(self._state.value.shape[1], bool)
        for gate in self._circuit.spares.values():
            if unit_row in gate.inputs:
                is_used |= self._state.using[gate.slot] == gate.inputs.index(unit_row)
        in_use: Flags = is_used & ~self._signal(unit_row)
        return in_use

    def _signal(self, row: int, counted_as_failed: Node | None = None) -> Flags:
        """Return a signal as a rule sees it. Static gates are computed anew, since their turn may be yet to come."""
        nodes = self._circuit.nodes

        def static_inputs(row: int) -> list[int]:
            return nodes[row].inputs if isinstance(RULES.get(nodes[row].kind), StaticRule) else []

        signals: dict[int, Flags] = {}
        for node in (nodes[each] for each in postorder([row], static_inputs)):
            rule = RULES.get(node.kind)
            if isinstance(rule, StaticRule):
                signals[node.row] = rule.holds(node, np.array([signals[child] for child in node.inputs]))
            elif node is counted_as_failed:
                signals[node.row] = np.ones_like(self._before_claims[node.row])
            elif node.name in self._circuit.spares:
                signals[node.row] = self._state.value[node.row]
            else:
                signals[node.row] = self._before_claims[node.row]
        return signals[row]
