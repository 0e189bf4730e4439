"""The verbs `run` and `verify`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from faultbridge.model.results import Bounds
from faultbridge.runtime.worker import Limits
from faultbridge.studies.plots import sweep
from faultbridge.studies.suites.batches import answer_all
from faultbridge.studies.suites.journal import open_journal
from faultbridge.studies.suites.outputs import csv_text, junit_text, sweep_panels
from faultbridge.studies.suites.points import Failure, Point, points_of, questions_of
from faultbridge.studies.suites.reader import Plan, read_suite
from faultbridge.studies.suites.results import Row, SuiteResult, Verification
from faultbridge.studies.suites.rows import claim_row, point_rows
from faultbridge.support.errors import EngineError, InputError, Location
from faultbridge.support.files import StrPath, bundled, check_writable, write_files


class OutputFiles(NamedTuple):
    """The files that a run writes. Each may be left out."""

    csv: Path | None = None
    junit: Path | None = None
    plot: Path | None = None
    journal: Path | None = None


def run_suite(
    path: StrPath, outputs: OutputFiles, limits: Limits, *, jobs: int = 1, scheduler: str | None = None
) -> SuiteResult:
    """Run a suite, and write its outputs. The limits apply to each point.

    Only a fault in the suite file or in the outputs raises an error. Any other is in the rows.
    """
    plan = read_suite(path)
    models = [plan.folder / case.entry.model for case in plan.cases]
    _check_outputs([file for file in outputs if file is not None], inputs=[Path(path), *models])
    if outputs.plot is not None:
        _check_plot(outputs.plot, plan, Location(os.fspath(path)))
    result = _results(plan, limits, outputs.journal, jobs, scheduler)
    _write(result, outputs)
    return result


def run_published_suites(limits: Limits) -> Verification:
    """Run the bundled suites, which hold the results of the papers."""
    folder = bundled("models") / "published"
    paths = sorted(folder.glob("*.yaml"))
    if not paths:
        raise EngineError(f"the installation is incomplete: {folder} holds no suite")
    return Verification(tuple(run_suite(path, OutputFiles(), limits) for path in paths))


def _write(result: SuiteResult, outputs: OutputFiles) -> None:
    tables = {}
    if outputs.csv is not None:
        tables[outputs.csv] = csv_text(result)
    if outputs.junit is not None:
        tables[outputs.junit] = junit_text(result)
    write_files(tables)
    # The plot comes after the tables, so that a failure in drawing does not cost a long run's results.
    if outputs.plot is not None:
        picture = sweep.draw_sweeps(sweep_panels(result), outputs.plot.suffix.lower()[1:])
        write_files({outputs.plot: picture})


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Find out before a long run, and not after it, that its results cannot be written."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError("cannot write: the run uses this file for something else", Location(str(path)))
        check_writable(path)
        taken.add(os.path.realpath(path))


def _check_plot(path: Path, plan: Plan, suite: Location) -> None:
    if path.suffix.lower()[1:] not in sweep.FORMATS:
        raise InputError("the plot's name must end in .png, .svg or .pdf", Location(str(path)))
    sweep.library()
    panels = 0
    for case in plan.cases:
        times: dict[object, set[float]] = {}
        for measure in case.measures:
            entry = measure.entry
            question = (entry.measure, entry.element, entry.property, entry.take)
            times.setdefault(question, set()).update(time for time in measure.times if time is not None)
        swept = any(len(values) > 1 for values in case.axes.values())
        panels += sum(swept or len(each) > 1 for each in times.values())
    if not panels:
        raise InputError("there is nothing to plot: no parameter or time has several values", suite)
    if panels > sweep.MAX_PANELS:
        raise InputError(f"a plot holds {sweep.MAX_PANELS} measures, but the suite sweeps {panels}", suite)


def _results(
    plan: Plan, limits: Limits, journal: Path | None, jobs: int, scheduler: str | None
) -> SuiteResult:
    grids = [list(points_of(case, plan.folder)) for case in plan.cases]
    points = {point.key: point for grid in grids for _, point in grid if isinstance(point, Point)}
    known = {} if journal is None else open_journal(journal)
    missing = [point for key, point in points.items() if key not in known]
    outcomes = known | answer_all(missing, limits, journal, jobs, scheduler)
    rows: list[Row] = []
    named: dict[str, Row] = {}
    warnings = dict.fromkeys(plan.warnings)
    for case, grid in zip(plan.cases, grids, strict=True):
        questions = questions_of(case)
        for setting, point in grid:
            answers: Sequence[Bounds | Failure]
            if isinstance(point, Failure):
                answers = [point] * len(questions)
            else:
                answers = outcomes[point.key].answers
                warnings |= dict.fromkeys((*point.subject.warnings, *outcomes[point.key].warnings))
            for measure, row in point_rows(case, setting, dict(zip(questions, answers, strict=True))):
                rows.append(row)
                if measure.entry.id is not None:
                    named[measure.entry.id] = row
    rows += [claim_row(claim, named) for claim in plan.claims]
    return SuiteResult(plan.name, plan.description, tuple(rows), tuple(warnings), len(points) - len(missing))
