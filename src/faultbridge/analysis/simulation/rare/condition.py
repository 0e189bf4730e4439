"""Static logic that must hold if the top event is to fail. It ignores all order and timing.

    T or P S;  P pand A B;  S csp C D;      gives      (A and B) or (C and D)

Conditioning rests on the condition being necessary: no failure of the top event may be left out. To hold too often
only costs samples. Splitting takes it as a guide, and would be unbiased with any other.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from itertools import count
from typing import NamedTuple

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.nodes import DEPENDENCY, LATCH, LEAF, Node
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.numerics import logic
from faultbridge.numerics.logic import Key, Logic
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder, strong_components

_MOST_UNROLLED_GATES = 100_000


class Leaf(NamedTuple):
    """An independent cause. The gates of the condition have the rows of their signals as keys."""

    kind: str
    row: int = -1
    trigger: int = -1  # the row of an RDEP's


FAILS = "fails"  # the event fails by itself
HASTENED = "hastened"  # it does so at the pace that an RDEP sets
FIRES = "fires"  # the toss of a PDEP lets it fire
PASSES = "passes"  # the toss of a gate does not mask
UNCOVERED = "uncovered"  # the event's failure is not covered
ALWAYS = Leaf("always")
NEVER = Leaf("never")


def condition_of_circuit(circuit: Circuit, declining: Collection[str]) -> Logic:
    """Return what it takes for the top event ever to hold. A strategy may make the `declining` gates decline."""
    gates = _Gates(circuit.spares.values())
    causes: dict[int, list[Key]] = {row: [] for row in range(circuit.leaf_count)}
    for row in range(len(circuit.events)):
        causes[row].append(Leaf(FAILS, row))
    for delay in circuit.delays:
        causes[delay.row] += delay.inputs
    for dependency in circuit.dependencies:
        for position in dependency.dependents:
            causes[circuit.forcible[position]].append(dependency.row)

    # A step that a restriction removes takes its tosses with it, so one toss does not decide these.
    if circuit.uncovered is not None:
        for row in circuit.coverages:
            toss = ALWAYS if circuit.restrictions else Leaf(UNCOVERED, row)
            causes[circuit.uncovered].append(gates.all_of([Leaf(FAILS, row), toss]))
    tossed_again = {pdep.inputs[-1] for pdep in circuit.restricted_pdeps}
    for row in circuit.pdep_coins:
        causes[row] = [ALWAYS if row in tossed_again else Leaf(FIRES, row)]

    for node in circuit.nodes:
        if node.kind == LEAF:
            gates.define(node.row, gates.any_of(causes.get(node.row, [])))
        elif node.name in declining:
            gates.define(node.row, node.inputs[0])
        else:
            gates.define(node.row, gates.needed_by(node))
    return gates.without_cycles(circuit.top)


def hastenings(wiring: Wiring) -> dict[Leaf, float]:
    """Return a leaf for each event that an RDEP speeds up, with its factor."""
    factors = {}
    for row, speedups in wiring.speedups.items():
        for speedup in speedups:
            if speedup.excess > 0:
                factors[Leaf(HASTENED, row, speedup.trigger)] = 1 + speedup.excess
    return factors


def condition_of_wiring(wiring: Wiring) -> Logic:
    """Return what must be down for the top event to be down, unless a strategy declines a spare."""
    gates = _Gates(wiring.spares)
    # An RDEP adds no way to fail. But its trigger may be what makes a failure likely, and the guide must see that.
    by_itself: list[list[Key]] = [[Leaf(FAILS, row)] for row in range(len(wiring.events))]
    for leaf in hastenings(wiring):
        by_itself[leaf.row].append(gates.all_of([leaf.trigger, leaf]))
    for row, causes in enumerate(by_itself):
        gates.define(row, gates.any_of(causes))
    for node in wiring.updates:
        if node.kind == LEAF:
            needed = gates.any_of([*by_itself[node.row], *node.inputs])
        elif node.row in wiring.pdeps:
            needed = gates.all_of([*node.inputs, Leaf(FIRES, node.row)])
        elif node.row in wiring.coverages:
            needed = gates.all_of([*node.inputs, Leaf(UNCOVERED, node.row)])
        else:
            needed = gates.needed_by(node)
        gates.define(node.row, needed)
    return gates.without_cycles(wiring.top)


class _Gates:
    """Collects the gates of a condition. Dependencies may tie them into cycles."""

    def __init__(self, spare_gates: Iterable[Node]) -> None:
        self._nodes: dict[Key, logic.Node] = {}
        self._numbers = count()
        self._claimants: dict[int, list[Node]] = {}  # by the row of a unit
        for gate in spare_gates:
            for unit in gate.inputs:
                self._claimants.setdefault(unit, []).append(gate)

    def define(self, row: int, needed: Key) -> None:
        self._nodes[row] = logic.Node("or", (needed,))

    def all_of(self, inputs: Sequence[Key]) -> Key:
        return self._add(logic.Node("and", tuple(inputs)))

    def any_of(self, inputs: Sequence[Key]) -> Key:
        return self._at_least(1, inputs)

    def _at_least(self, needed: int, inputs: Sequence[Key]) -> Key:
        if needed > len(inputs):
            return NEVER
        if needed < 1:
            return ALWAYS
        if needed == 1:
            return self._add(logic.Node("or", tuple(inputs)))
        return self._add(logic.Node("vot", tuple(inputs), needed))

    def _add(self, node: logic.Node) -> Key:
        key = f"gate {next(self._numbers)}"
        self._nodes[key] = node
        return key

    def needed_by(self, node: Node) -> Key:
        """Return what a gate, a latch or a dependency needs of its inputs."""
        if node.kind in ("and", "inhibit", "pand", DEPENDENCY):
            return self.all_of(node.inputs)
        if node.kind in ("por", LATCH):
            return node.inputs[0]
        if node.kind == "spare":
            return self._out_of_units(node)
        if node.kind == "or" and node.tosses:
            pairs = zip(node.inputs, node.tosses, strict=True)
            return self.any_of([self.all_of([row, Leaf(PASSES, toss)]) for row, toss in pairs])
        if node.kind in ("or", "xor"):
            return self._counted(node, 1)
        if node.kind == "vot":
            return self._counted(node, node.threshold)
        return ALWAYS  # a NOT needs no failure, and this is safe for any other gate too

    def _counted(self, gate: Node, threshold: int) -> Key:
        """Each toss that masks, before the first that does not, calls for one more failed input."""
        if not gate.tosses or threshold < 1:
            return self._at_least(threshold, gate.inputs)
        ways = []
        for masked, toss in enumerate(gate.tosses):
            ways.append(self.all_of([self._at_least(threshold + masked, gate.inputs), Leaf(PASSES, toss)]))
        return self.any_of(ways)

    def _out_of_units(self, gate: Node) -> Key:
        """The primary has failed, and each spare has failed or is in use by a rival.

        A rival uses a spare only once its own primary has failed, and only one at a time.
        """
        primary = gate.inputs[0]
        needs: list[Key] = [primary]
        spares = []
        rival_primaries: dict[int, int] = {}  # by the row of the rival
        for spare in dict.fromkeys(gate.inputs[1:]):
            if any(claimant.inputs[0] == spare for claimant in self._claimants[spare]):
                continue  # a primary is taken from the start
            rivals = {rival.row: rival.inputs[0] for rival in self._claimants[spare] if rival is not gate}
            needs.append(self.any_of([spare, *rivals.values()]))
            spares.append(spare)
            rival_primaries |= rivals
        if rival_primaries:
            needs.append(self._at_least(len(spares), [*spares, *rival_primaries.values()]))
        return self.all_of(needs)

    def without_cycles(self, top: int) -> Logic:
        """Return the logic, with each cycle unrolled to its least fixed point: no failure causes itself."""
        given = Logic(top, self._nodes)
        nodes: dict[Key, logic.Node] = {}
        for component in strong_components([given.top], given.inputs):
            first = component[0]
            if len(component) > 1 or first in given.inputs(first):
                nodes |= _unrolled(given, component)
            elif first in self._nodes:
                nodes[first] = self._nodes[first]
        return Logic(top, nodes)


def _unrolled(given: Logic, cycle: list[Key]) -> dict[Key, logic.Node]:
    """Copy the gates of a cycle once for each round. A gate that is read too early is that of the round before."""
    members = set(cycle)
    order = postorder(cycle[:1], lambda key: [child for child in given.inputs(key) if child in members])
    place = {key: number for number, key in enumerate(order)}
    read_early = {child for key in order for child in given.inputs(key) if place.get(child, -1) >= place[key]}
    # A round can only bring news if one of those gates has come to hold in the round before.
    rounds = len(read_early) + 1
    if rounds * len(order) > _MOST_UNROLLED_GATES:
        raise LimitError("the cycles of dependencies are too large")

    nodes: dict[Key, logic.Node] = {}
    latest: dict[Key, Key] = dict.fromkeys(order, NEVER)
    for number in range(1, rounds + 1):
        for key in order:
            inputs = tuple(latest.get(child, child) for child in given.inputs(key))
            latest[key] = key if number == rounds else (key, number)
            nodes[latest[key]] = given.nodes[key]._replace(inputs=inputs)
    return nodes
