"""Plain text in aligned columns.

Libraries for tables reformat numbers or wrap cells. Here nothing is, so that numbers and names can be copied.
"""

from __future__ import annotations

from collections.abc import Sequence


def table_lines(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> list[str]:
    """Return the lines of a table. A header gets a rule below it."""
    if header:
        rows = [header, *rows]
    cells = [list(map(printable, row)) for row in rows]
    columns = zip(*cells, strict=True)
    widths = [max(map(len, column)) for column in columns]
    if header:
        cells.insert(1, ["-" * width for width in widths])

    lines = []
    for row in cells:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return lines


def printable(text: str) -> str:
    """Return the text with escapes for the characters that a terminal would obey or hide."""
    if text.isprintable():
        return text
    return "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    if character.isprintable():
        return character
    return character.encode("unicode_escape").decode()
