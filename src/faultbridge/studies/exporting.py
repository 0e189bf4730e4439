"""The exports of one tree: a single model, a folder of small models, or a strategy as text, a drawing or C.

Like the analyses in `operations.py`, each takes arguments that have been checked, and runs in a worker, which
alone imports the engine.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from faultbridge.model.export import Folder, Form, Outlook
from faultbridge.model.repair_support import refuse_untreated
from faultbridge.model.request import Request
from faultbridge.model.semantics import (
    CLOSED_LOOP,
    MaskingSemantics,
    Semantics,
    TimedSemantics,
)
from faultbridge.model.strategy import Recovery, report_automaton_of
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.studies.operations import semantics_under, strategy_warnings, warnings_about
from faultbridge.support.errors import Problem, UnsupportedError

_DEFAULT_LIMITS = Limits()


class ExportedFiles(NamedTuple):
    """The text of the model's file, followed by that of its properties if they need a file of their own."""

    texts: tuple[str, ...]
    warnings: tuple[str, ...]
    kind: str = ""  # of the model
    outlook: Outlook | None = None


def export(
    tree: Tree,
    request: Request,
    semantics: Semantics,
    automaton: Recovery | None,
    *,
    keep: tuple[str, ...],
    form: Form,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> ExportedFiles:
    """Compile the tree to PRISM or JANI. Here the warnings about the tree come first."""
    if automaton is not None:
        semantics = semantics_under(tree, automaton)
    refuse_untreated(tree, "compile", semantics)
    tree_warnings = warnings_about(tree, semantics, reader_warnings)
    files = isolated(partial(_export, tree, request, semantics, automaton, keep, form), limits)
    input_warnings = (*tree_warnings, *strategy_warnings(tree, automaton))
    return files._replace(warnings=(*map(str, input_warnings), *files.warnings))


def _export(
    tree: Tree,
    request: Request,
    semantics: Semantics,
    automaton: Recovery | None,
    keep: tuple[str, ...],
    form: Form,
) -> ExportedFiles:
    from faultbridge.analysis.exact.export import export_timed, file_texts

    if isinstance(semantics, MaskingSemantics):
        from faultbridge.analysis.masking import export_masking

        model = export_masking(tree, request, semantics, keep=keep)
    elif automaton is not None:
        from faultbridge.recovery.closed_loop import export_closed_loop

        model = export_closed_loop(tree, request, automaton, keep, form)
    else:
        model = export_timed(tree, request, semantics, keep, form)
    return ExportedFiles(
        file_texts(model, jani=form.jani, time_unit=tree.time_unit), model.warnings, model.kind, model.outlook
    )


def export_split(
    tree: Tree,
    time: float | None,
    semantics: TimedSemantics,
    automaton: Recovery | None,
    *,
    jani: bool,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> Folder:
    """Compile the tree to a folder of small models. Here the warnings about the tree come first."""
    if automaton is not None:
        semantics = semantics_under(tree, automaton)
    if not tree.permanent:
        raise UnsupportedError(
            "the tree cannot be split: that takes permanent failures and rates that no RDEP changes. With repair, "
            "two parts can each have failed by a time without ever being down together. Leave out --split."
        )
    if report_automaton_of(automaton) is not None:
        raise UnsupportedError("--split does not support a strategy that acts on the reports of observers")
    refuse_untreated(tree, "compile", semantics)
    tree_warnings = warnings_about(tree, semantics, reader_warnings)
    folder = isolated(partial(_export_split, tree, time, semantics, automaton, jani), limits)
    input_warnings = (*tree_warnings, *strategy_warnings(tree, automaton))
    return replace(folder, warnings=(*map(str, input_warnings), *folder.warnings))


def _export_split(
    tree: Tree, time: float | None, semantics: TimedSemantics, automaton: Recovery | None, jani: bool
) -> Folder:
    from faultbridge.analysis.split.export import split_folder, split_timed

    if automaton is None:
        return split_timed(tree, time, semantics, jani=jani)
    from faultbridge.recovery.closed_loop import ClosedLoop

    solver = ClosedLoop(tree, Request(), automaton).solver()
    return split_folder(tree, time, solver, CLOSED_LOOP, jani=jani)


def render_strategy(
    tree: Tree,
    recovery: Recovery,
    path: Path,
    *,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> ExportedFiles:
    """Check a strategy against its tree, and return it as text, a drawing or C, as the path's suffix says."""
    tree_warnings = warnings_about(tree, semantics_under(tree), reader_warnings)
    text = isolated(partial(_render_strategy, tree, recovery, path), limits)
    return ExportedFiles((text,), tuple(map(str, (*tree_warnings, *strategy_warnings(tree, recovery)))))


def _render_strategy(tree: Tree, recovery: Recovery, path: Path) -> str:
    from faultbridge.model.switching import ruled_switching
    from faultbridge.recovery.closed_loop import checked_loop
    from faultbridge.recovery.strategy_files import strategy_text

    if tree.permanent:
        checked_loop(tree, Request(), recovery)
    else:
        ruled_switching(tree, recovery)
    return strategy_text(tree, recovery, path)
