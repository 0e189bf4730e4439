"""Where the fine points of the semantics can change a result. Each test errs on the side of yes."""

from __future__ import annotations

from functools import cached_property

from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.tree import Constant, Dependency, Event, Gate, Tree
from faultbridge.model.tree.activation import SpareModules
from faultbridge.support.graph import reachable

_ORDERLESS = ("and", "or", "vot", "inhibit")
_TIE_BUDGET = 1_000_000  # elements visited in all; beyond it, a tie is taken to be possible


class Sensitivity:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._budget = _TIE_BUDGET

    @cached_property
    def _causes(self) -> dict[str, list[str]]:
        """For each element, those whose failure can fail it in the same instant."""
        causes = {name: list(element.inputs) for name, element in self._tree.elements.items()}
        for dependency in self._tree.dependencies:
            for name in dependency.dependents:
                causes[name].append(dependency.trigger)
        return causes

    @cached_property
    def dormant(self) -> set[str]:
        """The events that can lie dormant: those of any unit but the primary of an always active gate."""
        owners = SpareModules(self._tree).owners
        waiting = {
            unit for gate in self._tree.spare_gates for unit in gate.inputs[0 if gate.name in owners else 1 :]
        }
        return {name for name, units in owners.items() if not waiting.isdisjoint(units)}

    def can_tie(self, gate: Gate) -> bool:
        """Whether two inputs of the gate can fail in the same instant."""
        seen: set[str | None] = set()
        for name in gate.inputs:
            if self._budget < 0:
                return True
            cone = reachable([name], self._causes.__getitem__)
            self._budget -= len(cone)
            instants = {None if self._at_start(member) else member for member in cone}
            if not seen.isdisjoint(instants):
                return True
            seen |= instants
        return False

    def _at_start(self, name: str) -> bool:
        element = self._tree.elements[name]
        if isinstance(element, Gate):
            return element.kind in NEGATING_KINDS or self._tree.library.gates[element.kind].user_defined
        return isinstance(element, Event) and isinstance(element.law, Constant)

    @cached_property
    def _watched(self) -> set[str]:
        """All that can fail the input of an element that cares about the order of failures."""
        kinds = self._tree.library.gates
        gates = [
            gate for gate in self._tree.gates if gate.kind not in _ORDERLESS or kinds[gate.kind].user_defined
        ]
        inputs = [name for gate in gates for name in gate.inputs]
        inputs += [name for restriction in self._tree.restrictions for name in restriction.inputs]
        return reachable(inputs, self._causes.__getitem__)

    def order_matters(self, dependency: Dependency) -> bool:
        """Whether it counts if the dependents fail together with the trigger, or after it."""
        return not self._watched.isdisjoint(dependency.dependents)
