"""The report's section on uncertain parameters: a band around the curve, and a tornado chart.

Its words and markup are in `templates/report/sections/uncertainty.html.j2`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from faultbridge.model.results import CheckResult, Measurement
from faultbridge.studies.report.curve import plotting, svg_of
from faultbridge.support.units import heading, show_time

if TYPE_CHECKING:
    from faultbridge.model.spread import Uncertainty

_COLOUR = "#1f5fa8"
_HIGH_COLOUR = "#d9730d"
_QUIET_COLOUR = "#566270"
_LONGEST_LABEL = 32  # characters
_RATIO_FOR_LOGARITHMS = 30


@dataclass
class Spread:
    """The answers with their spreads. The first `points` of them lie on the curve."""

    checked: CheckResult
    points: int
    band: str | None = None  # in SVG
    tornado: str | None = None  # in SVG

    @property
    def curve(self) -> Sequence[Measurement]:
        return self.checked.results[: self.points]

    @property
    def figures(self) -> Sequence[Measurement]:
        """The end of the curve, and all other answers."""
        return self.checked.results[self.points - 1 :]

    @property
    def main(self) -> Measurement:
        """The answer whose drivers are shown. With repair, the end of the curve depends on the last inspection."""
        means = [answer for answer in self.figures if answer.measure == "mean_unavailability"]
        return means[0] if means else self.figures[0]


def title_of(answer: Measurement, unit: str | None) -> str:
    if answer.measure == "mttf":
        return heading("mean time to failure", unit)
    if answer.time is None:
        return "probability of failure"
    if answer.time == math.inf:
        return "long-run unavailability"
    if answer.measure == "mean_unavailability":
        return f"mean unavailability up to t = {show_time(answer.time, unit)}"
    return f"{answer.measure} at t = {show_time(answer.time, unit)}"


def _spread_of(answer: Measurement) -> Uncertainty:
    assert answer.uncertainty is not None
    return answer.uncertainty


def band_svg(curve: Sequence[Measurement], unit: str | None) -> str:
    """Where open choices make a range, the band reaches from the spread of its min to that of its max."""
    times = [point.time for point in curve]
    spreads = [_spread_of(point) for point in curve]
    lows = [(point.uncertainty_of_min or _spread_of(point)).p5 for point in curve]
    with plotting(curve[0].measure, name="band", unit=unit) as axes:
        highs = [spread.p95 for spread in spreads]
        axes.fill_between(times, lows, highs, color=_COLOUR, alpha=0.18, linewidth=0, label="5% to 95%")
        axes.plot(times, [spread.p50 for spread in spreads], color=_COLOUR, linewidth=2, label="median")
        axes.plot(times, [spread.mean for spread in spreads], color=_HIGH_COLOUR, linewidth=1.5, label="mean")
        at_means = [float(point.max) for point in curve]
        axes.plot(
            times, at_means, "--", color=_QUIET_COLOUR, linewidth=1.5, label="parameters at their means"
        )
        axes.set(xlim=(0, times[-1]), ylim=(0, None))
        _legend_above(axes)
        return svg_of(axes)


def tornado_svg(answer: Measurement, unit: str | None) -> str:
    """Return two bars for each driver, from the answer at the means to that at each of its percentiles."""
    centre = float(answer.max)
    ends = {}
    for driver in _spread_of(answer).drivers:
        ends[driver.parameter] = [centre if end is None else end for end in (driver.at_p5, driver.at_p95)]
    names = sorted(ends, key=lambda name: abs(ends[name][1] - ends[name][0]))  # the widest is drawn on top

    with plotting("", name="tornado") as axes:
        axes.figure.set_figheight(1.3 + 0.36 * len(names))
        for side, (label, colour) in enumerate(
            (("parameter at its 5%", _COLOUR), ("at its 95%", _HIGH_COLOUR))
        ):
            widths = [ends[name][side] - centre for name in names]
            # Both bars can point the same way, so the second is thinner.
            axes.barh(
                range(len(names)), widths, 0.62 - 0.14 * side, centre, color=colour, label=label, zorder=2
            )
        axes.axvline(centre, color=_QUIET_COLOUR, linestyle="--", label="parameters at their means", zorder=3)

        reach = [centre, *(end for pair in ends.values() for end in pair)]
        if 0 < min(reach) * _RATIO_FOR_LOGARITHMS < max(reach):
            axes.set_xscale("log")
        axes.use_sticky_edges = False
        axes.set_yticks(range(len(names)), [_shortened(name) for name in names])
        axes.set(xlabel=title_of(answer, unit), ylim=(-0.6, len(names) - 0.4))
        axes.grid(visible=False, axis="y")
        _legend_above(axes)
        return svg_of(axes)


def _legend_above(axes: Any) -> None:
    axes.legend(frameon=False, ncols=4, loc="lower right", bbox_to_anchor=(1, 1))


def _shortened(name: str) -> str:
    """Names often differ only at their ends, so the middle is left out."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"
