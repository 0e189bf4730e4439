"""Count identical spares instead of listing them.

    G wsp P S1 S2 S3;

If the three spares are alike, it only matters how many of them are left. A *pool* is one event with a counter
that stands for them all. Under open claims there is no pool, but a gate need only try one of the three.

It rests on the waiting spares having no memory, so that none is older than another. It also rests on failures
being permanent: the counter only goes down, and no unit comes back to a position among the inputs.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.net import Net
from faultbridge.model.tree import Exponential
from faultbridge.reductions.ordering import racing_gates


class _Traits(NamedTuple):
    """All that can tell one spare event from another, besides its position among a gate's inputs."""

    law: Exponential
    dormancy: Expr
    starts_dormant: bool
    claimants: tuple[str, ...]
    dependencies: tuple[str, ...]


def identical_spares(net: Net) -> list[list[str]]:
    """Group the spare events that nothing but their position among a gate's inputs tells apart."""
    if not net.permanent:
        return []
    primaries = {gate.inputs[0] for gate in net.spares.values()}
    groups: dict[_Traits, list[str]] = {}
    for unit in net.claimants:
        if unit in primaries:
            continue
        traits = _traits(net, unit)
        if traits is not None:
            groups.setdefault(traits, []).append(unit)
    return [group for group in groups.values() if len(group) > 1]


def _traits(net: Net, unit: str) -> _Traits | None:
    """Return the traits of a spare, or None if no other spare can stand in for it."""
    event = net.events.get(unit)
    if event is None or not isinstance(event.law, Exponential):
        return None

    starts_dormant = unit in net.owners
    is_cold = starts_dormant and event.dormancy is ZERO
    ages_while_waiting = event.law.phases > 1 and not is_cold
    if ages_while_waiting:
        return None

    claimants = net.claimants[unit]
    is_seen_elsewhere = unit in net.outputs or len(net.users[unit]) != len(claimants)
    if is_seen_elsewhere or not net.user_defined.isdisjoint(claimants):
        return None
    dependencies = net.dependencies_of.get(unit, ())
    return _Traits(event.law, event.dormancy, starts_dormant, tuple(claimants), tuple(dependencies))


def with_pools(net: Net) -> Net:
    """Replace each run of identical spares by one pool. This is for the fixed order of claims only."""
    groups = identical_spares(net)
    if not groups:
        return net
    racing = racing_gates(net)
    elements = dict(net.elements)
    pools = dict(net.pools)
    for group in groups:
        if not _can_be_pooled(net, group, racing):
            continue
        pool, *others = group
        pools[pool] = len(group)
        if pool not in net.owners:
            # These spares are never dormant, but a pool applies the dormancy factor to all that wait.
            elements[pool] = replace(net.events[pool], dormancy=ONE)
        for name in others:
            del elements[name]

    for name, gate in net.spares.items():
        elements[name] = replace(gate, inputs=tuple(unit for unit in gate.inputs if unit in elements))
    # A pool knows for itself which of its spares are in use, so it needs no owner.
    owners = {name: units for name, units in net.owners.items() if name in elements and name not in pools}
    return replace(net, elements=elements, pools=pools, owners=owners)


def _can_be_pooled(net: Net, group: list[str], racing: set[str]) -> bool:
    """A pool's counter goes down by one in a step, and the pool has one position in each gate."""
    first = group[0]
    law = net.events[first].law
    has_one_phase = isinstance(law, Exponential) and law.phases == 1
    if not has_one_phase or first in net.dependencies_of:
        return False
    for gate in net.claimants[first]:
        positions = [net.spares[gate].inputs.index(unit) for unit in group]
        in_a_row = max(positions) - min(positions) == len(group) - 1
        if not in_a_row or gate in racing:
            return False
    return True
