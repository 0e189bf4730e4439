"""Run a batch of samples side by side, step by step, until each has failed or can be given up.

Each sample is a column of the arrays, and has a time of its own. In each turn every sample takes one step. That
is an *immediate* step if something is left to do in its present instant, such as failing a dependent. Otherwise
it is a *timed* step, to the next failure of an event. A sample that has ended is dropped from the arrays.

The order of the draws from the random stream is part of the result: to change it changes what a seed gives.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.availability import Availability
from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.clocks import Ageing, Clocks
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, any_of, count_of
from faultbridge.analysis.simulation.step import Step
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.tree import Element
from faultbridge.support.errors import InputError

_BATCH_BYTES = 1 << 26
_LARGEST_BATCH = 1 << 15
_SMALLEST_BATCH = 1 << 4
# The memory that one sample takes, working copies included.
_BYTES_PER_NODE = 6
_BYTES_PER_EVENT = 40


@dataclass(frozen=True)
class Experiment:
    """All that a batch needs, ready to be sent to another process or machine."""

    circuit: Circuit
    ageing: Ageing
    strategy: Strategy | None
    horizons: tuple[float, ...]  # failures are counted up to each; infinity stands for the whole life
    watched: tuple[str, ...]  # the elements whose criticality is asked
    seed: int
    availability: tuple[Availability, ...] = ()

    @property
    def batch_size(self) -> int:
        """As many samples as fit a fixed amount of memory."""
        per_sample = _BYTES_PER_NODE * len(self.circuit.nodes) + _BYTES_PER_EVENT * len(self.circuit.events)
        return max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _BATCH_BYTES // per_sample))

    def empty_tally(self) -> Tally:
        return Tally.empty(len(self.horizons), len(self.watched), len(self.availability))

    def run_batch(self, number: int, size: int, deadline: Deadline) -> Tally:
        random = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))
        return Batch(self, random, size, Fate({}, {}, {})).run(deadline)


class Fate(NamedTuple):
    """The draws that were made for a batch beforehand, by their rows. It makes all others itself."""

    lifetimes: dict[int, Floats]
    coins: dict[int, Flags]  # of events, of PDEPs and of gates that mask
    covered: dict[int, Flags]  # whether an event's failure is


class _Prospects(NamedTuple):
    """What the tosses of the restricted PDEPs could make of a step, in each sample."""

    may_break: Flags  # some toss breaks a restriction
    may_pass: Flags  # some toss breaks none


class Batch:
    """The samples that are still running, and the tally of those that have ended."""

    def __init__(self, experiment: Experiment, random: np.random.Generator, size: int, fate: Fate) -> None:
        self._circuit = experiment.circuit
        self._strategy = experiment.strategy
        self._horizons = experiment.horizons
        self._availability = experiment.availability
        self._watched_rows = [self._circuit.reported_row(name) for name in experiment.watched]
        self._random = random
        self._coins = fate.coins
        self._covered = fate.covered
        self._tally = experiment.empty_tally()
        self._tally.samples = size

        automata = len(self._strategy.automata) if self._strategy else 0
        self._state = self._circuit.initial_state(size, automata=automata)
        self._clocks = Clocks(experiment.ageing, self._state, self._random, fate.lifetimes)
        self._now = np.zeros(size)
        # For each forcible leaf: it was tried in the present state, and a restriction removed the step.
        self._held_back = np.zeros(self._state.pending.shape, bool)
        # For each watched element: it failed before the present instant.
        self._failed_earlier = np.zeros((len(self._watched_rows), size), bool)
        # A coin was tossed in a step that was removed, so the latches have yet to see that it is tossed.
        self._unseen_toss = np.zeros(size, bool)

    @property
    def _size(self) -> int:
        return len(self._now)

    def run(self, deadline: Deadline) -> Tally:
        self._toss_all_coins()
        self._start_time_zero()
        # The horizon must be finite, or a sample in which nothing is due any more would never end.
        asked_times = [*self._horizons, *(question.time for question in self._availability)]
        horizon = min(max(asked_times), sys.float_info.max)
        while True:
            deadline.check()
            top_failed = self._state.value[self._circuit.top]
            self._count_failures(np.flatnonzero(top_failed))

            immediate = self._has_immediate_step()
            next_time = self._clocks.due.min(axis=0, initial=np.inf)
            has_step = immediate | (next_time <= horizon)
            running = np.flatnonzero(has_step & ~top_failed)
            if not len(running):
                return self._tally
            self._keep(running)
            immediate = immediate[running]

            self._now = np.where(immediate, self._now, next_time[running])
            self._failed_earlier |= self._state.value[self._watched_rows] & ~immediate
            self._advance(immediate)

    def _toss_all_coins(self) -> None:
        """Decide every coin in advance. A PDEP's takes effect with its trigger, and an event's in its turn."""
        for row, probability in self._circuit.pdep_coins.items():
            self._state.value[row] = self._coin(row, probability)
        for row, probability in self._circuit.tosses.items():
            self._state.value[row] = self._coin(row, probability)
        for position, row in enumerate(self._circuit.forcible):
            if row in self._circuit.coins:
                self._state.pending[position] = self._coin(row, self._circuit.coins[row])

    def _coin(self, row: int, probability: float) -> Flags:
        return self._coins[row] if row in self._coins else self._toss(probability)

    def _toss(self, probability: float) -> Flags:
        return self._random.random(self._size) < probability

    def _toss_for_coverage(self, failing: Flags, timed: Flags | bool = False) -> None:
        """Add the uncovered failure to a step. What fails in an immediate step is forced to, unless it is a coin."""
        circuit = self._circuit
        for row, coverage in circuit.coverages.items():
            fails_by_itself = failing[row] & (timed | (row in circuit.coins))
            covered = self._covered[row] if row in self._covered else self._toss(coverage)
            failing[circuit.uncovered] |= fails_by_itself & ~covered

    def _start_time_zero(self) -> None:
        """Take a first step where one is needed. Coins that it leaves pending fail later, one at a time."""
        circuit = self._circuit
        if circuit.restrictions and circuit.latches and circuit.coins:
            self._try_start_with_no_coin_failing()
        failing = self._no_leaves()
        if circuit.coins and self._coins_fall_together():
            failing[circuit.forcible] = self._state.pending
            self._toss_for_coverage(failing)
        elif circuit.latches:
            # A NOT holds before anything has failed, so even a step without a failure changes the state.
            is_coin = [row in circuit.coins for row in circuit.forcible]
            self._state.untossed[is_coin] = True
        else:
            return
        self._step(failing)
        self._clocks.update(self._state, self._now)

    def _try_start_with_no_coin_failing(self) -> None:
        """If a coin fails in the step in which a NOT breaks a restriction, that step would seem to be the cause."""
        trial = self._state.copy()
        trial.pending[:] = False
        step = Step(self._circuit, trial, self._strategy)
        step.run(self._no_leaves())
        for restriction in self._circuit.restrictions:
            if step.breaks(restriction).any():
                raise _broken_from_the_start(restriction.element)

    def _coins_fall_together(self) -> bool:
        """They must under nddft. Under dft they may if nothing can tell their order, which saves many steps."""
        circuit = self._circuit
        if circuit.atomic:
            return True
        has_dynamic_element = circuit.priority_gates or circuit.spares or circuit.restrictions
        latch_can_race_dependent = circuit.latches and circuit.dependencies
        return not (has_dynamic_element or latch_can_race_dependent or self._watched_rows)

    def _no_leaves(self) -> Flags:
        return np.zeros((self._circuit.leaf_count, self._size), bool)

    def _count_failures(self, columns: Columns) -> None:
        failed_just_now = self._state.value[self._watched_rows] & ~self._failed_earlier
        self._tally.add_failures(self._now[columns], failed_just_now.take(columns, axis=1), self._horizons)
        if self._availability:
            times = self._now[columns]
            self._tally.add_values(
                np.array([each.of_permanent_failures(times) for each in self._availability])
            )

    def _keep(self, columns: Columns) -> None:
        """Drop all other samples."""
        if len(columns) == self._size:
            return
        self._state = self._state.select(columns)
        self._clocks.keep(columns)
        self._now = self._now[columns]
        self._unseen_toss = self._unseen_toss[columns]
        self._covered = {row: covered[columns] for row, covered in self._covered.items()}
        self._held_back = self._held_back.take(columns, axis=1)
        self._failed_earlier = self._failed_earlier.take(columns, axis=1)

    def _free_to_fail(self) -> Flags:
        """Return the forcible leaves that have not failed, and are not known to be held back."""
        free: Flags = ~self._state.value[self._circuit.forcible] & ~self._held_back
        return free

    def _has_immediate_step(self) -> Flags:
        state = self._state
        waiting = state.pending | state.overdue | state.untossed
        return any_of(waiting & self._free_to_fail()) | self._unseen_toss

    def _advance(self, immediate: Flags) -> None:
        """Take one step in every sample: an immediate one where `immediate` is set, else a timed one."""
        timed = ~immediate
        expiring = (self._clocks.due == self._now) & timed
        if np.count_nonzero(expiring) > np.count_nonzero(timed):  # two equal lifetimes, by rounding
            expiring = self._choose_one(expiring)
        forced = self._choose_forced() if immediate.any() else np.zeros(self._held_back.shape, bool)

        failing = self._no_leaves()
        failing[self._circuit.clocked] = expiring
        failing[self._circuit.forcible] |= forced
        self._toss_for_coverage(failing, timed)

        prospects = self._try_all_tosses(failing)
        self._toss_restricted_pdeps()
        # A step that takes no time waits until every outcome of its toss is allowed.
        removed = self._step(failing, barred=prospects.may_break & any_of(forced))

        self._unseen_toss &= removed
        if self._circuit.restrictions:
            # What was removed would be removed again, until the state changes or a new toss can let it pass.
            self._held_back = (self._held_back | forced) & removed
            self._clocks.stall(expiring & removed)
            self._clocks.release(~removed | (prospects.may_pass & timed), self._now)
        self._clocks.update(self._state, self._now)

    def _choose_forced(self) -> Flags:
        """Return the forcible leaves that fail next: all that are overdue, or else one that is pending.

        The choice may also fall on an untossed coin that spares its event. Then nothing fails in this step.
        """
        state = self._state
        free = self._free_to_fail()
        overdue = state.overdue & free
        candidates = (state.pending | state.untossed) & free & ~any_of(overdue)
        chosen = self._choose_one(candidates)
        self._unseen_toss |= any_of(chosen & state.untossed)
        state.untossed &= ~chosen
        forced: Flags = overdue | (chosen & state.pending)
        return forced

    def _choose_one(self, candidates: Flags) -> Flags:
        """Keep one candidate in each column, chosen uniformly. This changes `candidates` in place."""
        counts = count_of(candidates)
        contested = np.flatnonzero(counts > 1)
        rivals = candidates.take(contested, axis=1)
        winners = self._random.integers(1, counts[contested], endpoint=True)
        places = rivals.cumsum(axis=0, dtype=np.int32)
        candidates[:, contested] = rivals & (places == winners)
        return candidates

    def _try_all_tosses(self, failing: Flags) -> _Prospects:
        """Try the step on a copy of the state, once for each way in which the restricted PDEPs can fall."""
        may_break = np.zeros(self._size, bool)
        may_pass = np.zeros(self._size, bool)
        pdeps = self._circuit.restricted_pdeps
        if not pdeps:
            return _Prospects(may_break, may_pass)

        for sides in product((False, True), repeat=len(pdeps)):
            trial = self._state.copy()
            for pdep, side in zip(pdeps, sides, strict=True):
                trigger, coin = pdep.inputs
                trial.value[coin] = np.where(trial.value[trigger], trial.value[coin], side)
            step = Step(self._circuit, trial, self._strategy)
            step.run(failing)
            broken = np.zeros(self._size, bool)
            for restriction in self._circuit.restrictions:
                broken |= step.breaks(restriction)
            may_break |= broken
            may_pass |= ~broken
        return _Prospects(may_break, may_pass)

    def _toss_restricted_pdeps(self) -> None:
        """A removed step takes its toss with it, so these coins fall anew until their trigger has failed."""
        signals = self._state.value
        for pdep in self._circuit.restricted_pdeps:
            trigger, coin = pdep.inputs
            new_toss = self._toss(self._circuit.pdep_coins[coin])
            signals[coin] = np.where(signals[trigger], signals[coin], new_toss)

    def _step(self, failing: Flags, barred: Flags | None = None) -> Flags:
        """Take a step, undo it where it is barred or breaks a restriction, and return those samples."""
        step = Step(self._circuit, self._state, self._strategy)
        step.run(failing)

        removed = np.zeros(self._size, bool) if barred is None else barred
        for restriction in self._circuit.restrictions:
            broken = step.breaks(restriction)
            broken_without_failure = broken & ~any_of(failing)
            if broken_without_failure.any():
                raise _broken_from_the_start(restriction.element)
            removed |= broken

        self._refuse_impossible_claims(step, removed)
        if removed.any():
            self._state.restore(step.before, removed)
        return removed

    def _refuse_impossible_claims(self, step: Step, removed: Flags) -> None:
        """A claim in a step that is removed was never made, so only the others count."""
        if self._strategy is None:
            return
        for claim in step.impossible_claims:
            samples = np.flatnonzero(claim.samples & ~removed)
            if len(samples):
                raise self._strategy.error_for(claim, int(samples[0]), self._state)


def _broken_from_the_start(restriction: Element) -> InputError:
    cause = "it is broken from the start, by an input that holds through NOT or XOR at time 0"
    return InputError(cause, restriction.where, restriction.name)
