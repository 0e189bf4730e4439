"""Between diagrams as arrays and Boolean functions in OxiDD."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from faultbridge.numerics.diagram import Diagram
from faultbridge.support.errors import LimitError

LEAST_CAPACITY = 1 << 20  # nodes


@lru_cache(maxsize=1)
def function_manager(capacity: int) -> BDDManager:
    return BDDManager(capacity, min(capacity // 2, 1 << 22), 1)


def variables(manager: BDDManager, count: int) -> list[BDDFunction]:
    manager.add_vars(max(0, count - manager.num_vars()))
    return [manager.var(level) for level in range(count)]


def rows(diagram: Diagram, start: int = 2) -> Iterator[tuple[int, int, int]]:
    """Yield the level, high and low of each inner node, lowest first."""
    level, high, low = (column[start:].tolist() for column in (diagram.level, diagram.high, diagram.low))
    return zip(level, high, low, strict=True)


def is_monotone(diagram: Diagram) -> bool:
    """Whether no further failure can make the function stop holding."""
    manager = function_manager(max(LEAST_CAPACITY, 4 * len(diagram.level)))
    functions = [manager.false(), manager.true()]
    try:
        leaves = variables(manager, len(diagram.order))
        for level, high, low in rows(diagram):
            if not functions[low].imp(functions[high]).valid():
                return False
            functions.append(leaves[level].ite(functions[high], functions[low]))
    except DDMemoryError:
        raise LimitError("the decision diagram is too large to tell whether the tree is coherent") from None
    return True
