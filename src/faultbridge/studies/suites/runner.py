"""The verbs `run` and `verify`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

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


def run(
    path: StrPath,
    *,
    csv: StrPath | None = None,
    junit: StrPath | None = None,
    plot: StrPath | None = None,
    resume: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> SuiteResult:
    """Run a suite, and write the files that are named. `timeout` and `memory` apply to each point.

    Only a fault in the suite file or in these arguments raises an error; any other is in its rows.
    """
    limits = Limits(timeout, memory)
    plan = read_suite(path)
    inputs = [Path(path), *(plan.folder / case.entry.model for case in plan.cases)]
    _check_outputs([Path(each) for each in (csv, junit, plot, resume) if each is not None], inputs)
    if plot is not None:
        _check_plot(Path(plot), plan, Location(os.fspath(path)))
    result = _results(plan, limits, None if resume is None else Path(resume), jobs, scheduler)
    texts = ((csv, csv_text), (junit, junit_text))
    write_files({Path(file): text(result) for file, text in texts if file is not None})
    if plot is not None:
        # The plot comes after the tables, so that a failure in drawing does not cost a long run's results.
        picture = sweep.draw_sweeps(sweep_panels(result), Path(plot).suffix.lower()[1:])
        write_files({Path(plot): picture})
    return result


def verify(*, timeout: float | None = None, memory: float | None = None) -> Verification:
    """Compute the published results again, from the bundled models."""
    folder = bundled("models") / "published"
    paths = sorted(folder.glob("*.yaml"))
    if not paths:
        raise EngineError(f"the installation is incomplete: {folder} holds no suite")
    return Verification(tuple(run(path, timeout=timeout, memory=memory) for path in paths))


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
