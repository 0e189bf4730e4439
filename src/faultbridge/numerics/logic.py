"""Boolean logic over independent leaves, and its modules: the parts that share nothing with the rest.

A module can be solved on its own, and then counts as one leaf. That keeps decision diagrams small. Here G is a module,
and H and K are not, since they share X:

    T or G H K;  G and A B;
    H and C X;   K and D X;
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.model.gate_table import GATES, holding_range
from faultbridge.support.graph import postorder

Key = Hashable  # names a gate or a leaf; one that the user never sees is a bare `object()`

_MOST_REGROUPINGS = 4


class Node(NamedTuple):
    """A static gate. Whether it holds depends only on how many of its inputs do."""

    kind: str  # a static kind of the gate table
    inputs: tuple[Key, ...]
    threshold: int = 0

    @property
    def holding_range(self) -> range:
        """The gate holds exactly if the number of its inputs that hold is in this range."""
        return holding_range(self.kind, len(self.inputs), self.threshold)

    @property
    def monotone(self) -> bool:
        """Whether the gate holds with any number of inputs from the start of its range on."""
        return GATES[self.kind].monotone


@dataclass(frozen=True)
class Logic:
    """A Boolean function. A key that has no node is a leaf.

    `blocks` gives, for some leaves, the group with which they stay together, in order, in a decision diagram.
    """

    top: Key
    nodes: Mapping[Key, Node]
    blocks: Mapping[Key, tuple[Key, ...]] = field(default_factory=dict)

    def inputs(self, key: Key) -> tuple[Key, ...]:
        node = self.nodes.get(key)
        return node.inputs if node else ()

    def bottom_up(self) -> list[Key]:
        """Return the top and all below it, each after its inputs."""
        return postorder([self.top], self.inputs)


def share_inputs(gates: Iterable[Node]) -> bool:
    """Whether something is an input of two of the gates."""
    readers = Counter(child for gate in gates for child in set(gate.inputs))
    return any(count > 1 for count in readers.values())


def modules(logic: Logic) -> list[Logic]:
    """Split the logic. Each module's leaves are true leaves, or the tops of modules before it."""
    independent = _independent(logic)
    for _ in range(_MOST_REGROUPINGS):
        regrouped = _regrouped(logic, independent)
        if regrouped is None:
            break
        logic = regrouped
        independent = _independent(logic)
    tops = [key for key in logic.bottom_up() if key in independent and key in logic.nodes]
    return [_module(logic, top, independent) for top in tops]


def _module(logic: Logic, top: Key, independent: set[Key]) -> Logic:
    """Return the gates from `top` down to the next modules."""

    def inputs_inside(key: Key) -> tuple[Key, ...]:
        return () if key in independent else logic.inputs(key)

    below = postorder(logic.inputs(top), inputs_inside)
    nodes = {key: logic.nodes[key] for key in below if key not in independent}
    nodes[top] = logic.nodes[top]
    return Logic(top, nodes, logic.blocks)


class _Visits(NamedTuple):
    """When a depth-first walk from the top met each key."""

    first: dict[Key, int]
    last: dict[Key, int]
    finished: dict[Key, int]  # when all below the key had been walked; in that order


def _walk(logic: Logic) -> _Visits:
    """Walk without recursion, since a tree can be thousands of gates deep."""
    first: dict[Key, int] = {logic.top: 0}
    last: dict[Key, int] = {logic.top: 0}
    finished: dict[Key, int] = {}
    clock = 0
    stack = [(logic.top, iter(logic.inputs(logic.top)))]
    while stack:
        key, unvisited = stack[-1]
        clock += 1
        for child in unvisited:
            last[child] = clock
            if child not in first:
                first[child] = clock
                stack.append((child, iter(logic.inputs(child))))
                break
        else:
            finished[key] = clock
            stack.pop()
    return _Visits(first, last, finished)


def _independent(logic: Logic) -> set[Key]:
    """Return the leaves and the tops of the modules, by the algorithm of Dutuit and Rauzy.

    A gate is the top of a module if all visits below it fall between entering it and finishing it. For then no other
    path leads there.
    """
    first, last, finished = _walk(logic)
    independent = set()
    for key, finish in finished.items():
        inputs = logic.inputs(key)
        if not inputs:
            independent.add(key)
            continue
        earliest = min(first[child] for child in inputs)
        latest = max(last[child] for child in inputs)
        if first[key] < earliest and latest <= finish:
            independent.add(key)
        # For the gates above, a key's visits include all those below it.
        first[key] = min(first[key], earliest)
        last[key] = max(last[key], latest)
    return independent


def _regrouped(logic: Logic, independent: set[Key]) -> Logic | None:
    """Give a gate of their own to independent inputs that always occur together. None if there are none.

    In `H or A B X; K or A B Y`, the new gate `A or B` is a module. That is sound only under ANDs alone or under ORs
    alone, since only these gates may be bracketed at will.
    """
    order = logic.bottom_up()
    nodes = {key: logic.nodes[key] for key in order if key in logic.nodes}
    changed = False
    for readers, group in _grouped_by_readers(nodes, independent).items():
        if len(group) < 2:
            continue
        kinds = {nodes[reader].kind for reader in readers}
        can_be_bracketed = kinds in ({"and"}, {"or"})
        has_its_own_gate = len(readers) == 1 and len(nodes[readers[0]].inputs) == len(group)
        if has_its_own_gate or not can_be_bracketed:
            continue
        bracket = object()
        nodes[bracket] = Node(kinds.pop(), tuple(group))
        members = set(group)
        for reader in readers:
            inputs = [bracket if child in members else child for child in nodes[reader].inputs]
            nodes[reader] = nodes[reader]._replace(inputs=tuple(dict.fromkeys(inputs)))
        changed = True
    return Logic(logic.top, nodes, logic.blocks) if changed else None


def _grouped_by_readers(nodes: Mapping[Key, Node], independent: set[Key]) -> dict[tuple[Key, ...], list[Key]]:
    """Group the independent inputs by the gates that read them."""
    readers_of: dict[Key, list[Key]] = {}
    for key, node in nodes.items():
        for child in node.inputs:
            if child in independent:
                readers_of.setdefault(child, []).append(key)
    groups: dict[tuple[Key, ...], list[Key]] = {}
    for child, readers in readers_of.items():
        groups.setdefault(tuple(readers), []).append(child)
    return groups
