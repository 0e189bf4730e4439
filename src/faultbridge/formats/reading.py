"""Pick a tree file's reader, and run it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from faultbridge.formats.common.restriction_inputs import FileTreeBuilder
from faultbridge.formats.common.text import Source, read_source, reading, text_source
from faultbridge.formats.library.reader import load_library
from faultbridge.model.tree import Library, Tree
from faultbridge.support.errors import InputError, Location, suggestion
from faultbridge.support.files import StrPath

FORMATS = ("galileo", "yaml", "json", "mef")
DIALECTS = ("storm", "dlr")
SUFFIXES = {
    ".dft": "galileo",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".json": "json",
    ".xml": "mef",
    ".opsa": "mef",
}


def read_tree(
    path: StrPath,
    *,
    dialect: str = "storm",
    library: Library | None = None,
    include: Sequence[StrPath] = (),
    top: str | None = None,
) -> Tree:
    """Read a fault tree. The suffix tells the format; failing that, the content does.

    `include` names further Open-PSA files of the same model. `top` replaces the file's top event.
    """
    source = read_source(path)
    format = SUFFIXES.get(Path(path).suffix.lower()) or _guess_format(source.text)
    if (
        format == "json"
        and '"version"' in source.text
        and not re.search('"nodes"|"transitions"', source.text)
    ):
        format = "yaml"  # our own format, spelt as JSON
    if include and format != "mef":
        raise InputError("only an Open-PSA model can be spread over several files", Location(source.file))
    others = {Path(other).resolve(): other for other in include}
    others.pop(Path(path).resolve(), None)
    return _read([source, *map(read_source, others.values())], format, dialect, library, top)


def parse_tree(
    text: str, format: str, *, source: str = "<text>", dialect: str = "storm", library: Library | None = None
) -> Tree:
    """Read a fault tree from text in the format "galileo", "yaml", "json" or "mef"."""
    return _read([text_source(text, source)], format, dialect, library, None)


def check_choice(what: str, given: str, known: Sequence[str]) -> None:
    if given not in known:
        hint = suggestion(given, known) or f"; known are {', '.join(known)}"
        raise InputError(f'unknown {what} "{given}"{hint}')


def _guess_format(text: str) -> str:
    start = text.lstrip()[:1]
    if start == "<":
        return "mef"
    if re.search(r"""(?im)^[{ ]*["']?version["']? *:""", text):
        return "yaml"
    return "json" if start == "{" else "galileo"


def _read(sources: list[Source], format: str, dialect: str, library: Library | None, top: str | None) -> Tree:
    check_choice("format", format, FORMATS)
    check_choice("dialect", dialect, DIALECTS)
    for source in sources:
        if not source.text or source.text.isspace():
            raise InputError("the file is empty", Location(source.file))
    builder = FileTreeBuilder(sources[0].file, library or load_library(), top=top)
    for source in sources:
        for warning in source.warnings:
            builder.warn(warning.cause, warning.where)
    if dialect != "storm" and format != "galileo":
        cause = f"the dialect {dialect} has no effect: it applies to Galileo files only"
        builder.warn(cause, Location(sources[0].file))
    with reading(sources):
        if format == "galileo":
            from faultbridge.formats.galileo.reader import read_galileo

            return read_galileo(sources[0], builder, dialect)
        if format == "json":
            from faultbridge.formats.storm_json.reader import read_storm_json

            return read_storm_json(sources[0], builder)
        if format == "mef":
            from faultbridge.formats.open_psa.reader import read_mef

            return read_mef(sources, builder)
        from faultbridge.formats.yaml_tree.reader import read_yaml_tree

        return read_yaml_tree(sources, builder)
