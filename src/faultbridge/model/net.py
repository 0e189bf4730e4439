"""A net: a tree as the transformations and the compiler see it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.tree import Constant, Dependency, Element, Event, Gate, Library, Restriction
from faultbridge.support.graph import Partition, postorder, reachable

# Gates that only transformations make. No library can have these kinds, since they are no identifiers.
LATCH = "(latch)"  # fails when its input first holds
CRITICALITY_MONITOR = "(witness)"  # fails if its first input fails in the instant in which its second does


@dataclass(frozen=True)
class Net:
    """Elements with several `outputs`, whose dependents are all events.

    What the tree implies by its shape is explicit here, so that reshaping cannot change it: `owners` are the
    units that activate a dormant element, and `ranks` order the spare gates that claim in one step.
    """

    elements: Mapping[str, Element]
    outputs: tuple[str, ...]
    library: Library
    owners: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ranks: Mapping[str, int] = field(default_factory=dict)
    pools: Mapping[str, int] = field(default_factory=dict)  # events that stand for so many identical spares
    origins: Mapping[str, str] = field(default_factory=dict)  # helper elements, and whom they stand for
    watched: bool = False  # does the order in which the outputs fail matter?
    # Does what has failed stay failed? Then no state is visited twice. Nearly every reduction and fast solver
    # rests on this, and each must ask before it runs.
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
        return self.origins.get(name, name)

    @cached_property
    def events(self) -> dict[str, Event]:
        return {name: e for name, e in self.elements.items() if isinstance(e, Event)}

    @cached_property
    def gates(self) -> dict[str, Gate]:
        return {name: e for name, e in self.elements.items() if isinstance(e, Gate)}

    @cached_property
    def dependencies(self) -> dict[str, Dependency]:
        return {name: e for name, e in self.elements.items() if isinstance(e, Dependency)}

    @cached_property
    def restrictions(self) -> dict[str, Restriction]:
        return {name: e for name, e in self.elements.items() if isinstance(e, Restriction)}

    @cached_property
    def user_defined(self) -> set[str]:
        """The gates whose template is a user's."""
        kinds = {name for name, kind in self.library.gates.items() if kind.user_defined}
        return {name for name, gate in self.gates.items() if gate.kind in kinds}

    @property
    def plain_logic(self) -> bool:
        """Whether AND and OR are the built-in gates, so that a transformation may make new ones."""
        return not (self.library.gates["and"].user_defined or self.library.gates["or"].user_defined)

    @cached_property
    def coins(self) -> list[str]:
        """The events that fail at time 0 or not at all."""
        return [name for name, event in self.events.items() if isinstance(event.law, Constant)]

    @cached_property
    def static(self) -> set[str]:
        """The gates that are a Boolean function of their inputs."""
        return {name for name, gate in self.gates.items() if gate.kind in STATIC_KINDS} - self.user_defined

    @cached_property
    def negating(self) -> set[str]:
        """NOT and XOR, and the static gates above them: those that can stop holding."""
        seeds = [name for name, gate in self.gates.items() if gate.kind in NEGATING_KINDS]
        return reachable(seeds, lambda name: (user for user in self.users[name] if user in self.static))

    @cached_property
    def spares(self) -> dict[str, Gate]:
        """The spare gates, in the order in which they claim."""
        kinds = {name for name, kind in self.library.gates.items() if kind.spares}
        names = [name for name, gate in self.gates.items() if gate.kind in kinds]
        return {name: self.gates[name] for name in sorted(names, key=self.ranks.__getitem__)}

    @cached_property
    def claimants(self) -> dict[str, list[str]]:
        """Each unit, with the spare gates that list it."""
        claimants: dict[str, list[str]] = {}
        for name, gate in self.spares.items():
            for unit in gate.inputs:
                claimants.setdefault(unit, []).append(name)
        return claimants

    def shared(self, unit: str) -> bool:
        return len(self.claimants.get(unit, ())) > 1

    @cached_property
    def rivals(self) -> Partition[str]:
        """The spare gates, grouped by the units that they share."""
        groups: Partition[str] = Partition()
        for gates in self.claimants.values():
            groups.join(*gates)
        return groups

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
        """Each dependent event, with its dependencies."""
        dependencies_of: dict[str, list[str]] = {}
        for name, dependency in self.dependencies.items():
            for dependent in dependency.dependents:
                dependencies_of.setdefault(dependent, []).append(name)
        return dependencies_of

    def reads(self, name: str) -> tuple[str, ...]:
        """The elements whose status this one reads. These edges form no cycle."""
        element = self.elements[name]
        return (element.trigger,) if isinstance(element, Dependency) else element.inputs

    def causes(self, name: str) -> Iterable[str]:
        """The elements that can change this one directly."""
        return self.dependencies_of.get(name) or self.reads(name)

    def effects(self, name: str) -> Iterable[str]:
        """The elements that this one can change directly."""
        element = self.elements[name]
        return element.dependents if isinstance(element, Dependency) else self.users[name]

    def prompt_causes(self, name: str) -> Iterable[str]:
        """The causes that change this element within their own step."""
        return (c for c in self.causes(name) if c not in self.dependencies or self.dependencies[c].together)

    def below(self, *names: str) -> set[str]:
        return reachable(names, self.reads)

    def upstream(self, *names: str) -> set[str]:
        return reachable(names, self.causes)

    def bottom_up(self) -> list[str]:
        return postorder(self.elements, self.reads)

    @cached_property
    def awaited_coins(self) -> dict[str, set[str]]:
        """The coins that each latch waits for, where others can tell how long it waits.

        Such a coin matters even if its outcome does not: until it is tossed, other steps of time 0 can
        overtake the latch.
        """
        latches = [name for name, gate in self.gates.items() if gate.kind == LATCH] if self.coins else []
        one_at_a_time = {name for name, dependency in self.dependencies.items() if not dependency.together}
        awaited = {}
        for latch in latches:
            causes = self.upstream(latch)
            observed = self.users[latch] or self.watched
            if observed or causes & one_at_a_time or causes & self.user_defined:
                awaited[latch] = causes.intersection(self.coins)
        return awaited

    @cached_property
    def exposed(self) -> set[str]:
        """The units whose activation matters to more than the spare gates that list them."""
        members: dict[str, list[str]] = {}
        for name, units in self.owners.items():
            for unit in units:
                members.setdefault(unit, []).append(name)
        outputs = set(self.outputs)

        def closed(unit: str) -> bool:
            inside = self.below(unit)
            return (
                inside.issuperset(members[unit])
                and inside.isdisjoint(outputs)
                and len(self.users[unit]) == len(self.claimants[unit])
                and all(inside.issuperset(self.users[name]) for name in inside - {unit})
            )

        return {unit for unit in members if not closed(unit)}


def fresh_name(base: str, taken: Collection[str]) -> str:
    """Return `base`, or a variant of it that is not taken."""
    while base in taken:
        base += "_"
    return base
