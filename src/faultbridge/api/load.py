"""The verb `load`: read a tree from a file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultbridge.formats import load_library, read_tree
from faultbridge.model.tree import Tree, bind
from faultbridge.model.tree.parameters import Number
from faultbridge.model.units import time_unit_named
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["Tree", "load"]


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
    dialect = arguments.text("dialect", dialect)
    if library is not None:
        library = arguments.path("library", library)
    gates = load_library(library)
    include = arguments.paths("include", include)
    if top is not None:
        top = arguments.text("top", top)
    if time_unit is not None:
        time_unit = time_unit_named(arguments.text("time_unit", time_unit))
    if data is not None:
        data = arguments.path("data", data)
    tree = read_tree(
        path, dialect=dialect, library=gates, include=include, top=top, time_unit=time_unit, data=data
    )
    return bind(tree, values) if values else tree
