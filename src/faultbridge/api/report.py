"""The verb `report`: one HTML file with all that is known about a tree."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from faultbridge.api._inputs import given_automaton, given_samples, given_tree
from faultbridge.model.given_times import GivenTimes, Time
from faultbridge.model.repair_support import refuse_untreated
from faultbridge.model.semantics import DFT
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits
from faultbridge.studies.operations import semantics_under, warnings_about
from faultbridge.studies.report.findings import investigate
from faultbridge.studies.report.page import page
from faultbridge.studies.report.provenance import Document
from faultbridge.studies.report.targets import read_target, unit_warnings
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
    targets: str | float | Iterable[str | float] = (),
    title: str | None = None,
    author: str | None = None,
    revision: str | int | None = None,
    date: str | datetime.date | None = None,
    command: str | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Path:
    """Write the report and return its path. A part that cannot be computed says why, and gives a warning.

    The parts share `timeout`, which is 300 seconds unless given. With `recovery`, the report is on the system
    under that strategy, and none is synthesised. Parameters that have a distribution are drawn `uncertainty` times,
    1,000 unless given, and `seed` selects the samples.

    Each of the `targets`, such as "unreliability <= 1e-3" or "mttf >= 10y", gets a verdict, and a warning unless it
    is met. `title`, `author`, `revision`, `date` and `command` fill the title block. The date is today's unless
    given, and the command is this call.
    """
    stated_targets = [_target_text(each) for each in arguments.several("targets", targets)]
    options = {
        "time": time,
        "recovery": recovery,
        "uncertainty": uncertainty,
        "seed": seed,
        "targets": stated_targets or None,
    }
    document = Document(
        title=_text("title", title),
        author=_text("author", author),
        revision=_text("revision", revision),
        date=_text("date", date) or datetime.date.today().isoformat(),
        command=_text("command", command) or _call(model, output, options),
    )
    path = Path(arguments.path("output", output))
    _check_output(path)
    limits = Limits(timeout, memory)
    strategy = None if recovery is None else given_automaton(recovery)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    time = None if time is None else given_times.mission_time(time)
    limits_to_meet = [read_target(text, tree, time) for text in stated_targets]
    reader_warnings = (*reader_warnings, *given_times.warnings, *unit_warnings(limits_to_meet, tree))
    semantics = DFT if strategy is None else semantics_under(tree, strategy)
    refuse_untreated(tree, "report", semantics)
    samples, chosen_seed = given_samples(uncertainty, seed)
    if not tree.deviates and (samples is not None or seed is not None):
        raise InputError(
            "no parameter has a distribution; leave out --uncertainty and --seed", Location(tree.source)
        )
    # The report itself says which figures are at the means, and gives the spread.
    tree_warnings = warnings_about(replace(tree, deviates={}), semantics, reader_warnings)

    findings = investigate(tree, time, limits, strategy, samples, chosen_seed, limits_to_meet)
    strategy_file = Path(recovery) if isinstance(recovery, str | PathLike) else None
    write_files({path: page(tree, findings, document, strategy_file)})
    for warning in (*findings.never_firing, *findings.spread_warnings, *tree_warnings):
        warnings.warn(str(warning), stacklevel=2)
    for part, why in findings.gaps.items():
        warnings.warn(f"the report lacks the {part}: {why}", stacklevel=2)
    for verdict in findings.verdicts:
        if verdict.outcome != "met":
            warnings.warn(f'the target "{verdict.target.text}" is {verdict.outcome}', stacklevel=2)
    return path


def _target_text(given: object) -> str:
    text = arguments.plain(given)
    return text if isinstance(text, str) else repr(arguments.number("targets", given))


def _text(name: str, value: object) -> str:
    """A revision is often a number, and a date a `datetime.date`."""
    if value is None:
        return ""
    is_number_or_date = isinstance(value, int | datetime.date) and not isinstance(value, bool)
    return str(value) if is_number_or_date else arguments.text(name, value).strip()


def _call(model: object, output: object, options: Mapping[str, object]) -> str:
    """Spell the call, with the options that bear on the figures."""
    words = [_spelt_file(model, "tree"), _spelt_file(output, "output")]
    for name, value in options.items():
        if value is not None:
            spelt = _spelt_file(value, "strategy") if name == "recovery" else repr(arguments.plain(value))
            words.append(f"{name}={spelt}")
    return f"faultbridge.report({', '.join(words)})"


def _spelt_file(given: object, otherwise: str) -> str:
    """A path loses its folders, which mean nothing to the report's readers."""
    return repr(Path(given).name) if isinstance(given, str | Path) else otherwise


def _check_output(path: Path) -> None:
    """Refuse before the long work what would fail after it."""
    where = Location(str(path))
    if path.suffix.lower() not in (".html", ".htm"):
        advice = "; for a PDF, print that file from a browser" if path.suffix.lower() == ".pdf" else ""
        raise InputError(f"the report's name must end in .html{advice}", where)
    if path.is_dir():
        raise InputError("cannot write: this is a folder", where)
    if not path.parent.is_dir():
        raise InputError("cannot write: its folder does not exist", where)
