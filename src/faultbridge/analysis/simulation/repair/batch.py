"""Run a batch of samples side by side, instant by instant, until nothing that is asked can change any more.

Each sample is a column of the arrays, and has a time of its own. A sample that has ended is dropped from them.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass

import numpy as np

from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.repair.clocks import Clocks
from faultbridge.analysis.simulation.repair.instant import Instants
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.state import Columns, Flags, Floats
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.support.errors import LimitError

_BATCH_BYTES = 1 << 26
_LARGEST_BATCH = 1 << 14
_SMALLEST_BATCH = 1 << 4
# The memory that one sample takes, working copies included.
_BYTES_PER_NODE = 6
_BYTES_PER_EVENT = 160

# With repair, a sample can go on for ever without a failure. So the MTTF is given up beyond these.
_MOST_INSTANTS_ON_AVERAGE = 10_000
_MOST_INSTANTS = 200_000
_BENEFIT_OF_THE_DOUBT = 100  # failures, which keep the first few samples from deciding on the average


@dataclass(frozen=True)
class RepairExperiment:
    """All that a batch needs, ready to be sent to another process or machine."""

    wiring: Wiring
    questions: Questions
    seed: int

    @property
    def batch_size(self) -> int:
        """As many samples as fit a fixed amount of memory."""
        per_sample = _BYTES_PER_NODE * len(self.wiring.rows) + _BYTES_PER_EVENT * len(self.wiring.events)
        return max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _BATCH_BYTES // per_sample))

    def empty_tally(self) -> Tally:
        questions = self.questions
        return Tally.empty(len(questions.horizons), len(questions.watched), len(questions.availability))

    def run_batch(self, number: int, size: int, deadline: Deadline) -> Tally:
        return _Batch(self, number, size).run(deadline)


class _Batch:
    """The samples that are still running, and the tally of those that have ended."""

    def __init__(self, experiment: RepairExperiment, number: int, size: int) -> None:
        self._wiring = experiment.wiring
        self._questions = experiment.questions
        random = np.random.default_rng(np.random.SeedSequence(experiment.seed, spawn_key=(number,)))
        self._tally = experiment.empty_tally()
        self._tally.samples = size

        self._state = State.new(self._wiring, size)
        self._instants = Instants(self._wiring, random)
        self._clocks = Clocks(self._wiring, size, random)
        self._has_failed = np.zeros(size, bool)
        # For each question of availability: what each sample has added to it so far.
        self._values = np.zeros((len(self._questions.availability), size))
        self._turns = 0
        self._instants_in_all = 0

    def run(self, deadline: Deadline) -> Tally:
        outputs = [self._wiring.top, *self._wiring.watched]
        was_down = self._state.down[outputs]
        self._instants.start(self._state)
        while True:
            deadline.check()
            went_down = self._state.down[outputs] & ~was_down
            self._count_first_failures(went_down[0], went_down[1:])
            outlook = self._clocks.outlook(self._state)
            is_down = self._state.down[self._wiring.top]
            for values, question in zip(self._values, self._questions.availability, strict=True):
                values += question.share_of(self._clocks.now, outlook.time, is_down, went_down[0])

            goes_on = outlook.time <= self._horizons()
            if not goes_on.all():
                self._tally.add_values(self._values[:, ~goes_on])
                running = np.flatnonzero(goes_on)
                if not len(running):
                    return self._tally
                self._keep(running)
                outlook = outlook.select(running)
            self._check_progress()

            was_down = self._state.down[outputs]
            self._clocks.advance(outlook)
            removed, renewed = self._instants.follow(
                self._state, worn=outlook.worn, repaired=outlook.repaired, inspected=outlook.inspected
            )
            self._clocks.restart(outlook, removed=removed, renewed=renewed)

    def _count_first_failures(self, failing: Flags, completing: Flags) -> None:
        columns = np.flatnonzero(failing & ~self._has_failed)
        times = self._clocks.now[columns]
        self._tally.add_failures(times, completing.take(columns, axis=1), self._questions.horizons)
        self._has_failed |= failing

    def _horizons(self) -> Floats:
        """Return the time up to which each sample is needed. It is finite, so that one without a next step ends."""
        for_availability = max(
            (question.time for question in self._questions.availability), default=-math.inf
        )
        for_first_failure = min(max(self._questions.horizons, default=-math.inf), sys.float_info.max)
        return np.where(self._has_failed, for_availability, max(for_availability, for_first_failure))

    def _keep(self, columns: Columns) -> None:
        self._state = self._state.select(columns)
        self._clocks.keep(columns)
        self._has_failed = self._has_failed[columns]
        self._values = self._values.take(columns, axis=1)

    def _check_progress(self) -> None:
        """Give up if the samples must run until they fail, and that takes too many instants."""
        if math.inf not in self._questions.horizons or self._has_failed.all():
            return
        self._turns += 1
        self._instants_in_all += int(np.count_nonzero(~self._has_failed))
        allowed = _MOST_INSTANTS_ON_AVERAGE * (self._tally.failed + _BENEFIT_OF_THE_DOUBT)
        if self._instants_in_all > allowed or self._turns > _MOST_INSTANTS:
            raise LimitError(
                "the MTTF is out of reach of simulation: the samples go through too many repairs without a "
                "failure of the top event, and may never have one. Use check, or ask for a --time"
            )
