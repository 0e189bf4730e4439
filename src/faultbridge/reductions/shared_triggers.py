"""Cut a cluster into parts that have only a few events in common.

    T or G H;  G wsp A B;  H wsp C D;  F fdep X A C;

X ties G and H into one cluster. But nothing in them can change X, and neither can change the other. So each *part* gets
a small state space with its own copy of the *trigger* X, and `numerics.triggered` puts these together again.

It rests on
- failures being permanent, and the output being an OR, so that all is over when the first part fails;
- each trigger failing at a constant rate whatever else happens: it is never dormant, no dependent, and no restriction
  can hold it back;
- the parts sharing nothing else, not even the coin of a PDEP, so that the order of their steps makes no difference.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import Net
from faultbridge.model.tree import Element, Exponential
from faultbridge.support.graph import Partition

_MOST_TRIGGERS = 6  # each doubles the states of every part


class TriggeredParts(NamedTuple):
    """The outputs of each part are its share of the OR, and then all triggers."""

    parts: list[Net]
    rates: list[float]  # of the triggers


def triggered_parts(net: Net) -> TriggeredParts | None:
    """Return the parts of a net whose quantities are numbers, or None if it has no such form."""
    if not _is_plain_or(net):
        return None
    top = net.gates[net.outputs[0]]
    rates = _constant_rates(net)
    # An FDEP on such an event can be cut up, with a piece for each part.
    cuttable = {
        name
        for name, dependency in net.dependencies.items()
        if dependency.trigger in rates and dependency.probability is ONE
    }
    partition = _tied_together(net, {top.name, *rates, *cuttable})

    triggers = []
    for event in rates:
        touched = [user for user in net.users[event] if user not in cuttable and user != top.name]
        for name in cuttable.intersection(net.users[event]):
            touched += net.dependencies[name].dependents
        if len(partition.groups(touched)) > 1:
            triggers.append(event)
        else:
            partition.join(event, *touched)
    if not 0 < len(triggers) <= _MOST_TRIGGERS:
        return None

    parts = []
    for members in partition.groups(name for name in net.elements if name not in cuttable):
        if not set(members).isdisjoint(top.inputs):
            parts.append(_part(net, set(members), triggers, cuttable))
    if len(parts) < 2:
        return None
    return TriggeredParts(parts, [rates[name] for name in triggers])


def _is_plain_or(net: Net) -> bool:
    """Whether the only output is an OR that nothing reads, over elements that act on their neighbours alone."""
    top = net.gates.get(net.outputs[0])
    if len(net.outputs) > 1 or top is None or top.kind != "or" or net.users[top.name]:
        return False
    if not net.permanent or net.watched or top.name in net.owners:
        return False
    return not (net.restrictions or net.user_defined or net.negating or net.masks)


def _constant_rates(net: Net) -> dict[str, float]:
    """Return the events that nothing can hasten or delay, with their rates."""
    rates = {}
    for name, event in net.events.items():
        law = event.law
        if not isinstance(law, Exponential) or law.phases != 1 or law.rate is ZERO:
            continue
        is_unit = name in net.claimants or name in net.pools
        if not (is_unit or name in net.owners or name in net.dependencies_of):
            rates[name] = float(law.rate.value)
    return rates


def _tied_together(net: Net, left_out: Collection[str]) -> Partition[str]:
    """Group the elements that act on each other, other than through those that are left out."""
    partition: Partition[str] = Partition()
    for name in net.elements:
        if name in left_out:
            continue
        neighbours = [*net.reads(name), *net.effects(name), *net.owners.get(name, ())]
        partition.join(name, *(other for other in neighbours if other not in left_out))
    return partition


def _part(net: Net, members: set[str], triggers: list[str], cuttable: Collection[str]) -> Net:
    """The elements keep their order, which is that in which dependencies fire."""
    top = net.gates[net.outputs[0]]
    elements: dict[str, Element] = {}
    for name, element in net.elements.items():
        if name == top.name:
            elements[name] = replace(top, inputs=tuple(child for child in top.inputs if child in members))
        elif name in cuttable:
            dependency = net.dependencies[name]
            dependents = tuple(each for each in dependency.dependents if each in members)
            if dependents:
                elements[name] = replace(dependency, dependents=dependents)
        elif name in members or name in triggers:
            elements[name] = element
    return replace(net, elements=elements).only(elements, [top.name, *triggers])
