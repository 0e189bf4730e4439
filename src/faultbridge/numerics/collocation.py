"""One step of the equation y' = inflow - rate * y, for many states at once and for any rate.

Over a step, each *curve* y is a polynomial: a row of Legendre coefficients, with the step scaled to length 1. The first
coefficient is thus the curve's mean. The method is Radau collocation, which is stable however long the step is against
the rate. The polynomial is put back into the equation, and what is left over, the *residual*, tells the caller whether
the step was short enough.

SciPy's `Radau` solver only estimates its error, and factors a matrix of all states. Here the residual is a bound, and
each state is solved on its own.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array

DEGREE = 12
_FEW_STATES = 24  # up to here, one call of a dense solver is faster than our loop over the coefficients


def _integration_matrix() -> Array:
    """Return the matrix that takes the coefficients of a slope to those of its integral from 0."""
    matrix = np.zeros((DEGREE + 1, DEGREE))
    matrix[0, 0] = 1 / 2
    for order in range(DEGREE):
        matrix[order + 1, order] = 1 / (4 * order + 2)
        if order > 0:
            matrix[order - 1, order] = -1 / (4 * order + 2)
    return matrix


def _bernstein_matrix() -> Array:
    """Return the matrix with the Bernstein coefficients of each Legendre polynomial in a row."""
    matrix = np.zeros((DEGREE + 1, DEGREE + 1))
    for order, place in np.ndindex(matrix.shape):
        total = 0
        for i in range(min(order, place) + 1):
            sign = (-1) ** (order + i)
            total += sign * math.comb(order, i) ** 2 * math.comb(DEGREE - order, place - i)
        matrix[order, place] = total / math.comb(DEGREE, place)
    return matrix


def _radau_conditions() -> Array:
    """Return the matrix that takes a residual to 0.

    The residual may have only its last two coefficients, and they must cancel at the end of the step.
    """
    matrix = np.eye(DEGREE, DEGREE + 1)
    matrix[-1, -1] = 1
    return matrix


_INTEGRAL = _integration_matrix()
_BERNSTEIN = _bernstein_matrix()
_CONDITIONS = _radau_conditions()
_COUPLING = _CONDITIONS @ _INTEGRAL  # tridiagonal


class Step(NamedTuple):
    """The result of one step. Each field has a row for each state."""

    curves: Array
    ends: Array  # the values at the end of the step
    residuals: Array  # by how much the curve misses its equation at any moment, at most


def advance(start: Array, inflow: Array, rates: Array) -> Step:
    """Take one step from the values `start`. The inflow has a curve for each state.

    The inflow and the rates are per step, not per unit of time.
    """
    # With y = start + the integral of the slope, Radau's conditions are a linear system for the slope.
    right_side = _CONDITIONS @ inflow.T
    right_side[0] -= rates * start
    slopes = _solve_for_slopes(right_side, rates)

    curves = _INTEGRAL @ slopes
    curves[0] += start
    mean_slopes = slopes[0]

    residual = rates * curves - inflow.T
    residual[:-1] += slopes
    # Each Legendre polynomial stays between -1 and 1.
    residual_bounds = np.abs(residual).sum(axis=0)
    return Step(curves.T, start + mean_slopes, residual_bounds)


def _solve_for_slopes(right_side: Array, rates: Array) -> Array:
    """Solve (identity + rate * coupling) slope = right side, with a column for each state."""
    if len(rates) > _FEW_STATES:
        return _solve_tridiagonal(right_side, rates)
    systems = np.eye(DEGREE) + rates[:, None, None] * _COUPLING
    solutions = np.linalg.solve(systems, right_side.T[:, :, None])
    return solutions[:, :, 0].T.astype(float, copy=False)


def _solve_tridiagonal(right_side: Array, rates: Array) -> Array:
    """Run Thomas's algorithm for all states at once.

    The two side diagonals have opposite signs, so the pivots only grow and no rows need to be exchanged.
    """
    pivots = 1 + np.outer(_COUPLING.diagonal(), rates)
    below = np.outer(_COUPLING.diagonal(-1), rates)
    above = np.outer(_COUPLING.diagonal(1), rates)
    slopes = right_side.copy()
    for order in range(1, DEGREE):
        factor = below[order - 1] / pivots[order - 1]
        pivots[order] -= factor * above[order - 1]
        slopes[order] -= factor * slopes[order - 1]
    slopes[-1] /= pivots[-1]
    for order in reversed(range(DEGREE - 1)):
        slopes[order] = (slopes[order] - above[order] * slopes[order + 1]) / pivots[order]
    return slopes


def floor_of(curves: Array) -> Array:
    """Return a value below which each curve never falls: the least of its Bernstein coefficients."""
    least: Array = (_BERNSTEIN.T @ curves.T).min(axis=0)
    return least


def values_at(curves: Array, fraction: float) -> Array:
    """Return the value of each curve after this fraction of the step."""
    point = 2 * fraction - 1  # NumPy's Legendre polynomials run from -1 to 1
    values: Array = curves @ np.polynomial.legendre.legvander(point, DEGREE)[0]
    return values


class StepLength:
    """The length of the next step. It halves after a step that was too long, and otherwise doubles."""

    def __init__(self, first: float) -> None:
        self.length = first
        self._just_halved = False

    def reject(self, length: float) -> None:
        """Note that a step of this length was too long."""
        self.length = length / 2
        self._just_halved = True

    def accept(self) -> None:
        """Note a good step. A length that has just failed is not tried again at once."""
        if not self._just_halved:
            self.length *= 2
        self._just_halved = False
