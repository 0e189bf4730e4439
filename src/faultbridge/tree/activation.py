"""Spare modules: which elements lie dormant until a spare gate takes a unit into use."""

from __future__ import annotations

from faultbridge.base.errors import Problem
from faultbridge.tree.elements import Gate
from faultbridge.tree.graph import Partition
from faultbridge.tree.model import Tree


class SpareModules:
    """The module of a unit (an input of a spare gate) is all that gates other than spare gates tie to it.

    `owners` maps each event and spare gate that can be dormant to the units that activate it. An event
    has one. A spare gate ties nothing together, so it can lie in several modules, and any of them will do.
    What lies in the top event's module, or in no unit's, is always active.
    """

    def __init__(self, tree: Tree) -> None:
        self.owners: dict[str, tuple[str, ...]] = {}
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        if not tree.spare_gates:
            return
        spare_names = {gate.name for gate in tree.spare_gates}
        parts: Partition[str] = Partition()
        homes: dict[str, list[str]] = {name: [name] for name in spare_names}
        for gate in tree.gates:
            if gate.name not in spare_names:
                parts.join(gate.name, *(name for name in gate.inputs if name not in spare_names))
                for name in spare_names.intersection(gate.inputs):
                    homes[name].append(gate.name)
        top = parts.find(tree.top)
        units: dict[str, str] = {}
        for gate in tree.spare_gates:
            for unit in gate.inputs:
                self._add_unit(gate, unit, parts.find(unit), top, units)
        for element in (*tree.events, *tree.spare_gates):
            found = dict.fromkeys(parts.find(home) for home in homes.get(element.name, [element.name]))
            owners = tuple(units[part] for part in found if part in units)
            if owners and top not in found:
                self.owners[element.name] = owners

    def _add_unit(self, gate: Gate, unit: str, part: str, top: str, units: dict[str, str]) -> None:
        if part == top:
            if unit != gate.inputs[0]:
                cause = f'its spare "{unit}" is also tied to the top event, so it is active from the start'
                self.warnings.append(Problem(cause, gate.where, gate.name))
        elif units.setdefault(part, unit) != unit:
            cause = (
                f'the spare modules "{units[part]}" and "{unit}" overlap, so it is unclear when their '
                "common part is dormant; model the common cause with an FDEP"
            )
            self.errors.append(Problem(cause, gate.where, gate.name))
