"""The values along one axis of a sweep: a parameter, the masking probability or the mission time."""

from __future__ import annotations

import re
from fractions import Fraction

from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.model.expr import Expr, ExpressionError
from faultbridge.model.units import Dimensions, converted, parameters_in, with_divisors_as_units
from faultbridge.studies.suites.schema import Axis, Range
from faultbridge.support.units import PLAIN, RATE, TIME

MAX_RESULTS = 100_000
TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
INFINITY = ("inf", ".inf", "infinity")

# One value on an axis. Numbers are exact, so that a range from 0 to 1 passes through 1/10 itself.
Setting = Fraction | bool

_LIST_OF_WHOLE_NUMBERS = re.compile(r"\[[-+\d\s,;eE]*\]")
_COMMA_BETWEEN_DIGITS = re.compile(r"\d,\d")
_SPACED_COMMA_SEMICOLON_OR_LEADING_ZERO = re.compile(r",\s|;|\b0\d")


def axis_values(axis: Axis, what: str, *, truths: bool = False) -> tuple[Setting, ...]:
    """Return the values of one value, a list or a range. Those that have a unit come in hours, or per hour.

    `what` names the axis in an error, and `truths` allows true and false.
    """
    if isinstance(axis, Range):
        return _range_values(axis, what)
    texts = [axis] if isinstance(axis, str) else axis
    values: list[Setting] = []
    for text in texts:
        if truths and text.lower() in TRUTHS:
            values.append(TRUTHS[text.lower()])
        else:
            values.append(_number(text, what))
    if not values:
        raise Invalid(f"{what} has an empty list of values")
    if len(set(values)) < len(values):
        raise Invalid(f"{what} lists a value twice (decimals are written with a point, as in 0.5)")
    return tuple(values)


def axis_power(axis: Axis, what: str) -> int:
    """Say whether the values have the unit of a time, of a rate, or none. They must agree, but for a 0."""
    if isinstance(axis, Range):
        axis = [axis.start, axis.to]
    texts = [axis] if isinstance(axis, str) else axis
    dimensions = Dimensions()
    amounts = [_amount(text, what) for text in texts if text.lower() not in TRUTHS]
    try:
        power = dimensions.agreed(dimensions.of(amount).power for amount in amounts)
    except ExpressionError as error:
        raise Invalid(f"{what}: {error}") from None
    if power not in (None, TIME, PLAIN, RATE):
        raise Invalid(f"{what} must be a time, a rate or a plain number")
    return power or PLAIN


def without_infinity(axis: Axis) -> tuple[Axis | None, bool]:
    """Return the axis without the word for infinity, or None if nothing is left; and whether it had that word."""
    if isinstance(axis, Range):
        return axis, False
    texts = [axis] if isinstance(axis, str) else axis
    finite = [text for text in texts if text.lower() not in INFINITY]
    if len(finite) == len(texts):
        return axis, False
    return finite or None, True


def has_decimal_commas(line: str) -> bool:
    """Whether a line has a list such as [0,5, 1,5], which YAML would read as four whole numbers.

    [1,2,3] is a plain list. A comma between digits is a decimal comma only if something else parts the
    items, or if it comes before a zero as in [0,05].
    """
    for listed in _LIST_OF_WHOLE_NUMBERS.findall(line):
        if _COMMA_BETWEEN_DIGITS.search(listed) and _SPACED_COMMA_SEMICOLON_OR_LEADING_ZERO.search(listed):
            return True
    return False


def _number(text: str, what: str) -> Fraction:
    return Fraction(converted(_amount(text, what), "h").value)


def _amount(text: str, what: str) -> Expr:
    value = with_divisors_as_units(quantity(text, what), parameters=())
    if parameters_in(value):
        raise Invalid(f'{what} must be a number, not "{text[:60]}"')
    try:
        Dimensions().of(value)
        converted(value, "h")
    except ExpressionError as error:
        raise Invalid(f'{what} "{text[:60]}": {error}') from None
    return value


def _range_values(axis: Range, what: str) -> tuple[Fraction, ...]:
    start = _number(axis.start, what)
    end = _number(axis.to, what)
    if axis.points > MAX_RESULTS:
        raise Invalid(f"{what} has more than {MAX_RESULTS:,} points, which is the limit")
    if start == end:
        raise Invalid(f"the range of {what} starts where it ends")
    steps = axis.points - 1
    if not axis.log:
        return tuple(start + (end - start) * step / steps for step in range(axis.points))
    if min(start, end) <= 0:
        raise Invalid(f"the logarithmic range of {what} needs positive ends")
    inner = [_geometric_point(start, end, step / steps) for step in range(1, steps)]
    return (start, *inner, end)


def _geometric_point(start: Fraction, end: Fraction, share: float) -> Fraction:
    """Round to 15 digits, so that the range from 1e-3 to 10 passes through 0.1 and not a float beside it."""
    value = float(start) ** (1 - share) * float(end) ** share
    return Fraction(f"{value:.14e}")
