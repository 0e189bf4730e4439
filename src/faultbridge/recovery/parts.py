"""Cut a net into the parts that each get an automaton of their own.

    Top = Pumps or Valves
    Pumps = spare(P1, P2)
    Valves = spare(V1, V2)

Without the static gate Top, two parts remain. No two parts have events that fail in one step, so their
automata never move together, and can be joined by a plain product.
"""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.net import Net
from faultbridge.support.graph import Partition, reachable

Part = tuple[str, ...]  # the names of its elements


def skeleton_gates(net: Net) -> set[str]:
    """Return the static gates that no dynamic element or dependency reads, and that dormancy does not touch."""
    dynamic = [name for name in net.elements if name not in net.static and name not in net.events]
    activating_units = [unit for units in net.owners.values() for unit in units]
    return net.static - net.below(*dynamic, *net.owners, *activating_units)


def independent_parts(net: Net, cut: set[str]) -> list[Part]:
    """Return the parts that remain connected without the `cut` gates, and that hold a spare gate."""
    remaining = [name for name in net.elements if name not in cut]
    connected: Partition[str] = Partition()
    for name in remaining:
        connected.join(name, *net.causes(name), *net.owners.get(name, ()))

    # All that fails at time 0 is one input. If an automaton reads any of it, it must read all of it.
    acting_at_start = [*net.coins, *(name for name in net.negating if name not in cut)]
    with_automaton = {connected.find(name) for name in net.spares}
    if any(connected.find(name) in with_automaton for name in acting_at_start):
        connected.join(*acting_at_start)

    return [tuple(group) for group in connected.groups(remaining) if not net.spares.keys().isdisjoint(group)]


def shrinking_cuts(net: Net) -> Iterator[set[str]]:
    """Yield ever fewer gates to cut: first the whole skeleton, then less its lowest layer, and at last none."""
    cut = skeleton_gates(net)
    while cut:
        yield cut
        lowest = _lowest_above_spare_gates(net, cut)
        if not lowest:
            break
        cut = cut - net.below(*lowest)
    yield set()


def _lowest_above_spare_gates(net: Net, cut: set[str]) -> set[str]:
    """Return the cut gates that read a part directly, and have no other such gate below them."""

    def uncut_users(name: str) -> Iterator[str]:
        return (user for user in net.users[name] if user not in cut)

    in_parts = reachable(net.spares, uncut_users)
    bordering = {user for name in in_parts for user in net.users[name] if user in cut}
    return {gate for gate in bordering if bordering.isdisjoint(net.below(*net.reads(gate)))}


def part_as_net(net: Net, part: Part) -> Net:
    """Return a part as a net whose outputs are what the rest of the tree reads."""
    inside = set(part)
    outputs = [name for name in part if name in net.outputs or not inside.issuperset(net.users[name])]
    return net.only(part, outputs)
