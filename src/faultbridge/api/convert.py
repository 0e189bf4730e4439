"""The verb `convert`: write a tree in another format."""

from __future__ import annotations

import warnings
from pathlib import Path

from faultbridge.api._inputs import given_tree
from faultbridge.formats.writing import output_format, write_tree
from faultbridge.model.tree import Tree
from faultbridge.support import arguments
from faultbridge.support.errors import Problem
from faultbridge.support.files import StrPath

__all__ = ["convert"]


def convert(model: Tree | StrPath, output: StrPath) -> tuple[Problem, ...]:
    """Write the tree to a .dft, .yaml, .json, .xml, .csv or .xlsx file, with its meaning unchanged.

    Returns a warning for each thing that the format made it change, such as the spelling of a name.
    """
    path = Path(arguments.path("output", output))
    format = output_format(path)
    tree, reader_warnings = given_tree(model)
    for warning in reader_warnings:
        warnings.warn(str(warning), stacklevel=2)
    return write_tree(tree, path, format)
