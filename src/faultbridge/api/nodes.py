"""The constructors of a tree in memory. Their arguments are the keys of the YAML format.

They check only the Python types of their arguments. `build` checks the rest, as it would for a file.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NoReturn

from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location

__all__ = ["Node", "common_cause", "crew", "event", "gate", "inspection"]

# A number, or text such as "450 FIT", "10%" or "2 * wear".
Amount = float | str | Fraction | Decimal

_NAME_LISTS = ("inputs", "needs", "dependents", "watches", "inspects", "repairs", "members")
_NUMBER_LISTS = ("factors", "bounds", "weights")
_FLAGS = ("inclusive", "together", "preemptive")
_TEXTS = ("type", "description", "source", "role", "model", "distribution")


class Node:
    """An element of a tree that is yet to be built. `a & b` is their AND gate, and `a | b` their OR gate."""

    __slots__ = ("_is_operator", "_keys", "_name", "_type", "_where")

    _name: str | None  # None until `build` numbers it
    _type: str
    _keys: dict[str, Any]
    _where: Location  # the line of the caller's program that made it
    _is_operator: bool

    def __init__(self) -> None:
        raise InputError("a Node comes from event, gate, inspection, crew, common_cause, & or |")

    def __and__(self, other: Node) -> Node:
        return self._joined("and", other)

    def __or__(self, other: Node) -> Node:
        return self._joined("or", other)

    def _joined(self, type: str, other: Node) -> Node:
        if not isinstance(other, Node):
            raise arguments.wrong(f"each side of {'&' if type == 'and' else '|'}", "a Node", other)
        return _node(None, type, {"inputs": [self, other]}, is_operator=True)

    def named(self, name: str, *, description: str | None = None, source: str | None = None) -> Node:
        """Return a copy with this name. Without one, the gates from `&` and `|` are AND1, OR1 and so on."""
        notes = stated({"description": description, "source": source})
        return _node(
            arguments.text("name", name), self._type, self._keys | notes, is_operator=self._is_operator
        )

    def __bool__(self) -> NoReturn:
        # `a and b` would be just b, and the tree would lose an input without a word.
        raise InputError(
            "join nodes with & and |, not with `and` and `or`; for `not`, use a gate of that type"
        )

    def __repr__(self) -> str:
        return f"<{self._type} {self._name!r}>" if self._name is not None else f"<{self._type} with no name>"


def event(
    name: str,
    *,
    rate: Amount | None = None,
    mtbf: Amount | None = None,
    probability: Amount | None = None,
    distribution: str | None = None,
    arguments: Mapping[str, Amount] | None = None,
    phases: int | None = None,
    dormancy: Amount | None = None,
    mttr: Amount | None = None,
    repair_rate: Amount | None = None,
    threshold: int | None = None,
    restoration: Amount | None = None,
    coverage: Amount | None = None,
    role: Literal["basic", "conditioning", "external", "undeveloped"] | None = None,
    description: str | None = None,
    source: str | None = None,
) -> Node:
    """Return a basic event. It has one of `rate`, `mtbf`, `probability` and `distribution`."""
    return _element("event", locals())


def gate(
    name: str,
    type: str,
    inputs: Iterable[Node | str],
    *,
    threshold: int | None = None,
    inclusive: bool | None = None,
    masking: Amount | None = None,
    arguments: Mapping[str, Amount] | None = None,
    probability: Amount | None = None,
    factor: Amount | None = None,
    together: bool | None = None,
    needs: Iterable[Node | str] | None = None,
    rate: Amount | None = None,
    description: str | None = None,
    source: str | None = None,
) -> Node:
    """Return a gate of any `type` that a YAML file may have, such as "spare", "vot", "pand", "fdep" or "seq".

    The first input of a dependency is its trigger. The inputs of an observer are what it watches.
    """
    return _element(type, locals())


def inspection(
    name: str,
    inspects: Iterable[Node | str],
    *,
    period: Amount | None = None,
    first: Amount | None = None,
    rate: Amount | None = None,
    phases: int | None = None,
    description: str | None = None,
    source: str | None = None,
) -> Node:
    """Return an inspection or proof test. It has a `period` or a `rate`."""
    return _element("inspection", locals())


def crew(
    name: str,
    repairs: Iterable[Node | str],
    *,
    size: int | None = None,
    preemptive: bool | None = None,
    description: str | None = None,
    source: str | None = None,
) -> Node:
    """Return repairers that these events share. The most urgent event comes first."""
    return _element("crew", locals())


def common_cause(
    name: str,
    members: Iterable[Node | str],
    *,
    model: Literal["beta-factor", "mgl", "alpha-factor", "phi-factor"],
    factors: Amount | Iterable[Amount],
    description: str | None = None,
    source: str | None = None,
) -> Node:
    """Return a common-cause group of like events."""
    return _element("common_cause", locals())


def _element(type: object, given: Mapping[str, Any]) -> Node:
    """`given` are the arguments of a constructor, by their names."""
    keys = {key: value for key, value in given.items() if key not in ("name", "type")}
    return _node(arguments.text("name", given["name"]), arguments.text("type", type).lower(), stated(keys))


def _node(name: str | None, type: str, keys: dict[str, Any], *, is_operator: bool = False) -> Node:
    node = object.__new__(Node)
    node._name = name
    node._type = type
    node._keys = keys
    node._where = callers_line()
    node._is_operator = is_operator
    return node


def callers_line() -> Location:
    """Return the place in the user's program that has called us, so that errors can point at it."""
    frame = sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("faultbridge."):
        frame = frame.f_back
    return Location(frame.f_code.co_filename, frame.f_lineno)


def stated(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that have a value, spelt as a record has them. Nodes stay nodes."""
    return {key: spelt(key, value) for key, value in keys.items() if value is not None}


def spelt(key: str, value: Any) -> Any:
    if key in _NAME_LISTS:
        if isinstance(value, set | frozenset) and len(value) > 1:
            raise InputError(f"{key} must be a list: the order matters, and a set has none")
        return [_node_or_name(f"each of {key}", item) for item in arguments.several(key, value)]
    if key == "trigger":
        return _node_or_name(key, value)
    if key in _NUMBER_LISTS:
        return [amount(key, item) for item in arguments.several(key, value)]
    if key == "arguments":
        return {name: amount(name, item) for name, item in arguments.mapping(key, value).items()}
    if key in _FLAGS:
        return str(arguments.flag(key, value)).lower()
    return arguments.text(key, value) if key in _TEXTS else amount(key, value)


def amount(name: str, value: object) -> str:
    """Return a number as text. A float keeps the digits that it prints with, so 0.1 is exactly a tenth."""
    given = arguments.plain(value)
    if isinstance(given, str):
        return given
    is_number = isinstance(given, int | float | Fraction | Decimal)
    if not is_number or math.isinf(arguments.number(name, given)):
        raise arguments.wrong(name, "a finite number, or text such as '450 FIT'", value)
    return str(given)


def _node_or_name(name: str, value: object) -> Node | str:
    given = arguments.plain(value)
    if not isinstance(given, Node | str):
        raise arguments.wrong(name, "a Node or a name", value)
    return given
