"""Build a decision diagram with OxiDD.

A diagram's size depends on the order of its leaves, often by a factor of thousands, and no one order suits every tree.
So several orders are tried within a small budget of nodes, where a bad one fails fast. If none fits, the budget is
raised, and the orders that got furthest go first. The first budget is tiny, and is there to rank the orders: the one
that gets furthest within it is mostly the best.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from faultbridge.backends.bdd.manager import (
    BDDFunction,
    BDDManager,
    OutOfNodes,
    ZBDDFunction,
    reused_manager,
    variables,
)
from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.numerics.arrays import Indices
from faultbridge.numerics.diagram import FALSE_NODE, FIRST_INNER_NODE, TRUE_NODE, Diagram
from faultbridge.numerics.logic import Key, Logic, Node
from faultbridge.support.errors import LimitError

_Function = TypeVar("_Function", BDDFunction, ZBDDFunction)


class _Round(NamedTuple):
    budget: int  # nodes
    orders: int  # how many are tried


_RANKING = _Round(1 << 15, 5)
_ROUNDS = (_Round(1 << 19, 5), _Round(1 << 22, 3), _Round(1 << 25, 2), _Round(1 << 28, 1))
_STEADY_ROUNDS = (_Round(1 << 18, 5), _Round(1 << 21, 5))
_FOR_THE_CHOSEN = 1 << 25  # nodes; they take memory only once they are used
_HARMLESS_GARBAGE = 1 << 23  # nodes
_KEEPING_UP = 0.8  # an order that builds a smaller share of the leader's gates is dropped


def build_diagram(logic: Logic, most_nodes: int = _ROUNDS[-1].budget, *, ranked: bool = True) -> Diagram:
    """Return the diagram for the first order of the leaves that fits its budget, which is at most `most_nodes`.

    Unless they are `ranked`, the orders are first tried as `leaf_orders` yields them.
    """
    attempts: list[_Attempt] = []
    untried_orders = leaf_orders(logic)  # each is worked out only when it is needed

    def candidates() -> Iterator[_Attempt]:
        yield from list(attempts)
        for order in untried_orders:
            if all(order != attempt.order for attempt in attempts):
                attempts.append(_Attempt(logic, order))
                yield attempts[-1]

    is_chosen = False
    for budget, orders in _rounds(logic, most_nodes, ranked):
        # The small budgets are there to choose an order. With only one left, they would just make it start again.
        if is_chosen and budget < min(_FOR_THE_CHOSEN, most_nodes):
            continue
        for attempt in attempts:
            attempt.gates_built = 0
        for attempt in islice(candidates(), orders):
            diagram = attempt.run(budget, is_last=budget == most_nodes)
            if diagram is not None:
                return diagram
            # A full manager is collecting its garbage in the background, and would still be full for the next order.
            reused_manager.cache_clear()
        attempts.sort(key=lambda attempt: attempt.gates_built, reverse=True)
        if budget > _RANKING.budget:
            enough = _KEEPING_UP * attempts[0].gates_built
            attempts[:] = [attempt for attempt in attempts if attempt.gates_built >= enough]
            is_chosen = len(attempts) == 1
    raise LimitError(f"the decision diagram of the static gates has over {most_nodes:,} nodes")


def build_in_steady_order(logic: Logic) -> Diagram:
    """The same, by a choice of the order that stays as it is from release to release, up to two million nodes.

    How many Fussell-Vesely values the effort covers depends on the order, and one that is built sooner can lose some.
    """
    attempts: Iterable[_Attempt] = (_Attempt(logic, order) for order in leaf_orders(logic))
    for budget, orders in _STEADY_ROUNDS:
        failed = []
        for attempt in islice(attempts, orders):
            attempt.gates_built = 0
            diagram = attempt.run(budget, is_last=True)
            if diagram is not None:
                return diagram
            reused_manager.cache_clear()
            failed.append(attempt)
        attempts = sorted(failed, key=lambda attempt: attempt.gates_built, reverse=True)
    return build_diagram(logic)


def _rounds(logic: Logic, most_nodes: int, ranked: bool) -> Iterator[_Round]:
    # With so many inputs, even a good order would not get far enough to stand out.
    inputs = sum(len(gate.inputs) for gate in logic.nodes.values())
    if ranked and inputs <= _RANKING.budget // 2 and _RANKING.budget < most_nodes:
        yield _RANKING
    for budget, orders in _ROUNDS:
        yield _Round(min(budget, most_nodes), orders)
        if budget >= most_nodes:
            return


class _Attempt:
    """One order of the leaves, and how far it got in this round."""

    def __init__(self, logic: Logic, order: list[Key]) -> None:
        self._logic = logic
        self.order = order
        self.gates_built = 0

    def run(self, budget: int, *, is_last: bool) -> Diagram | None:
        """Return the diagram, or None if it needs more nodes. Only in the last round does it fight for each one."""
        try:
            top = self._top_function(reused_manager(budget), room=None if is_last else budget)
        except OutOfNodes:
            return None
        return None if top is None else exported(top, self.order)

    def _top_function(self, manager: BDDManager, room: int | None) -> BDDFunction | None:
        """With `room`, give up once more than half as many nodes are in use."""
        logic = self._logic
        functions = dict(zip(self.order, variables(manager, len(self.order)), strict=True))
        gates = [key for key in logic.bottom_up() if key in logic.nodes]
        last_reader = {child: key for key in gates for child in logic.inputs(key)}
        in_use = 0  # nodes, after the last collection of garbage
        for key in gates:
            if room is not None and manager.approx_num_inner_nodes() > _most_with_garbage(in_use, room):
                manager.gc()
                in_use = manager.num_inner_nodes()
                # A manager that is nearly full would collect at every step, so start again in a larger one.
                if in_use > room / 2:
                    return None
            gate = logic.nodes[key]
            inputs = in_building_order([functions[child] for child in gate.inputs])
            try:
                functions[key] = _gate_function(gate, inputs, manager)
            except OutOfNodes:
                if room is not None:
                    raise
                manager.gc()
                functions[key] = _gate_function(gate, inputs, manager)
            # Let go of what no later gate reads, so that its nodes can be collected.
            for child in gate.inputs:
                if last_reader[child] == key:
                    functions.pop(child, None)
            self.gates_built += 1
        return functions[logic.top]


def _most_with_garbage(in_use: int, budget: int) -> float:
    """Return the number of nodes at which to collect garbage. That takes time, so it waits until there is much."""
    return min(0.8 * budget, max(_HARMLESS_GARBAGE, 4 * in_use))


def in_building_order(functions: list[BDDFunction]) -> list[BDDFunction]:
    """Putting an input on top of a diagram is cheap. Putting it underneath copies every node."""
    return sorted(functions, key=lambda function: function.node_level() or 0, reverse=True)


def _gate_function(gate: Node, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    """Return the function of a gate, given those of its inputs."""
    holding = gate.holding_range
    enough = at_least_of(holding.start, inputs, manager)
    if gate.monotone:
        return enough
    too_many = at_least_of(holding.stop, inputs, manager)
    return enough & ~too_many


def at_least_of(needed: int, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    """Return the function "at least so many of the inputs hold"."""
    if needed == len(inputs):
        every = manager.true()
        for function in inputs:
            every = every & function
        return every
    if needed == 1:
        some = manager.false()
        for function in inputs:
            some = some | function
        return some

    at_least = [manager.true()] + [manager.false()] * needed  # by count, among the inputs seen so far
    for seen, function in enumerate(inputs, 1):
        unseen = len(inputs) - seen
        lowest_useful = max(1, needed - unseen)  # a lower count can no longer reach what is needed
        for count in range(min(seen, needed), lowest_useful - 1, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[needed]


def exported(function: BDDFunction, order: Sequence[Key]) -> Diagram:
    """Return a function as arrays. `order` has the leaf of each of its manager's levels."""
    if function.valid():
        return _constant(order, TRUE_NODE)
    if not function.satisfiable():
        return _constant(order, FALSE_NODE)
    return exported_inner(function, order)


def _constant(order: Sequence[Key], root: int) -> Diagram:
    terminals = np.array([FALSE_NODE, TRUE_NODE])  # each is its own child
    return Diagram(order, np.array([len(order), len(order)]), terminals, terminals, root)


def exported_inner(function: _Function, order: Sequence[Key]) -> Diagram:
    """The same for a function, or a family of sets, that reaches both terminals."""
    terminals = _constant(order, TRUE_NODE)
    dump = _dumped(function)
    lowest_first = dump.nodes[np.argsort(-dump.nodes[:, 1], kind="stable")]
    ids, variable_positions, high_ids, low_ids = lowest_first.T

    node_count = FIRST_INNER_NODE + len(ids)
    numbers = np.zeros(node_count + 1, dtype=np.int64)  # ours, by the file's id, which counts from 1
    numbers[ids] = np.arange(FIRST_INNER_NODE, node_count)
    numbers[dump.true_id] = TRUE_NODE
    return Diagram(
        order,
        level=np.concatenate([terminals.level, dump.levels[variable_positions]]),
        high=np.concatenate([terminals.high, numbers[high_ids]]),
        low=np.concatenate([terminals.low, numbers[low_ids]]),
        root=int(numbers[dump.root_id]),
    )


class _Dump(NamedTuple):
    """What a DDDMP file says about one function."""

    levels: Indices  # of the variables that occur in it
    nodes: Indices  # a row for each inner node: its id, its variable's position in `levels`, its high and its low id
    true_id: int
    root_id: int


def _dumped(function: _Function) -> _Dump:
    """Go through OxiDD's DDDMP file, which is many times faster than visiting each node from Python.

    The function is not constant. So the list of nodes opens with both terminals, in either order.
    """
    with tempfile.NamedTemporaryFile() as file:
        path = Path(file.name)
        function.manager.export_dddmp(path, [function], ascii=True)
        header, _, body = path.read_bytes().partition(b".nodes\n")

    fields = {}
    for line in header.splitlines():
        name, *values = line.split()
        fields[name] = values

    *terminal_lines, body = body.removesuffix(b".end\n").split(b"\n", 2)
    terminal_ids = {}
    for line in terminal_lines:
        number, value, *_ = line.split()
        terminal_ids[value] = int(number)

    return _Dump(
        levels=np.array(fields[b".ids"], dtype=np.int64),
        nodes=np.fromstring(body, dtype=np.int64, sep=" ").reshape(-1, 4),
        true_id=terminal_ids[b"T" if isinstance(function, BDDFunction) else b"B"],
        root_id=int(fields[b".rootids"][0]),
    )
