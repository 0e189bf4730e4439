"""The verb `report`: one HTML file with all that is known about a tree."""

from __future__ import annotations

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

from faultbridge.api._inputs import given_automaton, given_samples, given_tree
from faultbridge.model.given_times import GivenTimes, Time
from faultbridge.model.repair_support import refuse_untreated
from faultbridge.model.semantics import DFT, NDDFT
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits
from faultbridge.studies.operations import warnings_about
from faultbridge.studies.report.findings import investigate
from faultbridge.studies.report.page import page
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import StrPath, write_files

__all__ = ["report"]


def report(
    model: Tree | StrPath,
    output: StrPath,
    *,
    time: Time | None = None,
    recovery: Recovery | StrPath | None = None,
    uncertainty: int | None = None,
    seed: int | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Path:
    """Write the report and return its path. A part that cannot be computed says why, and gives a warning.

    The parts share `timeout`, which is 300 seconds unless given. With `recovery`, the report is on the system
    under that strategy, and none is synthesised. Parameters that have a distribution are drawn `uncertainty` times,
    1,000 unless given, and `seed` selects the samples.
    """
    path = Path(arguments.path("output", output))
    _check_output(path)
    limits = Limits(timeout, memory)
    strategy = None if recovery is None else given_automaton(recovery)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    time = None if time is None else given_times.mission_time(time)
    reader_warnings = (*reader_warnings, *given_times.warnings)
    semantics = NDDFT if strategy is not None and tree.permanent else DFT
    refuse_untreated(tree, "report", semantics)
    samples, chosen_seed = given_samples(uncertainty, seed)
    if not tree.deviates and (samples is not None or seed is not None):
        raise InputError(
            "no parameter has a distribution; leave out --uncertainty and --seed", Location(tree.source)
        )
    # The report itself says which figures are at the means, and gives the spread.
    tree_warnings = warnings_about(replace(tree, deviates={}), semantics, reader_warnings)

    findings = investigate(tree, time, limits, strategy, samples, chosen_seed)
    strategy_file = Path(recovery) if isinstance(recovery, str | PathLike) else None
    write_files({path: page(tree, findings, strategy_file)})
    for warning in (*findings.never_firing, *findings.spread_warnings, *tree_warnings):
        warnings.warn(str(warning), stacklevel=2)
    for part, why in findings.gaps.items():
        warnings.warn(f"the report lacks the {part}: {why}", stacklevel=2)
    return path


def _check_output(path: Path) -> None:
    """Refuse before the long work what would fail after it."""
    where = Location(str(path))
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("the report's name must end in .html", where)
    if path.is_dir():
        raise InputError("cannot write: this is a folder", where)
    if not path.parent.is_dir():
        raise InputError("cannot write: its folder does not exist", where)
