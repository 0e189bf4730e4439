"""The measures of availability: what a method must give for them, and how a request is answered from that.

docs/repair.md defines them. An infinite time stands for the long run.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, Measurement
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.quadrature import area_under_rising
from faultbridge.support.errors import UnsupportedError

_SAME_PROBABILITY = 1e-6  # relative


class Availability(Protocol):
    """A method for the measures of one net."""

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        """Return the probability of being down at each time. For infinity, it is the long-run share of time."""

    def time_down(self, times: Sequence[float]) -> list[float]:
        """Return the mean time spent down up to each time. All are finite and above 0."""

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        """Return the expected number of system failures up to each time. All are finite."""

    def failure_frequency(self) -> float:
        """Return the system failures per unit of time, in the long run."""


class UnderRepair(Availability, Protocol):
    """A method for a net that is not permanent. It also gives the first failure."""

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """An infinite time gives the probability of ever failing."""

    def mttf(self) -> Bounds: ...


class PermanentFailure:
    """The availability of a system that stays down once it has failed. All follows from its unreliability."""

    def __init__(self, unreliability: Callable[[Sequence[float]], list[Bounds]]) -> None:
        self._unreliability = unreliability

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        return self._unreliability(times)

    def time_down(self, times: Sequence[float]) -> list[float]:
        self._curve(np.array(times))  # where choices matter, this refuses before the long work
        return [area_under_rising(self._curve, time) for time in times]

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        return self._unreliability(times)

    def failure_frequency(self) -> float:
        return 0.0

    def _curve(self, times: Array) -> Array:
        answers = self._unreliability(times.tolist())
        if not all(math.isclose(each.min, each.max, rel_tol=_SAME_PROBABILITY) for each in answers):
            raise UnsupportedError(
                "--mean-unavailability is not supported where open choices change the unavailability, since the "
                "best choice for one time need not be the best for another; --unavailability gives min and max"
            )
        return np.array([each.max for each in answers], dtype=float)


def availability_results(request: Request, method: Availability) -> list[Measurement]:
    """Return the unavailabilities, the mean unavailabilities and the failures, each in the order asked."""
    # An average up to 0 is the value at 0, and one up to infinity is the long run.
    averaged = [time for time in request.mean_unavailability if 0 < time < math.inf]
    points = [
        *request.unavailability,
        *(time for time in request.mean_unavailability if time not in averaged),
    ]
    counted = [time for time in request.failures if time < math.inf]
    if math.inf in request.failures:
        points.append(math.inf)

    unavailability = dict(zip(points, method.unavailability(points), strict=True))
    failures = dict(zip(counted, method.failures(counted), strict=True))
    mean = dict(unavailability)
    for time, time_down in zip(averaged, method.time_down(averaged), strict=True):
        share = min(1.0, time_down / time)
        mean[time] = Bounds(share, share)

    results = [_measurement("unavailability", time, unavailability[time]) for time in request.unavailability]
    results += [_measurement("mean_unavailability", time, mean[time]) for time in request.mean_unavailability]
    for time in request.failures:
        if time < math.inf:
            results.append(_measurement("failures", time, failures[time]))
        else:
            results += _long_run_failures(method.failure_frequency(), unavailability[time])
    return results


def _measurement(measure: str, time: float, bounds: Bounds) -> Measurement:
    return Measurement(bounds.min, bounds.max, measure=measure, time=time)


def _long_run_failures(frequency: float, unavailability: Bounds) -> list[Measurement]:
    """Return the frequency w, the MTBF 1 / w, and the mean down time U / w."""

    def per_failure(share_of_time: float) -> float:
        if not share_of_time:
            return 0.0
        return share_of_time / frequency if frequency else math.inf

    mtbf = per_failure(1.0)
    shortest, longest = per_failure(float(unavailability.min)), per_failure(float(unavailability.max))
    return [
        Measurement(frequency, frequency, measure="failure_frequency"),
        Measurement(mtbf, mtbf, measure="mtbf"),
        Measurement(shortest, longest, measure="mean_down_time"),
    ]
