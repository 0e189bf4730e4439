"""The static gates of a tree as decision diagrams, one for each module.

A module shares nothing with the rest of the tree, so the gates above it can treat it as one leaf:

    T or M C;  M and A B;

Here T has the cut sets {M} and {C}, and M stands for any of its own cut sets. That holds only if M needs a
failure to hold, and can hold at all. A module that does not meet this is merged into the one that reads it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from faultbridge.analysis.exact.skeleton import static_nodes
from faultbridge.analysis.structure.advice import ModuleStages
from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.events import house_state
from faultbridge.analysis.structure.layers import FALSE_NODE, TRUE_NODE
from faultbridge.backends.bdd.building import build_in_steady_order
from faultbridge.model.gate_table import NEGATING_KINDS, holding_range
from faultbridge.model.net import Net
from faultbridge.model.tree import Distribution, Element, Event, Library
from faultbridge.numerics.diagram import FIRST_INNER_NODE, Diagram
from faultbridge.numerics.logic import Key, Logic, Node, modules, share_inputs
from faultbridge.reductions.clusters import Split
from faultbridge.reductions.simplify import simplify

# The reductions know nothing about an event with this law, so they can neither merge it nor drop it.
_UNKNOWN_LAW = Distribution("unknown", ())


@dataclass(frozen=True)
class Module:
    """Gates whose leaves are independent of all others. A leaf may be the top of a lower module."""

    top: Key
    diagram: Diagram
    negates: bool  # has it a gate that is not monotone?
    shares_inputs: bool  # is anything in it an input of two gates?
    plain_kind: str | None = None  # "and" or "or", if it is one such gate over leaves that are independent


def holding_counts(gate: Node) -> range:
    """Return the numbers of holding inputs with which the gate holds."""
    return holding_range(gate.kind, len(gate.inputs), gate.threshold)


def static_logic(parts: Split, library: Library) -> Logic:
    """Return the static gates, simplified as a Boolean function: no leaf is merged or renamed."""
    leaves = list(parts.events)
    for cluster in parts.clusters:
        leaves += cluster.outputs
    elements: dict[str, Element] = {name: Event(name, _UNKNOWN_LAW) for name in leaves}
    net = simplify(Net(elements | parts.gates, (parts.top,), library))

    nodes = static_nodes(Split(parts.top, net.gates, {}, []))
    for name, holds in _constants(net, parts).items():
        # A diagram needs a leaf, so a constant is spelled `x or not x`, or `x and not x`.
        leaf, negated_leaf = object(), object()
        nodes[negated_leaf] = Node("not", (leaf,))
        nodes[name] = Node("or" if holds else "and", (leaf, negated_leaf))

    if parts.top in nodes:
        return Logic(parts.top, nodes)
    # The top event is a leaf, and the top of a module must be a gate.
    top_gate = object()
    return Logic(top_gate, {top_gate: Node("or", (parts.top,))})


def _constants(simplified: Net, parts: Split) -> dict[str, bool]:
    """Return the events that are part of the logic, and whether each holds."""
    constants = {}
    for name, event in simplified.events.items():
        # Simplifying makes an event only out of a gate that can never hold.
        if event.law is not _UNKNOWN_LAW:
            constants[name] = False
    for name in simplified.events:
        state = house_state(parts.events[name]) if name in parts.events else None
        if state is not None:
            constants[name] = state
    return constants


def build_modules(logic: Logic, blocks: Sequence[Block]) -> list[Module]:
    """Return the modules, each after those that it reads. No block is spread over two."""
    stages = ModuleStages("building the decision diagrams of the static gates")
    joint_leaves = _joint_leaves(logic, blocks)
    candidates = modules(logic)

    built: list[Module] = []
    to_merge: dict[Key, Mapping[Key, Node]] = {}  # the gates of modules that become part of their reader
    for candidate in candidates:
        gates = dict(candidate.nodes)
        for gate in candidate.nodes.values():
            for child in gate.inputs:
                gates |= to_merge.pop(child, {})
        merged = Logic(candidate.top, gates, joint_leaves)

        is_whole_tree = candidate is candidates[-1]
        if is_whole_tree or _can_stand_as_leaf(merged):
            module = _build(merged, stages)
            can_hold = module.diagram.root != FALSE_NODE
            if is_whole_tree or can_hold:
                built.append(module)
                continue
        to_merge[candidate.top] = gates
    return built


def _joint_leaves(logic: Logic, blocks: Sequence[Block]) -> dict[Key, tuple[Key, ...]]:
    """Return for each leaf that depends on another all the leaves of its block that the gates read."""
    used = set(logic.bottom_up())
    joint_leaves: dict[Key, tuple[Key, ...]] = {}
    for block in blocks:
        leaves = tuple(leaf for leaf in block.leaves if leaf in used)
        if len(leaves) > 1:
            joint_leaves |= dict.fromkeys(leaves, leaves)
    return joint_leaves


def _build(logic: Logic, stages: ModuleStages) -> Module:
    top = logic.nodes[logic.top]
    is_one_gate = len(logic.nodes) == 1 and top.kind in ("and", "or") and bool(top.inputs)
    if is_one_gate and logic.blocks.keys().isdisjoint(top.inputs):
        # A tree can have 50,000 of these, and each diagram from OxiDD takes a file.
        return Module(logic.top, _chain(top), negates=False, shares_inputs=False, plain_kind=top.kind)

    gates = logic.nodes.values()
    negates = any(gate.kind in NEGATING_KINDS for gate in gates)
    shares_inputs = share_inputs(gates)
    stages.enter(shares_inputs=shares_inputs)
    return Module(logic.top, build_in_steady_order(logic), negates, shares_inputs)


def _chain(gate: Node) -> Diagram:
    """Return the diagram of an AND or OR over leaves. It has one node for each, which ends or goes on to the next."""
    leaves = list(dict.fromkeys(gate.inputs))
    count = len(leaves)
    settled, unsettled = (TRUE_NODE, FALSE_NODE) if gate.kind == "or" else (FALSE_NODE, TRUE_NODE)
    ending = np.array([FALSE_NODE, TRUE_NODE, *[settled] * count])
    going_on = np.array([FALSE_NODE, TRUE_NODE, unsettled, *range(FIRST_INNER_NODE, count + 1)])
    high, low = (ending, going_on) if gate.kind == "or" else (going_on, ending)
    levels = np.array([count, count, *reversed(range(count))])
    return Diagram(leaves, levels, high, low, root=count + 1)


def _can_stand_as_leaf(logic: Logic) -> bool:
    """Whether the module needs a failure to hold, and has each of its blocks to itself."""
    holds_at_rest: dict[Key, bool] = {}
    for key in logic.bottom_up():
        gate = logic.nodes.get(key)
        if gate is None:
            holds_at_rest[key] = False
        else:
            holding_inputs = sum(holds_at_rest[child] for child in gate.inputs)
            holds_at_rest[key] = holding_inputs in holding_counts(gate)
    if holds_at_rest[logic.top]:
        return False

    leaves_inside = Counter(logic.blocks[key] for key in holds_at_rest if key in logic.blocks)
    return all(count == len(block) for block, count in leaves_inside.items())
