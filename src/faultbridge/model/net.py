"""A net: a tree in the form that the reductions and the compiler work on.

A tree says some things by its shape alone: which unit activates a dormant event, and which spare gate claims
first. A reduction that reshapes the tree could change these by accident, so a net spells them out.
`lowering.py` makes the net of a tree.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Element,
    Event,
    Gate,
    Inspection,
    Library,
    Periodic,
    RateDependency,
    Restriction,
)
from faultbridge.support.graph import Partition, postorder, reachable

E = TypeVar("E", bound=Element)

# Some kinds of gate occur in nets only. They clash with no library's kind, which must be an identifier.
LATCH = "(latch)"  # fails when its input first holds, and stays failed
# Fails if its first input fails in the instant in which its second does.
CRITICALITY_MONITOR = "(criticality monitor)"
OBSERVER = "(observer)"  # reports its first input, for as long as the others work
MASK = "(mask)"  # fails with its input, unless a coin masks that failure; see masks.py
UNCOVERED = "(uncovered)"  # the same for the failures that an event has by itself, and until it is repaired


@dataclass(frozen=True)
class Net:
    """The elements of a tree, with one or more outputs. Every dependent is an event.

    Derive one net from another with `dataclasses.replace` or `only`, so that no field gets lost.
    """

    elements: Mapping[str, Element]
    outputs: tuple[str, ...]
    library: Library
    # Each element that starts dormant, with the units that activate it when they are taken into use.
    owners: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Of the spare gates that claim in one step, the one with the lowest rank goes first.
    ranks: Mapping[str, int] = field(default_factory=dict)
    # Each event that stands for several identical spares, with their number.
    pools: Mapping[str, int] = field(default_factory=dict)
    # Each helper element, with the user's element that it stands for.
    origins: Mapping[str, str] = field(default_factory=dict)
    # Does the question depend on the order in which the outputs fail?
    watched: bool = False
    # Does what has failed stay failed? Then no state is visited twice. Many reductions and fast solvers rest
    # on this, and each of them must ask before it runs. Only a net that is not permanent has repairs,
    # inspections, crews or RDEPs. It has no latches: each element reads the present value of its inputs.
    permanent: bool = True

    def only(self, names: Collection[str], outputs: Iterable[str]) -> Net:
        """Return the part with these elements, in this order. It must hold all that they refer to."""
        return replace(
            self,
            elements={name: self.elements[name] for name in names},
            outputs=tuple(outputs),
            owners={name: self.owners[name] for name in names if name in self.owners},
        )

    def user_name(self, name: str) -> str:
        """Return the name by which a message should call this element."""
        return self.origins.get(name, name)

    # The elements, by their sort

    def _elements_of(self, sort: type[E]) -> dict[str, E]:
        return {name: element for name, element in self.elements.items() if isinstance(element, sort)}

    @cached_property
    def events(self) -> dict[str, Event]:
        return self._elements_of(Event)

    @cached_property
    def gates(self) -> dict[str, Gate]:
        return self._elements_of(Gate)

    @cached_property
    def dependencies(self) -> dict[str, Dependency]:
        return self._elements_of(Dependency)

    @cached_property
    def restrictions(self) -> dict[str, Restriction]:
        return self._elements_of(Restriction)

    @cached_property
    def rate_dependencies(self) -> dict[str, RateDependency]:
        return self._elements_of(RateDependency)

    @cached_property
    def inspections(self) -> dict[str, Inspection]:
        return self._elements_of(Inspection)

    @cached_property
    def fixed_times(self) -> dict[str, Periodic]:
        """Each inspection that has a fixed period, with its times."""
        schedules = {name: inspection.schedule for name, inspection in self.inspections.items()}
        return {name: schedule for name, schedule in schedules.items() if isinstance(schedule, Periodic)}

    @cached_property
    def crews(self) -> dict[str, Crew]:
        return self._elements_of(Crew)

    @cached_property
    def acting_on(self) -> dict[str, list[str]]:
        """Each event, with the RDEPs that change its pace, and the inspections and crews that repair it.

        These edges are not among the `causes`, and yet they couple the elements that they join.
        """
        acting: dict[str, list[str]] = {}
        for name, dependency in self.rate_dependencies.items():
            for dependent in dependency.dependents:
                acting.setdefault(dependent, []).append(name)
        for name in (*self.inspections, *self.crews):
            for listed in self.elements[name].inputs:
                if listed in self.events and self.events[listed].repair is not None:
                    acting.setdefault(listed, []).append(name)
        return acting

    @cached_property
    def coins(self) -> list[str]:
        """The events with a constant probability. They fail at time 0, or never by themselves."""
        return [name for name, event in self.events.items() if isinstance(event.law, Constant)]

    # The gates, by what may be assumed about them

    def gates_of_kinds(self, kinds: Collection[str]) -> list[str]:
        return [name for name, gate in self.gates.items() if gate.kind in kinds]

    @cached_property
    def user_defined(self) -> set[str]:
        """The gates whose template is a user's. Nothing may be assumed about them, whatever their kind."""
        kinds = {name for name, kind in self.library.gates.items() if kind.user_defined}
        return set(self.gates_of_kinds(kinds))

    @property
    def plain_logic(self) -> bool:
        """Whether AND and OR are the built-in gates, so that a reduction may make new ones."""
        return not (self.library.gates["and"].user_defined or self.library.gates["or"].user_defined)

    @cached_property
    def static(self) -> set[str]:
        """The gates that are a Boolean function of their inputs."""
        return set(self.gates_of_kinds(STATIC_KINDS)) - self.user_defined

    @cached_property
    def delays(self) -> set[str]:
        """The built-in gates that fail in a timed step of their own. Like an event, each begins an instant."""
        return set(self.gates_of_kinds(self.library.timed_kinds))

    @cached_property
    def masks(self) -> list[str]:
        """The helper gates that toss a coin when their input fails."""
        return self.gates_of_kinds([MASK, UNCOVERED])

    def reads_negation(self, mask: str) -> bool:
        """Whether a mask reads, through a latch, a gate that can stop holding."""
        child = self.gates.get(self.gates[mask].inputs[0])
        return child is not None and child.kind == LATCH and child.inputs[0] in self.negating

    @cached_property
    def negating(self) -> set[str]:
        """The gates that a failure can make stop holding: NOT and XOR, and the static gates above them."""

        def static_users(name: str) -> list[str]:
            return [user for user in self.users[name] if user in self.static]

        return reachable(self.gates_of_kinds(NEGATING_KINDS), static_users)

    # Spare gates and their units

    @cached_property
    def spares(self) -> dict[str, Gate]:
        """The spare gates, in the order in which they claim."""
        kinds = {name for name, kind in self.library.gates.items() if kind.spares}
        in_order = sorted(self.gates_of_kinds(kinds), key=self.ranks.__getitem__)
        return {name: self.gates[name] for name in in_order}

    @cached_property
    def claimants(self) -> dict[str, list[str]]:
        """Each unit, with the spare gates that list it."""
        claimants: dict[str, list[str]] = {}
        for name, gate in self.spares.items():
            for unit in gate.inputs:
                claimants.setdefault(unit, []).append(name)
        return claimants

    def shared(self, unit: str) -> bool:
        """Whether several spare gates list this unit."""
        return len(self.claimants.get(unit, ())) > 1

    @cached_property
    def rivals(self) -> Partition[str]:
        """The spare gates, grouped by the units that they share."""
        groups: Partition[str] = Partition()
        for gates in self.claimants.values():
            groups.join(*gates)
        return groups

    @cached_property
    def lasting_units(self) -> set[str]:
        """The units that activate more than themselves, or are gates. Such a module can wear while the unit is down."""
        lasting: set[str] = set()
        for name, units in self.owners.items():
            lasting.update(unit for unit in units if unit != name or unit in self.gates)
        return lasting

    @cached_property
    def exposed(self) -> set[str]:
        """The units whose activation matters to more than the spare gates that list them."""
        modules: dict[str, list[str]] = {}
        for name, units in self.owners.items():
            for unit in units:
                modules.setdefault(unit, []).append(name)
        outputs = set(self.outputs)
        return {unit for unit, module in modules.items() if self._is_exposed(unit, module, outputs)}

    def _is_exposed(self, unit: str, module: list[str], outputs: set[str]) -> bool:
        inside = self.below(unit)
        activates_elements_outside = not inside.issuperset(module)
        holds_an_output = not inside.isdisjoint(outputs)
        has_other_users = len(self.users[unit]) != len(self.claimants[unit])
        if activates_elements_outside or holds_an_output or has_other_users:
            return True
        return any(not inside.issuperset(self.users[name]) for name in inside - {unit})

    # The edges. An element *reads* its inputs or its trigger. *Causes* add the edge from a dependency to each
    # of its dependents, and so they can form cycles.

    def reads(self, name: str) -> tuple[str, ...]:
        """Return the elements whose status this one reads. These edges form no cycle."""
        element = self.elements[name]
        if isinstance(element, Dependency | RateDependency):
            return (element.trigger,)
        return element.inputs

    @cached_property
    def users(self) -> dict[str, list[str]]:
        """Each element, with those that read its status: gates, restrictions, and what it triggers."""
        users: dict[str, list[str]] = {name: [] for name in self.elements}
        for name in self.elements:
            for used in self.reads(name):
                users[used].append(name)
        return users

    @cached_property
    def dependencies_of(self) -> dict[str, list[str]]:
        """Each dependent event, with the dependencies that can fail it."""
        dependencies_of: dict[str, list[str]] = {}
        for name, dependency in self.dependencies.items():
            for dependent in dependency.dependents:
                dependencies_of.setdefault(dependent, []).append(name)
        return dependencies_of

    @cached_property
    def one_at_a_time(self) -> set[str]:
        """The dependencies whose dependents fail in steps of their own, after the trigger's step."""
        return {name for name, dependency in self.dependencies.items() if not dependency.together}

    @cached_property
    def common_causes(self) -> set[str]:
        """The events with a rate that stand for a common cause. With repair, each breaks its dependents.

        One with a probability needs no such rule: its members are never repaired, so it may as well hold them down.
        """
        triggers = {each.trigger for each in self.dependencies.values() if each.common_cause}
        return triggers.intersection(self.events).difference(self.coins)

    def causes(self, name: str) -> Iterable[str]:
        """Return the elements that can change this one directly."""
        return self.dependencies_of.get(name) or self.reads(name)

    def effects(self, name: str) -> Iterable[str]:
        """Return the elements that this one can change directly."""
        element = self.elements[name]
        if isinstance(element, Dependency):
            return element.dependents
        return self.users[name]

    def prompt_causes(self, name: str) -> Iterable[str]:
        """Return the causes that change this element within their own step."""
        return [cause for cause in self.causes(name) if cause not in self.one_at_a_time]

    def prompt_effects(self, name: str) -> Iterable[str]:
        """Return the elements that this one changes within its own step."""
        return () if name in self.one_at_a_time else self.effects(name)

    def causes_in_instant(self, name: str) -> Iterable[str]:
        """Return the causes that can change this element before time moves on."""
        return () if name in self.delays else self.causes(name)

    def effects_in_instant(self, name: str) -> Iterable[str]:
        """Return the elements that this one can change before time moves on."""
        return [effect for effect in self.effects(name) if effect not in self.delays]

    def below(self, *names: str) -> set[str]:
        """Return these elements, and all that they read, directly or not."""
        return reachable(names, self.reads)

    def upstream(self, *names: str) -> set[str]:
        """Return these elements, and all their causes, direct or not."""
        return reachable(names, self.causes)

    def bottom_up(self) -> list[str]:
        """Return all elements, each after those that it reads."""
        return postorder(self.elements, self.reads)

    @cached_property
    def awaited_coins(self) -> dict[str, set[str]]:
        """Each latch whose delay can be noticed, with the coins that it waits for.

        A latch judges its input only once the coins that can influence it are tossed. Such a coin matters
        even if its outcome does not: until it is tossed, other steps of time 0 can overtake the latch.

            T pand L K;  L or N Z;  N not A;  K prob=0.5;  Z prob=0;

        L holds from the start, whatever Z does. But K can fall while L still waits for Z.
        """
        if not self.coins:
            return {}
        awaited = {}
        for latch in self.gates_of_kinds([LATCH]):
            causes = self.upstream(latch)
            is_observed = bool(self.users[latch]) or self.watched
            has_other_instant_steps = bool(causes & self.one_at_a_time or causes & self.user_defined)
            if is_observed or has_other_instant_steps:
                awaited[latch] = causes.intersection(self.coins)
        return awaited


def fresh_name(base: str, taken: Collection[str]) -> str:
    """Return `base`, or a variant of it that is not taken."""
    while base in taken:
        base += "_"
    return base


class NameSupply:
    """Names for helper elements. They differ from the names that are `taken`, and from each other."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)

    def fresh(self, base: str) -> str:
        name = fresh_name(base, self._taken)
        self._taken.add(name)
        return name
