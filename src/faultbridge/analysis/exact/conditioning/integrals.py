"""Add up the histories of the shared events, with as many of them as the precision needs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from faultbridge.analysis.exact.conditioning.histories import Rule, histories
from faultbridge.analysis.exact.conditioning.parts import Parts
from faultbridge.analysis.exact.forks import Forks
from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.exact.skeleton import forked_logic
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.curves import Curves
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key
from faultbridge.runtime.worker import stage

PRECISION = 1e-7  # relative

_MOST_HISTORIES = 4_000_000
_ALWAYS_WORTH = 50_000  # histories
_MOST_FOR_NOTHING = 1000  # histories; a result of 0 has no relative error, so more of them would not help
_MOST_JUMPS = 500.0  # of one cluster within the mission; beyond, exp(-jumps) comes close to underflow
_BATCH = 20_000  # histories that are followed at once
_FIRST_ERROR = 1e-3  # absolute; a first pass shows how small the result is
_SMALLEST_ERROR = 1e-60
_FOR_THE_RULES = 0.9  # of the allowed error; the rest is for the jumps that uniformisation cuts off
_ADVICE = "A few events tie many priority gates together. Try a higher limit, or `faultbridge simulate`."


class _Estimate(NamedTuple):
    """A probability, and a proven bound on its absolute error."""

    value: float
    error: float
    histories: int


class _Outcomes(NamedTuple):
    """All that `Forks` asks of a chain, as long as it is given the probabilities."""

    outcomes: Sequence[int]


def forks_of(outcomes: Sequence[int], outputs: Sequence[str]) -> Forks:
    return Forks(cast(Curves, _Outcomes(outcomes)), outputs)


class Integral(ABC):
    """A probability that is an integral over the histories in which no fatal set of shared events has failed."""

    open_end = False  # as for a `Rule`

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self._fatal_sets, self._open_sets = parts.failing_sets()
        # With few events, one model of the whole is built sooner than millions of histories are followed.
        whole_states = 2 ** len(parts.untied.net.events.keys() - parts.untied.originals.keys())
        self._most_histories = min(_MOST_HISTORIES, max(_ALWAYS_WORTH, whole_states))
        self._events = {}  # of the skeleton, but for the shared ones
        for name, event in parts.skeleton.events.items():
            if name not in parts.untied.rates:
                self._events[name] = Lifetime(event.law)

    def value(self, time: float) -> float | None:
        """Return the probability up to this time, or None if the precision would take too many histories."""
        if time == 0 or not math.isfinite(time):
            return None if time else self._at_start()
        if any(part.chain.fastest * time > _MOST_JUMPS for part in self.parts.clusters):
            return None
        allowed = _FIRST_ERROR
        while allowed > _SMALLEST_ERROR:
            estimate = self._within(time, allowed)
            if estimate is None:
                return None
            least = estimate.value - estimate.error
            if estimate.error <= PRECISION * least:
                return estimate.value
            if not estimate.value and estimate.histories > _MOST_FOR_NOTHING:
                return None
            allowed = min(allowed, PRECISION * least) / 2 if least > 0 else allowed * _FIRST_ERROR
        return None

    def _at_start(self) -> float:
        nothing_yet = np.array([[math.inf] * len(self.parts.rates) + [0.0]])
        return float(self._integrand(0.0, nothing_yet, 1.0)[0])

    def _within(self, time: float, allowed: float) -> _Estimate | None:
        rules = self._rules(time, _FOR_THE_RULES * allowed)
        count = sum(rule.size for rule in rules)
        error = sum(rule.error for rule in rules)
        if count > self._most_histories or error > allowed:
            return None
        stage(f"integrating over {count:,} histories of {len(self.parts.rates)} shared events", _ADVICE)
        shares, weights = histories(rules, self.parts.rates * time)

        # Each cluster loses a little of its probability in each stretch between two failures.
        stretches = sum(len(part.shared) + 1 for part in self.parts.clusters)
        harm = stretches * float(weights.sum()) * self._greatest(time)
        cut_off = allowed / 100 / max(1.0, harm)
        value = self._of_fatal_sets(time)
        for start in range(0, count, _BATCH):
            batch = slice(start, start + _BATCH)
            value += float(self._integrand(time, shares[batch] * time, cut_off) @ weights[batch])
        return _Estimate(min(value, 1.0), error + harm * cut_off, count)

    def _rules(self, time: float, allowed: float) -> list[Rule]:
        """What a set of events leaves of its share of the error goes to the larger sets, which cost more."""
        rules = []
        for done, failing in enumerate(self._open_sets):
            share = max(allowed, 0.0) / (len(self._open_sets) - done)
            rule = Rule(failing, self.open_end).refined(*self._volume_and_jumps(failing, time), share)
            allowed -= rule.error
            rules.append(rule)
        return rules

    def _event_leaves(self, histories: Array) -> dict[Key, Pair]:
        """Return the probabilities of the skeleton's events at the end of each history."""
        ends, positions = np.unique(histories[:, -1], return_inverse=True)
        leaves: dict[Key, Pair] = {}
        for name, lifetime in self._events.items():
            failed, working = lifetime.at(ends)
            leaves[name] = failed[positions], working[positions]
        for number, name in enumerate(self.parts.untied.rates):
            has_failed = np.isfinite(histories[:, number]).astype(float)
            leaves[name] = has_failed, 1 - has_failed
        return leaves

    def _of_fatal_sets(self, time: float) -> float:
        """Return what the histories add in which a fatal set has failed."""
        return 0.0

    @abstractmethod
    def _integrand(self, time: float, histories: Array, cut_off: float) -> Array: ...

    @abstractmethod
    def _greatest(self, time: float) -> float:
        """Return an upper bound on the integrand."""

    @abstractmethod
    def _volume_and_jumps(self, failing: tuple[int, ...], time: float) -> tuple[float, float]:
        """Return what `Rule.refined` needs for its bound."""


class Unreliability(Integral):
    """The integrand is the probability that the top event has failed by the end of the mission."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._forks = [forks_of(part.chain.outcomes, part.outputs) for part in parts.clusters]
        stage("building the decision diagram of the static gates", _ADVICE)
        self._evaluate = Evaluator(forked_logic(parts.skeleton, self._forks))

    def _integrand(self, time: float, histories: Array, cut_off: float) -> Array:
        leaves = self._event_leaves(histories)
        for part, forks in zip(self.parts.clusters, self._forks, strict=True):
            leaves |= forks.probabilities(part.chain.at_end(part.own_view(histories), cut_off))
        top_failed, _ = self._evaluate(leaves)
        return top_failed

    def _greatest(self, time: float) -> float:
        return 1.0

    def _volume_and_jumps(self, failing: tuple[int, ...], time: float) -> tuple[float, float]:
        """A cluster that reads none of the failing events is the same in all these histories, and needs no jumps."""
        exposures = self.parts.rates * time
        of_failing = exposures[list(failing)]
        volume = float(of_failing.prod()) * math.exp(of_failing.sum() - exposures.sum())
        reading = [part for part in self.parts.clusters if not set(failing).isdisjoint(part.shared)]
        return volume, float(of_failing.sum()) + time * sum(part.chain.fastest for part in reading)

    def _of_fatal_sets(self, time: float) -> float:
        exposures = self.parts.rates * time
        total = 0.0
        for failing in self._fatal_sets:
            chances = np.exp(-exposures)
            chances[list(failing)] = -np.expm1(-exposures[list(failing)])
            total += float(chances.prod())
        return total
