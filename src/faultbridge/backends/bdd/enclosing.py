"""Bounds on the probability of a Boolean logic, module by module. A module that is too large is pruned."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.backends.bdd.orders import leaf_orders
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key, Logic, modules
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import reachable

if TYPE_CHECKING:
    from faultbridge.backends.bdd.pruning import Enclosure

_FIRST_ORDERS = 3  # of the leaves, among which the first pruning chooses
_CLEARLY_BETTER = 0.5  # times the doubt; a smaller difference between two orders is mostly chance
_CAPACITIES = (1 << 22, 1 << 24, 1 << 26, 1 << 28)  # nodes
_HOPELESS_DOUBT = 0.5
_MORE_NODES = 8
_NOTABLE_SHARE = 0.05  # of the gap between the bounds
_MOST_GROWTH = 2.0  # the work grows with the square of the size, or faster
_ROUNDING = 1e-9  # relative; allowed for before a subtraction, which can magnify it


class Interval(NamedTuple):
    """The probabilities of holding and of not holding, where holding is least and where it is most likely."""

    low: Pair
    high: Pair


class EnclosingEvaluator:
    """Like `Evaluator`. A module that does not fit into `exact_nodes` is pruned, to `size` nodes at first."""

    def __init__(self, logic: Logic, exact_nodes: int, size: int) -> None:
        self._top = logic.top
        self._modules = [(module, _prepared(module, exact_nodes, size)) for module in modules(logic)]
        self._exact_nodes = exact_nodes
        self.was_too_large = not self.is_exact

    @property
    def is_exact(self) -> bool:
        return all(solver.is_exact for _, solver in self._modules)

    def refine(self, growth: float) -> None:
        """Prune less. Where pruning has got nowhere, try again with more nodes to build the diagram in full."""
        self._exact_nodes = min(self._exact_nodes * _MORE_NODES, _CAPACITIES[-1])
        for position, (module, solver) in enumerate(self._modules):
            if isinstance(solver, _PrunedModule):
                solver.refine(growth)
                if self._exact_nodes and solver.doubt > _HOPELESS_DOUBT:
                    with suppress(LimitError):
                        self._modules[position] = module, _ExactModule(module, self._exact_nodes)

    def __call__(self, leaves: dict[Key, Pair]) -> Interval:
        low, high = dict(leaves), dict(leaves)
        inexact: set[Key] = set()
        for module, solver in self._modules:
            unsure = inexact.intersection(child for gate in module.nodes.values() for child in gate.inputs)
            if isinstance(solver, _PrunedModule):
                bounds = solver.bounds(low, high)
            else:
                at_least = solver.of_own_leaves(low)
                bounds = Interval(at_least, solver.of_own_leaves(high) if unsure else at_least)
            if unsure or isinstance(solver, _PrunedModule):
                inexact.add(module.top)
                for leaf in unsure & negated(module):
                    bounds = widened(bounds, high[leaf][0] * (1 + _ROUNDING) - low[leaf][0])
            low[module.top], high[module.top] = bounds
        return Interval(low[self._top], high[self._top])


def negated(logic: Logic) -> set[Key]:
    """Return the keys below a NOT or XOR. For all others, the top is no less likely if they are more likely."""
    inputs = [child for gate in logic.nodes.values() if not gate.monotone for child in gate.inputs]
    return reachable(inputs, logic.inputs)


def widened(bounds: Interval, doubt: Array) -> Interval:
    """Allow for a negated input that was taken wrongly with this probability. The top is wrong no more often."""
    (least, not_least), (most, not_most) = bounds
    doubt = doubt * (1 + _ROUNDING)
    low = np.maximum(least * (1 - _ROUNDING) - doubt, 0.0), np.minimum(not_least + doubt, 1.0)
    high = np.minimum(most + doubt, 1.0), np.maximum(not_most * (1 - _ROUNDING) - doubt, 0.0)
    return Interval(low, high)


def _prepared(module: Logic, exact_nodes: int, size: int) -> _ExactModule | _PrunedModule:
    if exact_nodes or len(module.nodes) == 1:
        with suppress(LimitError):
            return _ExactModule(module, exact_nodes)
    return _PrunedModule(module, size)


class _ExactModule:
    is_exact = True

    def __init__(self, module: Logic, most_nodes: int) -> None:
        self._leaves = [key for key in module.bottom_up() if key not in module.nodes]
        self._evaluate = Evaluator(module, most_nodes)

    def of_own_leaves(self, known: dict[Key, Pair]) -> Pair:
        """An evaluator copies all that it is given, which would take quadratic time with many modules."""
        return self._evaluate({leaf: known[leaf] for leaf in self._leaves})


class _PrunedModule:
    """Its diagrams are built when the probabilities of the leaves are first known, since those steer the pruning."""

    def __init__(self, module: Logic, size: int) -> None:
        self._module = module
        self._sizes = size, size  # as `pruning.Sizes`
        self._grows_surely = True
        self._earlier: tuple[Array, Array] | None = None  # the bounds before the last refinement
        self._orders = list(islice(leaf_orders(module), _FIRST_ORDERS))
        self._enclosure: Enclosure | None = None
        self.is_exact = False
        self.doubt = 1.0  # the share of its upper bound that is not sure

    def refine(self, growth: float) -> None:
        if not self.is_exact:
            growth = min(growth, _MOST_GROWTH)
            surely, possibly = self._sizes
            if self._grows_surely:
                surely = math.ceil(surely * growth)
            self._sizes = surely, math.ceil(possibly * growth)
            self._enclosure = None

    def bounds(self, low: dict[Key, Pair], high: dict[Key, Pair]) -> Interval:
        if self._enclosure is None:
            best, *others = self._attempts(high)
            for other in others:
                if other[0] < _CLEARLY_BETTER * best[0]:
                    best = other
            self.doubt, order, self._enclosure = best
            self._orders = [order]
            self.is_exact = self._enclosure.is_exact
            self._judge_progress(self._enclosure, high)
        return Interval(self._enclosure.surely.evaluate(low), self._enclosure.possibly.evaluate(high))

    def _judge_progress(self, enclosure: Enclosure, leaves: dict[Key, Pair]) -> None:
        """The lower bound is often right long before the upper one. It rests while only that one moves."""
        (least, _), (most, _) = enclosure.surely.evaluate(leaves), enclosure.possibly.evaluate(leaves)
        if self._earlier is not None:
            earlier_least, earlier_most = self._earlier
            notable = _NOTABLE_SHARE * (most - least)
            has_risen = (least - earlier_least > notable).any()
            has_fallen = (earlier_most - most > notable).any()
            self._grows_surely = bool(has_risen or not has_fallen)
        self._earlier = least, most

    def _attempts(self, leaves: dict[Key, Pair]) -> Iterator[tuple[float, list[Key], Enclosure]]:
        """Yield for each order the share of its upper bound that is in doubt, the order, and its diagrams."""
        from faultbridge.backends.bdd.pruning import Pruning, Sizes  # late, since OxiDD is slow to import

        for capacity in _CAPACITIES:
            has_fitted = False
            for order in self._orders:
                enclosure = Pruning(order, leaves, Sizes(*self._sizes), capacity).enclosure(self._module)
                if enclosure is not None:
                    has_fitted = True
                    (least, _), (most, _) = (
                        enclosure.surely.evaluate(leaves),
                        enclosure.possibly.evaluate(leaves),
                    )
                    doubt = (most - least) / np.maximum(most, np.finfo(float).tiny)
                    yield -1.0 if enclosure.is_exact else float(doubt.max()), order, enclosure
            if has_fitted:
                return
        raise LimitError(f"even the pruned decision diagram of the static gates has over {capacity:,} nodes")
