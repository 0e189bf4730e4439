"""Read a fault tree: find out the file's format, and run that format's reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from faultbridge.formats.common.excerpts import reading
from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.text import Source, read_source, refuse_empty, text_source
from faultbridge.formats.common.tree_input import FileTreeBuilder, TreeInput, with_warnings
from faultbridge.formats.library.reader import load_library
from faultbridge.formats.table import Format, check_choice, format_named, format_of_path
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Library, Tree
from faultbridge.support.errors import InputError, Location, Problem
from faultbridge.support.files import StrPath

DIALECTS = ("storm", "dlr")

_OTHER_WORKBOOKS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers")
_HEADER_OF_A_SHEET = r"""(?im)^(?=.*\binputs\b)(?:.*[,;\t])? *"?name"? *(?:[,;\t]|$)"""
_VERSION_LINE = r"""(?im)^[{ ]*["']?version["']? *:"""


def read_tree(
    path: StrPath,
    *,
    dialect: str = "storm",
    library: Library | None = None,
    include: Sequence[StrPath] = (),
    top: str | None = None,
    time_unit: str | None = None,
    data: StrPath | None = None,
) -> Tree:
    """Read a fault tree. The suffix tells the format; failing that, the content does.

    `include` names further Open-PSA files of the same model. `top` replaces the file's top event.
    `time_unit`, such as "h", is that of the times and rates that state none. `data` is a parts list.
    """
    source = _open(path)
    format = _format_of_file(path, source.text)
    if include and not format.spans_files:
        raise InputError("only an Open-PSA model can be spread over several files", Location(source.file))
    sources = [source, *_further_sources(path, include)]
    return _read(sources, format, dialect, library, top, time_unit, data)


def parse_tree(
    text: str,
    format: str | None,
    *,
    source: str = "<text>",
    dialect: str = "storm",
    library: Library | None = None,
    top: str | None = None,
    time_unit: str | None = None,
    data: StrPath | None = None,
) -> Tree:
    """Read a fault tree from text in the format "galileo", "yaml", "json", "mef" or "csv", or in the one it shows."""
    sources = [text_source(text, source)]
    chosen = _format_of_file("", sources[0].text) if format is None else format_named(format)
    if not chosen.is_text:
        raise InputError(f"the format {chosen.name} is no text; read it from a file")
    return _read(sources, chosen, dialect, library, top, time_unit, data)


def _open(path: StrPath) -> Source:
    """Return the text of a file. A workbook has none, and its reader opens it."""
    file = os.fspath(path)
    if Path(file).suffix.lower() in _OTHER_WORKBOOKS:
        raise InputError("this kind of workbook cannot be read; save it as .xlsx or .csv", Location(file))
    format = format_of_path(file)
    if format is not None and not format.is_text:
        return Source(file, "")
    source = read_source(file)
    refuse_empty(source)
    return source


def _format_of_file(path: StrPath, text: str) -> Format:
    format = format_of_path(path) or format_named(_guess_format(text))
    if format.name == "json" and _is_yaml_tree_spelt_as_json(text):
        return format_named("yaml")
    return format


def _guess_format(text: str) -> str:
    """Tell the format from the content, for a file whose suffix says nothing."""
    first_character = text.lstrip()[:1]
    if first_character == "<":
        return "mef"
    if re.search(_VERSION_LINE, text):
        return "yaml"
    if first_character == "{":
        return "json"
    if re.search(_HEADER_OF_A_SHEET, text[:2000]):
        return "csv"
    return "galileo"


def _is_yaml_tree_spelt_as_json(text: str) -> bool:
    """JSON is YAML too. Our trees have a version, and neither Storm's nodes nor the keys of a strategy."""
    return '"version"' in text and not re.search(r'"nodes"|"transitions"|"(rules|automata)"\s*:\s*\[', text)


def _further_sources(first: StrPath, include: Sequence[StrPath]) -> list[Source]:
    """Read the other files of a model. A file that is named twice is read once."""
    by_real_path = {Path(other).resolve(): other for other in include}
    by_real_path.pop(Path(first).resolve(), None)
    return [read_source(other) for other in by_real_path.values()]


def _read(
    sources: list[Source],
    format: Format,
    dialect: str,
    library: Library | None,
    top: str | None,
    time_unit: str | None,
    data: StrPath | None,
) -> Tree:
    check_choice("dialect", dialect, DIALECTS)
    if format.is_text:
        for source in sources:
            refuse_empty(source)

    main_file = sources[0].file
    builder = FileTreeBuilder(main_file, library or load_library(), top=top, time_unit=time_unit)
    for source in sources:
        for warning in source.warnings:
            builder.warn(warning.cause, warning.where)
    if dialect != "storm" and not format.has_dialects:
        cause = f"the dialect {dialect} has no effect: it applies to Galileo files only"
        builder.warn(cause, Location(main_file))

    given = TreeInput(sources, builder, dialect)
    if data is None:
        with reading(sources):
            tree = format.read(given)
    else:
        from faultbridge.formats.sheets.parts_list import laid_over  # late, for start-up time

        parts_list = _open(data)
        with reading([parts_list]), reading(sources), laid_over(parts_list, builder):
            tree = format.read(given)
    return with_order_warning(tree)


def with_order_warning(tree: Tree) -> Tree:
    return tree if tree.permanent else with_warnings(tree, _fixed_order_warning(tree))


def _fixed_order_warning(tree: Tree) -> Iterator[Problem]:
    """Without repair `check` gives the best and the worst order. A user who adds repair should know why not now."""
    cause = (
        "with repair or an RDEP in the tree, the failures of one instant come in the order of the file, "
        "and another order may give another result"
    )
    return one_warning(Sensitivity(tree).in_fixed_order(), cause)
