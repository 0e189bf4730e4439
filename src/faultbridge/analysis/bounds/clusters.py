"""What is known of the outcomes of one cluster of a permanent net, from all of its states or from the likely ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.bounds.exploration import Exploration
from faultbridge.analysis.bounds.explored_chain import ExploredChain
from faultbridge.analysis.bounds.narrowing import RELATIVE_ERROR, Ranges
from faultbridge.analysis.exact.skeleton import Solvable
from faultbridge.compiler.machine import Machine
from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.deadline import TimedReachability
from faultbridge.numerics.graph import Row, StateGraph

_SMALL_SHARE = 0.1  # of the tolerance; runs that are lost at choices may take up so much of it


class Outcomes(NamedTuple):
    """Distributions of a cluster's outcomes, in which its outputs fail no more and no less than they truly do."""

    outcomes: list[int]
    chances: Ranges  # each has a row for each outcome, and a column for each time
    doubt: Array  # by time: none of the four differs from a true distribution by a greater probability
    gap: float  # the doubt that more states can remove, as a fraction of the probability that some output fails
    needs_whole_net: bool = (
        False  # do choices leave too much doubt, which only the rest of the tree can settle?
    )


def exact_outcomes(cluster: Solvable, times: Sequence[float]) -> Outcomes:
    """A cluster in which choices matter must have one output."""
    if cluster.chain is not None:
        chances = cluster.chain.at(np.array(times, dtype=float))
        return Outcomes(cluster.chain.outcomes, Ranges.between(chances, chances), np.zeros(len(times)), 0.0)
    answers = cluster.unreliability(times)
    least = np.array([answer.min for answer in answers], dtype=float)
    greatest = np.array([answer.max for answer in answers], dtype=float)
    return _of_one_output(Ranges(least, least, greatest, greatest), gap=0.0)


class ExploredCluster:
    """A cluster of which only the likely states are built."""

    def __init__(self, machine: Machine) -> None:
        self.exploration = Exploration(machine, until_failure=True)
        self._has_one_output = len(machine.outputs) == 1

    @property
    def is_complete(self) -> bool:
        return not self.exploration.is_frontier.any()

    def grow(self, growth: float, horizon: float) -> None:
        self.exploration.grow_to(math.ceil(self.exploration.size * growth), horizon)

    def outcomes(self, times: Sequence[float], tolerance: float) -> Outcomes:
        """A lost run keeps its failed outputs. The others fail on the high side, and never on the low."""
        explored = ExploredChain(self.exploration, waits=True)
        mass = np.array([stretch.mass[0] for stretch in Course(explored.chain).at(times)]).T
        lost = mass[explored.is_lost].sum(axis=0)
        at_choices = mass[explored.is_lost_at_choice].sum(axis=0)
        at_frontier = mass[explored.is_lost & ~explored.is_lost_at_choice].sum(axis=0)
        failed = mass[explored.outcomes != 0].sum(axis=0)

        choices_matter = bool((at_choices > _SMALL_SHARE * tolerance * (failed + at_frontier)).any())
        if choices_matter and self._has_one_output:
            ranges = self._with_choices(times)
            return _of_one_output(ranges, ranges.gap)

        at_worst = np.where(explored.is_lost, self.exploration.all_failed, explored.outcomes)
        outcomes = np.union1d(explored.outcomes, at_worst)
        if self._has_one_output:
            outcomes = np.arange(2)  # always the same, so that the skeleton need not be built anew
        low, high = _by_outcome(mass, explored.outcomes, outcomes), _by_outcome(mass, at_worst, outcomes)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gap = float(np.where(at_frontier > 0, at_frontier / failed, 0.0).max())
        return Outcomes(outcomes.tolist(), Ranges.between(low, high), lost, gap, choices_matter)

    def _with_choices(self, times: Sequence[float]) -> Ranges:
        """Find the best and the worst choices, once with the frontier as surviving and once with it as failed."""
        exploration = self.exploration
        graph = _graph(exploration)
        has_failed = (exploration.outcomes == 1) & ~exploration.is_instant
        low = TimedReachability(graph, np.flatnonzero(has_failed).tolist())
        high = TimedReachability(graph, np.flatnonzero(has_failed | exploration.is_frontier).tolist())
        solvers = (low.least, high.least, low.greatest, high.greatest)
        return Ranges._make(np.array([solve(time) for time in times]) for solve in solvers)


def _of_one_output(failed: Ranges, gap: float) -> Outcomes:
    """The solver for choices is the least precise, and its errors add up. So each cluster allows for its own."""
    down, up = 1 - RELATIVE_ERROR, 1 + RELATIVE_ERROR
    sides = [
        np.minimum(side * factor, 1.0) for side, factor in zip(failed, (down, up, down, up), strict=True)
    ]
    chances = Ranges._make(np.array([1 - side, side]) for side in sides)
    return Outcomes([0, 1], chances, doubt=sides[-1] - sides[0], gap=gap)


def _by_outcome(mass: Array, shown: Indices, outcomes: Indices) -> Array:
    totals = np.zeros((len(outcomes), mass.shape[1]))
    np.add.at(totals, np.searchsorted(outcomes, shown), mass)
    return totals


def _graph(exploration: Exploration) -> StateGraph:
    """Return all states that are found. One that is not expanded has no transitions."""
    edges = exploration.edges
    is_instant = exploration.is_instant.tolist()
    rows: list[dict[int, Row]] = [{} for _ in is_instant]
    columns = (edges.sources.tolist(), edges.choices.tolist(), edges.targets.tolist(), edges.weights.tolist())
    for source, choice, target, weight in zip(*columns, strict=True):
        rows[source].setdefault(choice if is_instant[source] else 0, []).append((target, weight))
    return StateGraph(0, [list(each.values()) for each in rows], [not each for each in is_instant])
