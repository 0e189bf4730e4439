"""Cut a tree into sheets that fit a page.

A gate is drawn with its inputs just once. Wherever else it is read, a *transfer* points to that place. A subtree
that is too wide or too deep moves to a sheet of its own, and leaves a transfer behind too.

Nothing here is recursive, since a tree can be thousands of gates deep.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from faultbridge.model.tree import Event, Gate, Tree

COLUMNS = 7  # so many boxes fit side by side on A4, and can still be read
_LEVELS = 7
_LEVELS_IN_ROWS = 2  # under a gate whose inputs take several rows


@dataclass(eq=False)
class Box:
    """One appearance of an element, and the room that its subtree takes. A gate without `inputs` is a transfer."""

    name: str
    inputs: list[Box] = field(default_factory=list)
    columns: int = 1
    levels: int = 1

    def measure(self) -> None:
        """Work out the room anew, from that of the inputs."""
        self.columns = sum(box.columns for box in self.inputs) or 1
        self.levels = 1 + max((box.levels for box in self.inputs), default=0)


def sheets_of(tree: Tree, columns: int = COLUMNS) -> list[Box]:
    """Return the root of each sheet, the top event first. Only a root can be wider than `columns`."""
    drawn: set[str] = set()
    sheets: list[Box] = []
    for name in _roots(tree):
        boxes = _boxes_top_down(tree, name, drawn)
        continuations: dict[Box, Box] = {}  # by transfer: the root of the sheet that it leads to
        for box in reversed(boxes):
            _make_fit(box, columns, continuations)
        sheets += _in_reading_order(boxes[0], continuations)
    return sheets


def _roots(tree: Tree) -> list[str]:
    """Return the top event, the dependencies and restrictions, and whatever else nothing reads."""
    read = {name for element in tree.elements.values() for name in element.inputs}
    ties = [name for name, element in tree.elements.items() if not isinstance(element, Event | Gate)]
    unread = [name for name in tree.elements if name not in read]
    return list(dict.fromkeys([tree.top, *ties, *unread]))


def _boxes_top_down(tree: Tree, root: str, drawn: set[str]) -> list[Box]:
    """Return the boxes level by level, so that a gate's inputs go under its highest appearance."""
    boxes = [Box(root)]
    for box in boxes:  # the list grows as we go
        if box.name not in drawn:
            drawn.add(box.name)
            box.inputs = [Box(name) for name in tree.elements[box.name].inputs]
            boxes += box.inputs
    return boxes


def _make_fit(box: Box, columns: int, continuations: dict[Box, Box]) -> None:
    """Move inputs to sheets of their own until the box fits. Its inputs have been measured already."""
    fits_in_one_row = len(box.inputs) <= columns
    levels_below = _LEVELS - 1 if fits_in_one_row else _LEVELS_IN_ROWS
    for child in box.inputs:
        if child.columns > columns or child.levels > levels_below:
            continuations[child] = _split_off(child)
    box.measure()
    while fits_in_one_row and box.columns > columns:
        widest = max(box.inputs, key=lambda child: child.columns)
        continuations[widest] = _split_off(widest)
        box.measure()


def _split_off(box: Box) -> Box:
    """Turn a box into a transfer, and return the root of a new sheet with what was below it."""
    root = replace(box)
    box.inputs = []
    box.measure()
    return root


def _in_reading_order(first: Box, continuations: dict[Box, Box]) -> list[Box]:
    """Return a sheet and all that continue it: depth first, and from left to right."""
    sheets = [first]
    stack = [first]
    while stack:
        box = stack.pop()
        if box in continuations:
            box = continuations[box]
            sheets.append(box)
        stack += reversed(box.inputs)
    return sheets
