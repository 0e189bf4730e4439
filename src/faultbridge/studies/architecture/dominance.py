"""When one design beats another."""

from __future__ import annotations

from typing import NamedTuple

from faultbridge.analysis.simulation import Interval

_PRECISION = 1e-6  # of `check`, relative: a smaller difference between two designs proves nothing


class Score(NamedTuple):
    """The two figures by which designs are compared."""

    cost: float
    unreliability: Interval

    def dominates(self, other: Score) -> bool:
        """Whether this is better in cost or unreliability and no worse in the other, beyond all doubt."""
        at_its_worst = self.unreliability.high
        other_at_its_best = other.unreliability.low
        if self.cost < other.cost:
            return at_its_worst <= other_at_its_best * (1 + _PRECISION)
        if self.cost == other.cost:
            return at_its_worst < other_at_its_best * (1 - _PRECISION)
        return False

    def rules_out(self, cost: float, least_unreliability: float) -> bool:
        """Whether this dominates any design with that cost and that bound, and all that such a design dominates.

        The margin covers the error of the check that is saved, and the allowance in `dominates`.
        """
        return self.cost <= cost and self.unreliability.high < least_unreliability * (1 - 3 * _PRECISION)
