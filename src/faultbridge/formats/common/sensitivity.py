"""Find where the fine points on which tools disagree can change a result: ties, dormancy, order of dependents.

A reader warns only there, and a writer refuses only there. So each test errs on the side of yes.
"""

from __future__ import annotations

from functools import cached_property

from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.tree import Constant, Dependency, Element, Event, Gate, Tree
from faultbridge.model.tree.activation import SpareModules
from faultbridge.support.graph import reachable

# A NOT or an XOR has no memory either, but may hold for a moment between two failures.
_KINDS_BLIND_TO_ORDER = STATIC_KINDS - NEGATING_KINDS
_TIE_BUDGET = 1_000_000  # elements visited in all; beyond it, a tie is taken to be possible


class Sensitivity:
    """Answers these questions about one tree."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._budget = _TIE_BUDGET

    @cached_property
    def dormant(self) -> set[str]:
        """The events that can lie dormant: those of any unit but the primary of an always active gate."""
        units_around = SpareModules(self._tree).owners
        waiting_units: set[str] = set()
        for gate in self._tree.spare_gates:
            gate_can_be_dormant = gate.name in units_around
            waiting_units.update(gate.inputs if gate_can_be_dormant else gate.inputs[1:])
        return {name for name, units in units_around.items() if not waiting_units.isdisjoint(units)}

    def can_tie(self, gate: Gate) -> bool:
        """Whether two inputs of the gate can fail in the same instant.

        Two lifetimes never end at once. So a tie needs a common cause, as X is here, or else two causes that
        both strike at time 0:

            G pand A B;
            A or X Y;
            B or X Z;
        """
        earlier_causes: set[str] = set()
        earlier_can_fail_at_start = False
        for name in gate.inputs:
            if self._budget < 0:
                return True
            causes = reachable([name], self._direct_causes.__getitem__)
            self._budget -= len(causes)
            if not earlier_causes.isdisjoint(causes):
                return True
            if any(self._can_fail_at_start(cause) for cause in causes):
                if earlier_can_fail_at_start:
                    return True
                earlier_can_fail_at_start = True
            earlier_causes |= causes
        return False

    def order_matters(self, dependency: Dependency) -> bool:
        """Whether it counts if the dependents fail together with the trigger, or after it."""
        return not self._watched_for_order.isdisjoint(dependency.dependents)

    def in_fixed_order(self) -> list[Element]:
        """Return the dependencies and coins whose failures come one at a time, if their order can count."""
        watched = self._watched_for_order
        one_at_a_time = [dependency for dependency in self._tree.dependencies if not dependency.together]
        dependencies = [dependency for dependency in one_at_a_time if self.order_matters(dependency)]
        coins = [
            event for event in self._tree.events if isinstance(event.law, Constant) and event.name in watched
        ]
        steps = len(coins) + sum(len(watched.intersection(each.dependents)) for each in dependencies)
        return [*dependencies, *coins] if steps > 1 else []

    @cached_property
    def _direct_causes(self) -> dict[str, list[str]]:
        """For each element, those whose failure can fail it in the same instant: its inputs and triggers."""
        causes = {name: list(element.inputs) for name, element in self._tree.elements.items()}
        for dependency in self._tree.dependencies:
            for name in dependency.dependents:
                causes[name].append(dependency.trigger)
        return causes

    @cached_property
    def _watched_for_order(self) -> set[str]:
        """All that can fail the input of an element that cares about the order of failures."""
        watched: list[str] = []
        for gate in self._tree.gates:
            if gate.kind not in _KINDS_BLIND_TO_ORDER or self._is_user_defined(gate):
                watched += gate.inputs
        for restriction in self._tree.restrictions:
            watched += restriction.inputs
        return reachable(watched, self._direct_causes.__getitem__)

    def _can_fail_at_start(self, name: str) -> bool:
        """Whether the element can be failed at time 0 of its own accord."""
        element = self._tree.elements[name]
        if isinstance(element, Gate):
            return element.kind in NEGATING_KINDS or self._is_user_defined(element)
        return isinstance(element, Event) and isinstance(element.law, Constant)

    def _is_user_defined(self, gate: Gate) -> bool:
        return self._tree.library.gates[gate.kind].user_defined
