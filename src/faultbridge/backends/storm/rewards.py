"""The operators R and T.

A reward's *kind* is the letter of its path: C sums it up to a time or for ever, I takes it at a time, and S or
LRA averages it in the long run. Storm gets a reward until a goal right, and needs help with those others.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from faultbridge.backends.storm.bounded import TimeBounded, Until, announce_bound
from faultbridge.backends.storm.checker import FINE, PROMISED, Checker, Estimate, Refusal
from faultbridge.backends.storm.cycles import long_run_average
from faultbridge.backends.storm.engine import python_value
from faultbridge.backends.storm.queries import Operator
from faultbridge.model.results import Value

_BOUNDED = re.compile(r"(?P<kind>C\s*<=|I\s*=)(?P<bound>.+)", re.DOTALL)


def _is_earned_in_states(rewards: Any) -> bool:
    """Whether a reward structure has rewards on states, and on nothing else."""
    earns_on_transitions = rewards.has_state_action_rewards or rewards.has_transition_rewards
    return bool(rewards.has_state_rewards) and not earns_on_transitions


def _values_in(model: Any, state: int) -> dict[str, Any]:
    """Return the values of the variables in a state, by name."""
    return json.loads(str(model.state_valuations.to_json(state))) or {}


class Reward:
    """An expected reward or time: until a goal, up to a time, at a time, in total, or in the long run."""

    def __init__(self, checker: Checker, operator: Operator) -> None:
        self._checker, self._operator = checker, operator

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        checker, operator = self._checker, self._operator
        question = str(operator.value(direction))
        if not operator.runs_on:
            return Estimate(checker.values(question, states), FINE)
        rewards = self._whole_rewards()
        if operator.path in ("S", "LRA"):
            if _is_earned_in_states(rewards) and (
                average := long_run_average(checker, rewards.state_rewards, states)
            ):
                return average
            in_fractions = checker.for_long_run()
            if in_fractions is not checker:
                return Reward(in_fractions, operator).estimate(direction, states).rounded()

        kind, bound = operator.path, math.inf
        bounded = _BOUNDED.fullmatch(operator.path)
        if bounded:
            kind = bounded["kind"][0]
            bound = self._bound(bounded["bound"])
        if kind == "C" and bound == 0:
            return Estimate(dict.fromkeys(states, Fraction(0) if checker.exact else 0.0), 0)
        if checker.continuous:
            steady = self._steady(rewards, kind, bound)
            if steady is not None:
                return Estimate(dict.fromkeys(states, steady), 0)
            if kind == "I":
                return self._at_time(rewards, bound, direction, states)
        if bounded:
            if checker.kind == "ma":
                raise Refusal("Storm has no reward up to a time on a Markov automaton")
            announce_bound(checker, bound)
        return Estimate(checker.values(question, states), PROMISED)

    def _bound(self, text: str) -> float:
        """Have Storm evaluate a bound, which may use constants. stormpy shows the bound only of an F or a U."""
        path = self._checker.parse(f"P=? [F<=({text}) true]").subformula
        number: float = path.upper_bound_expression.evaluate_as_double()
        if number < 0:
            raise Refusal("its bound is negative")
        if not (self._checker.continuous or number.is_integer()):
            raise Refusal("the model has steps and no time, so a bound must be a whole number")
        return number

    def _whole_rewards(self) -> Any:
        """Return the reward structure, having put back what Storm drops in the states with no transition."""
        model = self._checker.model
        names = list(model.reward_models)
        name = self._operator.reward.strip("{} ").strip('"')
        if not name and len(names) == 1:
            name = names[0]
        if name not in names:
            raise Refusal(f"it must name one of the model's rewards, which are: {', '.join(names) or 'none'}")
        rewards = model.get_reward_model(name)
        dead_ends = list(model.labeling.get_states("deadlock"))
        if dead_ends and rewards.has_state_rewards:
            rebuilds = self._checker.rebuilds
            idling = rebuilds.valued_idling()
            # This needs a name: its rewards are freed with it.
            with_rewards = rebuilds.exact_idling() if self._checker.exact else idling
            whole = with_rewards.get_reward_model(name)
            for state, counterpart in zip(dead_ends, self._counterparts(dead_ends, idling), strict=True):
                rewards.set_state_reward(state, whole.get_state_reward(counterpart))
        return rewards

    def _counterparts(self, states: Sequence[int], idling: Any) -> list[int]:
        """Find these states in the model with loops, by the values of their variables."""
        valued = self._checker.rebuilds.valued().model
        # Storm may have made a constant of a variable that never changes, in this model and not in the other.
        names = list(_values_in(valued, 0))

        def values(model: Any, state: int) -> tuple[Any, ...]:
            by_name = _values_in(model, state)
            return tuple(by_name[name] for name in names)

        by_values = {values(idling, state): state for state in range(idling.nr_states)}
        has_same_states = (
            len(by_values) == idling.nr_states == valued.nr_states == self._checker.model.nr_states
        )
        if not has_same_states or list(idling.labeling.get_states("deadlock")):
            raise Refusal("Storm drops the rewards of states with no transition. Give those states a loop")
        return [by_values[values(valued, state)] for state in states]

    def _steady(self, rewards: Any, kind: str, bound: float) -> Value | None:
        """Return the answer if the reward is earned at one rate in all states, as elapsed time is."""
        if not _is_earned_in_states(rewards):
            return None
        rates = {python_value(rate) for rate in rewards.state_rewards}
        if len(rates) != 1:
            return None
        rate = rates.pop()
        if kind in ("I", "S", "LRA"):
            return rate
        if kind != "C":
            return None
        if not rate:  # 0 times an infinite bound would be no number
            return Fraction(0) if self._checker.exact else 0.0
        return rate * bound

    def _at_time(self, rewards: Any, time: float, direction: str, states: Sequence[int]) -> Estimate:
        """Weigh each reward with its probability. Storm's own I=t can be too low by many orders of magnitude."""
        checker = self._checker
        if checker.has_choices:
            raise Refusal("a reward at a time is not offered on a Markov automaton with choices")
        if not rewards.has_state_rewards:
            raise Refusal("a reward at a time needs rewards on states")
        earning: dict[float, set[int]] = {}
        for state, reward in enumerate(rewards.state_rewards):
            if reward and state not in checker.instant:
                earning.setdefault(reward, set()).add(state)
        values: dict[int, Value] = dict.fromkeys(states, 0.0)
        for reward, where in earning.items():
            there = TimeBounded(checker, Until(set(checker.everywhere), where, time, time))
            for state, chance in there.estimate(direction, states).values.items():
                values[state] += reward * chance
        return Estimate(values, PROMISED)
