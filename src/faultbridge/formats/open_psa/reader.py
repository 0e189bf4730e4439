"""Read fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from faultbridge.formats.common.limits import occurrences, refuse_excess
from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid, whole_number
from faultbridge.formats.common.xml_source import Node, load_xml
from faultbridge.formats.open_psa.definitions import (
    Definition,
    Model,
    attribute,
    check_node,
    label,
    unsupported,
)
from faultbridge.formats.open_psa.values import Values, truth
from faultbridge.model.expr import ZERO
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.tree import Constant, Event, Gate, Tree, TreeBuilder
from faultbridge.model.tree.builder import MAX_ELEMENTS
from faultbridge.model.tree.elements import Role
from faultbridge.support.errors import InputError, Location, Problem

FLAVORS: dict[str, Role] = {
    "conditional": "conditioning",
    "undeveloped": "undeveloped",
    "external": "external",
}
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor")


def read_mef(sources: Sequence[Source], builder: TreeBuilder) -> Tree:
    model = Model(builder)
    elements = 0
    for source in sources:
        elements += _elements(source.text.lower())
        refuse_excess(elements, MAX_ELEMENTS, "elements", source.file)
        root = load_xml(source)
        if root.tag not in ("opsa-mef", "open-psa"):
            raise InputError(
                f"this is no Open-PSA file: it starts with <{root.tag}>, not <opsa-mef>", root.where
            )
        model.collect(root)
    _Reader(model).read()
    tree = builder.build()
    negation = next((gate for gate in tree.gates if gate.kind in NEGATING_KINDS), None)
    if negation is None or tree.timeless:
        return tree
    cause = (
        "with negation, unreliability is the probability that the top event has ever held by a time; "
        "other Open-PSA tools give the probability that it holds at that time"
    )
    return replace(tree, warnings=(*tree.warnings, Problem(cause, negation.where, negation.name)))


def _elements(text: str) -> int:
    """Count the elements without parsing. A gate has one formula or none, and a nested one is a gate too."""
    formulas = occurrences(text, *(f"<{tag}" for tag in _CONNECTIVES))
    return occurrences(text, "<define-basic", "<define-house") + max(formulas, text.count("<define-gate"))


class _Reader:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._builder = model.builder
        self._values = Values(model)
        self._used: set[str] = set()
        self._nested = 0  # the formulas named so far within the current gate

    def read(self) -> None:
        for definition in self._model.events.definitions:
            try:
                if definition.node.tag == "define-gate":
                    self._gate(definition)
                else:
                    self._builder.add(self._event(definition))
            except Invalid as error:
                self._model.report(error, definition.node, definition.name)
        self._choose_top()

    def _choose_top(self) -> None:
        gates = [each for each in self._model.events.definitions if each.node.tag == "define-gate"]
        roots = [gate for gate in gates if gate.name not in self._used]
        if len(roots) == 1:
            self._builder.set_top(roots[0].name, roots[0].node.where)
            return
        self._builder.excuse_top()  # with no root, the gates form a cycle, and that is reported
        if self._builder.chosen_top is not None or self._builder.has_errors:
            return
        if roots:
            names = ", ".join(f'"{gate.name}"' for gate in roots[:10]) + (", ..." if len(roots) > 10 else "")
            cause = f"{len(roots)} gates could be the top event: {names}; choose one with --top"
            self._builder.error(cause, roots[1].node.where)
        elif not gates:
            self._builder.error("the model defines no gate", Location(self._builder.source))

    def _event(self, definition: Definition) -> Event:
        name, node, body = definition.name, definition.node, definition.body
        if node.tag == "define-house-event":
            if body is not None and body.tag not in ("constant", "bool"):
                raise unsupported(body, ["constant"])
            state = Constant(ZERO if body is None else truth(body))
            return Event(name, state, role="external", description=label(node), where=node.where)
        if body is None:
            raise Invalid("the event has no probability")
        law, role = self._values.law(body, definition.scope), FLAVORS.get(definition.flavor, "basic")
        return Event(name, law, role=role, description=label(node), where=node.where)

    def _gate(self, definition: Definition) -> None:
        if (body := definition.body) is None:
            raise Invalid("the gate has no formula")
        self._nested = 0
        if body.tag in _CONNECTIVES:
            kind, inputs, threshold = self._formula(body, definition)
        else:
            kind, inputs, threshold = "or", (self._argument(body, definition),), 0
        if kind == "and" and len(inputs) == 2 and definition.flavor == "inhibit":
            first = self._model.events.by_name.get(inputs[0])
            kind, inputs = "inhibit", inputs[::-1] if first and first.flavor == "conditional" else inputs
        node = definition.node
        self._builder.add(
            Gate(definition.name, kind, inputs, threshold, description=label(node), where=node.where)
        )

    def _formula(self, node: Node, owner: Definition) -> tuple[str, tuple[str, ...], int]:
        """Return the kind, the inputs and the threshold of the gate that a formula stands for."""
        tag = node.tag
        check_node(node, ("min",) if tag == "atleast" else ())
        inputs = tuple([self._argument(child, owner) for child in node.children])
        if tag == "atleast":
            return "vot", inputs, whole_number(attribute(node, "min"), '"min"')
        if tag in ("nand", "nor"):
            return "not", (self._inner(owner, node, tag[1:], inputs),), 0
        if tag == "xor" and len(inputs) > 2:  # parity, whereas our gate means "exactly one"
            parity = inputs[0]
            for name in inputs[1:-1]:
                parity = self._inner(owner, node, "xor", (parity, name))
            return "xor", (parity, inputs[-1]), 0
        return tag, inputs, 0

    def _argument(self, node: Node, owner: Definition) -> str:
        if node.tag in _REFERENCES:
            return self._reference(node, owner)
        if node.tag in _CONNECTIVES:
            return self._inner(owner, node, *self._formula(node, owner))
        if node.tag != "constant":
            raise unsupported(node, (*_CONNECTIVES, *_REFERENCES, "constant"))
        name = self._fresh_name(owner)
        self._builder.add(Event(name, Constant(truth(node)), role="external", where=node.where))
        return name

    def _reference(self, node: Node, owner: Definition) -> str:
        check_node(node, ("name", "type") if node.tag == "event" else ("name",), leaf=True)
        name = attribute(node, "name")
        found = self._model.events.find(name, owner.scope)
        if found is None:
            return name  # the builder reports it, with a suggestion
        expected = node.attributes.get("type", node.tag).lower()
        if expected != "event" and expected != found.kind:
            cause = f'"{name}" is used as a {expected}, but defined as a {found.kind} at {found.node.where}'
            self._builder.error(cause, node.where, owner.name)
        self._used.add(found.name)
        return found.name

    def _inner(
        self, owner: Definition, node: Node, kind: str, inputs: tuple[str, ...], threshold: int = 0
    ) -> str:
        name = self._fresh_name(owner)
        self._builder.add(Gate(name, kind, inputs, threshold, where=node.where))
        return name

    def _fresh_name(self, owner: Definition) -> str:
        while True:
            self._nested += 1
            if (name := f"{owner.name}.{self._nested}") not in self._model.events.by_name:
                return name
