"""Write a tree in our YAML format, which can express every tree. Each element takes one line."""

from __future__ import annotations

import re
from collections.abc import Iterable

from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.spelling import listed
from faultbridge.formats.library.reader import load_library
from faultbridge.model.expr import ONE, Expr, to_text
from faultbridge.model.gate_table import PRIORITY_KINDS
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Distribution,
    Event,
    Exponential,
    Gate,
    Restriction,
    Tree,
)

_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)[^\W\d][\w.-]*(?: [\w.-]+)*")
_PLAIN_QUANTITY = re.compile(r"[\w(][\w.+*/()-]*")


def to_yaml(tree: Tree, changes: list[str]) -> str:
    built_in = load_library().gates
    if own := sorted({g.kind for g in tree.gates if tree.library.gates[g.kind] != built_in.get(g.kind)}):
        changes.append(f"read it with the same --library, which defines {listed(own)}")
    dormant = Sensitivity(tree).dormant
    lines = ["version: 1"]
    if tree.description:
        lines.append(f"description: {_text(tree.description)}")
    lines.append(f"top: {_text(tree.top)}")
    sections: dict[str, list[str]] = {"parameters": [], "gates": [], "events": []}
    for name, value in tree.parameters.items():
        sections["parameters"].append(f"  {_text(name)}: {'null' if value is None else _quantity(value)}")
    for name, element in tree.elements.items():
        entry = _event(element, name in dormant) if isinstance(element, Event) else _gate(element)
        if element.description:
            entry["description"] = _text(element.description)
        sections["events" if isinstance(element, Event) else "gates"].append(
            f"  {_text(name)}: {_braces(entry)}"
        )
    for section, rows in sections.items():
        lines += ["", f"{section}:", *rows] if rows else []
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    """Quote whatever another YAML reader could take for something else."""
    if _PLAIN.fullmatch(text):
        return text
    escaped = (c if c.isprintable() and c != "\\" else c.encode("unicode_escape").decode() for c in text)
    return '"{}"'.format("".join(escaped).replace('"', '\\"'))


def _quantity(value: Expr) -> str:
    text = to_text(value)
    return text if _PLAIN_QUANTITY.fullmatch(text) and not text.isidentifier() else _text(text)


def _braces(entry: dict[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in entry.items()) + "}"


def _names(names: Iterable[str]) -> str:
    return f"[{', '.join(map(_text, names))}]"


def _arguments(arguments: Iterable[tuple[str, Expr]]) -> str:
    return _braces({_text(key): _quantity(value) for key, value in arguments})


def _event(event: Event, dormant: bool) -> dict[str, str]:
    match event.law:
        case Exponential(rate, phases):
            entry = {"rate": _quantity(rate)} | ({"phases": str(phases)} if phases > 1 else {})
        case Constant(probability):
            entry = {"probability": _quantity(probability)}
        case Distribution(name, arguments):
            entry = {"distribution": name, "arguments": _arguments(arguments)}
    if (dormant or event.dormancy is not ONE) and not isinstance(event.law, Constant):
        entry["dormancy"] = _quantity(event.dormancy)
    if event.role != "basic":
        entry["role"] = event.role
    return entry


def _gate(element: Gate | Dependency | Restriction) -> dict[str, str]:
    if isinstance(element, Dependency):
        certain = element.probability is ONE
        return {
            **(
                {"type": "fdep"}
                if certain
                else {"type": "pdep", "probability": _quantity(element.probability)}
            ),
            "trigger": _text(element.trigger),
            "dependents": _names(element.dependents),
            "together": str(element.together).lower(),
        }
    entry = {"type": _text(element.kind), "inputs": _names(element.inputs)}
    if isinstance(element, Gate):
        if element.kind == "vot":
            entry["threshold"] = str(element.threshold)
        if element.kind in PRIORITY_KINDS:
            entry["inclusive"] = str(element.inclusive).lower()
        if element.masking is not None:
            entry["masking"] = _quantity(element.masking)
        if element.arguments:
            entry["arguments"] = _arguments(element.arguments)
    return entry
