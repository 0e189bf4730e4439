"""An independent part of a system under repair: how likely each of its outcomes is, and how fast they change.

An *outcome* has a bit for each output of the part, which is set while that output is down. A chain can be any part.
The commonest single events have closed forms, which spare a tree of a thousand events a thousand models.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import exprel

from faultbridge.numerics import renewal
from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, membership, row_sums, sparse
from faultbridge.numerics.cyclic.clocks import Clock
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.cyclic.measures import ChainMeasures
from faultbridge.numerics.cyclic.moments import Moments
from faultbridge.numerics.outcome_diagram import FAILING, Change, Snapshot, Variable

_MOST_CELLS = 8_000_000  # states times moments, in memory at once
_SETTLED = 1e-11
_RECOVERING: Change = (1, 0)


class Part(Protocol):
    @property
    def variable(self) -> Variable:
        """Its outcomes, and the changes between them that come at a rate."""

    @property
    def clocks(self) -> Sequence[Clock]: ...

    @property
    def pace(self) -> float:
        """The fastest rate at which anything happens in it."""

    @property
    def settles_by(self) -> float:
        """A time from which on it is as in the long run, to a relative `_SETTLED`. It may be infinite."""

    @property
    def jumps(self) -> Sequence[Change]:
        """The changes that come when a clock strikes."""

    def at(self, moments: Moments) -> Snapshot: ...


class Coin(NamedTuple):
    """An event that is down from the start, or never."""

    down: float
    up: float
    variable: Variable = Variable((0, 1), ())
    clocks: Sequence[Clock] = ()
    pace: float = 0.0
    settles_by: float = 0.0
    jumps: Sequence[Change] = ()

    def at(self, moments: Moments) -> Snapshot:
        return Snapshot(np.outer([self.up, self.down], np.ones(moments.count)), np.zeros((0, moments.count)))


class RepairedEvent:
    """An event whose repair starts when it fails. The rate of failure is above 0, and that of repair may be 0."""

    variable = Variable((0, 1), (FAILING, _RECOVERING))
    clocks: Sequence[Clock] = ()
    jumps: Sequence[Change] = ()

    def __init__(self, rate: float, repair_rate: float) -> None:
        self._rate = rate
        self._repair_rate = repair_rate
        self.pace = rate + repair_rate
        self.settles_by = math.inf
        if repair_rate:
            self.settles_by = (math.log1p(rate / repair_rate) - math.log(_SETTLED)) / self.pace

    def at(self, moments: Moments) -> Snapshot:
        exponents = np.full(moments.count, -math.inf) if moments.settled else -self.pace * moments.times
        down = -np.expm1(exponents) * (self._rate / self.pace)
        up = (self._repair_rate + self._rate * np.exp(exponents)) / self.pace
        return Snapshot(np.array([up, down]), np.array([up * self._rate, down * self._repair_rate]))


class TestedEvent:
    """An event whose failure is found when a clock strikes. Both rates are above 0; that of repair may be infinite.

    Just after a strike the event is up or in repair. From one strike to the next, that is a chain of two states.
    """

    variable = RepairedEvent.variable

    def __init__(self, rate: float, repair_rate: float, clock: Clock) -> None:
        self._rate = rate
        self._repair_rate = repair_rate
        self._is_instant = math.isinf(repair_rate)
        self.clocks = (clock,)
        self.pace = rate if self._is_instant else rate + repair_rate
        self.jumps = (_RECOVERING,) if self._is_instant else ()
        self._first, self._period = map(float, clock)
        # The probabilities of changing between the two states, from one strike to the next.
        self._going_down = -math.expm1(-rate * self._period)
        self._coming_up = 1.0 if self._is_instant else float(self._up_again(np.array(self._period)))
        # What is left, after a period, of a difference between two distributions.
        self._memory = math.exp(-rate * self._period) - self._coming_up

    @property
    def settles_by(self) -> float:
        if self._is_instant:
            return self._first
        rarer = min(self._going_down, self._coming_up) / (self._going_down + self._coming_up)
        if not (rarer and 0 < abs(self._memory) < 0.5):
            return math.inf
        difference = abs(
            self._after_strikes(np.ones(1), settled=False)[1][0] - self._going_down / (1 - self._memory)
        )
        periods = math.log(_SETTLED * rarer / max(difference, _SETTLED * rarer)) / math.log(abs(self._memory))
        return self._first + math.ceil(periods) * self._period

    def at(self, moments: Moments) -> Snapshot:
        counts, ages = moments.strikes_and_ages(self.clocks[0])
        up, down = np.exp(-self._rate * ages), -np.expm1(-self._rate * ages)
        recovering = np.zeros(moments.count)
        if not self._is_instant:
            by_stretch = self._after_strikes(counts, settled=moments.settled)
            was_up, was_in_repair = (chances[moments.stretches] for chances in by_stretch)
            up_again = self._up_again(ages)
            up, down = was_up * up + was_in_repair * up_again, was_up * down + was_in_repair * (1 - up_again)
            recovering = was_in_repair * np.exp(-self._repair_rate * ages) * self._repair_rate
        return Snapshot(np.array([up, down]), np.array([up * self._rate, recovering]))

    def _up_again(self, ages: Array) -> Array:
        """Return the probability that an event in repair has been repaired by each age, and has not failed anew."""
        slower, faster = sorted([self._rate, self._repair_rate])
        chances: Array = self._repair_rate * ages * np.exp(-slower * ages) * exprel((slower - faster) * ages)
        return chances

    def _after_strikes(self, counts: Array, *, settled: bool) -> tuple[Array, Array]:
        """Return the probabilities of being up, and of being in repair, just after so many strikes."""
        going_down, coming_up = self._going_down, self._coming_up
        mixing = going_down + coming_up
        periods = np.maximum(counts - 1, 0)
        # The distribution is a mixture of that after the first strike, and that of the long run.
        if settled:
            remembered, forgotten = np.zeros_like(counts), np.ones_like(counts)
        elif mixing < 0.5:
            exponents = periods * math.log1p(-mixing)
            remembered, forgotten = np.exp(exponents), -np.expm1(exponents)
        else:
            remembered = self._memory**periods
            forgotten = 1 - remembered
        up = remembered * math.exp(-self._rate * self._first) + forgotten * coming_up / mixing
        in_repair = remembered * -math.expm1(-self._rate * self._first) + forgotten * going_down / mixing
        return np.where(counts > 0, up, 1.0), np.where(counts > 0, in_repair, 0.0)


class RenewedPart:
    """A part with one output, which each inspection leaves as new. It cannot tell how fast that output changes."""

    variable = Variable((0, 1), ())
    jumps: Sequence[Change] = ()

    def __init__(self, renewals: renewal.Periodic | renewal.Erlang, rate_of_wear: float) -> None:
        self._renewals = renewals
        self.clocks: Sequence[Clock] = ()
        self.settles_by = math.inf
        if isinstance(renewals, renewal.Periodic):
            self.settles_by = 0.0
            self.clocks = (Clock(renewals.period, renewals.period),)
        self.pace = rate_of_wear + 1 / renewals.mean_gap

    def at(self, moments: Moments) -> Snapshot:
        renewals = self._renewals
        if isinstance(renewals, renewal.Periodic):
            _, ages = moments.strikes_and_ages(self.clocks[0])
            down, up = renewals.curve(ages)
        elif moments.settled:
            down = np.full(moments.count, renewals.down_per_gap / renewals.mean_gap)
            up = np.full(moments.count, renewals.up_per_gap / renewals.mean_gap)
        else:
            down, up = renewals.down_and_up(moments.times)
        return Snapshot(np.array([up, down]), np.zeros((0, moments.count)))


class ChainPart:
    """A chain, with the outcome that each of its states shows."""

    settles_by = math.inf

    def __init__(self, chain: CyclicChain, shown: Sequence[int]) -> None:
        self.chain = chain
        self.shown = shown
        self.clocks = chain.clocks
        self.pace = float(row_sums(chain.rates).max())
        self.measures = ChainMeasures(chain)
        self._course = Course(chain)

        outcomes = sorted(set(shown))
        positions = {outcome: position for position, outcome in enumerate(outcomes)}
        self._positions: Indices = np.array([positions[outcome] for outcome in shown])
        self._into_outcomes = membership(self._positions, len(outcomes))

        rates = (chain.rates @ self._into_outcomes).tocoo()
        is_change = rates.col != self._positions[rates.row]
        states, targets = rates.row[is_change], rates.col[is_change]
        codes, numbers = np.unique(self._positions[states] * len(outcomes) + targets, return_inverse=True)
        self._rates_of_changes = sparse(rates.data[is_change], states, numbers, (chain.size, len(codes)))
        changes = [divmod(code, len(outcomes)) for code in codes.tolist()]
        self.variable = Variable(tuple(outcomes), tuple(changes))

    @cached_property
    def jumps(self) -> Sequence[Change]:
        found: set[Change] = set()
        for moves in self.chain.jumps.values():
            before, after = (self._positions[states].tolist() for states in moves.nonzero())
            found.update(zip(before, after, strict=True))
        return [(before, after) for before, after in found if before != after]

    def at(self, moments: Moments) -> Snapshot:
        mass, durations = self._after_last_strikes(moments)
        chances, flows = [], []
        batch_size = max(1, _MOST_CELLS // self.chain.size)
        for first in range(0, moments.count, batch_size):
            batch = slice(first, first + batch_size)
            reached = self._course.flow.after_each(mass, moments.stretches[batch], durations[batch])
            chances.append(reached @ self._into_outcomes)
            flows.append(reached @ self._rates_of_changes)
        return Snapshot(np.concatenate(chances).T, np.concatenate(flows).T)

    def _after_last_strikes(self, moments: Moments) -> tuple[Array, Array]:
        """Return for each stretch the distribution just after the last strike, and for each moment the time since."""
        settled = self.measures.settled() if moments.settled else None
        if not self.clocks:
            mass = self.chain.start if settled is None else settled
            durations = moments.times if settled is None else np.zeros(moments.count)
            return np.broadcast_to(mass, (len(moments.starts), len(mass))), durations
        last = [max(clock.last_strike_by(start) for clock in self.clocks) for start in moments.starts]
        return self._course.after_strikes(last, settled), moments.since(last)
