"""Spare modules: which elements lie dormant until a spare gate takes a unit into use.

A *unit* is an input of a spare gate. Its *module* is all that gates other than spare gates tie to it, as in
Storm-DFT. Where gates tie several units together, each keeps what lies below it:

    W wsp A C;  V wsp B C;  M or A B;

M only watches the primaries A and B, so these have a module each. Such a tree is refused only if it leaves
open whether some element is dormant, and that makes a difference to the element.

Two words are used here only. A *part* is a largest set of elements that gates tie together, so a part with one
unit is that unit's module. The *homes* of an element are those through which it belongs to parts: an event is
its own home, and a spare gate is also at home in each gate that reads it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from faultbridge.model.expr import ONE
from faultbridge.model.tree.elements import Constant, Element, Event, Gate
from faultbridge.model.tree.model import Tree
from faultbridge.support.errors import Problem
from faultbridge.support.graph import Partition, postorder, reachable


def ages_alike_when_dormant(element: Element) -> bool:
    """Whether it makes no difference to this element if it is dormant: a hot event, or a coin."""
    if not isinstance(element, Event):
        return False
    return element.dormancy is ONE or isinstance(element.law, Constant)


class SpareModules:
    """Finds the module of each unit.

    `owners` maps each event and spare gate that can be dormant to the units that activate it. An event
    has one. A spare gate ties nothing together, so it can lie in several modules, and any of them will do.
    What lies in the top event's module, or in no unit's, is always active.
    """

    def __init__(self, tree: Tree) -> None:
        self.owners: dict[str, tuple[str, ...]] = {}
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self._tree = tree
        if not tree.spare_gates:
            return
        self._spare_names = {gate.name for gate in tree.spare_gates}
        self._parts: Partition[str] = Partition()
        self._homes = {name: [name] for name in self._spare_names}
        self._units_of_part: dict[str, list[str]] = {}
        self._first_claimant: dict[str, Gate] = {}  # by unit: the gate at which an error about it is reported

        self._tie_parts()
        self._find_units()
        disputes = self._assign_owners()
        self._refuse_unclear_dormancy(disputes)
        self._warn_of_spares_never_dormant()
        self._warn_of_gates_never_activated()

    @cached_property
    def active_from_start(self) -> set[str]:
        """The primaries of the spare gates that are never dormant."""

        def primaries_in_module(unit: str) -> list[str]:
            return [gate.inputs[0] for gate in self._spare_gates_in_module.get(unit, ())]

        outermost = [gate.inputs[0] for gate in self._tree.spare_gates if gate.name not in self.owners]
        return reachable(outermost, primaries_in_module)

    @cached_property
    def _spare_gates_in_module(self) -> dict[str, list[Gate]]:
        """Each unit, with the spare gates that it activates."""
        gates: dict[str, list[Gate]] = {}
        for gate in self._tree.spare_gates:
            for unit in self.owners.get(gate.name, ()):
                gates.setdefault(unit, []).append(gate)
        return gates

    def _tie_parts(self) -> None:
        """Join each gate with its inputs. A spare gate is joined with nothing, above it or below it."""
        for gate in self._tree.gates:
            if gate.name in self._spare_names:
                continue
            for name in gate.inputs:
                if name in self._spare_names:
                    self._homes[name].append(gate.name)
                else:
                    self._parts.join(gate.name, name)

    def _tied_to_top(self, name: str) -> bool:
        return self._parts.together(name, self._tree.top)

    def _find_units(self) -> None:
        """List the units of each part, other than the top event's."""
        for gate in self._tree.spare_gates:
            for unit in gate.inputs:
                if unit not in self._first_claimant and not self._tied_to_top(unit):
                    self._first_claimant[unit] = gate
                    self._units_of_part.setdefault(self._parts.find(unit), []).append(unit)

    def _warn_of_spares_never_dormant(self) -> None:
        for gate in self._tree.spare_gates:
            for spare in gate.inputs[1:]:
                if self._tied_to_top(spare):
                    cause = (
                        f'its spare "{spare}" is also tied to the top event, so it is active from the start'
                    )
                    self.warnings.append(Problem(cause, gate.where, gate.name))

    def _tied_inputs(self, name: str) -> list[str]:
        if name in self._spare_names:
            return []
        return [child for child in self._tree.elements[name].inputs if child not in self._spare_names]

    @cached_property
    def _units_above(self) -> dict[str, frozenset[str]]:
        """For the parts with several units: each element that lies below a unit, with all such units."""
        units = []
        for units_of_one_part in self._units_of_part.values():
            if len(units_of_one_part) > 1:
                units += units_of_one_part
        above = {unit: frozenset([unit]) for unit in units}
        top_down = reversed(postorder(units, self._tied_inputs))
        for name in top_down:
            for child in self._tied_inputs(name):
                if child in above:
                    above[child] |= above[name]
                else:
                    above[child] = above[name]
        return above

    def _candidates(self, name: str) -> list[str]:
        """Return the units to whose module this element may belong."""
        units = self._units_of_part.get(self._parts.find(name), [])
        if len(units) > 1 and name in self._units_above:
            return sorted(self._units_above[name])
        return units

    def _assign_owners(self) -> dict[str, list[str]]:
        """Fill in `owners`, and return the elements that several units lay claim to, with these units."""
        disputes: dict[str, list[str]] = {}  # by home: an event, or a gate that reads a spare gate
        elements: list[Element] = [*self._tree.events, *self._tree.spare_gates]
        for element in elements:
            homes = self._homes.get(element.name, [element.name])
            if any(self._tied_to_top(home) for home in homes):
                continue
            owners = []
            for home in homes:
                candidates = self._candidates(home)
                if len(candidates) > 1:
                    if ages_alike_when_dormant(element):
                        continue
                    disputes[home] = candidates
                # In a dispute any candidate will do: either all are active from the start, or the tree is refused.
                owners += candidates[:1]
            if owners:
                self.owners[element.name] = tuple(dict.fromkeys(owners))
        return disputes

    def _refuse_unclear_dormancy(self, disputes: dict[str, list[str]]) -> None:
        """It does not matter whose an element is, if all the units in question are active from the start."""
        reported_parts: set[str] = set()
        for home, units in disputes.items():
            part = self._parts.find(home)
            if part in reported_parts or self.active_from_start.issuperset(units):
                continue
            reported_parts.add(part)
            dormant = next(unit for unit in reversed(units) if unit not in self.active_from_start)
            other = next(unit for unit in units if unit != dormant)
            if home in self._units_above:
                advice = "model the common cause with an FDEP"
            else:
                advice = "let it reach the gate above them through an FDEP"
            cause = (
                f'the spare modules "{other}" and "{dormant}" overlap, so it is unclear when their '
                f'common part "{home}" is dormant; {advice}'
            )
            gate = self._first_claimant[dormant]
            self.errors.append(Problem(cause, gate.where, gate.name))

    def _warn_of_gates_never_activated(self) -> None:
        """A gate that reads both a spare gate and one of its units puts the gate into its own module."""

        def gates_activated_by(name: str) -> Iterator[str]:
            for unit in self._tree.elements[name].inputs:
                for gate in self._spare_gates_in_module.get(unit, ()):
                    yield gate.name

        activated = reachable(self._spare_names - self.owners.keys(), gates_activated_by)
        for gate in self._tree.spare_gates:
            if gate.name not in activated:
                cause = (
                    f'it is dormant for ever: it lies in the module of "{self.owners[gate.name][0]}", '
                    "which no active spare gate can take into use"
                )
                self.warnings.append(Problem(cause, gate.where, gate.name))
                return
