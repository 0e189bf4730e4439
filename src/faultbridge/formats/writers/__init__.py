"""Write a tree in another format. A writer keeps the meaning, or refuses and says what it cannot express."""

from __future__ import annotations

from pathlib import Path

from faultbridge.base.errors import InputError, Location
from faultbridge.base.files import StrPath, write_files
from faultbridge.formats.reading import FORMATS, SUFFIXES, check_choice, read_tree
from faultbridge.tree import Tree


def render_tree(tree: Tree, format: str) -> str:
    """Return the tree as text in the format "galileo", "yaml", "json" or "mef"."""
    from faultbridge.formats.writers import mef, storm, yaml

    check_choice("format", format, FORMATS)
    writers = {"galileo": storm.to_galileo, "json": storm.to_json, "mef": mef.to_mef, "yaml": yaml.to_yaml}
    return writers[format](tree)


def convert(model: Tree | StrPath, output: StrPath) -> None:
    """Write the tree to a .dft, .yaml, .json or .xml file, with its meaning unchanged."""
    path = Path(output)
    format = SUFFIXES.get(path.suffix.lower())
    if format is None:
        raise InputError("the output's name must end in .dft, .yaml, .json or .xml", Location(str(path)))
    tree = model if isinstance(model, Tree) else read_tree(model)
    if path.resolve() == Path(tree.source).resolve():
        raise InputError("this is the input file; give the output another name", Location(str(path)))
    write_files({path: render_tree(tree, format)})
