"""Results as tables: for pandas, for a spreadsheet, and for a notebook.

The tables are made from a result's JSON, so they have its keys for columns, and keep the same promise.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import StrPath, write_files
from faultbridge.support.tables import printable

Row = dict[str, Any]

_SUMMARY = "summary"
_MOST_ROWS_SHOWN = 30
# JSON spells infinity "inf". Under these keys, that would be a name.
_NAMES = ("element", "name", "case", "state", "function", "note")


class Tabular:
    """The base of all results."""

    _MAIN_TABLE: ClassVar[str] = "results"

    def to_json(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_rows(self, table: str | None = None) -> list[dict[str, Any]]:
        """Return the main table, or the one of this name, as rows that `pandas.DataFrame` takes."""
        tables = self._tables()
        name = self._MAIN_TABLE if table is None else arguments.text("table", table)
        if name not in tables:
            raise InputError(f'this result has no table "{name}"; it has {", ".join(tables)}')
        return tables[name]

    def save(self, path: StrPath) -> Path:
        """Write the tables to an .xlsx file, with a sheet for each, or to a .csv file. Returns the path."""
        from faultbridge.support.sheet_files import csv_for_excel, xlsx_bytes  # late, for start-up time

        output = Path(arguments.path("path", path))
        check_table_name(output)
        tables = {name: rows for name, rows in self._tables().items() if rows}
        if output.suffix.lower() == ".xlsx":
            warnings = [{"warning": str(warning)} for warning in self._warnings()]
            if warnings:
                tables["warnings"] = warnings
            write_files({output: xlsx_bytes({name: _grid(rows) for name, rows in tables.items()})})
            return output

        tables.pop(_SUMMARY, None)
        if list(tables) == [self._MAIN_TABLE]:
            rows = tables[self._MAIN_TABLE]
        else:  # a CSV file has one header, so the first column tells the tables apart
            rows = [{"table": name, **row} for name, table in tables.items() for row in table]
        write_files({output: csv_for_excel(_grid(rows))})
        return output

    def _repr_html_(self) -> str:
        tables = self._tables()
        summary = tables.pop(_SUMMARY, [{}])[0]
        parts = [html_table(rows, name.replace("_", " ")) for name, rows in tables.items() if rows]
        summary.pop("notes", None)  # they are sentences, and read better below the tables
        facts = [
            {"": key.replace("_", " "), "value": value} for key, value in summary.items() if _shown(value)
        ]
        parts.append(html_table(facts, _SUMMARY))
        parts.append(html_lines([*getattr(self, "notes", ()), *warning_lines(self._warnings())]))
        return "\n".join(parts)

    def _warnings(self) -> Sequence[Problem]:
        return getattr(self, "warnings", ())

    def _tables(self) -> dict[str, list[Row]]:
        return tables_in(self.to_json(), self._MAIN_TABLE)


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("the name of a table must end in .csv or .xlsx", Location(str(path)))


def tables_in(data: Mapping[str, Any], main: str) -> dict[str, list[Row]]:
    """Each list of objects is a table, also one under the key "listed". All else makes the one row of the summary."""
    tables: dict[str, list[Any]] = {}
    rest = {}
    for key, value in data.items():
        if isinstance(value, dict) and "listed" in value:
            tables[key] = value["listed"]
            rest[key] = {inner: item for inner, item in value.items() if inner != "listed"}
        elif key == main or (isinstance(value, list) and value and isinstance(value[0], dict)):
            tables[key] = value
        else:
            rest[key] = value
    # A row may be copied by itself, so each says what unit its times are in.
    unit = {"time_unit": data["time_unit"]} if "time_unit" in data else {}
    flat = {}
    for name, items in tables.items():
        rows = [_flattened(item) for item in items]
        has_times = any("measure" in row for row in rows)
        flat[name] = same_columns([row | unit for row in rows] if has_times else rows)
    return flat | {_SUMMARY: [_flattened(rest)]}


def same_columns(rows: Sequence[Row]) -> list[Row]:
    """Give every row every column, with None where it has no value."""
    columns = dict.fromkeys(key for row in rows for key in row)
    return [columns | row for row in rows]


def _flattened(data: Mapping[str, Any], prefix: str = "") -> Row:
    """{"unreliability": {"min": 0.1}} becomes the column unreliability_min."""
    row: Row = {}
    for key, value in data.items():
        if isinstance(value, dict):
            row |= _flattened(value, f"{prefix}{key}_")
        elif isinstance(value, list):
            row[prefix + key] = _as_text(value)
        elif value in ("inf", "-inf") and key not in _NAMES:
            row[prefix + key] = float(value)
        else:
            row[prefix + key] = value
    return row


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={_as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        is_nested = any(isinstance(item, list | dict) for item in value)
        return ("; " if is_nested else ", ").join(map(_as_text, value))
    return str(value)


def _grid(rows: Sequence[Row]) -> list[list[Any]]:
    rows = same_columns(rows)
    header = list(rows[0]) if rows else []
    return [header, *(list(row.values()) for row in rows)]


def html_table(rows: Sequence[Row], caption: str = "") -> str:
    """Return the first rows as HTML, without the columns that are empty in all of them."""
    from html import escape  # late, for start-up time

    shown = rows[:_MOST_ROWS_SHOWN]
    columns = [key for key in rows[0] if any(_shown(row[key]) for row in shown)] if rows else []
    if len(shown) < len(rows):
        caption += f" (the first {len(shown)} of {len(rows):,})"
    lines = ["<table>", f"<caption>{escape(caption)}</caption>"]
    lines.append("<tr>" + "".join(f"<th>{escape(key)}</th>" for key in columns) + "</tr>")
    for row in shown:
        lines.append("<tr>" + "".join(f"<td>{escape(_shown(row[key]))}</td>" for key in columns) + "</tr>")
    return "\n".join([*lines, "</table>"])


def html_lines(lines: Iterable[str]) -> str:
    from html import escape  # late, for start-up time

    return "\n".join(f"<p>{escape(printable(line))}</p>" for line in lines if line)


def warning_lines(warnings: Iterable[Problem]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def _shown(value: Any) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.8g}"
    return "" if value is None else printable(str(value))
