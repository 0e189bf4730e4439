"""Fit text into a box without knowing the font."""

from __future__ import annotations

import unicodedata

from faultbridge.support import tables

_BREAKS = " _.-/"


def printable(text: str) -> str:
    """Spell out what HTML and XML cannot hold, and what would hide or reorder the text around it."""
    return "\n".join(map(tables.printable, text.split("\n")))


def _width(character: str) -> float:
    """In ems, on the wide side for Helvetica and Arial."""
    if character in "iIjlftr.,:;!|'()[] -/":
        return 0.36
    if character in "mMWw@%" or unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.74 if character.isupper() else 0.6


def wrapped(text: str, ems: float, most: int) -> list[str]:
    """Break text into at most so many lines, after a space or a separator if there is one."""
    rest = printable(" ".join(text.split()))
    lines: list[str] = []
    while rest and len(lines) < most:
        used, end = 0.0, 0
        while end < len(rest) and (used := used + _width(rest[end])) <= ems:
            end += 1
        if end < len(rest) and len(lines) == most - 1:
            return [*lines, rest[: end - 2].rstrip() + "…"]
        if end < len(rest) and rest[end] != " ":
            pause = 1 + max(rest.rfind(mark, 0, end) for mark in _BREAKS)
            end = pause if pause > end // 3 else end
        lines.append(rest[:end].rstrip())
        rest = rest[end:].lstrip()
    return lines
