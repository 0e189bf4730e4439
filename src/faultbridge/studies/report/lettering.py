"""Fit text into a box without knowing the font.

`textwrap` counts characters, but a W is nearly three times as wide as an i. So widths are estimated here.
"""

from __future__ import annotations

import unicodedata

from faultbridge.support import tables

_SEPARATORS = " _.-/"
_NARROW = "iIjlftr.,:;!|'()[] -/"
_WIDE = "mMWw@%"


def printable(text: str) -> str:
    """Spell out what HTML and XML cannot hold, and what would hide or reorder the text around it."""
    return "\n".join(map(tables.printable, text.split("\n")))


def wrapped(text: str, ems: float, most_lines: int) -> list[str]:
    """Break text into lines that are `ems` wide. If there are too many, the last ends in an ellipsis."""
    rest = printable(" ".join(text.split()))
    lines: list[str] = []
    while rest and len(lines) < most_lines:
        end = _characters_that_fit(rest, ems)
        if end == len(rest):
            return [*lines, rest]
        if len(lines) == most_lines - 1:
            return [*lines, rest[: end - 2].rstrip() + "…"]
        end = _place_to_break(rest, end)
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines


def _characters_that_fit(text: str, ems: float) -> int:
    used = 0.0
    for count, character in enumerate(text):
        used += _width(character)
        if used > ems:
            return count
    return len(text)


def _place_to_break(text: str, end: int) -> int:
    """Break after the last separator before `end`, unless that would leave most of the line empty."""
    if text[end] == " ":
        return end
    after_separator = 1 + max(text.rfind(separator, 0, end) for separator in _SEPARATORS)
    return after_separator if after_separator > end // 3 else end


def _width(character: str) -> float:
    """Return a width in ems, on the wide side for Helvetica and Arial."""
    if character in _NARROW:
        return 0.36
    is_full_width = unicodedata.east_asian_width(character) in ("W", "F")
    if character in _WIDE or is_full_width:
        return 1.0
    return 0.74 if character.isupper() else 0.6
