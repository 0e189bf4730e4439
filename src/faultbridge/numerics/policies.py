"""The best probability of reaching a goal in time on an acyclic automaton, however far apart its rates are.

The *value* of a state is that probability as a function of the time left. It is followed from no time left to the whole
mission, in steps. Within a step each state keeps one choice, and each value is a polynomial. Steps double where the
values are smooth and are halved where a choice changes, so their number grows with the logarithm of rate times mission.

The result carries a bound on its error. A step has two kinds of *defect*: the residual of a timed state's equation, and
what an instant state loses by keeping its choice. The equations are monotone, so defects add up along a run:
- A defect of a small fraction of the state's own inflow changes the result by at most that fraction for each layer.
- Any excess counts in full, times a bound on how likely any strategy is to meet it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from faultbridge.numerics.automaton import Aim, Automaton, InstantStates, TimedStates
from faultbridge.numerics.collocation import DEGREE, StepLength, advance, floor_of
from faultbridge.numerics.sparse import Array
from faultbridge.support.errors import EngineError

_RELATIVE_DEFECTS = 1e-7  # their share of the relative error
_EXCESS_DEFECTS = 2e-7
_UNDERFLOW = 1e-290
_MOST_SWEEPS = 60
_SHORTEST_STEP = 1e-18  # as a fraction of the time left


class PolicySteps:
    """The calculation for one mission time and one aim."""

    def __init__(
        self, automaton: Automaton, layers: Sequence[TimedStates | InstantStates], time: float, aim: Aim
    ) -> None:
        self._automaton, self._layers, self._time, self._aim = automaton, layers, time, aim
        self._fraction = _RELATIVE_DEFECTS / len(layers)
        self._exposures = self._bound_exposures()

    def probability(self) -> float:
        """The first sweep takes any step. It tells the size of the result, and so what excess a step may have."""
        allowance = math.inf
        for _ in range(_MOST_SWEEPS):
            value, excess, steps = self._sweep(allowance)
            if excess <= _EXCESS_DEFECTS * value or abs(value) + excess < _UNDERFLOW:
                return min(1.0, max(0.0, value))
            size = abs(value) or excess
            allowance = min(allowance / 4, _EXCESS_DEFECTS * size / (2 * steps))
        raise EngineError(
            f"the probability is {value:.8g} give or take {excess:.2g}, and gets no more precise"
        )

    def _bound_exposures(self) -> Array:
        """Bound, for all strategies and moments, the chance to be in a timed state and the rate into an instant one."""
        automaton = self._automaton
        at_start, entering, exposures = np.zeros((3, automaton.size))
        at_start[automaton.initial] = 1
        for layer in reversed(self._layers):
            started = np.minimum(at_start[layer.states], 1)
            rate = np.minimum(entering[layer.states], automaton.fastest)
            if isinstance(layer, TimedStates):
                stay = np.minimum(self._time, 1 / layer.leaving)
                exposures[layer.states] = np.minimum(started + rate * stay, 1)
                layer.rates.spread(exposures[layer.states], entering)
            else:
                exposures[layer.states] = rate
                layer.choices.spread(started[layer.owners], at_start)
                layer.choices.spread(rate[layer.owners], entering)
        bounds: Array = exposures
        return bounds

    def _sweep(self, allowance: float) -> tuple[float, float, int]:
        """Return the result, the sum of the excess defects, and the number of steps."""
        automaton = self._automaton
        values = automaton.goal
        covered, total_excess, steps = 0.0, 0.0, 0
        step = StepLength(1 / automaton.fastest)
        while covered < self._time:
            length = min(step.length, self._time - covered)
            ends, excess = self._step(values, length)
            if excess <= allowance:
                values = ends
                covered += length
                total_excess += excess
                steps += 1
                step.accept()
            elif length > _SHORTEST_STEP * covered:
                step.reject(length)
            else:
                raise EngineError("the probability within this time does not reach the required precision")
        # The choices at the very start are made for the whole mission, and so lose nothing.
        return float(automaton.decided(values, self._aim)[automaton.initial]), total_excess, steps

    def _step(self, values: Array, length: float) -> tuple[Array, float]:
        """Return the values of the timed states with `length` more time left, and the excess defect."""
        curves = np.zeros((len(values), DEGREE + 1))
        curves[:, 0] = values
        ends = values.copy()
        excess = 0.0
        for layer in self._layers:
            states = layer.states
            if isinstance(layer, TimedStates):
                inflow = layer.rates.times(curves) * length
                curves[states], ends[states], residual = advance(
                    values[states], inflow, layer.leaving * length
                )
                excess += self._excess(layer, residual, inflow)
            elif layer.choosing:
                kept, loss = self._choose(layer, layer.choices.times(curves))
                curves[states] = kept
                excess += self._excess(layer, loss, kept) * length
            else:
                curves[states] = layer.choices.times(curves)
        return ends, excess

    def _choose(self, layer: InstantStates, options: Array) -> tuple[Array, Array]:
        """Return the curve of each state's best choice on average, and the most by which another is ever better."""
        means = options[:, 0]
        is_best = means == layer.best(means, self._aim)[layer.owners]
        chosen = np.maximum.reduceat(np.where(is_best, np.arange(len(means)), 0), layer.firsts)
        kept = options[chosen]
        lead = options - kept[layer.owners] if self._aim == "least" else kept[layer.owners] - options
        return kept, -np.minimum.reduceat(floor_of(lead), layer.firsts)

    def _excess(self, layer: TimedStates | InstantStates, defects: Array, inflow: Array) -> float:
        forgiven = self._fraction * np.maximum(floor_of(inflow), 0)
        return float(self._exposures[layer.states] @ np.maximum(defects - forgiven, 0))
