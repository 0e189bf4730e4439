"""Give each spare gate its own copy of each spare. No strategy of the true tree does better than that.

    G = spare(A, S)        becomes        G = spare(A, S of G)
    H = spare(B, S)                       H = spare(B, S of H)

Why: let the spares be dealt out with hindsight, which is no worse than any strategy, and fix all lifetimes but that
of S. The system then survives a time if the lifetime of S beats the lowest of several thresholds, one for each gate
that could have it. An independent try at each threshold is no worse. And a gate with one spare of its own, or with
cold ones in any order, gains nothing from hindsight. So the fixed order is the best that the new tree allows.

The argument needs all that `can_have_own_spares` asks. Below a PAND, for one, a longer life can be a loss. It also
rests on failures being permanent.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from faultbridge.model.expr import ZERO
from faultbridge.model.net import NameSupply, Net
from faultbridge.model.tree import Exponential
from faultbridge.support.graph import reachable


def can_have_own_spares(net: Net, gates: Collection[str]) -> bool:
    """Whether the bound holds for these gates of a whole net. They must be all the spare gates of one cluster."""
    above = reachable(gates, net.effects).difference(gates)
    only_monotone_gates_above = above <= net.static - net.negating
    if not only_monotone_gates_above:
        return False
    return all(_is_plain_gate(net, name) for name in gates)


def _is_plain_gate(net: Net, name: str) -> bool:
    """Whether the gate is always active, and no claim has a say in when its primary fails."""
    if name in net.owners or name in net.claimants or name in net.user_defined:
        return False
    primary, *spares = net.spares[name].inputs
    if net.shared(primary) or not net.upstream(primary).isdisjoint(net.spares):
        return False
    return all(_is_plain_spare(net, spare) for spare in spares)


def _is_plain_spare(net: Net, name: str) -> bool:
    """Whether this is a basic event that ages no faster while it waits, and has to do with its gates alone."""
    event = net.events.get(name)
    if event is None or not isinstance(event.law, Exponential) or float(event.dormancy) > 1:
        return False
    is_read_elsewhere = name in net.outputs or len(net.users[name]) != len(net.claimants[name])
    is_woken_by_another = net.owners.get(name, (name,)) != (name,)
    wakes_another = name in net.exposed
    return not (is_read_elsewhere or is_woken_by_another or wakes_another or name in net.dependencies_of)


def with_own_spares(net: Net, gates: Collection[str]) -> Net:
    """Return the net in which these gates share no spare, and in which several spares of one gate are cold."""
    names = NameSupply(net.elements)
    elements = dict(net.elements)
    owners = dict(net.owners)
    for name in gates:
        primary, *spares = net.spares[name].inputs
        copies = []
        for spare in spares:
            copy = replace(net.events[spare], name=names.fresh(f"{spare} of {name}"))
            if len(spares) > 1:
                copy = replace(copy, dormancy=ZERO)
            # An event without an owner is never dormant, whatever its dormancy factor.
            if len(spares) > 1 or spare in net.owners:
                owners[copy.name] = (copy.name,)
            elements[copy.name] = copy
            copies.append(copy.name)
            elements.pop(spare, None)
            owners.pop(spare, None)
        elements[name] = replace(net.spares[name], inputs=(primary, *copies))
    return replace(net, elements=elements, owners=owners)
