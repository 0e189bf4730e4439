"""Plot unreliability over time."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence

from faultbridge.model.results import Bounds
from faultbridge.runtime.extras import require

_COLOURS = ("#1f5fa8", "#8a6fb3", "#d9730d")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "faultbridge",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
}


def curve_svg(times: Sequence[float], series: Mapping[str, Sequence[Bounds]]) -> str:
    """Return an `<svg>` element. Where min and max differ, a band lies between them."""
    with require("matplotlib", "report", "the plot").rc_context(_STYLE):
        figures = require("matplotlib.figure", "report", "the plot")
        figure = figures.Figure(figsize=(8.5, 3.8), layout="constrained")
        axes = figure.subplots()
        banded = False
        for number, (name, values) in enumerate(series.items()):
            low, high = [float(value.min) for value in values], [float(value.max) for value in values]
            last = 0 < number == len(series) - 1
            colour = _COLOURS[-1 if last else number]
            if not all(math.isclose(a, b, rel_tol=1e-6) for a, b in zip(low, high, strict=True)):
                axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
                axes.plot(times, low, color=colour, linewidth=1)
                name, banded = f"{name}: min to max", True
            axes.plot(times, high, color=colour, linewidth=2, linestyle="--" if last else "-", label=name)
        axes.set(xlabel="time", ylabel="unreliability", xlim=(0, times[-1]), ylim=(0, None))
        axes.grid(alpha=0.3)
        if banded or len(series) > 1:
            axes.legend(frameon=False)
        picture = io.StringIO()
        figure.savefig(picture, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    text = picture.getvalue()
    return text[text.index("<svg") :]
