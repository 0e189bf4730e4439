"""The verbs `load` and `loads`: read a tree from a file or from a string."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from faultbridge.formats import load_library, parse_tree, read_tree
from faultbridge.model.tree import Tree, bind
from faultbridge.model.tree.parameters import Number
from faultbridge.model.units import time_unit_named
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["Tree", "load", "loads"]


def load(
    path: StrPath,
    *,
    dialect: str = "storm",
    parameters: Mapping[str, Number] | None = None,
    library: StrPath | None = None,
    include: Sequence[StrPath] = (),
    top: str | None = None,
    time_unit: str | None = None,
    data: StrPath | None = None,
) -> Tree:
    """Read a Galileo, YAML, Storm JSON, Open-PSA, CSV or Excel file.

    `parameters` gives values to the tree's parameters, and `library` is a folder of user-defined gates.
    `include` names further Open-PSA files, and `top` an element to take as the top event.
    `time_unit`, such as "h", is the unit of the results, and of the times and rates that state none.
    `data` is a parts list in CSV or Excel, whose rows give values to the events of their names.
    """
    values = arguments.mapping("parameters", parameters)
    path = arguments.path("path", path)
    options = _reader_options(dialect, library, top, time_unit, data)
    tree = read_tree(path, include=arguments.paths("include", include), **options)
    return bind(tree, values) if values else tree


def loads(
    text: str,
    format: Literal["galileo", "yaml", "json", "mef", "csv"] | None = None,
    *,
    dialect: str = "storm",
    parameters: Mapping[str, Number] | None = None,
    library: StrPath | None = None,
    top: str | None = None,
    time_unit: str | None = None,
    data: StrPath | None = None,
) -> Tree:
    """Read a tree from a string, as `load` does from a file. Without a `format`, the text tells which it is.

    "mef" is Open-PSA, and "json" is Storm's. The text may be indented as a whole.
    """
    from textwrap import dedent  # late, for start-up time

    values = arguments.mapping("parameters", parameters)
    text = dedent(arguments.text("text", text))
    name = None if format is None else arguments.text("format", format).lower()
    tree = parse_tree(text, name, **_reader_options(dialect, library, top, time_unit, data))
    return bind(tree, values) if values else tree


def _reader_options(
    dialect: str, library: StrPath | None, top: str | None, time_unit: str | None, data: StrPath | None
) -> dict[str, Any]:
    """Check the arguments that say how to read a tree."""
    dialect = arguments.text("dialect", dialect)
    if library is not None:
        library = arguments.path("library", library)
    if top is not None:
        top = arguments.text("top", top)
    if time_unit is not None:
        time_unit = time_unit_named(arguments.text("time_unit", time_unit))
    if data is not None:
        data = arguments.path("data", data)
    gates = load_library(library)
    return {"dialect": dialect, "library": gates, "top": top, "time_unit": time_unit, "data": data}
