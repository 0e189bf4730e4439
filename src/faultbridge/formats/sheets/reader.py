"""Read a whole tree from a CSV or Excel file, with one row for each element."""

from __future__ import annotations

from faultbridge.formats.common.gate_hints import voting_hint
from faultbridge.formats.common.spelling import listed
from faultbridge.formats.common.tree_input import FileTreeBuilder, TreeInput, with_warnings
from faultbridge.formats.sheets.header import NOTES, TREE_COLUMNS, as_key
from faultbridge.formats.sheets.rows import Row, naming_columns, read_rows
from faultbridge.formats.yaml_tree.elements import (
    LAW_KEYS,
    complete_repairs,
    idle_dormancy_warning,
    vote_in_yaml,
)
from faultbridge.formats.yaml_tree.records import (
    DEPENDENCY_TYPES,
    ENTRY_OF_TYPE,
    NAME_LISTS,
    Record,
    add_parameter,
    add_records,
)
from faultbridge.model.tree import Gate, Tree
from faultbridge.model.units import time_unit_named
from faultbridge.support.errors import InputError, Location

# The types of row that are no gates.
ROW_TYPES = (*ENTRY_OF_TYPE, "parameter", "top")
_OTHER_WORDS = {"": "event", "basic": "event", "basic_event": "event", "be": "event", "component": "event"}
_TOTALS = ("total", "totals", "sum", "subtotal", "grand_total")


def read_sheet_tree(given: TreeInput) -> Tree:
    builder = given.builder
    rows = read_rows(given.source, TREE_COLUMNS, builder)
    with naming_columns(rows):
        records = _records(rows, builder)
        elements = []
        for record in records:
            if record.type == "parameter":
                _add_parameter(record, builder)
            elif record.type == "top":
                _set_top(record, builder)
            else:
                elements.append(record)
        add_records(elements, builder)
        complete_repairs(builder)
        if builder.top is None:
            _find_top(elements, builder)
        tree = builder.build()
    return with_warnings(tree, idle_dormancy_warning(tree))


def _records(rows: list[Row], builder: FileTreeBuilder) -> list[Record]:
    """Return a record for each row that is without errors, and is no heading, footnote or total."""
    read: dict[Location, Record | None] = {}
    doubtful = [row for row in rows if _may_be_a_remark(row)]
    for row in rows:
        if not _may_be_a_remark(row):
            read[row.where] = _record(row, builder)
    used = {builder.chosen_top}
    for record in filter(None, read.values()):
        used.update([record.name] if record.type == "top" else record.used_names)
    for row in doubtful:
        if row.name in used:
            read[row.where] = _record(row, builder)
        else:
            builder.excuse([row.name])  # a row with errors may use it
            what = "a total" if row.cells.keys() - NOTES else "a remark"
            builder.warn(
                f"nothing uses this row, so it was taken for {what}, and is not read", row.where, row.name
            )
    return list(filter(None, (read.get(row.where) for row in rows)))


def _may_be_a_remark(row: Row) -> bool:
    if "type" in row.cells:
        return False
    return as_key(row.name) in _TOTALS or not row.cells.keys() - NOTES


def _record(row: Row, builder: FileTreeBuilder) -> Record | None:
    keys = row.table.read(row)
    if keys is None:
        return None
    word = keys.pop("type", "")
    as_one_word = as_key(word)
    if as_one_word in ROW_TYPES:
        word = as_one_word
    elif as_one_word in _OTHER_WORDS and word not in builder.library.gates:
        word = _OTHER_WORDS[as_one_word]
    slip = "" if word in builder.library.gates else _slip_in_type(word, row)
    if slip:
        builder.error(slip, row.where, row.name)
        return None
    return Record(row.name, word, keys, row.where)


def _slip_in_type(word: str, row: Row) -> str:
    """Return what is wrong with a row's type, where the advice for a YAML file would mislead, or else ""."""
    if "inputs" in row.cells and "type" not in row.table.keys:
        return 'it has inputs, but the sheet has no column "type" to say which gate it is'
    if word in ROW_TYPES:
        return ""
    if hint := voting_hint(word, vote_in_yaml):
        return f'unknown gate type "{word}"{hint}; the threshold has a column of its own'
    has_law = not row.cells.keys().isdisjoint(LAW_KEYS)
    has_wiring = not row.cells.keys().isdisjoint((*NAME_LISTS, "trigger"))
    if has_law and not has_wiring:
        return f'the type "{word}" is not that of a basic event; leave it empty, or give the gate its inputs'
    return ""


def _refuse_other_keys(record: Record, allowed: tuple[str, ...], builder: FileTreeBuilder) -> None:
    for key in record.keys:
        if key not in allowed:
            builder.error(f'"{key}" does not go with this {record.type} row', record.where, record.name)


def _add_parameter(record: Record, builder: FileTreeBuilder) -> None:
    """The notes on a parameter are for those who read the sheet, as a comment in a YAML file is."""
    keys = record.keys
    if "distribution" in keys:
        _refuse_other_keys(record, ("distribution", "arguments", *NOTES), builder)
        given = {**keys.get("arguments", {}), "distribution": keys["distribution"]}
        add_parameter(record.name, given, record.where, builder)
    else:
        _refuse_other_keys(record, ("value", *NOTES), builder)
        add_parameter(record.name, keys.get("value"), record.where, builder)


def _set_top(record: Record, builder: FileTreeBuilder) -> None:
    """This row says what the top level of a YAML file does."""
    _refuse_other_keys(record, ("time_unit", "description"), builder)
    builder.set_top(record.name, record.where)
    builder.description = record.keys.get("description", "")
    if "time_unit" in record.keys:
        try:
            builder.set_time_unit(time_unit_named(record.keys["time_unit"]), record.where)
        except InputError as error:
            builder.error(f"the time_unit: {error}", record.where)


def _find_top(records: list[Record], builder: FileTreeBuilder) -> None:
    """The top event is the one gate that no other uses."""
    if builder.has_errors:  # a row that could not be read may be the top, or use any other
        builder.excuse_top()
        return
    gates = [element for element in builder.elements if isinstance(element, Gate)]
    inputs = {name for gate in gates for name in gate.inputs}
    unused = [gate.name for gate in gates if gate.name not in inputs]
    if not gates:
        unused = [record.name for record in records if record.type == "event"]
    if gates and len(unused) > 1:
        # A gate may be there only to trigger a dependency, or to keep an observer at work.
        serving = set()
        for record in records:
            if record.type in (*DEPENDENCY_TYPES, "seq", "mutex"):
                serving.update(record.used_names)
            serving.update(record.keys.get("needs", ()))
        unused = [name for name in unused if name not in serving] or unused
    if len(unused) == 1:
        builder.set_top(unused[0], Location(builder.source))
        return
    builder.excuse_top()
    if not gates:
        cause = "no row is a gate. If this is a parts list, lay it over a tree with --data"
    elif unused:
        names = listed([f'"{name}"' for name in unused])
        cause = f"the top event is unclear: no gate uses {names}; choose with --top, or a row of the type top"
    else:
        cause = "no gate can be the top event, since each is an input of another"
    builder.error(cause, Location(builder.source))
