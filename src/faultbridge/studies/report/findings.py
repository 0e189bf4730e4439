"""Compute the parts of a report. Each runs alone within its share of the time, so that none loses another."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from faultbridge.analysis.structure.results import Explanation
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.tree import Exponential, Tree, concrete
from faultbridge.runtime.worker import Limits, isolated, stage
from faultbridge.studies.operations import check, explain, synthesize
from faultbridge.studies.report.curve import curve_svg
from faultbridge.studies.report.drawing import Drawing, draw
from faultbridge.support.errors import FaultbridgeError, LimitError

if TYPE_CHECKING:
    from faultbridge.recovery.results import Synthesis

T = TypeVar("T")

_DEFAULT_SECONDS = 300.0
_POINTS = 40
_FIRST_POINT = 1e-3  # of the mission time
_CUT_SETS = 100
# A part may take so much of the time that is left. The later ones are cheap, or have little after them.
_SHARES = {
    "unreliability": 0.35,
    "MTTF": 0.25,
    "cut sets and importance": 0.5,
    "drawing of the tree": 0.5,
    "recovery strategy": 0.7,
    "plot": 0.7,
    "drawing of the automaton": 1.0,
}
_COMMANDS = {
    "unreliability": "check",
    "MTTF": "check",
    "cut sets and importance": "explain",
    "recovery strategy": "synthesize",
}


@dataclass
class Findings:
    """What is None does not apply, or has its reason in `gaps`."""

    time: float | None = None
    time_remark: str = ""
    times: tuple[float, ...] = ()
    curve: CheckResult | None = None
    mttf: Measurement | None = None
    explanation: Explanation | None = None
    drawing: Drawing | None = None
    synthesis: Synthesis | None = None
    plot: str | None = None
    automaton: str | None = None
    gaps: dict[str, str] = field(default_factory=dict)

    @property
    def series(self) -> dict[str, list[Bounds]]:
        """The unreliability at each of the `times`, by strategy."""
        series: dict[str, list[Bounds]] = {}
        if self.curve and self.times:
            series["fixed order" if self.synthesis else "unreliability"] = list(self.curve.results)
        if self.synthesis and self.times:
            joint = list(self.synthesis.fixed.unreliability)
            if not series or not all(map(_alike, joint, series["fixed order"])):
                series["fixed order, dependents fail together"] = joint
            name = "optimal recovery (for MTTF)" if self.synthesis.attained else "best automaton found"
            series[name] = list(self.synthesis.optimal.unreliability)
        return series


def _alike(first: Bounds, second: Bounds) -> bool:
    return all(
        math.isclose(a, b, rel_tol=1e-6) for a, b in ((first.min, second.min), (first.max, second.max))
    )


class _Schedule:
    def __init__(self, limits: Limits, gaps: dict[str, str]) -> None:
        self._end = monotonic() + (limits.timeout or _DEFAULT_SECONDS)
        self._memory, self._gaps = limits.memory, gaps

    def attempt(self, part: str, job: Callable[[], T]) -> T | None:
        seconds = max(0.01, (self._end - monotonic()) * _SHARES[part])
        try:
            result = isolated(partial(_announced, part, job), Limits(float(f"{seconds:.2g}"), self._memory))
        except FaultbridgeError as error:
            self._gaps[part] = str(error)
            if isinstance(error, LimitError) and part in _COMMANDS:
                # The advice in the error may name options that only that command has.
                self._gaps[part] += f"\n`faultbridge {_COMMANDS[part]}` computes this part alone."
            return None
        self._gaps.pop(part, None)
        return result


def _announced(part: str, job: Callable[[], T]) -> T:
    stage(f"working on the {part}", "Try a higher limit, or report on a subsystem with --top.")
    return job()


def _automaton_svg(synthesis: Synthesis) -> str:
    from faultbridge.recovery.drawing import automaton_svg

    return automaton_svg(synthesis.automaton)


def _typical_time(tree: Tree, mttf: Measurement | None) -> tuple[float, str]:
    if mttf and 0 < mttf.min < math.inf:
        return float(f"{float(mttf.min):.2g}"), "the MTTF, rounded"
    laws = [event.law for event in tree.events]
    lives = sorted(
        law.phases / float(law.rate) for law in laws if isinstance(law, Exponential) and float(law.rate)
    )
    if lives:
        return float(f"{lives[len(lives) // 2]:.2g}"), "the mean life of a typical event"
    return 1.0, "one unit of time"


def investigate(tree: Tree, time: float | None, limits: Limits) -> Findings:
    tree = concrete(tree)
    found = Findings(time)
    attempt = _Schedule(limits, found.gaps).attempt
    if not tree.timeless:
        result = attempt("MTTF", partial(check, tree, Request(mttf=True)))
        found.mttf = result.results[0] if result else None
        if time is None:
            time, found.time_remark = _typical_time(tree, found.mttf)
        found.time = time
        shares = [_FIRST_POINT, *(step / _POINTS for step in range(1, _POINTS + 1))]
        found.times = tuple(dict.fromkeys(time * share for share in shares))
    found.curve = attempt("unreliability", partial(check, tree, Request(times=found.times)))
    for effort in (1.0, 0.0):
        job = partial(explain, tree, time=time, limit=_CUT_SETS, effort=effort)
        found.explanation = found.explanation or attempt("cut sets and importance", job)
    points = found.explanation.single_points if found.explanation else ()
    found.drawing = attempt("drawing of the tree", partial(draw, tree, points))
    if tree.spare_gates:
        found.synthesis = attempt("recovery strategy", partial(synthesize, tree, times=found.times))
    if len(found.times) > 1 and found.series:
        found.plot = attempt("plot", partial(curve_svg, found.times, found.series))
    if found.synthesis:
        found.automaton = attempt("drawing of the automaton", partial(_automaton_svg, found.synthesis))
    return found
