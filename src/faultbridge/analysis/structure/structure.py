"""The static gates of a tree as decision diagrams, one for each module."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from faultbridge.analysis.exact.skeleton import static_nodes
from faultbridge.analysis.structure.advice import ModuleStages
from faultbridge.backends.bdd.building import build_diagram
from faultbridge.model.expr import ONE, ZERO
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.net import Net
from faultbridge.model.tree import Constant, Distribution, Element, Event, Library
from faultbridge.numerics.diagram import Diagram
from faultbridge.numerics.logic import Key, Logic, Node, modules, share_inputs
from faultbridge.reductions.clusters import Split
from faultbridge.reductions.simplify import simplify

Block = tuple[Key, ...]  # leaves that depend on each other, or one leaf alone

_UNKNOWN = Distribution("unknown", ())


@dataclass(frozen=True)
class Module:
    """Its leaves are independent of all others, and it does not hold at rest unless it is the whole tree."""

    top: Key
    diagram: Diagram
    negates: bool
    shared: bool  # is anything in it an input of two gates?


def house_state(event: Event) -> bool | None:
    """Return whether a house event is on; None for any other event."""
    if event.role == "external" and isinstance(event.law, Constant) and event.law.probability in (ZERO, ONE):
        return event.law.probability is ONE
    return None


def holds(node: Node, count: int) -> bool:
    """Whether a gate holds when so many of its inputs do."""
    if node.kind in NEGATING_KINDS:
        return count == (node.kind == "xor")
    return count >= {"and": len(node.inputs), "or": 1}.get(node.kind, node.threshold)


def skeleton_logic(parts: Split, library: Library) -> Logic:
    """Return the static gates, simplified as a Boolean function: no leaf is merged or renamed."""
    leaves = [*parts.events, *(name for cluster in parts.clusters for name in cluster.outputs)]
    elements: dict[str, Element] = {name: Event(name, _UNKNOWN) for name in leaves}
    net = simplify(Net(elements | parts.gates, (parts.top,), library))
    nodes = static_nodes(Split(parts.top, net.gates, {}, []))
    constants = {name: False for name, event in net.events.items() if event.law is not _UNKNOWN}
    for name in net.events:
        if name in parts.events and (state := house_state(parts.events[name])) is not None:
            constants[name] = state
    for name, state in constants.items():
        anything, opposite = object(), object()
        nodes[opposite] = Node("not", (anything,))
        nodes[name] = Node("or" if state else "and", (anything, opposite))
    if parts.top in nodes:
        return Logic(parts.top, nodes)
    top = object()
    return Logic(top, {top: Node("or", (parts.top,))})


def diagrams(logic: Logic, blocks: Sequence[Block]) -> list[Module]:
    """Return the modules, each after those that it reads. No block is spread over two."""
    stages = ModuleStages("building the decision diagrams of the static gates")
    keys = set(logic.bottom_up())
    present = [tuple(key for key in block if key in keys) for block in blocks]
    homes = {key: block for block in present if len(block) > 1 for key in block}
    result: list[Module] = []
    deferred: dict[Key, Mapping[Key, Node]] = {}  # modules that must become part of their reader
    found = modules(logic)
    for module in found:
        nodes = dict(module.nodes)
        for node in module.nodes.values():
            for child in node.inputs:
                nodes |= deferred.pop(child, {})
        whole = Logic(module.top, nodes, homes)
        negates = any(node.kind in NEGATING_KINDS for node in nodes.values())
        last = module is found[-1]
        if last or _self_contained(whole):
            shared = share_inputs(nodes.values())
            stages.enter(shared=shared)
            diagram = build_diagram(whole)
            if last or diagram.root:
                result.append(Module(module.top, diagram, negates, shared))
                continue
        deferred[module.top] = nodes
    return result


def _self_contained(logic: Logic) -> bool:
    at_rest: dict[Key, bool] = {}
    for key in logic.bottom_up():
        node = logic.nodes.get(key)
        at_rest[key] = node is not None and holds(node, sum(at_rest[child] for child in node.inputs))
    seen = Counter(logic.blocks[key] for key in at_rest if key in logic.blocks)
    return not at_rest[logic.top] and all(count == len(block) for block, count in seen.items())
