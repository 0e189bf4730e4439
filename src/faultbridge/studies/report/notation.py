"""Spell the numbers of one column of a table in one notation, so that the eye can compare them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal

from faultbridge.model.results import Bounds

Cell = Bounds | float | None  # None is undefined or withheld

_SMALLEST_IN_DECIMALS = Decimal("1e-4")
_WIDE_AS_A_DIGIT = "\N{FIGURE SPACE}"
_WIDE_AS_A_POINT = "\N{PUNCTUATION SPACE}"


class Column:
    """Is made from all the cells of a column, and then called with each to spell it.

    The column is in decimals, lined up at the point, unless some number is too small or too large for that. Then
    every number has an exponent. No number shows more significant digits than `digits`.
    """

    def __init__(self, cells: Iterable[Cell], digits: int = 6) -> None:
        self._digits = digits
        finite = [number for cell in cells for number in _numbers_in(cell) if math.isfinite(number)]
        rounded = [self._rounded(number) for number in finite if number]
        too_large = 10 ** max(digits, 6)
        self._has_exponents = any(not _SMALLEST_IN_DECIMALS <= abs(each) < too_large for each in rounded)
        self._most_digits = max((len(each.as_tuple().digits) for each in rounded), default=1)
        self._most_decimals = max(map(_decimals, rounded), default=0)

    def __call__(self, cell: Cell) -> str:
        if cell is None:
            return "-"
        low, high = _numbers_in(cell)
        if self._spelt(low) != self._spelt(high):
            return f"{self._spelt(low)} to {self._spelt(high)}"
        return self._spelt(high) + self._padding(high)

    def _rounded(self, number: float) -> Decimal:
        return Decimal(f"{number:.{self._digits}g}").normalize()

    def _spelt(self, number: float) -> str:
        if math.isinf(number):
            return "infinite"
        if self._has_exponents:
            return f"{float(self._rounded(number)):.{self._most_digits - 1}e}"
        return f"{self._rounded(number):f}"

    def _padding(self, number: float) -> str:
        """Spaces line the points up. Zeros in their place would claim digits that nobody has computed."""
        if self._has_exponents or not math.isfinite(number):
            return ""
        decimals = _decimals(self._rounded(number))
        lacks_the_point = self._most_decimals and not decimals
        point = _WIDE_AS_A_POINT if lacks_the_point else ""
        return point + _WIDE_AS_A_DIGIT * (self._most_decimals - decimals)


def show_share(part: float | None, whole: Bounds | None) -> str:
    """Spell the share of the risk in per cent. Where the risk is a range, that of its greatest value."""
    if part is None or whole is None or not whole.max:
        return "-"
    percent = 100 * part / float(whole.max)
    return "< 0.01%" if 0 < percent < 0.01 else f"{percent:.2f}%"


def _numbers_in(cell: Cell) -> tuple[float, ...]:
    """Return the least and the greatest value of a cell, if it has any."""
    if cell is None:
        return ()
    if isinstance(cell, Bounds):
        return float(cell.min), float(cell.max)
    return float(cell), float(cell)


def _decimals(number: Decimal) -> int:
    return len(f"{number:f}".partition(".")[2])
