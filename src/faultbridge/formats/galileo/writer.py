"""Write Galileo and JSON that mean the same to Storm as to us."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.spelling import (
    decimal,
    listed,
    note,
    one_line,
    refuse_inexpressible,
    respell,
    respelt,
)
from faultbridge.formats.common.text import DOUBLE_QUOTES
from faultbridge.model.expr import ONE, Expr, substitute
from faultbridge.model.gate_table import PRIORITY_KINDS
from faultbridge.model.tree import Constant, Dependency, Distribution, Element, Event, Exponential, Gate, Tree
from faultbridge.model.tree.elements import map_quantities, quantities
from faultbridge.model.tree.parameters import parameter_values

_KINDS = ("and", "or", "vot", "pand", "por", "spare")
_DISTRIBUTIONS = {
    "weibull": {"shape": "shape", "scale": "rate"},
    "lognormal": {"mu": "mean", "sigma": "stddev"},
}
# Storm splits lines at spaces, strips comments inside quotes too, and uses a name as a regular expression.
_NOT_IN_GALILEO = rf"[\s{DOUBLE_QUOTES}\\^$*+?()\[\]{{}}|]|(?<=/)/"
_COMMENT_WIDTH = 500


def to_galileo(tree: Tree, changes: list[str]) -> str:
    tree = _for_storm(tree, "Storm's Galileo", changes)
    spellings = respell(tree.elements, _NOT_IN_GALILEO)
    changes += respelt(spellings)
    lines = [_comment(line) for line in tree.description.splitlines()]
    lines += [f"param {name};" for name in tree.parameters]
    lines.append(f'toplevel "{spellings[tree.top]}";')
    for name, element in tree.elements.items():
        if isinstance(element, Event):
            # The dormancy comes first: Storm takes a second word that holds "of" for a voting gate.
            attributes = _attributes(element)
            keys = reversed(attributes) if "of" in attributes.get("lambda", "") else attributes
            words = [f"{key}={attributes[key]}" for key in keys]
        else:
            words = [_galileo_type(element), *(f'"{spellings[each]}"' for each in element.inputs)]
        remark = note(element, spellings[name])
        lines.append(f'"{spellings[name]}" {" ".join(words)};' + (f"  {_comment(remark)}" if remark else ""))
    return "\n".join(lines) + "\n"


def to_json(tree: Tree, changes: list[str]) -> str:
    tree = _for_storm(tree, "Storm's JSON", changes)
    # Storm reads spaces and dashes as "_", which matters only if two names then become one.
    distinct = len({name.replace(" ", "_").replace("-", "_") for name in tree.elements}) == len(tree.elements)
    spellings = {name: name for name in tree.elements} if distinct else respell(tree.elements, "[ -]")
    changes += respelt(spellings)
    ids = {name: str(index) for index, name in enumerate(tree.elements)}
    nodes = []
    for name, element in tree.elements.items():
        data: dict[str, Any] = {"id": ids[name], "name": spellings[name], **_json_type(element)}
        if element.inputs:
            data["children"] = [ids[each] for each in element.inputs]
        if remark := note(element, spellings[name]):
            data["description"] = remark
        nodes.append(json.dumps({"data": data, "group": "nodes"}, ensure_ascii=False))
    head = {"description": tree.description, "toplevel": ids[tree.top], "parameters": list(tree.parameters)}
    rows = [f'  "{key}": {json.dumps(value, ensure_ascii=False)},\n' for key, value in head.items() if value]
    return "{\n" + "".join(rows) + '  "nodes": [\n    ' + ",\n    ".join(nodes) + "\n  ]\n}\n"


def _for_storm(tree: Tree, target: str, changes: list[str]) -> Tree:
    """Put in the parameters that have a value: Storm knows only open ones. Refuse what it would misread."""
    values = parameter_values(tree)
    if values:
        changes.append(f"the format has no values for parameters, so numbers stand in for {listed(values)}")
    sensitivity = Sensitivity(tree)
    elements = {}
    for name, element in tree.elements.items():
        if isinstance(element, Event) and (
            name not in sensitivity.dormant or isinstance(element.law, Constant)
        ):
            factor = element.dormancy  # it has no effect, but Storm checks its range
            if not (factor.is_constant and factor.value <= 1 and isinstance(element.law, Exponential)):
                element = replace(element, dormancy=ONE)
        elements[name] = map_quantities(element, lambda _, v: substitute(v, values)) if values else element
    tree = replace(
        tree, elements=elements, parameters={k: v for k, v in tree.parameters.items() if v is None}
    )
    dependents = {name for dependency in tree.dependencies for name in dependency.dependents}

    def faults(element: Element) -> Iterator[str]:
        if not all(_is_rational(value) for _, value in quantities(element)):
            yield "a function of an open parameter; give the parameter a value with --set"
        if isinstance(element, Event):
            yield from _event_faults(
                element, tree, element.name in sensitivity.dormant, element.name in dependents
            )
            return
        if element.name in dependents:
            yield 'a gate as a dependent; put an OR over it and an event with "lambda=0", and let that depend'
        if isinstance(element, Dependency) and element.together and sensitivity.order_matters(element):
            yield "dependents that fail together with their trigger"
        if isinstance(element, Gate):
            if element.kind not in _KINDS:
                yield f"the gate type {element.kind}"
            elif tree.library.gates[element.kind].user_defined:
                yield f"your library's own {element.kind} gate"
            elif element.masking is not None or element.arguments:
                yield "a masking probability" if element.masking else "the arguments of a gate"
            elif not element.inclusive and sensitivity.can_tie(element):
                yield "an exclusive gate whose inputs can fail at once, which Storm would take as in order"

    refuse_inexpressible(tree, target, faults)
    if with_role := [f'"{event.name}"' for event in tree.events if event.role != "basic"]:
        changes.append(f"the format has no roles, so these become basic events: {listed(with_role)}")
    return tree


def _event_faults(event: Event, tree: Tree, dormant: bool, dependent: bool) -> Iterator[str]:
    law, ages_slower = event.law, dormant and event.dormancy is not ONE
    if event.role in ("conditioning", "external") and tree.timeless:
        yield f"the role {event.role}, on which the masking semantics rest"
    if event.dormancy.is_constant and event.dormancy.value > 1:
        yield "a dormancy factor above 1"
    if isinstance(law, Exponential) and law.phases > 1:
        if ages_slower:
            yield "an Erlang spare that is not hot: Storm applies its dormancy to the last phase only"
        if dependent:
            yield "an Erlang event as a dependent: Storm lets it fail only in its last phase"
    if isinstance(law, Distribution):
        if law.name not in _DISTRIBUTIONS:
            yield f"the distribution {law.name}"
        elif ages_slower:
            yield f"the dormancy of a {law.name} event"


def _is_rational(term: Expr) -> bool:
    if term.op == "^":
        exponent = term.args[1]
        whole = exponent.is_constant and exponent.value.denominator == 1 and exponent.value >= 0
        return whole and _is_rational(term.args[0])
    return term.op in ("number", "symbol", "+", "-", "*", "/") and all(map(_is_rational, term.args))


def _text(term: Expr, nested: bool = False) -> str:
    if term.op == "symbol":
        return str(term.value)
    if term.op == "number" and not nested:
        return decimal(term.value)
    if term.op == "number":  # exact, and without an exponent, which Storm's parser of functions lacks
        text = str(term.value) if term.value >= 0 else f"0-{-term.value}"
        return text if text.isdigit() else f"({text})"
    text = term.op.join(_text(arg, nested=True) for arg in term.args)
    return f"({text})" if nested else text


def _attributes(event: Event) -> dict[str, str]:
    """Return an event's attributes, under their names in Galileo."""
    match event.law:
        case Exponential(rate, phases):
            attributes = {"lambda": _text(rate)} | ({"phases": str(phases)} if phases > 1 else {})
        case Constant(probability):
            attributes = {"prob": _text(probability)}
        case Distribution(name, arguments):
            attributes = {key: _text(dict(arguments)[ours]) for ours, key in _DISTRIBUTIONS[name].items()}
    return attributes | {"dorm": _text(event.dormancy)}


def _comment(text: str) -> str:
    return f"// {one_line(text)[:_COMMENT_WIDTH]}".rstrip()


def _galileo_type(element: Element) -> str:
    assert not isinstance(element, Event)
    if isinstance(element, Dependency):
        return "fdep" if element.probability is ONE else f"pdep={_text(element.probability)}"
    if isinstance(element, Gate) and element.kind == "vot":
        return f"{element.threshold}of{len(element.inputs)}"
    if isinstance(element, Gate) and element.kind in PRIORITY_KINDS:
        return f"{element.kind}-{'incl' if element.inclusive else 'excl'}"
    return "wsp" if element.kind == "spare" else element.kind


def _json_type(element: Element) -> dict[str, Any]:
    if isinstance(element, Event):
        attributes = {"rate" if key == "lambda" else key: text for key, text in _attributes(element).items()}
        if isinstance(element.law, Distribution):
            law = element.law.name
        else:
            law = (
                "probability"
                if "prob" in attributes
                else "erlang"
                if "phases" in attributes
                else "exponential"
            )
        return {"type": "be", "distribution": law, **attributes}
    if isinstance(element, Dependency):
        certain = element.probability is ONE
        return {"type": "fdep"} if certain else {"type": "pdep", "probability": _text(element.probability)}
    if isinstance(element, Gate) and element.kind == "vot":
        return {"type": "vot", "voting": element.threshold}
    if isinstance(element, Gate) and element.kind in PRIORITY_KINDS:
        return {"type": element.kind, "inclusive": element.inclusive}
    return {"type": element.kind}
