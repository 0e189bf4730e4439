"""Write a tree in another format. A writer keeps the meaning, or refuses and says what it cannot express."""

from __future__ import annotations

from pathlib import Path

from faultbridge.formats.reading import FORMATS, SUFFIXES, check_choice
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import write_files


def render_tree(tree: Tree, format: str) -> str:
    """Return the tree as text in the format "galileo", "yaml", "json" or "mef"."""
    return _render(tree, format, [])


def _render(tree: Tree, format: str, changes: list[str]) -> str:
    from faultbridge.formats.galileo import writer as storm
    from faultbridge.formats.open_psa import writer as mef
    from faultbridge.formats.yaml_tree import writer as yaml

    check_choice("format", format, FORMATS)
    writers = {"galileo": storm.to_galileo, "json": storm.to_json, "mef": mef.to_mef, "yaml": yaml.to_yaml}
    return writers[format](tree, changes)


def output_format(path: Path) -> str:
    """Return the format that the name of an output file asks for."""
    format = SUFFIXES.get(path.suffix.lower())
    if format is None:
        raise InputError("the output's name must end in .dft, .yaml, .json or .xml", Location(str(path)))
    return format


def write_tree(tree: Tree, path: Path, format: str) -> tuple[Problem, ...]:
    """Write the tree, and return a warning for each thing that the format made it change."""
    inputs = {tree.source, *(element.where.file for element in tree.elements.values())}
    if path.resolve() in {Path(file).resolve() for file in inputs}:
        raise InputError("this is an input file; give the output another name", Location(str(path)))
    changes: list[str] = []
    write_files({path: _render(tree, format, changes)})
    return tuple(Problem(change, Location(str(path))) for change in changes)
