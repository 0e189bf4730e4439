"""The figures of docs/safety-function.md, against the integral over the structure function."""

import math

from common import MODELS, close
from scipy.integrate import quad

import faultbridge


def unavailability(time):
    def down(rate):
        return -math.expm1(-rate * (time % 8760))

    transmitter = down(0.95 * 4e-7)
    detected = 1e-6 / (1e-6 + 1 / 8) * -math.expm1(-(1e-6 + 1 / 8) * time)
    voted = 3 * transmitter**2 - 2 * transmitter**3
    causes = [voted, down(0.05 * 4e-7), down(2e-8), detected, down(0.95 * 2.5e-6) ** 2, down(0.05 * 2.5e-6)]
    return 1 - math.prod(1 - cause for cause in causes)


def test_the_pfd_avg_and_the_peak():
    first, later = (quad(unavailability, start, start + 8760, epsabs=0)[0] / 8760 for start in (0, 8760))
    result = faultbridge.check(
        MODELS / "overpressure-trip.yaml", unavailability=8759, mean_unavailability=[175200, math.inf]
    )
    expected = [unavailability(8759), (first + 19 * later) / 20, later]
    assert [answer.max for answer in result.results] == close(expected, 1e-8)
