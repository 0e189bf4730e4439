"""Numbers as people type them into cells: with a decimal comma, thousands set apart, or the unit in the header.

Most numbers show by themselves which mark is the decimal one. 1,250 and 180.000 do not. For these the other numbers
of the sheet decide, and if they do not, the reader refuses: the two readings are a factor of 1,000 apart.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from faultbridge.formats.common.values import SIGNS, Invalid
from faultbridge.support.units import KNOWN_UNITS, unit_named

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_RAISED = str.maketrans("\u207b\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079", "-0123456789")
_POWER_OF_TEN = re.compile("(?<=10)\u207b?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
LOST_POWER = re.compile(r"(?<![\w.,])10-(?=\d)")  # 10 to the power -6, after its formatting is gone
_SPACED_THOUSANDS = re.compile("(?<![\\w.,])[1-9]\\d{0,2}(?:[ '\u2019]\\d{3})+(?!\\d)")
_NUMERAL = re.compile(r"(?<![\w.,])\d+(?:[.,]\d+)+(?:[eE][-+]?\d+)?")
AMBIGUOUS = re.compile(r"(?<![\w.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,]|[eE][-+]?\d)")
_TWO_ARGUMENTS = re.compile(r"\b(?:min|max|pow) ?\(")
_PLAIN = re.compile(r"[\d.]+(?:[eE][-+]?\d+)?")
_WORD = re.compile(r"[^\W\d]\w*\b(?! ?\()")  # but for the name of a function
_POWER = r"(?:10*|1e[-+]?\d+)"
_UNIT = re.compile(
    rf"(?i)(?P<factor>{_POWER})? ?(?:(?P<per>/|per ) ?(?P<divisor>{_POWER})? ?)?(?P<word>[a-z]+)(?P<inverse>\^-1)?"
)
_NO_VALUE = ("n/a", "nan", "inf", "infinity", "n.a.", "#n/a", "tbd", "?")
_OTHER_MARK = {".": ",", ",": "."}


class Numerals:
    """Rewrites the numbers of one sheet with a decimal point and no thousands separator."""

    def __init__(self, texts: Iterable[str], separator: str) -> None:
        """`texts` are the sheet's cells that hold numbers as text, and `separator` is that of a CSV file."""
        marks = set()
        for text in texts:
            for numeral in _numerals(_typed_plainly(text)):
                marks.add(_evident_mark(numeral))
        marks.discard(None)
        self._mark = marks.pop() if len(marks) == 1 else None
        # Commas separate the cells where points are decimal.
        self._trusts_points = separator == "," and self._mark is None and not marks
        self.guesses: list[str] = []  # what was taken for thousands because of the other numbers

    def plain(self, text: str) -> str:
        """Raises `Invalid`."""
        if text.lower() in _NO_VALUE:
            raise Invalid(f'"{text}" is no number; leave the cell empty if the value does not apply')
        text = _typed_plainly(text)
        if LOST_POWER.search(text):
            raise Invalid(f'"{text[:60]}" would be a subtraction; write a power of ten as in 2e-6')
        if _TWO_ARGUMENTS.search(text):
            return text  # its commas part arguments
        return _NUMERAL.sub(lambda numeral: self._numeral(numeral[0]), text)

    def _numeral(self, numeral: str) -> str:
        mark = _evident_mark(numeral)
        if mark is None and AMBIGUOUS.fullmatch(numeral):
            mark = "." if self._trusts_points and "." in numeral else self._mark
            whole, fraction = re.split("[.,]", numeral)
            if mark is None:
                raise Invalid(
                    f'"{numeral}" is ambiguous: write {whole}{fraction} if it is in the thousands, '
                    f"or {numeral}0 if these are decimals"
                )
            if mark not in numeral:
                self.guesses.append(f'"{numeral}" was read as {whole}{fraction}')
        if mark is None:
            raise Invalid(f'"{numeral[:60]}" is no number: its points and commas fit no way of writing one')
        return numeral.replace(_OTHER_MARK[mark], "").replace(mark, ".")


def _typed_plainly(text: str) -> str:
    if not text.isascii():
        text = text.translate(_FULL_WIDTH).translate(SIGNS)
        text = _POWER_OF_TEN.sub(lambda power: f"^({power[0].translate(_RAISED)})", text)
    return _SPACED_THOUSANDS.sub(lambda digits: re.sub(r"\D", "", digits[0]), " ".join(text.split()))


def _numerals(text: str) -> list[str]:
    return [] if _TWO_ARGUMENTS.search(text) else _NUMERAL.findall(text)


def _evident_mark(numeral: str) -> str | None:
    """Return the decimal mark, if the numeral can be read in only one way."""
    digits, exponent, _ = numeral.lower().partition("e")
    fitting = []
    for mark, other in _OTHER_MARK.items():
        whole = r"\d+" if exponent else rf"\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+"
        if re.fullmatch(rf"(?:{whole})(?:[{mark}]\d+)?", digits):
            fitting.append(mark)
    return fitting[0] if len(fitting) == 1 else None


def checked_unit(unit: str) -> str:
    """Return the unit of a column, such as "FIT" or "1e-6/h", as it must follow a number. Raises `Invalid`.

    The only factors are powers of ten, so that the year of "Rate (2024)" multiplies nothing.
    """
    plain = _typed_plainly(unit).replace("\u207b\u00b9", "^-1")
    if plain == "%":
        return plain
    parts = _UNIT.fullmatch(re.sub(r"10\^\(?(-?\d+)\)?", r"1e\1", plain))
    if parts is None or not unit_named(parts["word"]) or (parts["per"] and parts["inverse"]):
        raise Invalid(f'"{unit[:60]}" is no unit; write one as in 1/h, 1e-6/h, % or {KNOWN_UNITS}')
    is_inverse = parts["per"] or parts["inverse"]
    if not parts["factor"] and not parts["divisor"]:
        return f"per {parts['word']}" if is_inverse else parts["word"]
    factor = "" if parts["factor"] in (None, "1") else f"* {parts['factor']} "
    if not is_inverse:
        return f"{factor}{parts['word']}"
    return (
        f"{factor}/ ({parts['divisor']} {parts['word']})"
        if parts["divisor"]
        else f"{factor}per {parts['word']}"
    )


def with_unit(text: str, unit: str) -> str:
    """Return the amount in this unit, which has passed `checked_unit`, unless it states its own."""
    states_own = "%" in text or any(unit_named(word) for word in _WORD.findall(text))
    if not unit or states_own:
        return text
    return f"{text} {unit}" if _PLAIN.fullmatch(text) else f"({text}) {unit}"
