"""Find the header of a sheet, and what each of its columns holds."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from faultbridge.formats.sheets.grid import Grid, Line
from faultbridge.formats.yaml_tree.records import ENTRY_OF_TYPE, NAME_LISTS
from faultbridge.formats.yaml_tree.schema import Entry, GateEntry
from faultbridge.support.units import unit_named

# The keys of the YAML format, and the few that take the place of its sections.
_ENTRIES: tuple[type[Entry], ...] = (GateEntry, *ENTRY_OF_TYPE.values())
_YAML_KEYS = [key for entry in _ENTRIES for key in entry.model_fields]
TREE_COLUMNS = tuple(dict.fromkeys(("name", *_YAML_KEYS, "value", "time_unit")))
# A parts list changes no wiring. Its "Type" is more likely "Pump" than "and", and its "Model" the maker's.
_NOT_IN_PARTS_LISTS = ("type", "trigger", "model", "size", "value", "time_unit", *NAME_LISTS)
PARTS_COLUMNS = tuple(key for key in TREE_COLUMNS if key not in _NOT_IN_PARTS_LISTS)

NOTES = ("description", "source")
KEYWORDS = ("type", "role", "model", "distribution", "inclusive", "together", "preemptive", "time_unit")
_WITHOUT_UNIT = ("name", "trigger", *NOTES, *KEYWORDS, *NAME_LISTS)

_OTHER_NAMES = {
    "failure_rate": "rate",
    "lambda": "rate",
    "\u03bb": "rate",
    "mttf": "mtbf",
    "dormancy_factor": "dormancy",
}
# These count only in a header that lacks the column itself: beside "Name", a "Tag" is something else.
_STAND_INS = {"tag": "name", "gate_type": "type", "gate": "type", "children": "inputs", "reference": "source"}
# As in "Rate (FIT)", "MTBF [h]", "MTBF in h", "Rate / FIT" and "Dormancy %".
_WITH_UNIT = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|(?: in |, | / )(.+)|(%|/.+| per .+))")
_MOST_LINES_ABOVE = 200


class Column(NamedTuple):
    key: str
    unit: str = ""  # of the numbers in it that state none


class Header(NamedTuple):
    position: int  # among the lines of the grid
    line: Line
    columns: dict[int, Column]  # those that are known


def keyword(text: str) -> str:
    """Return a word in lower case, as it would be typed on a plain keyboard."""
    return " ".join(unicodedata.normalize("NFKC", text).lower().split()).rstrip(".:*").strip()


def as_key(text: str) -> str:
    """Return "repair_rate" for "Repair rate"."""
    return re.sub(r"[ _-]+", "_", keyword(text))


def find_header(grid: Grid, known: Collection[str]) -> Header | None:
    """The header is the first row that has the column "name" and another that is known."""
    # A title block above the header may well say "Tag" and "Reference", so a row with "name" itself goes first.
    return _first_header(grid, known, needs_name=True) or _first_header(grid, known, needs_name=False)


def _first_header(grid: Grid, known: Collection[str], *, needs_name: bool) -> Header | None:
    for position, line in enumerate(grid.lines[:_MOST_LINES_ABOVE]):
        columns = {}
        for index, cell in line.cells.items():
            column = _column(cell.text[:200], known)
            if column is not None:
                columns[index] = column
        if needs_name and Column("name") not in columns.values():
            continue
        _add_stand_ins(line, columns, known)
        keys = {column.key for column in columns.values()}
        if "name" in keys and len(keys) > 1:
            return Header(position, line, columns)
    return None


def _add_stand_ins(line: Line, columns: dict[int, Column], known: Collection[str]) -> None:
    index_of = {as_key(cell.text[:200]): index for index, cell in line.cells.items()}
    for title, key in _STAND_INS.items():
        if title in index_of and key in known and Column(key) not in columns.values():
            columns[index_of[title]] = Column(key)


def _column(title: str, known: Collection[str]) -> Column | None:
    key = _key(title)
    if key in known:
        return Column(key)
    if key == "fit":
        return Column("rate", "FIT")
    title = " ".join(title.split())
    if parts := _WITH_UNIT.fullmatch(title):
        key = _key(parts[1])
        unit = next(part for part in parts.groups()[1:] if part is not None)
        is_remark = title.endswith((")", "]"))  # as in "Inputs (in order)"
        if key in known and key not in _WITHOUT_UNIT:
            return Column(key, unit.strip())
        if key in known and is_remark:
            return Column(key)
    if parts := re.fullmatch(r"(.+)[ _]([^ _]+)", title):  # as in "MTBF hours" and "rate_fit"
        key = _key(parts[1])
        if key in known and key not in _WITHOUT_UNIT and unit_named(parts[2]):
            return Column(key, parts[2])
    return None


def _key(title: str) -> str:
    key = as_key(title)
    return _OTHER_NAMES.get(key, key)
