"""Parameters: give them values, and put the values in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from faultbridge.model.expr import (
    Expr,
    ExpressionError,
    constant,
    format_number,
    parse_expression,
    substitute,
)
from faultbridge.model.expr.parser import check_size
from faultbridge.model.tree.distributions import distribution_fault
from faultbridge.model.tree.elements import Distribution, Element, Event, map_quantities, quantities
from faultbridge.model.tree.model import Tree
from faultbridge.support.arguments import plain
from faultbridge.support.errors import InputError, Location, Problem, suggestion

Number = int | float | str | Fraction


def to_number(value: Number) -> Expr:
    """Return a number given by a caller, as such or as arithmetic text such as "1/3"."""
    value = plain(value)
    if isinstance(value, Decimal) and value.is_finite():
        value = str(value)
    if isinstance(value, bool) or not isinstance(value, Number):
        raise ExpressionError(f"{value!r} is not a number")
    result = parse_expression(value) if isinstance(value, str) else constant(value)
    if not result.is_constant:
        raise ExpressionError(f'"{value}" is not a number')
    return result


def bind(tree: Tree, values: Mapping[str, Number]) -> Tree:
    """Return the tree with new values for some parameters. They stay parameters."""
    parameters = dict(tree.parameters)
    for name, value in values.items():
        if name not in parameters:
            known = f"; it has {', '.join(parameters)}" if parameters else ""
            cause = f'the tree has no parameter "{name}"{suggestion(name, parameters) or known}'
            raise InputError(cause, Location(tree.source))
        try:
            parameters[name] = to_number(value)
        except ExpressionError as error:
            raise InputError(f'the value for the parameter "{name}": {error}') from None
    bound = replace(tree, parameters=parameters)
    if values and (problems := list(value_problems(bound))):
        raise InputError(problems)
    return bound


def parameter_values(tree: Tree) -> dict[str, Expr]:
    """Return the parameters that have a value, in terms of numbers and open parameters."""
    values: dict[str, Expr] = {}
    for name, value in tree.parameters.items():
        if value is not None:
            try:
                values[name] = check_size(substitute(value, values))
            except ExpressionError as error:
                raise InputError(f'the parameter "{name}": {error}', Location(tree.source)) from None
    return values


def concrete(tree: Tree) -> Tree:
    """Return the tree with numbers in place of all parameters."""
    if not tree.parameters:
        return tree
    values = parameter_values(tree)
    elements = {name: _substituted(element, values) for name, element in tree.elements.items()}
    missing: dict[str, Problem] = {}
    for element in elements.values():
        for name in sorted({name for _, value in quantities(element) for name in value.symbols}):
            cause = f'the parameter "{name}" has no value; give one with --set {name}=VALUE'
            missing.setdefault(name, Problem(cause, element.where, element.name))
    if missing:
        raise InputError(missing.values())
    return replace(tree, elements=elements, parameters={})


def _substituted(element: Element, values: Mapping[str, Expr]) -> Element:
    if not values or not any(value.symbols for _, value in quantities(element)):
        return element
    return map_quantities(element, lambda _, value: substitute(value, values))


def value_problems(tree: Tree) -> Iterator[Problem]:
    """Yield a problem for each number that is known and out of its range."""
    values = parameter_values(tree)
    for element in tree.elements.values():
        try:
            causes = list(_range_faults(_substituted(element, values)))
        except ExpressionError as error:
            causes = [str(error)]
        for cause in causes:
            yield Problem(cause, element.where, element.name)


def _range_faults(element: Element) -> Iterator[str]:
    law = element.law if isinstance(element, Event) else None
    if isinstance(law, Distribution) and (fault := distribution_fault(law)):
        yield fault
    for name, value in quantities(element):
        if value.op != "number":
            continue
        number = value.value
        if name in ("probability", "masking") and not 0 <= number.numerator <= number.denominator:
            yield f"the {name} must lie between 0 and 1, not {format_number(number)}"
        elif name in ("rate", "dormancy") and number.numerator < 0:
            yield f"the {name} must not be negative, but is {format_number(number)}"
