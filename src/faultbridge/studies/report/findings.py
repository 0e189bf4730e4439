"""Compute the parts of a report.

Each part runs in a worker of its own, within a share of the time that is left. So a part that is refused or
reaches a limit leaves a *gap* in the report, and costs no other part its result.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import TypeVar

from faultbridge.analysis.structure.results import Explanation
from faultbridge.model.automaton_validation import ImpossibleClaimError
from faultbridge.model.expr import ZERO
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.strategy import Recovery, Strategy, automata_of, report_automaton_of
from faultbridge.model.strategy_validation import validated
from faultbridge.model.strategy_warnings import never_firing
from faultbridge.model.tree import Constant, Exponential, Tree, concrete
from faultbridge.recovery.drawing import automaton_svg
from faultbridge.recovery.observation.outputs import for_display
from faultbridge.recovery.results import Synthesis
from faultbridge.runtime.worker import Limits, isolated, stage
from faultbridge.studies.operations import check, explain, synthesize
from faultbridge.studies.report.curve import curve_svg, unavailability_svg
from faultbridge.studies.report.drawing import Drawing, draw
from faultbridge.studies.report.saw_tooth import clocks_of, times_of_teeth
from faultbridge.studies.report.uncertainty import Spread, band_svg, tornado_svg
from faultbridge.support.errors import FaultbridgeError, LimitError, Problem

T = TypeVar("T")

_DEFAULT_SECONDS = 300.0
_POINTS = 40  # of the curve, evenly spaced up to the mission time
_FIRST_POINT = 1e-3  # of the mission time; one more point, near 0
_CUT_SETS = 100
_SAMPLES = (
    1000,
    50,
)  # of the uncertain parameters; the second is for a tree that takes too long for the first
_TEETH = 3  # so many of the longest period of an inspection make a typical mission
# A part may take so much of the time that is left. The later ones are cheap, or have little after them.
_SHARES = {
    "unreliability": 0.35,
    "MTTF": 0.25,
    "availability over the mission": 0.25,
    "availability in the long run": 0.25,
    "unavailability": 0.35,
    "plot of the unavailability": 0.5,
    "cut sets and importance": 0.5,
    "drawing of the tree": 0.5,
    "recovery strategy": 0.7,
    "comparison with the fixed order": 0.7,
    "plot": 0.7,
    "drawing of the automaton": 0.7,
    "uncertainty": 0.7,
    "band": 0.5,
    "tornado chart": 1.0,
}
# The command that computes a part by itself.
_COMMANDS = {
    "unreliability": "check",
    "MTTF": "check",
    "availability over the mission": "check",
    "availability in the long run": "check",
    "unavailability": "check",
    "cut sets and importance": "explain",
    "recovery strategy": "synthesize",
    "uncertainty": "check --uncertainty N",
}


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
    automaton: str | None = None  # in SVG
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
    in_fixed_order: CheckResult | None = None  # the unreliability at the `times`, and then the MTTF

    @property
    def strategy(self) -> Recovery | None:
        """The strategy that the report shows."""
        on_reports = report_automaton_of(self.on_reports.automaton) if self.on_reports else None
        if on_reports is not None:
            return for_display(on_reports)
        return self.synthesis.automaton if self.synthesis else self.recovery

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
) -> Findings:
    """Compute every part that applies to the tree. Without a mission `time`, choose a typical one."""
    as_given = tree
    tree = concrete(tree)
    found = Findings(time, recovery=recovery)
    schedule = _Schedule(limits, found.gaps)
    if recovery is not None:
        validated(tree, recovery)
        found.never_firing = tuple(never_firing(tree, recovery))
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

    explaining = partial(explain, tree, time=time, limit=_CUT_SETS, recovery=recovery)
    if tree.repairable:
        explaining = partial(explaining, time=_time_to_explain(tree, found), by_unavailability=True)
    found.explanation = schedule.attempt("cut sets and importance", partial(explaining, effort=1.0))
    if found.explanation is None:  # settle for what is cheap
        found.explanation = schedule.attempt("cut sets and importance", partial(explaining, effort=0.0))

    single_points = found.explanation.single_points if found.explanation else ()
    found.drawing = schedule.attempt("drawing of the tree", partial(draw, tree, single_points))
    if recovery is not None:
        comparing = partial(check, tree, Request(found.times, mttf=not tree.timeless), automaton=Strategy())
        found.in_fixed_order = schedule.attempt("comparison with the fixed order", comparing)
    elif has_recovery_section(tree) and tree.observers:
        synthesising = partial(synthesize, tree, times=found.times[-1:])
        found.on_reports = schedule.attempt("recovery strategy", synthesising)
    elif has_recovery_section(tree):
        found.synthesis = schedule.attempt("recovery strategy", partial(synthesize, tree, times=found.times))
    if len(found.times) > 1 and found.series:
        found.plot = schedule.attempt("plot", partial(curve_svg, found.times, found.series, tree.time_unit))
    if found.strategy and automata_of(found.strategy):
        drawing_it = partial(automaton_svg, found.strategy)
        found.automaton = schedule.attempt("drawing of the automaton", drawing_it)
    if as_given.deviates:
        _add_spread(found, as_given, schedule, _SAMPLES if samples is None else (samples,), seed)
    return found


def has_recovery_section(tree: Tree) -> bool:
    """Whether the report synthesises a strategy. With repair or an RDEP, it keeps to the fixed order."""
    return bool(tree.spare_gates) and tree.permanent


def _add_availability(found: Findings, tree: Tree, time: float, schedule: _Schedule) -> None:
    def measures(part: str, request: Request) -> tuple[Measurement, ...]:
        checked = schedule.attempt(part, partial(check, tree, request))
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


def _add_spread(found: Findings, tree: Tree, schedule: _Schedule, counts: tuple[int, ...], seed: int) -> None:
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


class _Schedule:
    """Shares out the time limit among the parts, and notes in `gaps` why a part is missing."""

    def __init__(self, limits: Limits, gaps: dict[str, str]) -> None:
        self._deadline = monotonic() + (limits.timeout or _DEFAULT_SECONDS)
        self._memory = limits.memory
        self._gaps = gaps

    def attempt(self, part: str, job: Callable[[], T]) -> T | None:
        """Run one part in a worker, and return None if that fails."""
        seconds_left = self._deadline - monotonic()
        seconds = max(0.01, seconds_left * _SHARES[part])
        try:
            limits = Limits(_to_two_digits(seconds), self._memory)  # a message may quote the limit
            result = isolated(partial(_announced, part, job), limits)
        except ImpossibleClaimError:
            raise  # no figure of this report would mean anything
        except FaultbridgeError as error:
            self._gaps[part] = str(error)
            if isinstance(error, LimitError) and part in _COMMANDS:
                # The advice in the error may name options that only that command has.
                self._gaps[part] += f"\n`faultbridge {_COMMANDS[part]}` computes this part alone."
            return None
        self._gaps.pop(part, None)  # an earlier attempt may have left one
        return result


def _announced(part: str, job: Callable[[], T]) -> T:
    stage(f"working on the {part}", "Try a higher limit, or report on a subsystem with --top.")
    return job()


def _typical_time(tree: Tree, mttf: Measurement | None) -> tuple[float, str]:
    """Return a mission time at which the curve shows something, and the words that say what it is."""
    clocks = clocks_of(tree)
    if clocks and tree.repairable:
        return float(
            _TEETH * max(clock.period for clock in clocks)
        ), f"{_TEETH} times the longest period of an inspection"
    if mttf and 0 < mttf.min < math.inf:
        return _to_two_digits(float(mttf.min)), "the MTTF, rounded"
    mean_lives = []
    for event in tree.events:
        if isinstance(event.law, Exponential) and float(event.law.rate):
            mean_lives.append(event.law.phases / float(event.law.rate))
    if mean_lives:
        return _to_two_digits(statistics.median_high(mean_lives)), "the mean life of a typical event"
    return 1.0, "one unit of time"


def _times_of_curve(mission_time: float) -> tuple[float, ...]:
    shares = [_FIRST_POINT] + [step / _POINTS for step in range(1, _POINTS + 1)]
    times = [mission_time * share for share in shares]
    return tuple(dict.fromkeys(times))  # for a mission time of 0 they are all the same


def _to_two_digits(number: float) -> float:
    return float(f"{number:.2g}")


def _alike(first: Bounds, second: Bounds) -> bool:
    same_min = math.isclose(first.min, second.min, rel_tol=1e-6)
    same_max = math.isclose(first.max, second.max, rel_tol=1e-6)
    return same_min and same_max
