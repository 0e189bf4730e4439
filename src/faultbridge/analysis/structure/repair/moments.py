"""The times at which the parts of a tree with repair are looked at.

With fixed periods the long run has no limit, only an average over one round of the inspections. Parts are independent
at each time, but not on average: two that are tested together are both at their worst just before the test. So all is
worked out at the nodes of a quadrature rule, and averaged only then.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.clocks import Clock, first_round_start, round_length, strikes
from faultbridge.support.errors import LimitError

_NODES = 10  # of the Gauss rule in each interval
_GROWTH = 3.0  # from one interval to the next
_STEPS_IN_FIRST_INTERVAL = 4.0  # at the fastest rate
_MOST_MOMENTS = 20_000


@dataclass(frozen=True, eq=False)
class Moments:
    """Times, with weights that sum to 1. With `long_run`, they are counted after endlessly many rounds."""

    times: tuple[Fraction, ...]
    weights: Array
    long_run: bool


def one_moment(time: float) -> Moments:
    """Infinity stands for the long run of a tree without fixed periods."""
    long_run = math.isinf(time)
    return Moments((Fraction(0 if long_run else repr(time)),), np.ones(1), long_run)


def over_one_round(clocks: Sequence[Clock], fastest_rate: float, pieces: int) -> Moments:
    """Return a rule for the average over a round. Each of its intervals is cut into so many `pieces`."""
    start = first_round_start(clocks)
    length = round_length(clocks)
    later_strikes = islice(strikes(clocks, start, start + length), _MOST_MOMENTS)
    nodes, node_weights = np.polynomial.legendre.leggauss(_NODES)

    times: list[Fraction] = []
    weights: list[float] = []
    for strike, next_strike in pairwise([start, *(time for time, _ in later_strikes)]):
        for left, right in pairwise(_edges(float(next_strike - strike), fastest_rate)):
            half_width = (right - left) / pieces / 2
            for piece in range(pieces):
                offsets = left + half_width * (2 * piece + 1 + nodes)
                times += [strike + Fraction(offset) for offset in offsets.tolist()]
                weights += (node_weights * half_width / float(length)).tolist()
        if len(times) > _MOST_MOMENTS:
            raise LimitError(
                f"the average over one round of the inspections, which lasts {float(length):g}, would take over "
                f"{_MOST_MOMENTS:,} points in time; ask for the unavailability at one time"
            )
    return Moments(tuple(times), np.array(weights), long_run=True)


def _edges(gap: float, fastest_rate: float) -> list[float]:
    """Cut the gap between two inspections. Repairs end soon after the first, so the intervals are short there."""
    edges = [gap]
    while edges[-1] * fastest_rate > _STEPS_IN_FIRST_INTERVAL:
        edges.append(edges[-1] / _GROWTH)
    return [0.0, *reversed(edges)]
