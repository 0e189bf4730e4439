"""Orders of the leaves for a decision diagram. No one order suits every tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from faultbridge.numerics.logic import Key, Logic
from faultbridge.support.graph import postorder

_MOST_BITS = 4096  # more leaves share bits, which only blurs the heuristics
_WIDEST_GREEDY = 64
_MOST_WEIGHING = 400_000  # leaves times gates


def leaf_orders(logic: Logic) -> Iterator[list[Key]]:
    """Yield orders from several heuristics. All but one are depth first, and differ in which input goes first."""
    keys = logic.bottom_up()
    readers = Counter(child for key in keys for child in logic.inputs(key))
    leaves = [key for key in keys if key not in logic.nodes]
    below = {key: 1 << position % _MOST_BITS for position, key in enumerate(leaves)}
    for key in keys:
        for child in logic.inputs(key):
            below[key] = below.get(key, 0) | below[child]
    size = {key: bits.bit_count() for key, bits in below.items()}

    def by(preference: Callable[[Key], tuple[float, ...]]) -> list[Key]:
        return _depth_first(logic, lambda key: sorted(logic.inputs(key), key=preference))

    yield _depth_first(logic, _familiar_first(logic, below, size))
    yield by(lambda key: (-size[key], -readers[key]))
    if len(leaves) * len(logic.nodes) <= _MOST_WEIGHING:
        yield _in_blocks(logic, _heaviest_first(logic, keys))
    yield by(lambda key: (size[key], -readers[key]))
    yield by(lambda key: (key not in logic.nodes,))


def _familiar_first(
    logic: Logic, below: dict[Key, int], size: dict[Key, int]
) -> Callable[[Key], Iterator[Key]]:
    """Go next to the input that has the greatest share of its leaves placed already."""
    placed = 0

    def familiarity(key: Key) -> tuple[float, bool, int]:
        return (below[key] & placed).bit_count() / size[key], key in logic.nodes, -size[key]

    def inputs(key: Key) -> Iterator[Key]:
        nonlocal placed
        rest = sorted(logic.inputs(key), key=familiarity, reverse=True)
        yield from rest[:-_WIDEST_GREEDY]
        rest = rest[-_WIDEST_GREEDY:]
        while rest:
            rest.remove(chosen := max(rest, key=familiarity))
            yield chosen
        placed |= below[key]

    return inputs


def _heaviest_first(logic: Logic, bottom_up: list[Key]) -> Iterator[Key]:
    """Let each gate share its weight among its inputs, take out the heaviest leaf, and weigh again."""
    gates = {key: list(logic.inputs(key)) for key in bottom_up if key in logic.nodes}
    while gates:
        weights = {logic.top: 1.0}
        for key, inputs in reversed(gates.items()):
            share = weights[key] / len(inputs)
            for child in inputs:
                weights[child] = weights.get(child, 0.0) + share
        gone = {heaviest := max((key for key in weights if key not in gates), key=weights.__getitem__)}
        yield heaviest
        for key, inputs in list(gates.items()):
            if not gone.isdisjoint(inputs):
                gates[key] = [child for child in inputs if child not in gone]
                if not gates[key]:
                    gone.add(key)
                    del gates[key]


def _depth_first(logic: Logic, inputs: Callable[[Key], Iterable[Key]]) -> list[Key]:
    return _in_blocks(logic, (key for key in postorder([logic.top], inputs) if key not in logic.nodes))


def _in_blocks(logic: Logic, found: Iterable[Key]) -> list[Key]:
    leaves = dict.fromkeys(found)
    order: dict[Key, None] = {}
    for leaf in leaves:
        if leaf not in order:
            order.update((member, None) for member in logic.blocks.get(leaf, (leaf,)) if member in leaves)
    return list(order)
