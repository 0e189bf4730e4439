"""Write a tree in our YAML format, which can express every tree but for some formulas of Open-PSA.

Each element takes one line, and each number keeps all its digits. `yaml.dump` offers neither.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from faultbridge.formats.yaml_tree.entries import (
    Value,
    check_writable_as_keys,
    deviate_keys,
    elements_with_keys,
    keys_of,
)
from faultbridge.model.expr import Expr, to_text
from faultbridge.model.tree import Crew, Event, Inspection, Tree
from faultbridge.model.tree.common_causes import as_stated

# What needs no quotes: words that start with a letter, but for those that YAML reads as true, false or null.
_PLAIN_TEXT = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)[^\W\d][\w.-]*(?: [\w.-]+)*")
_PLAIN_ARITHMETIC = re.compile(r"[\w(][\w.+*/()-]*")

_SECTIONS: dict[type, str] = {Event: "events", Inspection: "inspections", Crew: "crews"}


def write_yaml_tree(tree: Tree, changes: list[str]) -> str:
    tree = as_stated(tree)
    check_writable_as_keys(tree, "YAML", changes)

    lines = ["version: 1"]
    if tree.description:
        lines.append(f"description: {_text(tree.description)}")
    if tree.time_unit:
        lines.append(f"time_unit: {_text(tree.time_unit)}")
    lines.append(f"top: {_text(tree.top)}")

    parameters = {}
    for name, value in tree.parameters.items():
        if name in tree.deviates:
            parameters[name] = _mapping(deviate_keys(tree.deviates[name]))
        else:
            parameters[name] = "null" if value is None else _quantity(value)
    sections: dict[str, dict[str, str]] = {"gates": {}, "events": {}, "inspections": {}, "crews": {}}
    for element, keys in elements_with_keys(tree):
        sections[_SECTIONS.get(type(element), "gates")][element.name] = _mapping(keys)

    lines += _section("parameters", parameters)
    for title, entries in sections.items():
        lines += _section(title, entries)
    groups = {group.name: _mapping(keys_of(group)) for group in tree.common_causes}
    lines += _section("common_causes", groups)
    return "\n".join(lines) + "\n"


def _section(title: str, values: Mapping[str, str]) -> list[str]:
    if not values:
        return []
    rows = [f"  {_text(name)}: {value}" for name, value in values.items()]
    return ["", f"{title}:", *rows]


def _text(text: str) -> str:
    """Quote whatever another YAML reader could take for something else."""
    if _PLAIN_TEXT.fullmatch(text):
        return text
    escaped = "".join(_escaped(character) for character in text)
    return f'"{escaped}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode()


def _quantity(value: Expr) -> str:
    text = to_text(value)
    is_lone_parameter = text.isidentifier()  # which might be named "on" or "null"
    if _PLAIN_ARITHMETIC.fullmatch(text) and not is_lone_parameter:
        return text
    return _text(text)


def _value(value: Value) -> str:
    if isinstance(value, str):
        return _text(value)
    if isinstance(value, Expr):
        return _quantity(value)
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, Mapping):
        return _mapping(value)
    return str(value).lower()  # a count, or true or false


def _mapping(keys: Mapping[str, Value]) -> str:
    return "{" + ", ".join(f"{_text(key)}: {_value(value)}" for key, value in keys.items()) + "}"
