"""<GLM> and <periodic-test>: Open-PSA's formulas for the probability that an event is down at a time.

They are no lifetimes. Each is the unavailability of an event that is repaired, so the reader puts that event
into the tree, and the writer finds the formula for such an event. Only a <periodic-test> with 11 arguments
has no such event, and stays a formula.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from faultbridge.formats.common.inexpressible import maintenance_obstacles
from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import (
    Constant,
    Element,
    Event,
    Exponential,
    Gate,
    ImperfectTest,
    Inspection,
    Periodic,
    Repair,
    Tree,
)
from faultbridge.support.errors import Problem


class Formula(NamedTuple):
    """One of the two tags, with its arguments but for the time."""

    tag: str
    arguments: tuple[Expr, ...]


def elements_for(event: Event, formula: Formula) -> list[Element]:
    """Return the elements that stand for the event. Its own law does not count."""
    match formula:
        case Formula("glm", (down_at_start, rate, repair_rate)):
            repaired = replace(event, law=Exponential(rate), repair=Repair(repair_rate))
            return [repaired] if down_at_start is ZERO else _maybe_down_at_start(repaired, down_at_start)
        case Formula(_, (rate, period, first)):
            return _tested(replace(event, law=Exponential(rate), repair=Repair(None)), period, first)
        case Formula(_, (rate, repair_rate, period, first)):
            return _tested(replace(event, law=Exponential(rate), repair=Repair(repair_rate)), period, first)
    return [replace(event, law=ImperfectTest(*formula.arguments))]


def _tested(event: Event, period: Expr, first: Expr) -> list[Element]:
    test = Inspection(f"{event.name}.test", (event.name,), Periodic(period, first), where=event.where)
    return [event, test]


def _maybe_down_at_start(event: Event, probability: Expr) -> list[Element]:
    """All our events start up. One that starts down is the negation of an event with the two rates swapped.

    A coin chooses between the two, so the result has the very same failures and repairs.
    """
    assert isinstance(event.law, Exponential) and event.repair is not None and event.repair.rate is not None
    name, where = event.name, event.where

    def gate(part: str, kind: str, *inputs: str) -> Gate:
        return Gate(f"{name}.{part}", kind, tuple(f"{name}.{child}" for child in inputs), where=where)

    return [
        replace(gate("", "or", "if_starts_up", "if_starts_down"), name=name, description=event.description),
        gate("if_starts_up", "and", "starts_up", "fails"),
        gate("if_starts_down", "and", "starts_down", "not_back"),
        gate("starts_up", "not", "starts_down"),
        gate("not_back", "not", "back"),
        Event(f"{name}.starts_down", Constant(probability), where=where),
        replace(event, name=f"{name}.fails", description=""),
        Event(f"{name}.back", Exponential(event.repair.rate), repair=Repair(event.law.rate), where=where),
    ]


class StartsAfterPartsList:
    """Keeps a GLM that can start down as one event until a parts list has given it its numbers.

    The list names the event that the user wrote, and its rate has two places among the elements that stand for it.
    """

    def __init__(self, builder: FileTreeBuilder) -> None:
        self._parts_list = builder.overlay
        self._down_at_start: dict[str, Expr] = {}
        if self._parts_list is not None:
            builder.overlay = self._apply

    def put_off(self, event: Event, formula: Formula) -> list[Element]:
        """Return the one event that stands in for now, or nothing if there is no need."""
        if self._parts_list is None or formula.tag != "glm" or formula.arguments[0] is ZERO:
            return []
        self._down_at_start[event.name], *rates = formula.arguments
        return elements_for(event, Formula("glm", (ZERO, *rates)))

    def _apply(self, builder: FileTreeBuilder) -> None:
        assert self._parts_list is not None
        self._parts_list(builder)
        for event in [element for element in builder.elements if element.name in self._down_at_start]:
            if isinstance(event, Event) and _fits_glm(event):
                gate, *parts = _maybe_down_at_start(event, self._down_at_start[event.name])
                builder.amend(gate)
                for part in parts:
                    builder.add(part)
            else:
                cause = "its <GLM> can be down at the start, so a parts list can change only its two rates"
                builder.refuse(cause, event.where, event.name)


def _fits_glm(event: Event) -> bool:
    has_one_phase = isinstance(event.law, Exponential) and event.law.phases == 1
    has_repair_rate = event.repair is not None and event.repair.rate is not None
    return has_one_phase and has_repair_rate and event.coverage is ONE


def expanded_formulas(tree: Tree) -> Iterator[tuple[Gate, Formula, list[str]]]:
    """Yield each gate that stands for a GLM, with the formula and the names of the elements below the gate."""
    times_read = Counter(name for element in tree.elements.values() for name in element.inputs)
    for gate in tree.gates:
        event = tree.elements.get(f"{gate.name}.fails")
        coin = tree.elements.get(f"{gate.name}.starts_down")
        if not (isinstance(event, Event) and isinstance(event.law, Exponential) and event.phases == 1):
            continue
        if not (isinstance(coin, Event) and isinstance(coin.law, Constant)):
            continue
        if event.repair is None or event.repair.rate is None:
            continue
        expected = _maybe_down_at_start(replace(event, name=gate.name), coin.law.probability)
        parts = [element.name for element in expected[1:]]
        read_inside = Counter(name for element in expected for name in element.inputs)
        is_intact = all(tree.elements.get(element.name) == element for element in expected)
        if (
            is_intact
            and tree.top not in parts
            and all(times_read[name] == read_inside[name] for name in parts)
        ):
            yield gate, Formula("glm", (coin.law.probability, event.law.rate, event.repair.rate)), parts


def repair_warning(tree: Tree) -> Iterator[Problem]:
    """The format's tools have one number for a mission time, and it is not what --time gives."""
    cause = (
        "it is repaired, so the probability that other Open-PSA tools give is our --unavailability. "
        "--time and --mttf ask for the first failure"
    )
    repaired = [event for event in tree.events if event.repair is not None]
    return one_warning([*repaired, *tree.imperfectly_tested], cause)


class Obstacles:
    """Says what of a tree's repairs no formula expresses."""

    def __init__(self, tree: Tree) -> None:
        self._times_listed = Counter(name for inspection in tree.inspections for name in inspection.inputs)

    def of(self, element: Element) -> Iterator[str]:
        if isinstance(element, Event):
            if self._times_listed[element.name] > 1:
                yield "an event with several inspections"
        elif isinstance(element, Inspection):
            if not isinstance(element.schedule, Periodic):
                yield "an inspection with random gaps"
        else:
            yield from maintenance_obstacles(element)


def inspection_times(tree: Tree) -> dict[str, Periodic]:
    """Return the times at which each element is inspected.

    An event of one phase is repaired just if it has failed itself. So events that share a fixed inspection are
    as independent as if each had its own.
    """
    schedules: dict[str, Periodic] = {}
    for inspection in tree.inspections:
        assert isinstance(inspection.schedule, Periodic)  # any other has been refused
        schedules |= dict.fromkeys(inspection.inputs, inspection.schedule)
    return schedules


def formula_for(event: Event, schedule: Periodic | None) -> Formula | None:
    """Return the formula for an event, if it is repaired."""
    if isinstance(event.law, ImperfectTest):
        return Formula("periodic-test", tuple(event.law))
    if event.repair is None:
        return None
    assert isinstance(event.law, Exponential)
    rates = (event.law.rate,) if event.repair.rate is None else (event.law.rate, event.repair.rate)
    if schedule is None:
        return Formula("glm", (ZERO, *rates))
    return Formula("periodic-test", (*rates, schedule.period, schedule.first))
