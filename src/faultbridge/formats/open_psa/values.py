"""The parameters and expressions of an Open-PSA model."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import reduce

from faultbridge.formats.common.values import Invalid, Refused, quantity
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.definitions import Definition, Model, attribute, check_node, unsupported
from faultbridge.model.expr import ONE, ZERO, Expr, ExpressionError, apply, symbol
from faultbridge.model.tree import Constant, Exponential, Law
from faultbridge.support.errors import suggestion
from faultbridge.support.graph import strong_components

CHAINS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "min": "min", "max": "max"}
FUNCTIONS = {"exp": "exp", "log": "log", "sqrt": "sqrt", "pow": "^"}
_TIME = "system-mission-time"
_TAGS = ("float", "int", "bool", "parameter", "exponential", "neg", *CHAINS, *FUNCTIONS)
_UNITS = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years", "fit": "FIT"}


def truth(node: Node) -> Expr:
    """Return 1 or 0 for <constant> or <bool>."""
    check_node(node, ("value",), leaf=True)
    text = attribute(node, "value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise Invalid(f'<{node.tag}> must be "true" or "false", not "{text}"')
    return ONE if text.lower() in ("true", "1") else ZERO


class Values:
    """Declares the model's parameters, and then reads the laws of its events."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._symbols: dict[str, str] = {}
        self._timed: dict[str, Exponential | None] = {}  # parameters that are a law, or the mission time
        self._units: set[str] = set()
        taken = {name for name in model.parameters.by_name if name.isidentifier()}
        for name in model.parameters.by_name:
            spelling = name
            if not name.isidentifier():
                spelling = re.sub(r"\W|^(?=\d)", "_", name)
                while spelling in taken:
                    spelling += "_"
                taken.add(spelling)
            self._symbols[name] = spelling
        uses = {d.name: list(self._references(d.node, d.scope)) for d in model.parameters.definitions}
        for group in strong_components(uses, uses.__getitem__):
            for name in group:
                self._declare(
                    model.parameters.by_name[name], group if len(group) > 1 or name in uses[name] else []
                )

    def law(self, node: Node, scope: str) -> Law:
        try:
            return self._exponential(node, scope) or Constant(self._expression(node, scope))
        except ExpressionError as error:
            raise Invalid(str(error)) from None

    def _references(self, node: Node, scope: str) -> Iterator[str]:
        for child in node.children:
            if child.tag != "parameter":
                yield from self._references(child, scope)
            elif found := self._model.parameters.find(child.attributes.get("name", "").strip(), scope):
                yield found.name

    def _declare(self, definition: Definition, cycle: list[str]) -> None:
        value = None
        try:
            self._note_unit(definition.node)
            if cycle:
                raise Invalid(f"it is defined in terms of itself, through {', '.join(cycle[:10])}")
            if (body := definition.body) is None:
                raise Invalid("it has no value")
            if (law := self._exponential(body, definition.scope)) or self._is_time(body, definition.scope):
                self._timed[definition.name] = law
                return
            value = self._expression(body, definition.scope)
        except (Invalid, ExpressionError) as error:
            kind = Refused if isinstance(error, Refused) else Invalid
            self._model.report(kind(f'the parameter "{definition.name}": {error}'), definition.node)
        self._model.builder.add_parameter(self._symbols[definition.name], value, definition.node.where)

    def _note_unit(self, node: Node) -> None:
        unit = _UNITS.get(node.attributes.get("unit", "").lower())
        if unit and unit not in self._units:
            self._units.add(unit)
            if len(self._units) > 1 or unit == "FIT":
                cause = f"units ({', '.join(sorted(self._units))}) are not converted"
                self._model.builder.warn(cause, node.where)

    def _parameter(self, node: Node, scope: str) -> str:
        check_node(node, ("name", "unit"), leaf=True)
        self._note_unit(node)
        name = attribute(node, "name")
        if found := self._model.parameters.find(name, scope):
            return found.name
        hint = suggestion(name, self._symbols) if len(self._symbols) <= 200 else ""
        raise Invalid(f'the parameter "{name}" is not defined{hint}')

    def _is_time(self, node: Node, scope: str) -> bool:
        if node.tag == _TIME:
            check_node(node, ("unit",), leaf=True)
            self._note_unit(node)
            return True
        return node.tag == "parameter" and self._timed.get(self._parameter(node, scope), False) is None

    def _exponential(self, node: Node, scope: str) -> Exponential | None:
        """Return the law, if the node is an exponential distribution over the mission time."""
        if node.tag == "parameter":
            return self._timed.get(self._parameter(node, scope))
        if node.tag == "exponential" and len(node.children) == 2 and self._is_time(node.children[1], scope):
            check_node(node, ())
            return Exponential(self._expression(node.children[0], scope))
        return None

    def _expression(self, node: Node, scope: str) -> Expr:
        tag = node.tag
        if tag in ("float", "int"):
            check_node(node, ("value",), leaf=True)
            value = quantity(attribute(node, "value"), "the value")
            if not value.is_constant:
                raise Invalid(f'"{node.attributes["value"][:60]}" is not a number')
            return value
        if tag == "bool":
            return truth(node)
        if tag == "parameter" and (name := self._parameter(node, scope)) not in self._timed:
            return symbol(self._symbols[name])
        if tag in ("parameter", _TIME):
            raise Refused(f"<{_TIME}> is supported only as the time of an <exponential> that stands alone")
        if tag not in _TAGS:
            raise unsupported(node, _TAGS)
        check_node(node, ())
        return _operation(tag, [self._expression(child, scope) for child in node.children])


def _operation(tag: str, args: list[Expr]) -> Expr:
    if tag in CHAINS:
        if not 0 < len(args) <= 100:
            raise Invalid(f"<{tag}> takes from 1 to 100 arguments, not {len(args)}")
        return reduce(lambda left, right: apply(CHAINS[tag], left, right), args)
    if len(args) != (count := 2 if tag in ("pow", "exponential") else 1):
        raise Invalid(f"<{tag}> takes {count} argument(s), not {len(args)}")
    if tag == "neg":
        return apply("-", ZERO, args[0])
    if tag == "exponential":
        if any(arg.is_constant and arg.value < 0 for arg in args):
            raise Invalid("the rate and the time of <exponential> must not be negative")
        return apply("-", ONE, apply("exp", apply("-", ZERO, apply("*", *args))))
    return apply(FUNCTIONS[tag], *args)
