"""Draw measures against the parameter that was swept.

matplotlib is an extra and slow to load, so it is imported only where it draws, after `library` has found it.
"""

from __future__ import annotations

import io
import math
import statistics
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from faultbridge.runtime.extras import require
from faultbridge.support.tables import printable

FORMATS = ("png", "svg", "pdf")
MAX_PANELS = 60
_LEGEND_ENTRIES = 10  # as many as there are colours
_MARKED_POINTS = 30  # a longer curve is a plain line
_MOST_COLUMNS = 3
# Users' names are no formulas. With fixed ids and no date, the same results give the same file.
_STYLE = {"text.parse_math": False, "svg.hashsalt": "faultbridge"}
_UNDATED: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Curve:
    """The min and the max at each x, or None where there is no value."""

    label: str
    values: Mapping[float, tuple[float, float] | None]


@dataclass(frozen=True)
class Panel:
    """One pair of axes, for one measure."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


class _Points(NamedTuple):
    """A curve as matplotlib takes it. An infinite or missing value is NaN, which leaves a gap."""

    xs: list[float]
    lows: list[float]
    highs: list[float]
    has_band: bool  # do min and max differ anywhere?

    def gaps(self) -> int:
        return sum(
            math.isnan(low) or math.isnan(high) for low, high in zip(self.lows, self.highs, strict=True)
        )

    def drawn_values(self) -> list[float]:
        return [y for y in (*self.lows, *self.highs) if not math.isnan(y)]


def library() -> Any:
    """Return matplotlib, once it is certain that the part which draws loads too."""
    require("matplotlib.figure", "report", "a plot")
    return require("matplotlib", "report", "a plot")


def draw_sweeps(panels: Sequence[Panel], format: str) -> bytes:
    """Return the picture in one of `FORMATS`."""
    with library().rc_context(_STYLE):
        from matplotlib.figure import Figure

        columns = min(_MOST_COLUMNS, math.ceil(math.sqrt(len(panels))))
        rows = math.ceil(len(panels) / columns)
        figure = Figure(figsize=(5.5 * columns, 3.8 * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        picture = io.BytesIO()
        figure.savefig(picture, format=format, dpi=120, metadata=_UNDATED[format])
    return picture.getvalue()


def _draw_panel(axes: Any, panel: Panel) -> None:
    curves = [_points(curve) for curve in panel.curves]
    lines = []
    for index, points in enumerate(curves):
        lines.append(_draw_curve(axes, points, _colour(index, len(curves))))
    _draw_legend(axes, panel, lines, has_band=any(points.has_band for points in curves))

    xs = {x for points in curves for x in points.xs}
    if _wants_logarithmic_scale(sorted(xs)):
        axes.set_xscale("log")
        _label_plainly(axes.xaxis)
    ys = [y for points in curves for y in points.drawn_values()]
    if _wants_logarithmic_scale(sorted(ys)):
        axes.set_yscale("log")
        _label_plainly(axes.yaxis)

    title = textwrap.fill(_one_line(panel.title), 55)
    gaps = sum(points.gaps() for points in curves)
    if gaps:
        title += f"\n({gaps} infinite or missing, and not drawn)"
    axes.set_title(title, fontsize="medium")
    axes.set_xlabel(_one_line(panel.x_label))
    axes.set_ylabel(textwrap.fill(_one_line(panel.y_label), 40))
    axes.grid(alpha=0.3)


def _points(curve: Curve) -> _Points:
    xs = sorted(curve.values)
    lows = []
    highs = []
    has_band = False
    for x in xs:
        low, high = curve.values[x] or (math.nan, math.nan)
        if not math.isnan(low) and not math.isclose(low, high, rel_tol=1e-9):
            has_band = True
        lows.append(low if math.isfinite(low) else math.nan)
        highs.append(high if math.isfinite(high) else math.nan)
    return _Points(xs, lows, highs, has_band)


def _colour(index: int, count: int) -> Any:
    """Few curves get distinct colours. Many get a gradient, so that their order can be seen."""
    from matplotlib import colormaps

    if count > _LEGEND_ENTRIES:
        return colormaps["viridis"](index / count)
    return f"C{index}"


def _draw_curve(axes: Any, points: _Points, colour: Any) -> Any:
    """Draw the max, and the min too if it differs. Return the line of the max."""
    marker = "o" if len(points.xs) <= _MARKED_POINTS else None
    style = {"color": colour, "marker": marker, "markersize": 3.5}
    (line,) = axes.plot(points.xs, points.highs, **style)
    if points.has_band:
        axes.plot(points.xs, points.lows, linestyle="--", **style)
        axes.fill_between(points.xs, points.lows, points.highs, color=colour, alpha=0.15, linewidth=0)
    return line


def _draw_legend(axes: Any, panel: Panel, lines: list[Any], *, has_band: bool) -> None:
    from matplotlib.lines import Line2D

    listed = list(zip(lines, panel.curves, strict=True))
    title = None
    if len(listed) > _LEGEND_ENTRIES:
        title = f"first and last of {len(listed)}"
        listed = [listed[0], listed[-1]]

    entries = [(line, _one_line(curve.label)) for line, curve in listed if curve.label]
    if has_band:
        entries.append((Line2D([], [], color="grey"), "max"))
        entries.append((Line2D([], [], color="grey", linestyle="--"), "min"))
    if entries:
        samples, labels = zip(*entries, strict=True)
        axes.legend(samples, labels, fontsize="small", title=title)


def _one_line(text: str) -> str:
    """Spell out control characters too, which would make an SVG file unreadable."""
    return printable(" ".join(text.split()))


def _wants_logarithmic_scale(values: Sequence[float]) -> bool:
    """Whether sorted values span decades, and would crowd at the low end of a linear scale."""
    if len(values) < 3 or values[0] <= 0:
        return False
    spans_decades = values[-1] >= 50 * values[0]
    crowds_at_low_end = statistics.median_low(values) < 0.2 * values[-1]
    return spans_decades and crowds_at_low_end


def _label_plainly(axis: Any) -> None:
    """By default a logarithmic axis writes its numbers as formulas, and formulas are switched off."""
    from matplotlib.ticker import NullFormatter

    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())
