"""Write a tree in another format. A writer keeps the meaning, or refuses and says what it cannot express."""

from __future__ import annotations

from pathlib import Path

from faultbridge.formats.common.spelling import listed
from faultbridge.formats.table import FORMATS, Format, format_named, format_of_path
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import write_files


def render_tree(tree: Tree, format: str) -> str:
    """Return the tree as text in the format "galileo", "yaml", "json", "mef" or "csv"."""
    text = format_named(format).write(tree, changes=[])
    assert isinstance(text, str)
    return text


def output_format(path: Path) -> Format:
    """Return the format that the name of an output file asks for."""
    format = format_of_path(path)
    if format is None:
        *others, last = [known.suffixes[0] for known in FORMATS]
        raise InputError(f"the output's name must end in {', '.join(others)} or {last}", Location(str(path)))
    return format


def write_tree(tree: Tree, path: Path, format: Format) -> tuple[Problem, ...]:
    """Write the tree, and return a warning for each thing that the format made it change."""
    _refuse_to_overwrite_input(tree, path)
    changes: list[str] = []
    content = format.write(tree, changes)
    with_source = [each.name for each in (*tree.elements.values(), *tree.common_causes) if each.source]
    if with_source and not format.has_sources:
        changes.append(f"the format has no place for the source of {listed(with_source)}")
    write_files({path: content})
    return tuple(Problem(change, Location(str(path))) for change in changes)


def _refuse_to_overwrite_input(tree: Tree, output: Path) -> None:
    input_files = {element.where.file for element in tree.elements.values()}
    input_files.add(tree.source)
    if output.resolve() in {Path(file).resolve() for file in input_files}:
        raise InputError("this is an input file; give the output another name", Location(str(output)))
