"""One chain with symbolic rates, for all the clusters of a shape.

    G wsp A B;  A lambda=1;  B lambda=2 dorm=0;
    H wsp C D;  C lambda=3;  D lambda=4 dorm=0;

Both go through three states, at the rates c2 and c3. Storm builds for numbers only, and takes milliseconds even for so
few states. So the states of the shape's machine are listed once, as for a flat export, and each cluster puts its
numbers into the rates.

It rests on
- the clusters of a shape agreeing on which rates and probabilities are 0, so that they reach the same states;
- states being merged only if their rates are equal as terms, and so for all numbers;
- failures being permanent, since a `Chain` has no cycle.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from faultbridge.compiler.machine import Machine
from faultbridge.compiler.prism.flatten import Flat, flatten
from faultbridge.model.expr import Expr, ExpressionError, constant, substitute
from faultbridge.numerics.chain import Chain
from faultbridge.support.errors import UnsupportedError


class ShapeChain:
    """A CTMC without cycles, whose rates are terms over the symbols of a shape."""

    def __init__(self, flat: Flat) -> None:
        last = len(flat.rates) - 1

        def renumbered(weights: Mapping[int, Expr]) -> dict[int, Expr]:
            """A flat model numbers its states along a run, and a chain the other way round."""
            return {last - state: term for state, term in weights.items()}

        self._start = renumbered(flat.start)
        self._exits = [renumbered(flat.rates[state]) for state in range(last, -1, -1)]
        self._shown = [0] * len(self._exits)
        for bit, states in enumerate(flat.output_states):
            for state in states:
                self._shown[last - state] |= 1 << bit
        self._terms = {term for weights in (self._start, *self._exits) for term in weights.values()}

    def with_values(self, values: Mapping[str, Fraction]) -> Chain | None:
        """Return the chain of one cluster, or None if one of its rates is no positive floating-point number."""
        constants = {name: constant(value) for name, value in values.items()}
        numbers = {}
        for term in self._terms:
            try:
                number = substitute(term, constants).value
            except ExpressionError:  # beyond the range of floating point
                return None
            if number <= 0:
                return None
            numbers[term] = float(number)

        def evaluated(weights: Mapping[int, Expr]) -> dict[int, float]:
            return {state: numbers[term] for state, term in weights.items()}

        return Chain(evaluated(self._start), [evaluated(rates) for rates in self._exits], self._shown)


def shape_chain(machine: Machine) -> ShapeChain | None:
    """Return the chain of a machine with open numbers, or None if no one chain without cycles serves all of them."""
    if not machine.system.net.permanent:
        return None
    try:
        flat = flatten(machine)
    except UnsupportedError:  # which steps are possible depends on a number
        return None
    return ShapeChain(flat) if isinstance(flat, Flat) else None
