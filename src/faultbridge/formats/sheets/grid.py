"""A sheet as a grid of cells, and the grid of a CSV file."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from faultbridge.formats.common.limits import MAX_BYTES, MAX_VALUES, refuse_excess
from faultbridge.formats.common.text import Source
from faultbridge.support.errors import InputError, Location
from faultbridge.support.sheet_files import unguarded

SEPARATORS = ",;\t|"


class Cell(NamedTuple):
    """A cell that is not empty."""

    text: str
    is_number: bool = False  # a workbook stores it as a number, so no decimal comma can be in question
    unit: str = ""  # which its number format shows
    fault: str = ""  # why it has no value that can be used
    doubt: str = ""  # why its value may not be the one that was meant


class Line(NamedTuple):
    """A row that is not empty. Its columns count from 0."""

    number: int
    cells: dict[int, Cell]
    width: int = 0  # in a CSV file: the number of its fields, with the empty ones


@dataclass(frozen=True)
class Grid:
    """One sheet."""

    where: Location
    lines: list[Line]
    separator: str = ""  # of a CSV file

    def at(self, line: int, column: int | None = None) -> Location:
        return replace(self.where, line=line, column="" if column is None else column_letters(column))


def column_letters(column: int) -> str:
    """Return "A" for 0, and "AA" for 26."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def csv_grid(source: Source, separator: str, *, strict: bool = True) -> Grid:
    """Split the text into cells. Unless `strict`, a stray quotation mark is no error."""
    refuse_excess(source.text.count(separator), 5 * MAX_VALUES, "cells", source.file)
    reader = csv.reader(io.StringIO(source.text), delimiter=separator, skipinitialspace=True, strict=strict)
    lines = []
    number = 1  # of the line on which the next row starts
    try:
        with _long_fields():
            for fields in reader:
                texts = enumerate(field.strip() for field in fields)
                cells = {column: Cell(unguarded(text)) for column, text in texts if text}
                if cells:
                    lines.append(Line(number, cells, len(fields)))
                number = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark in this row is never closed, or text follows the closing one"
        raise InputError(cause, Location(source.file, number)) from None
    return Grid(Location(source.file), lines, separator)


@contextmanager
def _long_fields() -> Iterator[None]:
    """A gate may have more inputs than fit under the limit of Python's reader."""
    usual_limit = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual_limit)
