"""Probabilities under a bound on time or on steps.

Each class is a `probabilities.Probability`. Storm can get a least probability under a time bound wrong, and
rounds near 0 and 1. So our own numerics answer where they can, and Storm only where it is known to be right.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from faultbridge.backends.storm.checker import FINE, PROMISED, Certainties, Checker, Estimate, Refusal
from faultbridge.backends.storm.queries import bound_sign, lower_bound_as_upper, masked
from faultbridge.model.results import Value
from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.numerics.lumping import Lumped, lump
from faultbridge.runtime.worker import stage
from faultbridge.support.graph import strong_components

if TYPE_CHECKING:
    from faultbridge.numerics.deadline import TimedReachability

_MANY_STEPS = 10_000  # from here on, the bound is what makes the work
_LARGE_CTMC = 50_000  # states; beyond this Storm is quicker than we are, unless it needs many steps

Mean = Callable[[Row, Sequence[Any]], Any]  # of the values of a row's successors


@dataclass(frozen=True)
class Until:
    """Stay among the `allowed` states until a `goal` state, some time from `lower` to `upper`."""

    allowed: set[int]
    goal: set[int]
    lower: float
    upper: float

    @property
    def horizon(self) -> float:
        """The last bound that is finite, up to which the work goes step by step."""
        return self.lower if self.upper == math.inf else self.upper

    def unbounded(self, checker: Checker) -> str:
        """Return the path formula without its bounds."""
        return f"{checker.label(self.allowed)} U {checker.label(self.goal)}"


def read_until(checker: Checker, text: str, path: Any) -> Until:
    """Read F or U with a bound, from its text and from what Storm made of it."""
    sign = bound_sign(text)
    names_what_it_bounds = re.search(r"[{^]", masked(text))
    if not sign or path.is_multi_dimensional or names_what_it_bounds:
        raise Refusal("a bound on rewards or on steps by name, and several bounds at once, are not offered")
    lower, upper = 0.0, math.inf
    if not sign.startswith("<"):
        turned = checker.parse(f"P=? [{lower_bound_as_upper(text)}]").subformula
        lower = turned.upper_bound_expression.evaluate_as_double()
    if not sign.startswith(">"):
        upper = path.upper_bound_expression.evaluate_as_double()
    if not checker.continuous:
        if not all(end == math.inf or end.is_integer() for end in (lower, upper)):
            raise Refusal("the model has steps and no time, so a bound must be a whole number")
        if sign == ">":
            lower += 1
        elif sign == "<":
            upper -= 1
    ends_before_zero = checker.continuous and sign == "<" and upper == 0
    if ends_before_zero or not 0 <= lower <= upper:
        raise Refusal("its bound is negative, or leaves no time at all")
    allowed = checker.satisfying(path.left_subformula)
    goal = checker.satisfying(path.right_subformula)
    return Until(allowed, goal, lower, upper)


def steps_needed(checker: Checker, bound: float) -> float:
    """Return about how many steps it takes to go through a bound one by one."""
    return bound * float(max(checker.model.exit_rates)) if checker.continuous else bound


def announce_bound(checker: Checker, bound: float) -> None:
    """Have a time-out blame the bound, if that is what makes the work."""
    steps = steps_needed(checker, bound)
    if steps > _MANY_STEPS:
        stage(
            f"stepping through the bound of {bound:g}, which takes about {steps:.1g} steps",
            "The work grows with the bound, and in continuous time with the fastest rate. Try a shorter bound, "
            "or model a very fast event as one that takes no time.",
        )


class TimeBounded:
    """F or U with a time bound, on a CTMC or a Markov automaton."""

    def __init__(self, checker: Checker, until: Until) -> None:
        self._checker = checker
        self._is_eventually = len(until.allowed) == len(checker.everywhere)
        if until.lower and self._is_eventually and self._is_permanent(until.goal):
            until = replace(until, lower=0.0)  # what is reached too early is still there later
        if until.upper == 0:  # only the steps that take no time can be taken
            until = replace(until, allowed=until.allowed & checker.instant, upper=math.inf)
        self._until = until

    def _is_permanent(self, states: set[int]) -> bool:
        """Whether no run can leave these states."""
        can_get_out = self._checker.satisfying(f"Pmax>0 [F !{self._checker.label(states)}]")
        return states.isdisjoint(can_get_out)

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        checker, until = self._checker, self._until
        if (until.lower, until.upper) == (0, math.inf):
            return Estimate(checker.values(f"P{direction}=? [{until.unbounded(checker)}]", states), FINE)
        if len(states) == 1 and states[0] == checker.initial:
            if self._chain is not None:
                return Estimate({checker.initial: self._of_chain(self._chain)}, FINE)
            if self._suits_own_automaton_solver(direction):
                optimum = self._automaton.least if direction == "min" else self._automaton.greatest
                return Estimate({checker.initial: optimum(until.upper)}, PROMISED)
        return self._from_storm(direction, states)

    def _suits_own_automaton_solver(self, direction: str) -> bool:
        """It takes only a deadline. A maximum on a model with cycles is left to Storm, which gets that right."""
        if self._checker.kind != "ma" or self._until.lower:
            return False
        return direction == "min" or self._is_acyclic

    @cached_property
    def _stopped(self) -> StateGraph:
        """The model, with no way out of the states in which the question is settled."""
        graph, until = self._checker.graph, self._until
        rows, timed = list(graph.rows), list(graph.timed)
        for state in self._checker.everywhere:
            if state in until.goal or state not in until.allowed:
                rows[state], timed[state] = [[]], True
        return StateGraph(graph.initial, rows, timed)

    @cached_property
    def _is_acyclic(self) -> bool:
        rows = self._stopped.rows
        components = strong_components(
            [self._stopped.initial], lambda state: [target for row in rows[state] for target, _ in row]
        )
        return all(len(component) == 1 for component in components)

    @cached_property
    def _chain(self) -> Lumped | None:
        """A CTMC without cycles that is in the goal at the upper bound with the wanted probability, if any."""
        checker, until = self._checker, self._until
        is_large = checker.kind == "ctmc" and len(checker.everywhere) > _LARGE_CTMC
        if is_large and steps_needed(checker, until.upper) <= _MANY_STEPS:
            return None
        outcomes = [int(state in until.goal) for state in checker.everywhere]
        if not until.lower:
            return lump(self._stopped, outcomes)
        if until.lower == until.upper and self._is_eventually:
            return lump(checker.graph, outcomes)
        return None

    def _of_chain(self, lumped: Lumped) -> float:
        # numpy takes long to import, and the masking semantics never need it.
        import numpy as np

        from faultbridge.numerics.chain import Chain

        chain = Chain(*lumped)
        if 1 not in chain.outcomes:
            return 0.0
        if not chain.cheap:
            announce_bound(self._checker, self._until.upper)
        shares = chain.at(np.array([self._until.upper]))
        return min(1.0, float(shares[chain.outcomes.index(1), 0]))

    @cached_property
    def _automaton(self) -> TimedReachability:
        # Imported late, since it loads numpy.
        from faultbridge.numerics.deadline import TimedReachability

        barred = set(self._checker.everywhere) - self._until.allowed
        return TimedReachability(self._checker.graph, self._until.goal, barred)

    def _from_storm(self, direction: str, states: Sequence[int]) -> Estimate:
        checker, until = self._checker, self._until
        self._refuse_lower_bound_on_automaton()
        if checker.kind == "ma" and direction == "min":
            raise Refusal(
                "it needs a least probability under a time bound inside another operator, which Storm can get "
                "wrong without an error"
            )
        if until.lower == until.upper and not self._is_eventually:
            raise Refusal(
                "Storm ignores the left side of a U[t,t] b without an error. Give the interval a width"
            )
        if until.upper == math.inf:
            bound = f">={until.lower!r}"
        elif until.lower:
            bound = f"[{until.lower!r},{until.upper!r}]"
        else:
            bound = f"<={until.upper!r}"
        announce_bound(checker, until.horizon)
        path = f"{checker.label(until.allowed)} U{bound} {checker.label(until.goal)}"
        return Estimate(checker.values(f"P{direction}=? [{path}]", states), PROMISED)

    def _refuse_lower_bound_on_automaton(self) -> None:
        if self._checker.kind == "ma" and self._until.lower:
            raise Refusal(
                "it has a lower time bound, and the model has choices or steps that take no time. Storm can get "
                "that wrong without an error"
            )

    def certainties(self, direction: str) -> Certainties:
        """Any number of delays can fit into a span of time, and any single delay can outlast it."""
        checker, until = self._checker, self._until
        self._refuse_lower_bound_on_automaton()
        at_once = replace(until, allowed=until.allowed & checker.instant)
        possible_in = at_once if until.lower == until.upper else until
        sure_in = until if until.upper == math.inf else at_once
        never = checker.certainties(direction, possible_in.unbounded(checker)).never
        surely = checker.certainties(direction, sure_in.unbounded(checker)).surely
        if not until.lower:
            return Certainties(never, surely)
        # At the lower bound, the run can be in any state that it can reach.
        hopeful = replace(until, goal=until.allowed - never)
        return Certainties(
            never=checker.certainties(direction, hopeful.unbounded(checker)).never,
            surely=checker.certainties(direction, f"F !{checker.label(until.allowed & surely)}").never,
        )


def _weighted_mean(row: Row, values: Sequence[Any]) -> Any:
    return sum(weight * values[target] for target, weight in row)


def _rough_mean(row: Row, values: Sequence[Any]) -> Any:
    """Keep 0 and 1 exact, and let a half stand for everything between."""
    seen = {values[target] for target, weight in row if weight}
    return seen.pop() if len(seen) == 1 else 0.5


def _rough_value(known: Certainties, state: int) -> float:
    if state in known.never:
        return 0
    return 1 if state in known.surely else 0.5


def _certainties_of(rough_values: Sequence[Any]) -> Certainties:
    return Certainties(
        never={state for state, value in enumerate(rough_values) if value == 0},
        surely={state for state, value in enumerate(rough_values) if value == 1},
    )


@dataclass
class StepBounded:
    """F or U with a bound on the steps of a DTMC or an MDP."""

    checker: Checker
    until: Until

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        checker, until = self.checker, self.until
        announce_bound(checker, until.horizon)
        bound = "" if until.upper == math.inf else f"<={int(until.upper - until.lower)}"
        question = f"P{direction}=? [{checker.label(until.allowed)} U{bound} {checker.label(until.goal)}]"
        if not until.lower:
            return Estimate(checker.values(question, states), FINE)
        values = self._before_lower_bound(checker.all_values(question), direction, _weighted_mean)
        number = Fraction if checker.exact else float
        found: dict[int, Value] = {state: number(values[state]) for state in states}
        return Estimate(found, FINE)

    def certainties(self, direction: str) -> Certainties:
        checker, until = self.checker, self.until
        values: list[Any]
        if until.upper == math.inf:
            known = checker.certainties(direction, until.unbounded(checker))
            values = [_rough_value(known, state) for state in checker.everywhere]
        else:
            values = [int(state in until.goal) for state in checker.everywhere]
            moving = until.allowed - until.goal
            values = self._stepped(values, moving, until.upper - until.lower, direction, _rough_mean)
        return _certainties_of(self._before_lower_bound(values, direction, _rough_mean))

    def _before_lower_bound(self, values: list[Any], direction: str, mean: Mean) -> list[Any]:
        """Until the lower bound a goal counts for nothing, and every state must be an allowed one."""
        allowed, lower = self.until.allowed, self.until.lower
        if not lower:
            return values
        values = self._stepped(values, allowed, 1, direction, mean)
        values = [value if state in allowed else 0 for state, value in enumerate(values)]
        return self._stepped(values, allowed, lower - 1, direction, mean)

    def _stepped(
        self, values: list[Any], moving: set[int], steps: float, direction: str, mean: Mean
    ) -> list[Any]:
        """Go back by some steps. Only the `moving` states change their values."""
        best = min if direction == "min" else max
        rows = self.checker.graph.rows
        for _ in range(int(steps)):
            earlier = list(values)
            for state in moving:
                earlier[state] = best(mean(row, values) for row in rows[state])
            if earlier == values:
                break
            values = earlier
        return values


@dataclass
class Next:
    """`X a`: a holds after exactly one step."""

    checker: Checker
    path: str

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        return Estimate(self.checker.values(f"P{direction}=? [{self.path}]", states), FINE)

    def certainties(self, direction: str) -> Certainties:
        checker = self.checker
        # stormpy does not show what follows an X, but it does for an F.
        position = masked(self.path).index("X")
        with_f_for_x = f"{self.path[:position]}F{self.path[position + 1 :]}"
        eventually = checker.parse(f"P=? [{with_f_for_x}]").subformula
        goal = checker.satisfying(eventually.subformula)
        values = [int(state in goal) for state in checker.everywhere]
        best = min if direction == "min" else max
        return _certainties_of(
            [best(_rough_mean(row, values) for row in rows) for rows in checker.graph.rows]
        )
