"""The gain and the bias of each state of a CTMC, to far more digits than a float has.

The *gain* of a state is the share of time down in the long run, if the chain starts there. Its *bias* is how much more
time is spent down than the gain accounts for, in all. Only differences of biases mean anything.

A decision may be met 1e12 times before the system first fails. Then two options differ in the twelfth digit of their
values, and yet one doubles the MTTF. So the equations are solved in floats, what they miss is worked out in long
decimals, and that is solved for again. The caller sets the context of these decimals to `DIGITS`.

As in `elimination.py`, each component is cut open at a *hub*. What is left is soon over, and so floats can solve it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import gmres, splu

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.building import matrix_of
from faultbridge.numerics.cyclic.chain import Sparse
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import strong_components

DIGITS = 100
ZERO, ONE = Decimal(0), Decimal(1)

Weights = dict[int, Decimal]  # rates or probabilities, by the state that they lead to

_PRECISION = Decimal("1e-70")  # of a solution, relative to its largest entry
_LEAST_PROGRESS = 10  # each round must make what is missed so many times smaller
_LARGEST_FACTORISED = 1000  # states; more are solved by iteration
_STEPS_TO_FIND_HUB = 60


class Values(NamedTuple):
    """Both lists are by state."""

    gain: list[Decimal]
    bias: list[Decimal]


def chain_values(rates: Sequence[Weights], down: Sequence[bool]) -> Values:
    """Solve a chain in which no state has a rate to itself. The hub of each closed component gets the bias 0."""
    values = Values([ZERO] * len(rates), [ZERO] * len(rates))
    for states in strong_components(range(len(rates)), rates.__getitem__):
        states.sort()  # so that the same component always gets the same hub
        component = _Component(states, rates)
        cost = [ONE if down[state] else ZERO for state in states]
        gain, bias = component.values_if_left(cost, values) if component.is_left else component.values(cost)
        for position, state in enumerate(states):
            values.gain[state] = gain[position]
            values.bias[state] = bias[position]
    return values


def weighted_sum(weights: Weights, values: Sequence[Decimal]) -> Decimal:
    return sum([weight * values[state] for state, weight in weights.items()], ZERO)


class _Component:
    """States that all reach each other. Every list is by their positions."""

    def __init__(self, states: list[int], rates: Sequence[Weights]) -> None:
        positions = {state: position for position, state in enumerate(states)}
        self._inside: list[Weights] = []
        self._outside: list[Weights] = []
        for state in states:
            row = rates[state].items()
            self._inside.append({positions[target]: rate for target, rate in row if target in positions})
            self._outside.append({target: rate for target, rate in row if target not in positions})
        self._leaving = [sum(rates[state].values(), ZERO) for state in states]
        self.is_left = any(self._outside)

        self._hub = 0
        if len(states) > 1:
            jumps = self._jumps()
            self._hub = _most_visited(jumps)
            self._others = np.delete(np.arange(len(states)), self._hub)
            self._solve_roughly = _rough_solver(jumps[self._others][:, self._others])

    def values(self, cost: list[Decimal]) -> Values:
        """Solve a closed component. Its gain is the share of time down in one excursion from the hub."""
        if len(cost) == 1:
            return Values(cost, [ZERO])
        time_down, down_per_hub_time = self._until_hub(cost)
        time, time_per_hub_time = self._until_hub([ONE] * len(cost))
        gain = down_per_hub_time / time_per_hub_time
        bias = [down - gain * whole for down, whole in zip(time_down, time, strict=True)]
        return Values([gain] * len(cost), bias)

    def values_if_left(self, cost: list[Decimal], known: Values) -> Values:
        """Solve a component that is left in the end, for states whose values are `known`."""
        escapes, hub_escapes = self._until_hub([sum(row.values(), ZERO) for row in self._outside])

        def until_left(reward: list[Decimal]) -> list[Decimal]:
            before_hub, per_hub_time = self._until_hub(reward)
            from_hub = per_hub_time / hub_escapes
            return [own + (1 - escape) * from_hub for own, escape in zip(before_hub, escapes, strict=True)]

        later_gains = {known.gain[target] for row in self._outside for target in row}
        if len(later_gains) == 1:
            gain = [*later_gains] * len(cost)
        else:
            gain = until_left([weighted_sum(row, known.gain) for row in self._outside])
        excess = [
            own_cost - own_gain + weighted_sum(row, known.bias)
            for own_cost, own_gain, row in zip(cost, gain, self._outside, strict=True)
        ]
        return Values(gain, until_left(excess))

    def _until_hub(self, reward: list[Decimal]) -> tuple[list[Decimal], Decimal]:
        """Return what is earned from each state until the hub is reached or the component is left, at these rates.

        Also return what is earned for each unit of time in the hub, with the excursions that start in it.
        """
        earned = [ZERO] * len(reward)
        if len(reward) > 1:
            self._refine(earned, reward)
        return earned, reward[self._hub] + weighted_sum(self._inside[self._hub], earned)

    def _refine(self, earned: list[Decimal], reward: list[Decimal]) -> None:
        others = self._others.tolist()
        missed_before = Decimal("inf")
        while True:
            missed = [
                (reward[state] + weighted_sum(self._inside[state], earned)) / self._leaving[state]
                - earned[state]
                for state in others
            ]
            most_missed = max(map(abs, missed))
            if most_missed <= _PRECISION * max(map(abs, earned)):
                return
            correction = self._solve_roughly(np.array([float(each / most_missed) for each in missed]))
            if most_missed * _LEAST_PROGRESS > missed_before or not np.isfinite(correction).all():
                raise too_stiff()
            missed_before = most_missed
            for state, change in zip(others, correction.tolist(), strict=True):
                earned[state] += Decimal(change) * most_missed

    def _jumps(self) -> Sparse:
        """Return the probability of each next state."""
        rows = [
            {target: float(rate / leaving) for target, rate in row.items()}
            for row, leaving in zip(self._inside, self._leaving, strict=True)
        ]
        return matrix_of(rows, len(rows))


def too_stiff() -> LimitError:
    return LimitError("the rates lie so far apart that the best decisions cannot be told from the others")


def _most_visited(jumps: Sparse) -> int:
    """Return a state to which the chain soon comes back. Half of the mass stays put, so that nothing swings."""
    backwards = jumps.T.tocsr()
    mass = np.ones(jumps.shape[0])
    for _ in range(_STEPS_TO_FIND_HUB):
        mass += backwards @ mass
    return int(mass.argmax())


def _rough_solver(jumps: Sparse) -> Callable[[Array], Array]:
    """Return a function that gives x, to some digits, for the b in x = b + jumps @ x."""
    matrix = eye_array(jumps.shape[0], format="csr") - jumps

    def by_iteration(given: Array) -> Array:
        solution: Array = gmres(matrix, given, rtol=1e-10, restart=100, maxiter=5)[0]
        return solution

    if jumps.shape[0] > _LARGEST_FACTORISED:
        return by_iteration
    try:
        by_factors: Callable[[Array], Array] = splu(matrix.tocsc()).solve
    except RuntimeError:  # the matrix is singular, as far as floats can tell
        raise too_stiff() from None
    return by_factors
