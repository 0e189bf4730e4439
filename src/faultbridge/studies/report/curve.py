"""Plot unreliability over time, with one curve for each strategy."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence

from faultbridge.model.results import Bounds
from faultbridge.runtime.extras import require

_COLOURS = ("#1f5fa8", "#8a6fb3")
_AUTOMATON_COLOUR = "#d9730d"
# Text stays text, so that it can be searched. With fixed ids and no date, the same results give the same file.
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "faultbridge",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Format", "Type"))


def curve_svg(times: Sequence[float], series: Mapping[str, Sequence[Bounds]]) -> str:
    """Return an `<svg>` element. If there are several series, the last is that of the recovery automaton."""
    matplotlib = require("matplotlib", "report", "the plot")
    with matplotlib.rc_context(_STYLE):
        figures = require("matplotlib.figure", "report", "the plot")
        figure = figures.Figure(figsize=(8.5, 3.8), layout="constrained")
        axes = figure.subplots()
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

        axes.set(xlabel="time", ylabel="unreliability", xlim=(0, times[-1]), ylim=(0, None))
        axes.grid(alpha=0.3)
        if has_several or any(map(_has_band, series.values())):
            axes.legend(frameon=False)
        picture = io.StringIO()
        figure.savefig(picture, format="svg", metadata=_NO_METADATA)
    text = picture.getvalue()
    return text[text.index("<svg") :]


def _has_band(values: Sequence[Bounds]) -> bool:
    """Whether min and max differ anywhere."""
    return not all(math.isclose(value.min, value.max, rel_tol=1e-6) for value in values)
