"""The minimal solutions of a decision diagram, as a zero-suppressed diagram (ZBDD), with OxiDD."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from faultbridge.base.errors import LimitError
from faultbridge.explaining.structure import Module
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key

T = TypeVar("T")

_CAPACITIES = (1 << 16, 1 << 20, 1 << 23, 1 << 26)  # nodes


class Family(NamedTuple):
    """A module's minimal cut sets. In `sets`, a leaf that a path skips is absent."""

    top: Key
    sets: Diagram
    monotone: bool


def minimal_sets(module: Module) -> Family:
    diagram = module.diagram
    monotone = True
    if module.negates:
        diagram, monotone = _with_room(_monotone_hull, diagram)
    return Family(module.top, _with_room(_minimal, diagram), monotone)


def _with_room(operation: Callable[[Diagram, int], T], diagram: Diagram) -> T:
    for capacity in _CAPACITIES:
        if capacity > 4 * len(diagram.level) or capacity == _CAPACITIES[-1]:
            try:
                return operation(diagram, capacity)
            except DDMemoryError:
                continue
    raise LimitError(f"the decision diagram of the cut sets has over {_CAPACITIES[-1]:,} nodes")


@lru_cache(maxsize=1)
def _set_manager(capacity: int) -> ZBDDManager:
    return ZBDDManager(capacity, min(capacity // 4, 1 << 22), 1)


@lru_cache(maxsize=1)
def function_manager(capacity: int) -> BDDManager:
    return BDDManager(capacity, min(capacity // 4, 1 << 22), 1)


def variables(manager: BDDManager, count: int) -> list[BDDFunction]:
    manager.add_vars(max(0, count - manager.num_vars()))
    return [manager.var(level) for level in range(count)]


def rows(diagram: Diagram) -> Iterator[tuple[int, int, int]]:
    """Yield the level, high and low of each inner node, lowest first."""
    return zip(diagram.level[2:].tolist(), diagram.high[2:].tolist(), diagram.low[2:].tolist(), strict=True)


def _minimal(diagram: Diagram, capacity: int) -> Diagram:
    """In a monotone function, a minimal set needs a leaf unless it is also a minimal set without it."""
    manager = _set_manager(capacity)
    if len(diagram.order) > manager.num_vars():
        manager.add_vars(len(diagram.order) - manager.num_vars())
    leaves = [manager.singleton(level) for level in range(len(diagram.order))]
    sets = [manager.empty(), manager.base()]
    for level, high, low in rows(diagram):
        sets.append(leaves[level].make_node(sets[low].imp_strict(sets[high]), sets[low]))
    return exported(sets[diagram.root], sets[:2], diagram.order)


def _monotone_hull(diagram: Diagram, capacity: int) -> tuple[Diagram, bool]:
    """Return the least monotone function above this one, and whether they are the same."""
    manager = function_manager(capacity)
    leaves = variables(manager, len(diagram.order))
    hulls = [manager.false(), manager.true()]
    monotone = True
    for level, high, low in rows(diagram):
        either = hulls[high] | hulls[low]
        monotone = monotone and either == hulls[high]
        hulls.append(leaves[level].ite(either, hulls[low]))
    return exported(hulls[diagram.root], hulls[:2], diagram.order), monotone


F = TypeVar("F", BDDFunction, ZBDDFunction)


def exported(function: F, terminals: Sequence[F], order: Sequence[Key]) -> Diagram:
    """Return a BDD or a ZBDD as arrays. `terminals` are to become nodes 0 and 1."""
    ends = np.array([len(order)] * 2), np.arange(2), np.arange(2)
    if function in terminals:
        return Diagram(order, *ends, terminals.index(function))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        function.manager.export_dddmp(path, [function, *terminals], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    root, _, true = map(int, fields[b".rootids"])
    table = np.fromstring(body.removesuffix(b".end\n").split(b"\n", 2)[2], dtype=np.int64, sep=" ")
    table = table.reshape(-1, 4)
    table = table[np.argsort(-table[:, 1], kind="stable")]
    number = np.zeros(len(table) + 3, dtype=np.int64)
    number[table[:, 0]], number[true] = np.arange(2, len(table) + 2), 1
    levels = np.array(fields[b".ids"], dtype=np.int64)[table[:, 1]]
    columns = zip(ends, (levels, number[table[:, 2]], number[table[:, 3]]), strict=True)
    level, high, low = (np.concatenate(parts) for parts in columns)
    return Diagram(order, level, high, low, int(number[root]))
