"""A tree as a circuit: one row of a Boolean matrix per signal, and an order in which to update the rows."""

from __future__ import annotations

from dataclasses import dataclass, field

from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.tree import Constant, Gate, Tree
from faultbridge.support.graph import postorder, reachable, strong_components


@dataclass
class Node:
    """A signal. Besides the gates' kinds there are "leaf", "latch" (has ever held) and "link".

    A link is a dependency. Its `leaves` are the dependents; a latch's are the coins that it waits for. Both
    are given as positions in `Circuit.forcible`.
    """

    row: int
    kind: str
    inputs: list[int] = field(default_factory=list)
    threshold: int = 0
    inclusive: bool = True
    leaves: list[int] = field(default_factory=list)
    together: bool = False
    slot: int = -1  # its row in the memory that all nodes of its kind share
    cyclic: bool = False
    above_spare: bool = False


class Circuit:
    """The rows are: timed events, other events, and then every signal after its inputs.

    `rows` gives each element the signal "has failed", which never goes back. `stages` lists the nodes to
    update; a stage is one node, or all nodes on a cycle of dependencies.
    """

    def __init__(self, tree: Tree, *, atomic: bool) -> None:
        self.atomic = atomic  # nddft: every dependent fails in its trigger's step
        self.nodes: list[Node] = []
        self.timed = [event for event in tree.events if not isinstance(event.law, Constant)]
        constant = [event for event in tree.events if isinstance(event.law, Constant)]
        self.events = [event.name for event in (*self.timed, *constant)]
        self.rows = {name: self._add("leaf").row for name in self.events}
        self.coins = {
            self.rows[event.name]: float(event.law.probability)
            for event in constant
            if isinstance(event.law, Constant)
        }
        # A gate that is a dependent fails through a leaf of its own.
        dependents = dict.fromkeys(name for d in tree.dependencies for name in d.dependents)
        self._leaves = {
            name: self.rows[name] if name in self.rows else self._add("leaf").row for name in dependents
        }
        self.leaves = len(self.nodes)
        self.forcible = sorted({*self.coins, *self._leaves.values()})
        self.spares: dict[str, Node] = {}
        self.priorities: list[Node] = []
        self._holds = dict(self.rows)
        for gate in _bottom_up(tree):
            self._add_gate(gate)
        self.negating = self._holds != self.rows
        self.tosses: dict[int, float] = {}
        self._add_links(tree)
        self.top = self.rows[tree.top]
        self.restrictions = [(r, [self.rows[name] for name in r.inputs]) for r in tree.restrictions]
        units = dict.fromkeys(row for node in self.spares.values() for row in node.inputs)
        self.units = {row: slot for slot, row in enumerate(units)}
        self._needs = self._precedence()
        self.stages = self._stages()
        self._await_coins()
        # The PDEPs whose toss can decide whether a restriction removes the step.
        restricted = self.sources([row for _, rows in self.restrictions for row in rows])
        self.gambles = [
            node
            for node in self.nodes
            if node.kind == "link" and node.row in restricted and self.tosses.get(node.inputs[-1])
        ]

    def sources(self, rows: list[int]) -> set[int]:
        """Return the rows, and all that they are computed from within one step."""
        return reachable(rows, self._needs.__getitem__)

    def _add(self, kind: str, inputs: list[int] | None = None) -> Node:
        node = Node(len(self.nodes), kind, inputs or [])
        node.above_spare = kind == "spare" or any(self.nodes[row].above_spare for row in node.inputs)
        self.nodes.append(node)
        return node

    def _add_gate(self, gate: Gate) -> None:
        static = gate.kind in STATIC_KINDS
        signals = self._holds if static else self.rows
        node = self._add("and" if gate.kind == "inhibit" else gate.kind, [signals[i] for i in gate.inputs])
        node.threshold, node.inclusive = gate.threshold, gate.inclusive
        if gate.kind == "spare":
            node.slot = len(self.spares)
            self.spares[gate.name] = node
        elif not static:
            node.slot = len(self.priorities)
            self.priorities.append(node)
        if gate.name in self._leaves:
            node = self._add("or", [node.row, self._leaves[gate.name]])
        self._holds[gate.name] = node.row
        if gate.kind in NEGATING_KINDS or (static and any(signals[i] != self.rows[i] for i in gate.inputs)):
            node = self._add("latch", [node.row])
        self.rows[gate.name] = node.row

    def _add_links(self, tree: Tree) -> None:
        slots = {row: slot for slot, row in enumerate(self.forcible)}
        for dependency in tree.dependencies:
            inputs = [self.rows[dependency.trigger]]
            if (probability := float(dependency.probability)) < 1:
                inputs.append(self._add("leaf").row)
                self.tosses[inputs[-1]] = probability
            link = self._add("link", inputs)
            link.leaves = [slots[self._leaves[name]] for name in dependency.dependents]
            link.together = dependency.together or self.atomic

    def _await_coins(self) -> None:
        if not (self.negating and self.coins):
            return
        causes = [list(node.inputs) for node in self.nodes]
        for link in (node for node in self.nodes if node.kind == "link"):
            for slot in link.leaves:
                causes[self.forcible[slot]].append(link.row)
        for latch in (node for node in self.nodes if node.kind == "latch"):
            coins = reachable([latch.row], causes.__getitem__) & self.coins.keys()
            latch.leaves = [slot for slot, row in enumerate(self.forcible) if row in coins]

    def _precedence(self) -> list[list[int]]:
        needs = [list(node.inputs) for node in self.nodes]
        for node in self.nodes:
            for slot in node.leaves if node.together else ():
                needs[self.forcible[slot]].append(node.row)
        rivals: dict[int, int] = {}  # for each unit, the last gate so far that may claim it
        for node in self.spares.values():
            for unit in node.inputs[1:]:
                if unit in rivals:
                    needs[node.row].append(rivals[unit])
                rivals[unit] = node.row
        return needs

    def _stages(self) -> list[list[Node]]:
        stages = []
        for rows in strong_components(range(len(self.nodes)), self._needs.__getitem__):
            nodes = [self.nodes[row] for row in sorted(rows) if self.nodes[row].kind != "leaf"]
            for node in nodes:
                node.cyclic = len(rows) > 1
            if nodes:
                stages.append(nodes)
        return stages


def _bottom_up(tree: Tree) -> list[Gate]:
    """Return the gates in the order of their claims: by height, and then as in the file."""
    heights: dict[str, int] = {}
    for name in postorder((gate.name for gate in tree.gates), lambda name: tree.elements[name].inputs):
        heights[name] = 1 + max((heights[child] for child in tree.elements[name].inputs), default=-1)
    return sorted(tree.gates, key=lambda gate: heights[gate.name])
