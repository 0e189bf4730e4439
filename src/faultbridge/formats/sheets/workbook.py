"""The grids of an Excel workbook, with what the user sees in each cell."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

import openpyxl

from faultbridge.formats.common.limits import MAX_BYTES, MAX_MEGABYTES
from faultbridge.formats.common.text import read_bytes, tidied
from faultbridge.formats.sheets.grid import Cell, Grid, Line
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.units import unit_named

_LITERAL_IN_FORMAT = re.compile(r'"([^"]*)"|\\(.)')
_NEVER_CALCULATED = "its formula has no stored value; open the workbook in a spreadsheet program, and save it"
_PERHAPS_NOT_CALCULATED = (
    "its formula has the stored value 0, which some programs write without calculating; "
    "if that is wrong, recalculate the workbook and save it"
)


def workbook_grids(file: str) -> tuple[list[Grid], list[Problem]]:
    """Return a grid for each visible sheet, and a warning for each hidden one."""
    data = read_bytes(file)
    if not data:
        raise InputError("the file is empty", Location(file))
    # openpyxl gives either the formulas or their stored values. Only both show a formula that has no value.
    book = _load(data, file, stored_values=False)
    formulas = {
        (sheet.title, place)
        for sheet in book.worksheets
        for place, cell in _cells(sheet).items()
        if cell.data_type == "f"
    }
    if formulas:
        book = _load(data, file, stored_values=True)

    grids = []
    hidden = []
    for sheet in book.worksheets:
        where = Location(file, sheet=sheet.title)
        if sheet.sheet_state == "visible":
            grids.append(Grid(where, _lines(sheet, formulas)))
        else:
            hidden.append(Problem("the sheet is hidden, and was not read", where))
    return grids, hidden


def _load(data: bytes, file: str, *, stored_values: bool) -> Any:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they are about styles and other things that we do not read
                return openpyxl.load_workbook(io.BytesIO(data), data_only=stored_values, keep_links=False)
    except Exception:  # a damaged file can fail anywhere in openpyxl, with any kind of error
        cause = (
            "this is no .xlsx workbook, or it is damaged or has a password; save it again as .xlsx or .csv"
        )
        raise InputError(cause, Location(file)) from None
    cause = f"unpacked, the workbook is larger than {MAX_MEGABYTES} MB, which is the limit"
    raise InputError(cause, Location(file))


def _cells(sheet: Any) -> dict[tuple[int, int], Any]:
    """The public `iter_rows` would make a billion empty cells, if one in a far corner has a colour."""
    cells: dict[tuple[int, int], Any] = sheet._cells
    return cells


def _lines(sheet: Any, formulas: set[tuple[str, tuple[int, int]]]) -> list[Line]:
    rows: dict[int, dict[int, Cell]] = {}
    for (row, column), stored in _cells(sheet).items():
        cell = _cell(stored, is_formula=(sheet.title, (row, column)) in formulas)
        if cell is not None:
            rows.setdefault(row, {})[column - 1] = cell
    # A cell that is merged over several rows stands in each of them.
    for merged in sheet.merged_cells.ranges:
        first = rows.get(merged.min_row, {}).get(merged.min_col - 1)
        for row in range(merged.min_row + 1, merged.max_row + 1):
            if first is not None and row in rows:
                rows[row][merged.min_col - 1] = first
    return [Line(row, dict(sorted(rows[row].items()))) for row in sorted(rows)]


def _cell(stored: Any, *, is_formula: bool) -> Cell | None:
    value = stored.value
    if value is None:
        gave_empty_text = stored.data_type != "n"
        return Cell("", fault=_NEVER_CALCULATED) if is_formula and not gave_empty_text else None
    if stored.data_type == "e":
        return Cell(value, fault=f"the cell holds the error {value}")
    if isinstance(value, bool):
        return Cell(str(value).lower())
    if isinstance(value, int | float):
        doubt = _PERHAPS_NOT_CALCULATED if is_formula and value == 0 else ""
        return _number(value, stored.number_format)._replace(doubt=doubt)
    if isinstance(value, str):
        text = tidied(value.replace("_x000D_", "")).strip()  # that is how Excel spells a carriage return
        return Cell(text) if text else None
    text = str(value).removesuffix(" 00:00:00")
    return Cell(text, fault=f"the cell holds the date or time {text}; format it as text, and type it again")


def _number(value: float, number_format: str) -> Cell:
    """A format can show 0.1 as 10%, and 450 as 450 FIT. The user means what it shows."""
    text = f"{value:.15g}"  # Excel's own precision, so that =0.1*3 is 0.3
    if number_format == "General":
        return Cell(text, is_number=True)
    for_positive_numbers = number_format.partition(";")[0]
    if "%" in _LITERAL_IN_FORMAT.sub("", for_positive_numbers):
        return Cell(f"{Decimal(text).scaleb(2):f}", is_number=True, unit="%")
    literals = _LITERAL_IN_FORMAT.findall(for_positive_numbers)
    shown = "".join(quoted + escaped for quoted, escaped in literals).strip()
    has_words = any(character.isalpha() or character == "%" for character in shown)
    if not has_words and (bare := re.search(r" (\w+)$", for_positive_numbers)) and unit_named(bare[1]):
        return Cell(text, is_number=True, unit=bare[1])
    return Cell(text, is_number=True, unit=shown if has_words else "")
