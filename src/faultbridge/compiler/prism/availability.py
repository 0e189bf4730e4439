"""The rewards by which an exported CTMC with repair measures availability.

Both are earned in states, for each unit of time. So the expected number of failures is the integral of their rate.

Storm earns no reward in a state with no transition, so the time down would stop there. Such a state gets a loop. PRISM
and Storm would add the same loop themselves, so it changes nothing else.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from faultbridge.compiler.prism.description import Branch, Command, Rewards, StateReward
from faultbridge.model.expr import Expr, apply, constant, to_prism

ABOUT_IDLING = (
    "Where the top event is down and nothing more can happen, Storm needs a loop to count the time."
)


class Earning(NamedTuple):
    """What the states in which the guard holds earn. The amount is a term over constants."""

    guard: str
    amount: Expr


class Outage(NamedTuple):
    """Where a model is down, and at which rate it goes down where it is up."""

    down: Sequence[Earning]
    failing: Sequence[StateReward]


def idling(dead_end: str) -> Command:
    """Return the loop for the states in which the condition holds."""
    return Command(dead_end, [Branch("1")])


def availability_rewards(outage: Outage, averages: Mapping[str, float]) -> list[Rewards]:
    """Return R{"down"} and R{"failures"}, and a reward for each of the `averages`, by name, up to its time.

    Storm cannot divide the answer to a property by the time. So an average has a reward that is divided already.
    """
    nothing = [StateReward("false", "0")]  # a structure must not be empty

    def time_down(name: str, divisor: float) -> Rewards:
        items = [StateReward(guard, _quotient(amount, divisor)) for guard, amount in outage.down]
        return Rewards(name, items or nothing)

    rewards = [time_down("down", 1), Rewards("failures", outage.failing or nothing)]
    return rewards + [time_down(name, time) for name, time in averages.items()]


def _quotient(amount: Expr, divisor: float) -> str:
    return to_prism(amount if divisor == 1 else apply("/", amount, constant(divisor)))
