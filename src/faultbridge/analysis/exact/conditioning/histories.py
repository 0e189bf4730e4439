"""A rule for integrating over the times at which the shared events fail, with a proven bound on its error.

Fix which d of them fail within the mission, and in which order. Their times then fill a simplex, and a product of
Gauss rules with n points each is exact on it for polynomials of a degree below 2n.

Uniformise all else that depends on these times at one rate. The integrand is then a sum over the number m of jumps.
Its term m is a polynomial of degree m, and lies between 0 and the Poisson probability of m jumps. So the rule is exact
for all terms below 2n. Its weights are positive, and so it misses at most the probability of 2n or more jumps, times
the volume.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array

_MOST_POINTS = 300  # along one axis


class Rule(NamedTuple):
    """How to integrate over the histories in which just these shared events fail, given by their numbers."""

    failing: tuple[int, ...]
    open_end: bool  # is the end of the history integrated over too? Otherwise it is the end of the mission
    points: int = 1  # along each axis; with 0 these histories are left out
    error: float = 0.0  # at most, absolute

    @property
    def dimensions(self) -> int:
        return len(self.failing) + self.open_end

    @property
    def size(self) -> int:
        return math.factorial(len(self.failing)) * int(self.points**self.dimensions)

    def refined(self, volume: float, jumps: float, allowed: float) -> Rule:
        """Return the smallest rule with an error of at most `allowed`, or else the largest that there is.

        `volume` is the integral if the integrand were at its greatest, and `jumps` is their mean number.
        """
        if not self.dimensions:
            return self
        for points in range(_MOST_POINTS + 1):
            error = volume * poisson_tail(jumps, 2 * points)
            if error <= allowed:
                break
        return self._replace(points=points, error=error)


def poisson_tail(mean: float, least: int) -> float:
    """Return an upper bound on the probability of `least` or more jumps, from a geometric series."""
    if least <= mean:
        return 1.0
    if not mean:
        return 0.0
    first = math.exp(least * math.log(mean) - mean - math.lgamma(least + 1))
    return min(1.0, first / (1 - mean / (least + 1)))


def histories(rules: Sequence[Rule], exposures: Array) -> tuple[Array, Array]:
    """Return a row for each history, and the weights. `exposures` has rate times mission for each shared event.

    A row has the time of each shared event, which is infinite if it does not fail, and then the end of the history.
    All are shares of the mission.
    """
    all_times = [np.empty((0, len(exposures) + 1))]
    all_weights = [np.empty(0)]
    for rule in rules:
        if not rule.points:
            continue
        failing = list(rule.failing)
        nodes, weights = _simplex(rule.dimensions, rule.points)
        orders = np.array(list(permutations(range(len(failing)))), dtype=int)
        times = np.full((rule.size, len(exposures) + 1), math.inf)
        times[:, failing] = nodes[:, orders].reshape(rule.size, len(failing))
        times[:, -1] = np.repeat(nodes[:, -1], len(orders)) if rule.open_end else 1.0
        at_risk = np.minimum(times[:, :-1], times[:, -1:])
        density = exposures[failing].prod() * np.exp(-at_risk @ exposures)
        all_times.append(times)
        all_weights.append(np.repeat(weights, len(orders)) * density)
    return np.vstack(all_times), np.concatenate(all_weights)


@lru_cache(maxsize=64)
def _simplex(dimensions: int, points: int) -> tuple[Array, Array]:
    """Return nodes with 0 < x1 < x2 < ... < 1, and their weights. Each coordinate is a share of the next."""
    nodes = np.empty((1, 0))
    weights: Array = np.ones(1)
    for below in range(dimensions):
        last, of_last = _gauss(points, below)
        scaled = np.kron(last[:, None], nodes) if below else np.empty((points, 0))
        nodes = np.column_stack([scaled, np.repeat(last, len(weights))])
        weights = np.outer(of_last, weights).ravel()
    return nodes, weights


def _gauss(points: int, power: int) -> tuple[Array, Array]:
    """Return the Gauss rule for the weight x^power on [0, 1].

    It comes from the recurrence of the Jacobi polynomials, since SciPy takes longer to import than a tree to solve.
    """
    degrees = np.arange(1, points)
    sums = 2 * degrees + power
    diagonal = np.concatenate([[power / (power + 2)], power**2 / (sums * (sums + 2))])
    beside = 2 * degrees * (degrees + power) / (sums * np.sqrt(sums**2 - 1.0))
    roots, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))
    return (roots + 1) / 2, vectors[0] ** 2 / (power + 1)
