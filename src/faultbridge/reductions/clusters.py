"""Split a net into independent dynamic clusters under a static skeleton."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.net import LATCH, Net, fresh_name
from faultbridge.model.tree import Constant, Element, Event, Exponential, Gate
from faultbridge.support.graph import Partition, postorder, reachable, strong_components

_DEEPEST_ABSORBED = 20  # gates in a row; deeper logic is cheaper in the skeleton


@dataclass(frozen=True)
class Split:
    """`gates` are Boolean, and read each other, the independent `events` and the outputs of the clusters."""

    top: str
    gates: dict[str, Gate]
    events: dict[str, Event]
    clusters: list[Net]


def split(net: Net, *, absorb: bool = True, tied: Sequence[Collection[str]] = ()) -> Split:
    """Split a net with one output, keeping each of the `tied` groups within one cluster.

    With `absorb`, a cluster takes in the gates that read nothing else.
    """
    net = _without_needless_latch(net)
    dynamic, parts = _dynamic_parts(net, tied)
    gates = {name: gate for name, gate in net.gates.items() if name not in dynamic}
    events = {name: event for name, event in net.events.items() if name not in dynamic}
    inner = {name: element for name, element in net.elements.items() if name in dynamic}
    for name, dependency in net.dependencies.items():
        if name in dynamic:
            inner[name] = replace(
                dependency, dependents=tuple(d for d in dependency.dependents if d in dynamic)
            )
    top = _StaticDependencies(net, gates, events).lower()
    if absorb and inner and net.plain_logic:
        _absorb(top, gates, inner, parts, {*net.elements, *gates, *events})
    read = {top}.union(*(gate.inputs for gate in gates.values()))
    whole = replace(net, elements=inner)
    clusters = [whole.only(names, (name for name in names if name in read)) for names in parts.groups(inner)]
    return Split(top, gates, events, [cluster for cluster in clusters if cluster.outputs])


def _without_needless_latch(net: Net) -> Net:
    """The top event cannot recover if only coins at time 0 are negated."""
    top = net.gates.get(net.outputs[0])
    if top is None or top.kind != LATCH or top.inputs[0] in net.user_defined or net.users[top.name]:
        return net
    negated = [name for name in net.below(top.name) & net.negating if net.gates[name].kind in ("not", "xor")]
    idle = (name for name, event in net.events.items() if event.law == Exponential(ZERO))
    if net.upstream(*negated) <= {*net.static, *net.coins, *idle}:
        return net.only([name for name in net.elements if name != top.name], top.inputs)
    return net


def _dynamic_parts(net: Net, tied: Sequence[Collection[str]]) -> tuple[set[str], Partition[str]]:
    def ties(name: str) -> Iterable[str]:
        yield from net.causes(name)
        yield from net.owners.get(name, ())
        if name in net.dependencies and net.dependencies[name].probability is not ONE:
            yield from net.dependencies[name].dependents  # they share its coin

    seeds = [*(name for name in net.gates if name not in net.static), *net.restrictions, *net.owners]
    dynamic = reachable([*seeds, *(name for group in tied for name in group)], ties)
    parts: Partition[str] = Partition()
    for group in tied:
        parts.join(*group)
    for name in net.elements:
        if name in dynamic:
            parts.join(name, *ties(name))
    return dynamic, parts


class _StaticDependencies:
    """Turns each dependent in the skeleton into an OR of its own failure and its triggers."""

    def __init__(self, net: Net, gates: dict[str, Gate], events: dict[str, Event]) -> None:
        self._net, self._gates, self._events = net, gates, events
        self._taken = set(net.elements)

    def _fresh(self, base: str) -> str:
        name = fresh_name(base, self._taken)
        self._taken.add(name)
        return name

    def lower(self) -> str:
        """Rewrite the gates and events in place, and return the name of the top event."""
        net, gates = self._net, self._gates
        dependents = [name for name in net.dependencies_of if name in self._events]
        if not dependents:
            return net.outputs[0]
        causes = {
            name: self._cause(name)
            for name in dict.fromkeys(d for e in dependents for d in net.dependencies_of[e])
        }
        wrappers = {name: self._fresh(f"{name} or its triggers") for name in dependents}
        for name, gate in gates.items():
            gates[name] = replace(gate, inputs=tuple(wrappers.get(child, child) for child in gate.inputs))
        for name, wrapper in wrappers.items():
            triggers = (wrappers.get(causes[d], causes[d]) for d in net.dependencies_of[name])
            gates[wrapper] = Gate(wrapper, "or", tuple(dict.fromkeys((name, *triggers))))
        own = {wrapper: name for name, wrapper in wrappers.items()}
        for cycle in strong_components(own, lambda name: (c for c in gates[name].inputs if c in gates)):
            if len(cycle) > 1 or cycle[0] in gates[cycle[0]].inputs:
                self._unroll(cycle, {name: own[name] for name in cycle if name in own})
        return wrappers.get(net.outputs[0], net.outputs[0])

    def _cause(self, name: str) -> str:
        dependency = self._net.dependencies[name]
        if dependency.probability is ONE:
            return dependency.trigger
        self._events[name] = Event(name, Constant(dependency.probability), where=dependency.where)
        fires = self._fresh(f"{name} fires")
        self._gates[fires] = Gate(fires, "and", (dependency.trigger, name))
        return fires

    def _unroll(self, cycle: list[str], own: dict[str, str]) -> None:
        """Write out the least fixed point: each round but the last adds a dependent, or none ever will."""
        originals = {name: self._gates[name] for name in cycle}
        known = own
        for turn in range(len(own) + 1):
            last = turn == len(own)
            copies = {name: name if last else self._fresh(f"{name} ({turn})") for name in cycle}
            reading = copies | known
            for name, gate in originals.items():
                inputs = tuple(reading.get(child, child) for child in gate.inputs)
                self._gates[copies[name]] = replace(gate, name=copies[name], inputs=inputs)
            known = {name: copies[name] for name in own}


def _absorb(
    top: str, gates: dict[str, Gate], inner: dict[str, Element], parts: Partition[str], taken: set[str]
) -> None:
    """Move into a cluster the static logic that alone reads its outputs, so that it has fewer."""
    order = postorder([top], lambda name: gates[name].inputs if name in gates else ())
    readers = Counter(child for name in order if name in gates for child in gates[name].inputs)
    depths: dict[str, int] = {}

    def move(gate: Gate) -> None:
        inner[gate.name] = gate
        parts.join(gate.inputs[0], gate.name)
        depths[gate.name] = 1 + max(depths.get(child, 0) for child in gate.inputs)

    for gate in [gates[name] for name in order if name in gates]:
        if gate.kind not in ("and", "or", "vot"):
            continue
        private = [
            c for c in gate.inputs if c in inner and readers[c] == 1 and depths.get(c, 0) < _DEEPEST_ABSORBED
        ]
        for group in parts.groups(private):
            if len(group) == len(gate.inputs):
                move(gates.pop(gate.name))
            elif len(group) > 1 and gate.kind != "vot":
                name = fresh_name(f"{gate.name} (part with {group[0]})", taken)
                taken.add(name)
                move(Gate(name, gate.kind, tuple(group), where=gate.where))
                rest = (child for child in gates[gate.name].inputs if child not in group)
                gates[gate.name] = replace(gate, inputs=(*rest, name))
