"""The probability of a Boolean logic, module by module."""

from __future__ import annotations

import numpy as np

from faultbridge.numerics.diagram import Diagram, Pair, Values
from faultbridge.numerics.logic import Key, Logic, Node, modules
from faultbridge.numerics.tabulation import tabulated_diagram


class Evaluator:
    """A module that is a single gate has a formula. Any other gets a decision diagram."""

    def __init__(self, logic: Logic) -> None:
        self._top = logic.top
        self._steps: list[tuple[Key, Node | Diagram]] = []
        for module in modules(logic):
            node = module.nodes[module.top]
            if len(module.nodes) == 1 and len(set(node.inputs)) == len(node.inputs):
                self._steps.append((module.top, node))
            elif diagram := tabulated_diagram(module):
                self._steps.append((module.top, diagram))
            else:
                from faultbridge.backends.bdd.building import build_diagram

                self._steps.append((module.top, build_diagram(module)))

    def __call__(self, leaves: dict[Key, Pair]) -> Pair:
        known = dict(leaves)
        for key, step in self._steps:
            known[key] = step.evaluate(known) if isinstance(step, Diagram) else _gate(step, known)
        return known[self._top]


def _gate(node: Node, known: dict[Key, Pair]) -> Pair:
    inputs = [known[child] for child in node.inputs]
    if node.kind == "not":
        return inputs[0][::-1]
    if node.kind == "xor":
        counts = _counts(inputs, 2)
        return counts[1], counts[0] + counts[2]
    needed = {"and": len(inputs), "or": 1}.get(node.kind, node.threshold)
    if 2 * needed > len(inputs) + 1:  # count those that do not hold, which takes fewer
        return _at_least([pair[::-1] for pair in inputs], len(inputs) - needed + 1)[::-1]
    return _at_least(inputs, needed)


def _at_least(inputs: list[Pair], needed: int) -> Pair:
    if needed == 1:
        some, none = inputs[0]
        for holds, fails_to in inputs[1:]:
            some, none = some + none * holds, none * fails_to
        return some, none
    counts = _counts(inputs, needed)
    return counts[needed], counts[:needed].sum(axis=0, dtype=counts.dtype)


def _counts(inputs: list[Pair], most: int) -> Values:
    """Return the probabilities that 0, 1, ... inputs hold. The last row is for `most` or more."""
    counts = np.zeros((most + 1, len(inputs[0][0])), dtype=inputs[0][0].dtype)
    counts[0] = 1
    for holds, fails_to in inputs:
        moved = counts[:-1] * holds
        counts[:-1] *= fails_to
        counts[1:] += moved
    return counts
