"""Cost against unreliability, one point for each design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from faultbridge.runtime.extras import require
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import check_writable, write_files

_SUFFIXES = (".png", ".svg", ".pdf")
_MARKERS = "osD^vP*Xph<>"
_LOG_FROM_RATIO = 30
_NAMES_PER_COLUMN = 20


@dataclass(frozen=True)
class Point:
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


def plot_cost(points: Sequence[Point], time: float, path: Path) -> None:
    check_output(path)
    picture = BytesIO()
    cost_figure(points, time).savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    write_files({path: picture.getvalue()})


def cost_figure(points: Sequence[Point], time: float) -> Any:
    """Return a matplotlib figure. Names go in the legend, since similar designs lie on one spot."""
    columns = 1 + len(points) // _NAMES_PER_COLUMN
    figures = require("matplotlib.figure", "report", "a plot")
    figure = figures.Figure(figsize=(6 + 2.5 * columns, 5), layout="constrained")
    axes = figure.subplots()
    front = sorted((point.cost, point.unreliability) for point in points if point.pareto)
    handles = axes.step(*zip(*front, strict=True), where="post", color="0.6", linestyle="--")
    for number, point in enumerate(points):
        colour, marker = f"C{number % 10}", _MARKERS[number % len(_MARKERS)]
        axes.vlines(point.cost, point.low, point.high, color=colour)
        face = colour if point.pareto else "none"
        handles += axes.plot(point.cost, point.unreliability, marker, color=colour, mfc=face, markersize=9)
    values = [point.unreliability for point in points]
    if 0 < _LOG_FROM_RATIO * min(values) < max(values):
        axes.set_yscale("log")
    axes.set(xlabel="cost", ylabel=f"unreliability at t = {time:.10g}")
    axes.grid(alpha=0.3)
    labels = ["Pareto front (filled marks)", *(point.name for point in points)]
    legend = figure.legend(handles, labels, loc="outside right upper", ncols=columns, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure
