"""What a notebook shows of a tree or of a strategy, and the elements of a tree as rows."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any

from faultbridge.formats.yaml_tree.changes import TYPE_OF_CLASS
from faultbridge.formats.yaml_tree.entries import Value, elements_with_keys, keys_of
from faultbridge.formats.yaml_tree.records import NAME_LISTS
from faultbridge.model.expr import Expr, substitute, to_text
from faultbridge.model.strategy import Recovery, automata_of, report_automaton_of
from faultbridge.model.tree import Tree, parameter_values
from faultbridge.model.tree.common_causes import as_stated
from faultbridge.recovery.drawing import automaton_svg, recovery_lines
from faultbridge.recovery.observation.outputs import for_display
from faultbridge.studies.report.drawing import tree_svg
from faultbridge.support.errors import FaultbridgeError
from faultbridge.support.tabular import Row, html_lines, html_table, same_columns, warning_lines
from faultbridge.support.units import unit_sentence

# A cell must show at once, and stay small enough to be saved with the notebook.
_MOST_ELEMENTS_DRAWN = 300
_MOST_TRANSITIONS_DRAWN = 100
_MOST_LINES = 60


def element_rows(tree: Tree) -> list[Row]:
    """Return a row for each element and common-cause group, under the keys of the YAML format."""
    values = parameter_values(tree)
    stated = list(elements_with_keys(as_stated(tree)))
    groups = [(group, keys_of(group)) for group in tree.common_causes]
    rows = []
    for element, keys in (*stated, *groups):
        row: Row = {"name": element.name, "type": TYPE_OF_CLASS.get(type(element))}
        for key, value in keys.items():
            row[key] = (
                list(value) if key in NAME_LISTS and isinstance(value, tuple) else _plain(value, values)
            )
        rows.append(row)
    return same_columns(rows)


def _plain(value: Value, parameters: Mapping[str, Expr]) -> Any:
    """A quantity is a float, unless it rests on an open parameter or on the time."""
    if isinstance(value, Expr):
        known = substitute(value, parameters)
        return float(known) if known.op == "number" else to_text(known)
    if isinstance(value, tuple):
        return [_plain(item, parameters) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item, parameters) for key, item in value.items()}
    return value


def html_of(shown: object) -> str:
    if isinstance(shown, Tree):
        return _tree_html(shown)
    assert isinstance(shown, Recovery)
    return _strategy_html(shown)


def _tree_html(tree: Tree) -> str:
    """A drawing if there can be one, and else the table of elements."""
    lines = [tree.description, unit_sentence(tree.time_unit) if tree.time_unit else ""]
    picture = ""
    if len(tree.elements) <= _MOST_ELEMENTS_DRAWN:
        try:
            picture = _scrolling(tree_svg(tree))
        except FaultbridgeError as error:  # a parameter has no value yet
            lines.append(f"Not drawn: {error}")
    picture = picture or html_table(element_rows(tree), f"The elements of {tree.top}")
    return f"{picture}\n{html_lines([*lines, *warning_lines(tree.warnings)])}"


def _strategy_html(recovery: Recovery) -> str:
    """A drawing if there can be one, and else the text form."""
    on_reports = report_automaton_of(recovery)
    if on_reports is not None:
        recovery = for_display(on_reports)
    transitions = sum(len(automaton.transitions) for automaton in automata_of(recovery))
    remark = ""
    if 0 < transitions <= _MOST_TRANSITIONS_DRAWN:
        try:
            return _scrolling(automaton_svg(recovery))
        except FaultbridgeError as error:  # the extra that draws is not installed
            remark = str(error)
    lines = recovery_lines(recovery)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"... and {len(lines) - _MOST_LINES:,} more lines"]
    text = escape("\n".join(lines))
    return f"<pre>{text}</pre>\n{html_lines([remark])}"


def _scrolling(svg: str) -> str:
    return f'<div style="overflow-x: auto">{svg}</div>'
