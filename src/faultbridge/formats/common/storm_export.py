"""Prepare a tree for Storm, so that it means the same there as here. The Galileo and JSON writers share this."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from faultbridge.formats.common.inexpressible import formula_obstacles, gate_extras, refuse_inexpressible
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.spelling import decimal, listed, unit_is_only_stated
from faultbridge.formats.common.storm_events import STORM_ARGUMENTS
from faultbridge.model.expr import ONE, Expr, substitute
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    Observer,
    Tree,
)
from faultbridge.model.tree.elements import map_quantities, quantities
from faultbridge.model.tree.maintenance import has_maintenance
from faultbridge.model.tree.parameters import parameter_values
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.units import unit_sentence

# The gates that Storm has. The writers refuse any other by name.
STORM_GATES = ("and", "or", "vot", "pand", "por", "spare")


def prepare_for_storm(
    tree: Tree, target: str, changes: list[str], also_written: Collection[str] = ()
) -> Tree:
    """Return the tree as Storm needs it, or refuse what Storm would misread. `target` names the format.

    `also_written` are the elements that Storm lacks, and for which the format has another tool's words.
    """
    refuse_inexpressible(tree, target, formula_obstacles)
    sensitivity = Sensitivity(tree)
    tree = _without_idle_dormancy(tree, sensitivity.dormant)
    tree = _with_values_put_in(tree, target, changes)
    refuse_inexpressible(tree, target, _Obstacles(tree, sensitivity, also_written).of)

    if tree.common_causes:
        groups = listed([f'"{group.name}"' for group in tree.common_causes])
        changes.append(f"the format has no common-cause groups, so events and FDEPs stand in for {groups}")
    if tree.time_unit:
        changes.append(unit_is_only_stated(tree.time_unit))
        tree = replace(tree, description=f"{tree.description}\n{unit_sentence(tree.time_unit)}".strip())
    with_role = [f'"{event.name}"' for event in tree.events if event.role != "basic"]
    if with_role:
        changes.append(f"the format has no roles, so these become basic events: {listed(with_role)}")
    return tree


def _without_idle_dormancy(tree: Tree, dormant: set[str]) -> Tree:
    """Where a dormancy factor has no effect and Storm might still object to it, put 1."""
    elements = dict(tree.elements)
    for event in tree.events:
        has_effect = event.name in dormant and not isinstance(event.law, Constant)
        in_range = event.dormancy.is_constant and event.dormancy.value <= 1
        storm_accepts = in_range and isinstance(event.law, Exponential)
        if not has_effect and not storm_accepts:
            elements[event.name] = replace(event, dormancy=ONE)
    return replace(tree, elements=elements)


def _with_values_put_in(tree: Tree, target: str, changes: list[str]) -> Tree:
    """Replace the parameters that have a value by that value: Storm knows only open parameters."""
    if tree.deviates:
        name, deviate = next(iter(tree.deviates.items()))
        cause = (
            f'{target} cannot express the distribution of the parameter "{name}"; '
            f"write YAML or Open-PSA, or fix the parameter with --set {name}=VALUE"
        )
        raise UnsupportedError(cause, deviate.where)
    values = parameter_values(tree)
    if not values:
        return tree
    changes.append(f"the format has no values for parameters, so numbers stand in for {listed(values)}")
    elements = {}
    for name, element in tree.elements.items():
        elements[name] = map_quantities(element, lambda _, term: substitute(term, values))
    still_open = {name: value for name, value in tree.parameters.items() if value is None}
    return replace(tree, elements=elements, parameters=still_open)


class _Obstacles:
    """Says what Storm lacks, or would get wrong, about each element of a tree."""

    def __init__(self, tree: Tree, sensitivity: Sensitivity, also_written: Collection[str]) -> None:
        self._also_written = also_written
        self._tree = tree
        self._sensitivity = sensitivity
        # Storm refuses a file with repair, so what it would get wrong in one does not count.
        self._storm_reads_it = not has_maintenance(tree)
        self._dependents: set[str] = set()
        for dependency in tree.dependencies:
            self._dependents.update(dependency.dependents)

    def of(self, element: Element) -> Iterator[str]:
        if not all(_is_rational_function(term) for _, term in quantities(element)):
            yield "a function of an open parameter; give the parameter a value with --set"
        if isinstance(element, Event):
            yield from self._of_event(element)
            return
        if element.name in self._dependents:
            yield 'a gate as a dependent; put an OR over it and an event with "lambda=0", and let that depend'
        if isinstance(element, Gate):
            yield from self._of_gate(element)
        elif isinstance(element, Dependency):
            yield from self._of_dependency(element)
        elif isinstance(element, Observer) and element.name not in self._also_written:
            yield "an observer"

    def _of_gate(self, gate: Gate) -> Iterator[str]:
        if gate.name in self._also_written:
            if gate.masking is not None:
                yield "a masking probability"
        elif gate.kind not in STORM_GATES:
            yield f"the gate type {gate.kind}"
        elif self._tree.library.gates[gate.kind].user_defined:
            yield f"your library's own {gate.kind} gate"
        elif extras := gate_extras(gate):
            yield extras
        elif self._storm_reads_it and not gate.inclusive and self._sensitivity.can_tie(gate):
            yield "an exclusive gate whose inputs can fail at once, which Storm would take as in order"

    def _of_dependency(self, dependency: Dependency) -> Iterator[str]:
        if dependency.common_cause and self._tree.repairable:
            yield "a common cause in a tree with repair, where an FDEP only holds its dependents down"
        elif dependency.common_cause and self._sensitivity.order_matters(dependency):
            yield "a common cause whose members fail in one step, where their order counts"
        elif dependency.together and self._sensitivity.order_matters(dependency):
            yield "dependents that fail together with their trigger"

    def _of_event(self, event: Event) -> Iterator[str]:
        law = event.law
        dormancy_counts = event.name in self._sensitivity.dormant and event.dormancy is not ONE
        if event.role in ("conditioning", "external") and self._tree.timeless:
            yield f"the role {event.role}, on which the masking semantics rest"
        if isinstance(law, Distribution) and law.name not in STORM_ARGUMENTS:
            yield f"the distribution {law.name}"
        if not self._storm_reads_it:
            return
        if event.dormancy.is_constant and event.dormancy.value > 1:
            yield "a dormancy factor above 1"
        if isinstance(law, Exponential) and law.phases > 1:
            if dormancy_counts:
                yield "an Erlang spare that is not hot: Storm applies its dormancy to the last phase only"
            if event.name in self._dependents:
                yield "an Erlang event as a dependent: Storm lets it fail only in its last phase"
        if isinstance(law, Distribution) and law.name in STORM_ARGUMENTS and dormancy_counts:
            yield f"the dormancy of a {law.name} event"


def _is_rational_function(term: Expr) -> bool:
    """Whether the term is a quotient of polynomials, which is all that Storm computes with."""
    if term.op == "^":
        base, exponent = term.args
        is_whole = exponent.is_constant and exponent.value.denominator == 1
        return is_whole and exponent.value >= 0 and _is_rational_function(base)
    if term.op not in ("number", "symbol", "+", "-", "*", "/"):
        return False
    return all(_is_rational_function(operand) for operand in term.args)


def storm_attributes(event: Event) -> dict[str, str]:
    """Return an event's attributes, under their names in Galileo."""
    attributes = {}
    match event.law:
        case Exponential(rate, phases):
            attributes["lambda"] = storm_quantity(rate)
            if phases > 1:
                attributes["phases"] = str(phases)
        case Constant(probability):
            attributes["prob"] = storm_quantity(probability)
        case Distribution(name, arguments):
            values = dict(arguments)
            for our_key, storm_key in STORM_ARGUMENTS[name].items():
                attributes[storm_key] = storm_quantity(values[our_key])
    attributes["dorm"] = storm_quantity(event.dormancy)
    return attributes


def storm_quantity(term: Expr) -> str:
    """Spell a number, or a function of open parameters, with no spaces."""
    if term.op == "number":
        return decimal(term.value)
    if term.op == "symbol":
        return str(term.value)
    return term.op.join(_operand(operand) for operand in term.args)


def _operand(term: Expr) -> str:
    """Spell part of a function. Numbers are exact and have no exponent, which Storm does not read here."""
    if term.op == "symbol":
        return str(term.value)
    if term.op != "number":
        return f"({storm_quantity(term)})"
    if term.value < 0:
        return f"(0-{-term.value})"
    if term.value.denominator != 1:
        return f"({term.value})"
    return str(term.value)
