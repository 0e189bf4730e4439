"""The outcomes of a large acyclic CTMC over time, in steps whose number grows with the logarithm of rate times mission.

Each step follows the probability of every state by collocation. A residual is probability that the step made up or
lost. It is held to a tiny fraction of all that has entered the state before. That earlier probability had more time to
lead to a failure, so any failure that is permanent keeps its relative precision. The chance of surviving does not, when
it is tiny, but the mean time to failure does.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from faultbridge.numerics.collocation import DEGREE, StepLength, advance, values_at
from faultbridge.numerics.sparse import Array, Indices, SparseRows
from faultbridge.support.errors import EngineError

_PRECISION = 5e-7  # relative
_PLANNED_STEPS = 1000  # each may use up this share of the precision
_ROUNDING = 1e-13  # no step is asked for less
_NEGLIGIBLE = 1e-40  # a residual that is allowed in any state
_SHORTEST_STEP = 1e-12  # as a fraction of the time so far


class StiffSolution:
    """Goes on from the probabilities `mass` at the time `start`, which is positive. It keeps its steps."""

    def __init__(
        self, exits: Sequence[Mapping[int, float]], outcome: Indices, start: float, mass: Array
    ) -> None:
        size = len(exits)
        self._outcome = outcome
        self._leaving = np.array([sum(rates.values()) for rates in exits], dtype=float)
        # The entry with rate 0 keeps a row from being empty.
        entries = [[(state, 0.0)] for state in range(size)]
        depths = [0] * size
        layers: dict[int, list[int]] = {}
        for state in reversed(range(size)):
            layers.setdefault(depths[state], []).append(state)
            for target, rate in exits[state].items():
                entries[target].append((state, rate))
                depths[target] = max(depths[target], depths[state] + 1)
        self._layers = [
            (np.array(states), SparseRows([entries[state] for state in states], size))
            for _, states in sorted(layers.items())
        ]
        self._mass = mass
        self._entered = mass  # by state: at least this much probability has entered it
        self._error = 0.0
        self._step = StepLength(start / 4)
        self._edges = [start]
        self._curves: list[Array] = []  # by step: a polynomial for each outcome

    def at(self, times: Array) -> Array:
        """Return a row for each outcome, with its probability at each time. All times are after the start."""
        while self._edges[-1] < times.max():
            self._try_step()
        columns = []
        for time in times.tolist():
            step = bisect_left(self._edges, time) - 1
            start, end = self._edges[step : step + 2]
            columns.append(values_at(self._curves[step], (time - start) / (end - start)))
        return np.array(columns).T.clip(0, 1)

    def _try_step(self) -> None:
        length = self._step.length
        curves = np.zeros((len(self._mass), DEGREE + 1))
        ends, residuals, entering = np.zeros((3, len(self._mass)))
        for states, rates in self._layers:
            inflow = rates.times(curves) * length
            entering[states] = inflow[:, 0]
            curves[states], ends[states], residuals[states] = advance(
                self._mass[states], inflow, self._leaving[states] * length
            )
        allowed = max(_ROUNDING, _PRECISION / _PLANNED_STEPS / len(self._layers))
        fraction = float((residuals / (self._entered + _NEGLIGIBLE / allowed)).max())
        if fraction <= allowed:
            self._mass = ends
            self._entered = self._entered + np.maximum(entering, 0)
            self._error += fraction * len(self._layers)
            self._edges.append(self._edges[-1] + length)
            by_outcome = [np.bincount(self._outcome, column) for column in curves.T]
            self._curves.append(np.array(by_outcome, dtype=float).T)
            self._step.accept()
        else:
            self._step.reject(length)
        if self._error > _PRECISION or length < _SHORTEST_STEP * self._edges[-1]:
            raise EngineError("the probabilities of this chain do not reach the required precision")
