"""Join nested ANDs, and nested ORs.

    T or A G;  G or B C;     becomes     T or A B C;

A gate that only means AND or OR, such as INHIBIT or 1-of-n, is first written as one. ANDs and ORs are called
*junctions* here.

It rests on Boolean algebra alone, and holds whether or not failures are permanent. AND and OR must be the
built-in gates (`Net.plain_logic`).
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from faultbridge.model.gate_table import holding_range
from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.model.tree import Gate
from faultbridge.support.graph import postorder


def with_joined_gates(net: Net) -> Net:
    """Return the net in which each junction has taken in the junctions below it that it can."""
    junctions = _Junctions(net)
    elements = dict(net.elements)
    elements.update(junctions.gates)
    # Going from the top down, and skipping what is taken in, keeps the work linear on a long chain of gates.
    for name in reversed(net.bottom_up()):
        if name in junctions.gates and name not in junctions.taken_in:
            elements[name] = junctions.joined(name)
    return prune(replace(net, elements=elements))


class _Junctions:
    """The gates of a net that mean AND or OR, written as such."""

    def __init__(self, net: Net) -> None:
        self.gates: dict[str, Gate] = {}
        for name in net.static:
            junction = _as_junction(net.gates[name])
            if junction is not None:
                self.gates[name] = junction
        self.taken_in: set[str] = set()  # those that have become part of their only reader
        self._uses = Counter(net.outputs)
        self._uses.update({name: len(users) for name, users in net.users.items()})

    def joined(self, name: str) -> Gate:
        """Return this junction, reading past all the gates that dissolve in it."""
        gate = self.gates[name]
        kind = gate.kind
        if len(gate.inputs) == 1 and gate.inputs[0] in self.gates:
            kind = self.gates[gate.inputs[0]].kind  # with one input it is both, so it takes its input's kind

        def inputs_if_dissolving(child: str) -> tuple[str, ...]:
            return self.gates[child].inputs if self._dissolves(child, kind) else ()

        inputs = []
        for child in postorder(gate.inputs, inputs_if_dissolving):
            if not self._dissolves(child, kind):
                inputs.append(child)
            elif self._uses[child] == 1:
                self.taken_in.add(child)
        return replace(gate, kind=kind if len(inputs) > 1 else "or", inputs=tuple(inputs))

    def _dissolves(self, name: str, reader_kind: str) -> bool:
        """Whether a reader may take this gate's inputs in its place. A shared gate stays, to stay shared."""
        gate = self.gates.get(name)
        if gate is None:
            return False
        return len(gate.inputs) == 1 or (gate.kind == reader_kind and self._uses[name] == 1)


def _as_junction(gate: Gate) -> Gate | None:
    """Return the OR or the AND that means the same as a static gate, if there is one."""
    count = len(gate.inputs)
    holding = holding_range(gate.kind, count, gate.threshold)
    if holding == range(1, count + 1):
        kind = "or"
    elif holding == range(count, count + 1):
        kind = "and"
    else:
        return None
    return gate if gate.kind == kind else replace(gate, kind=kind, threshold=0)
