"""Up to the first failure, leave out the repair of what fails the top event at once.

    T or A G;  G and B C;  I 2insp4 A B C;

A is never repaired before T has failed, and it raises no alarm and takes no repairer before then. So it leaves the
inspection, which then no longer ties it to B and C. The same holds for T itself, if an inspection lists it.

It rests on the question being the first failure, and on A having one phase, so that it shows no wear before it fails.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.model.tree import Crew, Inspection


def without_fatal_repairs(net: Net) -> Net:
    """Return a net with the same first failure. Its one output must be a built-in OR."""
    top = net.gates[net.outputs[0]]
    events = [net.events[name] for name in top.inputs if name in net.events]
    fatal_events = {event.name: replace(event, repair=None) for event in events if event.phases == 1}
    elements = {**net.elements, **fatal_events}
    repairing: dict[str, Inspection | Crew] = {**net.inspections, **net.crews}
    for name, element in repairing.items():
        others = tuple(each for each in element.inputs if each not in fatal_events and each != top.name)
        elements[name] = replace(element, inputs=others)
    return prune(replace(net, elements=elements))
