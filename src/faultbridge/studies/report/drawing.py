"""Draw a tree as SVG, sheet by sheet. The markup is in `templates/report/sheet.svg.j2`."""

from __future__ import annotations

from bisect import bisect
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from faultbridge.model.tree import Element, Event, Inspection, Tree, concrete
from faultbridge.model.tree.activation import SpareModules
from faultbridge.studies.report.layout import BOX_WIDTH, STEM, Layout, lay_out
from faultbridge.studies.report.lettering import wrapped
from faultbridge.studies.report.sheets import COLUMNS, Box, sheets_of
from faultbridge.studies.report.symbols import (
    TRANSFER,
    Symbol,
    captions,
    input_roles,
    schedule_in_words,
    symbol_of,
)
from faultbridge.studies.report.templating import render
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder

_MOST_ELEMENTS = 20_000  # beyond this a browser gives up
_COLUMNS_ON_A_SCREEN = 9
_TALLEST_UNCUT = 1200  # pixels; in print, so much fits a page

# In pixels. The sizes of the fonts are those in `tree.css`.
_NAME_SIZE = 12
_DESCRIPTION_SIZE = 10.5
_LINE_HEIGHT = 13
_PADDING = 6


class Strip(NamedTuple):
    """A part of a sheet, over its whole width. `content` is what goes inside an `<svg>` element."""

    top: float
    height: float
    content: str


@dataclass(frozen=True)
class Sheet:
    """A sheet is one strip, unless it is taller than a page. `uses` are the sheets that transfer to this one."""

    number: int
    root: str
    width: float
    height: float
    strips: tuple[Strip, ...]
    uses: tuple[int, ...]


@dataclass(frozen=True)
class Drawing:
    """A whole tree, drawn."""

    sheets: tuple[Sheet, ...]
    anchors: dict[str, str]  # by element: the id of its main appearance, for links
    legend: tuple[Symbol, ...]
    repeats: bool  # is any event drawn more than once?


def draw(tree: Tree, single_points: Collection[str] = (), columns: int = COLUMNS) -> Drawing:
    """Draw a tree whose quantities are numbers, and highlight its single points of failure."""
    if len(tree.elements) > _MOST_ELEMENTS:
        raise LimitError(f"the tree has over {_MOST_ELEMENTS:,} elements; draw a part of it with --top")
    return _Painter(tree, single_points, columns).drawing()


def tree_svg(tree: Tree) -> str:
    """Return a stand-alone SVG file, with the sheets one below the other on a white ground."""
    drawing = draw(concrete(tree), columns=_COLUMNS_ON_A_SCREEN)
    return render("tree.svg.j2", sheets=drawing.sheets, top=tree.top)


class _Label(NamedTuple):
    """The lines of text in a box."""

    name: list[str]
    description: list[str]


class _Appearance(NamedTuple):
    """A box, and the number of its sheet."""

    sheet: int
    box: Box


class _PaintedBox(NamedTuple):
    """All that the template needs to know of one box."""

    element: Element
    x: float
    y: float
    height: float
    name: list[str]
    description: list[str]
    role: str  # what it is to the gate above
    symbol: Symbol
    captions: list[str]
    id: str | None  # if this is the element's main appearance
    link: str | None  # if this is a transfer
    repeated: bool
    single_point: bool


class _Painter:
    """Knows where each element appears in any sheet, so that the sheets can point to each other."""

    def __init__(self, tree: Tree, single_points: Collection[str], columns: int) -> None:
        self._tree = tree
        self._columns = columns
        self._single_points = set(single_points)
        primaries = {gate.inputs[0] for gate in tree.spare_gates}
        self._dormant = SpareModules(tree).owners.keys() - primaries
        self._labels = {name: _label(element) for name, element in tree.elements.items()}
        self._anchors = {name: f"element-{number}" for number, name in enumerate(tree.elements, 1)}
        self._legend: dict[str, Symbol] = {}  # by meaning; it grows as the sheets are painted

        self._roots = sheets_of(tree, columns)
        self._times_drawn: Counter[str] = Counter()
        self._main_appearance: dict[str, _Appearance] = {}
        self._sheets_with_transfer: dict[str, list[int]] = {}
        for number, root in enumerate(self._roots, 1):
            for box in postorder([root], lambda box: box.inputs):
                self._times_drawn[box.name] += 1
                if self._is_transfer(box):
                    self._sheets_with_transfer.setdefault(box.name, []).append(number)
                else:
                    self._main_appearance.setdefault(box.name, _Appearance(number, box))

    def drawing(self) -> Drawing:
        sheets = tuple(self._sheet(number, root) for number, root in enumerate(self._roots, 1))
        legend = sorted(self._legend.values(), key=lambda symbol: (symbol.family, symbol.meaning))
        repeats = any(self._times_drawn[event.name] > 1 for event in self._tree.events)
        return Drawing(sheets, self._anchors, tuple(legend), repeats)

    def _sheet(self, number: int, root: Box) -> Sheet:
        layout = lay_out(root, self._height, self._columns)
        roles = {root: ""}
        for box in layout.places:
            if box.inputs:
                words = input_roles(self._tree, self._tree.elements[box.name])
                roles.update(zip(box.inputs, words, strict=True))
        boxes = [self._paint(box, layout, roles[box]) for box in layout.places]

        leading_here = dict.fromkeys(self._sheets_with_transfer.get(root.name, ()))
        uses = tuple(sheet for sheet in leading_here if sheet != number)
        return Sheet(number, root.name, layout.width, layout.height, _strips(layout, boxes), uses)

    def _paint(self, box: Box, layout: Layout, role: str) -> _PaintedBox:
        element = self._tree.elements[box.name]
        main = self._main_appearance[box.name]
        anchor = self._anchors[box.name]
        is_transfer = self._is_transfer(box)
        symbol = TRANSFER._replace(text=str(main.sheet)) if is_transfer else symbol_of(element)
        self._legend.setdefault(symbol.meaning, symbol)
        return _PaintedBox(
            element=element,
            x=layout.places[box].x,
            y=layout.places[box].y,
            height=layout.heights[box],
            name=self._labels[box.name].name,
            description=self._labels[box.name].description,
            role=role,
            symbol=symbol,
            captions=captions(element, box.name in self._dormant) if isinstance(element, Event) else [],
            id=anchor if box is main.box else None,
            link=anchor if is_transfer else None,
            repeated=isinstance(element, Event) and self._times_drawn[box.name] > 1,
            single_point=box.name in self._single_points,
        )

    def _is_transfer(self, box: Box) -> bool:
        has_inputs = bool(self._tree.elements[box.name].inputs)
        return has_inputs and not box.inputs

    def _height(self, box: Box) -> float:
        label = self._labels[box.name]
        lines = len(label.name) + len(label.description)
        return 2 * _PADDING + _LINE_HEIGHT * lines


def _strips(layout: Layout, boxes: list[_PaintedBox]) -> tuple[Strip, ...]:
    """Cut a sheet that is taller than a page between its rows. A wire is drawn in each strip that it passes."""
    cuts = layout.cuts if layout.height > _TALLEST_UNCUT else []
    spans = list(pairwise([0, *cuts, layout.height]))
    boxes_in: list[list[_PaintedBox]] = [[] for _ in spans]
    wires_in: list[list[str]] = [[] for _ in spans]
    for box in boxes:
        boxes_in[bisect(cuts, box.y)].append(box)
    for wire in layout.wires:
        for number in range(bisect(cuts, wire.start.y), bisect(cuts, wire.end.y) + 1):
            wires_in[number].append(wire.path)

    sizes = {"width": BOX_WIDTH, "stem": STEM, "line": _LINE_HEIGHT}
    strips = []
    for (top, bottom), own_boxes, wires in zip(spans, boxes_in, wires_in, strict=True):
        content = render("sheet.svg.j2", wires="".join(wires), boxes=own_boxes, **sizes)
        strips.append(Strip(top, bottom - top, content))
    return tuple(strips)


def _label(element: Element) -> _Label:
    room = BOX_WIDTH - _PADDING
    description = wrapped(element.description, room / _DESCRIPTION_SIZE, most_lines=4)
    if isinstance(element, Inspection):
        description += wrapped(schedule_in_words(element), room / _DESCRIPTION_SIZE, most_lines=2)
    return _Label(wrapped(element.name, room / _NAME_SIZE, most_lines=3), description)
