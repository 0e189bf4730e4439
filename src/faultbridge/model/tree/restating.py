"""From a finished tree back to what a builder was given, in order to write it out or to change it."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.tree.common_causes import as_stated
from faultbridge.model.tree.model import Tree
from faultbridge.model.tree.time_unit import stated_units
from faultbridge.model.units import common_time_unit


def as_written(tree: Tree) -> Tree:
    """Return the tree with the units of its numbers, and with its groups not expanded.

    Its `time_unit` is None if the numbers' own units lead to the right one.
    """
    written = tree.as_written or tree
    is_expanded = any(group.law is not None for group in written.common_causes)
    if is_expanded:
        groups = tuple(replace(group, law=None) for group in written.common_causes)
        written = replace(as_stated(written), common_causes=groups)
    units = stated_units(written)
    if units and common_time_unit(units) == tree.time_unit:
        return written
    return replace(written, time_unit=tree.time_unit)
