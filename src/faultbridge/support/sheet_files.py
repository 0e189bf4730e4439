"""Write tables as CSV or as an Excel workbook, so that no text is taken for a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence

from faultbridge.support.errors import UnsupportedError

Cell = str | float | bool | None
Rows = Sequence[Sequence[Cell]]  # the header, and the rows below it

# A spreadsheet runs such text in a CSV file as a formula, unless an apostrophe comes first. Text that has
# apostrophes there already gets one more, so that a reader can always take one away.
_LIKE_A_FORMULA = re.compile(r"'*(?:\s*[-=+@]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-[\d.]+(e[-+]?\d+)?")
_ILLEGAL_IN_XML = "[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]"
_MOST_CHARACTERS = 32_767  # in a cell of Excel
_MOST_ROWS = 1_048_576
_WIDEST_COLUMN = 60


def guarded(text: str) -> str:
    """Return the text as a CSV file must have it."""
    looks_like_formula = _LIKE_A_FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if looks_like_formula else text


def unguarded(text: str) -> str:
    """Undo `guarded`."""
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def csv_for_excel(rows: Rows) -> str:
    """Excel takes a file for UTF-8 only if it starts with a byte-order mark. Plain ASCII needs none."""
    text = csv_text(rows)
    return text if text.isascii() else f"\ufeff{text}"


def _csv_cell(value: Cell) -> str:
    if value is None:
        return ""
    return guarded(value) if isinstance(value, str) else repr(value).lower()


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """Return a workbook with a sheet for each table."""
    import openpyxl  # late, for start-up time
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        if len(rows) > _MOST_ROWS:
            raise UnsupportedError(f"a sheet of Excel holds {_MOST_ROWS:,} rows; write a .csv file")
        sheet = book.create_sheet(title)
        widths: dict[int, int] = {}
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is None:
                    continue
                cell = sheet.cell(line, column, _xlsx_value(value))
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes =A1 for a formula, and #N/A for an error
                if line == 1:
                    cell.font = Font(bold=True)
                widths[column] = max(widths.get(column, 0), len(str(value)))
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _xlsx_value(value: str | float | bool) -> str | float | bool:
    if not isinstance(value, str):
        return value if math.isfinite(value) else str(value)  # Excel has no infinity
    text = escaped_for_xml(value)
    if len(text) > _MOST_CHARACTERS:
        cause = f'a cell of Excel holds {_MOST_CHARACTERS:,} characters, and "{text[:40]}..." has more'
        raise UnsupportedError(f"{cause}; write a .csv file")
    return text


def escaped_for_xml(text: str) -> str:
    """Spell the characters that XML forbids as Python does."""
    return re.sub(_ILLEGAL_IN_XML, lambda character: ascii(character[0])[1:-1], text)
