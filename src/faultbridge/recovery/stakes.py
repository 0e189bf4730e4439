"""What the failure of one cluster costs the whole tree, over time.

The skeleton is linear in each cluster's chance to have failed. The slope is the cluster's Birnbaum importance. With
the other clusters at their best, it tells which clusters are worth a strategy at all, and at which times a cluster's
strategy should keep it alive. These are estimates on a grid of times. They steer the search, and prove nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.exact.skeleton import Skeleton
from faultbridge.numerics.arrays import Array, Mask
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.curves import Curves
from faultbridge.recovery.bounds import Relaxation

_POINTS = 120
_EARLIEST, _LATEST = 1e-3, 1e2  # on the grid for the MTTF, as multiples of it
_FOR_EVER = 1e12  # as a multiple of the longest mean wait


class Costs(NamedTuple):
    """What a failure costs at each time. One after the last costs nothing."""

    times: Array
    of_failing: Array


class Stakes:
    """For the clusters of a relaxation that have one output. A cluster goes by its position."""

    def __init__(self, relaxation: Relaxation, deadline: float | None) -> None:
        self._solutions = relaxation.solutions
        self._bound = relaxation.bound(deadline).computed
        self._deadline = math.inf if deadline is None else deadline
        self._mttf_counts = self._bound.mttf < math.inf
        if self._mttf_counts:
            self._times = self._bound.mttf * np.append(0, np.geomspace(_EARLIEST, _LATEST, _POINTS))
        else:
            self._times = np.array([self._deadline])
        solutions = relaxation.solutions if self._mttf_counts else relaxation.at_deadlines
        self._tables = [_Table(solution, self._times) for solution in solutions]
        self._skeleton = Skeleton(relaxation.parts, self._tables)

    def loss(self, position: int, chain: Chain) -> float:
        """Return the fraction of the bound that is lost if this chain takes the cluster's place."""
        has_failed = [outcome == 1 for outcome in chain.outcomes]
        _, failed_at_best = self._tables[position].rows
        more_failures = chain.at(self._times)[has_failed].sum(axis=0) - failed_at_best
        losses = self._importance(position) * more_failures
        if self._mttf_counts:
            return float(self._area_from_each_time(losses)[0]) / self._bound.mttf
        if losses[0] <= 0:
            return 0.0
        return float(losses[0]) / self._bound.ever_failing if self._bound.ever_failing else math.inf

    def costs(self, position: int) -> Costs:
        """Return what the cluster's strategy should minimise."""
        if self._mttf_counts:
            return Costs(self._times, self._area_from_each_time(self._importance(position)))
        return costs_until(self._deadline, self._solutions[position])

    def _importance(self, position: int) -> Array:
        table = self._tables[position]
        true_rows = table.rows
        always, never = np.ones(len(self._times)), np.zeros(len(self._times))
        top_failed = []
        for rows in ([never, always], [always, never]):
            table.rows = np.array(rows)
            at_each_time = self._skeleton.unreliability(self._times.tolist())
            top_failed.append(np.array([float(bounds.min) for bounds in at_each_time]))
        table.rows = true_rows
        if_failed, if_working = top_failed
        importance: Array = np.maximum(if_failed - if_working, 0)
        return importance

    def _area_from_each_time(self, values: Array) -> Array:
        areas = np.diff(self._times) * (values[:-1] + values[1:]) / 2
        return np.append(np.cumsum(areas[::-1])[::-1], 0)


def costs_until(deadline: float, cluster: Curves) -> Costs:
    """Return the costs by which all failures up to a deadline count alike. The deadline may be infinite."""
    if deadline == math.inf:
        times = np.array([0, _FOR_EVER * (cluster.longest_wait or 1)])
    else:
        times = np.linspace(0, deadline, _POINTS)
    return Costs(times, np.ones(len(times)))


class _Table:
    """A cluster's curves on the grid, whose `rows` can be swapped for others."""

    def __init__(self, curves: Curves, times: Array) -> None:
        self.outcomes = curves.outcomes
        self.cheap = curves.cheap
        self.fastest = curves.fastest
        self.longest_wait = curves.longest_wait
        self.rows = curves.at(times)
        self._curves = curves

    def at(self, _times: Array, /) -> Array:
        return self.rows

    def possible_in_the_end(self) -> Mask:
        return self._curves.possible_in_the_end()
