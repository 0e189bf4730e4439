"""Lay a parts list over a tree of any format. A filled cell replaces the tree's value, and an empty one keeps it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial

from faultbridge.formats.common.spelling import listed
from faultbridge.formats.common.text import Source
from faultbridge.formats.common.tree_input import FileTreeBuilder
from faultbridge.formats.sheets.header import PARTS_COLUMNS
from faultbridge.formats.sheets.rows import Row, naming_columns, read_rows
from faultbridge.formats.yaml_tree.changes import change, complete_changed_repairs
from faultbridge.formats.yaml_tree.elements import LAW_KEYS, NEEDS_A_LAW, NO_LAW_YET
from faultbridge.formats.yaml_tree.records import Record, add_records
from faultbridge.model.expr import ZERO
from faultbridge.model.tree import Constant, Event
from faultbridge.support.errors import Location, suggestion

_MOST_NAMED = 100
_MOST_COMPARISONS = 100_000  # for suggestions, which are slow


@contextmanager
def laid_over(parts_list: Source, builder: FileTreeBuilder) -> Iterator[None]:
    """The tree that is built within the block takes the values of the parts list."""
    for warning in parts_list.warnings:
        builder.warn(warning.cause, warning.where)
    rows = read_rows(parts_list, PARTS_COLUMNS, builder)
    builder.overlay = partial(_apply, rows)
    with naming_columns(rows):
        yield


def _apply(rows: list[Row], builder: FileTreeBuilder) -> None:
    before = {element.name: element for element in builder.elements}
    groups = {group.name: group for group in builder.groups}
    # A tree may leave it to the parts list to define its events.
    used = {name for element in before.values() for name in element.inputs}
    used.update(name for group in groups.values() for name in group.members)

    parameters_before = builder.parameters_in_use()
    matched: dict[str, Row] = {}
    unmatched = []
    for row in rows:
        old = before.get(row.name) or groups.get(row.name)
        if old is None and row.name not in used:
            unmatched.append(row)
            continue
        first = matched.setdefault(row.name, row)
        if first is not row:
            builder.error(f"the name is listed twice; the first row is at {first.where}", row.where, row.name)
            continue
        keys = row.table.read(row)
        if keys is not None and old is not None:
            change(old, keys, row.where, builder)
        elif keys is not None and not builder.is_excused(row.name):
            add_records([Record(row.name, "event", keys, row.where)], builder)
    complete_changed_repairs(before, builder)

    events = [element for element in builder.elements if isinstance(element, Event)]
    for event in events:
        if event.law == NO_LAW_YET:
            if not builder.is_excused(event.name):
                builder.error(f"{NEEDS_A_LAW}, and the parts list gives it none", event.where, event.name)
            builder.amend(Event(event.name, Constant(ZERO)))  # so that one slip gives one error
    without_row = [event.name for event in events if event.name not in matched]
    _warn_of_leftovers(unmatched, without_row, Location(rows[0].where.file), builder)
    _warn_of_empty_laws([matched[event.name] for event in events if event.name in matched], builder)
    _warn_of_idle_parameters(parameters_before, Location(rows[0].where.file), builder)


def _warn_of_leftovers(rows: list[Row], events: list[str], file: Location, builder: FileTreeBuilder) -> None:
    if rows:
        may_suggest = len(events) * min(len(rows), _MOST_NAMED) <= _MOST_COMPARISONS
        names = []
        for position, row in enumerate(rows):
            hint = suggestion(row.name, events) if may_suggest and position < _MOST_NAMED else ""
            names.append(f'"{row.name}" (row {row.where.line}{hint})')
        builder.warn(f"these rows match nothing in the tree: {_named(names)}", file)
    if events:
        names = [f'"{name}"' for name in events]
        builder.warn(f"these events have no row, and keep the tree's values: {_named(names)}", file)


def _warn_of_empty_laws(rows: list[Row], builder: FileTreeBuilder) -> None:
    """Where a list gives the rates, a gap in it would leave the tree's stand-in at work unnoticed."""
    gaps = []
    for row in rows:
        if any(key in row.table.keys for key in LAW_KEYS) and row.cells.keys().isdisjoint(LAW_KEYS):
            gaps.append(row)
    if gaps:
        names = _named([f'"{row.name}"' for row in gaps])
        builder.warn(f"these rows give no rate or the like, so the tree's is kept: {names}", gaps[0].where)


def _warn_of_idle_parameters(used_before: set[str], file: Location, builder: FileTreeBuilder) -> None:
    """A sweep over such a parameter would show a flat line, and its distribution no spread."""
    idle = used_before - builder.parameters_in_use()
    if idle:
        names = _named([f'"{name}"' for name in builder.parameters if name in idle])
        builder.warn(
            f"it replaces every use of these parameters, so they have no effect any more: {names}", file
        )


def _named(names: Collection[str]) -> str:
    return listed(names, most=_MOST_NAMED)
