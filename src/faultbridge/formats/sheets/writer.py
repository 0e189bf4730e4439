"""Write a tree as CSV or as an Excel workbook, with one row for each element. Numbers keep their units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from faultbridge.formats.common.inexpressible import refuse_inexpressible
from faultbridge.formats.common.text import tidied
from faultbridge.formats.sheets.header import NOTES, TREE_COLUMNS
from faultbridge.formats.sheets.lists import join_names
from faultbridge.formats.sheets.numbers import AMBIGUOUS, LOST_POWER
from faultbridge.formats.sheets.reader import ROW_TYPES
from faultbridge.formats.yaml_tree.changes import TYPE_OF_CLASS
from faultbridge.formats.yaml_tree.entries import (
    Keys,
    Value,
    check_writable_as_keys,
    deviate_keys,
    elements_with_keys,
    keys_of,
)
from faultbridge.formats.yaml_tree.records import NAME_LISTS
from faultbridge.model.expr import ONE, Expr, constant
from faultbridge.model.tree import Element, Event, Gate, Tree
from faultbridge.model.tree.common_causes import as_stated
from faultbridge.model.tree.restating import as_written
from faultbridge.model.units import amount_text, has_unit
from faultbridge.support.sheet_files import Cell, Rows, csv_for_excel, xlsx_bytes

_FIRST_COLUMNS = ("name", "type", "inputs", "rate", "mtbf", "probability", "dormancy")
_COLUMN_ORDER = (
    *_FIRST_COLUMNS,
    *(key for key in TREE_COLUMNS if key not in (*_FIRST_COLUMNS, *NOTES)),
    *NOTES,
)


def write_csv_tree(tree: Tree, changes: list[str]) -> str:
    return csv_for_excel(_table(tree, changes))


def write_xlsx_tree(tree: Tree, changes: list[str]) -> bytes:
    return xlsx_bytes({"Tree": _table(tree, changes)})


def _table(tree: Tree, changes: list[str]) -> Rows:
    stated = as_stated(tree)
    check_writable_as_keys(stated, "a spreadsheet", changes)
    refuse_inexpressible(stated, "a spreadsheet", _obstacles)
    rows = list(_rows(as_written(tree)))
    filled = {"type"}.union(*rows)
    columns = [key for key in _COLUMN_ORDER if key in filled]
    table: list[list[Cell]] = [list(columns)]
    for row in rows:
        table.append([_cell(key, row[key]) if key in row else None for key in columns])
    return table


def _obstacles(element: Element) -> Iterator[str]:
    if element.name != tidied(element.name).strip() or "\xa0" in element.name:
        yield "a name with a space at its start or end, or a character that cannot be seen"
    if isinstance(element, Gate) and element.kind.lower() in ROW_TYPES:
        yield f"a gate of the type {element.kind}, which is its word for another kind of row"


def _rows(tree: Tree) -> Iterator[Keys]:
    if tree.description or tree.time_unit or not _top_is_evident(tree):
        top = {"name": tree.top, "type": "top", "description": tree.description, "time_unit": tree.time_unit}
        yield {key: text for key, text in top.items() if text}
    for name, value in tree.parameters.items():
        row: Keys = {"name": name, "type": "parameter"}
        if name in tree.deviates:
            arguments = deviate_keys(tree.deviates[name])
            row["distribution"] = arguments.pop("distribution")
            row["arguments"] = _arguments(arguments)
        elif value is not None:
            row["value"] = value
        yield row
    for element, keys in elements_with_keys(tree):
        if isinstance(element, Event):
            _prefer_mean_time(keys, "rate", "mtbf", constant(element.phases))
            _prefer_mean_time(keys, "repair_rate", "mttr", ONE)
        elif type(element) in TYPE_OF_CLASS:
            keys["type"] = TYPE_OF_CLASS[type(element)]
        yield keys | {"name": element.name}
    for group in tree.common_causes:
        yield keys_of(group) | {"name": group.name, "type": "common_cause"}


def _top_is_evident(tree: Tree) -> bool:
    inputs = {name for gate in tree.gates for name in gate.inputs}
    return [gate.name for gate in tree.gates if gate.name not in inputs] == [tree.top]


def _prefer_mean_time(keys: Keys, rate_key: str, time_key: str, phases: Expr) -> None:
    """The tree holds an mtbf of 250000 h as the rate 1/(250000 h). Give the user back what was typed."""
    rate = keys.get(rate_key)
    if isinstance(rate, Expr) and rate.op == "/" and rate.args[0] is phases:
        time = rate.args[1]
        if time.op == "*" and has_unit(time):
            del keys[rate_key]
            keys[time_key] = time


def _cell(key: str, value: Value) -> Cell:
    if isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return _arguments(value)
    if key in NAME_LISTS and isinstance(value, tuple):
        return join_names(map(str, value))
    if isinstance(value, Expr) and value.op == "number":
        number = float(value)
        is_exact_in_excel = Fraction(f"{number:.15g}") == value.value
        if is_exact_in_excel:
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
    return _amounts(value)


def _arguments(arguments: Mapping[str, Value]) -> str:
    spelt = []
    for name, value in arguments.items():
        spelt.append(
            f"{name}=[{_amounts(value)}]" if isinstance(value, tuple) else f"{name}={_amounts(value)}"
        )
    return ", ".join(spelt)


def _amounts(value: Value) -> str:
    """Spell one amount or several, in a way that no reader can take for another."""
    if isinstance(value, tuple):
        return "; ".join(map(_amounts, value))
    assert isinstance(value, Expr)
    text = AMBIGUOUS.sub(r"\g<0>0", amount_text(value))  # 1.250 could be in the thousands, and 1.2500 cannot
    return LOST_POWER.sub("10 - ", text)
