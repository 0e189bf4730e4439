"""Write a static tree in the Open-PSA Model Exchange Format, in the forms that SCRAM accepts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path

from faultbridge.formats.common.inexpressible import coverage_obstacles, gate_extras, refuse_inexpressible
from faultbridge.formats.common.spelling import (
    decimal,
    description_with_name,
    listed,
    one_line,
    respell,
    respelling_warnings,
    unit_is_only_stated,
)
from faultbridge.formats.open_psa.deviates import deviate_text
from faultbridge.formats.open_psa.groups import group_body, with_writable_groups
from faultbridge.formats.open_psa.schema import (
    CHAINS,
    COMPARISONS,
    FUNCTIONS,
    MISSION_TIME,
    ROLE_OF_FLAVOR,
    SHIFTED_WEIBULL,
)
from faultbridge.formats.open_psa.unavailability import Obstacles, formula_for, inspection_times
from faultbridge.model.expr import ONE, TIME, ZERO, Expr
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Distribution,
    Element,
    Event,
    Exponential,
    Gate,
    ImperfectTest,
    Law,
    Observer,
    Periodic,
    Restriction,
    TimeFormula,
    Tree,
    concrete,
    parameter_values,
)
from faultbridge.support.errors import InputError
from faultbridge.support.graph import reachable
from faultbridge.support.units import unit_sentence

# The format's word for each gate that it has one for. Any other gate is refused by name.
_CONNECTIVE_OF_KIND = {
    "and": "and",
    "or": "or",
    "vot": "atleast",
    "inhibit": "and",
    "not": "not",
    "xor": "xor",
}
_TAG_OF_OPERATOR = {operator: tag for tag, operator in (CHAINS | FUNCTIONS | COMPARISONS).items()}
_TAG_OF_OPERATOR |= {"?": "ite", "!": "not", "&": "and", "|": "or"}
_TAG_OF_OPERATOR |= {"glm": "GLM", "periodic-test": "periodic-test"}
_FLAVOR_OF_ROLE = {role: flavor for flavor, role in ROLE_OF_FLAVOR.items()}
# A name is an XML name with no dot, and with dashes only between other characters.
_FORBIDDEN_IN_NAMES = r"[^A-Za-z0-9_À-ÖØ-öø-ÿ-]|^(?=[0-9])|^-|-(?=-|$)"


def write_open_psa(tree: Tree, changes: list[str]) -> str:
    tree = with_writable_groups(tree, changes)
    refuse_inexpressible(tree, "Open-PSA", partial(_obstacles, tree))
    refuse_inexpressible(tree, "Open-PSA", Obstacles(tree).of)
    inspections = {inspection.name: inspection for inspection in tree.inspections}
    concrete(replace(tree, elements=inspections))  # refuses their open parameters
    schedules = inspection_times(tree)
    if not tree.permanent:
        changes.append(
            "the probability that the format's tools give is our unavailability, not our unreliability"
        )
    elements = {name: element for name, element in tree.elements.items() if name not in inspections}
    tree = _only_below_top(replace(tree, elements=elements), changes)
    _check_parameters(tree, changes)
    return _Writer(tree, schedules, changes).document()


def _obstacles(tree: Tree, element: Element) -> Iterator[str]:
    """Say what the format lacks, or its tools would take otherwise, about one element."""
    if isinstance(element, Dependency):
        yield "a dependency"
    elif isinstance(element, Observer):
        yield "an observer"
    elif isinstance(element, Restriction):
        yield f"a {element.kind.upper()}"
    elif isinstance(element, Event):
        yield from _event_obstacles(tree, element)
        yield from coverage_obstacles(element)
    elif isinstance(element, Gate):
        yield from _gate_obstacles(tree, element)


def _event_obstacles(tree: Tree, event: Event) -> Iterator[str]:
    if event.name == tree.top:
        yield "a top event that is no gate"
    is_exponential = isinstance(event.law, Exponential) and event.law.phases == 1
    if _is_weibull(event.law):
        if event.repair is not None:
            yield "the repair of a Weibull lifetime"
    elif not is_exponential and not isinstance(event.law, Constant | ImperfectTest | TimeFormula):
        yield "this lifetime: only constant probabilities, and exponential and Weibull lifetimes are written"


def _is_weibull(law: Law) -> bool:
    return isinstance(law, Distribution) and law.name in ("weibull", SHIFTED_WEIBULL)


def _gate_obstacles(tree: Tree, gate: Gate) -> Iterator[str]:
    if gate.kind not in _CONNECTIVE_OF_KIND or tree.library.gates[gate.kind].user_defined:
        yield f"the gate type {gate.kind}"
    elif extras := gate_extras(gate):
        yield extras
    elif gate.kind in NEGATING_KINDS and tree.permanent and not tree.timeless:
        yield "negation with lifetimes: we ask if the top event has ever held, its tools if it holds now"
    elif gate.kind == "xor" and len(gate.inputs) > 2:
        yield 'an XOR of more than two inputs: ours means "exactly one", and its own means "an odd number"'
    elif gate.kind == "inhibit" and tree.timeless and not _has_one_condition(tree, gate):
        yield "an inhibit gate unless its second input, and only that, is a conditioning event"


def _has_one_condition(tree: Tree, inhibit: Gate) -> bool:
    """Whether the gate has the shape that SCRAM asks of an inhibit gate: a fault, and a conditioning event."""
    fault, condition = inhibit.inputs
    return _is_conditioning(tree.elements[condition]) and not _is_conditioning(tree.elements[fault])


def _is_conditioning(element: Element) -> bool:
    return isinstance(element, Event) and element.role == "conditioning"


def _only_below_top(tree: Tree, changes: list[str]) -> Tree:
    """The format names no top event: it is the one gate that no other uses. So there must be no second one."""
    reached = reachable([tree.top], lambda name: tree.elements[name].inputs)
    # A group's shares depend on its size, so it keeps all its members.
    groups = tuple(group for group in tree.common_causes if not reached.isdisjoint(group.members))
    reached.update(name for group in groups for name in group.members)
    left_out = [f'"{name}"' for name in tree.elements if name not in reached]
    if left_out:
        changes.append(f"what the top event does not reach is left out: {listed(left_out)}")
    kept = {name: element for name, element in tree.elements.items() if name in reached}
    return replace(tree, elements=kept, common_causes=groups)


def _without_probability(tree: Tree) -> set[str]:
    """Return the events that can be written with no probability: theirs is an open parameter that no other shares."""
    uses = Counter(tree.unknown_probabilities.values())
    return {name for name, parameter in tree.unknown_probabilities.items() if uses[parameter] == 1}


def _check_parameters(tree: Tree, changes: list[str]) -> None:
    """The format has no open parameters. Refuse those that an element needs, and warn of the others."""
    unknown = _without_probability(tree)
    stated = {name: element for name, element in tree.elements.items() if name not in unknown}
    for group in concrete(replace(tree, elements=stated)).common_causes:  # raises for those that are needed
        if missing := {name for factor in group.factors for name in factor.symbols}:
            cause = f'the parameter "{min(missing)}" has no value; give one with --set'
            raise InputError(cause, group.where, group.name)
    values = parameter_values(tree)
    for name, deviate in tree.deviates.items():
        if still_open := deviate.with_values(values).symbols:
            cause = f'the distribution of "{name}" needs a value for the parameter "{min(still_open)}"'
            raise InputError(f"{cause}; give one with --set", deviate.where)
    unset = [name for name in tree.parameters if name not in values or not values[name].is_constant]
    if unset:
        changes.append(f"parameters that have no value and are not needed are left out: {listed(unset)}")


class _Writer:
    """Writes a tree that the format can express, with one definition to a line."""

    def __init__(self, tree: Tree, schedules: Mapping[str, Periodic], changes: list[str]) -> None:
        self._tree = tree
        self._schedules = schedules
        # SCRAM takes no other unit for the mission time.
        self._mission_time = (
            f'<{MISSION_TIME} unit="hours"/>' if tree.time_unit == "h" else f"<{MISSION_TIME}/>"
        )
        if tree.time_unit not in (None, "h"):
            changes.append(unit_is_only_stated(tree.time_unit))
        self._without_probability = _without_probability(tree)
        self._element_names = respell(tree.elements, _FORBIDDEN_IN_NAMES)
        self._parameter_names = respell(tree.parameters, _FORBIDDEN_IN_NAMES)
        changes += respelling_warnings(self._element_names)
        changes += respelling_warnings(self._parameter_names)

    def document(self) -> str:
        stem = Path(self._tree.source).stem or "tree"
        title = respell([stem], _FORBIDDEN_IN_NAMES)[stem]
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<opsa-mef>"]
        if self._tree.time_unit:
            lines.append(f"  <!-- {unit_sentence(self._tree.time_unit)} -->")
        lines.append(f'  <define-fault-tree name="{title}">{_label(self._tree.description)}')
        lines += [f"    {self._gate(gate)}" for gate in self._tree.gates]
        lines += [f"    {definition}" for definition in self._groups()]
        lines += ["  </define-fault-tree>", "  <model-data>"]
        lines += [f"    {definition}" for definition in self._parameters()]
        members = {name for group in self._tree.common_causes for name in group.members}
        lines += [f"    {self._event(event)}" for event in self._tree.events if event.name not in members]
        lines += ["  </model-data>", "</opsa-mef>"]
        return "\n".join(lines) + "\n"

    def _gate(self, gate: Gate) -> str:
        inputs = list(dict.fromkeys(gate.inputs))  # SCRAM refuses an input that is listed twice
        references = "".join(self._reference(name) for name in inputs)
        connective = _connective(gate, len(inputs))
        if connective == "atleast":
            formula = f'<atleast min="{gate.threshold}">{references}</atleast>'
        elif len(inputs) > 1 or connective == "not":
            formula = f"<{connective}>{references}</{connective}>"
        else:
            formula = references  # the other connectives need two arguments
        is_inhibit = gate.kind == "inhibit" and _has_one_condition(self._tree, gate)
        return self._definition(gate, formula, flavor="inhibit" if is_inhibit else None)

    def _reference(self, name: str) -> str:
        tag = _reference_tag(self._tree.elements[name])
        return f'<{tag} name="{self._element_names[name]}"/>'

    def _event(self, event: Event) -> str:
        if _is_house_event(event):
            state = "true" if event.law == Constant(ONE) else "false"
            return self._definition(event, f'<constant value="{state}"/>', flavor=None)
        if formula := formula_for(event, self._schedules.get(event.name)):
            tag = "GLM" if formula.tag == "glm" else formula.tag
            arguments = "".join(self._expression(argument) for argument in formula.arguments)
            probability = f"<{tag}>{arguments}{self._mission_time}</{tag}>"
        elif event.name in self._without_probability:
            probability = ""
        else:
            probability = self._law(event.law)
        return self._definition(event, probability, flavor=_FLAVOR_OF_ROLE.get(event.role))

    def _law(self, law: Law) -> str:
        if isinstance(law, Exponential):
            return f"<exponential>{self._expression(law.rate)}{self._mission_time}</exponential>"
        if isinstance(law, Constant):
            return self._expression(law.probability)
        if isinstance(law, TimeFormula):
            return self._expression(law.formula)
        given = dict(law.arguments)  # of a Weibull lifetime, since any other has been refused
        arguments = (given.get("scale", ONE), given.get("shape") or given["c"], given.get("loc", ZERO), TIME)
        return f"<Weibull>{''.join(map(self._expression, arguments))}</Weibull>"

    def _groups(self) -> Iterator[str]:
        names = respell([group.name for group in self._tree.common_causes], _FORBIDDEN_IN_NAMES)
        for group in self._tree.common_causes:
            assert group.law is not None
            model = "MGL" if group.model == "mgl" else group.model
            body = group_body(group, self._element_names, self._law(group.law), self._expression)
            start = f'<define-CCF-group name="{names[group.name]}" model="{model}">'
            yield f"{start}{_label(group.description)}{body}</define-CCF-group>"

    def _definition(self, element: Element, body: str, flavor: str | None) -> str:
        tag = f"define-{_reference_tag(element)}"
        name = self._element_names[element.name]
        notes = _label(description_with_name(element, name))
        if flavor:
            notes += f'<attributes><attribute name="flavor" value="{flavor}"/></attributes>'
        return f'<{tag} name="{name}">{notes}{body}</{tag}>'

    def _parameters(self) -> Iterator[str]:
        """Define the parameters, but for the open ones and those that rest on them: nothing needs these."""
        defined: set[str] = set()
        for name, value in self._tree.parameters.items():
            if value is not None and value.symbols <= defined:
                defined.add(name)
                deviate = self._tree.deviates.get(name)
                body = self._expression(value) if deviate is None else deviate_text(deviate, self._expression)
                yield f'<define-parameter name="{self._parameter_names[name]}">{body}</define-parameter>'

    def _expression(self, term: Expr) -> str:
        if term.op == "number":
            return f'<float value="{decimal(term.value)}"/>'
        if term.op == "symbol":
            return f'<parameter name="{self._parameter_names[term.value]}"/>'
        if term is TIME:
            return self._mission_time
        tag = _TAG_OF_OPERATOR[term.op]
        arguments = "".join(self._expression(argument) for argument in term.args)
        return f"<{tag}>{arguments}</{tag}>"


def _connective(gate: Gate, input_count: int) -> str:
    """SCRAM takes <atleast> only for a real vote, so n-of-n is written as AND, and 1-of-n as OR."""
    if gate.kind == "vot" and gate.threshold == input_count:
        return "and"
    if gate.kind == "vot" and gate.threshold == 1:
        return "or"
    return _CONNECTIVE_OF_KIND[gate.kind]


def _reference_tag(element: Element) -> str:
    if not isinstance(element, Event):
        return "gate"
    return "house-event" if _is_house_event(element) else "basic-event"


def _is_house_event(event: Event) -> bool:
    """A house event is an external event that is certain to hold, or certain not to."""
    return event.role == "external" and event.law in (Constant(ZERO), Constant(ONE))


def _label(text: str) -> str:
    line = one_line(text)
    return f"<label>{escape(line, quote=False)}</label>" if line else ""
