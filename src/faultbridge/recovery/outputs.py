"""The files that `synthesize` writes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from faultbridge.formats import automaton_to_json
from faultbridge.model.request import Form, Request
from faultbridge.model.tree import Tree
from faultbridge.recovery.drawing import TABLE_HEADER, automaton_dot, automaton_rows, automaton_svg
from faultbridge.recovery.results import Synthesis
from faultbridge.runtime.extras import require
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError, Location
from faultbridge.support.tables import table_lines

_SUFFIXES = (".json", ".txt", ".dot", ".svg", ".c", ".prism", ".jani")


def check_names(paths: Sequence[Path]) -> None:
    """Refuse before the long work what would fail after it."""
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(
                f"the output's name must end in one of {', '.join(_SUFFIXES)}", Location(str(path))
            )
        if not path.parent.is_dir():
            raise InputError("cannot write: there is no such folder", Location(str(path)))
        if path.suffix.lower() == ".svg":
            require("pygraphviz", "report", "drawing an automaton")


def contents(tree: Tree, synthesis: Synthesis, path: Path) -> dict[Path, str]:
    stage(f"writing {path}", "Try a higher limit, or leave out this output; .json is the quickest.")
    automaton, suffix = synthesis.automaton, path.suffix.lower()
    if suffix in (".prism", ".jani"):
        from faultbridge.analysis.exact.export import file_texts
        from faultbridge.recovery.closed_loop import export_closed_loop

        jani = suffix == ".jani"
        export = export_closed_loop(tree, Request(synthesis.times), automaton, (), Form(jani))
        return dict(zip((path, path.with_suffix(".props")), file_texts(export, jani=jani), strict=False))
    if suffix == ".c":
        from faultbridge.recovery.c_source import automaton_c

        return {path: automaton_c(tree, automaton, path.stem)}
    if suffix == ".txt":
        table = table_lines(automaton_rows(automaton), TABLE_HEADER)
        lines = [f"Start in {automaton.initial}.", "", *table, "", *map(str, synthesis.departures)]
        return {path: "\n".join(lines).rstrip() + "\n"}
    return {
        path: {".json": automaton_to_json, ".dot": automaton_dot, ".svg": automaton_svg}[suffix](automaton)
    }
