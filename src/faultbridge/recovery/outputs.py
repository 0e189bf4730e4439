"""The files that `synthesize` writes. The suffix of a file's name picks its format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from faultbridge.model.export import Form
from faultbridge.model.request import Request
from faultbridge.model.tree import Tree
from faultbridge.recovery.drawing import recovery_lines
from faultbridge.recovery.results import Synthesis
from faultbridge.recovery.strategy_files import strategy_text
from faultbridge.runtime.extras import require
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError, Location

_SUFFIXES = (".json", ".txt", ".dot", ".svg", ".c", ".prism", ".jani")


def check_names(paths: Sequence[Path]) -> None:
    """Refuse before the long work what would fail after it."""
    for path in paths:
        suffix = path.suffix.lower()
        where = Location(str(path))
        if suffix not in _SUFFIXES:
            raise InputError(f"the output's name must end in one of {', '.join(_SUFFIXES)}", where)
        if not path.parent.is_dir():
            raise InputError("cannot write: there is no such folder", where)
        if suffix == ".svg":
            require("pygraphviz", "report", "drawing an automaton")


def contents(tree: Tree, synthesis: Synthesis, path: Path) -> dict[Path, str]:
    """Return the text of each file that one output consists of. The name has passed `check_names`."""
    stage(f"writing {path}", "Try a higher limit, or leave out this output; .json is the quickest.")
    match path.suffix.lower():
        case ".txt":
            return {path: _table_and_departures(synthesis)}
        case ".json" | ".dot" | ".svg" | ".c":
            return {path: strategy_text(tree, synthesis.automaton, path)}
        case suffix:
            return _closed_loop_files(tree, synthesis, path, jani=suffix == ".jani")


def _table_and_departures(synthesis: Synthesis) -> str:
    departures = [str(departure) for departure in synthesis.departures]
    lines = [*recovery_lines(synthesis.automaton), "", *departures]
    return "\n".join(lines).rstrip() + "\n"


def _closed_loop_files(tree: Tree, synthesis: Synthesis, path: Path, *, jani: bool) -> dict[Path, str]:
    """JANI is one file. PRISM has a second one for the properties."""
    # Imported late for start-up time: these load Storm, which only the worker process needs.
    from faultbridge.analysis.exact.export import file_texts
    from faultbridge.recovery.closed_loop import export_closed_loop

    export = export_closed_loop(tree, Request(synthesis.times), synthesis.automaton, (), Form(jani))
    paths = (path, path.with_suffix(".props"))
    return dict(zip(paths, file_texts(export, jani=jani, time_unit=tree.time_unit), strict=False))
