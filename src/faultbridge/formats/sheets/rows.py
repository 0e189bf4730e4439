"""The rows below the header of each sheet, and the keys that a row's cells state."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from faultbridge.formats.common.text import Source
from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.common.values import Invalid
from faultbridge.formats.sheets.grid import SEPARATORS, Cell, Grid, Line, column_letters, csv_grid
from faultbridge.formats.sheets.header import KEYWORDS, NOTES, Column, Header, find_header, keyword
from faultbridge.formats.sheets.lists import split_arguments, split_names, split_numbers
from faultbridge.formats.sheets.numbers import Numerals, checked_unit, with_unit
from faultbridge.formats.yaml_tree.records import NAME_LISTS
from faultbridge.support.errors import InputError, Location, Problem, suggestion

_DASHES = ("-", "--", "\u2013", "\u2014")  # what people put into a cell to show that it is empty
_NO_NUMBERS = ("name", "trigger", *NOTES, *KEYWORDS, *NAME_LISTS)
_ARGUMENT_LISTS = ("bounds", "weights")
_AMOUNT = re.compile(r"(?!1/|1[eE][-+]?\d+ ?[/\w]*[^\d]$|10[\^\u207b])[-.,]?\d")  # but not 1/h or 1e-6/h
_SAMPLE = 100_000  # characters in which to look for the header of a CSV file
# How a message may speak of a column, besides by its key.
_ALSO_CALLED = {
    "mtbf": "rate",
    "mttr": "repair rate",
    "inputs": "input|member|dependent|trigger",
    "members": "member",
    "dependents": "dependent|input",
    "factors": "factor",
    "arguments": "argument|shape|scale",
    "name": "defined twice",
}


class Row(NamedTuple):
    """A row that has a name. `cells` has those of its other cells that are known and not empty, by their keys."""

    name: str
    cells: dict[str, Cell]
    where: Location
    table: Table


class Table:
    """The part of a sheet from its header down."""

    def __init__(self, grid: Grid, header: Header, known: Collection[str], builder: FileTreeBuilder) -> None:
        self._grid = grid
        self._header = header
        self._builder = builder
        self.where = grid.where
        self._index_of: dict[str, int] = {}
        self._unit_of: dict[str, str] = {}
        for index, column in header.columns.items():
            self._add_column(index, column)
        self._lines = grid.lines[header.position + 1 :]
        if self._lines and self._is_row_of_units(self._lines[0]):
            self._read_units(self._lines.pop(0))
        self._warn_of_unknown_columns(known)
        self._numerals = Numerals(self._numbers_in_text(), grid.separator)

    @property
    def keys(self) -> Collection[str]:
        """Those that it has a column for."""
        return self._index_of.keys()

    def _add_column(self, index: int, column: Column) -> None:
        where = self._grid.at(self._header.line.number, index)
        first = self._index_of.setdefault(column.key, index)
        if first != index:
            raise InputError(f'column {column_letters(first)} is "{column.key}" too; keep only one', where)
        if column.unit:
            self._set_unit(column.key, column.unit, where)

    def _set_unit(self, key: str, unit: str, where: Location) -> None:
        unit = unit.strip("[]()")
        if unit in ("", *_DASHES):
            return
        try:
            unit = checked_unit(unit)
        except Invalid as error:
            raise InputError(f'the column "{key}": {error}', where) from None
        if self._unit_of.setdefault(key, unit) != unit:
            raise InputError(f'the column "{key}" has the unit {self._unit_of[key]} already', where)

    def _is_row_of_units(self, line: Line) -> bool:
        """Such a row has no name, and no cell of it is a number."""
        name = line.cells.get(self._index_of["name"])
        # A name that is merged with the cell above it repeats the header.
        if name is not None and keyword(name.text).strip("[]()") not in ("unit", "units", "name", *_DASHES):
            return False
        cells = {key: line.cells[index] for key, index in self._index_of.items() if index in line.cells}
        has_number = any(_AMOUNT.match(cell.text) for cell in cells.values())
        has_wiring = any(cells[key].text not in _DASHES for key in ("type", "inputs") if key in cells)
        is_merged = name is not None and keyword(name.text) == "name"
        return not has_number and (is_merged or not has_wiring)

    def _read_units(self, line: Line) -> None:
        for key, index in self._index_of.items():
            cell = line.cells.get(index)
            if cell is not None and key not in _NO_NUMBERS and cell != self._header.line.cells[index]:
                self._set_unit(key, cell.text, self._grid.at(line.number, index))

    def _warn_of_unknown_columns(self, known: Collection[str]) -> None:
        header = self._header
        unused = [key for key in known if key not in self._index_of]
        for index, cell in header.line.cells.items():
            if index not in header.columns:
                cause = f'the column "{cell.text[:60]}" is not read{suggestion(cell.text[:60], unused)}'
                self._builder.warn(cause, self._grid.at(header.line.number, index))
        seen = set(header.line.cells)
        for line in self._lines:
            for index in sorted(line.cells.keys() - seen):
                seen.add(index)
                self._builder.warn(
                    "the column has no header, and is not read", self._grid.at(line.number, index)
                )

    def _numbers_in_text(self) -> Iterator[str]:
        for key, index in self._index_of.items():
            if key in _NO_NUMBERS:
                continue
            for line in self._lines:
                cell = line.cells.get(index)
                if cell is not None and not cell.is_number and not cell.fault:
                    yield from split_numbers(cell.text) if key == "factors" else [cell.text]

    def rows(self) -> Iterator[Row]:
        """Yield the rows that have a name. What is wrong with the others goes to the builder."""
        for line in self._lines:
            if line.cells == self._header.line.cells:  # the header again, at the top of a printed page
                continue
            cells = {}
            for key, index in self._index_of.items():
                cell = line.cells.get(index)
                if cell is not None and (cell.text not in _DASHES or key == "name"):
                    cells[key] = cell
            name = cells.pop("name", None)
            where = self._grid.at(line.number)
            if name is not None and not name.fault:
                row = Row(_with_plain_spaces(name.text), cells, where, self)
                self._check_width(line, row)
                yield row
            elif name is not None:
                self._builder.error(name.fault, self.at(where, "name"))
            elif cells.keys() - NOTES:
                self._builder.error("the row has no name", self.at(where, "name"))
            else:
                self._builder.warn("the row has no name, and is not read", where)

    def _check_width(self, line: Line, row: Row) -> None:
        """In a CSV file, a separator that should have been in quotes moves all further cells to the right."""
        if line.width <= self._header.line.width:
            return
        cause = (
            f"the row has {line.width} cells, and the header {self._header.line.width}; "
            f'put quotes around a cell that holds a "{self._grid.separator}"'
        )
        if max(line.cells) >= self._header.line.width:
            self._builder.error(cause, row.where, row.name)
        else:
            self._builder.warn(cause, row.where, row.name)

    def at(self, row: Location, key: str) -> Location:
        return self._grid.at(row.line, self._index_of[key])

    def read(self, row: Row) -> dict[str, Any] | None:
        """Return the keys that a row states, or None if it has errors, which go to the builder."""
        keys = {}
        for key, cell in row.cells.items():
            try:
                keys[key] = self._value(key, cell)
            except Invalid as error:
                self._builder.error(f"the {key}: {error}", self.at(row.where, key), row.name)
            if cell.doubt:
                self._builder.warn(cell.doubt, self.at(row.where, key), row.name)
            while self._numerals.guesses:
                cause = f"{self._numerals.guesses.pop()}, going by the decimal mark of the other numbers"
                self._builder.warn(cause, self.at(row.where, key), row.name)
        return keys if len(keys) == len(row.cells) else None

    def _value(self, key: str, cell: Cell) -> Any:
        if key in NOTES and cell.text:  # a date is a fine source
            return _with_plain_spaces(cell.text)
        if cell.fault:
            raise Invalid(cell.fault)
        if key in KEYWORDS:
            return keyword(cell.text)
        if key == "trigger":
            return _with_plain_spaces(cell.text)
        if key in NAME_LISTS:
            return [_with_plain_spaces(name) for name in split_names(cell.text)]
        if key == "arguments":
            return {name: self._argument(name, text) for name, text in split_arguments(cell.text).items()}
        unit = checked_unit(cell.unit) if cell.unit else self._unit_of.get(key, "")
        if cell.is_number:
            amount = with_unit(cell.text, unit)
            return [amount] if key == "factors" else amount
        if key == "factors":
            return [with_unit(self._numerals.plain(text), unit) for text in split_numbers(cell.text)]
        return with_unit(self._numerals.plain(cell.text), unit)

    def _argument(self, name: str, text: str) -> str | list[str]:
        if "arguments" in self._unit_of:
            raise Invalid("the header cannot give a unit to all arguments; give each its own")
        if name.lower() in _ARGUMENT_LISTS and text.startswith("["):
            return [self._numerals.plain(item) for item in split_numbers(text)]
        return self._numerals.plain(text)


def _with_plain_spaces(text: str) -> str:
    """Text that is copied from a web page has no-break spaces, which look like any other."""
    return text.replace("\xa0", " ")


def read_rows(source: Source, known: Collection[str], builder: FileTreeBuilder) -> list[Row]:
    """Return the rows of every sheet that has a header. `known` are the keys that a column may have."""
    if Path(source.file).suffix.lower() == ".xlsx":
        from faultbridge.formats.sheets.workbook import workbook_grids  # late, since openpyxl is slow to load

        grids, warnings = workbook_grids(source.file)
    else:
        grids, warnings = [csv_grid(source, _separator(source, known))], []

    tables = []
    for grid in grids:
        header = find_header(grid, known)
        if header is not None:
            tables.append(Table(grid, header, known, builder))
        elif grid.lines:
            warnings.append(Problem('the sheet has no header with "name", and was not read', grid.where))
    if not tables:
        cause = 'found no header: a row must have the column "name", and others such as "rate" or "mtbf"'
        raise InputError(cause, Location(source.file))
    for warning in warnings:
        builder.warn(warning.cause, warning.where)
    rows = [row for table in tables for row in table.rows()]
    if not rows:
        builder.fail([Problem("there are no rows below the header", tables[0].where)])
    return rows


def _separator(source: Source, known: Collection[str]) -> str:
    """Return the separator under which the header has the most known columns."""
    sample = replace(source, text=source.text[:_SAMPLE])

    def known_columns(separator: str) -> int:
        header = find_header(csv_grid(sample, separator, strict=False), known)
        return 0 if header is None else len(header.columns)

    return max(SEPARATORS, key=known_columns)


@contextmanager
def naming_columns(rows: list[Row]) -> Iterator[None]:
    """The validator knows only an element's row. Give each error of the block the column that it speaks of."""
    try:
        yield
    except InputError as error:
        by_place = {row.where: row for row in rows}
        problems = [_with_column(problem, by_place.get(problem.where)) for problem in error.problems]
        raise type(error)(problems) from None


def _with_column(problem: Problem, row: Row | None) -> Problem:
    if row is None:
        return problem
    mentions = []
    for key in ("name", *row.cells):
        words = key.replace("_", "[_ ]") + (f"|{_ALSO_CALLED[key]}" if key in _ALSO_CALLED else "")
        if mention := re.search(rf"\b(?:{words})\b", problem.cause):
            mentions.append((mention.start(), key))
    if not mentions:
        # An undeclared parameter is known by its name alone.
        quoted = re.findall(r'"([^"]+)"', problem.cause)
        mentions = [(0, key) for key, cell in row.cells.items() if cell.text in quoted]
    return replace(problem, where=row.table.at(row.where, min(mentions)[1])) if mentions else problem
