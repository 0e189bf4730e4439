"""Write a static tree in the Open-PSA Model Exchange Format, in the forms that SCRAM accepts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from html import escape
from pathlib import Path

from faultbridge.formats.common.spelling import (
    decimal,
    listed,
    note,
    one_line,
    refuse_inexpressible,
    respell,
    respelt,
)
from faultbridge.formats.open_psa.reader import FLAVORS
from faultbridge.formats.open_psa.values import CHAINS, FUNCTIONS
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Element,
    Event,
    Exponential,
    Gate,
    Restriction,
    Tree,
    concrete,
    parameter_values,
)
from faultbridge.support.graph import reachable

# A name is an XML name with no dot, and with dashes only between other characters.
_NOT_IN_NAMES = r"[^A-Za-z0-9_À-ÖØ-öø-ÿ-]|^(?=[0-9])|^-|-(?=-|$)"
_TAGS = {op: tag for tag, op in (CHAINS | FUNCTIONS).items()}
_FLAVOR_OF = {role: flavor for flavor, role in FLAVORS.items()}


def to_mef(tree: Tree, changes: list[str]) -> str:
    refuse_inexpressible(tree, "Open-PSA", lambda element: _faults(element, tree))
    # The format names no top event: it is the one gate that no other uses.
    used = reachable([tree.top], lambda name: tree.elements[name].inputs)
    if left_out := [f'"{name}"' for name in tree.elements if name not in used]:
        changes.append(f"what the top event does not reach is left out: {listed(left_out)}")
    tree = replace(tree, elements={name: each for name, each in tree.elements.items() if name in used})
    concrete(tree)  # refuses parameters that are needed and have no value
    values = parameter_values(tree)
    if unset := [name for name in tree.parameters if name not in values or not values[name].is_constant]:
        changes.append(f"parameters that have no value and are not needed are left out: {listed(unset)}")
    writer = _Writer(tree, changes)
    [title] = respell([Path(tree.source).stem or "tree"], _NOT_IN_NAMES).values()
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<opsa-mef>",
        f'  <define-fault-tree name="{title}">{_label(tree.description)}',
        *(f"    {writer.gate(gate)}" for gate in tree.gates),
        "  </define-fault-tree>",
        "  <model-data>",
        *(f"    {line}" for line in (*writer.parameters(), *map(writer.event, tree.events))),
        "  </model-data>",
        "</opsa-mef>",
    ]
    return "\n".join(lines) + "\n"


def _faults(element: Element, tree: Tree) -> Iterator[str]:
    if isinstance(element, Dependency | Restriction):
        yield "a dependency" if isinstance(element, Dependency) else f"a {element.kind.upper()}"
    elif isinstance(element, Event):
        if element.name == tree.top:
            yield "a top event that is no gate"
        if not (
            isinstance(element.law, Constant)
            or (isinstance(element.law, Exponential) and element.law.phases == 1)
        ):
            yield "this lifetime: only constant probabilities and exponential lifetimes are written"
    elif element.kind not in STATIC_KINDS or tree.library.gates[element.kind].user_defined:
        yield f"the gate type {element.kind}"
    elif element.masking is not None or element.arguments:
        yield "a masking probability" if element.masking else "the arguments of a gate"
    elif element.kind in NEGATING_KINDS and not tree.timeless:
        yield "negation with lifetimes: we ask if the top event has ever held, its tools if it holds now"
    elif element.kind == "xor" and len(element.inputs) > 2:
        yield 'an XOR of more than two inputs: ours means "exactly one", and its own means "an odd number"'
    elif element.kind == "inhibit" and tree.timeless and not _has_condition(element, tree):
        yield "an inhibit gate unless its second input, and only that, is a conditioning event"


def _has_condition(gate: Gate, tree: Tree) -> bool:
    inputs = (tree.elements[name] for name in gate.inputs)
    return [isinstance(each, Event) and each.role == "conditioning" for each in inputs] == [False, True]


def _is_house(element: Element) -> bool:
    return (
        isinstance(element, Event)
        and element.role == "external"
        and element.law in (Constant(ZERO), Constant(ONE))
    )


def _label(text: str) -> str:
    return f"<label>{escape(line, quote=False)}</label>" if (line := one_line(text)) else ""


class _Writer:
    def __init__(self, tree: Tree, changes: list[str]) -> None:
        self._tree = tree
        self._names = respell(tree.elements, _NOT_IN_NAMES)
        self._symbols: Mapping[str, str] = respell(tree.parameters, _NOT_IN_NAMES)
        changes += respelt(self._names) + respelt(self._symbols)

    def _definition(self, element: Element, body: str, flavor: str | None) -> str:
        tag, name = f"define-{self._kind(element)}", self._names[element.name]
        marks = f'<attributes><attribute name="flavor" value="{flavor}"/></attributes>' if flavor else ""
        return f'<{tag} name="{name}">{_label(note(element, name))}{marks}{body}</{tag}>'

    @staticmethod
    def _kind(element: Element) -> str:
        return "gate" if isinstance(element, Gate) else "house-event" if _is_house(element) else "basic-event"

    def gate(self, gate: Gate) -> str:
        inputs = [self._tree.elements[name] for name in dict.fromkeys(gate.inputs)]
        body = "".join(f'<{self._kind(each)} name="{self._names[each.name]}"/>' for each in inputs)
        tag = gate.kind
        if tag == "inhibit" or (tag == "vot" and gate.threshold == len(inputs)):
            tag = "and"
        elif tag == "vot" and gate.threshold == 1:
            tag = "or"
        if tag == "vot":
            body = f'<atleast min="{gate.threshold}">{body}</atleast>'
        elif len(inputs) > 1 or tag == "not":
            body = f"<{tag}>{body}</{tag}>"
        inhibits = gate.kind == "inhibit" and _has_condition(gate, self._tree)
        return self._definition(gate, body, "inhibit" if inhibits else None)

    def event(self, event: Event) -> str:
        if _is_house(event):
            return self._definition(
                event, f'<constant value="{str(event.law == Constant(ONE)).lower()}"/>', None
            )
        if isinstance(event.law, Exponential):
            body = f"<exponential>{self._expression(event.law.rate)}<system-mission-time/></exponential>"
        else:
            assert isinstance(event.law, Constant)
            body = self._expression(event.law.probability)
        return self._definition(event, body, _FLAVOR_OF.get(event.role))

    def parameters(self) -> Iterator[str]:
        """Those without a value are left out: nothing needs them."""
        known: set[str] = set()
        for name, value in self._tree.parameters.items():
            if value is not None and value.symbols <= known:
                known.add(name)
                body = self._expression(value)
                yield f'<define-parameter name="{self._symbols[name]}">{body}</define-parameter>'

    def _expression(self, term: Expr) -> str:
        if term.op == "number":
            return f'<float value="{decimal(term.value)}"/>'
        if term.op == "symbol":
            return f'<parameter name="{self._symbols[term.value]}"/>'
        return f"<{_TAGS[term.op]}>{''.join(map(self._expression, term.args))}</{_TAGS[term.op]}>"
