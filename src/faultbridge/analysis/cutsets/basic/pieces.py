"""Pieces: what one cluster, or one independent event, adds to a cut set or to a cut sequence.

An *outcome* says which outputs of a cluster have failed: bit i stands for output i. In the same way, the `members` of
a piece have a bit for each cause of the cluster.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.structure.events import can_fail, house_state
from faultbridge.model.expr import ONE, ZERO, apply
from faultbridge.model.masks import coin_of
from faultbridge.model.net import Net
from faultbridge.model.tree import Constant, Event, Exponential, Law
from faultbridge.numerics.stages import log_of

Outcomes = frozenset[int]

_WORKING = frozenset([0])
_FAILED = frozenset([1])

_WITHOUT_TIME = 0.5  # as the probability of every cause, so that the shorter pieces come first


class Cause(NamedTuple):
    """Something that happens by itself: an event's failure, the coin of a PDEP or of a coverage, or a delay's end."""

    name: str
    law: Law
    age: float  # the greatest that it can reach within the mission
    bound: float  # no order of failures makes it likelier than this to happen within the mission

    @property
    def is_coin(self) -> bool:
        return isinstance(self.law, Constant)

    @property
    def rate(self) -> float:
        """Of each phase, while it is active. It is 0 for a coin, and for a lifetime such as Weibull."""
        return float(self.law.rate) if isinstance(self.law, Exponential) else 0.0

    @property
    def phases(self) -> int:
        return self.law.phases if isinstance(self.law, Exponential) else 1


@dataclass(frozen=True, eq=False)
class Piece:
    """Some causes of a cluster, and what comes of it if just these happen."""

    members: int
    outcomes: Outcomes  # several, if that depends on an order that the piece leaves open
    lesser: Outcomes  # those of the pieces that are left when causes are dropped from this one


@dataclass(frozen=True, eq=False)
class Run(Piece):
    """A piece with an order. Its probability is `exp(log_factor + log_of_passing(leaving, time))`."""

    coins: tuple[str, ...]  # they are drawn at the start, and have no order
    events: tuple[str, ...]
    leaving: tuple[float, ...]  # before each event: the summed rates of it and the later ones
    log_factor: float  # the probabilities of the coins, times the rate at which each event fails
    # Why the probability is only a bound, if it is. `leaving` is empty then.
    obstacle: str | None = None
    is_exact_alone: bool = False  # is the bound reached where no other event has to keep an order with it?


class Judge(NamedTuple):
    """What the static gates above a cluster make of its outcomes."""

    monotone: bool  # is a further failed output never a reason for them not to hold?
    suffices: Callable[[int], bool]  # does this outcome make their module hold, whatever else happens?

    def gains(self, outcomes: Collection[int], lesser: Outcomes) -> Outcomes:
        """Return the outcomes that can do what none of the lesser ones does. Only these make a piece minimal."""
        if not self.monotone:
            return frozenset(outcomes) - lesser
        return frozenset(new for new in outcomes if all(new & ~old for old in lesser))


def causes_in(cluster: Net, time: float | None) -> dict[str, Cause]:
    """Return all that can happen by itself in the cluster, by the element that it belongs to."""
    causes = {}
    for name, event in cluster.events.items():
        if house_state(event) is None and can_fail(event.law):
            greatest_pace = max(1.0, float(event.dormancy))
            causes[name] = cause_of(name, event.law, None if time is None else time * greatest_pace)
    for name, dependency in cluster.dependencies.items():
        if dependency.probability not in (ZERO, ONE):
            causes[name] = cause_of(name, Constant(dependency.probability), time)
    for name in cluster.masks:
        coin = coin_of(cluster.gates[name], f"{name} (coin)")
        if can_fail(coin.law):
            causes[name] = cause_of(coin.name, coin.law, time)
    for name in cluster.delays:
        rate = apply("/", ONE, dict(cluster.gates[name].arguments)["mean"])
        causes[name] = cause_of(name, Exponential(rate), time)
    return causes


def cause_of(name: str, law: Law, age: float | None) -> Cause:
    if age is None:
        return Cause(name, law, math.inf, _WITHOUT_TIME)
    return Cause(name, law, age, _probability(law, age))


@lru_cache(maxsize=1024)
def _probability(law: Law, time: float) -> float:
    failed, _ = Lifetime(law).at(np.array([time]))
    return float(failed[0])


def run_of_event(event: Event, time: float | None) -> Run:
    """Return the one piece of an independent event."""
    piece = 1, _FAILED, _WORKING
    names = (event.name,)
    law = event.law
    if time is not None and isinstance(law, Exponential) and law.phases == 1:
        rate = float(law.rate)
        return Run(*piece, coins=(), events=names, leaving=(rate,), log_factor=log_of(rate))

    cause = cause_of(event.name, law, time)
    log_bound = log_of(cause.bound)
    if cause.is_coin:
        return Run(*piece, coins=names, events=(), leaving=(), log_factor=log_bound)
    if time is None:
        return Run(*piece, coins=(), events=names, leaving=(1.0,), log_factor=log_bound)
    return Run(*piece, (), names, (), log_bound, not_exponential(cause), is_exact_alone=True)


def not_exponential(cause: Cause) -> str:
    return f'the lifetime of "{cause.name}" is not exponential'


def tossed_anew(cause: Cause) -> str:
    return f'a SEQ or MUTEX can make "{cause.name}" toss its coin anew'


def rate_left_open(cause: Cause) -> str:
    return f'the order of simultaneous failures sets the rate of "{cause.name}"'


def positions(members: int) -> Iterator[int]:
    """Yield the positions of the bits that are set, the lowest first."""
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members ^= lowest
