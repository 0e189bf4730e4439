"""The orders of a cluster's causes that can be part of a minimal cut sequence.

    T or P Q;  P pand A B;  Q pand B A C;

"A, B" is such a *run*. So is "B, A, C", though its set is no minimal cut set: no event can be dropped from it. To know
that, the search carries along the situations that are reached when some events are dropped. It goes from the likeliest
beginning down, so it can stop at any point, and then knows how likely the missing runs are at most.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Container
from itertools import count
from typing import NamedTuple

from faultbridge.analysis.cutsets.basic.foresight import Foresight
from faultbridge.analysis.cutsets.basic.likeliest_sets import TIE
from faultbridge.analysis.cutsets.basic.pieces import (
    Cause,
    Judge,
    Outcomes,
    Run,
    not_exponential,
    rate_left_open,
    tossed_anew,
)
from faultbridge.analysis.cutsets.basic.stepping import Stepping
from faultbridge.numerics.stages import log_of
from faultbridge.support.errors import UnsupportedError

_WORK_FOR_AN_INTEGRAL = 20  # in steps


class _Beginning(NamedTuple):
    """Some causes in order, and the situations that they lead to."""

    causes: tuple[int, ...]
    situations: tuple[frozenset[int], ...]  # before each cause, and after the last
    shortcuts: frozenset[int]  # the situations that some of the causes lead to without the others
    # Two bounds on its probability, and so on that of all runs that begin with it.
    in_any_order: float  # the product of the causes' bounds
    if_rare: float  # the product of rate times time, over the number of orders


class _Waiting(NamedTuple):
    """A beginning with one more cause, which is still to be explored."""

    rank: float  # the lowest of the bounds, negated
    age: int
    earlier: _Beginning
    cause: int
    in_any_order: float
    if_rare: float


class ClusterRuns:
    """`pieces` starts with the empty run. Without a `time`, the runs rank by their length alone.

    `harmless` has sets of causes that are known to gain nothing in any order. It only makes the bounds closer, and
    so does `foresight`.
    """

    def __init__(
        self,
        stepping: Stepping,
        causes: list[Cause],
        judge: Judge,
        time: float | None,
        harmless: Container[int],
        foresight: Foresight | None = None,
    ) -> None:
        self.causes = causes
        self._stepping = stepping
        self._judge = judge
        self._time = time
        self._rates = [cause.rate if cause.phases == 1 else 0.0 for cause in causes]  # 0 unless exponential
        self._harmless = harmless
        self._foresight = foresight
        self._greatest_bound = max((cause.bound for cause in causes), default=1.0)
        # Coins come first, so none follows an event.
        exposures = [rate * cause.age for cause, rate in zip(causes, self._rates, strict=True) if rate]
        others = [
            cause for cause, rate in zip(causes, self._rates, strict=True) if not (rate or cause.is_coin)
        ]
        self._greatest_exposure = max(exposures, default=0.0)
        self._greatest_other_bound = max((cause.bound for cause in others), default=0.0)
        self._work = 0
        self._ages = count()
        self._waiting: list[_Waiting] = []

        at_rest = stepping.outcomes(stepping.start)
        self.pieces = [Run(0, at_rest, frozenset(), coins=(), events=(), leaving=(), log_factor=0.0)]
        if not any(map(judge.suffices, at_rest)):
            self._go_on(_Beginning((), (stepping.start,), frozenset(), 1.0, 1.0), 1.0)

    @property
    def unexplored_probability(self) -> float:
        """No run that is still missing is likelier."""
        return -self._waiting[0].rank if self._waiting else 0.0

    def explore(self, most_work: float, down_to: float, max_order: int | None) -> None:
        """Go on until no missing run is likelier than `down_to`, or this many steps have been taken in all."""
        tie = 0.0 if self._foresight is None else TIE / 2
        while self.unexplored_probability > down_to * (1 + tie) and self._work <= most_work:
            waiting = heapq.heappop(self._waiting)
            if max_order is None or len(waiting.earlier.causes) < max_order:
                self._visit(waiting)

    def _visit(self, waiting: _Waiting) -> None:
        stepping = self._stepping
        earlier, cause = waiting.earlier, waiting.cause
        self._work += 1 + len(earlier.shortcuts)
        # Either the new cause is dropped, or one of the earlier ones is.
        shortcuts = earlier.situations[-1] | earlier.shortcuts | stepping.after_any(earlier.shortcuts, cause)
        lesser = stepping.outcomes(shortcuts)
        if any(map(self._judge.suffices, lesser)):
            return

        # What follows a situation that fewer causes reach too can do without some, and is not minimal.
        situations = stepping.after_any(earlier.situations[-1], cause) - shortcuts
        beginning = _Beginning(
            (*earlier.causes, cause),
            (*earlier.situations, situations),
            shortcuts,
            waiting.in_any_order,
            waiting.if_rare,
        )
        gains = self._judge.gains(stepping.outcomes(situations), lesser)
        if gains:
            self.pieces.append(self._run(beginning, gains, lesser))
        if not any(map(self._judge.suffices, gains)):
            self._go_on(beginning, -waiting.rank)

    def _go_on(self, beginning: _Beginning, known_bound: float) -> None:
        stepping = self._stepping
        situations = beginning.situations[-1]
        in_order = 1 + sum(1 for cause in beginning.causes if self._rates[cause])
        members = sum(1 << cause for cause in beginning.causes)
        one_more = max(self._greatest_exposure / (in_order + 1), self._greatest_other_bound)
        longer = []
        for cause in sorted({cause for situation in situations for cause in stepping.next_causes(situation)}):
            bound = if_rare = self.causes[cause].bound
            if self._rates[cause] and self._time is not None:
                pace = max([stepping.pace(situation, cause) for situation in situations])
                if_rare = self._rates[cause] * pace * self._time / in_order
            bounds = beginning.in_any_order * bound, beginning.if_rare * if_rare
            rank = -min(bounds)
            if members | 1 << cause in self._harmless and self._rates[cause] and self._time is not None:
                rank = -min(
                    bounds[0] * self._greatest_bound, bounds[1] * one_more
                )  # a run needs a further cause
            longer.append(_Waiting(rank, next(self._ages), beginning, cause, *bounds))
        if self._foresight is not None:
            longer = self._with_foresight(self._foresight, longer, known_bound)
        for waiting in longer:
            heapq.heappush(self._waiting, waiting)

    def _with_foresight(
        self, foresight: Foresight, longer: list[_Waiting], known_bound: float
    ) -> list[_Waiting]:
        """Rank by the closer bound. Of two that tie the newer comes first, so that a run gets finished."""
        integrals = foresight.integrals
        ranked = []
        for waiting in reversed(longer):
            earlier = waiting.earlier
            bound = min(-waiting.rank, foresight.bound((*earlier.causes, waiting.cause), earlier.situations))
            if bound > known_bound * (1 - TIE / 10):
                bound = known_bound  # rounding must not break a tie
            if bound:
                ranked.append(waiting._replace(rank=-bound, age=-next(self._ages)))
        self._work += len(longer) + _WORK_FOR_AN_INTEGRAL * (foresight.integrals - integrals)
        return ranked

    def _run(self, beginning: _Beginning, outcomes: Outcomes, lesser: Outcomes) -> Run:
        causes = [self.causes[position] for position in beginning.causes]
        piece = sum(1 << position for position in beginning.causes), outcomes, lesser
        coins = tuple(cause.name for cause in causes if cause.is_coin)
        events = tuple(cause.name for cause in causes if not cause.is_coin)
        log_bound = log_of(beginning.in_any_order)
        if self._time is None:
            return Run(*piece, coins, events, (1.0,) * len(events), log_bound)
        try:
            self._refuse_unknown_laws(beginning)
            stages = self._rates_by_stage(beginning, len(coins), outcomes)
        except UnsupportedError as obstacle:
            return Run(*piece, coins, events, (), log_bound, str(obstacle))

        factors = [cause.bound for cause in causes if cause.is_coin] + [rates[0] for rates in stages]
        return Run(*piece, coins, events, tuple(map(math.fsum, stages)), sum(map(log_of, factors)))

    def _refuse_unknown_laws(self, beginning: _Beginning) -> None:
        for position in beginning.causes:
            cause = self.causes[position]
            if self._stepping.tossed_anew >> position & 1:
                raise UnsupportedError(tossed_anew(cause))
            if not cause.is_coin and not self._rates[position]:
                raise UnsupportedError(not_exponential(cause))

    def _rates_by_stage(self, beginning: _Beginning, first: int, outcomes: Outcomes) -> list[list[float]]:
        """Return before each event the rates of it and the later ones, under the choices that give these outcomes."""
        stepping = self._stepping
        on_course = {each for each in beginning.situations[-1] if stepping.outcome(each) in outcomes}
        stages = []
        for stage in reversed(range(first, len(beginning.causes))):
            to_come = beginning.causes[stage:]
            on_course = {
                each for each in beginning.situations[stage] if stepping.after(each, to_come[0]) & on_course
            }
            rates = []
            for cause in to_come:
                pace, *other_paces = {stepping.pace(situation, cause) for situation in on_course}
                if other_paces:
                    raise UnsupportedError(rate_left_open(self.causes[cause]))
                rates.append(self._rates[cause] * pace)
            stages.append(rates)
        return stages[::-1]
