"""Read the parameters and expressions of an Open-PSA model.

The format gives an event a probability, which may depend on the mission time. We give it a law. The two meet
in <exponential> over <system-mission-time>, which is an exponential lifetime. <GLM> and <periodic-test>
over it stand for an event that is repaired. Any other expression is a constant probability, and any other use
of the mission time is refused.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from functools import partial

from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid, Refused, quantity
from faultbridge.formats.common.xml_source import Node
from faultbridge.formats.open_psa.definitions import Definition, Namespace
from faultbridge.formats.open_psa.deviates import DEVIATES, UnnamedDeviates, read_deviate
from faultbridge.formats.open_psa.schema import (
    CHAINS,
    EXPRESSIONS,
    FUNCTIONS,
    MISSION_TIME,
    UNAVAILABILITIES,
    check_node,
    required_attribute,
    unsupported,
)
from faultbridge.formats.open_psa.unavailability import Formula
from faultbridge.model.expr import ONE, ZERO, Expr, ExpressionError, apply, symbol
from faultbridge.model.tree import Constant, Exponential, Law
from faultbridge.support.errors import suggestion
from faultbridge.support.graph import strong_components

# A time in hours and a rate per hour go together, so they count as one unit.
_UNITS = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years", "fit": "FIT"}
_MAX_CHAIN = 100  # arguments
_SUGGEST_AMONG = 200  # parameters; among more, a suggestion is slow and of little use


class Values:
    """Reads the parameters of a model, and after that the laws of its events."""

    def __init__(self, parameters: Namespace, builder: FileTreeBuilder) -> None:
        self._parameters = parameters
        self._builder = builder
        self._identifiers = _as_identifiers(parameters.by_name)
        # Two sorts of parameter are no number, and so do not become parameters of the tree.
        self._lifetimes: dict[str, Exponential | Formula] = {}
        self._mission_times: set[str] = set()
        self._units_seen: set[str] = set()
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
            return self._lifetime(node, scope) or Constant(self._expression(node, scope))
        except ExpressionError as error:
            raise Invalid(str(error)) from None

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
            self._note_unit(definition.node)
            if cycle:
                raise Invalid(f"it is defined in terms of itself, through {', '.join(cycle[:10])}")
            body = definition.body
            if body is None:
                raise Invalid("it has no value")
            if lifetime := self._lifetime(body, definition.scope):
                self._lifetimes[name] = lifetime
                return
            if self._is_mission_time(body, definition.scope):
                self._mission_times.add(name)
                return
            if body.tag in DEVIATES:
                deviate = read_deviate(body, partial(self._expression, scope=definition.scope))
                self._builder.add_deviate(self._identifiers[name], deviate)
                return
            value = self._expression(body, definition.scope)
        except Refused as error:
            self._builder.refuse(f'the parameter "{name}": {error}', where)
        except (Invalid, ExpressionError) as error:
            self._builder.error(f'the parameter "{name}": {error}', where)
        self._builder.add_parameter(self._identifiers[name], value, where)

    def _note_unit(self, node: Node) -> None:
        """Warn when a second unit turns up, or FIT, which is out by 1e9 beside any unit of time."""
        unit = _UNITS.get(node.attributes.get("unit", "").lower())
        if unit is None or unit in self._units_seen:
            return
        self._units_seen.add(unit)
        if len(self._units_seen) > 1 or unit == "FIT":
            units = ", ".join(sorted(self._units_seen))
            self._builder.warn(f"units ({units}) are not converted", node.where)

    def _parameter_name(self, node: Node, scope: str) -> str:
        """Return the name of the definition that a <parameter> refers to."""
        check_node(node, ("name", "unit"), leaf=True)
        self._note_unit(node)
        name = required_attribute(node, "name")
        found = self._parameters.find(name, scope)
        if found is None:
            known = self._parameters.by_name
            hint = suggestion(name, known) if len(known) <= _SUGGEST_AMONG else ""
            raise Invalid(f'the parameter "{name}" is not defined{hint}')
        return found.name

    def _is_mission_time(self, node: Node, scope: str) -> bool:
        if node.tag == MISSION_TIME:
            check_node(node, ("unit",), leaf=True)
            self._note_unit(node)
            return True
        return node.tag == "parameter" and self._parameter_name(node, scope) in self._mission_times

    def _lifetime(self, node: Node, scope: str) -> Exponential | Formula | None:
        """Return the law or the formula, if the node is a function of the mission time."""
        if node.tag == "parameter":
            return self._lifetimes.get(self._parameter_name(node, scope))
        if node.tag in UNAVAILABILITIES:
            return self._unavailability(node, scope)
        if node.tag != "exponential" or len(node.children) != 2:
            return None
        rate, time = node.children
        if not self._is_mission_time(time, scope):
            return None
        check_node(node)
        return Exponential(self._expression(rate, scope))

    def _unavailability(self, node: Node, scope: str) -> Formula:
        check_node(node)
        counts = [count + 1 for count in UNAVAILABILITIES[node.tag]]
        if len(node.children) not in counts:
            expected = " or ".join(map(str, counts))
            raise Invalid(f"<{node.tag}> takes {expected} arguments, not {len(node.children)}")
        *arguments, time = node.children
        if not self._is_mission_time(time, scope):
            raise _misplaced_formula(node)
        return Formula(node.tag, tuple(self._expression(argument, scope) for argument in arguments))

    def _expression(self, node: Node, scope: str) -> Expr:
        """Read an expression that does not depend on time."""
        if node.tag in ("float", "int"):
            return _number(node)
        if node.tag == "bool":
            return truth_value(node)
        if node.tag == MISSION_TIME:
            raise _misplaced_mission_time()
        if node.tag == "parameter":
            name = self._parameter_name(node, scope)
            if name in self._lifetimes or name in self._mission_times:
                raise _misplaced_mission_time()
            return symbol(self._identifiers[name])
        if node.tag in UNAVAILABILITIES:
            raise _misplaced_formula(node)
        if node.tag in DEVIATES:
            return self._unnamed.parameter_for(node, partial(self._expression, scope=scope))
        if node.tag not in EXPRESSIONS:
            raise unsupported(node, (*EXPRESSIONS, *DEVIATES))

        check_node(node)
        arguments = [self._expression(child, scope) for child in node.children]
        if node.tag in CHAINS:
            return _chain(node.tag, arguments)
        return _function(node.tag, arguments)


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


def _misplaced_mission_time() -> Refused:
    formulas = "an <exponential>, a <GLM> or a <periodic-test>"
    return Refused(f"<{MISSION_TIME}> is supported only as the time of {formulas} that stands alone")


def _misplaced_formula(node: Node) -> Refused:
    return Refused(f"<{node.tag}> is supported only where it stands alone, with <{MISSION_TIME}> as its time")


def _chain(tag: str, arguments: list[Expr]) -> Expr:
    if not 1 <= len(arguments) <= _MAX_CHAIN:
        raise Invalid(f"<{tag}> takes from 1 to {_MAX_CHAIN} arguments, not {len(arguments)}")
    result = arguments[0]
    for argument in arguments[1:]:
        result = apply(CHAINS[tag], result, argument)
    return result


def _function(tag: str, arguments: list[Expr]) -> Expr:
    expected = 2 if tag in ("pow", "exponential") else 1
    if len(arguments) != expected:
        raise Invalid(f"<{tag}> takes {expected} argument(s), not {len(arguments)}")
    if tag == "neg":
        return apply("-", ZERO, arguments[0])
    if tag == "exponential":
        return _probability_by_fixed_time(*arguments)
    return apply(FUNCTIONS[tag], *arguments)


def _probability_by_fixed_time(rate: Expr, time: Expr) -> Expr:
    """Return 1 - exp(-rate * time)."""
    if any(term.is_constant and term.value < 0 for term in (rate, time)):
        raise Invalid("the rate and the time of <exponential> must not be negative")
    exponent = apply("-", ZERO, apply("*", rate, time))
    return apply("-", ONE, apply("exp", exponent))
