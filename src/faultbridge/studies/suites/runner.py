"""Run a suite from start to end: read it, answer its points, judge the answers, and write the outputs."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from faultbridge.backends.prism.installation import find_prism
from faultbridge.model.request import SuiteEngineName
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits
from faultbridge.studies.plots import sweep
from faultbridge.studies.suites.batches import answer_all
from faultbridge.studies.suites.journal import open_journal
from faultbridge.studies.suites.outputs import csv_text, junit_text
from faultbridge.studies.suites.panels import count_panels, sweep_panels
from faultbridge.studies.suites.plan import CasePlan, Plan
from faultbridge.studies.suites.points import (
    Answer,
    Failure,
    GridEntry,
    Outcome,
    Point,
    Question,
    points_of,
    questions_of,
)
from faultbridge.studies.suites.reader import read_suite
from faultbridge.studies.suites.results import Row, SuiteResult, Verification
from faultbridge.studies.suites.rows import claim_row, point_rows
from faultbridge.studies.suites.units import in_unit_of_model
from faultbridge.support.errors import EngineError, InputError, Location
from faultbridge.support.files import StrPath, bundled, check_writable, write_files

Grid = Sequence[GridEntry]  # of one case


class OutputFiles(NamedTuple):
    """The files that a run writes. Each may be left out."""

    csv: Path | None = None
    junit: Path | None = None
    plot: Path | None = None
    journal: Path | None = None


def run_suite(
    path: StrPath,
    outputs: OutputFiles,
    limits: Limits,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    engine: SuiteEngineName | None = None,
    prism: str | None = None,
) -> SuiteResult:
    """Run a suite, and write its outputs. The limits apply to each point.

    Only a fault in the suite file or in the outputs raises an error, and a missing PRISM. Any other is in the rows.
    """
    plan = read_suite(path, engine)
    needs_prism = any(case.engine != "storm" for case in plan.cases)
    if prism is not None and not needs_prism:
        raise InputError("a path for PRISM needs the engine prism, and no case has it: add --engine prism")
    if needs_prism and scheduler is None:  # a Dask worker has a PRISM of its own
        find_prism(prism)
    models = [plan.folder / case.entry.model for case in plan.cases]
    _check_outputs([file for file in outputs if file is not None], inputs=[Path(path), *models])
    if outputs.plot is not None:
        _check_plot(outputs.plot, plan, Location(os.fspath(path)))
    result = _results(plan, limits, outputs.journal, jobs, scheduler, prism)
    _write(result, outputs)
    return result


def run_published_suites(
    limits: Limits, engine: SuiteEngineName = "storm", prism: str | None = None
) -> Verification:
    """Run the bundled suites, which hold the results of the papers."""
    folder = bundled("models") / "published"
    paths = sorted(folder.glob("*.yaml"))
    if not paths:
        raise EngineError(f"the installation is incomplete: {folder} holds no suite")
    return Verification(
        tuple(run_suite(path, OutputFiles(), limits, engine=engine, prism=prism) for path in paths)
    )


def _write(result: SuiteResult, outputs: OutputFiles) -> None:
    tables = {}
    if outputs.csv is not None:
        tables[outputs.csv] = csv_text(result)
    if outputs.junit is not None:
        tables[outputs.junit] = junit_text(result)
    write_files(tables)
    # The plot comes after the tables, so that a failure in drawing does not cost a long run's results.
    if outputs.plot is not None:
        picture = sweep.draw_sweeps(sweep_panels(result), _plot_format(outputs.plot))
        write_files({outputs.plot: picture})


def _check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Find out before a long run, and not after it, that its results cannot be written."""
    in_use = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        real_path = os.path.realpath(path)
        if real_path in in_use:
            raise InputError("cannot write: the run uses this file for something else", Location(str(path)))
        check_writable(path)
        in_use.add(real_path)


def _check_plot(path: Path, plan: Plan, suite: Location) -> None:
    if _plot_format(path) not in sweep.FORMATS:
        raise InputError("the plot's name must end in .png, .svg or .pdf", Location(str(path)))
    sweep.library()  # raises if the extra is missing
    panels = count_panels(plan)
    if not panels:
        raise InputError("there is nothing to plot: no parameter or time has several values", suite)
    if panels > sweep.MAX_PANELS:
        raise InputError(f"a plot holds {sweep.MAX_PANELS} measures, but the suite sweeps {panels}", suite)


def _plot_format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _results(
    plan: Plan, limits: Limits, journal: Path | None, jobs: int, scheduler: str | None, prism: str | None
) -> SuiteResult:
    planned = [_case_and_grid(case, plan.folder, prism) for case in plan.cases]
    plan = replace(plan, cases=tuple(case for case, _ in planned))
    grids = [grid for _, grid in planned]
    points = {point.key: point for point in _usable_points(grids)}  # equal points are computed once

    outcomes = {} if journal is None else open_journal(journal)
    missing = [point for key, point in points.items() if key not in outcomes]
    outcomes |= answer_all(missing, limits, journal, jobs, scheduler)

    warnings = list(plan.warnings)
    for point in _usable_points(grids):
        warnings += point.subject.warnings
        warnings += outcomes[point.key].warnings
    return SuiteResult(
        name=plan.name,
        description=plan.description,
        rows=_rows(plan, grids, outcomes),
        warnings=tuple(dict.fromkeys(warnings)),
        resumed=len(points) - len(missing),
    )


def _case_and_grid(case: CasePlan, folder: Path, prism: str | None) -> tuple[CasePlan, Grid]:
    """Return the case in the unit of its model, and its points."""
    in_unit = in_unit_of_model(case, folder)
    if isinstance(in_unit, Failure):
        settings = [dict(zip(case.axes, values, strict=True)) for values in product(*case.axes.values())]
        return case, [GridEntry(setting, in_unit) for setting in settings]
    return in_unit, list(points_of(in_unit, folder, prism))


def _time_unit(case: CasePlan, point: Point | Failure) -> str | None:
    model = point.subject.model if isinstance(point, Point) else None
    of_tree = model.time_unit if isinstance(model, Tree) else None
    return of_tree or case.time_unit or case.entry.time_unit


def _usable_points(grids: Sequence[Grid]) -> Iterator[Point]:
    for grid in grids:
        for entry in grid:
            if isinstance(entry.point, Point):
                yield entry.point


def _rows(plan: Plan, grids: Sequence[Grid], outcomes: Mapping[str, Outcome]) -> tuple[Row, ...]:
    """Return the rows of the cases in the order of the file, and then those of the claims."""
    rows = []
    rows_by_id = {}
    for case, grid in zip(plan.cases, grids, strict=True):
        questions = questions_of(case)
        for setting, point in grid:
            answers = _answers(point, questions, outcomes)
            for measure, row in point_rows(case, setting, answers, _time_unit(case, point)):
                rows.append(row)
                if measure.entry.id is not None:
                    rows_by_id[measure.entry.id] = row
    rows += [claim_row(claim, rows_by_id) for claim in plan.claims]
    return tuple(rows)


def _answers(
    point: Point | Failure, questions: Sequence[Question], outcomes: Mapping[str, Outcome]
) -> Mapping[Question, Answer]:
    if isinstance(point, Failure):  # the model could not be read
        return dict.fromkeys(questions, point)
    return dict(zip(questions, outcomes[point.key].answers, strict=True))
