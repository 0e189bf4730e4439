"""The operators P, S and LRA. Each kind gives its value, and says where that is exactly 0 or 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import stormpy

from faultbridge.backends.storm.bounded import Next, StepBounded, TimeBounded, read_until
from faultbridge.backends.storm.checker import FINE, PROMISED, Certainties, Checker, Estimate, Refusal
from faultbridge.backends.storm.cycles import long_run_average
from faultbridge.backends.storm.queries import Operator, conditional_parts, probability_of, temporal_operators
from faultbridge.model.results import Value

_SMALLEST_DIFFERENCE = 1e-9  # 1 - p keeps six digits down to here


class Probability(Protocol):
    """A probability in each state. `direction` is min or max, over all ways to make the choices."""

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        """Return the probability in the given states."""

    def certainties(self, direction: str) -> Certainties:
        """Return where it is exactly 0 or 1, found from the graph and so without rounding."""


def probability(checker: Checker, operator: Operator) -> Probability:
    """Choose the method for an operator that has no other inside it."""
    if operator.letter != "P":
        return _LongRun(checker, operator.path)
    conditional = conditional_parts(operator.path)
    if conditional is not None:
        return _Conditional(checker, conditional.event, conditional.condition)
    path = checker.parse(str(operator)).subformula
    temporal = temporal_operators(operator.path)
    if len(temporal) == 1 and isinstance(path, stormpy.logic.BoundedUntilFormula):
        until = read_until(checker, operator.path, path)
        return TimeBounded(checker, until) if checker.continuous else StepBounded(checker, until)
    if temporal == ["G"] and isinstance(path, stormpy.logic.GloballyFormula):
        return _Always(checker, operator.path, path)
    if temporal == ["X"] and str(path).startswith("X"):
        return Next(checker, operator.path)
    is_reachability = len(temporal) == 1 and (path.is_eventually_formula or path.is_until_formula)
    return _Unbounded(checker, operator.path, is_reachability)


@dataclass
class _Unbounded:
    """Reachability and LTL, which Storm gets right but for very small minima."""

    checker: Checker
    path: str
    is_reachability: bool = False

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        values = self.checker.values(f"P{direction}=? [{self.path}]", states)
        if direction == "max" or self.is_reachability or self.checker.exact:
            return Estimate(values, FINE)
        # Storm takes this minimum as 1 minus the maximum of the opposite.
        tiny = [state for state in states if values[state] < _SMALLEST_DIFFERENCE]
        if tiny:
            if not self.certainties(direction).never.issuperset(tiny):
                raise Refusal(
                    f"its least probability is above 0 and below {_SMALLEST_DIFFERENCE:g}, where Storm loses "
                    "its digits. Use --exact, or ask for Pmax"
                )
            values |= dict.fromkeys(tiny, 0.0)
        return Estimate(values, PROMISED)

    def certainties(self, direction: str) -> Certainties:
        return self.checker.certainties(direction, self.path)


class _Always:
    """`G a`. Storm takes 1 - P(F !a), which loses a small value.

    So ask for staying in a until a *safe* state, from which a is sure to hold for ever.
    """

    def __init__(self, checker: Checker, text: str, path: Any) -> None:
        self._checker = checker
        self._plain = _Unbounded(checker, text)
        self._holds = checker.label(checker.satisfying(path.subformula))

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        checker = self._checker
        safe = checker.label(self.certainties(direction).surely)
        if direction == "min":
            settles = checker.satisfying(f"Pmin>=1 [F ({safe} | !{self._holds})]")
            if not settles.issuperset(states):  # a strategy can circle for ever, neither safe nor failed
                return self._plain.estimate(direction, states)
        return Estimate(checker.values(f"P{direction}=? [{self._holds} U {safe}]", states), FINE)

    def certainties(self, direction: str) -> Certainties:
        opposite = self._checker.certainties(_opposite(direction), f"F !{self._holds}")
        return Certainties(never=opposite.surely, surely=opposite.never)


@dataclass
class _LongRun:
    """The share of time, in the long run, in which a condition holds."""

    checker: Checker
    condition: str

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        checker = self.checker
        holds = self._holding_states()
        share = long_run_average(checker, [float(state in holds) for state in checker.everywhere], states)
        if share is not None:
            return share
        values = checker.for_long_run().values(f"LRA{direction}=? [{self.condition}]", states)
        estimate = Estimate(values, PROMISED)
        return estimate if checker.exact else estimate.rounded()

    def _holding_states(self) -> set[int]:
        return self.checker.satisfying(self.checker.parse(f"LRA=? [{self.condition}]").subformula)

    def certainties(self, direction: str) -> Certainties:
        """The share is 0 if the condition holds only finitely often, and 1 if it holds from some point on."""
        checker = self.checker
        holds = self._holding_states()
        passing = checker.instant if checker.continuous else set()  # these have no share of time
        again_and_again = checker.certainties(direction, f"G F {checker.label(holds - passing)}")
        for_good = checker.certainties(direction, f"F G {checker.label(holds | passing)}")
        return Certainties(again_and_again.never, for_good.surely)


@dataclass
class _Conditional:
    """`event || condition`: the probability of both, divided by that of the condition."""

    checker: Checker
    event: str
    condition: str

    def estimate(self, direction: str, states: Sequence[int]) -> Estimate:
        divisors = self._divisors(states)
        both = _Unbounded(self.checker, f"({self.event}) & ({self.condition})").estimate(direction, states)
        values = {state: min(both.values[state], divisors[state]) / divisors[state] for state in states}
        return Estimate(values, both.precision)

    def certainties(self, direction: str) -> Certainties:
        checker = self.checker
        self._divisors([checker.initial])  # for its refusals
        both = checker.certainties(direction, f"({self.event}) & ({self.condition})")
        without = checker.certainties(_opposite(direction), f"(!({self.event})) & ({self.condition})")
        return Certainties(never=both.never, surely=without.never)

    def _divisors(self, states: Sequence[int]) -> dict[int, Value]:
        """Return the probability of the condition, which must be above 0 and the same under all choices."""
        checker = self.checker
        condition = probability(checker, probability_of(self.condition))
        greatest = condition.estimate("max", states).values
        if not all(greatest.values()):
            raise Refusal("its condition has the probability 0")
        if checker.has_choices:
            least = condition.estimate("min", states).values
            tolerance = 0 if checker.exact else 1e-11
            if any(greatest[state] - least[state] > tolerance * greatest[state] for state in states):
                raise Refusal("it is a ratio, and open choices change the probability of its condition")
        return greatest


def _opposite(direction: str) -> str:
    return "max" if direction == "min" else "min"
