"""Find the few events that tie many priority gates into one cluster, and give each group of gates its own copy.

    T or G H;  G pand A X;  X or B P;  H pand C Y;  Y or D P;

The processor P ties G to H. Once it is known when P fails, they are independent. So each gets a copy of P, and falls
into a cluster of its own. The copies are not independent: whoever solves the clusters must fail them together, as
`analysis/exact/conditioning` does.

It rests on what `implications.is_priority_logic` asks for. A shared event then fails at its own rate, whatever else
has happened.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from faultbridge.model.expr import ZERO
from faultbridge.model.lowering import prune
from faultbridge.model.net import NameSupply, Net
from faultbridge.model.tree import Event, Exponential, Gate
from faultbridge.support.graph import Partition, postorder, reachable


@dataclass(frozen=True)
class Untied:
    """A net in which only the skeleton reads the shared events themselves."""

    net: Net
    rates: Mapping[str, float]  # of the shared events
    originals: Mapping[str, str]  # for each copy of a shared event


def untied(net: Net, most_events: int) -> Untied:
    """Share as few events as leave each group of priority gates with at most `most_events` of its own."""
    above = reachable(net.outputs, lambda name: net.reads(name) if name in net.static else ())
    roots = [name for name in net.gates if name in above and name not in net.static]
    readers: dict[str, list[str]] = {}  # of each event, among the roots
    for root in roots:
        for name in postorder([root], net.reads):
            if name in net.events and net.events[name].law != Exponential(ZERO):
                readers.setdefault(name, []).append(root)

    # An event is kept in one group by joining its readers. Those with the fewest readers are the most local.
    groups: Partition[str] = Partition()
    own_events: dict[str, set[str]] = {root: set() for root in roots}  # of the group that a root is in
    rates: dict[str, float] = {}
    for name in sorted(readers, key=lambda name: (_rate(net.events[name]) is not None, len(readers[name]))):
        together = {name}.union(*(own_events[root] for root in readers[name]))
        joins_groups = len(groups.groups(readers[name])) > 1
        rate = _rate(net.events[name])
        if joins_groups and len(together) > most_events and rate is not None:
            rates[name] = rate
            continue
        groups.join(*readers[name])
        for event in together:
            own_events.update(dict.fromkeys(readers[event], together))

    owned = readers.keys() - rates.keys()
    return _with_copies(net, groups.groups(roots), owned, rates)


def _rate(event: Event) -> float | None:
    """Return None for an event that cannot be shared, since its lifetime is not plainly exponential."""
    if isinstance(event.law, Exponential) and event.law.phases == 1:
        return float(event.law.rate)
    return None


def _with_copies(
    net: Net, groups: Sequence[Sequence[str]], owned: set[str], rates: dict[str, float]
) -> Untied:
    """Copy for each group all that it reads and that has none of the `owned` events below it."""
    in_one_group = reachable(owned, net.users.__getitem__)
    names = NameSupply(net.elements)
    elements = dict(net.elements)
    origins = dict(net.origins)
    originals = {}
    for roots in groups:
        copies: dict[str, str] = {}
        for name in postorder(roots, net.reads):
            element = net.elements[name]
            if isinstance(element, Gate):
                element = replace(element, inputs=tuple(copies.get(child, child) for child in element.inputs))
            if name in in_one_group or name in roots:
                elements[name] = element
                continue
            copy = names.fresh(name)
            copies[name] = copy
            elements[copy] = replace(element, name=copy)
            origins[copy] = net.user_name(name)
            if name in rates:
                originals[copy] = name
    return Untied(prune(replace(net, elements=elements, origins=origins)), rates, originals)
