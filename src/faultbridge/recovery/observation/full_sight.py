"""The fully observed optimum: the best that a controller could do if it saw every failure at once.

This controller claims and frees by the same rules as one that waits for reports, and may do so after every step.
So each strategy that acts on reports is one of its strategies, and none does better.

The optimum of the NDDFT would be no bound, since there a gate that declines has failed for good:

    T and G C;  G csp A B;

Here it is best to keep B cold until both A and C have failed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.deadline import TimedReachability
from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.recovery.observation.hidden_model import HiddenModel, Holding, Plant
from faultbridge.recovery.observation.worth import LOST, SAFE, UNIT_OF_TIME, is_better
from faultbridge.support.graph import postorder


class FullSight:
    """The optimal worth of each plant, by backward induction.

    Reports are left out. They change nothing but the news, and with no deadline a further moment at which to
    decide is of no use to one who has already seen the state.
    """

    def __init__(self, model: HiddenModel, holdings: Sequence[Holding]) -> None:
        self._model = model
        self._holdings = holdings
        self._without_news: dict[Plant, Plant] = {}
        self._by_holding: dict[Plant, Array] = {}
        self._best: dict[Plant, Array] = {}

        start = model.start()
        for plant in postorder([self._plain(move.target) for move in start], self._successors):
            worths = self.by_holding(plant)
            best = worths[0]
            for worth in worths:
                if is_better(worth, best):
                    best = worth
            self._best[plant] = best
        self.optimum: Array = np.sum([move.weight * self.best(move.target) for move in start], axis=0)

    def best(self, plant: Plant) -> Array:
        return self._best[self._plain(plant)]

    def by_holding(self, plant: Plant) -> Array:
        """Return a row for each holding: the worth of keeping it until the next move, and the best from then.

        Here the news does count, since a report is a chance to give up a poor holding before the next failure.
        """
        if plant not in self._by_holding:
            self._by_holding[plant] = np.array([self._waiting(plant, holding) for holding in self._holdings])
        return self._by_holding[plant]

    def _plain(self, plant: Plant) -> Plant:
        if plant not in self._without_news:
            self._without_news[plant] = self._model.without_news(plant)
        return self._without_news[plant]

    def _successors(self, plant: Plant) -> Iterator[Plant]:
        for holding in self._holdings:
            for move in self._model.moves(plant, holding) or ():
                yield self._plain(move.target)

    def _waiting(self, plant: Plant, holding: Holding) -> Array:
        moves = self._model.moves(plant, holding)
        if moves is None:
            return LOST
        if not moves:
            return SAFE
        rates = np.array([move.weight for move in moves])
        onward = np.array([self.best(move.target) for move in moves])
        worth: Array = (UNIT_OF_TIME + rates @ onward) / rates.sum()
        return worth


def least_unreliability(
    model: HiddenModel, holdings: Sequence[Holding], times: Sequence[float]
) -> list[float]:
    """Return the optimum for each mission time, for a controller that also reads a clock.

    Before a deadline a further moment at which to decide does help, so here the reports stay in the model.
    """
    if not times:
        return []
    lost, initial = 0, 1
    rows: list[list[Row]] = [[[]], []]
    timed = [True, False]
    choosing: dict[Plant, int] = {}  # the state in which the holding for a plant is chosen

    def add(choices: list[Row], *, is_timed: bool) -> int:
        rows.append(choices)
        timed.append(is_timed)
        return len(rows) - 1

    def successors(plant: Plant) -> Iterator[Plant]:
        return (move.target for holding in holdings for move in model.moves(plant, holding) or ())

    start = model.start()
    for plant in postorder([move.target for move in start], successors):
        # Holdings with the same moves are one choice.
        futures: dict[tuple[tuple[int, float], ...], None] = {}
        for holding in holdings:
            moves = model.moves(plant, holding)
            if moves is not None:
                futures[tuple((choosing[move.target], move.weight) for move in moves)] = None
        waiting = [add([list(rates)], is_timed=True) for rates in futures]
        choosing[plant] = add([[(state, 1.0)] for state in waiting], is_timed=False) if waiting else lost
    rows[initial] = [[(choosing[move.target], move.weight) for move in start]]

    reaching_loss = TimedReachability(StateGraph(initial, rows, timed), goal=[lost])
    return [reaching_loss.least(time) for time in times]
