"""Bound the measures of a net with repair up to a time, from the likely states of the whole net.

Repair keeps a system near the state in which all works, so few states hold nearly all the probability. A lost run
counts as up from then on for the lower bound, and as down for the upper one.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from faultbridge.analysis.bounds.exploration import Exploration
from faultbridge.analysis.bounds.explored_chain import ExploredChain
from faultbridge.analysis.bounds.narrowing import Effort, Ranges
from faultbridge.analysis.exact.cluster import announce
from faultbridge.analysis.exact.repair_chain import clocks_of
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.net import Net
from faultbridge.numerics.cyclic.clocks import distinct_strikes
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.cyclic.flow import TIME_DOWN


class UnderRepair:
    """A `narrowing.Bounding` for the unavailability at the `times`, and then its mean up to the `averaged` times.

    With `until_failure` the system stays down, so that its unavailability is the net's unreliability.
    """

    def __init__(
        self,
        net: Net,
        options: Options,
        effort: Effort,
        times: Sequence[float],
        averaged: Sequence[float] = (),
        *,
        until_failure: bool,
    ) -> None:
        announce(net)
        self._times = [*times, *averaged]
        self._points = len(times)
        self._clocks = clocks_of(net)
        self._strikes = distinct_strikes(self._clocks)
        names = list(net.fixed_times)
        together = [[names[position] for position in sorted(strike)] for strike in self._strikes]
        options = replace(options, until_failure=until_failure, strikes=together, read_at_rest=True)
        strike_rate = max((1 / float(clock.period) for clock in self._clocks), default=1.0)
        self._exploration = Exploration(
            build_machine(net, options), until_failure=until_failure, strike_rate=strike_rate
        )
        self._exploration.grow_to(effort.first_states, max(self._times))
        self._loses_runs = True

    @property
    def states(self) -> int:
        return self._exploration.size

    def ranges(self) -> Ranges:
        explored = ExploredChain(self._exploration, self._clocks, self._strikes)
        low, lost = np.zeros(len(self._times)), np.zeros(len(self._times))
        for position, stretch in enumerate(Course(explored.chain).at(self._times)):
            time = self._times[position]
            lost[position] = stretch.mass[0, explored.is_lost].sum()
            if position < self._points or not time:
                low[position] = stretch.mass[0, explored.chain.down].sum()
            else:
                low[position] = stretch.totals[0, TIME_DOWN] / time
        self._loses_runs = bool(lost.any())
        return Ranges.between(low, low + lost)

    def refine(self, growth: float) -> bool:
        if not (self._loses_runs and self._exploration.is_frontier.any()):
            return False
        self._exploration.grow_to(math.ceil(self.states * growth), max(self._times))
        return True
