"""The best probability of reaching a goal in time on an automaton without cycles, however far apart its rates are.

The *value* of a state is that probability as a function of the time left. It is followed from no time left to the whole
mission, in steps. Within a step each state keeps one choice, and each value is a polynomial. Steps double where the
values are smooth and are halved where a choice changes, so their number grows with the logarithm of rate times mission.

The result carries a bound on its error. A step has two kinds of *defect*: the residual of a timed state's equation, and
what an instant state loses by keeping its choice. The equations are monotone, so defects add up along a run:
- A defect of a small fraction of the state's own inflow changes the result by at most that fraction for each layer.
- Any *excess* counts in full, times the state's *exposure*: a bound on how likely any strategy is to meet it.

All this rests on a run passing each layer once. `Automaton.layers` checks that, and gives no layers for a cycle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.automaton import Aim, Automaton, InstantStates, Layer, TimedStates
from faultbridge.numerics.collocation import DEGREE, StepLength, advance, floor_of
from faultbridge.support.errors import EngineError

_RELATIVE_DEFECTS = 1e-7  # their share of the relative error
_EXCESS_DEFECTS = 2e-7  # likewise
PRECISION = _RELATIVE_DEFECTS + _EXCESS_DEFECTS
_UNDERFLOW = 1e-290
_MOST_SWEEPS = 60
_SHORTEST_STEP = 1e-18  # as a fraction of the time left


class _Sweep(NamedTuple):
    """The result of one pass over the whole mission."""

    value: float  # of the initial state
    excess: float  # summed over the steps
    steps: int


class PolicySteps:
    """The calculation for one mission time and one aim."""

    def __init__(self, automaton: Automaton, layers: Sequence[Layer], time: float, aim: Aim) -> None:
        self._automaton = automaton
        self._layers = layers
        self._time = time
        self._aim = aim
        self._forgiven_fraction = _RELATIVE_DEFECTS / len(layers)
        self._exposures = self._bound_exposures()

    def probability(self) -> float:
        """Sweep with ever stricter steps, until the excess is small against the result.

        The first sweep takes any step. It tells the size of the result, and so what excess a step may have.
        """
        allowance = math.inf
        for _ in range(_MOST_SWEEPS):
            value, excess, steps = self._sweep(allowance)
            is_precise = excess <= _EXCESS_DEFECTS * value
            if is_precise or abs(value) + excess < _UNDERFLOW:
                return min(1.0, max(0.0, value))
            magnitude = abs(value) or excess
            allowance = min(allowance / 4, _EXCESS_DEFECTS * magnitude / (2 * steps))
        raise EngineError(
            f"the probability is {value:.8g} give or take {excess:.2g}, and gets no more precise"
        )

    def _bound_exposures(self) -> Array:
        """Bound the chance to be in each timed state, and the rate into each instant one.

        The bounds hold for all strategies and moments, since every choice is counted as if it were taken.
        """
        automaton = self._automaton
        exposures = np.zeros(automaton.size)
        at_start = np.zeros(automaton.size)  # the chance to get here at time 0
        entering = np.zeros(automaton.size)  # the rate of getting here later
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
                layer.choices.spread(started[layer.choosers], at_start)
                layer.choices.spread(rate[layer.choosers], entering)
        return exposures

    def _sweep(self, allowance: float) -> _Sweep:
        """Cover the mission with steps whose excess is at most `allowance` each."""
        automaton = self._automaton
        values = automaton.goal
        time_left = 0.0
        total_excess = 0.0
        steps = 0
        step_length = StepLength(1 / automaton.fastest)
        while time_left < self._time:
            length = min(step_length.length, self._time - time_left)
            ends, excess = self._step(values, length)
            if excess <= allowance:
                values = ends
                time_left += length
                total_excess += excess
                steps += 1
                step_length.accept()
            elif length > _SHORTEST_STEP * time_left:
                step_length.reject(length)
            else:
                raise EngineError("the probability within this time does not reach the required precision")
        # The choices at the very start are made for the whole mission, and so lose nothing.
        return _Sweep(automaton.initial_value(values, self._aim), total_excess, steps)

    def _step(self, values: Array, length: float) -> tuple[Array, float]:
        """Return the values of the timed states with `length` more time left, and the excess."""
        curves = np.zeros((len(values), DEGREE + 1))
        curves[:, 0] = values  # the states in which a run has ended keep these constant curves
        ends = values.copy()
        excess = 0.0
        for layer in self._layers:
            states = layer.states
            if isinstance(layer, TimedStates):
                inflow = layer.rates.times(curves) * length
                step = advance(values[states], inflow, layer.leaving * length)
                curves[states] = step.curves
                ends[states] = step.ends
                excess += self._excess(layer, step.residuals, inflow)
            elif layer.has_alternatives:
                kept, losses = self._choose(layer, layer.choices.times(curves))
                curves[states] = kept
                excess += self._excess(layer, losses, kept) * length
            else:
                curves[states] = layer.choices.times(curves)
        return ends, excess

    def _choose(self, layer: InstantStates, choice_curves: Array) -> tuple[Array, Array]:
        """Return the curve of each state's best choice on average, and the most by which another is ever better."""
        kept, leads = keep_best_choices(layer, choice_curves, self._aim)
        least_leads = np.minimum.reduceat(floor_of(leads), layer.first_choices)
        return kept, -least_leads

    def _excess(self, layer: Layer, defects: Array, inflow: Array) -> float:
        """Return the most that these defects can add to the error, beyond the fraction that is forgiven."""
        forgiven = self._forgiven_fraction * np.maximum(floor_of(inflow), 0)
        excesses = np.maximum(defects - forgiven, 0)
        return float(self._exposures[layer.states] @ excesses)


def keep_best_choices(layer: InstantStates, choice_curves: Array, aim: Aim) -> tuple[Array, Array]:
    """Return the curve of each state's best choice on average, and how far that is ahead of each of its choices."""
    means = choice_curves[:, 0]
    is_best = means == layer.best(means, aim)[layer.choosers]
    # Of choices that are equally good, the last is kept.
    best_numbers = np.where(is_best, np.arange(len(means)), 0)
    kept = choice_curves[np.maximum.reduceat(best_numbers, layer.first_choices)]

    kept_by_choice = kept[layer.choosers]
    leads = choice_curves - kept_by_choice if aim == "least" else kept_by_choice - choice_curves
    return kept, leads
