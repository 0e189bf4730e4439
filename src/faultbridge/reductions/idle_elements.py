"""Drop the *idle* elements: those that can never fail.

    T or A G;  G and B C;  C lambda=0;

C is idle, and so is G, which needs it. What is left is `T or A`.

It rests on the fewest failed inputs that a gate needs, which the gate table gives. A gate without a row is
taken to be able to fail. It does not rest on permanence: a repair makes nothing fail that could not before.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.expr import ZERO
from faultbridge.model.gate_table import GATES, holding_range
from faultbridge.model.lowering import prune
from faultbridge.model.net import LATCH, MASK, UNCOVERED, Net
from faultbridge.model.tree import Constant, Element, Event, Exponential, Gate


def without_idle_elements(net: Net) -> Net:
    """Drop idle dependencies and inputs. An idle element that is still read becomes an event of rate 0."""
    live = _live_elements(net)
    if len(live) == len(net.elements) - len(net.restrictions):
        return net

    # An idle spare gate stays, since it still holds and activates its primary.
    kept = {*live, *net.spares, *net.restrictions, *net.inspections, *net.crews, *net.rate_dependencies}
    kept.update(net.acting_on)  # these must keep what their inspections and crews read of them
    elements: dict[str, Element] = {}
    for name, element in net.elements.items():
        if name in kept and name in net.static:
            elements[name] = _without_idle_inputs(net, net.gates[name], live)
        elif name in kept:
            elements[name] = element
        elif name not in net.dependencies:
            elements[name] = Event(name, Exponential(ZERO))
    owners = {name: units for name, units in net.owners.items() if name in kept}
    return prune(replace(net, elements=elements, owners=owners))


def _live_elements(net: Net) -> set[str]:
    """Return the elements that may ever fail or fire.

    An element is live once enough of its causes are. This is a least fixed point, so events that only
    trigger each other stay idle.
    """
    missing_causes = {name: _needed_inputs(net, gate) for name, gate in net.gates.items()}
    for name, event in net.events.items():
        missing_causes[name] = 0 if _can_fail_by_itself(event) else 1
    for name, dependency in net.dependencies.items():
        if dependency.probability is not ZERO:
            missing_causes[name] = 1

    unvisited = [name for name, count in missing_causes.items() if count == 0]
    live = set(unvisited)
    while unvisited:
        for effect in net.effects(unvisited.pop()):
            if effect in live or effect not in missing_causes:
                continue
            missing_causes[effect] -= 1
            if missing_causes[effect] == 0:
                live.add(effect)
                unvisited.append(effect)
    return live


def _can_fail_by_itself(event: Event) -> bool:
    if isinstance(event.law, Exponential):
        return event.law.rate is not ZERO
    if isinstance(event.law, Constant):
        return event.law.probability is not ZERO
    return True


def _needed_inputs(net: Net, gate: Gate) -> int:
    """Return how many inputs must be able to fail for the gate to be able to; 0 where that is unknown."""
    if gate.kind in (LATCH, MASK, UNCOVERED):
        return 1
    if gate.kind not in GATES or gate.name in net.user_defined:
        return 0
    return holding_range(gate.kind, len(gate.inputs), gate.threshold).start


def _without_idle_inputs(net: Net, gate: Gate, live: set[str]) -> Gate:
    """Drop the idle inputs of a static gate, if it then still holds for the same numbers of failed inputs.

    So it is with OR, XOR and k-of-n. It would not be so with a gate that means "not all".
    """
    inputs = tuple(child for child in gate.inputs if child in live)
    if len(inputs) == len(gate.inputs) or len(inputs) < net.library.gates[gate.kind].min_inputs:
        return gate
    before = holding_range(gate.kind, len(gate.inputs), gate.threshold)
    after = holding_range(gate.kind, len(inputs), gate.threshold)
    if all((failed in before) == (failed in after) for failed in range(len(inputs) + 1)):
        return replace(gate, inputs=inputs)
    return gate
