"""Refine bounds until they are within a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from faultbridge.numerics.arrays import Array

# The solvers are precise to a relative 5e-7 or better, and a printed number to 5e-8. Each bound is moved outwards by
# more than their sum. The solver for chains keeps that precision down to 1e-70, so an absolute error is added.
RELATIVE_ERROR = 1e-6
_ABSOLUTE_ERROR = 1e-76

_LEAST_GROWTH = 1.15
_MOST_GROWTH = 3.0
_AIM = 0.85  # of the tolerance; a near miss would cost a further round


@dataclass(frozen=True)
class Effort:
    """Where bounding takes over from solving exactly, and with how much it starts."""

    exact_states: int = 4096  # a cluster whose events can be in no more states is built in full
    first_states: int = 1000
    exact_nodes: int = 1 << 18  # a decision diagram that fits into so many is built in full
    first_nodes: int = 32


class Ranges(NamedTuple):
    """Bounds on the least and on the greatest value over the open choices, with an entry for each question."""

    least_low: Array
    least_high: Array
    greatest_low: Array
    greatest_high: Array

    @staticmethod
    def between(low: Array, high: Array) -> Ranges:
        """For bounds that hold however the choices are made."""
        return Ranges(low, high, low, high)

    def widened(self) -> Ranges:
        """Allow for the error of the arithmetic."""
        return Ranges(
            _lowered(self.least_low),
            _raised(self.least_high),
            _lowered(self.greatest_low),
            _raised(self.greatest_high),
        )

    def within(self, other: Ranges) -> Ranges:
        """Return the better of each two bounds."""
        return Ranges(
            np.maximum(self.least_low, other.least_low),
            np.minimum(self.least_high, other.least_high),
            np.maximum(self.greatest_low, other.greatest_low),
            np.minimum(self.greatest_high, other.greatest_high),
        )

    @property
    def gap(self) -> float:
        """The greatest fraction by which an upper bound exceeds its lower one."""
        return max(
            gap_between(self.least_low, self.least_high), gap_between(self.greatest_low, self.greatest_high)
        )


class Bounding(Protocol):
    """A method that bounds some values, and can be made to work harder."""

    @property
    def states(self) -> int:
        """The size of its largest model."""

    def ranges(self) -> Ranges | None:
        """Return the bounds at the present effort, or None if it turns out to have none."""

    def refine(self, growth: float) -> bool:
        """Raise the effort by about this factor. Return False if that cannot help any more."""


def narrowing(method: Bounding, tolerance: float) -> Iterator[Ranges]:
    """Yield ever closer bounds. The last are within the tolerance, unless the method cannot get there."""
    best: Ranges | None = None
    growth = _MOST_GROWTH
    while (found := method.ranges()) is not None:
        earlier_gap = math.inf if best is None else best.gap
        best = found.widened() if best is None else best.within(found.widened())
        yield best
        if best.gap <= tolerance:
            return
        growth = _next_growth(growth, earlier_gap / best.gap, best.gap / (_AIM * tolerance))
        if not method.refine(growth):
            return


def _next_growth(growth: float, gained: float, missing: float) -> float:
    """The last `growth` has divided the gap by `gained`. Guess by a power law what divides it by `missing`."""
    if not 1 < gained < math.inf:
        return _MOST_GROWTH
    rounds = min(1.0, math.log(missing) / math.log(gained) * math.log(growth) / math.log(_MOST_GROWTH))
    return max(_LEAST_GROWTH, math.pow(_MOST_GROWTH, rounds))


def gap_between(low: Array, high: Array) -> float:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return float(np.where(high <= low, 0.0, high / low - 1).max())


def _lowered(bound: Array) -> Array:
    return np.maximum(bound * (1 - RELATIVE_ERROR) - _ABSOLUTE_ERROR, 0.0)


def _raised(bound: Array) -> Array:
    return bound * (1 + RELATIVE_ERROR) + _ABSOLUTE_ERROR
