"""Draw measures against the parameter that was swept."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from faultbridge.runtime.extras import require

FORMATS = ("png", "svg", "pdf")
MAX_PANELS = 60
_LEGEND_ENTRIES = 10  # as many as there are colours
_MARKED_POINTS = 30


@dataclass(frozen=True)
class Curve:
    """The min and the max at each x, or None where there is no value."""

    label: str
    values: Mapping[float, tuple[float, float] | None]


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


def library() -> Any:
    """Return matplotlib, once it is certain that the part which draws loads too."""
    require("matplotlib.figure", "report", "a plot")
    return require("matplotlib", "report", "a plot")


def draw_sweeps(panels: Sequence[Panel], format: str) -> bytes:
    """Return the picture in one of `FORMATS`."""
    # Users' names are no formulas, and the same results give the same file.
    with library().rc_context({"text.parse_math": False, "svg.hashsalt": "faultbridge"}):
        from matplotlib.figure import Figure

        columns = min(3, math.ceil(math.sqrt(len(panels))))
        rows = math.ceil(len(panels) / columns)
        figure = Figure(figsize=(5.5 * columns, 3.8 * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            _draw(figure.add_subplot(rows, columns, number), panel)
        picture = io.BytesIO()
        undated: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
        figure.savefig(picture, format=format, dpi=120, metadata=undated[format])
    return picture.getvalue()


def _draw(axes: Any, panel: Panel) -> None:
    from matplotlib import colormaps
    from matplotlib.lines import Line2D

    crowded = len(panel.curves) > _LEGEND_ENTRIES
    legend, shown = [], []
    gaps, banded = 0, False
    for index, curve in enumerate(panel.curves):
        xs = sorted(curve.values)
        pairs = [curve.values[x] or (math.nan, math.nan) for x in xs]
        low, high = ([y if math.isfinite(y) else math.nan for y in side] for side in zip(*pairs, strict=True))
        gaps += sum(math.isnan(a + b) for a, b in zip(low, high, strict=True))
        shown += [y for y in (*low, *high) if not math.isnan(y)]
        colour = colormaps["viridis"](index / len(panel.curves)) if crowded else f"C{index}"
        style = {"color": colour, "marker": "o" if len(xs) <= _MARKED_POINTS else None, "markersize": 3.5}
        (line,) = axes.plot(xs, high, **style)
        if any(not math.isclose(a, b, rel_tol=1e-9) for a, b in pairs if not math.isnan(a)):
            banded = True
            axes.plot(xs, low, linestyle="--", **style)
            axes.fill_between(xs, low, high, color=colour, alpha=0.15, linewidth=0)
        if curve.label and not (crowded and 0 < index < len(panel.curves) - 1):
            legend.append((line, _printable(curve.label)))
    if banded:
        legend.append((Line2D([], [], color="grey"), "max"))
        legend.append((Line2D([], [], color="grey", linestyle="--"), "min"))
    if legend:
        title = f"first and last of {len(panel.curves)}" if crowded else None
        axes.legend(*zip(*legend, strict=True), fontsize="small", title=title)
    if _spread_by_ratio(sorted({x for curve in panel.curves for x in curve.values})):
        _logarithmic(axes.set_xscale, axes.xaxis)
    if _spread_by_ratio(sorted(shown)):
        _logarithmic(axes.set_yscale, axes.yaxis)
    missing = f"\n({gaps} infinite or missing, and not drawn)" if gaps else ""
    axes.set_title(textwrap.fill(_printable(panel.title), 55) + missing, fontsize="medium")
    axes.set_xlabel(_printable(panel.x_label))
    axes.set_ylabel(textwrap.fill(_printable(panel.y_label), 40))
    axes.grid(alpha=0.3)


def _printable(text: str) -> str:
    """A control character would make an SVG file unreadable."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(text.split()))


def _spread_by_ratio(values: Sequence[float]) -> bool:
    """Whether sorted values span decades and crowd at the low end of a linear scale."""
    if len(values) < 3 or values[0] <= 0:
        return False
    return values[-1] >= 50 * values[0] and values[(len(values) - 1) // 2] < 0.2 * values[-1]


def _logarithmic(set_scale: Any, axis: Any) -> None:
    from matplotlib.ticker import NullFormatter

    set_scale("log")
    axis.set_major_formatter("{x:g}")  # the default is written as a formula
    axis.set_minor_formatter(NullFormatter())
