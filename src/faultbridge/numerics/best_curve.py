"""The best survival curve of a model with choices: for each time, the best that a strategy with a clock can do.

No one strategy need attain the curve, since each time may have its own. So it is a bound, and is computed as one.

The *value* of a state is its best chance to survive the time that is left. As in `policies`, all values are followed
from no time left onwards, in steps within which each is a polynomial. Beside its polynomial, each state has a *margin*
by which its true value may be greater. A step adds to it the residual of a timed state, and what an instant state loses
by keeping one choice. The equations are monotone, so polynomial plus margin is an upper bound however long the steps
are. Their length only decides how tight it is.

It rests on the model having no cycle, as `lump_choices` has checked.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array, Mask
from faultbridge.numerics.automaton import Aim, Automaton, InstantStates, TimedStates
from faultbridge.numerics.choices import FAILED
from faultbridge.numerics.collocation import DEGREE, StepLength, advance, floor_of
from faultbridge.numerics.deadline import TimedReachability
from faultbridge.numerics.graph import StateGraph
from faultbridge.numerics.policies import keep_best_choices

_STEP_DEFECT = 2e-10  # what a step may add to the curve, relative to the curve's mean so far
_TAIL_DEFECT = 1e-3  # and relative to its present value, so that the tail keeps falling
_TRIES_AT_ONE_PRECISION = 150  # after so many steps the next may be ten times as rough, which limits the work
_NEGLIGIBLE = 1e-18  # below this fraction of its start, the curve is not followed further


class _Step(NamedTuple):
    values: Array  # by state, at the end of the step
    margins: Array  # likewise
    curve: Array  # of the initial state, with its margin
    defect: float  # roughly what the step adds to the margin of the initial state


class BestCurve:
    """Stands in for a `Chain` whose outcomes are "works" and "has failed". `graph` comes from `lump_choices`."""

    outcomes = (0, 1)
    cheap = False

    def __init__(self, graph: StateGraph) -> None:
        self.graph = graph
        self._automaton = Automaton(graph, goal=[FAILED], barred=())
        layers = self._automaton.layers
        assert layers is not None
        self._layers = layers
        self.fastest = self._automaton.fastest

        self._values = 1 - self._automaton.goal
        self._margins = np.zeros(self._automaton.size)
        self._at_start = self._automaton.initial_value(self._values, "greatest")
        self._latest = self._at_start  # the curve's value at the last edge
        self._area = 0.0
        self._tries = 0
        self._step_length = StepLength(1 / self.fastest if self.fastest else math.inf)
        self._edges = [0.0]  # the times between the steps
        self._curves: list[Array] = []

    def at(self, times: Array) -> Array:
        """Return a row with the greatest chance to work at each time, and one with the least to have failed."""
        result = np.empty((2, len(times)))
        in_motion = np.isfinite(times) & (self.fastest > 0)
        if not in_motion.all():
            result[:, ~in_motion] = self._in_the_end[:, None]
        if in_motion.any():
            result[:, in_motion] = self._at_finite_times(times[in_motion])
        return result

    def possible_in_the_end(self) -> Mask:
        return np.array([self._can_last_for_ever, True])

    @cached_property
    def longest_wait(self) -> float:
        """The greatest mean time, from any state and under any strategy, until nothing changes any more."""
        return float(self._waits.max())

    def greatest_mttf(self) -> float:
        """Return the MTTF of the best strategy. It needs no clock, and lies below the area under the curve."""
        return math.inf if self._can_last_for_ever else float(self._waits[self.graph.initial])

    @cached_property
    def _can_last_for_ever(self) -> bool:
        return any(rows == [[]] for state, rows in enumerate(self.graph.rows) if state != FAILED)

    @cached_property
    def _waits(self) -> Array:
        return self._without_deadline(np.zeros(self._automaton.size), "greatest", counts_time=True)

    @cached_property
    def _in_the_end(self) -> Array:
        failed = self._automaton.goal
        lasting = self._without_deadline(1 - failed, "greatest")
        failing = self._without_deadline(failed, "least")
        return np.array([lasting[self.graph.initial], failing[self.graph.initial]])

    def _without_deadline(self, at_rest: Array, aim: Aim, *, counts_time: bool = False) -> Array:
        """Return the best mean, from each state, of the value at which it comes to rest, or of the time until then."""
        values = at_rest.copy()
        for layer in self._layers:
            if isinstance(layer, TimedStates):
                values[layer.states] = (float(counts_time) + layer.rates.times(values)) / layer.leaving
            else:
                values[layer.states] = layer.best(layer.choices.times(values), aim)
        return values

    def _at_finite_times(self, times: Array) -> Array:
        while not self._curves or (self._edges[-1] < times.max() and not self._has_died_out()):
            self._try_step()
        edges = np.array(self._edges)
        followed = np.minimum(times, edges[-1])
        steps = np.maximum(np.searchsorted(edges, followed) - 1, 0)
        fractions = (followed - edges[steps]) / np.diff(edges)[steps]
        basis = np.polynomial.legendre.legvander(2 * fractions - 1, DEGREE)
        surviving = (np.array(self._curves)[steps] * basis).sum(axis=1).clip(0, 1)

        # By Markov's inequality, a wait of e times the longest mean wait is survived with a chance of at most 1 / e.
        waits_beyond = (times - followed) / (math.e * self.longest_wait)
        surviving *= np.exp(np.minimum(1 - waits_beyond, 0))
        return np.array([surviving, 1 - surviving])

    def _has_died_out(self) -> bool:
        return not self._can_last_for_ever and self._latest <= _NEGLIGIBLE * self._at_start

    def _try_step(self) -> None:
        """Take one more step, or learn that it must be shorter."""
        length = self._step_length.length
        if not self._can_last_for_ever:
            # A margin dies away by steps rather than by time, so ever longer steps would leave the curve a long tail.
            length = min(length, 2 * self.longest_wait)
        step = self._step(length)
        self._tries += 1
        if step.defect > self._allowed_defect():
            self._step_length.reject(length)
            return
        self._values, self._margins = step.values, step.margins
        self._curves.append(step.curve)
        self._edges.append(self._edges[-1] + length)
        self._area += float(step.curve[0]) * length
        self._latest = float(step.curve.sum())  # each Legendre polynomial ends at 1
        self._step_length.accept()

    def _allowed_defect(self) -> float:
        mean = self._area / self._edges[-1] if self._curves else self._at_start
        roughness = 10.0 ** (self._tries // _TRIES_AT_ONE_PRECISION)
        return roughness * min(_STEP_DEFECT * mean, _TAIL_DEFECT * self._latest)

    def _step(self, length: float) -> _Step:
        curves = np.zeros((self._automaton.size, DEGREE + 1))
        curves[:, 0] = self._values  # the states in which a run has ended keep these constant curves
        values, margins = self._values.copy(), self._margins.copy()
        widest = np.zeros(self._automaton.size)  # the greatest margin during the step
        visits, entering = self._exposures
        defect = 0.0
        for layer in self._layers:
            states = layer.states
            if isinstance(layer, TimedStates):
                jumps = layer.leaving * length
                step = advance(self._values[states], layer.rates.times(curves) * length, jumps)
                curves[states], values[states] = step.curves, step.ends
                # The margin follows the state's own equation, with the residual and its successors' margins as inflow.
                retained = -np.expm1(-jumps) / jumps
                inflow = step.residuals + layer.rates.times(widest) * length
                margins[states] = self._margins[states] * np.exp(-jumps) + inflow * retained
                widest[states] = np.maximum(self._margins[states], margins[states])
                defect += float(visits[states] @ (step.residuals * retained))
            else:
                curves[states], leads = keep_best_choices(layer, layer.choices.times(curves), "greatest")
                least_leads = floor_of(leads)
                widest[states] = layer.best(layer.choices.times(widest) - least_leads, "greatest")
                meetings = np.minimum(visits[states], entering[states] * length)
                defect += float(meetings @ layer.best(-least_leads, "greatest"))

        curve = curves[self.graph.initial].copy()
        curve[0] += widest[self.graph.initial]
        return _Step(values, margins, curve, defect)

    @cached_property
    def _exposures(self) -> tuple[Array, Array]:
        """Bound the chance to visit each state, and the rate into each instant one, which is vast at time 0."""
        visits, entering = np.zeros((2, self._automaton.size))
        visits[self.graph.initial] = 1
        entering[self.graph.initial] = 1e100
        for layer in reversed(self._layers):
            visited = visits[layer.states] = np.minimum(visits[layer.states], 1)
            if isinstance(layer, InstantStates):
                layer.choices.spread(visited[layer.choosers], visits)
                layer.choices.spread(entering[layer.states][layer.choosers], entering)
            else:
                layer.rates.spread(visited / layer.leaving, visits)
                layer.rates.spread(visited, entering)
        return visits, entering


class BestAtDeadlines(BestCurve):
    """The same bound, computed for each time by itself, so that a tiny chance to have failed keeps its digits."""

    def least_failing(self, time: float) -> float:
        """Return a probability of failing by this time that no strategy gets below."""
        return self._reaching_failure.at_least(time)

    def _at_finite_times(self, times: Array) -> Array:
        failing = np.array([self.least_failing(time) for time in times.tolist()])
        return np.array([1 - failing, failing])

    @cached_property
    def _reaching_failure(self) -> TimedReachability:
        return TimedReachability(self.graph, goal=[FAILED])
