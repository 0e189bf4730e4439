"""Build a decision diagram with OxiDD."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from faultbridge.backends.bdd.manager import BDDFunction, BDDManager, OutOfNodes, reused_manager
from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key, Logic, Node
from faultbridge.support.errors import LimitError

_ROUNDS = ((1 << 18, 5), (1 << 21, 5), (1 << 24, 2), (1 << 26, 1), (1 << 28, 1))  # nodes, and orders to try


def build_diagram(logic: Logic) -> Diagram:
    """Try several orders of the leaves within a budget of nodes, and raise the budget until one fits."""
    orders: list[list[Key]] = []
    fresh = leaf_orders(logic)

    def candidates() -> Iterator[list[Key]]:
        yield from list(orders)
        for order in fresh:
            if order not in orders:
                orders.append(order)
                yield order

    for budget, attempts in _ROUNDS:
        progress: dict[int, int] = {}
        for order in islice(candidates(), attempts):
            done: list[Key] = []
            try:
                return exported(_built(logic, order, reused_manager(budget), done.append), order)
            except OutOfNodes:
                progress[id(order)] = len(done)
            reused_manager(budget).gc()
        orders.sort(key=lambda order: -progress.get(id(order), 0))
    raise LimitError(f"the decision diagram of the static gates has over {_ROUNDS[-1][0]:,} nodes")


def _built(
    logic: Logic, order: Sequence[Key], manager: BDDManager, done: Callable[[Key], None]
) -> BDDFunction:
    manager.add_vars(max(0, len(order) - manager.num_vars()))
    functions = {key: manager.var(level) for level, key in enumerate(order)}
    keys = [key for key in logic.bottom_up() if key in logic.nodes]
    last_reader = {child: key for key in keys for child in logic.inputs(key)}
    for key in keys:
        node = logic.nodes[key]
        inputs = sorted((functions[child] for child in node.inputs), key=lambda f: -(f.node_level() or 0))
        try:
            functions[key] = _combined(node, inputs, manager)
        except OutOfNodes:
            manager.gc()
            functions[key] = _combined(node, inputs, manager)
        for child in node.inputs:
            if last_reader[child] == key:
                functions.pop(child, None)
        done(key)
    return functions[logic.top]


def _combined(node: Node, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    if node.kind == "not":
        return ~inputs[0]
    if node.kind in ("and", "or"):
        result = manager.true() if node.kind == "and" else manager.false()
        for function in inputs:
            result = result & function if node.kind == "and" else result | function
        return result
    needed = 2 if node.kind == "xor" else node.threshold
    at_least = [manager.true()] + [manager.false()] * needed
    for seen, function in enumerate(inputs, 1):
        useful = 1 if node.kind == "xor" else max(1, needed - (len(inputs) - seen))
        for count in range(min(seen, needed), useful - 1, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[1] & ~at_least[2] if node.kind == "xor" else at_least[needed]


def exported(function: BDDFunction, order: Sequence[Key]) -> Diagram:
    """Go through OxiDD's DDDMP file, which is many times faster than visiting each node from Python."""
    terminals = np.array([len(order)] * 2), np.arange(2), np.arange(2)
    if function.valid() or not function.satisfiable():
        return Diagram(order, *terminals, int(function.valid()))
    with tempfile.NamedTemporaryFile() as file:
        path = Path(file.name)
        function.manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n")
    fields = {line.split()[0]: line.split()[1:] for line in head.splitlines()}
    first, second, body = body.removesuffix(b".end\n").split(b"\n", 2)
    rows = np.fromstring(body, dtype=np.int64, sep=" ").reshape(-1, 4)
    rows = rows[np.argsort(-rows[:, 1], kind="stable")]
    number = np.zeros(len(rows) + 3, dtype=np.int64)
    number[rows[:, 0]] = np.arange(2, len(rows) + 2)
    for line in (first, second):
        number[int(line.split()[0])] = line.split()[1] == b"T"
    levels = np.array(fields[b".ids"], dtype=np.int64)[rows[:, 1]]
    columns = zip(terminals, (levels, number[rows[:, 2]], number[rows[:, 3]]), strict=True)
    level, high, low = (np.concatenate(parts) for parts in columns)
    return Diagram(order, level, high, low, int(number[int(fields[b".rootids"][0])]))
