"""Every measure of a net that each inspection leaves as new. `reductions/renewing.py` says what that rests on.

The curve without repair comes from the methods for permanent failures, with all their clusters and reductions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.tree import Periodic
from faultbridge.numerics import renewal
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.renewal import Curve
from faultbridge.reductions.renewing import renewing_schedule, without_repair
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.runtime.worker import stage

Renewals = renewal.Periodic | renewal.Erlang
# From a permanent net to its curve, or to None if open choices leave it no single one.
CurveOf = Callable[[Net], Curve | None]

# A part with fewer states is quicker as a chain, since a whole tree asks it about very many times.
FEWEST_STATES_OF_RENEWED_PART = 300


def renewals_of(net: Net, curve_of: CurveOf) -> Renewals | None:
    """Return the renewals of a net with one output, or None if its inspections do not leave it as new."""
    schedule = renewing_schedule(net) if is_on(Reduction.RENEWAL) else None
    permanent = None if schedule is None else without_repair(net)
    curve = None if permanent is None else curve_of(permanent)
    if schedule is None or curve is None:
        return None
    note_fired(Reduction.RENEWAL)
    stage("solving the renewal equations", "Ask for fewer times, or try a higher limit.")
    if isinstance(schedule, Periodic):
        return renewal.Periodic(curve, Fraction(schedule.period.value))
    return renewal.Erlang(curve, schedule.phases, float(schedule.rate))


class Renewed:
    """An `availability.UnderRepair`. In the long run, each measure is that of one gap, over its mean length."""

    def __init__(self, renewals: Renewals) -> None:
        self._renewals = renewals

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        ever = float(self._renewals.failing_per_gap > 0)
        return chances_at(times, lambda finite: self._renewals.first_failure(finite)[0], lambda: ever)

    def mttf(self) -> Bounds:
        """It takes 1 / p gaps on average, if each has a failure with the probability p."""
        failing = self._renewals.failing_per_gap
        time = self._renewals.up_per_gap / failing if failing else math.inf
        return Bounds(time, time)

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        renewals = self._renewals
        return chances_at(times, renewals.down, lambda: renewals.down_per_gap / renewals.mean_gap)

    def time_down(self, times: Sequence[float]) -> list[float]:
        durations: list[float] = self._renewals.time_down(np.array(times, dtype=float)).tolist()
        return durations

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        counts = self._renewals.failures(np.array(times, dtype=float))
        return [Bounds(count, count) for count in counts.tolist()]

    def failure_frequency(self) -> float:
        return self._renewals.failing_per_gap / self._renewals.mean_gap


def chances_at(
    times: Sequence[float], at_finite: Callable[[Array], Array], at_infinity: Callable[[], float]
) -> list[Bounds]:
    """Return a probability for each time. Each of the two methods is asked only if it has a time to answer for."""
    asked = np.array(times, dtype=float)
    is_finite = np.isfinite(asked)
    chances = np.empty(len(asked))
    if is_finite.any():
        chances[is_finite] = at_finite(asked[is_finite])
    if not is_finite.all():
        chances[~is_finite] = at_infinity()
    return [Bounds(chance, chance) for chance in chances.clip(0, 1).tolist()]
