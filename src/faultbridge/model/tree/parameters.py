"""The parameters of a tree.

`bind` gives them values, and they stay parameters, so an export can still name them. `concrete` puts the values
into the elements, which an analysis needs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from faultbridge.model.expr import (
    ZERO,
    Expr,
    ExpressionError,
    constant,
    format_number,
    substitute,
)
from faultbridge.model.expr.parser import check_size
from faultbridge.model.tree.distributions import distribution_fault
from faultbridge.model.tree.elements import (
    Distribution,
    Element,
    Event,
    Gate,
    ImperfectTest,
    Inspection,
    Observer,
    RateDependency,
    map_quantities,
    quantities,
    symbols_in,
)
from faultbridge.model.tree.groups import CommonCauseGroup
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.time_unit import with_parameters
from faultbridge.model.units import parse_amount
from faultbridge.support.arguments import plain
from faultbridge.support.errors import InputError, Location, Problem, suggestion

Number = int | float | str | Fraction

_NEVER_NEGATIVE = ("rate", "dormancy", "repair rate")


def to_number(value: Number) -> Expr:
    """Return a number given by a caller, as such or as arithmetic text such as "1/3" or "10%"."""
    result = to_amount(value)
    if not result.is_constant:
        raise ExpressionError(f'"{value}" must be a plain number, with no unit')
    return result


def to_amount(value: Number) -> Expr:
    """As `to_number`, but the text may have a unit, as "450 FIT" has."""
    value = plain(value)
    if isinstance(value, Decimal) and value.is_finite():
        value = str(value)
    if isinstance(value, bool) or not isinstance(value, Number):
        raise ExpressionError(f"{value!r} is not a number")
    return parse_amount(value) if isinstance(value, str) else constant(value)


def masking_probability(given: Number | None) -> Expr:
    """Return the probability that a caller gives for all gates that state none."""
    if given is None:
        return ZERO
    try:
        value = to_number(given)
    except ExpressionError as error:
        raise InputError(f'the masking probability "{given}": {error}') from None
    is_number = value.op == "number"
    if is_number and 0 <= value.value <= 1:
        return value
    shown = format_number(value.value) if is_number else given
    raise InputError(f"the masking probability must lie between 0 and 1, not {shown}")


def bind(tree: Tree, values: Mapping[str, Number]) -> Tree:
    """Return the tree with new values for some parameters. They stay parameters, and lose their distributions."""
    amounts = {}
    for name, value in values.items():
        if name not in tree.parameters:
            raise _no_such_parameter(tree, name)
        try:
            amounts[name] = to_amount(value)
        except ExpressionError as error:
            raise InputError(f'the value for the parameter "{name}": {error}') from None

    if not amounts:
        return tree
    bound, problems = with_parameters(tree, amounts)
    problems = problems or list(value_problems(bound))
    if problems:
        raise InputError(problems)
    return bound


def _no_such_parameter(tree: Tree, name: str) -> InputError:
    hint = suggestion(name, tree.parameters)
    if not hint and tree.parameters:
        hint = f"; it has {', '.join(tree.parameters)}"
    return InputError(f'the tree has no parameter "{name}"{hint}', Location(tree.source))


def parameter_values(tree: Tree) -> dict[str, Expr]:
    """Return the parameters that have a value, in terms of numbers and open parameters."""
    values: dict[str, Expr] = {}
    for name, value in tree.parameters.items():
        if value is None:
            continue
        deviate = tree.deviates.get(name)
        try:
            if deviate is not None:
                deviate.with_values(values).mean()  # raises if these values make it no distribution
            # A value refers only to the parameters before it, so one pass resolves them all.
            values[name] = check_size(substitute(value, values))
        except ExpressionError as error:
            where = Location(tree.source) if deviate is None else deviate.where
            raise InputError(f'the parameter "{name}": {error}', where) from None
    return values


def concrete(tree: Tree) -> Tree:
    """Return the tree with numbers in place of all parameters."""
    if not tree.parameters:
        return tree
    values = parameter_values(tree)
    elements = {name: _substituted(element, values) for name, element in tree.elements.items()}
    _refuse_open_parameters(elements.values())
    groups = tuple(_group_with(group, values) for group in tree.common_causes)
    return replace(tree, elements=elements, parameters={}, deviates={}, common_causes=groups, as_written=None)


def _refuse_open_parameters(elements: Iterable[Element]) -> None:
    """Report each parameter that has no value once, at the first element that uses it."""
    problems: dict[str, Problem] = {}
    for element in elements:
        for name in sorted(symbols_in(element)):
            cause = f'the parameter "{name}" has no value; give one with --set {name}=VALUE'
            problems.setdefault(name, Problem(cause, element.where, element.name))
    if problems:
        raise InputError(problems.values())


def _substituted(element: Element, values: Mapping[str, Expr]) -> Element:
    if not values or not symbols_in(element):
        return element
    return map_quantities(element, lambda _, value: substitute(value, values))


def _group_with(group: CommonCauseGroup, values: Mapping[str, Expr]) -> CommonCauseGroup:
    return group.with_quantities(lambda value: substitute(value, values))


def group_faults(group: CommonCauseGroup, values: Mapping[str, Expr]) -> list[str]:
    """Return what is wrong with a group's numbers. A share can be in range although the whole is not."""
    try:
        known = _group_with(group, values)
    except ExpressionError as error:
        return [str(error)]
    faults = list(known.factor_faults())
    if known.law is not None:
        faults += _range_faults(Event(group.name, known.law))
    return faults


def value_problems(tree: Tree) -> Iterator[Problem]:
    """Yield a problem for each number that is known and out of its range."""
    values = parameter_values(tree)
    group_problems = [
        Problem(cause, group.where, group.name)
        for group in tree.common_causes
        for cause in group_faults(group, values)
    ]
    yield from group_problems
    if any(group.law is not None for group in tree.common_causes) and group_problems:
        return  # the events that the group has made would only repeat its fault
    timed_kinds = tree.library.timed_kinds
    for element in tree.elements.values():
        try:
            causes = number_faults(_substituted(element, values), timed_kinds)
        except ExpressionError as error:  # the values lead to a division by zero, say
            causes = [str(error)]
        for cause in causes:
            yield Problem(cause, element.where, element.name)


def number_faults(element: Element, timed_kinds: set[str]) -> list[str]:
    """Return what is wrong with the numbers of one element. `timed_kinds` are those of the tree's library."""
    return [*_range_faults(element), *_delay_faults(element, timed_kinds)]


def _delay_faults(element: Element, timed_kinds: set[str]) -> Iterator[str]:
    """An exponential delay has a mean above 0, and a rate above 0."""
    if isinstance(element, Observer) and element.rate is ZERO:
        yield "the rate of its reports must be above 0; an observer that reports at once has no rate"
    elif isinstance(element, Gate) and element.kind in timed_kinds:
        mean = dict(element.arguments).get("mean")
        if mean is not None and mean.op == "number" and mean.value <= 0:
            yield f"the mean delay must be above 0, but is {format_number(mean.value)}"


def _formula_faults(law: ImperfectTest) -> Iterator[str]:
    known = {name: value.value for name, value in law.arguments if value.is_constant}
    for name, number in known.items():
        is_probability = name in ("failure_at_start", "detection", "failure_at_restart")
        if number < 0 or (is_probability and number > 1) or (name == "period" and number == 0):
            yield f"the {name.replace('_', ' ')} of its test is out of range: {format_number(number)}"
    if "period" in known and known.get("duration", 0) > known["period"]:
        yield "its test lasts longer than the period"


def _range_faults(element: Element) -> Iterator[str]:
    if isinstance(element, Event) and isinstance(element.law, ImperfectTest):
        yield from _formula_faults(element.law)
        return
    if isinstance(element, Event) and isinstance(element.law, Distribution):
        fault = distribution_fault(element.law)
        if fault:
            yield fault
    for name, value in quantities(element):
        if value.op != "number":
            continue
        # Comparing a fraction's integers is much faster than comparing the fraction.
        number = value.value
        is_negative = number.numerator < 0
        is_above_one = number.numerator > number.denominator
        if name in ("probability", "masking", "restoration", "coverage") and (is_negative or is_above_one):
            yield f"the {name} must lie between 0 and 1, not {format_number(number)}"
        elif name in _NEVER_NEGATIVE and is_negative:
            yield f"the {name} must not be negative, but is {format_number(number)}"
        elif name == "factor" and is_negative and isinstance(element, RateDependency):
            yield f"the factor must not be negative, but is {format_number(number)}"
        elif isinstance(element, Inspection) and number.numerator <= 0:
            yield f"the {name} must be positive, but is {format_number(number)}"
