"""Orders of the leaves for a decision diagram.

A diagram stays small if leaves that meet in a gate lie close together. No one heuristic achieves that for every tree.
The order decides only the size of a diagram, and never its function.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from faultbridge.numerics.logic import Key, Logic
from faultbridge.support.graph import postorder

_MOST_BITS = 4096  # more leaves share bits, which only blurs the heuristics
_WIDEST_GREEDY = 64  # inputs of one gate that are compared anew after each pick
_MOST_WEIGHING = 400_000  # leaves times gates


def leaf_orders(logic: Logic) -> Iterator[list[Key]]:
    """Yield orders from several heuristics. All but one are depth first, and differ in which input goes first."""
    keys = logic.bottom_up()
    leaves = [key for key in keys if key not in logic.nodes]
    readers = Counter(child for key in keys for child in logic.inputs(key))
    below = _leaves_below(logic, keys, leaves)
    sizes = {key: bits.bit_count() for key, bits in below.items()}

    def largest_first(key: Key) -> list[Key]:
        return sorted(logic.inputs(key), key=lambda child: (-sizes[child], -readers[child]))

    def smallest_first(key: Key) -> list[Key]:
        return sorted(logic.inputs(key), key=lambda child: (sizes[child], -readers[child]))

    def gates_first(key: Key) -> list[Key]:
        return sorted(logic.inputs(key), key=lambda child: child not in logic.nodes)

    yield _depth_first(logic, _FamiliarFirst(logic, below, sizes).inputs)
    yield _depth_first(logic, largest_first)
    if len(leaves) * len(logic.nodes) <= _MOST_WEIGHING:
        yield _in_blocks(logic, _heaviest_first(logic, keys))
    yield _depth_first(logic, smallest_first)
    yield _depth_first(logic, gates_first)


def _leaves_below(logic: Logic, bottom_up: list[Key], leaves: list[Key]) -> dict[Key, int]:
    """Return the leaves below each key, as the bits of an integer."""
    below = {leaf: 1 << (position % _MOST_BITS) for position, leaf in enumerate(leaves)}
    for key in bottom_up:
        for child in logic.inputs(key):
            below[key] = below.get(key, 0) | below[child]
    return below


class _FamiliarFirst:
    """Steers a depth-first walk to the input that has the greatest share of its leaves placed already."""

    def __init__(self, logic: Logic, below: dict[Key, int], sizes: dict[Key, int]) -> None:
        self._logic = logic
        self._below = below
        self._sizes = sizes
        self._placed = 0  # a bit for each leaf that the walk has passed

    def inputs(self, key: Key) -> Iterator[Key]:
        """Yield the inputs one by one. The walk finishes each before it asks for the next, which changes the shares."""
        ranked = sorted(self._logic.inputs(key), key=self._familiarity, reverse=True)
        # Comparing anew takes quadratic time, so a wide gate does it for its last inputs only.
        yield from ranked[:-_WIDEST_GREEDY]
        remaining = ranked[-_WIDEST_GREEDY:]
        while remaining:
            chosen = max(remaining, key=self._familiarity)
            remaining.remove(chosen)
            yield chosen
        self._placed |= self._below[key]

    def _familiarity(self, key: Key) -> tuple[float, bool, int]:
        """Among equal shares, a gate goes before a leaf, and a small gate before a large one."""
        size = self._sizes[key]
        share_placed = (self._below[key] & self._placed).bit_count() / size
        return share_placed, key in self._logic.nodes, -size


def _heaviest_first(logic: Logic, bottom_up: list[Key]) -> Iterator[Key]:
    """Yield the leaf with the greatest weight, take it out of the logic, and weigh again."""
    gates = {key: list(logic.inputs(key)) for key in bottom_up if key in logic.nodes}
    while gates:
        weights = _weights(logic.top, gates)
        leaves = [key for key in weights if key not in gates]
        heaviest = max(leaves, key=weights.__getitem__)
        yield heaviest
        _take_out(heaviest, gates)


def _weights(top: Key, gates: dict[Key, list[Key]]) -> dict[Key, float]:
    """Give the top a weight of 1, and let each gate share its weight among its inputs. `gates` are bottom up."""
    weights = {top: 1.0}
    for key, inputs in reversed(gates.items()):
        share = weights[key] / len(inputs)
        for child in inputs:
            weights[child] = weights.get(child, 0.0) + share
    return weights


def _take_out(leaf: Key, gates: dict[Key, list[Key]]) -> None:
    """Remove a leaf, and each gate that is left without inputs."""
    gone = {leaf}
    for key, inputs in list(gates.items()):
        if gone.isdisjoint(inputs):
            continue
        gates[key] = [child for child in inputs if child not in gone]
        if not gates[key]:
            gone.add(key)
            del gates[key]


def _depth_first(logic: Logic, inputs: Callable[[Key], Iterable[Key]]) -> list[Key]:
    """Return the leaves as a walk meets them that takes each gate's inputs in the given order."""
    walked = postorder([logic.top], inputs)
    return _in_blocks(logic, [key for key in walked if key not in logic.nodes])


def _in_blocks(logic: Logic, found: Iterable[Key]) -> list[Key]:
    """Return the leaves in this order, except that the first of a block brings its whole block along."""
    leaves = dict.fromkeys(found)
    order: dict[Key, None] = {}  # an ordered set
    for leaf in leaves:
        if leaf in order:
            continue
        for member in logic.blocks.get(leaf, (leaf,)):
            if member in leaves:
                order[member] = None
    return list(order)
