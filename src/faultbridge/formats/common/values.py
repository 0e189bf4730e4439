"""Numbers as people type them."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from faultbridge.model.expr import Expr, ExpressionError, constant, parse_expression

DECIMAL_COMMA = (
    "a decimal comma is ambiguous; write decimals with a point, as in 0.5, and no thousands separator"
)

_PLAIN = re.compile(r"([0-9]{1,30})(?:\.([0-9]{1,30}))?(?:[eE]([-+]?[0-9]{1,2}))?")
SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2011": "-", "\u00d7": "*"})


class Invalid(ValueError):
    """What is wrong with one element. The reader that catches it adds the file, and a line if it has none."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


class Refused(Invalid):
    """An element is valid in its format, but not supported."""


@lru_cache(maxsize=1024)
def quantity(text: str, what: str) -> Expr:
    """Parse a number, or arithmetic over parameters. `what` names it in an error."""
    if plain := _PLAIN.fullmatch(text):  # a short cut for nearly all numbers: a third of a large file's time
        whole, decimals, exponent = plain.groups("")
        digits, shift = int(whole + decimals), int(exponent or 0) - len(decimals)
        return constant(digits * 10**shift if shift >= 0 else Fraction(digits, 10**-shift))
    try:
        return parse_expression(text if text.isascii() else text.translate(SIGNS))
    except ExpressionError as error:
        cause = DECIMAL_COMMA if re.search(r"^[^(]*\d,\d", text) else error
        raise Invalid(f'{what} "{text[:60]}": {cause if text.strip() else "the value is missing"}') from None


def whole_number(text: str, what: str) -> int:
    value = quantity(text, what)
    if value.op != "number" or value.value.denominator != 1 or abs(value.value) > 10**9:
        raise Invalid(f'{what} must be a whole number up to 1e9, not "{text[:60]}"')
    return int(value.value)
