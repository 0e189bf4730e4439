"""Run a batch of samples side by side, step by step, until each has failed or can be given up."""

from __future__ import annotations

import sys
from dataclasses import dataclass

import numpy as np

from faultbridge.base.errors import InputError
from faultbridge.simulation.circuit import Circuit
from faultbridge.simulation.clocks import Ageing, Clocks
from faultbridge.simulation.state import Columns, Flags, State
from faultbridge.simulation.step import Step
from faultbridge.simulation.strategy import Strategy
from faultbridge.simulation.tally import Tally

_BATCH_BYTES = 1 << 26
_LARGEST_BATCH = 1 << 15
_SMALLEST_BATCH = 1 << 4


@dataclass(frozen=True)
class Experiment:
    """All that a batch needs, ready to be sent to another process or machine."""

    circuit: Circuit
    ageing: Ageing
    strategy: Strategy | None
    horizons: tuple[float, ...]  # failures are counted up to each; infinity stands for the whole life
    watched: tuple[str, ...]  # the elements whose criticality is asked
    seed: int

    @property
    def batch_size(self) -> int:
        """As many samples as fit a fixed amount of memory, working copies included."""
        per_sample = 6 * len(self.circuit.nodes) + 40 * len(self.circuit.events)
        return max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _BATCH_BYTES // per_sample))

    def empty_tally(self) -> Tally:
        return Tally.empty(len(self.horizons), len(self.watched))


def run_batches(task: tuple[Experiment, list[tuple[int, int]]]) -> list[Tally]:
    """Run batches, each given by its number and size. The number alone selects its random stream."""
    experiment, batches = task
    return [_Batch(experiment, number, size).run() for number, size in batches]


class _Batch:
    def __init__(self, experiment: Experiment, number: int, size: int) -> None:
        self.experiment = experiment
        self.circuit = circuit = experiment.circuit
        self.random = np.random.default_rng(np.random.SeedSequence(experiment.seed, spawn_key=(number,)))
        self.state = State.initial(circuit, size, reading=experiment.strategy is not None)
        self.clocks = Clocks(experiment.ageing, self.state, self.random)
        self.now = np.zeros(size)
        self.held = np.zeros(self.state.pending.shape, bool)  # tried in this state, and removed
        self.watched = [circuit.rows[name] for name in experiment.watched]
        self.earlier = np.zeros((len(self.watched), size), bool)  # failed before the present instant
        self.is_coin = np.array([row in circuit.coins for row in circuit.forcible], bool)[:, np.newaxis]
        self.tally = experiment.empty_tally()
        self.tally.samples = size

    def run(self) -> Tally:
        self._toss()
        horizon = min(max(self.experiment.horizons), sys.float_info.max)
        while True:
            state = self.state
            failed = state.value[self.circuit.top]
            self._count(np.flatnonzero(failed))
            unfailed = ~state.value[self.circuit.forcible] & ~self.held
            urgent = ((state.pending | state.overdue) & unfailed).any(axis=0) | ~state.judging
            next_time = self.clocks.due.min(axis=0, initial=np.inf)
            going = np.flatnonzero(~failed & (urgent | (next_time <= horizon)))
            if not len(going):
                return self.tally
            self._keep(going)
            urgent = urgent[going]
            self.now = np.where(urgent, self.now, next_time[going])
            self.earlier |= self.state.value[self.watched] & ~urgent
            self._advance(urgent)

    def _toss(self) -> None:
        circuit, state, size = self.circuit, self.state, len(self.now)
        for row, probability in circuit.tosses.items():
            state.value[row] = self.random.random(size) < probability
        for slot, row in enumerate(circuit.forcible):
            if row in circuit.coins:
                state.pending[slot] = self.random.random(size) < circuit.coins[row]
        order_matters = circuit.priorities or circuit.spares or circuit.restrictions or self.watched
        if (circuit.coins or circuit.negating) and (circuit.atomic or not order_matters):
            failing = np.zeros((circuit.leaves, size), bool)
            failing[circuit.forcible] = state.pending
            state.judging[:] = True
            self._step(failing)
            self.clocks.update(state, self.now)

    def _count(self, columns: Columns) -> None:
        completing = (self.state.value[self.watched] & ~self.earlier).take(columns, axis=1)
        self.tally.add_failures(self.now[columns], completing, self.experiment.horizons)

    def _keep(self, columns: Columns) -> None:
        if len(columns) < len(self.now):
            self.state = self.state.select(columns)
            self.clocks.keep(columns)
            self.now = self.now[columns]
            self.held, self.earlier = self.held.take(columns, axis=1), self.earlier.take(columns, axis=1)

    def _advance(self, urgent: Flags) -> None:
        """Take one step in every sample: what is left of its instant if it is `urgent`, else a timed one."""
        ringing = (self.clocks.due == self.now) & ~urgent
        if np.count_nonzero(ringing) > np.count_nonzero(~urgent):  # two equal lifetimes, by rounding
            ringing = self._one_of(ringing)
        failing = np.zeros((self.circuit.leaves, len(urgent)), bool)
        failing[: len(ringing)] = ringing
        forced = self._forced() if urgent.any() else np.zeros(self.held.shape, bool)
        failing[self.circuit.forcible] |= forced
        removed = self._step(failing)
        if self.circuit.restrictions:
            self.held = (self.held | forced) & removed
            self.clocks.stall(ringing & removed)
            self.clocks.release(~removed, self.now)
        self.clocks.update(self.state, self.now)

    def _forced(self) -> Flags:
        """Choose the dependents or the coin to fail next. With none left, NOT and XOR start to count."""
        state = self.state
        unfailed = ~state.value[self.circuit.forcible] & ~self.held
        overdue = state.overdue & unfailed
        candidates = state.pending & unfailed & ~overdue.any(axis=0) & (self.is_coin | state.judging)
        forced: Flags = overdue | self._one_of(candidates)
        state.judging |= ~forced.any(axis=0)
        return forced

    def _one_of(self, candidates: Flags) -> Flags:
        """Keep one candidate in each column, chosen uniformly."""
        counts = candidates.sum(axis=0, dtype=np.int32)
        columns = np.flatnonzero(counts > 1)
        several = candidates.take(columns, axis=1)
        chosen = self.random.integers(1, counts[columns], endpoint=True)
        candidates[:, columns] = several & (several.cumsum(axis=0, dtype=np.int32) == chosen)
        return candidates

    def _step(self, failing: Flags) -> Flags:
        """Take a step, undo it where it breaks a restriction, and return those samples."""
        strategy = self.experiment.strategy
        step = Step(self.circuit, self.state, strategy)
        step.run(failing)
        removed = np.zeros(len(self.now), bool)
        for (restriction, _), broken in zip(self.circuit.restrictions, step.broken(), strict=True):
            if (broken & ~failing.any(axis=0)).any():
                cause = "it is broken from the start, by an input that holds through NOT or XOR at time 0"
                raise InputError(cause, restriction.where, restriction.name)
            removed |= broken
        for samples, transitions, gate, cause in step.refused:
            if strategy is not None and len(found := np.flatnonzero(samples & ~removed)):
                history = self.state.readings[:, found[0]]
                raise strategy.impossible(int(transitions[found[0]]), gate, cause, history)
        if removed.any():
            self.state.restore(step.before, removed)
        return removed
