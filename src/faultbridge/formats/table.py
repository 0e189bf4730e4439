"""The table of the formats that hold a fault tree. A new format is a folder and a row here.

A reader is a function `read(given: TreeInput) -> Tree`. It hands the elements, the top event and its errors
to `given.builder`, and ends with `given.builder.build()`, which validates the tree.

A writer is a function `write(tree: Tree, changes: list[str]) -> str`. It keeps the tree's meaning, or refuses
with `refuse_inexpressible`. For each harmless change, such as a respelt name, it adds a sentence to `changes`.
"""

from __future__ import annotations

from collections.abc import Collection
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from faultbridge.formats.common.tree_input import TreeInput
from faultbridge.model.tree import Tree
from faultbridge.support.errors import InputError, suggestion
from faultbridge.support.files import StrPath


class Format(NamedTuple):
    """One row of the table.

    The reader and the writer are given by name, and imported on first use. Otherwise every run would wait for
    PyYAML and pydantic, whichever format it reads.
    """

    name: str
    suffixes: tuple[str, ...]  # in lower case, the usual one first
    reader: str
    writer: str
    has_dialects: bool = False
    spans_files: bool = False  # may the user name several files as one model?
    has_sources: bool = False  # has it a place for the `source` of an element?
    is_text: bool = True  # if not, its reader opens the file itself, and its writer returns bytes

    def read(self, given: TreeInput) -> Tree:
        tree: Tree = _import_function(self.reader)(given)
        return tree

    def write(self, tree: Tree, changes: list[str]) -> str | bytes:
        content: str | bytes = _import_function(self.writer)(tree, changes)
        return content


FORMATS = (
    Format(
        name="galileo",
        suffixes=(".dft",),
        reader="galileo.reader.read_galileo",
        writer="galileo.writer.write_galileo",
        has_dialects=True,
    ),
    Format(
        name="yaml",
        suffixes=(".yaml", ".yml"),
        reader="yaml_tree.reader.read_yaml_tree",
        writer="yaml_tree.writer.write_yaml_tree",
        has_sources=True,
    ),
    Format(
        name="json",
        suffixes=(".json",),
        reader="storm_json.reader.read_storm_json",
        writer="storm_json.writer.write_storm_json",
    ),
    Format(
        name="mef",
        suffixes=(".xml", ".opsa"),
        reader="open_psa.reader.read_open_psa",
        writer="open_psa.writer.write_open_psa",
        spans_files=True,
    ),
    Format(
        name="csv",
        suffixes=(".csv",),
        reader="sheets.reader.read_sheet_tree",
        writer="sheets.writer.write_csv_tree",
        has_sources=True,
    ),
    Format(
        name="xlsx",
        suffixes=(".xlsx",),
        reader="sheets.reader.read_sheet_tree",
        writer="sheets.writer.write_xlsx_tree",
        has_sources=True,
        is_text=False,
    ),
)


def format_named(name: str) -> Format:
    """Return the format of this name, or raise an error that lists the known ones."""
    by_name = {format.name: format for format in FORMATS}
    check_choice("format", name, list(by_name))
    return by_name[name]


def format_of_path(path: StrPath) -> Format | None:
    """Return the format that a file's suffix stands for, if any."""
    suffix = Path(path).suffix.lower()
    for format in FORMATS:
        if suffix in format.suffixes:
            return format
    return None


def check_choice(what: str, given: str, known: Collection[str]) -> None:
    """Raise an error unless `given` is one of the known words."""
    if given not in known:
        hint = suggestion(given, known) or f"; known are {', '.join(known)}"
        raise InputError(f'unknown {what} "{given}"{hint}')


def _import_function(dotted_name: str) -> Any:
    module, _, function = dotted_name.rpartition(".")
    return getattr(import_module(f"faultbridge.formats.{module}"), function)
