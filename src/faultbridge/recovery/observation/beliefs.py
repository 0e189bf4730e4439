"""Find the best strategy that acts on reports alone, and reads no clock.

Such a strategy knows only the reports so far and its own answers. Its *belief* is the probability of each plant,
given these. The worth of any way to go on is linear in the belief, so the belief is all that matters of the past,
and backward induction over the beliefs gives the optimum. There are finitely many, since each report uses up the
news of a failure, and the retries are bounded.

Two things keep this exact and small:

- The steps between two reports are summed out. A controller that could count them would learn of failures that
  nobody has reported.
- A holding is not followed if even full sight from there on could not beat the best one so far.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from faultbridge.model.report_automaton import Report
from faultbridge.numerics.arrays import Array
from faultbridge.recovery.observation.full_sight import FullSight
from faultbridge.recovery.observation.hidden_model import (
    NO_SPARES,
    HiddenModel,
    Holding,
    Move,
    Plant,
    too_large,
)
from faultbridge.recovery.observation.worth import FAILING, LOST, SURVIVING, TIME, is_better
from faultbridge.support.graph import postorder

MOST_WORK = 3_000_000  # visits to the plants of beliefs, and to their moves
_WORK_OF_A_BELIEF = 20  # what it costs besides its plants
_DIGITS = 12  # beliefs that agree in so many digits of each probability are one

Belief = dict[Plant, float]


@dataclass(eq=False)
class Decision:
    """The holding to switch to, what that is worth, and the decision after each report that can come next."""

    holding: Holding
    worth: Array
    after: dict[Report, Decision]

    @property
    def is_hopeless(self) -> bool:
        """Whether the system is lost in this instant, whatever is done."""
        return not (self.worth[SURVIVING] or self.worth[TIME])


@dataclass
class _Outlook:
    """Where the probability of a belief goes while one holding is kept."""

    # What has ended, and the time that has passed, before the next report.
    worth: Array = field(default_factory=lambda: np.zeros(3))
    # The plants in which time is to pass.
    waiting: Belief = field(default_factory=lambda: defaultdict(float))
    # For each report, the plants in which it is heard. Their probabilities add up to that of the report.
    heard: dict[Report, Belief] = field(default_factory=lambda: defaultdict(lambda: defaultdict(float)))

    def spread(self, moves: Iterable[Move], share: float) -> None:
        for move in moves:
            belief = self.heard[Report(move.reported)] if move.reported else self.waiting
            belief[move.target] += share * move.weight


class BeliefSearch:
    """`best_strategy` is the way in. A strategy may answer again `retries` times within the instant of a report."""

    def __init__(
        self, model: HiddenModel, holdings: Sequence[Holding], sight: FullSight, retries: int
    ) -> None:
        self._model = model
        self._holdings = holdings
        self._sight = sight
        self._retries = retries
        self._decisions: dict[Hashable, Decision] = {}
        self._bounds_with_retry: dict[Plant, Array] = {}
        self._work = 0

    def best_strategy(self) -> Decision:
        """Return the decision that stands for the start, before any report. It holds no spare."""
        outlook = _Outlook()
        outlook.spread(self._model.start(), 1.0)
        return self._followed(outlook, NO_SPARES, retries_left=0)

    def _decide(self, belief: Belief, present: Holding, retries_left: int) -> Decision:
        """Return the best answer to a report."""
        self._count(_WORK_OF_A_BELIEF + len(belief))
        # Rounding the logarithm keeps the digits of small probabilities too.
        rounded = frozenset((plant, round(math.log(share), _DIGITS)) for plant, share in belief.items())
        key = rounded, present, retries_left
        if key not in self._decisions:
            self._decisions[key] = self._best_answer(belief, present, retries_left)
        return self._decisions[key]

    def _best_answer(self, belief: Belief, present: Holding, retries_left: int) -> Decision:
        self._count(len(self._holdings))
        shares = np.array(list(belief.values()))
        promise = np.tensordot(shares, [self._sight.by_holding(plant) for plant in belief], axes=1)
        bounds = promise
        if retries_left:
            bounds = np.tensordot(shares, [self._bounds_before_retry(plant) for plant in belief], axes=1)

        best: Decision | None = None
        for index in self._most_promising_first(promise, present):
            if best is not None and not is_better(bounds[index], best.worth):
                continue
            decision = self._switching(belief, present, self._holdings[index], retries_left)
            if best is None or is_better(decision.worth, best.worth):
                best = decision
        assert best is not None
        return best

    def _most_promising_first(self, promise: Array, present: Holding) -> list[int]:
        """Order the holdings. The order changes no value, but of equals the first wins: that with fewest switches."""
        switches = np.array([len(holding ^ present) for holding in self._holdings])
        coarse = promise.astype(np.float32)  # so that rounding errors decide nothing
        order = np.lexsort((switches, -coarse[:, TIME], -coarse[:, SURVIVING], coarse[:, FAILING]))
        return [int(index) for index in order]

    def _bounds_before_retry(self, plant: Plant) -> Array:
        """Where a holding is followed by a repeated report, the retry may still choose the best one."""
        if plant not in self._bounds_with_retry:
            self._count(len(self._holdings))
            bounds = self._sight.by_holding(plant).copy()
            for index, holding in enumerate(self._holdings):
                if self._model.still_down(plant, holding):
                    bounds[index] = self._sight.best(plant)
            self._bounds_with_retry[plant] = bounds
        return self._bounds_with_retry[plant]

    def _switching(self, belief: Belief, present: Holding, holding: Holding, retries_left: int) -> Decision:
        """Return the decision to go from the present holding to this one."""
        may_retry = retries_left > 0 and holding != present
        outlook = _Outlook()
        for plant, share in belief.items():
            repeated = self._model.still_down(plant, holding) if may_retry else None
            if repeated:
                outlook.heard[Report(repeated, again=True)][plant] += share
            else:
                outlook.waiting[plant] += share
        return self._followed(outlook, holding, retries_left)

    def _followed(self, outlook: _Outlook, holding: Holding, retries_left: int) -> Decision:
        """Let time pass until the next report, and answer each report in the best way."""
        self._wait(outlook, holding)
        worth = outlook.worth
        after = {}
        for report, heard in outlook.heard.items():
            chance = sum(heard.values())
            belief = {plant: share / chance for plant, share in heard.items() if share}
            if not belief:
                continue  # too unlikely for a float
            after[report] = self._decide(belief, holding, retries_left - 1 if report.again else self._retries)
            worth = worth + chance * after[report].worth
        return Decision(holding, worth, after)

    def _wait(self, outlook: _Outlook, holding: Holding) -> None:
        """Pass the probability of the waiting plants along the moves that nobody reports."""
        model = self._model

        def silent_successors(plant: Plant) -> list[Plant]:
            return [move.target for move in model.moves(plant, holding) or () if not move.reported]

        lost = safe = time = 0.0
        work = _WORK_OF_A_BELIEF + len(outlook.waiting)
        for plant in reversed(postorder(list(outlook.waiting), silent_successors)):
            share = outlook.waiting.pop(plant)
            moves = model.moves(plant, holding)
            if moves is None:
                lost += share
            elif not moves:
                safe += share
            else:
                time_here = share / sum(move.weight for move in moves)
                time += time_here
                outlook.spread(moves, time_here)
                work += 1 + len(moves)
        outlook.worth = lost * LOST
        outlook.worth[SURVIVING] = safe
        outlook.worth[TIME] = time
        self._count(work)

    def _count(self, work: int) -> None:
        self._work += work
        if self._work > MOST_WORK:
            raise too_large(f"the search over its beliefs takes more than {MOST_WORK:,} steps")
