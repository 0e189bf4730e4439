"""Orders of the leaves for a decision diagram. No one order suits every tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from faultbridge.numerics.logic import Key, Logic
from faultbridge.tree.graph import postorder


def leaf_orders(logic: Logic) -> Iterator[list[Key]]:
    """Yield depth-first orders that differ in which input of a gate they visit first."""
    keys = logic.bottom_up()
    readers = Counter(child for key in keys for child in logic.inputs(key))
    below: dict[Key, int] = {}  # a bit for each leaf
    for position, key in enumerate(keys):
        below[key] = 0 if key in logic.nodes else 1 << position
        for child in logic.inputs(key):
            below[key] |= below[child]
    size = {key: bits.bit_count() for key, bits in below.items()}
    preferences: list[Callable[[Key], tuple[int, ...]]] = [
        lambda key: (-size[key], -readers[key]),
        lambda key: (size[key], -readers[key]),
        lambda key: (-readers[key], size[key]),
        lambda key: (key not in logic.nodes,),
    ]
    for preference in preferences:
        yield _depth_first(logic, preference)


def _depth_first(logic: Logic, preference: Callable[[Key], tuple[int, ...]]) -> list[Key]:
    keys = postorder([logic.top], lambda key: sorted(logic.inputs(key), key=preference))
    leaves = dict.fromkeys(key for key in keys if key not in logic.nodes)
    order: dict[Key, None] = {}
    for leaf in leaves:
        if leaf not in order:
            order.update((member, None) for member in logic.blocks.get(leaf, (leaf,)) if member in leaves)
    return list(order)
