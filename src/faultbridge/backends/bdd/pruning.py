"""Enclose a logic whose decision diagram is too large between two that are small.

Each gate gets two functions: one that implies it, and one that it implies. They are built from those of its inputs.
Whenever one has grown too large, the nodes that matter least are cut off. In the first function they become false, and
in the second true. So both implications hold whatever is cut, and the probabilities only steer the choice.

A gate that must not have too many failed inputs, such as a NOT, counts those on the opposite side.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.backends.bdd.building import at_least_of, exported
from faultbridge.backends.bdd.evaluation import gate_chances
from faultbridge.backends.bdd.manager import BDDFunction, OutOfNodes, reused_manager, variables
from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.diagram import FALSE_NODE, FIRST_INNER_NODE, TRUE_NODE, Diagram, Pair
from faultbridge.numerics.logic import Key, Logic, Node

# These three only steer the cuts. A cut may cost the greater of two probabilities, which fall as the size grows:
_SHARE_OF_TOP = 16.0  # over the size squared: what changes the top's probability by this fraction
_SHARE_OF_OWN = 512.0  # over the size, times the square of the gate's own probability
_MOST_COLUMNS = 4  # times that are looked at
_TINY = 1e-300


class Enclosure(NamedTuple):
    """The logic holds wherever `surely` does, and only where `possibly` does."""

    surely: Diagram
    possibly: Diagram
    is_exact: bool  # are both the logic's own?


class Sizes(NamedTuple):
    """For each of the two functions: the greater its size, the less is cut. Up to twice so many nodes are never cut."""

    surely: int
    possibly: int


class _Sides(NamedTuple):
    """The same for one gate, while the diagrams are built."""

    surely: BDDFunction
    possibly: BDDFunction


class Pruning:
    """Builds with one order of the leaves. `leaves` has their probabilities, at the times that are of interest.

    `capacity` limits the nodes in memory.
    """

    def __init__(self, order: Sequence[Key], leaves: dict[Key, Pair], sizes: Sizes, capacity: int) -> None:
        self._order = order
        self._leaves = _steering(order, leaves)
        self._sizes = sizes
        self._manager = reused_manager(capacity)
        self._manager.gc()
        self._variables = variables(self._manager, len(order))

    def enclosure(self, logic: Logic) -> Enclosure | None:
        """Return None if the capacity is too small."""
        try:
            top = self._top(logic)
        except OutOfNodes:
            return None
        surely, possibly = exported(top.surely, self._order), exported(top.possibly, self._order)
        return Enclosure(surely, possibly, is_exact=top.surely == top.possibly)

    def _top(self, logic: Logic) -> _Sides:
        known = {leaf: _Sides(each, each) for leaf, each in zip(self._order, self._variables, strict=True)}
        gates = [key for key in logic.bottom_up() if key in logic.nodes]
        last_reader = {child: key for key in gates for child in logic.inputs(key)}
        worth = _worth(logic, gates, self._leaves)
        for key in gates:
            gate = logic.nodes[key]
            if (worth[key] * max(self._sizes) ** 2 <= _SHARE_OF_TOP).all():  # even a constant would do
                known[key] = _Sides(self._manager.false(), self._manager.true())
                continue
            # Putting an input on top of a diagram is cheap, so the lowest goes first.
            inputs = [known[child] for child in gate.inputs]
            inputs.sort(key=lambda sides: sides.possibly.node_level() or 0, reverse=True)
            try:
                known[key] = self._gate(gate, inputs, worth[key])
            except OutOfNodes:
                self._manager.gc()
                known[key] = self._gate(gate, inputs, worth[key])
            for child in gate.inputs:
                if last_reader[child] == key:
                    known.pop(child, None)
        return known[logic.top]

    def _gate(self, gate: Node, inputs: list[_Sides], worth: Array) -> _Sides:
        if gate.kind in ("and", "or") and len(inputs) > 2:
            # One input at a time, so that the diagram is cut before it has grown out of hand.
            so_far, *others = inputs
            for other in others:
                so_far = self._gate(Node(gate.kind, gate.inputs[:2]), [so_far, other], worth)
            return so_far

        sure_inputs = [each.surely for each in inputs]
        possible_inputs = [each.possibly for each in inputs]
        holding = gate.holding_range
        surely = at_least_of(holding.start, sure_inputs, self._manager)
        possibly = at_least_of(holding.start, possible_inputs, self._manager)
        if not gate.monotone:
            surely &= ~at_least_of(holding.stop, possible_inputs, self._manager)
            possibly &= ~at_least_of(holding.stop, sure_inputs, self._manager)
        return _Sides(self._cut(surely, FALSE_NODE, worth), self._cut(possibly, TRUE_NODE, worth))

    def _cut(self, function: BDDFunction, terminal: int, worth: Array) -> BDDFunction:
        """Return the function, with that terminal in place of the nodes where this is least likely to be wrong."""
        size = self._sizes.surely if terminal == FALSE_NODE else self._sizes.possibly
        if function.node_count() - FIRST_INNER_NODE <= 2 * size:
            return function
        diagram = exported(function, self._order)
        opposite = TRUE_NODE if terminal == FALSE_NODE else FALSE_NODE
        wrong_if_cut = diagram.table(self._leaves, opposite)
        # A gate that often holds is cut coarsely. Even as a constant, it would be wrong by a small factor.
        own = wrong_if_cut[diagram.root] if terminal == FALSE_NODE else 1 - wrong_if_cut[diagram.root]
        allowed = np.maximum(_SHARE_OF_TOP / size**2 / worth, own**2 * _SHARE_OF_OWN / size)
        with np.errstate(over="ignore"):
            importance = (self._chance_of_passing(diagram) * wrong_if_cut / (allowed + _TINY)).max(axis=1)
        ranked = np.argsort(-importance[FIRST_INNER_NODE:], kind="stable") + FIRST_INNER_NODE

        count = 0
        while count < len(ranked):
            kept = np.sort(ranked[:count])
            if (self._chance_of_loss(diagram, kept, wrong_if_cut) <= allowed).all():
                return self._rebuilt(diagram, kept, terminal)
            count = max(size, 2 * count)
        return function

    def _chance_of_loss(self, diagram: Diagram, kept: Indices, wrong_if_cut: Array) -> Array:
        """Return the probability that the path from the root meets a node that is cut, and so gets a wrong value."""
        is_kept = np.zeros((len(diagram.level), 1), dtype=bool)
        is_kept[kept] = True
        wrong = np.zeros_like(wrong_if_cut)
        for leaf, nodes in diagram.layers:
            holds, does_not = self._leaves[leaf]
            further_down = wrong[diagram.high[nodes]] * holds + wrong[diagram.low[nodes]] * does_not
            wrong[nodes] = np.where(is_kept[nodes], further_down, wrong_if_cut[nodes])
        at_root: Array = wrong[diagram.root]
        return at_root

    def _chance_of_passing(self, diagram: Diagram) -> Array:
        """Return a row for each node, with the probability that the path from the root goes through it."""
        sample, _ = self._leaves[self._order[0]]
        passing = np.zeros((len(diagram.level), len(sample)))
        passing[diagram.root] = 1
        for leaf, nodes in reversed(diagram.layers):
            holds, does_not = self._leaves[leaf]
            np.add.at(passing, diagram.high[nodes], passing[nodes] * holds)
            np.add.at(passing, diagram.low[nodes], passing[nodes] * does_not)
        return passing

    def _rebuilt(self, diagram: Diagram, kept: Indices, terminal: int) -> BDDFunction:
        functions = {FALSE_NODE: self._manager.false(), TRUE_NODE: self._manager.true()}
        cut_off = functions[terminal]
        rows = np.column_stack([kept, diagram.level[kept], diagram.high[kept], diagram.low[kept]])
        for node, level, high, low in rows.tolist():
            leaf = self._variables[level]
            functions[node] = leaf.ite(functions.get(high, cut_off), functions.get(low, cut_off))
        return functions.get(diagram.root, cut_off)


def _steering(order: Sequence[Key], leaves: dict[Key, Pair]) -> dict[Key, Pair]:
    """Return the probabilities of the leaves at a few different times, among them the earliest and the latest."""
    holding = np.array([leaves[leaf][0] for leaf in order])
    _, distinct = np.unique(holding.sum(axis=0), return_index=True)
    spread = np.linspace(0, len(distinct) - 1, min(len(distinct), _MOST_COLUMNS)).astype(int)
    return {leaf: (leaves[leaf][0][distinct[spread]], leaves[leaf][1][distinct[spread]]) for leaf in order}


def _worth(logic: Logic, gates: list[Key], leaves: dict[Key, Pair]) -> dict[Key, Array]:
    """Guess by what fraction the top's probability grows, per probability that a gate gains. `gates` are bottom up.

    A gate counts only where the leaves beside it let it: under an AND they must hold, and under an OR they must not.
    The gates beside it are not relied on, since they are cut too.
    """
    chances = dict(leaves)  # as if the inputs of each gate were independent
    for key in gates:
        gate = logic.nodes[key]
        chances[key] = gate_chances(gate, [chances[child] for child in gate.inputs])
    top_holds, _ = chances[logic.top]

    worth = {logic.top: 1 / np.maximum(top_holds, _TINY)}
    for key in reversed(gates):
        gate = logic.nodes[key]
        passed_on = worth[key]
        for child in gate.inputs:
            if child in leaves and gate.kind in ("and", "or"):
                holds, does_not = leaves[child]
                passed_on = passed_on * (holds if gate.kind == "and" else does_not)
        for child in gate.inputs:
            worth[child] = np.maximum(worth.get(child, _TINY), passed_on)
    return worth
