"""Splitting with forced failures, on the simulator for repair.

A sample starts as one *path* of weight 1. In each turn a path branches: each event may wear next, or else the next
repair or inspection comes. Each branch gets its exact share of the weight, however small. Then the branches are
thinned out or copied. One that is to have c copies on average gives each the weight w / c, so no choice of c biases
the result. A sample's value is the summed weight of its paths that fail.

The numbers of copies depend on the whole batch, but each sample is rounded to them by a draw of its own. So the
samples' values are uncorrelated, and their spread gives the variance of their mean.
"""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.rare.allotment import Allotment, rounded
from faultbridge.analysis.simulation.rare.guide import Guide
from faultbridge.analysis.simulation.rare.hazards import HazardClocks, Hazards, Wear
from faultbridge.analysis.simulation.rare.odds import Odds
from faultbridge.analysis.simulation.rare.weights import WeightedTally
from faultbridge.analysis.simulation.repair.clocks import Outlook
from faultbridge.analysis.simulation.repair.instant import Instants
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.results import Estimate
from faultbridge.analysis.simulation.state import Columns, Flags, Floats

_STREAM = 2  # keeps the random streams apart from those of plain batches
_BATCH_BYTES = 1 << 26
_BATCH_SIZES = (1 << 6, 1 << 12)  # the least and the greatest
# The memory that the paths of one sample take, working copies included.
_BYTES_PER_EVENT = 800
_BYTES_PER_DIAGRAM_NODE = 50


class Splitting:
    """An experiment for questions that are all about one time, the first of which is the unreliability."""

    def __init__(self, wiring: Wiring, odds: Odds, questions: Questions, seed: int) -> None:
        self.wiring = wiring
        self.questions = questions
        self.hazards = Hazards(wiring)
        (self.horizon,) = questions.horizons
        self.guide = Guide(wiring, self.hazards, odds, self.horizon)
        self._unit = self.guide.typical_weight
        self._seed = seed
        least, greatest = _BATCH_SIZES
        per_sample = _BYTES_PER_EVENT * len(wiring.events) + _BYTES_PER_DIAGRAM_NODE * odds.size
        self.batch_size = max(least, min(greatest, _BATCH_BYTES // per_sample))

    def empty_tally(self) -> WeightedTally:
        return WeightedTally(self.questions, self._unit)

    def run_batch(self, number: int, size: int, deadline: Deadline) -> WeightedTally:
        random = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(number, _STREAM)))
        tally = self.empty_tally()
        tally.add_values(_Batch(self, random, size).run(deadline))
        return tally

    def answers(self, tally: WeightedTally) -> tuple[Estimate, ...]:
        return tally.answers()

    def doubt(self, tally: WeightedTally) -> str | None:
        return tally.doubt()


class _Batch:
    """The paths that are still running, as the columns of the arrays, in the order of their samples."""

    def __init__(self, experiment: Splitting, random: np.random.Generator, size: int) -> None:
        self._experiment = experiment
        self._wiring = wiring = experiment.wiring
        self._availability = experiment.questions.availability
        self._random = random
        self._size = size
        self._means = 1 + len(self._availability)
        # For each sample: its value for the unreliability, for each availability, and for each watched element.
        self._values = np.zeros((self._means + len(wiring.watched), size))
        self._allotment = Allotment(size)

        self._state = State.new(wiring, size)
        self._instants = Instants(wiring, random, evening_tosses=True)
        self._clocks = HazardClocks(wiring, experiment.hazards, size, random)
        self._sample = np.arange(size)  # that each path belongs to
        self._has_failed = np.zeros(size, bool)

    @property
    def _weights(self) -> Floats:
        """The state keeps them, since the tosses within an instant change them too."""
        weights: Floats = self._state.weight[0]
        return weights

    def run(self, deadline: Deadline) -> Floats:
        """Return the values of the samples."""
        outputs = [self._wiring.top, *self._wiring.watched]
        horizon = self._experiment.horizon
        start = self._experiment.guide.start(self._size, self._random)
        self._state.weight[0] = start.weights
        was_down = self._state.down[outputs]
        self._instants.start(self._state, start.coins)
        while True:
            deadline.check()
            went_down = self._state.down[outputs] & ~was_down
            self._count_first_failures(went_down[0], went_down[1:])

            outlook = self._clocks.outlook(self._state)
            window = np.minimum(outlook.wait, np.maximum(horizon - self._clocks.now, 0))
            wear = self._clocks.wear(outlook, window)
            self._count_availability(outlook, wear, has_just_failed=went_down[0])

            # A row for each event that may wear first, and a last one for the step of the outlook.
            branches = self._weights * np.vstack([wear.first, wear.none * (outlook.time <= horizon)])
            if not self._availability:
                branches[:, self._has_failed] = 0
            promise = self._experiment.guide.promise(
                self._state, self._clocks.now + wear.wait, outlook.repaired
            )
            copies = self._allotment.copies(
                branches, promise, self._state, self._values[: self._means].sum(axis=1)
            )
            paths, rows = rounded(copies, self._random.random(self._size)[self._sample])
            if not len(paths):
                return self._values

            self._keep(paths)
            self._state.weight[0] = branches[rows, paths] / copies[rows, paths]
            was_down = self._state.down[outputs]
            self._take_step(outlook.select(paths), rows, wear.wait[paths])

    def _add(self, row: int, amounts: Floats) -> None:
        self._values[row] += np.bincount(self._sample, amounts * self._weights, self._size)

    def _count_first_failures(self, failing: Flags, completing: Flags) -> None:
        first = (failing & ~self._has_failed).astype(float)
        self._add(0, first)
        for row, completes in enumerate(completing, self._means):
            self._add(row, first * completes)
        self._has_failed |= failing

    def _count_availability(self, outlook: Outlook, wear: Wear, has_just_failed: Flags) -> None:
        now, is_down = self._clocks.now, self._state.down[self._wiring.top]
        for row, question in enumerate(self._availability, 1):
            until_worn = question.share_of(now, now + wear.wait, is_down, has_just_failed)
            until_outlook = question.share_of(now, outlook.time, is_down, has_just_failed)
            self._add(row, wear.first.sum(axis=0) * until_worn + wear.none * until_outlook)

    def _keep(self, paths: Columns) -> None:
        self._state = self._state.select(paths)
        self._clocks.keep(paths)
        self._sample = self._sample[paths]
        self._has_failed = self._has_failed[paths]

    def _take_step(self, outlook: Outlook, rows: Columns, wait_for_wear: Floats) -> None:
        """In each path, let the event of its row wear, or else take the step of the outlook."""
        events = len(self._wiring.events)
        wears = rows < events
        step = outlook._replace(
            time=np.where(wears, self._clocks.now + wait_for_wear, outlook.time),
            wait=np.where(wears, wait_for_wear, outlook.wait),
            worn=np.arange(events)[:, None] == rows,
            repaired=outlook.repaired & ~wears,
            inspected=outlook.inspected & ~wears,
        )
        self._clocks.advance(step)
        removed, renewed = self._instants.follow(
            self._state, worn=step.worn, repaired=step.repaired, inspected=step.inspected
        )
        self._clocks.restart(step, removed=removed, renewed=renewed)
