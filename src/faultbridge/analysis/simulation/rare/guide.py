"""The importance function of splitting: a guess at how likely a sample is to fail soon.

It is the probability of the condition, if what is down stays down, and each other event is down with about its own
unavailability. A poor guess costs samples, but biases nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from faultbridge.analysis.simulation.rare.condition import FAILS, FIRES, UNCOVERED, Leaf, hastenings
from faultbridge.analysis.simulation.rare.hazards import Hazards
from faultbridge.analysis.simulation.rare.odds import Odds
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.state import Flags, Floats
from faultbridge.model.tree import Periodic

_MOST_FOR_A_WORKING_EVENT = 0.5  # so that its failure always counts as a step forward
_SHARE_OF_THE_BACKGROUND = 1e-3


class Start(NamedTuple):
    """How the coins of time 0 fall in each sample, by their rows, and the weight that makes up for it."""

    coins: dict[int, Flags]
    weights: Floats


class Promise(NamedTuple):
    """The importance of each next step: a row for each event's wear, and a last one for the repair."""

    after: Floats  # of the path, once it has taken the step
    gain: Floats  # the part of that which the step itself brings


class Guide:
    """The guide for one mission time."""

    def __init__(self, wiring: Wiring, hazards: Hazards, odds: Odds, horizon: float) -> None:
        self._wiring = wiring
        self._odds = odds
        self._horizon = horizon
        self._phases = np.array(wiring.phases)[:, None]
        self._downtimes = np.minimum(_downtimes(wiring), horizon)[:, None]
        self._failures = np.array(
            [_failures_in_mission(wiring, hazards, horizon, row) for row in range(len(wiring.events))]
        )
        self._hastened: dict[Leaf, Floats] = {}  # the same, for an event at the pace of an RDEP
        for leaf, factor in hastenings(wiring).items():
            self._hastened[leaf] = _failures_in_mission(wiring, hazards, horizon * factor, leaf.row)
        self._triggers = {node.row: node.inputs[0] for node in wiring.updates}
        self._tosses = {Leaf(FIRES, row): chance for row, chance in wiring.pdeps.items()}
        self._tosses |= {Leaf(UNCOVERED, row): 1 - chance for row, chance in wiring.coverages.items()}

    @property
    def typical_weight(self) -> float:
        """The rough size of the answers."""
        return float(self._odds.probability(self._at_the_start(self._downtimes[:, 0]))[0]) or 1.0

    def start(self, samples: int, random: np.random.Generator) -> Start:
        """Toss the coins of a third of the samples fairly, and the others as if the condition held.

        For one third it holds at some one moment. For the other, its events only fail at some time of the mission.
        """
        coins = {row: random.random(samples) < chance for row, chance in self._wiring.coins.items()}
        if not coins:
            return Start(coins, np.ones(samples))
        spans = (self._downtimes[:, 0], np.full(len(self._downtimes), self._horizon))
        views = [chances for chances in map(self._at_the_start, spans) if self._odds.probability(chances)[0]]
        third = random.integers(len(views) + 1, size=samples)
        for number, chances in enumerate(views):
            for leaf, holds in self._odds.draw(chances, samples, random).items():
                if leaf.kind == FAILS and leaf.row in coins:
                    np.copyto(coins[leaf.row], holds, where=third == number)

        # By Bayes' rule, the condition makes these coins P(condition | coins) / P(condition) times as likely.
        fallen = {Leaf(FAILS, row): holds.astype(float) for row, holds in coins.items()}
        favour = np.ones(samples)
        for chances in views:
            favour += self._odds.probability({**chances, **fallen}, samples) / self._odds.probability(chances)
        return Start(coins, (len(views) + 1) / favour)

    def _at_the_start(self, spans: Floats) -> dict[Leaf, float]:
        down = np.minimum(self._failures[:, 0] * spans / self._horizon, _MOST_FOR_A_WORKING_EVENT)
        chances = dict(enumerate(down.tolist())) | self._wiring.coins
        hastened = self._chances_if_hastened(np.zeros(len(spans), int), spans / self._horizon)
        by_leaf = {Leaf(FAILS, row): chance for row, chance in chances.items()}
        return by_leaf | {leaf: float(chance) for leaf, chance in hastened.items()} | self._tosses

    def promise(self, state: State, time: Floats, repaired: Flags) -> Promise:
        """Judge the steps that each path can take at its `time`."""
        exposure = np.minimum(self._downtimes, np.maximum(self._horizon - time, 0)) / self._horizon
        down = self._chances_of_being_down(state.phase, exposure)
        if_worn = self._chances_of_being_down(np.minimum(state.phase + 1, self._phases), exposure)
        if_new = self._chances_of_being_down(np.zeros_like(state.phase), exposure)

        hastened = self._chances_if_hastened(state.phase, exposure)
        chances = _by_leaf(down) | hastened
        for leaf, chance in self._tosses.items():
            is_tossed = state.down[self._triggers[leaf.row]]
            chances[leaf] = np.where(is_tossed, state.down[leaf.row], chance)
        present, by_leaf = self._odds.with_slopes(chances, state.size)
        slopes = np.zeros(down.shape)
        for leaf, slope in by_leaf.items():
            if leaf.kind == FAILS:
                slopes[leaf.row] = slope

        # The probability is linear in each leaf's, so the slopes give it exactly after any one change.
        gains = np.maximum(slopes * (if_worn - down), 0)
        after_repair = present + (slopes * (if_new - down) * repaired).sum(axis=0)
        after = np.vstack([present + gains, after_repair])
        # Even a sample in which all is new may fail. That is no reason to copy it, and would drown the true ones.
        as_new = _by_leaf(if_new) | self._chances_if_hastened(np.zeros_like(state.phase), exposure)
        background = self._odds.probability({**as_new, **self._tosses}, state.size)
        after = np.maximum(after - background, _SHARE_OF_THE_BACKGROUND * background)
        return Promise(after, np.vstack([gains, after[-1]]))

    def _chances_if_hastened(self, phases: np.ndarray, exposure: Floats) -> dict[Leaf, Floats]:
        return {
            leaf: np.minimum(failures[phases[leaf.row]] * exposure[leaf.row], _MOST_FOR_A_WORKING_EVENT)
            for leaf, failures in self._hastened.items()
        }

    def _chances_of_being_down(self, phases: np.ndarray, exposure: Floats) -> Floats:
        failures = np.take_along_axis(self._failures, phases, axis=1)
        return np.where(phases == self._phases, 1, np.minimum(failures * exposure, _MOST_FOR_A_WORKING_EVENT))


def _by_leaf(rows: Floats) -> dict[Leaf, Floats]:
    return {Leaf(FAILS, row): chances for row, chances in enumerate(rows)}


def _failures_in_mission(wiring: Wiring, hazards: Hazards, horizon: float, row: int) -> Floats:
    """Return about how often an event fails, for each number of phases that it has ended."""
    failures = np.zeros(max(wiring.phases) + 1)
    law = hazards.laws.get(row)
    if law is None:
        phases = wiring.phases[row]
        phases_in_mission = hazards.rates[row, 0] * horizon
        once = special.gammainc(phases - np.arange(phases), phases_in_mission)
        failures[:phases] = once + max(phases_in_mission / phases - 1, 0)
        return failures
    with np.errstate(divide="ignore", over="ignore"):
        hazard = float(law.cumulative(np.array(horizon)))
        # A renewal sets the age back, so beyond one failure it is the typical life that counts.
        failures[0] = hazard if hazard < 1 else horizon / float(law.age_at(np.array(1.0)))
    return failures


def _downtimes(wiring: Wiring) -> Floats:
    """Return about how long each event stays down: until an inspection finds it, and then for its repair."""
    until_found = np.full(len(wiring.events), math.inf)
    until_found[wiring.repaired_at_failure] = 0
    for inspection in wiring.inspections:
        schedule = inspection.schedule
        if isinstance(schedule, Periodic):
            gap = float(schedule.period)
        else:
            gap = schedule.phases / float(schedule.rate) if float(schedule.rate) else math.inf
        rows = [*inspection.renewed, *inspection.ordered]
        until_found[rows] = np.minimum(until_found[rows], gap / 2)
    downtimes = until_found + [1 / rate if rate else 0 for rate in wiring.repair_rates]
    downtimes[downtimes == 0] = math.inf  # a repair of rate 0 never ends
    for cause, members in wiring.members.items():
        downtimes[cause] = downtimes[members].max()
    return np.asarray(downtimes, np.float64)
