"""Count identical spares instead of listing them."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import Net
from faultbridge.model.tree import Exponential
from faultbridge.reductions.ordering import racing_gates


def identical_spares(net: Net) -> list[list[str]]:
    """Group the spare events that nothing but their position among a gate's inputs tells apart."""
    primaries = {gate.inputs[0] for gate in net.spares.values()}
    groups: dict[object, list[str]] = {}
    for unit, gates in net.claimants.items():
        event = net.events.get(unit)
        if (
            event is None
            or not isinstance(event.law, Exponential)
            or unit in primaries
            or unit in net.outputs
        ):
            continue
        memoryless = event.law.phases == 1 or (event.dormancy is ZERO and unit in net.owners)
        if memoryless and len(net.users[unit]) == len(gates) and net.user_defined.isdisjoint(gates):
            key = (
                event.law,
                event.dormancy,
                unit in net.owners,
                tuple(gates),
                tuple(net.dependencies_of.get(unit, ())),
            )
            groups.setdefault(key, []).append(unit)
    return [group for group in groups.values() if len(group) > 1]


def with_pools(net: Net) -> Net:
    """Replace each run of identical spares by one pool with a counter. For the fixed order only."""
    groups = identical_spares(net)
    racing = racing_gates(net) if groups else set()
    elements, pools = dict(net.elements), dict(net.pools)
    for group in groups:
        first, *others = group
        gates, law = net.claimants[first], net.events[first].law
        positions = [[net.spares[gate].inputs.index(unit) for unit in group] for gate in gates]
        in_a_row = all(max(at) - min(at) == len(group) - 1 for at in positions)
        simple = isinstance(law, Exponential) and law.phases == 1 and first not in net.dependencies_of
        if not (in_a_row and simple and racing.isdisjoint(gates)):
            continue
        pools[first] = len(group)
        if first not in net.owners:
            elements[first] = replace(net.events[first], dormancy=ONE)
        for name in others:
            del elements[name]
    for name, gate in net.spares.items():
        elements[name] = replace(gate, inputs=tuple(unit for unit in gate.inputs if unit in elements))
    owners = {name: units for name, units in net.owners.items() if name in elements and name not in pools}
    return replace(net, elements=elements, pools=pools, owners=owners)
