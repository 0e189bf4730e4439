"""Place the boxes of one sheet, and draw the wires between them.

From the symbol of a gate, a wire drops to a horizontal *bus*, from which its inputs hang. A gate with more
inputs than fit side by side has them in several rows, whose buses a *trunk* joins at the left margin.

Graphviz could place a tree, but it is an extra, and it does not break a wide gate into rows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.studies.report.sheets import COLUMNS, Box

# All lengths are in pixels, and y grows downwards.
BOX_WIDTH = 120
STEM = 8  # between a box and its symbol
_COLUMN = BOX_WIDTH + 12
_MARGIN = 12
_TO_BUS = STEM + 54  # from the lower edge of a gate's box
_FROM_BUS = 18  # to the upper edge of an input's box
_FOOT = STEM + 72  # the symbol of a leaf, and its captions


class Point(NamedTuple):
    x: float
    y: float


class Wire(NamedTuple):
    """A straight line, down or to the right."""

    start: Point
    end: Point

    @property
    def path(self) -> str:
        """In an SVG path, M moves the pen and L draws a line."""
        return f"M{self.start.x:g} {self.start.y:g}L{self.end.x:g} {self.end.y:g}"


@dataclass
class Layout:
    """`places` are the middles of the boxes' upper edges.

    `cuts` are the heights between the rows, at which a page may end without cutting through a box.
    """

    places: dict[Box, Point] = field(default_factory=dict)
    heights: dict[Box, float] = field(default_factory=dict)
    wires: list[Wire] = field(default_factory=list)
    cuts: list[float] = field(default_factory=list)
    width: float = 0
    height: float = 0


def lay_out(root: Box, height_of: Callable[[Box], float], columns: int = COLUMNS) -> Layout:
    """Lay out one sheet. `height_of` says how high a box must be for its text."""
    placer = _Placer(height_of)
    rows = _rows(root.inputs, columns)
    if len(rows) > 1:
        placer.place_in_rows(root, rows)
    else:
        placer.place_subtrees([root], left=_MARGIN, top=_MARGIN)
    return placer.finished()


class _Placer:
    """Fills a layout."""

    def __init__(self, height_of: Callable[[Box], float]) -> None:
        self._height_of = height_of
        self._layout = Layout()

    def finished(self) -> Layout:
        layout = self._layout
        rightmost = max(place.x for place in layout.places.values())
        layout.width = rightmost + _COLUMN / 2 + _MARGIN
        return layout

    def place_in_rows(self, root: Box, rows: list[list[Box]]) -> None:
        """Place the rows one below the other, and the root above the middle of the first."""
        layout = self._layout
        layout.heights[root] = self._height_of(root)
        buses: list[float] = []
        bus = _MARGIN + layout.heights[root] + _TO_BUS
        for row in rows:
            if buses:
                layout.cuts.append(layout.height)
            buses.append(bus)
            self.place_subtrees(row, left=2 * _MARGIN, top=bus + _FROM_BUS)
            self._draw_bus(row, start=_MARGIN)
            if row is rows[0]:
                layout.places[root] = Point(self._middle(row), _MARGIN)
            bus = layout.height + _MARGIN / 2

        self._draw_down(layout.places[root].x, buses[0] - _TO_BUS, _TO_BUS)
        self._draw_down(_MARGIN, buses[0], buses[-1] - buses[0])  # the trunk

    def place_subtrees(self, row: list[Box], left: float, top: float) -> None:
        """Place a row of boxes and all below it. Each leaf has a column, and a gate is centred on its inputs."""
        layout = self._layout
        levels = _levels(row)
        left_edges = _left_edges(levels, left)

        tops = []
        for level in levels:
            height = max(map(self._height_of, level))  # the boxes of one level get one height
            layout.heights.update(dict.fromkeys(level, height))
            layout.height = max(layout.height, top + height + _FOOT)
            tops.append(top)
            top += height + _TO_BUS + _FROM_BUS

        for level, y in zip(reversed(levels), reversed(tops), strict=True):
            for box in level:
                if box.inputs:
                    self._draw_bus(box.inputs, start=layout.places[box.inputs[0]].x)
                    x = self._middle(box.inputs)
                    drop = _TO_BUS
                else:
                    x = left_edges[box] + _COLUMN / 2
                    drop = STEM
                layout.places[box] = Point(x, y)
                self._draw_down(x, y + layout.heights[box], drop)

    def _draw_bus(self, row: list[Box], start: float) -> None:
        """Draw the bus from `start` to the last box of a row, and a wire up to it from each box."""
        places = [self._layout.places[box] for box in row]
        y = places[0].y - _FROM_BUS
        self._layout.wires.append(Wire(Point(start, y), Point(places[-1].x, y)))
        for place in places:
            self._draw_down(place.x, y, _FROM_BUS)

    def _draw_down(self, x: float, y: float, length: float) -> None:
        self._layout.wires.append(Wire(Point(x, y), Point(x, y + length)))

    def _middle(self, row: list[Box]) -> float:
        places = self._layout.places
        return (places[row[0]].x + places[row[-1]].x) / 2


def _rows(boxes: list[Box], columns: int) -> list[list[Box]]:
    """Break boxes into rows, as words are broken into lines."""
    rows: list[list[Box]] = []
    free_columns = 0
    for box in boxes:
        if box.columns > free_columns:
            rows.append([])
            free_columns = columns
        rows[-1].append(box)
        free_columns -= box.columns
    return rows


def _levels(row: list[Box]) -> list[list[Box]]:
    """Return a row, the row of all its inputs, and so on down."""
    levels = []
    while row:
        levels.append(row)
        row = [child for box in row for child in box.inputs]
    return levels


def _left_edges(levels: list[list[Box]], left: float) -> dict[Box, float]:
    """Return where the columns of each box start. Its inputs share those columns among them."""
    edges = _side_by_side(levels[0], left)
    for level in levels:
        for box in level:
            edges |= _side_by_side(box.inputs, edges[box])
    return edges


def _side_by_side(row: list[Box], left: float) -> dict[Box, float]:
    edges = {}
    for box in row:
        edges[box] = left
        left += box.columns * _COLUMN
    return edges
