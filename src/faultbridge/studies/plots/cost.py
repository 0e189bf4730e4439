"""Plot cost against unreliability, with one point for each design and a line for the Pareto front."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from faultbridge.runtime.extras import require
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import check_writable, write_files
from faultbridge.support.units import show_time

_SUFFIXES = (".png", ".svg", ".pdf")
_MARKERS = "osD^vP*Xph<>"
_COLOURS = 10  # matplotlib names them C0 to C9
_LOGARITHMIC_FROM = 30  # the ratio of the greatest unreliability to the least
_NAMES_PER_COLUMN = 20


@dataclass(frozen=True)
class Point:
    """One design. Its unreliability lies between `low` and `high`."""

    name: str
    cost: float
    unreliability: float
    low: float
    high: float
    pareto: bool


def check_output(path: Path) -> None:
    """Raise now what would otherwise be raised after the analysis."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError("the plot's name must end in .png, .svg or .pdf", Location(str(path)))
    check_writable(path)
    require("matplotlib.figure", "report", "a plot")


def plot_cost(points: Sequence[Point], time: float, path: Path, unit: str | None = None) -> None:
    """Write the plot, in the format that the file's suffix names."""
    check_output(path)
    figure = cost_figure(points, time, unit)
    picture = BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    write_files({path: picture.getvalue()})


def cost_figure(points: Sequence[Point], time: float, unit: str | None = None) -> Any:
    """Return a matplotlib figure. Names go in the legend, since similar designs lie on one spot."""
    legend_columns = 1 + len(points) // _NAMES_PER_COLUMN
    figures = require("matplotlib.figure", "report", "a plot")
    figure = figures.Figure(figsize=(6 + 2.5 * legend_columns, 5), layout="constrained")
    axes = figure.subplots()

    lines = [_draw_front(axes, points)]
    labels = ["Pareto front (filled marks)"]
    for number, point in enumerate(points):
        lines.append(_draw_point(axes, point, number))
        labels.append(point.name)

    least = min(point.unreliability for point in points)
    greatest = max(point.unreliability for point in points)
    if least > 0 and greatest > _LOGARITHMIC_FROM * least:
        axes.set_yscale("log")
    axes.set(xlabel="cost", ylabel=f"unreliability at t = {show_time(time, unit)}")
    axes.grid(alpha=0.3)

    legend = figure.legend(lines, labels, loc="outside right upper", ncols=legend_columns, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a dollar sign in a user's name starts no formula
    return figure


def _draw_front(axes: Any, points: Sequence[Point]) -> Any:
    """Draw the least unreliability that each budget can buy, and return the line."""
    front = sorted((point.cost, point.unreliability) for point in points if point.pareto)
    costs, unreliabilities = zip(*front, strict=True)
    (line,) = axes.step(costs, unreliabilities, where="post", color="0.6", linestyle="--")
    return line


def _draw_point(axes: Any, point: Point, number: int) -> Any:
    """Draw a design with its interval, and return its mark."""
    colour = f"C{number % _COLOURS}"
    marker = _MARKERS[number % len(_MARKERS)]
    filling = colour if point.pareto else "none"
    axes.vlines(point.cost, point.low, point.high, color=colour)
    (mark,) = axes.plot(point.cost, point.unreliability, marker, color=colour, mfc=filling, markersize=9)
    return mark
