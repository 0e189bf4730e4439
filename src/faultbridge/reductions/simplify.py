"""Rewrite a net with numbers for parameters into a smaller one whose outputs fail at the same times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from faultbridge.model.expr import ONE, ZERO, Expr, apply
from faultbridge.model.lowering import prune
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, Net, fresh_name
from faultbridge.model.tree import Constant, Dependency, Element, Event, Exponential, Gate
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.switches import Reduction
from faultbridge.support.graph import postorder, reachable


def simplify(net: Net) -> Net:
    """Apply the rewrites below. Units and outputs keep their names."""
    net = rewritten(net, Reduction.FATAL_USES, _without_fatal_uses)
    net = prune(rewritten(net, Reduction.IDLE_ELEMENTS, _without_idle))
    if not net.plain_logic:
        return net
    net = rewritten(net, Reduction.JOINED_GATES, _with_joined_gates)
    return rewritten(net, Reduction.SUMMED_RATES, _with_summed_rates)


def _never(name: str) -> Event:
    return Event(name, Exponential(ZERO))


def _with_all_that_decides(net: Net, names: Iterable[str]) -> set[str]:
    """Return these elements, and all that can decide whether they fail in a step."""

    def deciders(name: str) -> Iterable[str]:
        yield from net.causes(name)
        if name in net.spares:
            # A rival that loses its unit in the same step can take the last spare first.
            for unit in net.spares[name].inputs:
                yield from net.claimants[unit]

    return reachable(names, deciders)


def _without_fatal_uses(net: Net) -> Net:
    """An element that fails the top event at once is, for all its other readers, one that never fails."""
    if len(net.outputs) != 1 or net.watched:
        return net
    top = net.outputs[0]
    # These readers matter in the very step in which the top event fails.
    protected = _with_all_that_decides(net, net.restrictions)
    if top in net.gates and net.gates[top].kind == CRITICALITY_MONITOR:
        protected |= _with_all_that_decides(net, net.gates[top].inputs[:1]) | {top}
        top = net.gates[top].inputs[1]
    if top in net.gates and net.gates[top].kind == LATCH:
        if any(isinstance(event.law, Constant) for event in net.events.values()) and top != net.outputs[0]:
            return net  # the latch waits for the coins, and a witness would see what fails meanwhile
        protected.add(top)
        top = net.gates[top].inputs[0]
    ors = {name for name in net.static if net.gates[name].kind == "or"}
    spine = reachable([top], lambda name: net.gates[name].inputs if name in ors else ())
    fatal = spine - net.negating - net.user_defined
    protected |= (spine & ors) | net.spares.keys()
    never = fresh_name("never", net.elements)
    changed: dict[str, Element] = {}
    for reader in {user for name in fatal for user in net.users[name]} - protected:
        element = net.elements[reader]
        if isinstance(element, Dependency):
            changed[reader] = replace(element, trigger=never)
        elif isinstance(element, Gate) and reader not in net.user_defined and element.kind != LATCH:
            changed[reader] = replace(
                element, inputs=tuple(never if c in fatal else c for c in element.inputs)
            )
    return replace(net, elements={**net.elements, **changed, never: _never(never)}) if changed else net


def _needed_inputs(net: Net, gate: Gate) -> int:
    """How many inputs must be able to fail for the gate to be able to; 0 where that says nothing."""
    if gate.name in net.user_defined or gate.kind in ("not", "por", CRITICALITY_MONITOR):
        return 0
    if gate.kind in ("and", "inhibit", "pand"):
        return len(gate.inputs)
    return gate.threshold if gate.kind == "vot" else 1


def _live(net: Net) -> set[str]:
    """Return the elements that may ever fail or fire, as a least fixed point."""
    missing = {name: _needed_inputs(net, gate) for name, gate in net.gates.items()}
    for name, event in net.events.items():
        size = getattr(event.law, "rate", getattr(event.law, "probability", ONE))
        missing[name] = int(size is ZERO)
    missing |= {
        name: 1 for name, dependency in net.dependencies.items() if dependency.probability is not ZERO
    }
    stack = [name for name, count in missing.items() if count == 0]
    live = set(stack)
    while stack:
        for effect in net.effects(stack.pop()):
            if effect in missing and effect not in live:
                missing[effect] -= 1
                if missing[effect] == 0:
                    live.add(effect)
                    stack.append(effect)
    return live


def _without_idle(net: Net) -> Net:
    """Take what can never fail out of the static gates and the dependencies."""
    live = _live(net)
    if len(live) == len(net.elements) - len(net.restrictions):
        return net
    elements: dict[str, Element] = {}
    for name, element in net.elements.items():
        if isinstance(element, Dependency) and name not in live:
            continue
        if isinstance(element, Event | Gate) and name not in live and name not in net.spares:
            element = _never(name)
        elif isinstance(element, Gate) and name in net.static and element.kind in ("or", "vot", "xor"):
            element = replace(element, inputs=tuple(child for child in element.inputs if child in live))
        elements[name] = element
    owners = {name: units for name, units in net.owners.items() if name in live or name in net.spares}
    return prune(replace(net, elements=elements, owners=owners))


def _normal(gate: Gate) -> Gate:
    inputs = gate.inputs
    if gate.kind == "inhibit" or (gate.kind == "vot" and gate.threshold == len(inputs)):
        return replace(gate, kind="and", threshold=0)
    if (gate.kind == "vot" and gate.threshold == 1) or (gate.kind in ("and", "xor") and len(inputs) == 1):
        return replace(gate, kind="or", threshold=0)
    return gate


def _with_joined_gates(net: Net) -> Net:
    """Join nested ANDs, and nested ORs."""
    elements = {
        name: _normal(net.gates[name]) if name in net.static else e for name, e in net.elements.items()
    }
    uses = Counter(net.outputs) + Counter({name: len(users) for name, users in net.users.items()})
    junctions = {
        name: gate
        for name, gate in elements.items()
        if name in net.static and isinstance(gate, Gate) and gate.kind in ("and", "or")
    }

    def dissolves(name: str, kind: str) -> bool:
        gate = junctions.get(name)
        return gate is not None and (len(gate.inputs) == 1 or (gate.kind == kind and uses[name] == 1))

    absorbed: set[str] = set()
    for name in reversed(net.bottom_up()):
        if name in junctions and name not in absorbed:
            gate = junctions[name]
            kind = gate.kind
            if len(gate.inputs) == 1 and gate.inputs[0] in junctions:
                kind = junctions[gate.inputs[0]].kind
            inside = postorder(gate.inputs, lambda n, k=kind: junctions[n].inputs if dissolves(n, k) else ())  # type: ignore[misc]
            absorbed.update(child for child in inside if dissolves(child, kind) and uses[child] == 1)
            inputs = tuple(child for child in inside if not dissolves(child, kind))
            elements[name] = replace(gate, kind=kind if len(inputs) > 1 else "or", inputs=inputs)
    return prune(replace(net, elements=elements))


def _with_summed_rates(net: Net) -> Net:
    """Join the exponential events that only one OR reads."""
    elements = dict(net.elements)
    outputs = set(net.outputs)
    for name in net.gates:
        gate = net.gates[name]
        if gate.kind != "or" or name not in net.static:
            continue
        groups: dict[tuple[tuple[str, ...], Expr], list[tuple[Event, Expr]]] = {}
        for child in gate.inputs:
            event = net.events.get(child)
            private = len(net.users[child]) == 1 and child not in outputs and child not in net.dependencies_of
            if event and private and isinstance(event.law, Exponential) and event.law.phases == 1:
                owners = net.owners.get(child, ())
                groups.setdefault((owners, event.dormancy if owners else ONE), []).append(
                    (event, event.law.rate)
                )
        for (first, rate), *others in groups.values():
            if others:
                elements[first.name] = replace(
                    first, law=Exponential(apply("+", rate, *(r for _, r in others)))
                )
                for event, _ in others:
                    del elements[event.name]
        if len(groups) < sum(map(len, groups.values())):
            elements[name] = replace(gate, inputs=tuple(child for child in gate.inputs if child in elements))
    return replace(net, elements=elements).only(elements, net.outputs)
