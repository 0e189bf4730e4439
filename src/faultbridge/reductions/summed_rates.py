"""Merge the exponential events that only one OR reads.

    T or A B;  A lambda=1;  B lambda=2;     becomes     T or A;  A lambda=3;

The first of several exponential delays is exponential, with the sum of their rates.

It rests on failures being permanent, so that only the first failure under the OR counts. With repairs, the OR
would have to know how many of its events are down.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from faultbridge.model.expr import ONE, Expr, apply
from faultbridge.model.net import Net
from faultbridge.model.tree import Event, Exponential, Gate


class _Ageing(NamedTuple):
    """Events can merge only if they wake up together, and are slowed down alike until then."""

    owners: tuple[str, ...]
    dormancy: Expr


@dataclass
class _Group:
    """Events that can become one."""

    events: list[Event] = field(default_factory=list)
    rates: list[Expr] = field(default_factory=list)


def with_summed_rates(net: Net) -> Net:
    """Return the net in which the first event of each group stands for the whole group."""
    if not net.permanent:
        return net
    elements = dict(net.elements)
    outputs = set(net.outputs)
    for name, gate in net.gates.items():
        if gate.kind != "or" or name not in net.static:
            continue
        groups = _groups_under(net, gate, outputs)
        for group in groups:
            first, *others = group.events
            elements[first.name] = replace(first, law=Exponential(apply("+", *group.rates)))
            for event in others:
                del elements[event.name]
        if groups:
            elements[name] = replace(gate, inputs=tuple(child for child in gate.inputs if child in elements))
    return replace(net, elements=elements).only(elements, net.outputs)


def _groups_under(net: Net, gate: Gate, outputs: set[str]) -> list[_Group]:
    """Return the groups of two or more inputs of an OR that can merge."""
    groups: dict[_Ageing, _Group] = {}
    for name in gate.inputs:
        event = net.events.get(name)
        if event is None or not isinstance(event.law, Exponential) or event.law.phases != 1:
            continue
        is_seen_elsewhere = len(net.users[name]) > 1 or name in outputs
        if is_seen_elsewhere or name in net.dependencies_of:
            continue
        owners = net.owners.get(name, ())
        ageing = _Ageing(owners, event.dormancy if owners else ONE)
        if ageing not in groups:
            groups[ageing] = _Group()
        groups[ageing].events.append(event)
        groups[ageing].rates.append(event.law.rate)
    return [group for group in groups.values() if len(group.events) > 1]
