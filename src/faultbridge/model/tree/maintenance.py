"""What must hold of a tree's repairs, inspections, crews and rate dependencies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from faultbridge.model.tree.elements import Constant, Crew, Element, Event, Inspection
from faultbridge.model.tree.model import Tree
from faultbridge.support.errors import Problem


def inspected_names(tree: Tree) -> set[str]:
    """Return the events and gates that some inspection lists."""
    return {name for inspection in tree.inspections for name in inspection.inputs}


def has_maintenance(tree: Tree) -> bool:
    """Whether the tree states a repair, an inspection or an RDEP, with or without effect."""
    return bool(tree.inspections or tree.rate_dependencies) or any(event.repair for event in tree.events)


def without_idle_maintenance(tree: Tree) -> Tree:
    """If nothing is ever repaired, drop the inspections, the crews, and the repairs of rate 0."""
    if tree.repairable or not has_maintenance(tree):
        return tree
    elements: dict[str, Element] = {}
    for name, element in tree.elements.items():
        if isinstance(element, Event):
            elements[name] = replace(element, repair=None)
        elif not isinstance(element, Inspection | Crew):
            elements[name] = element
    return replace(tree, elements=elements)


def maintenance_problems(tree: Tree) -> Iterator[Problem]:
    """Yield the errors in a well-formed tree."""
    inspected = inspected_names(tree)
    for event in tree.events:
        if event.repair is not None:
            for cause in _repair_faults(event, is_inspected=event.name in inspected):
                yield Problem(cause, event.where, event.name)
    yield from _crew_problems(tree)
    for dependency in tree.rate_dependencies:
        for name in dependency.dependents:
            dependent = tree.elements[name]
            if not isinstance(dependent, Event) or isinstance(dependent.law, Constant):
                cause = f'its dependent "{name}" has no rate to change; it must be an event with a lifetime'
                yield Problem(cause, dependency.where, dependency.name)


def _repair_faults(event: Event, *, is_inspected: bool) -> Iterator[str]:
    assert event.repair is not None
    threshold = event.repair.threshold
    phases = event.phases
    if isinstance(event.law, Constant):
        yield "an event with a constant probability cannot be repaired: it has no rate at which to fail again"
    elif threshold is not None and not 1 <= threshold <= phases:
        yield (
            f"its threshold, {threshold}, must lie between 1 and its number of phases, {phases}: "
            "it is no time, but the phase from which an inspection notices wear"
        )
    elif not is_inspected and (threshold is not None or event.repair.rate is None):
        yield "it has a threshold, but no inspection lists it"


def _crew_problems(tree: Tree) -> Iterator[Problem]:
    crew_of: dict[str, str] = {}
    for crew in tree.crews:
        for name in crew.inputs:
            member = tree.elements[name]
            first_crew = crew_of.setdefault(name, crew.name)
            if not isinstance(member, Event):
                yield Problem(f'"{name}" is a gate, and a crew repairs events', crew.where, crew.name)
            elif member.repair is None or member.repair.rate is None:
                cause = f'"{name}" gives the crew no work: it needs an mttr or a repair rate'
                yield Problem(cause, crew.where, crew.name)
            elif first_crew != crew.name:
                cause = f'"{name}" is also repaired by "{first_crew}"; an event has one crew'
                yield Problem(cause, crew.where, crew.name)


def maintenance_warnings(tree: Tree) -> Iterator[Problem]:
    """Warn of each inspection that does less than its list suggests."""
    for inspection in tree.inspections:
        listed = [tree.elements[name] for name in inspection.inputs]
        events = [element for element in listed if isinstance(element, Event)]
        unrepaired = [event.name for event in events if event.repair is None]
        if not events:
            cause = "it repairs nothing: it lists no event, and the events below a listed gate do not count"
            yield Problem(cause, inspection.where, inspection.name)
        elif unrepaired:
            others = f" (and {len(unrepaired) - 1} more like it)" if len(unrepaired) > 1 else ""
            cause = (
                f'it lists "{unrepaired[0]}"{others}, which is never repaired. In Galileo, only '
                "the events with interval= or repair= are"
            )
            yield Problem(cause, inspection.where, inspection.name)
