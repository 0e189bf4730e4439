"""The outcomes of a large CTMC over time, in steps whose number grows with the logarithm of rate times mission.

The chain has no cycle, so its states form layers, each fed only by earlier ones. Each step follows the probability of
every state by collocation, one layer after another.

A residual is probability that the step made up or lost. It is held to a tiny fraction of all that has entered the state
before. That earlier probability had more time to lead to a failure, so any failure that is permanent keeps its relative
precision. The chance of surviving does not, when it is tiny, but the mean time to failure does.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.collocation import DEGREE, Step, StepLength, advance, values_at
from faultbridge.numerics.sparse import SparseRows
from faultbridge.support.errors import EngineError

PRECISION = 5e-7  # relative
_PLANNED_STEPS = 1000  # each may use up this share of the precision
_ROUNDING = 1e-13  # no step is asked for less
_NEGLIGIBLE = 1e-40  # a residual that is allowed in any state
_SHORTEST_STEP = 1e-12  # as a fraction of the time so far


class _Layer(NamedTuple):
    """States that are entered only from earlier layers."""

    states: Indices
    incoming: SparseRows  # a row for each of these states, with the rates into it


class StiffSolution:
    """Goes on from the probabilities `mass` at the time `start`, which is positive. It keeps its steps.

    `exits` are as for `Chain`. `outcome_rows` tells for each state to which row of the result it counts.
    """

    def __init__(
        self, exits: Sequence[Mapping[int, float]], outcome_rows: Indices, start: float, mass: Array
    ) -> None:
        self._outcome_rows = outcome_rows
        self._leaving = np.array([sum(rates.values()) for rates in exits], dtype=float)
        self._layers = _layers(exits)
        self._allowed_residual = max(_ROUNDING, PRECISION / _PLANNED_STEPS / len(self._layers))  # relative

        self._mass = mass
        self._entered = mass  # by state: at least this much probability has entered it
        self._error = 0.0  # a bound on the relative error so far
        self._step_length = StepLength(start / 4)
        self._edges = [start]  # the times between the steps
        self._curves: list[Array] = []  # by step: a polynomial for each outcome

    def at(self, times: Array) -> Array:
        """Return a row for each outcome, with its probability at each time. All times are after the start."""
        while self._edges[-1] < times.max():
            self._try_step()
        columns = []
        for time in times.tolist():
            step = bisect_left(self._edges, time) - 1
            start, end = self._edges[step : step + 2]
            fraction = (time - start) / (end - start)
            columns.append(values_at(self._curves[step], fraction))
        return np.array(columns).T.clip(0, 1)

    def _try_step(self) -> None:
        """Take one more step, or learn that it must be shorter."""
        length = self._step_length.length
        step, entering = self._solve(length)
        yardstick = self._entered + _NEGLIGIBLE / self._allowed_residual
        worst_residual = float((step.residuals / yardstick).max())
        if worst_residual <= self._allowed_residual:
            self._mass = step.ends
            self._entered = self._entered + np.maximum(entering, 0)
            self._error += worst_residual * len(self._layers)  # a run can meet it once in each layer
            self._record(step.curves, length)
            self._step_length.accept()
        else:
            self._step_length.reject(length)

        stalled = length < _SHORTEST_STEP * self._edges[-1]
        if stalled or self._error > PRECISION:
            raise EngineError("the probabilities of this chain do not reach the required precision")

    def _solve(self, length: float) -> tuple[Step, Array]:
        """Return a step of this length for all states, and the probability that enters each during it."""
        size = len(self._mass)
        curves = np.zeros((size, DEGREE + 1))
        ends, residuals, entering = np.zeros((3, size))
        for states, incoming in self._layers:
            inflow = incoming.times(curves) * length
            entering[states] = inflow[:, 0]
            step = advance(self._mass[states], inflow, self._leaving[states] * length)
            curves[states] = step.curves
            ends[states] = step.ends
            residuals[states] = step.residuals
        return Step(curves, ends, residuals), entering

    def _record(self, curves: Array, length: float) -> None:
        """Keep a step's curves, summed by outcome."""
        by_outcome = [np.bincount(self._outcome_rows, coefficients) for coefficients in curves.T]
        self._curves.append(np.array(by_outcome, dtype=float).T)
        self._edges.append(self._edges[-1] + length)


def _layers(exits: Sequence[Mapping[int, float]]) -> list[_Layer]:
    """Group the states by the longest path that leads to them."""
    size = len(exits)
    incoming = [[(state, 0.0)] for state in range(size)]  # the rate of 0 keeps a row from being empty
    depths = [0] * size
    by_depth: dict[int, list[int]] = {}
    for state in reversed(range(size)):
        by_depth.setdefault(depths[state], []).append(state)
        for target, rate in exits[state].items():
            incoming[target].append((state, rate))
            depths[target] = max(depths[target], depths[state] + 1)

    layers = []
    for _, states in sorted(by_depth.items()):
        rows = [incoming[state] for state in states]
        layers.append(_Layer(np.array(states), SparseRows(rows, size)))
    return layers
