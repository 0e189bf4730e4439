"""Read fault trees in the Open-PSA Model Exchange Format.

The format nests formulas, whereas each of our gates has one connective and a name. So a formula inside the
gate G becomes a gate of its own, named G.1, G.2 and so on.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from faultbridge.formats.common.limits import occurrences, refuse_excess
from faultbridge.formats.common.tree_input import FileTreeBuilder, TreeInput, with_warnings
from faultbridge.formats.common.values import Invalid, whole_number
from faultbridge.formats.common.xml_source import Node, load_xml
from faultbridge.formats.open_psa.beyond_trees import unused_warnings
from faultbridge.formats.open_psa.definitions import Definition, Definitions
from faultbridge.formats.open_psa.groups import read_group
from faultbridge.formats.open_psa.includes import Includes
from faultbridge.formats.open_psa.schema import (
    CONNECTIVES,
    REFERENCES,
    ROLE_OF_FLAVOR,
    ROOTS,
    check_node,
    label,
    required_attribute,
    unsupported,
)
from faultbridge.formats.open_psa.unavailability import (
    Formula,
    StartsAfterPartsList,
    elements_for,
    repair_warning,
)
from faultbridge.formats.open_psa.units import Units
from faultbridge.formats.open_psa.values import Values, truth_value
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.tree import Constant, Element, Event, Gate, Law, Tree
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.support.errors import InputError, Location, Problem

_MAX_LISTED_ROOTS = 10
_COUNTS = {"atleast": ("min",), "cardinality": ("min", "max")}  # the attributes of formulas


class _Formula(NamedTuple):
    """A gate that has no name yet."""

    kind: str
    inputs: tuple[str, ...]
    threshold: int = 0


def read_open_psa(given: TreeInput) -> Tree:
    definitions = _collect_definitions(given)
    units = Units(given.sources, given.builder)
    values = Values(definitions.parameters, given.builder, units)
    values.declare_parameters()
    _read_groups(definitions, values, given.builder)
    _ElementReader(definitions, values, given.builder).read()
    units.set_time_unit()
    tree = given.builder.build()
    tree = with_warnings(tree, unused_warnings(definitions.not_used, tree, definitions.elements))
    return with_warnings(tree, _negation_warning(tree) if tree.permanent else repair_warning(tree))


def _collect_definitions(given: TreeInput) -> Definitions:
    definitions = Definitions(given.builder)
    element_count = 0
    includes = Includes(given)
    for source in list(given.sources):  # an include adds to them
        text = source.text.lower()
        element_count += _estimate_elements(text)
        refuse_excess(element_count, MAX_ELEMENTS, "elements", source.file)
        root = load_xml(source)
        if root.tag not in ROOTS:
            raise InputError(
                f"this is no Open-PSA file: it starts with <{root.tag}>, not <opsa-mef>", root.where
            )
        if "include" in text:
            includes.resolve(root)
        definitions.collect(root)
    return definitions


def _read_groups(definitions: Definitions, values: Values, builder: FileTreeBuilder) -> None:
    """Hand the common-cause groups to the builder, with their members."""
    added: set[str] = set()
    for definition in definitions.groups:
        try:
            group = read_group(definition, values)
        except Invalid as error:
            builder.report(error, definition.node.where, definition.name)
            builder.excuse(definition.members)
            continue
        assert group.law is not None
        builder.add_group(replace(group, law=None))
        for name in group.members:
            member = definitions.elements.by_name[name]
            if member.is_member and name not in added:
                added.add(name)
                builder.add(Event(name, group.law, where=member.node.where))


def _estimate_elements(text: str) -> int:
    """Count the elements without parsing. A gate has one formula or none, and a nested one is a gate too."""
    events = occurrences(text, "<define-basic", "<define-house")
    formulas = sum(text.count(f"<{tag}") for tag in CONNECTIVES)
    return events + max(formulas, text.count("<define-gate"))


def _negation_warning(tree: Tree) -> Iterator[Problem]:
    """With negation and lifetimes, the top event can come and go. The format's tools then ask another question."""
    negations = [gate for gate in tree.gates if gate.kind in NEGATING_KINDS]
    if negations and not tree.timeless:
        cause = (
            "with negation, unreliability is the probability that the top event has ever held by a time; "
            "other Open-PSA tools give the probability that it holds at that time"
        )
        yield Problem(cause, negations[0].where, negations[0].name)


class _ElementReader:
    """Hands the gates and events of a model to the builder. `owner` is always the gate being read."""

    def __init__(self, definitions: Definitions, values: Values, builder: FileTreeBuilder) -> None:
        self._elements = definitions.elements
        self._starts = StartsAfterPartsList(builder)
        self._values = values
        self._builder = builder
        self._used_as_input: set[str] = set()
        self._nested_count = 0  # the formulas named so far within the owner

    def read(self) -> None:
        gates = []
        for definition in self._elements.by_name.values():
            try:
                if definition.kind == "gate":
                    gates.append(definition)
                    self._builder.add(self._gate(definition))
                elif definition.kind == "house-event":
                    self._builder.add(_house_event(definition))
                elif not definition.is_member:
                    for element in self._basic_event(definition):
                        self._builder.add(element)
            except Invalid as error:
                self._builder.report(error, definition.node.where, definition.name)
        self._choose_top(gates)

    def _choose_top(self, gates: list[Definition]) -> None:
        """The format names no top event: it is the one gate that no other uses."""
        roots = [gate for gate in gates if gate.name not in self._used_as_input]
        if len(roots) == 1:
            self._builder.set_top(roots[0].name, roots[0].node.where)
            return

        self._builder.excuse_top()
        if self._builder.chosen_top is not None:
            return
        if self._builder.has_errors:
            return  # a gate that could not be read leaves its inputs looking unused
        if not gates:
            self._builder.error("the model defines no gate", Location(self._builder.source))
        elif roots:  # with no root, the gates form a cycle, and the builder reports that
            names = ", ".join(f'"{gate.name}"' for gate in roots[:_MAX_LISTED_ROOTS])
            if len(roots) > _MAX_LISTED_ROOTS:
                names += ", ..."
            cause = f"{len(roots)} gates could be the top event: {names}; choose one with --top"
            self._builder.error(cause, roots[1].node.where)

    def _basic_event(self, definition: Definition) -> list[Element]:
        body = definition.body
        if body is None:
            law: Law | Formula = self._values.unknown_probability(definition)
        else:
            law = self._values.law(body, definition.scope, definition.name)
        role = ROLE_OF_FLAVOR.get(definition.flavor, "basic")
        node = definition.node
        event = Event(definition.name, Constant(ZERO), role=role, description=label(node), where=node.where)
        if isinstance(law, Formula):
            return self._starts.put_off(event, law) or elements_for(event, law)
        return [replace(event, law=law)]

    def _gate(self, owner: Definition) -> Gate:
        body = owner.body
        if body is None:
            raise Invalid("the gate has no formula")
        self._nested_count = 0
        if body.tag in CONNECTIVES:
            formula = self._formula(body, owner)
        else:
            only_input = self._input(body, owner)
            formula = _Formula("or", (only_input,))

        is_and_of_two = formula.kind == "and" and len(formula.inputs) == 2
        if is_and_of_two and owner.flavor == "inhibit":
            formula = self._as_inhibit(*formula.inputs)
        kind, inputs, threshold = formula
        return Gate(
            owner.name, kind, inputs, threshold, description=label(owner.node), where=owner.node.where
        )

    def _as_inhibit(self, first: str, second: str) -> _Formula:
        """Our inhibit gate has its condition last. The file may have it in either place."""
        definition = self._elements.by_name.get(first)
        if definition is not None and definition.flavor == "conditional":
            return _Formula("inhibit", (second, first))
        return _Formula("inhibit", (first, second))

    def _formula(self, node: Node, owner: Definition) -> _Formula:
        tag = node.tag
        check_node(node, _COUNTS.get(tag, ()))
        inputs = tuple([self._input(child, owner) for child in node.children])
        if tag == "atleast":
            return _Formula("vot", inputs, whole_number(required_attribute(node, "min"), '"min"'))
        if tag in ("nand", "nor"):
            negated = _Formula(tag.removeprefix("n"), inputs)
            return _Formula("not", (self._add_nested(negated, node, owner),))
        if tag == "cardinality":
            return self._cardinality(inputs, node, owner)
        if tag in ("iff", "imply") and len(inputs) != 2:
            raise Invalid(f"<{tag}> takes 2 arguments, not {len(inputs)}", node.line)
        if tag == "iff":
            return _Formula("not", (self._add_nested(_Formula("xor", inputs), node, owner),))
        if tag == "imply":
            premise, conclusion = inputs
            return _Formula("or", (self._add_nested(_Formula("not", (premise,)), node, owner), conclusion))
        if tag == "xor" and len(inputs) > 2:
            return self._parity(inputs, node, owner)
        return _Formula(tag, inputs)

    def _cardinality(self, inputs: tuple[str, ...], node: Node, owner: Definition) -> _Formula:
        """At least `min` of the inputs hold, and not more than `max`."""
        fewest, most = (whole_number(required_attribute(node, key), f'"{key}"') for key in ("min", "max"))
        if not 0 <= fewest <= most <= len(inputs):
            cause = f"<cardinality> needs 0 <= min <= max <= {len(inputs)}, which is its number of arguments"
            raise Invalid(cause, node.line)
        conditions = []
        if fewest > 0:
            conditions.append(_Formula("vot", inputs, fewest))
        if most < len(inputs):
            too_many = self._add_nested(_Formula("vot", inputs, most + 1), node, owner)
            conditions.append(_Formula("not", (too_many,)))
        if not conditions:
            return _Formula("or", (self._add_constant(ONE, node, owner), *inputs))
        if len(conditions) == 1:
            return conditions[0]
        return _Formula("and", tuple(self._add_nested(each, node, owner) for each in conditions))

    def _parity(self, inputs: tuple[str, ...], node: Node, owner: Definition) -> _Formula:
        """The format's XOR means "an odd number", and ours "exactly one". On two inputs they agree, so chain ours."""
        odd_so_far = inputs[0]
        for name in inputs[1:-1]:
            odd_so_far = self._add_nested(_Formula("xor", (odd_so_far, name)), node, owner)
        return _Formula("xor", (odd_so_far, inputs[-1]))

    def _input(self, node: Node, owner: Definition) -> str:
        """Return the name of the element that an argument of a formula stands for. Add it if it is nested."""
        if node.tag in REFERENCES:
            return self._reference(node, owner)
        if node.tag in CONNECTIVES:
            return self._add_nested(self._formula(node, owner), node, owner)
        if node.tag == "constant":
            return self._add_constant(truth_value(node), node, owner)
        raise unsupported(node, (*CONNECTIVES, *REFERENCES, "constant"))

    def _reference(self, node: Node, owner: Definition) -> str:
        check_node(node, ("name", "type") if node.tag == "event" else ("name",), leaf=True)
        name = required_attribute(node, "name")
        found = self._elements.find(name, owner.scope)
        if found is None:
            return name  # the builder reports it, with a suggestion
        expected = node.attributes.get("type", node.tag).strip().lower()
        if expected != "event" and expected != found.kind:
            cause = f'"{name}" is used as a {expected}, but defined as a {found.kind} at {found.node.where}'
            self._builder.error(cause, node.where, owner.name)
        self._used_as_input.add(found.name)
        return found.name

    def _add_nested(self, formula: _Formula, node: Node, owner: Definition) -> str:
        """Make a gate of a nested formula, and return its name."""
        name = self._fresh_name(owner)
        self._builder.add(Gate(name, formula.kind, formula.inputs, formula.threshold, where=node.where))
        return name

    def _add_constant(self, state: Expr, node: Node, owner: Definition) -> str:
        name = self._fresh_name(owner)
        self._builder.add(Event(name, Constant(state), role="external", where=node.where))
        return name

    def _fresh_name(self, owner: Definition) -> str:
        while True:
            self._nested_count += 1
            name = f"{owner.name}.{self._nested_count}"
            if name not in self._elements.by_name:
                return name


def _house_event(definition: Definition) -> Event:
    """A house event is true or false for good, and false unless it says otherwise."""
    body = definition.body
    if body is None:
        state = ZERO
    elif body.tag in ("constant", "bool"):
        state = truth_value(body)
    else:
        raise unsupported(body, ["constant"])
    node = definition.node
    return Event(definition.name, Constant(state), role="external", description=label(node), where=node.where)
