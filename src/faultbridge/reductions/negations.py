"""Write "this has failed while that still works" as a priority gate, so that the top event needs no latch.

    T or G C;  G and A N;  N not B;     becomes     T or G C;  G por-excl A B;

G holds at some moment just if A fails strictly before B. And an OR has held at some moment just if one of its inputs
has. If A is itself an OR, each of its inputs gets a priority gate of its own, so that they stay apart.

It rests on failures being permanent, and on there being no coin: nothing has failed at time 0 then.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.lowering import prune
from faultbridge.model.net import LATCH, NameSupply, Net
from faultbridge.model.tree import Gate
from faultbridge.support.graph import postorder


def without_top_latch(net: Net) -> Net:
    """Return the net as it is, unless its top event is a latch over an OR of such gates and monotone ones."""
    latch = net.gates.get(net.outputs[0])
    if latch is None or latch.kind != LATCH or not net.permanent or net.coins or net.user_defined:
        return net
    if net.users[latch.name] or net.spares or net.dependencies or net.restrictions:
        return net
    rewriter = _Rewriter(net)
    causes = []
    for name in _below_ors(net, latch.inputs[0]):
        ever = rewriter.ever(name)
        if ever is None:
            return net
        causes += ever
    top = Gate(latch.name, "or", tuple(causes), where=latch.where)
    return prune(replace(net, elements={**rewriter.elements, top.name: top}))


def _below_ors(net: Net, name: str) -> list[str]:
    """Return the elements whose OR this one is."""

    def inputs_of_or(each: str) -> tuple[str, ...]:
        return net.gates[each].inputs if each in net.gates and net.gates[each].kind == "or" else ()

    return [each for each in postorder([name], inputs_of_or) if not inputs_of_or(each)]


class _Rewriter:
    """Adds gates to the elements of a net."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._names = NameSupply(net.elements)
        self.elements = dict(net.elements)

        # For each gate that holds from the start and then stops for good, the element that fails at that moment.
        self._stoppers: dict[str, str] = {}
        for name in net.bottom_up():
            if name not in net.negating:
                continue
            gate = net.gates[name]
            if gate.kind == "not" and gate.inputs[0] not in net.negating:
                self._stoppers[name] = gate.inputs[0]
            elif gate.kind in ("and", "or") and all(child in self._stoppers for child in gate.inputs):
                dual = "and" if gate.kind == "or" else "or"
                self._stoppers[name] = self._add(gate, dual, [self._stoppers[child] for child in gate.inputs])

    def ever(self, name: str) -> list[str] | None:
        """Return monotone elements of which the first fails when this one first holds, or None if there are none."""
        net = self._net
        if name not in net.negating:
            return [name]
        gate = net.gates[name]
        failing = [child for child in gate.inputs if child not in net.negating]
        working = [child for child in gate.inputs if child in net.negating]
        if gate.kind != "and" or not failing or not all(child in self._stoppers for child in working):
            return None
        stopper = self._add(gate, "or", [self._stoppers[child] for child in working])
        starters = _below_ors(net, failing[0]) if len(failing) == 1 else [self._add(gate, "and", failing)]
        return [self._add(gate, "por", [starter, stopper]) for starter in starters]

    def _add(self, origin: Gate, kind: str, inputs: list[str]) -> str:
        name = self._names.fresh(origin.name)
        gate = Gate(name, kind, tuple(inputs), where=origin.where)
        self.elements[name] = replace(gate, inclusive=False) if kind == "por" else gate
        return name
