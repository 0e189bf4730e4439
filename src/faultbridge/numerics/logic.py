"""Boolean logic over independent leaves, and its modules: the parts that share nothing with the rest."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.support.graph import postorder

Key = Hashable


class Node(NamedTuple):
    kind: str  # and, or, vot, not or xor
    inputs: tuple[Key, ...]
    threshold: int = 0


@dataclass(frozen=True)
class Logic:
    """What is no node is a leaf. The leaves of a block stay together, in order, in a decision diagram."""

    top: Key
    nodes: Mapping[Key, Node]
    blocks: Mapping[Key, tuple[Key, ...]] = field(default_factory=dict)

    def inputs(self, key: Key) -> tuple[Key, ...]:
        node = self.nodes.get(key)
        return node.inputs if node else ()

    def bottom_up(self) -> list[Key]:
        return postorder([self.top], self.inputs)


def share_inputs(gates: Iterable[Node]) -> bool:
    """Whether something is an input of two of the gates."""
    readers = Counter(child for gate in gates for child in set(gate.inputs))
    return any(count > 1 for count in readers.values())


def _independent(logic: Logic) -> set[Key]:
    """Return the leaves, and the nodes below which a walk from the top only ever passes through them."""
    first: dict[Key, int] = {logic.top: 0}
    last: dict[Key, int] = {logic.top: 0}
    done: dict[Key, int] = {}
    stack, clock = [(logic.top, iter(logic.inputs(logic.top)))], 0
    while stack:
        key, rest = stack[-1]
        clock += 1
        for child in rest:
            last[child] = clock
            if child not in first:
                first[child] = clock
                stack.append((child, iter(logic.inputs(child))))
                break
        else:
            done[stack.pop()[0]] = clock
    found = set()
    for key in done:
        inputs = logic.inputs(key)
        earliest = min((first[child] for child in inputs), default=clock + 1)
        latest = max((last[child] for child in inputs), default=0)
        if earliest > first[key] and latest <= done[key]:
            found.add(key)
        first[key], last[key] = min(first[key], earliest), max(last[key], latest)
    return found


def _grouped(logic: Logic, independent: set[Key]) -> Logic | None:
    """Give a gate of their own to independent inputs that always occur together, under ANDs or under ORs."""
    readers: dict[Key, list[Key]] = {}
    order = logic.bottom_up()
    for key in order:
        for child in logic.inputs(key):
            if child in independent:
                readers.setdefault(child, []).append(key)
    groups: dict[tuple[Key, ...], list[Key]] = {}
    for child, parents in readers.items():
        groups.setdefault(tuple(parents), []).append(child)
    nodes = {key: logic.nodes[key] for key in order if key in logic.nodes}
    changed = False
    for gates, group in groups.items():
        kinds = {nodes[gate].kind for gate in gates}
        whole = len(gates) == 1 and len(nodes[gates[0]].inputs) == len(group)
        if len(group) > 1 and kinds in ({"and"}, {"or"}) and not whole:
            name, members, changed = object(), set(group), True
            nodes[name] = Node(kinds.pop(), tuple(group))
            for gate in gates:
                inputs = dict.fromkeys(name if child in members else child for child in nodes[gate].inputs)
                nodes[gate] = nodes[gate]._replace(inputs=tuple(inputs))
    return Logic(logic.top, nodes, logic.blocks) if changed else None


def modules(logic: Logic) -> list[Logic]:
    """Split the logic. Each module's leaves are true leaves, or the tops of modules before it."""
    independent = _independent(logic)
    for _ in range(4):
        if (grouped := _grouped(logic, independent)) is None:
            break
        logic, independent = grouped, _independent(grouped)
    result = []
    for top in logic.bottom_up():
        if top in independent and top in logic.nodes:
            inside = postorder(logic.inputs(top), lambda key: () if key in independent else logic.inputs(key))
            nodes = {key: logic.nodes[key] for key in (*inside, top) if key is top or key not in independent}
            result.append(Logic(top, nodes, logic.blocks))
    return result
