"""Plot the unreliability over time, with one curve for each strategy, and the unavailability."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from faultbridge.model.results import Bounds, Measurement
from faultbridge.runtime.extras import require
from faultbridge.support.units import heading, show_time

_COLOURS = ("#1f5fa8", "#8a6fb3")
_AUTOMATON_COLOUR = "#d9730d"
_MEAN_COLOUR = "#566270"
# Text stays text, so that it can be searched. With fixed ids and no date, the same results give the same file.
_STYLE = {
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))


def curve_svg(times: Sequence[float], series: Mapping[str, Sequence[Bounds]], unit: str | None = None) -> str:
    """Return an `<svg>` element. If there are several series, the last is that of the recovery automaton."""
    with plotting("unreliability", unit=unit) as axes:
        has_several = len(series) > 1
        for number, (name, values) in enumerate(series.items()):
            # The automaton's curve is dashed, so that one that it covers still shows.
            is_automaton = has_several and number == len(series) - 1
            colour = _AUTOMATON_COLOUR if is_automaton else _COLOURS[number]
            line_style = "--" if is_automaton else "-"
            highs = [float(value.max) for value in values]
            label = name
            if _has_band(values):
                lows = [float(value.min) for value in values]
                axes.fill_between(times, lows, highs, color=colour, alpha=0.2, linewidth=0)
                axes.plot(times, lows, color=colour, linewidth=1)
                label = f"{name}: min to max"
            axes.plot(times, highs, color=colour, linewidth=2, linestyle=line_style, label=label)

        axes.set(xlim=(0, times[-1]), ylim=(0, None))
        if has_several or any(map(_has_band, series.values())):
            axes.legend(frameon=False)
        return svg_of(axes)


def unavailability_svg(
    points: Sequence[Measurement], mean: Measurement | None, unit: str | None = None
) -> str:
    """Return an `<svg>` element with the curve through these points, and with its mean over the mission as a level."""
    with plotting("unavailability", unit=unit) as axes:
        times = [point.time for point in points]
        values = [float(point.max) for point in points]
        axes.plot(times, values, color=_COLOURS[0], linewidth=1.5, label="unavailability")
        if mean is not None:
            label = f"mean up to t = {show_time(mean.time or 0, unit)}"
            axes.axhline(float(mean.max), color=_MEAN_COLOUR, linewidth=1.5, linestyle="--", label=label)
            # Above the axes, since the teeth fill them.
            axes.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1))
        axes.set(xlim=(0, times[-1]), ylim=(0, None))
        return svg_of(axes)


@contextmanager
def plotting(measure: str, name: str = "", unit: str | None = None) -> Iterator[Any]:
    """Yield the axes for a measure over time. The style holds only within the block.

    The `name` sets the ids of this plot apart from those of another plot of the same measure.
    """
    name = name or measure
    matplotlib = require("matplotlib", "report", "the plot")
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": name}):
        figures = require("matplotlib.figure", "report", "the plot")
        axes = figures.Figure(figsize=(8.5, 3.8), layout="constrained").subplots()
        axes.set(xlabel=heading("time", unit), ylabel=measure, label=name)
        axes.grid(alpha=0.3)
        yield axes


def svg_of(axes: Any) -> str:
    picture = io.StringIO()
    axes.figure.savefig(picture, format="svg", metadata=_NO_METADATA)
    # matplotlib numbers the groups of each figure from 1, and a page must not have an id twice. Nothing refers to them.
    text = picture.getvalue().replace('<g id="', f'<g id="{axes.get_label()}-')
    return text[text.index("<svg") :]


def _has_band(values: Sequence[Bounds]) -> bool:
    """Whether min and max differ anywhere."""
    return not all(math.isclose(value.min, value.max, rel_tol=1e-6) for value in values)
