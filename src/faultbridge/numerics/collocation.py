"""One step of the equation y' = inflow - rate * y, for many states at once and for any rate.

Over a step, each curve is a polynomial: a row of Legendre coefficients, with the step scaled to length 1. The method
is Radau collocation, which is stable however long the step is against the rate. The polynomial is put back into the
equation, and what is left over, the *residual*, tells the caller whether the step was short enough.
"""

from __future__ import annotations

import math

import numpy as np

from faultbridge.numerics.sparse import Array

DEGREE = 12
_FEW_STATES = 24  # up to here, one call of a dense solver is faster than our loop over the coefficients


def _integration() -> Array:
    """Return the matrix that takes the coefficients of a slope to those of its integral from 0."""
    matrix = np.zeros((DEGREE + 1, DEGREE))
    matrix[0, 0] = 1 / 2
    for order in range(DEGREE):
        matrix[order + 1, order] = 1 / (4 * order + 2)
        if order:
            matrix[order - 1, order] = -1 / (4 * order + 2)
    return matrix


def _to_bernstein() -> Array:
    """Return the matrix with the Bernstein coefficients of each Legendre polynomial in a row."""
    matrix = np.zeros((DEGREE + 1, DEGREE + 1))
    for order, place in np.ndindex(matrix.shape):
        terms = [
            (-1) ** (order + i) * math.comb(order, i) ** 2 * math.comb(DEGREE - order, place - i)
            for i in range(min(order, place) + 1)
        ]
        matrix[order, place] = sum(terms) / math.comb(DEGREE, place)
    return matrix


_INTEGRAL = _integration()
_BERNSTEIN = _to_bernstein()
# Radau's conditions: the residual has only its last two coefficients, and they cancel at the end of the step.
_CONDITIONS = np.eye(DEGREE, DEGREE + 1)
_CONDITIONS[-1, -1] = 1
_COUPLING = _CONDITIONS @ _INTEGRAL  # tridiagonal


def advance(start: Array, inflow: Array, rates: Array) -> tuple[Array, Array, Array]:
    """Return each state's curve, its value at the end of the step, and a bound on its residual.

    The inflow and the rates are per step, not per unit of time.
    """
    drive = _CONDITIONS @ inflow.T
    drive[0] -= rates * start
    slopes = _slopes(drive, rates)
    curves = _INTEGRAL @ slopes
    curves[0] += start
    residual = rates * curves - inflow.T
    residual[:-1] += slopes
    return curves.T, start + slopes[0], np.abs(residual).sum(axis=0)


def _slopes(drive: Array, rates: Array) -> Array:
    """Solve (identity + rate * coupling) slope = drive, with a column for each state."""
    if len(rates) <= _FEW_STATES:
        systems = np.eye(DEGREE) + rates[:, None, None] * _COUPLING
        return np.linalg.solve(systems, drive.T[:, :, None])[:, :, 0].T.astype(float, copy=False)
    # The two side diagonals have opposite signs, so the pivots only grow and no rows need to be exchanged.
    pivots = 1 + np.outer(_COUPLING.diagonal(), rates)
    below = np.outer(_COUPLING.diagonal(-1), rates)
    above = np.outer(_COUPLING.diagonal(1), rates)
    slopes = drive.copy()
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
    values: Array = curves @ np.polynomial.legendre.legvander(2 * fraction - 1, DEGREE)[0]
    return values


class StepLength:
    """Halves after a step that was too long, and doubles after two in a row that were not."""

    def __init__(self, first: float) -> None:
        self.length = first
        self._just_halved = False

    def reject(self, length: float) -> None:
        self.length = length / 2
        self._just_halved = True

    def accept(self) -> None:
        if not self._just_halved:
            self.length *= 2
        self._just_halved = False
