"""Simplify a net of static and priority gates by what the failure of one element says about the others.

    T or G H;  G and X Y;  X or A F;  Y or B F;  H pand X Y;

1. F fails T through an AND, and so is *fatal*. As in `fatal_uses`, its readers may take it never to fail.
2. H cannot fail unless X and Y have, and then G has failed too. So T does not need H.
3. Exponential events that are read by the same ORs, and by nothing else, become one with the sum of their rates.

It rests on failures being permanent, and on the net having nothing but independent events and built-in gates that are
monotone or judge an order (`is_priority_logic`). The first output is the top event. Others keep their times too.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from faultbridge.model.expr import ZERO, apply
from faultbridge.model.gate_table import PRIORITY_KINDS, holding_range
from faultbridge.model.lowering import prune
from faultbridge.model.net import Net, fresh_name
from faultbridge.model.tree import Event, Exponential, Gate
from faultbridge.reductions.simplify import simplify


def is_priority_logic(net: Net) -> bool:
    """Whether the failure time of each gate follows from those of independent events, and is for good."""
    if not net.permanent or net.watched or net.user_defined or net.negating or not net.plain_logic:
        return False
    ordered = net.gates_of_kinds(PRIORITY_KINDS)
    return len(net.events) + len(net.static) + len(ordered) == len(net.elements)


def with_implications_used(net: Net) -> Net:
    """Apply the three rules. Each leaves gates that `simplify` can drop or join for the next."""
    if not is_priority_logic(net):
        return net
    net = simplify(_with_fatal_elements_on_top(net))
    net = simplify(without_absorbed_gates(net))
    return simplify(with_twins_merged(net))


def forced_by(net: Net, failed: Iterable[str]) -> set[str]:
    """Return these elements, and the static gates that are sure to have failed if they have."""
    forced = set(failed)
    unvisited = list(forced)
    while unvisited:
        for user in net.users[unvisited.pop()]:
            if user in forced or user not in net.static:
                continue
            gate = net.gates[user]
            if sum(child in forced for child in gate.inputs) >= _needed_inputs(gate):
                forced.add(user)
                unvisited.append(user)
    return forced


def _needed_inputs(gate: Gate) -> int:
    return holding_range(gate.kind, len(gate.inputs), gate.threshold).start


def _with_fatal_elements_on_top(net: Net) -> Net:
    """Make the top event the OR of all fatal elements, and have their other readers read what never fails.

    Until the first of them fails, the two nets agree. That one fails the top event of both.
    """
    top, *further_outputs = net.outputs
    protected = net.below(*further_outputs)
    culprits: dict[str, set[str]] = {}  # for each element, those that fail it on their own
    for name in net.bottom_up():
        culprits[name] = {name}
        if name in net.static:
            gate = net.gates[name]
            of_inputs = [culprits[child] for child in gate.inputs]
            is_or = _needed_inputs(gate) == 1
            culprits[name] |= set.union(*of_inputs) if is_or else set.intersection(*of_inputs)
    fatal = culprits[top]

    never = fresh_name("never", net.elements)
    elements = {**net.elements, never: Event(never, Exponential(ZERO))}
    for name, gate in net.gates.items():
        if name not in protected and not fatal.isdisjoint(gate.inputs):
            inputs = tuple(never if child in fatal else child for child in gate.inputs)
            elements[name] = replace(gate, inputs=inputs)
    new_top = fresh_name(top, elements)
    in_order = tuple(name for name in net.elements if name in fatal)
    elements[new_top] = Gate(new_top, "or", in_order, where=net.elements[top].where)
    origins = {**net.origins, new_top: net.user_name(top)}
    return prune(replace(net, elements=elements, outputs=(new_top, *further_outputs), origins=origins))


def without_absorbed_gates(net: Net) -> Net:
    """Drop from each OR the priority gates that cannot fail before another of its inputs. No gate changes by it."""
    needs: dict[str, set[str]] = {}  # for each element, those that have failed whenever it has
    for name in net.bottom_up():
        needs[name] = {name}
        if name in net.gates:
            gate = net.gates[name]
            of_inputs = [needs[child] for child in gate.inputs]
            if gate.kind == "por":
                needs[name] |= of_inputs[0]
            elif _needed_inputs(gate) == len(gate.inputs):
                needs[name] |= set.union(*of_inputs)
            else:
                needs[name] |= set.intersection(*of_inputs)

    elements = dict(net.elements)
    for name in net.gates_of_kinds(["or"]):
        kept = list(dict.fromkeys(net.gates[name].inputs))
        for child in list(kept):
            if child in net.gates and child not in net.static:
                others = [other for other in kept if other != child]
                if not forced_by(net, needs[child]).isdisjoint(others):
                    kept = others
        elements[name] = replace(net.gates[name], inputs=tuple(kept))
    return prune(replace(net, elements=elements))


def with_twins_merged(net: Net) -> Net:
    """Merge the events that no gate can tell apart, such as the parts of one network."""
    ors = set(net.gates_of_kinds(["or"]))
    by_readers: dict[frozenset[str], list[str]] = {}
    rates = {}
    for name, event in net.events.items():
        is_plain = isinstance(event.law, Exponential) and event.law.phases == 1
        if is_plain and name not in net.outputs and ors.issuperset(net.users[name]):
            assert isinstance(event.law, Exponential)
            rates[name] = event.law.rate
            by_readers.setdefault(frozenset(net.users[name]), []).append(name)

    elements = dict(net.elements)
    for first, *others in by_readers.values():
        if others:
            rate = apply("+", *(rates[name] for name in (first, *others)))
            elements[first] = replace(net.events[first], law=Exponential(rate))
            for name in others:
                del elements[name]
    for name in ors:
        inputs = tuple(child for child in net.gates[name].inputs if child in elements)
        elements[name] = replace(net.gates[name], inputs=inputs)
    return replace(net, elements=elements)
