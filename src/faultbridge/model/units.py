"""Numbers with units. `number_in("450 FIT", "h", RATE)` turns one text into a number.

The parser reads `450 FIT` as 450 times the symbol `[FIT]`, so a unit passes through arithmetic, parameters and
components like any other symbol. `Dimensions` works out whether such an expression is a time or a rate, and
`unit_values` has the number to put in place of each symbol. `tree/time_unit.py` does both for a whole tree, after
which no analysis sees a unit. `support/units.py` lists the units.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from faultbridge.model.expr import (
    ZERO,
    Expr,
    ExpressionError,
    apply,
    constant,
    parse_expression,
    substitute,
    symbol,
    to_text,
)
from faultbridge.support.errors import InputError
from faultbridge.support.units import (
    KNOWN_UNITS,
    PLAIN,
    RATE,
    TIME,
    UNIT_OF_SYMBOL,
    UNITS,
    Unit,
    symbol_name,
    unit_named,
)

HOW_TO_STATE_A_UNIT = (
    'say what numbers without a unit are in, with "time_unit: h" in a YAML file or with --time-unit h'
)

_WANTED = {
    TIME: "a time, such as 8 h",
    RATE: "a rate, such as 450 FIT or 2e-6/h",
    PLAIN: "a plain number, such as 0.1 or 10%",
}
_FOUND = {TIME: "a time", RATE: "a rate", PLAIN: "a plain number"}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
# The factors with which people convert a unit by hand.
_BY_HAND = {"FIT": 10**9, "y": 8760}


def number_in(text: str, time_unit: str | None, power: int) -> Fraction:
    """Return the number that a text such as "10 y", "450 FIT", "2e-6/h" or "10%" stands for.

    `power` is TIME, RATE or PLAIN, and says what the text must be. The result is in `time_unit`, or per
    `time_unit`, and so is a text that has no unit. Raises `ExpressionError`.
    """
    amount = parse_amount(text)
    if not has_unit(amount):
        return Fraction(amount.value)
    Dimensions().require(amount, power)
    if time_unit is None and power != PLAIN:
        raise ExpressionError(f"it has a unit, and the tree has none; {HOW_TO_STATE_A_UNIT}")
    return Fraction(converted(amount, time_unit or "h").value)


def parse_amount(text: str) -> Expr:
    """Parse arithmetic that may have units, but no parameters."""
    amount = with_divisors_as_units(parse_expression(text.strip()), parameters=())
    if parameters_in(amount):
        raise ExpressionError(f'"{text[:60]}" is not a number')
    return amount


def time_unit_named(word: str) -> str:
    """Return the symbol of a unit of time, such as "h" for "Hours"."""
    unit = unit_named(word.strip())
    if unit is None or unit.power != TIME:
        known = ", ".join(unit.symbol for unit in UNITS if unit.power == TIME)
        raise InputError(f'"{word[:60]}" is no unit of time; choose from {known}')
    return unit.symbol


def unit_symbol(word: str) -> Expr:
    """Return the symbol by which to multiply a number to give it this unit."""
    unit = unit_named(word)
    if unit is None:
        raise ExpressionError(f'unknown unit "{word[:60]}"; known are {KNOWN_UNITS}')
    return symbol(symbol_name(unit))


def has_unit(term: Expr) -> bool:
    return not term.symbols.isdisjoint(UNIT_OF_SYMBOL)


def units_in(term: Expr) -> frozenset[Unit]:
    return frozenset(UNIT_OF_SYMBOL[name] for name in term.symbols if name in UNIT_OF_SYMBOL)


def parameters_in(term: Expr) -> frozenset[str]:
    return term.symbols.difference(UNIT_OF_SYMBOL)


def with_divisors_as_units(term: Expr, parameters: Container[str]) -> Expr:
    """Read the h of `2e-6/h` as the hour, unless a parameter has that name."""
    if not any(unit_named(name) and name not in parameters for name in term.symbols):
        return term
    if not term.args:
        return term
    args = [with_divisors_as_units(arg, parameters) for arg in term.args]
    divisor = args[-1]
    if term.op == "/" and divisor.op == "symbol" and divisor.value not in parameters:
        unit = unit_named(divisor.value)
        if unit is not None and unit.power == TIME:
            args[-1] = unit_symbol(unit.symbol)
    return apply(term.op, *args)


@cache
def unit_values(time_unit: str) -> dict[str, Expr]:
    """Return the size of each unit in this unit of time, by the name of its symbol."""
    base = unit_named(time_unit)
    assert base is not None
    return {name: constant(unit.size / base.size**unit.power) for name, unit in UNIT_OF_SYMBOL.items()}


def converted(term: Expr, time_unit: str) -> Expr:
    """Return the expression without units: its times in `time_unit`, and its rates per `time_unit`."""
    return substitute(term, unit_values(time_unit)) if has_unit(term) else term


def common_time_unit(units: Iterable[Unit]) -> str:
    """Return the one unit of time that these units rest on, or the hour if there are several."""
    time_units = {unit.time_unit for unit in units}
    return time_units.pop() if len(time_units) == 1 else "h"


def amount_text(term: Expr) -> str:
    """Spell arithmetic with its units, so that the parser reads it back."""
    text = to_text(term)
    for name, unit in UNIT_OF_SYMBOL.items():
        text = text.replace(f"*{name}", f" {unit.symbol}").replace(f"/{name}", f" per {unit.symbol}")
        text = text.replace(name, f"(1 {unit.symbol})")
    return text


def mismatch(power: int, wanted: int) -> str:
    return f"must be {_WANTED[wanted]}, but is {kind_of(power)}"


def kind_of(power: int) -> str:
    return _FOUND.get(power, f"a time to the power {power}")


class Dimension(NamedTuple):
    """What an expression measures, and the units that it was written in."""

    power: int | None  # None if it fits anywhere: it is 0, or rests on a parameter that has no value yet
    units: frozenset[Unit] = frozenset()


class Dimensions:
    """Works out what expressions measure, given the parameters that it has been told of.

    With `has_time_unit`, a number without a unit may also be a time or a rate, since its unit is known.
    """

    def __init__(self, *, has_time_unit: bool = False) -> None:
        self._has_time_unit = has_time_unit
        self._parameters: dict[str, Dimension] = {}
        self._numbers: dict[str, Expr] = {}  # the parameters whose value is a plain number

    def declare(self, name: str, value: Expr) -> None:
        self._parameters[name] = self.of(value)
        number = self._numbers.get(value.value, value) if value.op == "symbol" else value
        if number.op == "number":
            self._numbers[name] = number

    def of(self, term: Expr) -> Dimension:
        """Raises `ExpressionError` if the units within the expression do not go together."""
        if term.op == "symbol":
            unit = UNIT_OF_SYMBOL.get(term.value)
            if unit is not None:
                return Dimension(unit.power, frozenset((unit,)))
            return self._parameters.get(term.value, Dimension(None))
        if term.op == "time":
            return Dimension(TIME)
        if not term.args:
            return Dimension(None if term is ZERO else PLAIN)

        parts = [self.of(arg) for arg in term.args]
        if term.op in ("*", "/"):
            self._refuse_second_conversion(term, parts)
        units = frozenset().union(*(part.units for part in parts))
        return Dimension(self._power(term, [part.power for part in parts]), units)

    def require(self, term: Expr, wanted: int) -> None:
        """Refuse a rate in place of a time, and the like. A number without a unit passes."""
        power = self.of(term).power
        if power is not None and power not in (wanted, PLAIN):
            raise ExpressionError(f"it {mismatch(power, wanted)}")

    def agreed(self, powers: Iterable[int | None]) -> int | None:
        """Return the power of terms that are added or compared."""
        known = {power for power in powers if power is not None}
        if self._has_time_unit and len(known) > 1:
            known.discard(PLAIN)
        if len(known) > 1:
            kinds = " and ".join(kind_of(power) for power in sorted(known))
            raise ExpressionError(f"it mixes {kinds}; give each term its unit")
        return known.pop() if known else None

    def _power(self, term: Expr, powers: list[int | None]) -> int | None:
        if term.op in ("+", "-", "min", "max"):
            return self.agreed(powers)
        if term.op == "?":
            return self.agreed(powers[1:])
        if term.op in _COMPARISONS:
            self.agreed(powers)
            return PLAIN

        known = [power for power in powers if power is not None]
        if len(known) < len(powers) and term.op in ("*", "/", "^", "sqrt"):
            return None
        if term.op == "*":
            return known[0] + known[1]
        if term.op == "/":
            return known[0] - known[1]
        if term.op == "sqrt" and known[0] % 2 == 0:
            return known[0] // 2
        if term.op == "^" and term.args[1].op == "number":
            power = known[0] * term.args[1].value
            if power.denominator == 1:
                return int(power)
        for power in known:
            if power != PLAIN and not self._has_time_unit:
                raise ExpressionError(
                    f'"{term.op}" needs a plain number, and gets {kind_of(power)}; '
                    f"give every time and rate its unit, or {HOW_TO_STATE_A_UNIT}"
                )
        return PLAIN

    def _refuse_second_conversion(self, term: Expr, parts: list[Dimension]) -> None:
        """Where a file converts FIT by hand, a value that states FIT would come out 1e9 times too small."""
        for amount, dimension, other in zip(term.args, parts, reversed(term.args), strict=True):
            factor = self._numbers.get(other.value, other) if other.op == "symbol" else other
            is_unit_itself = amount.op == "symbol" and amount.value in UNIT_OF_SYMBOL
            if factor.op != "number" or is_unit_itself or dimension.power == PLAIN:
                continue
            for unit in dimension.units:
                by_hand = _BY_HAND.get(unit.symbol)
                if by_hand and factor.value in (by_hand, Fraction(1, by_hand)):
                    raise ExpressionError(
                        f"a value in {unit.plural} is converted by hand with {float(factor):g}, and would be "
                        "converted a second time for its unit; leave out the factor or the unit"
                    )
