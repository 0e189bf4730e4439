"""Cut a net into the parts that each get an automaton of their own."""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.net import Net
from faultbridge.support.graph import Partition, reachable


def skeleton_gates(net: Net) -> set[str]:
    """The static gates that no dynamic element or dependency reads, and that own no dormant part."""
    readers = [name for name in net.elements if name not in net.static and name not in net.events]
    return net.static - net.below(
        *readers, *net.owners, *(unit for units in net.owners.values() for unit in units)
    )


def components(net: Net, cut: set[str]) -> list[list[str]]:
    """Return the parts with spare gates that remain connected without the `cut` gates.

    No two parts have events that fail in one step, so that their automata never move together.
    """
    parts: Partition[str] = Partition()
    for name in net.elements:
        if name not in cut:
            parts.join(name, *net.causes(name), *net.owners.get(name, ()))
    at_start = [*net.coins, *(name for name in net.negating if name not in cut)]
    watched = {parts.find(name) for name in net.spares}
    if any(parts.find(name) in watched for name in at_start):
        parts.join(*at_start)
    groups = parts.groups(name for name in net.elements if name not in cut)
    return [group for group in groups if not net.spares.keys().isdisjoint(group)]


def widening_cuts(net: Net) -> Iterator[set[str]]:
    """Yield ever fewer gates to cut: first the whole skeleton, then less its lowest layer, and at last none."""
    cut = skeleton_gates(net)
    while cut:
        yield cut
        near = reachable(net.spares, lambda name: (user for user in net.users[name] if user not in cut))  # noqa: B023
        lowest = {user for name in near for user in net.users[name] if user in cut}
        deepest = {gate for gate in lowest if lowest.isdisjoint(net.below(*net.reads(gate)))}
        cut = cut - net.below(*deepest) if deepest else set()
    yield set()


def part_of(net: Net, names: list[str]) -> Net:
    """Return a component as a net whose outputs are what the rest reads."""
    inside = set(names)
    read = [name for name in names if name in net.outputs or not inside.issuperset(net.users[name])]
    return net.only(names, read)
