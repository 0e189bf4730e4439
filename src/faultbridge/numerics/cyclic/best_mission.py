"""A lower bound on the probability of failing by a time, for any way of deciding, also one that reads a clock.

The process is uniformised: it takes steps at one constant rate, most of which change nothing. The number of steps up to
a time is then a Poisson number, whatever is decided. To be told that number beforehand can only help, and then the best
decisions follow by backward induction. So the average of these best values over the number of steps is a bound.

The more steps there are, the less their number tells, and the nearer is the bound to the optimum with a clock.
"""

from __future__ import annotations

import math
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.special import pdtr, pdtrc

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.chain import Sparse, row_sums
from faultbridge.numerics.cyclic.decisions import DecisionProcess, Regrets

_FEWEST_STEPS = 1000  # up to the last time, on average
_MOST_WORK = 3e9  # nanoseconds; the steps beyond this are bounded all at once
_NEGLIGIBLE = 1e-20
_ROUNDING = 1e-14  # relative, in one step
_TIE = 1e-12  # relative
_SHARES_OF_MISSION = (1, 1 / 2, 1 / 4, 1 / 10)


class BestMission:
    """Bounds the times up to a `horizon`, for a process that stays down once it is.

    `advice` has the regrets with various shares of the horizon still to go. They are for proposing a policy.
    """

    def __init__(self, process: DecisionProcess, horizon: float) -> None:
        self._process = process
        leaving = row_sums(process.rates)
        self._rate = max(float(leaving.max()), _FEWEST_STEPS / horizon if horizon else 1.0)
        staying = diags_array(1 - leaving / self._rate, shape=process.rates.shape)
        self._one_step = (process.rates / self._rate + staying).tocsr()
        self._stages = _stages_of(process)

        mean_steps = self._rate * horizon
        cost_per_step = 15_000 * (1 + len(self._stages)) + 3 * (self._one_step.nnz + process.all_options.nnz)
        affordable = max(_FEWEST_STEPS, round(_MOST_WORK / cost_per_step))
        needed = mean_steps + 12 * math.sqrt(mean_steps) + 50
        self._steps = math.ceil(needed) if needed <= 2 * affordable else affordable

        moments = {round(share * min(mean_steps, self._steps)) for share in _SHARES_OF_MISSION}
        self.advice: list[Regrets] = []
        self._by_steps: list[float] = []  # the least probability of failing within 0, 1, 2, ... steps
        resting = process.down.astype(float)
        for step in range(self._steps + 1):
            failing = self._with_decisions(resting)
            self._by_steps.append(float(process.at_start @ failing))
            if step in moments:
                self.advice.insert(0, self._regrets(failing))
            resting = self._one_step @ failing
        self._hazard = _least_hazard(failing[: process.resting], resting)

    def unreliability(self, time: float) -> float:
        mean_steps = self._rate * time
        more_than = pdtrc(np.arange(self._steps), mean_steps)
        bound = self._by_steps[0] + float(np.diff(self._by_steps) @ more_than)
        has_more_steps = pdtr(self._steps, mean_steps * (1 - self._hazard)) < _NEGLIGIBLE
        if has_more_steps:
            # Each further step fails at least the share `hazard` of what is left. This is the Poisson average of that.
            exponent = -self._steps * math.log1p(-self._hazard) - mean_steps * self._hazard
            bound += (1 - self._by_steps[-1]) * -math.expm1(exponent)
        return min(1.0, max(0.0, bound))

    def _with_decisions(self, resting: Array) -> Array:
        """Return the values of all nodes, from those of the resting states."""
        values = np.zeros(self._process.size)
        values[: len(resting)] = resting
        for stage in self._stages:
            values[stage.nodes] = np.minimum.reduceat(stage.options @ values, stage.first_options)
        return values

    def _regrets(self, failing: Array) -> Regrets:
        of_options = (self._process.all_options @ failing).tolist()
        regrets = []
        for first, end in pairwise(self._process.first_options.tolist()):
            values = of_options[first:end]
            best = min(values)
            regrets.append([(value - best if value > best * (1 + _TIE) else 0.0, 0.0) for value in values])
        return regrets


class _Stage(NamedTuple):
    """The decisions of one stage."""

    nodes: slice
    options: Sparse
    first_options: Indices


def _stages_of(process: DecisionProcess) -> list[_Stage]:
    stages = []
    first = 0
    for _, decisions in groupby(process.stages):
        end = first + len(list(decisions))
        rows = process.first_options[first : end + 1]
        nodes = slice(process.resting + first, process.resting + end)
        stages.append(_Stage(nodes, process.all_options[rows[0] : rows[-1]], rows[:-1] - rows[0]))
        first = end
    return stages


def _least_hazard(before: Array, after: Array) -> float:
    """Return a share of the chance to survive that one more step takes away, in every state.

    The best chance to survive rises with those after the step, and is proportional to them. So what holds for this
    step holds for all later ones.
    """
    is_alive = before < 1
    lost = (after * (1 - _ROUNDING) - before)[is_alive] / (1 - before[is_alive])
    return max(0.0, float(lost.min(initial=0.5)))
