"""Place the boxes of one sheet. A gate with more inputs than fit side by side has them in several rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from faultbridge.studies.report.sheets import COLUMNS, Box

BOX_WIDTH = 120
STEM = 8  # between a box and its symbol
_COLUMN = BOX_WIDTH + 12
_MARGIN = 12
_TO_BUS, _FROM_BUS = STEM + 54, 18
_FOOT = STEM + 72  # the symbol of a leaf, and its captions


@dataclass
class Layout:
    """`places` are the middles of the boxes' upper edges. `wires` is an SVG path."""

    places: dict[Box, tuple[float, float]] = field(default_factory=dict)
    heights: dict[Box, float] = field(default_factory=dict)
    wires: str = ""
    width: float = 0
    height: float = 0


def _rows(root: Box) -> list[list[Box]]:
    rows: list[list[Box]] = []
    used = COLUMNS
    for box in root.inputs:
        if used + box.columns > COLUMNS:
            rows.append([])
            used = 0
        rows[-1].append(box)
        used += box.columns
    return rows


def lay_out(root: Box, height_of: Callable[[Box], float]) -> Layout:
    layout = Layout()
    wires: list[str] = []

    def place(row: list[Box], left: float, top: float) -> None:
        """Place a row and all below it. The boxes of one level get one height."""
        levels = []
        while row:
            levels.append(row)
            row = [child for box in row for child in box.inputs]
        edges = _left_edges(levels, left)
        tops = []
        for level in levels:
            height = max(map(height_of, level))
            layout.heights.update(dict.fromkeys(level, height))
            layout.height = max(layout.height, top + height + _FOOT)
            tops.append(top)
            top += height + _TO_BUS + _FROM_BUS
        for level, y in zip(reversed(levels), reversed(tops), strict=True):
            for box in level:
                middle = join(box.inputs) if box.inputs else edges[box] + _COLUMN / 2
                layout.places[box] = middle, y
                wires.append(f"M{middle:g} {y + layout.heights[box]:g}v{_TO_BUS if box.inputs else STEM}")

    def join(row: list[Box], trunk: float | None = None) -> float:
        """Draw the bus above a row, and return its middle."""
        (first, y), (last, _) = layout.places[row[0]], layout.places[row[-1]]
        wires.append(f"M{trunk or first:g} {y - _FROM_BUS:g}H{last:g}")
        wires.extend(f"M{layout.places[box][0]:g} {y:g}v-{_FROM_BUS}" for box in row)
        return (first + last) / 2

    rows = _rows(root)
    if len(rows) < 2:
        place([root], _MARGIN, _MARGIN)
    else:
        layout.heights[root] = height = height_of(root)
        top = first_bus = _MARGIN + height + _TO_BUS
        for row in rows:
            place(row, 2 * _MARGIN, top + _FROM_BUS)
            middle = join(row, _MARGIN)
            layout.places.setdefault(root, (middle, _MARGIN))
            last_bus, top = top, layout.height + _MARGIN / 2
        wires += [
            f"M{layout.places[root][0]:g} {first_bus:g}v-{_TO_BUS}",
            f"M{_MARGIN} {first_bus:g}V{last_bus:g}",
        ]
    layout.width = max(x for x, _ in layout.places.values()) + _COLUMN / 2 + _MARGIN
    layout.wires = "".join(wires)
    return layout


def _left_edges(levels: list[list[Box]], left: float) -> dict[Box, float]:
    edges: dict[Box, float] = {}

    def spread(row: list[Box], edge: float) -> None:
        for box in row:
            edges[box] = edge
            edge += box.columns * _COLUMN

    spread(levels[0], left)
    for level in levels:
        for box in level:
            spread(box.inputs, edges[box])
    return edges
