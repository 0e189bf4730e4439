"""What happens next in each sample, and when.

Each event draws the length of its present phase, and the work that its next repair takes. It uses up the one at
its pace of ageing, and the other while it is in repair.

An inspection without an alarm does nothing, so it gets no step. Its next time is found once an alarm is raised.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.state import Columns, Flags, Floats, any_of
from faultbridge.model.tree import Exponential, Periodic

_LARGEST_EXACT_INTEGER = 2**53
# After so many phases on average, all phases of a gap are equally likely, to far more digits than a float has.
_PHASES_TO_FORGET = 1e12


class Clocks:
    """The times of a batch. Call `outlook`, then `advance`, and after the instant `restart`."""

    def __init__(self, wiring: Wiring, samples: int, random: np.random.Generator) -> None:
        self._wiring = wiring
        self._random = random
        self.now = np.zeros(samples)
        shape = (len(wiring.events), samples)
        self._life = np.full(shape, np.inf)  # the age at which the present phase ends
        for row, sampler in wiring.samplers.items():
            self._life[row] = sampler.draw(random, samples)
        self._age = np.zeros(shape)  # within the present phase
        self._stalled = np.zeros(shape, bool)  # a restriction has removed the end of its phase
        self._work_left = random.standard_exponential(shape)
        # For each inspection: the last time that was found. Only while its alarm is raised is that still to come.
        self._inspection_at = np.zeros((len(wiring.inspections), samples))

    def keep(self, columns: Columns) -> None:
        """Drop all other samples."""
        self.now = self.now[columns]
        self._life = self._life.take(columns, axis=1)
        self._age = self._age.take(columns, axis=1)
        self._stalled = self._stalled.take(columns, axis=1)
        self._work_left = self._work_left.take(columns, axis=1)
        self._inspection_at = self._inspection_at.take(columns, axis=1)

    def outlook(self, state: State) -> Outlook:
        """Return what comes next in each sample, as things stand."""
        pace = self._pace(state)
        repair_pace = state.in_repair * np.array(self._wiring.repair_rates)[:, None]
        until_worn = _time_for(self._life - self._age, pace * ~self._stalled)
        until_repaired = _time_for(self._work_left, repair_pace)
        waits = np.concatenate([until_worn, until_repaired])
        wait = waits.min(axis=0)

        self._find_inspections(state)
        inspection_at = np.where(state.alarm, self._inspection_at, np.inf)
        next_inspection = inspection_at.min(axis=0, initial=np.inf)
        is_inspection = next_inspection <= self.now + wait
        time = np.where(is_inspection, next_inspection, self.now + wait)

        ending = (waits == wait) & ~is_inspection
        if np.count_nonzero(ending) > np.count_nonzero(~is_inspection):  # two equal times, by rounding
            ending &= ending.cumsum(axis=0) == 1
        worn, repaired = np.split(ending, 2)
        # The wait is kept apart from the time, since a short repair is lost in a difference of two late times.
        wait = np.where(is_inspection, next_inspection - self.now, wait)
        return Outlook(time, wait, worn, repaired, inspection_at == time, pace, repair_pace)

    def advance(self, outlook: Outlook) -> None:
        self.now = outlook.time
        self._age += outlook.pace * outlook.wait
        self._work_left -= outlook.repair_pace * outlook.wait

    def restart(self, outlook: Outlook, *, removed: Flags, renewed: Flags) -> None:
        """After an instant, draw anew what has run out."""
        # An event that was held back tries again once the state has changed, from the age that it has reached.
        released = self._stalled & ~removed
        self._stalled = (self._stalled | outlook.worn) & removed
        starting = (outlook.worn & ~removed) | renewed
        for row in np.flatnonzero(released.any(axis=1)).tolist():
            columns = np.flatnonzero(released[row])
            self._life[row, columns] = self._wiring.samplers[row].redraw(
                self._random, self._age[row, columns]
            )
        for row in np.flatnonzero(starting.any(axis=1)).tolist():
            columns = np.flatnonzero(starting[row])
            self._life[row, columns] = self._wiring.samplers[row].draw(self._random, len(columns))
            self._age[row, columns] = 0
        self._work_left[outlook.repaired] = self._random.standard_exponential(
            np.count_nonzero(outlook.repaired)
        )

    def _pace(self, state: State) -> Floats:
        """Return how fast each event ages."""
        wiring = self._wiring
        pace = np.array(~state.down[: len(wiring.events)], np.float64)
        for row, event in enumerate(wiring.events):
            if row in wiring.owners:
                pace[row] *= np.where(any_of(state.active[wiring.owners[row]]), 1, float(event.dormancy))
            if row in wiring.speedups:
                excess = sum(speedup.excess * state.down[speedup.trigger] for speedup in wiring.speedups[row])
                pace[row] *= np.maximum(1 + excess, 0)
        return pace

    def _find_inspections(self, state: State) -> None:
        """Find the next time of each inspection whose alarm has just been raised."""
        for number, inspection in enumerate(self._wiring.inspections):
            times = self._inspection_at[number]
            columns = np.flatnonzero(state.alarm[number] & (times <= self.now))
            now = self.now[columns]
            if isinstance(inspection.schedule, Periodic):
                times[columns] = _next_fixed_time(inspection.schedule, now)
            else:
                times[columns] = now + self._rest_of_gap(inspection.schedule, now - times[columns])

    def _rest_of_gap(self, gap: Exponential, since_an_inspection: Floats) -> Floats:
        """The phases of the gaps end as a Poisson process, so their number tells the present phase."""
        rate = float(gap.rate)
        ended = self._random.poisson(np.minimum(rate * since_an_inspection, _PHASES_TO_FORGET))
        rest: Floats = self._random.standard_gamma(gap.phases - ended % gap.phases) / rate
        return rest


class Outlook(NamedTuple):
    """What comes next in each sample: the end of one phase, the end of one repair, or some inspections."""

    time: Floats  # infinite if nothing does
    wait: Floats
    worn: Flags
    repaired: Flags
    inspected: Flags
    # Until then, for each event:
    pace: Floats
    repair_pace: Floats

    def select(self, columns: Columns) -> Outlook:
        """Return the outlook of these samples alone."""
        return Outlook._make(np.take(array, columns, axis=-1) for array in self)


def _time_for(amount: Floats, pace: Floats) -> Floats:
    """Return how long it takes to use up each amount at its pace."""
    never = np.full(amount.shape, np.inf)
    times: Floats = np.divide(np.maximum(amount, 0), pace, out=never, where=pace > 0)
    return times


def _next_fixed_time(schedule: Periodic, now: Floats) -> Floats:
    """Return the first of the fixed times after `now`.

    They are counted in whole ticks and divided once. Then the third inspection of period 0.1 falls at the very
    time that a user writes as 0.3, and together with the first of period 0.3.
    """
    ticks_per_unit = math.lcm(schedule.first.value.denominator, schedule.period.value.denominator)
    if ticks_per_unit > _LARGEST_EXACT_INTEGER:
        ticks_per_unit = 1
    first = float(schedule.first.value * ticks_per_unit)
    period = float(schedule.period.value * ticks_per_unit)
    passed = np.maximum(np.floor((now * ticks_per_unit - first) / period) + 1, 0)
    passed += (first + passed * period) / ticks_per_unit <= now  # rounding can hide an inspection at `now`
    times: Floats = (first + passed * period) / ticks_per_unit
    return np.maximum(times, now)
