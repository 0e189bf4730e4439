"""The analyses of one tree, which the public verbs and the larger studies share. Exports are in `exporting.py`.

Each function takes arguments that have been checked, picks the engine for the semantics, and runs it in a
worker. Inside a worker it runs in place, under that worker's limits.

A result's warnings are those of the analysis, then the `reader_warnings` that the caller wants passed on,
and then those about what the tree states and the semantics ignores.

This module is the border to the engines. Each is imported inside the function that the worker runs, since
start-up time counts: the calling process never loads Storm, and a worker loads only the engine that it uses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from faultbridge.model.ignored import ignored_under, means_warning
from faultbridge.model.repair_support import refuse_untreated
from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult
from faultbridge.model.semantics import (
    DFT,
    NDDFT,
    OBSERVED,
    MaskingSemantics,
    Semantics,
    TimedSemantics,
)
from faultbridge.model.slips import dormancy_warning
from faultbridge.model.strategy import Recovery, report_automaton_of
from faultbridge.model.tree import Tree
from faultbridge.model.tree.coverage import refuse_coverage
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.support.errors import InputError, LimitError, Location, Problem, UnsupportedError
from faultbridge.support.files import write_files

if TYPE_CHECKING:
    from faultbridge.analysis.simulation.drawing import Sampling
    from faultbridge.analysis.simulation.results import SimulationResult
    from faultbridge.analysis.structure.results import Explanation, ListedBy
    from faultbridge.recovery.results import Objective, Replay, Synthesis

_DEFAULT_LIMITS = Limits()
_ON_REPORTS = "a strategy that acts on the reports of observers"


def warnings_about(
    tree: Tree, semantics: Semantics, reader_warnings: Sequence[Problem] = ()
) -> tuple[Problem, ...]:
    """Return the warnings that concern the tree itself, whatever is asked of it."""
    return (*reader_warnings, *ignored_under(tree, semantics), *means_warning(tree), *dormancy_warning(tree))


def semantics_under(tree: Tree, recovery: Recovery | None = None) -> TimedSemantics:
    """Return the semantics that a strategy implies. Under repair, it changes nothing but the spare gates."""
    if report_automaton_of(recovery) is not None:
        refuse_coverage(tree, _ON_REPORTS)
        return OBSERVED
    return NDDFT if tree.permanent else DFT


def strategy_warnings(tree: Tree, recovery: Recovery | None) -> list[Problem]:
    """Return the warnings about a strategy, which an analysis has accepted by now."""
    if recovery is None or report_automaton_of(recovery) is not None:
        return []
    from faultbridge.model.strategy_warnings import never_firing

    return never_firing(tree, recovery)


def check(
    tree: Tree,
    request: Request,
    semantics: Semantics = DFT,
    automaton: Recovery | None = None,
    *,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
    samples: int | None = None,
    seed: int = 0,
) -> CheckResult:
    """Answer the request exactly, and for so many `samples` of the parameters. An automaton implies nddft."""
    if automaton is not None:
        semantics = semantics_under(tree, automaton)
    refuse_untreated(tree, "check", semantics)
    checking = partial(_check, request=request, semantics=semantics, automaton=automaton)
    if samples is None:
        tree_warnings = warnings_about(tree, semantics, reader_warnings)
        try:
            result = isolated(partial(checking, tree), limits)
        except LimitError as error:
            if error.best is not None:
                error.best = replace(error.best, time_unit=tree.time_unit, warnings=tree_warnings)
            raise
    else:
        from faultbridge.studies.uncertainty import Study

        tree_warnings = warnings_about(
            replace(tree, deviates={}), semantics, reader_warnings
        )  # none goes unused
        result = isolated(Study(tree, request, semantics, automaton, checking, samples, seed).run, limits)
    return replace(
        result,
        time_unit=tree.time_unit,
        warnings=(*result.warnings, *strategy_warnings(tree, automaton), *tree_warnings),
    )


def _check(tree: Tree, request: Request, semantics: Semantics, automaton: Recovery | None) -> CheckResult:
    if isinstance(semantics, MaskingSemantics):
        from faultbridge.analysis.masking import check_masking

        return check_masking(tree, request, semantics)
    on_reports = report_automaton_of(automaton)
    if on_reports is not None:
        from faultbridge.recovery.observation.closed_loop import check_on_reports

        return check_on_reports(tree, request, on_reports)
    if automaton is not None:
        from faultbridge.recovery.closed_loop import ClosedLoop, check_recovery

        if request.tolerance is not None and tree.permanent:
            from faultbridge.analysis.bounds.check import check_within

            return check_within(ClosedLoop(tree, request, automaton))
        return check_recovery(tree, request, automaton)
    if tree.imperfectly_tested or request.unavailability:
        from faultbridge.analysis.exact.point_formulas import check_by_formulas, needs_formulas

        if needs_formulas(tree, request):
            return check_by_formulas(tree, request, partial(_check_timed, semantics=semantics))
    return _check_timed(tree, request, semantics)


def _check_timed(tree: Tree, request: Request, semantics: TimedSemantics) -> CheckResult:
    from faultbridge.analysis.exact.check import Questions, check_timed

    if request.tolerance is None:
        return check_timed(tree, request, semantics)
    from faultbridge.analysis.bounds.check import check_within

    return check_within(Questions(tree, request, semantics))


def simulate(
    tree: Tree,
    request: Request,
    sampling: Sampling,
    semantics: TimedSemantics = DFT,
    automaton: Recovery | None = None,
    *,
    reader_warnings: Sequence[Problem] = (),
) -> SimulationResult:
    """Estimate the answers. An automaton implies nddft. Sampling needs no Storm, and so no worker."""
    from faultbridge.analysis.simulation.running import run_simulation

    if automaton is not None:
        semantics = semantics_under(tree, automaton)
    refuse_untreated(tree, "simulate", semantics)
    tree_warnings = warnings_about(tree, semantics, reader_warnings)
    result = run_simulation(tree, request, sampling, semantics, automaton)
    return replace(
        result,
        time_unit=tree.time_unit,
        warnings=(*result.warnings, *strategy_warnings(tree, automaton), *tree_warnings),
    )


def explain(
    tree: Tree,
    *,
    time: float | None,
    limit: int,
    effort: float,
    by: ListedBy | None = None,
    max_order: int | None = None,
    recovery: Recovery | None = None,
    by_unavailability: bool = False,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> Explanation:
    """Find the single points of failure, list up to `limit` minimal cut sets, and rank the events."""
    semantics = DFT if recovery is None else semantics_under(tree)
    refuse_untreated(tree, "explain", semantics)
    tree_warnings = warnings_about(tree, semantics, reader_warnings)
    job = partial(_explain, tree, time, limit, by, max_order, effort, recovery, by_unavailability)
    explanation = isolated(job, limits)
    return replace(
        explanation, time_unit=tree.time_unit, warnings=(*strategy_warnings(tree, recovery), *tree_warnings)
    )


def _explain(
    tree: Tree,
    time: float | None,
    limit: int,
    by: ListedBy | None,
    max_order: int | None,
    effort: float,
    recovery: Recovery | None,
    by_unavailability: bool,
) -> Explanation:
    from faultbridge.studies.explanation import Explainer

    loop = None
    if recovery is not None:
        from faultbridge.recovery.closed_loop import ClosedLoop

        loop = ClosedLoop(tree, Request(), recovery)
        loop.refuse_impossible_claims()
    explainer = Explainer(tree, time, effort, loop, by_unavailability=by_unavailability)
    return explainer.explanation(limit, by, max_order)


def synthesize(
    tree: Tree,
    *,
    times: tuple[float, ...] = (),
    objective: Objective = "mttf",
    tolerance: float | None = None,
    outputs: Sequence[Path] = (),
    retries: int = 0,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> Synthesis:
    """Find a recovery strategy, and write it to each of the outputs."""
    if tree.observers:
        if objective != "mttf" or tolerance is not None:
            cause = "a tree with observers takes no tolerance, and no objective but the MTTF"
            raise UnsupportedError(cause, Location(tree.source))
        return _synthesize_on_reports(tree, times, outputs, retries, limits, reader_warnings)
    if retries:
        raise InputError(
            "retries answer repeated reports, but the tree has no observer", Location(tree.source)
        )
    refuse_untreated(tree, "synthesize")
    tree_warnings = warnings_about(tree, semantics_under(tree), reader_warnings)
    synthesis, files = isolated(partial(_synthesize, tree, times, objective, tolerance, outputs), limits)
    write_files(files)  # not in the worker, which a limit could end in the middle of a file
    return replace(synthesis, time_unit=tree.time_unit, warnings=(*synthesis.warnings, *tree_warnings))


def _synthesize(
    tree: Tree,
    times: tuple[float, ...],
    objective: Objective,
    tolerance: float | None,
    outputs: Sequence[Path],
) -> tuple[Synthesis, dict[Path, str]]:
    from faultbridge.recovery.outputs import contents
    from faultbridge.recovery.synthesis import synthesise

    synthesis = synthesise(tree, times, objective, tolerance)
    files: dict[Path, str] = {}
    for output in outputs:
        files |= contents(tree, synthesis, output)
    return synthesis, files


def _synthesize_on_reports(
    tree: Tree,
    times: tuple[float, ...],
    outputs: Sequence[Path],
    retries: int,
    limits: Limits,
    reader_warnings: Sequence[Problem],
) -> Synthesis:
    """Do what `synthesize` does, for a tree with observers."""
    refuse_coverage(tree, _ON_REPORTS)
    tree_warnings = warnings_about(tree, OBSERVED, reader_warnings)
    synthesis, files = isolated(partial(_strategy_on_reports, tree, times, outputs, retries), limits)
    write_files(files)
    return replace(synthesis, time_unit=tree.time_unit, warnings=tree_warnings)


def _strategy_on_reports(
    tree: Tree, times: tuple[float, ...], outputs: Sequence[Path], retries: int
) -> tuple[Synthesis, dict[Path, str]]:
    from faultbridge.recovery.observation.outputs import file_text, refuse_other_outputs
    from faultbridge.recovery.observation.synthesis import synthesise_on_reports

    refuse_other_outputs(outputs)
    synthesis = synthesise_on_reports(tree, times, retries)
    automaton = report_automaton_of(synthesis.automaton)
    assert automaton is not None
    return synthesis, {path: file_text(automaton, path) for path in outputs}


def replay(
    tree: Tree,
    automaton: Recovery,
    faults: Sequence[str],
    missed: Sequence[str],
    *,
    limits: Limits = _DEFAULT_LIMITS,
    reader_warnings: Sequence[Problem] = (),
) -> Replay:
    """Let the events in `faults` fail in turn, and record what the automaton claims."""
    refuse_untreated(tree, "replay")
    tree_warnings = warnings_about(tree, semantics_under(tree), reader_warnings)
    played = isolated(partial(_replay, tree, automaton, faults, missed), limits)
    return replace(played, warnings=(*strategy_warnings(tree, automaton), *tree_warnings))


def _replay(tree: Tree, automaton: Recovery, faults: Sequence[str], missed: Sequence[str]) -> Replay:
    from faultbridge.recovery.repair.replay import RepairPlayer
    from faultbridge.recovery.replay import Player

    if not tree.permanent:
        return RepairPlayer(tree, automaton).play(faults, missed)
    return Player(tree, automaton).play(faults, missed)
