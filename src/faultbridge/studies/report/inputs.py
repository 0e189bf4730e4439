"""The rows of the report's tables of inputs: what the file says of each element, and where that is from."""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.model.expr import ONE, Expr
from faultbridge.model.gate_table import PRIORITY_KINDS, THRESHOLD_KINDS
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Inspection,
    Tree,
    concrete,
    parameter_values,
)
from faultbridge.model.tree.activation import SpareModules
from faultbridge.model.tree.common_causes import as_stated
from faultbridge.model.tree.elements import quantities
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.units import amount_text
from faultbridge.studies.report.symbols import schedule_in_words

_MEAN_TIME_OF = {"rate": "MTBF", "repair rate": "MTTR"}


class EventRow(NamedTuple):
    """The numbers are in the tree's unit. One that does not apply to the event is None."""

    name: str
    description: str
    rate: float | None
    probability: float | None
    dormancy: float | None
    mttr: float | None
    details: str
    source: str


class LogicRow(NamedTuple):
    """A gate, a common-cause group, or any other element that has inputs."""

    name: str
    description: str
    kind: str
    inputs: tuple[str, ...]
    details: str
    source: str


class ParameterRow(NamedTuple):
    name: str
    value: float
    stated: str  # empty if the file gives just the number


class Inputs(NamedTuple):
    events: list[EventRow]
    logic: list[LogicRow]
    parameters: list[ParameterRow]


def inputs_of(tree: Tree) -> Inputs:
    """A member of a common-cause group has its rate for all causes together, as on its data sheet."""
    written = tree.as_written or as_stated(tree)
    numeric = as_stated(concrete(tree))
    primaries = {gate.inputs[0] for gate in tree.spare_gates}
    dormant = SpareModules(tree).owners.keys() - primaries

    events = []
    logic = []
    for name, element in numeric.elements.items():
        if isinstance(element, Event):
            events.append(_event_row(element, written.elements.get(name, element), name in dormant))
        else:
            logic.append(_logic_row(element))
    logic += map(_group_row, numeric.common_causes)

    parameters = []
    for name, value in parameter_values(tree).items():
        if value.is_constant:
            stated = "the mean of its distribution" if name in tree.deviates else ""
            parameters.append(
                ParameterRow(name, float(value), stated or _formula(written.parameters.get(name)))
            )
    return Inputs(events, logic, parameters)


def _event_row(event: Event, written: Element, can_be_dormant: bool) -> EventRow:
    law = event.law
    details = []
    if not isinstance(law, Exponential | Constant):
        arguments = ", ".join(f"{name} {_number(value)}" for name, value in law.arguments)
        details.append(f"{law.name}: {arguments}")
    if event.phases > 1:
        details.append(f"{event.phases} phases")
    if event.repair is not None and event.repair.threshold is not None and event.phases > 1:
        details.append(f"threshold {event.repair.threshold}")
    if float(event.coverage) != 1:
        details.append(f"coverage {_number(event.coverage)}")
    if event.role != "basic":
        details.append(f"{event.role} event")
    for quantity, value in quantities(written):
        if quantity != "formula" and _formula(value):
            details.append(_as_written(quantity, value, event.phases))

    return EventRow(
        event.name,
        event.description,
        rate=float(law.rate) if isinstance(law, Exponential) else None,
        probability=float(law.probability) if isinstance(law, Constant) else None,
        dormancy=float(event.dormancy) if can_be_dormant and not isinstance(law, Constant) else None,
        mttr=_mean_time_to_repair(event),
        details="; ".join(details),
        source=event.source,
    )


def _as_written(quantity: str, value: Expr, phases: int) -> str:
    """The readers turn a mean time into a rate, and here it is turned back."""
    is_reciprocal = value.op == "/" and value.args[0] is ONE
    if quantity in _MEAN_TIME_OF and is_reciprocal and phases == 1:
        return f"{_MEAN_TIME_OF[quantity]} = {amount_text(value.args[1])}"
    return f"{quantity} = {amount_text(value)}"


def _mean_time_to_repair(event: Event) -> float | None:
    if event.repair is None:
        return None
    if event.repair.rate is None:
        return 0.0
    rate = float(event.repair.rate)
    return 1 / rate if rate else None


def _logic_row(element: Element) -> LogicRow:
    assert not isinstance(element, Event)
    details = [f"{name} {_number(value)}" for name, value in quantities(element)]
    if isinstance(element, Dependency):
        is_certain = float(element.probability) == 1
        kind = "fdep" if is_certain else "pdep"
        details = [] if is_certain else details
        details.append("dependents fail together" if element.together else "dependents fail one at a time")
    else:
        kind = element.kind

    if isinstance(element, Gate) and kind in THRESHOLD_KINDS:
        details.append(f"threshold {element.threshold}")
    if isinstance(element, Gate) and kind in PRIORITY_KINDS:
        details.append("a tie is in order" if element.inclusive else "a tie is out of order")
    if isinstance(element, Inspection):
        details = [schedule_in_words(element)]
    if isinstance(element, Crew):
        details.append(f"size {element.size}{', preemptive' if element.preemptive else ''}")
    return LogicRow(
        element.name, element.description, kind, element.inputs, "; ".join(details), element.source
    )


def _group_row(group: CommonCauseGroup) -> LogicRow:
    details = f"{group.model}: {', '.join(map(_number, group.factors))}"
    return LogicRow(group.name, group.description, "common causes", group.members, details, group.source)


def _number(value: Expr) -> str:
    """Only the formula of an event's probability over time is no number by now."""
    return f"{float(value):.10g}" if value.is_constant else amount_text(value)


def _formula(value: Expr | None) -> str:
    """Return how the file states a value, if that is more than a number: with a unit, or through parameters."""
    return "" if value is None or value.is_constant else amount_text(value)
