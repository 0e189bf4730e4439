"""The probability of a Boolean logic, module by module.

Nothing is subtracted, so a tiny probability keeps its digits. And the same code serves floats, fractions and booleans.
"""

from __future__ import annotations

import numpy as np

from faultbridge.numerics.diagram import Diagram, Pair, Values
from faultbridge.numerics.logic import Key, Logic, Node, modules
from faultbridge.numerics.tabulation import tabulated_diagram


class Evaluator:
    """Prepares each module once, and can then be called with any probabilities of the leaves.

    A module whose decision diagram does not fit into `most_nodes` raises a `LimitError`.
    """

    def __init__(self, logic: Logic, most_nodes: int | None = None) -> None:
        self._top = logic.top
        # From the bottom up.
        self._modules = {module.top: _prepared(module, most_nodes) for module in modules(logic)}

    def __call__(self, leaves: dict[Key, Pair]) -> Pair:
        """Return the probabilities that the top holds, and that it does not."""
        known = dict(leaves)
        for top, module in self._modules.items():
            if isinstance(module, Diagram):
                known[top] = module.evaluate(known)
            else:
                known[top] = gate_chances(module, [known[child] for child in module.inputs])
        return known[self._top]


def _prepared(module: Logic, most_nodes: int | None) -> Node | Diagram:
    """A single gate over distinct inputs has a formula. Any other module gets a decision diagram."""
    gate = module.nodes[module.top]
    has_distinct_inputs = len(set(gate.inputs)) == len(gate.inputs)
    if len(module.nodes) == 1 and has_distinct_inputs:
        return gate
    diagram = tabulated_diagram(module)
    if diagram is not None:
        return diagram

    from faultbridge.backends.bdd.building import build_diagram  # late, since OxiDD is slow to import

    return build_diagram(module) if most_nodes is None else build_diagram(module, most_nodes)


def gate_chances(gate: Node, inputs: list[Pair]) -> Pair:
    """Return the probabilities of one gate over independent inputs."""
    holding = gate.holding_range
    if not gate.monotone:
        return _between(inputs, holding)
    needed = holding.start
    # A gate that needs 9 of 10 inputs is stopped by 2 that do not hold, and counting to 2 is less work.
    stopping = len(inputs) - needed + 1
    if stopping < needed:
        opposites = [(does_not, holds) for holds, does_not in inputs]
        stopped, not_stopped = _at_least(opposites, stopping)
        return not_stopped, stopped
    return _at_least(inputs, needed)


def _at_least(inputs: list[Pair], needed: int) -> Pair:
    """Return the probabilities that at least so many inputs hold, and that fewer do."""
    if needed == 1:
        return any_holds(inputs)
    counts = _counts(inputs, needed)
    return counts[needed], _total(counts[:needed])


def any_holds(inputs: list[Pair]) -> Pair:
    """Return the probabilities that some input holds, and that none does."""
    some, none = inputs[0]
    for holds, does_not in inputs[1:]:
        some = some + none * holds
        none = none * does_not
    return some, none


def _between(inputs: list[Pair], holding: range) -> Pair:
    """Return the probabilities that the number of inputs that hold is in the range, and that it is not."""
    if len(inputs) == 1 and holding == range(1):  # plain negation is common, and needs no arithmetic
        holds, does_not = inputs[0]
        return does_not, holds
    counts = _counts(inputs, holding.stop)
    too_few = _total(counts[: holding.start])
    too_many = counts[holding.stop]
    return _total(counts[holding.start : holding.stop]), too_few + too_many


def _counts(inputs: list[Pair], most: int) -> Values:
    """Return the probabilities that 0, 1, ... inputs hold. The last row is for `most` or more."""
    sample, _ = inputs[0]
    counts = np.zeros((most + 1, len(sample)), dtype=sample.dtype)
    counts[0] = 1
    for holds, does_not in inputs:
        one_more = counts[:-1] * holds
        counts[:-1] *= does_not
        counts[1:] += one_more
    return counts


def _total(rows: Values) -> Values:
    """Add rows up. Booleans stay booleans."""
    total: Values = rows.sum(axis=0, dtype=rows.dtype)
    return total
