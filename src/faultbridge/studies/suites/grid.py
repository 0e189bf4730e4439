"""The values along one axis of a sweep."""

from __future__ import annotations

from fractions import Fraction

from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.studies.suites.schema import Axis, Range

MAX_RESULTS = 100_000
TRUTHS = {"true": True, "yes": True, "false": False, "no": False}

Setting = Fraction | bool


def _number(text: str, what: str) -> Fraction:
    value = quantity(text, what)
    if value.op != "number":
        raise Invalid(f'{what} must be a number, not "{text[:60]}"')
    return Fraction(value.value)


def axis_values(axis: Axis, what: str, *, truths: bool = False) -> tuple[Setting, ...]:
    """Return the values of one value, a list or a range. `truths` allows true and false."""
    if isinstance(axis, Range):
        return _spaced(axis, what)
    values = tuple(
        TRUTHS[text.lower()] if truths and text.lower() in TRUTHS else _number(text, what)
        for text in ([axis] if isinstance(axis, str) else axis)
    )
    if not values:
        raise Invalid(f"{what} has an empty list of values")
    if len(set(values)) < len(values):
        raise Invalid(f"{what} lists a value twice (decimals are written with a point, as in 0.5)")
    return values


def _spaced(axis: Range, what: str) -> tuple[Fraction, ...]:
    start, end, steps = _number(axis.start, what), _number(axis.to, what), axis.points - 1
    if axis.points > MAX_RESULTS:
        raise Invalid(f"{what} has more than {MAX_RESULTS:,} points, which is the limit")
    if start == end:
        raise Invalid(f"the range of {what} starts where it ends")
    if not axis.log:
        return tuple(start + (end - start) * step / steps for step in range(axis.points))
    if min(start, end) <= 0:
        raise Invalid(f"the logarithmic range of {what} needs positive ends")
    inner = (float(start) ** (1 - step / steps) * float(end) ** (step / steps) for step in range(1, steps))
    return (start, *(Fraction(f"{value:.14e}") for value in inner), end)
