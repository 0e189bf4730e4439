"""Run a batch of samples side by side, step by step, until each has failed or can be given up."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from itertools import product

import numpy as np

from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.clocks import Ageing, Clocks
from faultbridge.analysis.simulation.state import Columns, Flags, State
from faultbridge.analysis.simulation.step import Step
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.support.errors import InputError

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
        self.unswept = np.zeros(size, bool)  # a coin was tossed and held back, which no latch has seen yet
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
            urgent = ((state.pending | state.overdue | state.untossed) & unfailed).any(axis=0) | self.unswept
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
        dragging = circuit.negating and any(node.kind == "link" for node in circuit.nodes)
        failing = np.zeros((circuit.leaves, size), bool)
        if circuit.coins and (circuit.atomic or not (order_matters or dragging)):
            failing[circuit.forcible] = state.pending
        elif circuit.negating:
            state.untossed[[row in circuit.coins for row in circuit.forcible]] = True
        else:
            return
        self._step(failing)
        self.clocks.update(state, self.now)

    def _count(self, columns: Columns) -> None:
        completing = (self.state.value[self.watched] & ~self.earlier).take(columns, axis=1)
        self.tally.add_failures(self.now[columns], completing, self.experiment.horizons)

    def _keep(self, columns: Columns) -> None:
        if len(columns) < len(self.now):
            self.state = self.state.select(columns)
            self.clocks.keep(columns)
            self.now, self.unswept = self.now[columns], self.unswept[columns]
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
        may_break, may_pass = self._gamble(failing)
        removed = self._step(failing, barred=may_break & forced.any(axis=0))
        self.unswept &= removed
        if self.circuit.restrictions:
            self.held = (self.held | forced) & removed
            self.clocks.stall(ringing & removed)
            self.clocks.release(~removed | (may_pass & ~urgent), self.now)
        self.clocks.update(self.state, self.now)

    def _forced(self) -> Flags:
        """Choose the dependents to fail next, or the coin to toss."""
        state = self.state
        unfailed = ~state.value[self.circuit.forcible] & ~self.held
        overdue = state.overdue & unfailed
        chosen = self._one_of((state.pending | state.untossed) & unfailed & ~overdue.any(axis=0))
        self.unswept |= (chosen & state.untossed).any(axis=0)
        state.untossed &= ~chosen
        forced: Flags = overdue | (chosen & state.pending)
        return forced

    def _gamble(self, failing: Flags) -> tuple[Flags, Flags]:
        """Return where some toss of the PDEPs breaks a restriction, and where some does not; then toss.

        A removed step takes its toss with it, so these coins fall anew until their trigger has failed.
        """
        size = len(self.now)
        may_break, may_pass = np.zeros(size, bool), np.zeros(size, bool)
        if not (links := self.circuit.gambles):
            return may_break, may_pass
        coins = [link.inputs[-1] for link in links]
        fallen = self.state.value[[link.inputs[0] for link in links]]
        for sides in product((False, True), repeat=len(links)):
            trial = self.state.copy()
            trial.value[coins] = np.where(fallen, trial.value[coins], np.array(sides)[:, np.newaxis])
            step = Step(self.circuit, trial, self.experiment.strategy)
            step.run(failing)
            broken = np.logical_or.reduce(step.broken())
            may_break |= broken
            may_pass |= ~broken
        hits = [self.random.random(size) < self.circuit.tosses[row] for row in coins]
        self.state.value[coins] = np.where(fallen, self.state.value[coins], hits)
        return may_break, may_pass

    def _one_of(self, candidates: Flags) -> Flags:
        """Keep one candidate in each column, chosen uniformly."""
        counts = candidates.sum(axis=0, dtype=np.int32)
        columns = np.flatnonzero(counts > 1)
        several = candidates.take(columns, axis=1)
        chosen = self.random.integers(1, counts[columns], endpoint=True)
        candidates[:, columns] = several & (several.cumsum(axis=0, dtype=np.int32) == chosen)
        return candidates

    def _step(self, failing: Flags, barred: Flags | None = None) -> Flags:
        """Take a step, undo it where it is barred or breaks a restriction, and return those samples."""
        strategy = self.experiment.strategy
        step = Step(self.circuit, self.state, strategy)
        step.run(failing)
        removed = np.zeros(len(self.now), bool) if barred is None else barred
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
