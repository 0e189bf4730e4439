"""Cut a tree into sheets that fit a page. A gate is drawn once; elsewhere a transfer points to it."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

from faultbridge.model.tree import Event, Gate, Tree

COLUMNS = 9
_LEVELS = 7
_LEVELS_IN_ROWS = 2  # under a gate whose inputs take several rows


@dataclass(eq=False)
class Box:
    """One appearance of an element. A gate without `inputs` is a transfer."""

    name: str
    inputs: list[Box] = field(default_factory=list)
    columns: int = 1
    levels: int = 1

    def measure(self) -> None:
        self.columns = sum(box.columns for box in self.inputs) or 1
        self.levels = 1 + max((box.levels for box in self.inputs), default=0)


def sheets_of(tree: Tree) -> list[Box]:
    """Return the root of each sheet, the top event first. Only a root can be wider than `COLUMNS`."""
    read = {name for element in tree.elements.values() for name in element.inputs}
    ties = [name for name, element in tree.elements.items() if not isinstance(element, Event | Gate)]
    homes: dict[str, Box] = {}
    sheets: list[Box] = []
    for name in dict.fromkeys([tree.top, *ties, *(name for name in tree.elements if name not in read)]):
        boxes = _unfolded(tree, name, homes)
        moved: dict[Box, Box] = {}  # by transfer: the root of the sheet that it leads to
        for box in reversed(boxes):
            _fit(box, moved)
        stack = [(boxes[0], True)]
        while stack:
            box, is_root = stack.pop()
            if is_root or box in moved:
                sheets.append(box := moved.get(box, box))
            stack += [(child, False) for child in reversed(box.inputs)]
    return sheets


def _unfolded(tree: Tree, root: str, homes: dict[str, Box]) -> list[Box]:
    """Return the boxes from the top down. A gate's inputs go under its highest appearance."""
    boxes = [Box(root)]
    queue = deque(boxes)
    while queue:
        box = queue.popleft()
        if homes.setdefault(box.name, box) is box:
            box.inputs = [Box(name) for name in tree.elements[box.name].inputs]
            queue += box.inputs
            boxes += box.inputs
    return boxes


def _fit(box: Box, moved: dict[Box, Box]) -> None:
    """Move inputs to sheets of their own, the widest first, until the box fits."""

    def move(child: Box) -> None:
        moved[child] = Box(child.name, child.inputs, child.columns, child.levels)
        child.inputs = []
        child.measure()

    deepest = _LEVELS - 1 if len(box.inputs) <= COLUMNS else _LEVELS_IN_ROWS
    for child in box.inputs:
        if child.columns > COLUMNS or child.levels > deepest:
            move(child)
    box.measure()
    while len(box.inputs) <= COLUMNS < box.columns:
        move(max(box.inputs, key=lambda child: child.columns))
        box.measure()
