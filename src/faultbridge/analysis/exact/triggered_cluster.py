"""A cluster that is put together from the chains of its parts, which share only a few triggers.

`reductions.shared_triggers` finds the parts, and says what this rests on. Each is compiled through the templates and
built by Storm, like any cluster.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.analysis.exact.cluster import describe
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import TimedSemantics
from faultbridge.numerics.arrays import Array, Mask
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.uniformisation import longest_path
from faultbridge.reductions.shared_triggers import triggered_parts
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError

if TYPE_CHECKING:
    from faultbridge.numerics.triggered.solution import Solution

_FEWEST_STATES = 2000  # Storm builds fewer sooner than SciPy is imported
_MOST_STATES = 10_000_000  # more would fill the memory
_FEWEST_JUMPS = 200
_ADVICE = "Try a higher limit, or `faultbridge simulate`."


class TriggeredClusters:
    """Puts clusters together from their parts, and each distinct one once."""

    def __init__(self, semantics: TimedSemantics) -> None:
        self._cache = ClusterCache(semantics)
        self._known: dict[Hashable, TriggeredCluster | None] = {}

    def get(self, net: Net) -> TriggeredCluster | None:
        """Return None if the net has no such parts, if a choice matters in one, or if its size speaks against it."""
        found = triggered_parts(net)
        if found is None:
            return None
        copies: Counter[Chain] = Counter()  # identical parts get the same chain from the cache
        for part in found.parts:
            chain = self._cache.get(part).chain
            if chain is None:
                return None
            copies[chain] += 1
        key = frozenset(copies.items()), tuple(found.rates)
        if key not in self._known:
            self._known[key] = self._put_together(net, copies, found.rates)
        return self._known[key]

    def _put_together(self, net: Net, copies: Counter[Chain], rates: list[float]) -> TriggeredCluster | None:
        states = _joint_states(copies)
        if not _FEWEST_STATES <= states <= _MOST_STATES:
            return None

        # Late, since these need SciPy.
        from faultbridge.numerics.triggered.solution import Solution
        from faultbridge.numerics.triggered.system import joint_system, system_of

        stage(f"putting together the {states:,} states of {describe(net)}", _ADVICE)
        counted = []
        for chain, count in copies.items():
            system = system_of(chain, rates)
            if system is None:
                return None
            counted.append((system, count))
        depth = sum(longest_path(chain.exits) * count for chain, count in copies.items())
        return TriggeredCluster(net, Solution(joint_system(counted), rates, depth), states, self._cache)


def _joint_states(copies: Counter[Chain]) -> int:
    """Count the states in which all parts work and agree on the triggers. Copies are not told apart."""
    sizes = {chain: Counter(chain.shown) for chain in copies}
    outcomes = [outcome for outcome in next(iter(copies)).outcomes if not outcome & 1]
    total = 1  # the state of failure
    for outcome in outcomes:
        ways = [math.comb(sizes[chain][outcome] + count - 1, count) for chain, count in copies.items()]
        total += math.prod(ways)
    return total


class TriggeredCluster:
    """It answers as a `Cluster` does, and gives a skeleton the `Curves` of its one output."""

    outcomes = (0, 1)
    cheap = False

    def __init__(self, net: Net, solution: Solution, states: int, cache: ClusterCache) -> None:
        self.states = states
        self.fastest = solution.fastest
        self._net = net
        self._solution = solution
        self._cache = cache

    @cached_property
    def chain(self) -> Chain:
        """The chain of the net as a whole, which is built only when it is needed."""
        chain = self._cache.get(self._net).chain
        if chain is None:
            raise EngineError(f"a choice matters in {describe(self._net)}, but in none of its parts")
        return chain

    @property
    def longest_wait(self) -> float:
        return self._solution.longest_wait

    @property
    def _most_jumps(self) -> int:
        """Beyond these, it is quicker to build the whole chain, which has methods for rates that are far apart."""
        microseconds_to_build = 150 * self.states
        microseconds_per_jump = 2000 + self.states / 20
        return max(_FEWEST_JUMPS, int(microseconds_to_build / microseconds_per_jump))

    def at(self, times: Array) -> Array:
        latest = float(times[np.isfinite(times)].max(initial=0.0))
        if self._solution.is_within_reach(latest, self._most_jumps):
            return np.array([self._solution.at(time) for time in times.tolist()]).T
        by_outcome = np.zeros((len(self.outcomes), len(times)))
        by_outcome[self.chain.outcomes] = self.chain.at(times)
        return by_outcome

    def possible_in_the_end(self) -> Mask:
        return np.array(self._solution.can_end())

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        stage(
            f"computing the unreliability over the {self.states:,} states of {describe(self._net)}", _ADVICE
        )
        _, failed = self.at(np.array(times, dtype=float))
        return [Bounds(chance, chance) for chance in failed.clip(0, 1).tolist()]

    def mttf(self) -> Bounds:
        stage(f"computing the MTTF over the {self.states:,} states of {describe(self._net)}", _ADVICE)
        time = self._solution.mean_time_to_failure
        return Bounds(time, time)
