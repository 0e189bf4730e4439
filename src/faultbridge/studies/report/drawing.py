"""Draw a tree as SVG, sheet by sheet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

from faultbridge.model.tree import Event, Tree, concrete
from faultbridge.model.tree.activation import SpareModules
from faultbridge.studies.report.layout import BOX_WIDTH, STEM, lay_out
from faultbridge.studies.report.lettering import wrapped
from faultbridge.studies.report.sheets import Box, sheets_of
from faultbridge.studies.report.symbols import TRANSFER, Symbol, captions, input_roles, symbol_of
from faultbridge.studies.report.templating import render
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder

_MOST_ELEMENTS = 20_000  # beyond this a browser gives up
_NAME_SIZE, _TEXT_SIZE, _LINE, _PADDING = 12, 10.5, 13, 6


@dataclass(frozen=True)
class Sheet:
    """`content` is what goes inside an `<svg>` element. `uses` are the sheets that transfer to this one."""

    number: int
    root: str
    width: float
    height: float
    content: str
    uses: tuple[int, ...]


@dataclass(frozen=True)
class Drawing:
    """`anchors` has the id of each element's main appearance."""

    sheets: tuple[Sheet, ...]
    anchors: dict[str, str]
    legend: tuple[Symbol, ...]
    repeats: bool


class _Painter:
    def __init__(self, tree: Tree, single_points: Collection[str]) -> None:
        self._tree, self._single_points = tree, set(single_points)
        self._dormant = SpareModules(tree).owners.keys() - {gate.inputs[0] for gate in tree.spare_gates}
        self._roots = sheets_of(tree)
        self._boxes = [postorder([root], lambda box: box.inputs) for root in self._roots]
        self._homes: dict[str, tuple[int, Box]] = {}
        self._transfers: dict[str, list[int]] = {}
        self._appearances = Counter(box.name for boxes in self._boxes for box in boxes)
        for number, boxes in enumerate(self._boxes, 1):
            for box in boxes:
                if self._is_transfer(box):
                    self._transfers.setdefault(box.name, []).append(number)
                else:
                    self._homes.setdefault(box.name, (number, box))
        self._anchors = {name: f"element-{number}" for number, name in enumerate(tree.elements, 1)}
        self._legend: dict[str, Symbol] = {}
        self._lines = cache(self._wrapped)

    def _is_transfer(self, box: Box) -> bool:
        return not box.inputs and bool(self._tree.elements[box.name].inputs)

    def _wrapped(self, name: str) -> tuple[list[str], list[str]]:
        room, description = BOX_WIDTH - _PADDING, self._tree.elements[name].description
        return wrapped(name, room / _NAME_SIZE, 3), wrapped(description, room / _TEXT_SIZE, 4)

    def drawing(self) -> Drawing:
        sheets = tuple(self._sheet(number, root) for number, root in enumerate(self._roots, 1))
        repeats = any(self._appearances[event.name] > 1 for event in self._tree.events)
        legend = sorted(self._legend.values(), key=lambda symbol: (symbol.family, symbol.meaning))
        return Drawing(sheets, self._anchors, tuple(legend), repeats)

    def _sheet(self, number: int, root: Box) -> Sheet:
        layout = lay_out(root, lambda box: 2 * _PADDING + _LINE * sum(map(len, self._lines(box.name))))
        roles = {root: ""}
        for box in layout.places:
            if box.inputs:
                roles.update(
                    zip(box.inputs, input_roles(self._tree, self._tree.elements[box.name]), strict=True)
                )
        boxes = [
            {"x": x, "y": y, "height": layout.heights[box], "role": roles[box], **self._look(box)}
            for box, (x, y) in layout.places.items()
        ]
        content = render(
            "sheet.svg.j2", wires=layout.wires, boxes=boxes, width=BOX_WIDTH, stem=STEM, line=_LINE
        )
        uses = tuple(use for use in dict.fromkeys(self._transfers.get(root.name, ())) if use != number)
        return Sheet(number, root.name, layout.width, layout.height, content, uses)

    def _look(self, box: Box) -> dict[str, Any]:
        element = self._tree.elements[box.name]
        sheet, home = self._homes[box.name]
        transfer = self._is_transfer(box)
        symbol = TRANSFER._replace(text=str(sheet)) if transfer else symbol_of(element)
        self._legend.setdefault(symbol.meaning, symbol)
        name, description = self._lines(box.name)
        event = element if isinstance(element, Event) else None
        return {
            "element": element,
            "name": name,
            "description": description,
            "symbol": symbol,
            "captions": captions(event, box.name in self._dormant) if event else [],
            "id": self._anchors[box.name] if home is box else None,
            "link": self._anchors[box.name] if transfer else None,
            "repeated": event is not None and self._appearances[box.name] > 1,
            "single_point": box.name in self._single_points,
        }


def draw(tree: Tree, single_points: Collection[str] = ()) -> Drawing:
    """Draw a tree whose quantities are numbers."""
    if len(tree.elements) > _MOST_ELEMENTS:
        raise LimitError(f"the tree has over {_MOST_ELEMENTS:,} elements; draw a part of it with --top")
    return _Painter(tree, single_points).drawing()


def tree_svg(tree: Tree) -> str:
    """Return a stand-alone SVG file, with the sheets one below the other on a white ground."""
    return render("tree.svg.j2", sheets=draw(concrete(tree)).sheets, top=tree.top)
