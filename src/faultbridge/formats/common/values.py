"""Read numbers as people type them, and say what is wrong with one element of a file."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from faultbridge.model.expr import Expr, ExpressionError, constant, parse_expression
from faultbridge.model.units import Dimensions
from faultbridge.support.errors import Location
from faultbridge.support.units import TIME

DECIMAL_COMMA = (
    "a decimal comma is ambiguous; write decimals with a point, as in 0.5, and no thousands separator"
)

# What a word processor makes of a minus sign and of a multiplication sign.
SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2011": "-", "\u00d7": "*"})

_PLAIN_NUMBER = re.compile(r"([0-9]{1,30})(?:\.([0-9]{1,30}))?(?:[eE]([-+]?[0-9]{1,2}))?")
# After a bracket, a comma between digits may part two arguments, as in min(1,2).
_COMMA_BETWEEN_DIGITS = r"^[^(]*\d,\d"


class Invalid(ValueError):
    """What is wrong with one element. The reader that catches it adds the file, and a line if it has none."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line

    def located(self, element_place: Location) -> Location:
        """Return the error's own line if it knows one, and else the place of its element."""
        return Location(element_place.file, self.line) if self.line else element_place


class Refused(Invalid):
    """An element is valid in its format, but not supported."""


@lru_cache(maxsize=1024)
def quantity(text: str, what: str) -> Expr:
    """Parse a number, or arithmetic over parameters. `what` names it in an error."""
    # Nearly all quantities are plain numbers. Skipping the parser saves a third of a large file's time.
    if plain := _PLAIN_NUMBER.fullmatch(text):
        return constant(_exact_value(plain))
    try:
        return parse_expression(text if text.isascii() else text.translate(SIGNS))
    except ExpressionError as error:
        if not text.strip():
            cause = "the value is missing"
        elif re.search(_COMMA_BETWEEN_DIGITS, text):
            cause = DECIMAL_COMMA
        else:
            cause = str(error)
        raise Invalid(f'{what} "{text[:60]}": {cause}') from None


def mean_time(text: str, key: str) -> Expr:
    """Parse an mtbf or an mttr. The tree keeps only its inverse, so what is wrong with it is best said here."""
    value = quantity(text, f"the {key}")
    try:
        Dimensions(has_time_unit=True).require(value, TIME)
    except ExpressionError as error:
        raise Invalid(f'the {key} "{text[:60]}": {error}') from None
    return value


def _exact_value(plain_number: re.Match[str]) -> int | Fraction:
    """Read 1.25e-3 as 125 / 10^5. `Fraction(text)` would match the text a second time."""
    whole, decimals, exponent = plain_number.groups("")
    digits = int(whole + decimals)
    power = int(exponent or 0) - len(decimals)
    scale: int = 10 ** abs(power)
    return digits * scale if power >= 0 else Fraction(digits, scale)


def whole_number(text: str, what: str) -> int:
    """Parse a count, such as a threshold. `what` names it in an error."""
    value = quantity(text, what)
    is_whole = value.op == "number" and value.value.denominator == 1
    if not is_whole or abs(value.value) > 10**9:
        raise Invalid(f'{what} must be a whole number up to 1e9, not "{text[:60]}"')
    return int(value.value)
