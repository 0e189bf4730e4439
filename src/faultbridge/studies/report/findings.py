"""Compute the parts of a report."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from faultbridge.analysis.structure.results import Explanation
from faultbridge.model.expr import ZERO
from faultbridge.model.observation import validate as validate_on_reports
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.strategy import Recovery, Strategy, automata_of, report_automaton_of
from faultbridge.model.strategy_validation import validated
from faultbridge.model.switching import ruled_switching
from faultbridge.model.tree import Constant, Exponential, Tree, concrete
from faultbridge.recovery.drawing import automaton_svg
from faultbridge.recovery.observation.outputs import for_display
from faultbridge.recovery.results import Synthesis
from faultbridge.runtime.worker import Limits
from faultbridge.studies.operations import check, explain, strategy_warnings, synthesize
from faultbridge.studies.report.curve import curve_svg, unavailability_svg
from faultbridge.studies.report.drawing import Drawing, draw
from faultbridge.studies.report.saw_tooth import clocks_of, times_of_teeth
from faultbridge.studies.report.schedule import Schedule, to_two_digits
from faultbridge.studies.report.targets import Target, Verdict, judged, judged_with_spread, request_for
from faultbridge.studies.report.uncertainty import Spread, band_svg, tornado_svg
from faultbridge.support.errors import Problem

_POINTS = 40  # of the curve, evenly spaced up to the mission time
_FIRST_POINT = 1e-3  # of the mission time; one more point, near 0
_CUT_SETS = 100
_SAMPLES = (
    1000,
    50,
)  # of the uncertain parameters; the second is for a tree that takes too long for the first
_LEAST_GAIN = 1e-6  # relative; a smaller one is within the numerical precision
_TEETH = 3  # so many of the longest period of an inspection make a typical mission


@dataclass
class Findings:
    """The results for a report. A part that is None does not apply to the tree, or has its reason in `gaps`."""

    time: float | None = None  # the mission time
    time_remark: str = ""  # how it was chosen, if the user gave none
    times: tuple[float, ...] = ()  # of the curve
    curve: CheckResult | None = None
    mttf: Measurement | None = None
    explanation: Explanation | None = None
    drawing: Drawing | None = None
    synthesis: Synthesis | None = None
    on_reports: Synthesis | None = None  # takes its place in a tree with observers
    plot: str | None = None  # in SVG
    without_gain: Synthesis | None = None  # takes its place if it does no better than the fixed order
    automata: Sequence[str] | None = None  # in SVG
    verdicts: tuple[Verdict, ...] = ()
    gaps: dict[str, str] = field(default_factory=dict)  # by the name of the part

    # Only for a tree with repair. The measures are by their names.
    unavailability: tuple[Measurement, ...] = ()  # the points of its curve
    over_mission: dict[str, Measurement] = field(default_factory=dict)
    long_run: dict[str, Measurement] = field(default_factory=dict)
    availability_plot: str | None = None  # in SVG

    # Only for a tree whose parameters have distributions.
    spread: Spread | None = None
    spread_warnings: tuple[Problem, ...] = ()  # about draws that were out of range

    # If the user gives a strategy, all the parts above are for the system under it, and none is synthesised.
    recovery: Recovery | None = None
    never_firing: tuple[Problem, ...] = ()  # the warnings about it
    in_fixed_order: CheckResult | None = None  # the unreliability at the `times`, and then the other measures

    @property
    def strategy(self) -> Recovery | None:
        """The strategy that the report shows."""
        on_reports = report_automaton_of(self.on_reports.automaton if self.on_reports else self.recovery)
        if on_reports is not None:
            return for_display(on_reports)
        return self.synthesis.automaton if self.synthesis else self.recovery

    @property
    def figures(self) -> list[Measurement]:
        """The answers for the mission as a whole, and for the long run."""
        end_of_curve = self.curve.results[-1:] if self.curve else ()
        mttf = [self.mttf] if self.mttf else []
        return [*end_of_curve, *mttf, *self.over_mission.values(), *self.long_run.values()]

    @property
    def comparison(self) -> list[tuple[Measurement, Measurement]]:
        """Each figure that is known both in the fixed order and under the given strategy, in that order."""
        answers = self.in_fixed_order.results if self.in_fixed_order else ()
        fixed = {(answer.measure, answer.time): answer for answer in answers}
        return [
            (fixed[own.measure, own.time], own) for own in self.figures if (own.measure, own.time) in fixed
        ]

    @property
    def peak(self) -> Measurement | None:
        """The highest point of the curve of the unavailability; the last one, if they tie."""
        return max(reversed(self.unavailability), key=lambda point: point.max, default=None)

    @property
    def series(self) -> dict[str, list[Bounds]]:
        """The unreliability at each of the `times`, by strategy."""
        series: dict[str, list[Bounds]] = {}
        if not self.times:
            return series
        if self.in_fixed_order:
            series["fixed order"] = list(self.in_fixed_order.results[: len(self.times)])
        if self.curve and self.recovery:
            series["the given strategy"] = list(self.curve.results)
        elif self.curve:
            name = "fixed order" if self.synthesis else "unreliability"
            series[name] = list(self.curve.results)
        if self.synthesis:
            # Synthesis has a fixed order of its own, in which dependents fail with their trigger. It is what
            # the automaton must be compared with, so it is shown wherever it differs from that of `check`.
            together = list(self.synthesis.fixed.unreliability)
            is_shown_already = self.curve and all(map(_alike, together, self.curve.results))
            if not is_shown_already:
                series["fixed order, dependents fail together"] = together
            name = "optimal recovery (for MTTF)" if self.synthesis.attained else "best automaton found"
            series[name] = list(self.synthesis.optimal.unreliability)
        return series


def investigate(
    tree: Tree,
    time: float | None,
    limits: Limits,
    recovery: Recovery | None = None,
    samples: int | None = None,
    seed: int = 0,
    targets: Sequence[Target] = (),
) -> Findings:
    """Compute every part that applies to the tree. Without a mission `time`, choose a typical one."""
    as_given = tree
    tree = concrete(tree)
    found = Findings(time, recovery=recovery)
    schedule = Schedule(limits, found.gaps)
    if recovery is not None:
        _refuse_misfit(tree, recovery)
        found.never_firing = tuple(strategy_warnings(tree, recovery))
    checking = partial(check, tree, automaton=recovery)

    if not tree.timeless:
        checked = schedule.attempt("MTTF", partial(checking, Request(mttf=True)))
        found.mttf = checked.results[0] if checked else None
        if time is None:
            time, found.time_remark = _typical_time(tree, found.mttf)
        found.time = time
        found.times = _times_of_curve(time)
        if tree.repairable:
            _add_availability(found, tree, time, schedule)
    found.curve = schedule.attempt("unreliability", partial(checking, Request(times=found.times)))

    _add_explanation(found, tree, schedule)
    single_points = found.explanation.single_points if found.explanation else ()
    found.drawing = schedule.attempt("drawing of the tree", partial(draw, tree, single_points))
    if recovery is not None:
        horizons = (time, math.inf) if tree.repairable and time is not None else ()
        request = Request(found.times, mttf=not tree.timeless, mean_unavailability=horizons)
        comparing = partial(check, tree, request, automaton=Strategy())
        found.in_fixed_order = schedule.attempt("comparison with the fixed order", comparing)
    elif has_recovery_section(tree) and tree.observers:
        synthesising = partial(synthesize, tree, times=found.times[-1:])
        found.on_reports = schedule.attempt("recovery strategy", synthesising)
    elif has_recovery_section(tree):
        found.synthesis = schedule.attempt("recovery strategy", partial(synthesize, tree, times=found.times))
        if found.synthesis and not _gains(found.synthesis):
            found.without_gain, found.synthesis = found.synthesis, None
    if len(found.times) > 1 and found.series:
        found.plot = schedule.attempt("plot", partial(curve_svg, found.times, found.series, tree.time_unit))
    if found.strategy and automata_of(found.strategy):
        drawing_it = partial(_automata_svg, found.strategy)
        found.automata = schedule.attempt("drawing of the automaton", drawing_it)
    if as_given.deviates:
        _add_spread(found, as_given, schedule, _SAMPLES if samples is None else (samples,), seed)
        found.verdicts = _verdicts_with_spread(found, as_given, schedule, targets)
    else:
        found.verdicts = tuple(judged(target, target.answer_among(found.figures)) for target in targets)
    return found


def _refuse_misfit(tree: Tree, recovery: Recovery) -> None:
    """Refuse a strategy that `check` would refuse, since every part would then be missing."""
    on_reports = report_automaton_of(recovery)
    if not tree.permanent:
        ruled_switching(tree, recovery)
    elif on_reports is not None:
        validate_on_reports(tree, on_reports)
    else:
        validated(tree, recovery)


def _gains(synthesis: Synthesis) -> bool:
    """Whether the strategy does better than the fixed order at its worst."""
    own, fixed = synthesis.optimal, synthesis.fixed
    lives_longer = own.mttf.min > fixed.mttf.min * (1 + _LEAST_GAIN)
    fails_less = own.ever_failing.max < fixed.ever_failing.max * (1 - _LEAST_GAIN)
    return bool(lives_longer or fails_less)


def _automata_svg(recovery: Recovery) -> list[str]:
    """Draw each automaton by itself, since side by side they would not fit a page."""
    pictures = []
    for number, automaton in enumerate(automata_of(recovery), 1):
        # Graphviz numbers the groups of each picture from 1, and a page must not have an id twice.
        pictures.append(automaton_svg(automaton).replace('<g id="', f'<g id="automaton-{number}-'))
    return pictures


def _add_explanation(found: Findings, tree: Tree, schedule: Schedule) -> None:
    part = "cut sets and importance"
    if found.recovery is not None and not tree.permanent:
        found.gaps[part] = "they cannot be computed under a strategy for a tree with repair or an RDEP"
        return
    if report_automaton_of(found.recovery) is not None:
        found.gaps[part] = "they cannot be computed under a strategy that acts on the reports of observers"
        return

    explaining = partial(explain, tree, time=found.time, limit=_CUT_SETS, recovery=found.recovery)
    if tree.repairable:
        explaining = partial(explaining, time=_time_to_explain(tree, found), by_unavailability=True)
    found.explanation = schedule.attempt(part, partial(explaining, effort=1.0))
    if found.explanation is None:  # settle for what is cheap
        found.explanation = schedule.attempt(part, partial(explaining, effort=0.0))


def _verdicts_with_spread(
    found: Findings, tree: Tree, schedule: Schedule, targets: Sequence[Target]
) -> tuple[Verdict, ...]:
    """Judge by the samples of the section on uncertainty. Draw the same again for the measures that it lacks."""
    sampled: list[Measurement] = []
    if found.spread is not None:
        sampled += found.spread.figures
        lacking = [target for target in targets if target.answer_among(sampled) is None]
        draws = found.spread.checked.sampled
        if lacking and draws is not None:
            checking = partial(check, tree, request_for(lacking), automaton=found.recovery)
            drawing = partial(checking, samples=draws.samples, seed=draws.seed)
            checked = schedule.attempt("spread of the targets", drawing)
            sampled += checked.results if checked else ()
    return tuple(
        judged_with_spread(target, target.answer_among(found.figures), target.answer_among(sampled))
        for target in targets
    )


def has_recovery_section(tree: Tree) -> bool:
    """Whether the report synthesises a strategy. With repair or an RDEP, it keeps to the fixed order."""
    return bool(tree.spare_gates) and tree.permanent


def _add_availability(found: Findings, tree: Tree, time: float, schedule: Schedule) -> None:
    def measures(part: str, request: Request) -> tuple[Measurement, ...]:
        checked = schedule.attempt(part, partial(check, tree, request, automaton=found.recovery))
        return checked.results if checked else ()

    over_mission = measures(
        "availability over the mission", Request(mean_unavailability=(time,), failures=(time,))
    )
    found.over_mission = {each.measure: each for each in over_mission}
    long_run = measures(
        "availability in the long run", Request(mean_unavailability=(math.inf,), failures=(math.inf,))
    )
    found.long_run = {each.measure: each for each in long_run}
    found.unavailability = measures(
        "unavailability", Request(unavailability=times_of_teeth(clocks_of(tree), time))
    )
    if len(found.unavailability) > 1:
        plotting = partial(
            unavailability_svg,
            found.unavailability,
            found.over_mission.get("mean_unavailability"),
            tree.time_unit,
        )
        found.availability_plot = schedule.attempt("plot of the unavailability", plotting)


def _add_spread(found: Findings, tree: Tree, schedule: Schedule, counts: tuple[int, ...], seed: int) -> None:
    """Draw the parameters for the report's main curve, with the first of the `counts` that can be had in time."""
    if found.unavailability and found.time is not None:
        times = tuple(point.time for point in found.unavailability if point.time is not None)
        request = Request(unavailability=times, mean_unavailability=(found.time,))
    else:
        times = found.times
        request = Request(times, mttf=found.mttf is not None)
    for count in counts:
        checked = schedule.attempt(
            "uncertainty", partial(check, tree, request, automaton=found.recovery, samples=count, seed=seed)
        )
        if checked is not None:
            break
    else:
        return

    assert checked.sampled is not None
    found.spread = spread = Spread(checked, points=max(1, len(times)))
    found.spread_warnings = checked.sampled.warnings
    if spread.points > 1:
        spread.band = schedule.attempt("band", partial(band_svg, spread.curve, tree.time_unit))
    if spread.main.uncertainty and spread.main.uncertainty.drivers:
        spread.tornado = schedule.attempt("tornado chart", partial(tornado_svg, spread.main, tree.time_unit))


def _time_to_explain(tree: Tree, found: Findings) -> float | None:
    """The long run, unless some event wears and is never repaired. In the end that is down, whatever its rate."""
    for event in tree.events:
        is_repaired = event.repair is not None and event.repair.rate is not ZERO
        wears = not isinstance(event.law, Constant) and event.law != Exponential(ZERO)
        if wears and not is_repaired:
            return found.peak.time if found.peak else found.time
    return math.inf


def _typical_time(tree: Tree, mttf: Measurement | None) -> tuple[float, str]:
    """Return a mission time at which the curve shows something, and the words that say what it is."""
    clocks = clocks_of(tree)
    if clocks and tree.repairable:
        return float(
            _TEETH * max(clock.period for clock in clocks)
        ), f"{_TEETH} times the longest period of an inspection"
    if mttf and 0 < mttf.min < math.inf:
        return to_two_digits(float(mttf.min)), "the MTTF, rounded"
    mean_lives = []
    for event in tree.events:
        if isinstance(event.law, Exponential) and float(event.law.rate):
            mean_lives.append(event.law.phases / float(event.law.rate))
    if mean_lives:
        return to_two_digits(statistics.median_high(mean_lives)), "the mean life of a typical event"
    return 1.0, "one unit of time"


def _times_of_curve(mission_time: float) -> tuple[float, ...]:
    shares = [_FIRST_POINT] + [step / _POINTS for step in range(1, _POINTS + 1)]
    times = [mission_time * share for share in shares]
    return tuple(dict.fromkeys(times))  # for a mission time of 0 they are all the same


def _alike(first: Bounds, second: Bounds) -> bool:
    same_min = math.isclose(first.min, second.min, rel_tol=1e-6)
    same_max = math.isclose(first.max, second.max, rel_tol=1e-6)
    return same_min and same_max
