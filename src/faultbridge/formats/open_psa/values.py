"""Read the parameters and expressions of an Open-PSA model.

The format gives an event a probability, which may depend on the mission time. We give it a law. The two meet
in <exponential> and <Weibull> over <system-mission-time>, which are lifetimes. <GLM> and <periodic-test> over it
stand for an event that is repaired. Any other expression of the mission time stays a formula, and one without
it is a constant probability.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial

from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid, Refused, quantity
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.definitions import Definition, Namespace
from faultbridge.formats.open_psa.deviates import DEVIATES, UnnamedDeviates, read_deviate
from faultbridge.formats.open_psa.functions import FUNCTION_TAGS, check_count, function, if_then_else
from faultbridge.formats.open_psa.schema import (
    LAWS,
    MISSION_TIME,
    SHIFTED_WEIBULL,
    check_node,
    required_attribute,
    unsupported,
)
from faultbridge.formats.open_psa.unavailability import Formula
from faultbridge.formats.open_psa.units import Units
from faultbridge.model.expr import ONE, TIME, ZERO, Expr, ExpressionError, symbol
from faultbridge.model.expr.nodes import depends_on_time
from faultbridge.model.expr.parser import check_size
from faultbridge.model.tree import Constant, Distribution, Exponential, Law, TimeFormula
from faultbridge.model.tree.deviates import Deviate
from faultbridge.support.errors import suggestion
from faultbridge.support.graph import strong_components

_OTHER_TAGS = ("float", "int", "bool", "parameter", MISSION_TIME, "switch", *DEVIATES)
_SUGGEST_AMONG = 200  # parameters; among more, a suggestion is slow and of little use


class Values:
    """Reads the parameters of a model, and after that the laws of its events."""

    def __init__(self, parameters: Namespace, builder: FileTreeBuilder, units: Units) -> None:
        self._units = units
        self._parameters = parameters
        self._builder = builder
        self._identifiers = _as_identifiers(parameters.by_name)
        # A parameter that depends on time is no number. It is written out where it is used.
        self._over_time: dict[str, Expr] = {}
        self._lifetimes: dict[str, Law | Formula] = {}  # those of them that are a whole law
        self._unnamed = UnnamedDeviates(builder, taken=self._identifiers.values())

    def declare_parameters(self) -> None:
        """Hand each parameter to the builder, after those that it uses."""
        definitions = self._parameters.by_name
        uses = {}
        for name, definition in definitions.items():
            uses[name] = list(self._parameters_within(definition.node, definition.scope))
        for group in strong_components(uses, uses.__getitem__):
            is_cycle = len(group) > 1 or group[0] in uses[group[0]]
            for name in group:
                self._declare(definitions[name], cycle=group if is_cycle else [])

    def law(self, node: Node, scope: str, owner: str) -> Law | Formula:
        """Return the law of the event `owner`, whose probability is this expression."""
        self._unnamed.owner = owner
        try:
            lifetime = self._lifetime(node, scope)
        except ExpressionError as error:
            raise Invalid(str(error)) from None
        return lifetime or self.shared_law(node, scope, owner)

    def shared_law(self, node: Node, scope: str, owner: str) -> Constant | TimeFormula:
        """Return the law as a probability, of which a common-cause group can take shares."""
        self._unnamed.owner = owner
        try:
            probability = self._expression(node, scope)
            if depends_on_time(probability):
                return TimeFormula.of(check_size(probability), owner, node.where)
            return Constant(probability)
        except ExpressionError as error:
            raise Invalid(str(error)) from None

    def number(self, node: Node, scope: str, owner: str) -> Expr:
        """Return the value of an expression that must not depend on time."""
        self._unnamed.owner = owner
        try:
            return self._timeless(node, scope)
        except ExpressionError as error:
            raise Invalid(str(error)) from None

    def unknown_probability(self, event: Definition) -> Constant:
        """Return the law of an event that states none: a parameter that has no value."""
        self._unnamed.owner = f"probability_of_{event.name}"
        name = self._unnamed.fresh_name()
        self._builder.add_parameter(name, None, event.node.where)
        return Constant(symbol(name))

    def _parameters_within(self, node: Node, scope: str) -> Iterator[str]:
        for child in node.children:
            if child.tag != "parameter":
                yield from self._parameters_within(child, scope)
                continue
            found = self._parameters.find(child.attributes.get("name", "").strip(), scope)
            if found is not None:
                yield found.name

    def _declare(self, definition: Definition, cycle: list[str]) -> None:
        name = definition.name
        where = definition.node.where
        self._unnamed.owner = name
        value = None  # a faulty parameter is still declared, so that its uses are not errors too
        try:
            if cycle:
                raise Invalid(f"it is defined in terms of itself, through {', '.join(cycle[:10])}")
            body = definition.body
            if body is None:
                raise Invalid("it has no value")
            if body.tag in DEVIATES:
                deviate = read_deviate(body, partial(self._timeless, scope=definition.scope))
                self._declare_deviate(self._identifiers[name], deviate, definition.node)
                return
            expression = self._expression(body, definition.scope)
            if lifetime := self._lifetime(body, definition.scope):
                self._lifetimes[name] = lifetime
            if expression is TIME:
                self._units.note_mission_time(definition.node)
            else:
                expression = self._units.applied(definition.node, expression)
            if lifetime or depends_on_time(expression):
                self._over_time[name] = expression
                return
            self._units.declare(self._identifiers[name], expression)
            value = expression
        except Refused as error:
            self._builder.refuse(f'the parameter "{name}": {error}', where)
        except (Invalid, ExpressionError) as error:
            self._builder.error(f'the parameter "{name}": {error}', where)
        self._builder.add_parameter(self._identifiers[name], value, where)

    def _declare_deviate(self, name: str, deviate: Deviate, node: Node) -> None:
        deviate = deviate.scaled(partial(self._units.applied, node))
        self._builder.add_deviate(name, deviate)
        with suppress(ExpressionError):  # the builder has reported it
            self._units.declare(name, deviate.mean())

    def _parameter_name(self, node: Node, scope: str) -> str:
        """Return the name of the definition that a <parameter> refers to."""
        check_node(node, ("name", "unit"), leaf=True)
        name = required_attribute(node, "name")
        found = self._parameters.find(name, scope)
        if found is None:
            known = self._parameters.by_name
            hint = suggestion(name, known) if len(known) <= _SUGGEST_AMONG else ""
            raise Invalid(f'the parameter "{name}" is not defined{hint}')
        return found.name

    def _lifetime(self, node: Node, scope: str) -> Law | Formula | None:
        """Return the law or the formula, if the node is one of `LAWS` over the mission time itself."""
        if node.tag == "parameter":
            return self._lifetimes.get(self._parameter_name(node, scope))
        if node.tag not in LAWS:
            return None
        check_node(node)
        check_count(node.tag, len(node.children))
        *arguments, time = [self._expression(child, scope) for child in node.children]
        if time is not TIME or any(map(depends_on_time, arguments)):
            return None
        if node.tag == "exponential":
            return Exponential(arguments[0])
        if node.tag == "weibull":
            return _weibull(*arguments)
        return Formula(node.tag, tuple(arguments))

    def _timeless(self, node: Node, scope: str) -> Expr:
        value = self._expression(node, scope)
        if depends_on_time(value):
            raise Refused(
                "a common-cause factor, or an argument of a deviate, must not depend on the mission time"
            )
        return value

    def _expression(self, node: Node, scope: str) -> Expr:
        if node.tag in ("float", "int"):
            return _number(node)
        if node.tag == "bool":
            return truth_value(node)
        if node.tag == MISSION_TIME:
            check_node(node, ("unit",), leaf=True)
            self._units.note_mission_time(node)
            return TIME
        if node.tag == "parameter":
            name = self._parameter_name(node, scope)
            value = self._over_time.get(name) or symbol(self._identifiers[name])
            if value is TIME:
                self._units.note_mission_time(node)
                return TIME
            return self._units.at_reference(node, self._parameters.by_name[name].node, value)
        if node.tag in DEVIATES:
            return self._unnamed.parameter_for(node, partial(self._timeless, scope=scope))
        if node.tag != "switch" and node.tag not in FUNCTION_TAGS:
            raise unsupported(node, (*_OTHER_TAGS, *FUNCTION_TAGS))

        check_node(node)
        if node.tag == "switch":
            return check_size(self._switch(node, scope))
        return check_size(function(node.tag, [self._expression(child, scope) for child in node.children]))

    def _switch(self, node: Node, scope: str) -> Expr:
        """The first case whose condition holds gives the value."""
        cases = node.children[:-1]
        are_cases = all(case.tag == "case" and len(case.children) == 2 for case in cases)
        if not node.children or not are_cases or node.children[-1].tag == "case":
            raise Invalid(
                "<switch> takes a <case> with a condition and a value for each case, and then a default"
            )
        result = self._expression(node.children[-1], scope)
        for case in reversed(cases):
            check_node(case)
            condition, value = (self._expression(child, scope) for child in case.children)
            result = check_size(if_then_else(condition, value, result))
        return result


def _weibull(scale: Expr, shape: Expr, shift: Expr) -> Distribution:
    if shift is ZERO:
        return Distribution("weibull", (("shape", shape), ("scale", scale)))
    return Distribution(SHIFTED_WEIBULL, (("c", shape), ("loc", shift), ("scale", scale)))


def _as_identifiers(names: Collection[str]) -> dict[str, str]:
    """Give each parameter a distinct name that can stand in arithmetic: pump-rate becomes pump_rate."""
    taken = {name for name in names if name.isidentifier()}
    identifiers = {}
    for name in names:
        identifier = name
        if not name.isidentifier():
            identifier = re.sub(r"\W|^(?=\d)", "_", name)
            while identifier in taken:
                identifier += "_"
            taken.add(identifier)
        identifiers[name] = identifier
    return identifiers


def truth_value(node: Node) -> Expr:
    """Return 1 or 0 for <constant> or <bool>."""
    check_node(node, ("value",), leaf=True)
    text = required_attribute(node, "value")
    if text.lower() in ("true", "1"):
        return ONE
    if text.lower() in ("false", "0"):
        return ZERO
    raise Invalid(f'<{node.tag}> must be "true" or "false", not "{text}"')


def _number(node: Node) -> Expr:
    check_node(node, ("value",), leaf=True)
    value = quantity(required_attribute(node, "value"), "the value")
    if not value.is_constant:
        raise Invalid(f'"{node.attributes["value"][:60]}" is not a number')
    return value
