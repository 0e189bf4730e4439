"""Take out of the spares an event that fails them all.

    G wsp A S;  S or B X;        becomes      G or G0 G1;  G0 wsp A S;  S or B;  G1 and A X;
    H wsp C U;  U or D X;                     and the same for H

Until X fails, G behaves as if there were no X. From then on it has no spare, and so it has failed just if its primary
has. So X moves to the static gates, and no longer ties G and H into one cluster.

It rests on
- failures being permanent, and claims following the fixed order;
- X failing every spare of G and of the gates that compete with G, and never being dormant;
- the primaries being active from the start, so that X does not change how they age;
- nothing else seeing these spares, which in the new net go on after X has failed.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from faultbridge.model.net import NameSupply, Net
from faultbridge.model.tree import Element, Gate
from faultbridge.support.graph import reachable


def without_fatal_to_spares(net: Net) -> Net:
    """Return a net whose outputs fail at the same times. Only causes that tie several groups of gates are moved."""
    if not net.permanent or not net.plain_logic or net.watched:
        return net
    groups = net.rivals.groups(net.spares)
    causes_by_group = [_common_causes(net, gates) for gates in groups]
    group_counts = Counter(cause for causes in causes_by_group for cause in causes)

    elements = dict(net.elements)
    names = NameSupply(net.elements)
    replacements: dict[str, Gate] = {}  # by spare gate: what is read in its place
    helpers: list[Gate] = []
    for gates, causes in zip(groups, causes_by_group, strict=True):
        tying = [cause for cause in causes if group_counts[cause] > 1]
        spares = [net.gates[unit] for unit in _spares(net, gates)] if tying else []
        if not tying or any(set(tying).issuperset(spare.inputs) for spare in spares):
            continue
        if not all(_is_private(net, spare, tying) for spare in spares):
            continue
        for spare in spares:
            elements[spare.name] = replace(spare, inputs=tuple(e for e in spare.inputs if e not in tying))
        for name in gates:
            gate = net.gates[name]
            ways = [
                Gate(names.fresh(f"{name}_by_{cause}"), "and", (gate.inputs[0], cause), where=gate.where)
                for cause in tying
            ]
            inputs = (name, *(way.name for way in ways))
            replacements[name] = Gate(names.fresh(f"{name}_in_any_way"), "or", inputs, where=gate.where)
            helpers += [*ways, replacements[name]]
    if not replacements:
        return net
    return _reading_replacements(net, elements, replacements, helpers)


def _spares(net: Net, gates: list[str]) -> list[str]:
    return list(dict.fromkeys(unit for name in gates for unit in net.gates[name].inputs[1:]))


def _common_causes(net: Net, gates: list[str]) -> list[str]:
    """Return the events that fail every spare of these gates, if the gates are of the kind that can do without."""
    spares = [net.gates.get(unit) for unit in _spares(net, gates)]
    ors = [spare for spare in spares if spare is not None and spare.kind == "or"]
    if not ors or len(ors) < len(spares):
        return []
    for name in gates:
        is_plain = name not in net.user_defined and name not in net.owners
        if not is_plain or net.shared(net.gates[name].inputs[0]):
            return []
    # Any other reader would bring the cause back into a cluster.
    above = reachable(gates, net.users.__getitem__).difference(gates)
    if not above <= net.static or any(user in gates for name in gates for user in net.users[name]):
        return []
    in_all = [name for name in ors[0].inputs if all(name in spare.inputs for spare in ors)]
    return [name for name in in_all if name in net.events and name not in net.owners]


def _is_private(net: Net, spare: Gate, causes: list[str]) -> bool:
    """Whether only its spare gates can tell what goes on in a spare, apart from the causes."""
    inside = net.below(*(child for child in spare.inputs if child not in causes)) | {spare.name}
    if not inside.isdisjoint(net.outputs) or len(net.users[spare.name]) != len(net.claimants[spare.name]):
        return False
    if any(not inside.issuperset(net.users[name]) for name in inside - {spare.name}):
        return False
    return all(name in inside for name, units in net.owners.items() if not inside.isdisjoint(units))


def _reading_replacements(
    net: Net, elements: dict[str, Element], replacements: dict[str, Gate], helpers: list[Gate]
) -> Net:
    def read(name: str) -> str:
        return replacements[name].name if name in replacements else name

    for name in net.static:
        gate = elements[name]
        assert isinstance(gate, Gate)
        elements[name] = replace(gate, inputs=tuple(map(read, gate.inputs)))
    elements.update({helper.name: helper for helper in helpers})
    origins = {**net.origins, **{gate.name: net.user_name(name) for name, gate in replacements.items()}}
    return replace(net, elements=elements, outputs=tuple(map(read, net.outputs)), origins=origins)
