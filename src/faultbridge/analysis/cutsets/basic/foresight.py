"""A close bound on the runs that can grow from a beginning, from a look at all situations of a cluster.

    T pand G H;  G and A1 ... A6;  H and B1 ... B6;

Each run has all twelve events. A bound that knows only the beginning makes every short beginning look better than any
whole run, so all 12! orders would be tried. But there are only about 2^12 situations, and from each one can work out
how many events are still needed, and how fast they can be at best.

The probability of a run is the product of its rates, times an integral that falls as any entry of `leaving` rises (see
`numerics.stages`). So the greatest product and the least entries give a bound, though different runs may attain them.
Where the orders tie, the bound is their very probability, and the search can go straight to one of them.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from faultbridge.analysis.cutsets.basic.pieces import Cause, Judge, positions
from faultbridge.analysis.cutsets.basic.stepping import Stepping
from faultbridge.numerics.stages import log_of, log_of_passing
from faultbridge.support.errors import LimitError, UnsupportedError
from faultbridge.support.graph import postorder


class _Rest(NamedTuple):
    """The best that some rests of runs can be, if they have the same number of events. Each entry is so by itself."""

    log_factor: float  # at most; see `Run`
    leaving: tuple[float, ...]  # at least
    idle_rate: float  # at least: the summed rates of the events, at any earlier stage


_Rests = dict[int, _Rest]  # by their number of events
_NO_MORE = _Rest(0.0, (), 0.0)


class _Step(NamedTuple):
    cause: int
    target: int
    can_end: bool  # can a run end with this step?


class Foresight:
    """Raises LimitError if the cluster has over `most_steps` steps, and UnsupportedError if a law has no such bound."""

    def __init__(
        self, stepping: Stepping, causes: list[Cause], judge: Judge, time: float | None, most_steps: float
    ) -> None:
        is_exponential = all(cause.is_coin or (cause.rate and cause.phases == 1) for cause in causes)
        if time is not None and (stepping.tossed_anew or not is_exponential):
            raise UnsupportedError("some runs have no probability")
        self._stepping = stepping
        self._causes = causes
        self._judge = judge
        self._time = time
        self._at_rest = stepping.outcomes(stepping.start)
        self._can_end = cache(self._computed_can_end)
        self._log_of_passing = cache(lambda leaving: log_of_passing(leaving, time or 0.0))

        self._steps_left = most_steps
        self._steps: dict[int, list[_Step]] = {}
        last_first = list(postorder(sorted(stepping.start), self._targets))
        self._least_rates = self._least_rates_in(last_first)
        self._rests: dict[int, _Rests] = {}
        for situation in last_first:
            self._rests[situation] = self._rests_by(situation, self._steps[situation], {})

    @property
    def integrals(self) -> int:
        """How many have been worked out. They are most of the work for the bounds."""
        return self._log_of_passing.cache_info().misses

    def bound(self, causes: Sequence[int], situations: Sequence[Collection[int]]) -> float:
        """No run that begins with these causes is likelier. `situations` has those before each cause."""
        rests: _Rests = {}
        for situation in situations[-1]:
            steps = [step for step in self._steps[situation] if step.cause == causes[-1]]
            self._rests_by(situation, steps, rests)

        log_bound = -math.inf
        for last_part in rests.values():
            rest = last_part
            for stage in reversed(range(len(causes) - 1)):
                paces = [self._stepping.pace(situation, causes[stage]) for situation in situations[stage]]
                rest = self._after(causes[stage], [pace for pace in paces if pace], rest)
            log_bound = max(log_bound, rest.log_factor + self._log_of_passing(rest.leaving))
        return math.exp(min(0.0, log_bound))

    def _targets(self, situation: int) -> list[int]:
        steps = self._steps[situation] = list(self._steps_from(situation))
        self._steps_left -= len(steps)
        if self._steps_left < 0:
            raise LimitError("the cluster has too many situations")
        return [step.target for step in steps]

    def _steps_from(self, situation: int) -> Iterator[_Step]:
        stepping = self._stepping
        outcome = stepping.outcome(situation)
        if outcome is not None and self._judge.suffices(outcome):
            return
        for cause in stepping.next_causes(situation):
            for target in stepping.after(situation, cause):
                yield _Step(cause, target, self._can_end(outcome, stepping.outcome(target)))

    def _computed_can_end(self, before: int | None, after: int | None) -> bool:
        """A minimal run gains at least over the empty one, and over itself without its last cause."""
        lesser = self._at_rest if before is None else self._at_rest | {before}
        return after is not None and bool(self._judge.gains([after], lesser))

    def _least_rates_in(self, last_first: list[int]) -> list[float]:
        """Return the least rate that each cause has while a run waits for it. That of a cold spare is 0."""
        least_paces = [math.inf] * len(self._causes)
        to_come: dict[int, int] = {}  # for each situation, a bit for each cause that a run can still have
        for situation in last_first:
            members = 0
            for cause, target, can_end in self._steps[situation]:
                if can_end or to_come[target]:
                    members |= 1 << cause | to_come[target]
            to_come[situation] = members
            if self._stepping.outcome(situation) is not None:  # no time passes while coins are chosen
                for cause in positions(members):
                    least_paces[cause] = min(least_paces[cause], self._stepping.pace(situation, cause))
        return [
            cause.rate * pace if pace < math.inf else 0.0
            for cause, pace in zip(self._causes, least_paces, strict=True)
        ]

    def _rests_by(self, situation: int, steps: list[_Step], rests: _Rests) -> _Rests:
        """Add to `rests` all that begin with one of these steps."""
        for cause, target, can_end in steps:
            paces = [self._stepping.pace(situation, cause)]
            onward = list(self._rests[target].values())
            if can_end:
                onward.append(_NO_MORE)
            for later in onward:
                rest = self._after(cause, paces, later)
                events = len(rest.leaving)
                rests[events] = _best_of(rests[events], rest) if events in rests else rest
        return rests

    def _after(self, position: int, paces: list[float], later: _Rest) -> _Rest:
        """Return the rest that has one more cause at its start, which happens at one of these paces."""
        cause = self._causes[position]
        if cause.is_coin or self._time is None:
            return later._replace(log_factor=later.log_factor + log_of(cause.bound))
        return _Rest(
            later.log_factor + log_of(cause.rate * max(paces)),
            (cause.rate * min(paces) + later.idle_rate, *later.leaving),
            self._least_rates[position] + later.idle_rate,
        )


def _best_of(one: _Rest, other: _Rest) -> _Rest:
    if one == other:
        return one
    return _Rest(
        max(one.log_factor, other.log_factor),
        tuple(map(min, one.leaving, other.leaving)),
        min(one.idle_rate, other.idle_rate),
    )
