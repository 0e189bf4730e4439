"""Answer a property from the inside out, and decide its thresholds.

Storm compares a rounded value with the threshold, so that 1 - 1e-22 passes for 1. Here each operator with a
threshold is decided by itself, and then stands in the formula around it as a label.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from operator import ge, gt, le, lt

from faultbridge.backends.storm.checker import Checker, Refusal
from faultbridge.backends.storm.probabilities import Probability, probability
from faultbridge.backends.storm.queries import Operator, conditional_parts, replace_operators, sole_operator
from faultbridge.backends.storm.rewards import Reward
from faultbridge.model.results import Bounds, Value

_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge}


def answer(checker: Checker, text: str) -> Bounds:
    """Answer a bare property in the initial state."""
    initial = checker.initial
    operator = sole_operator(text)
    if operator is None or not operator.asks_value:
        holds = initial in checker.satisfying(_with_labels(checker, text, [initial]))
        return Bounds(holds, holds)
    quantity = _quantity(checker, operator)
    directions = [operator.direction or "max"]
    if checker.has_choices and not operator.direction:
        directions = ["min", "max"]
    values = [quantity.estimate(_direction(checker, each), [initial]).values[initial] for each in directions]
    return Bounds(min(values), max(values))


def _direction(checker: Checker, wanted: str) -> str:
    """Without choices the two are equal, and Storm is better at the maximum."""
    return wanted if checker.has_choices else "max"


def _with_labels(checker: Checker, text: str, states: Sequence[int]) -> str:
    """Replace each operator by a label, which is right in the given states."""
    return replace_operators(text, lambda operator: checker.label(_satisfying(checker, operator, states)))


def _quantity(checker: Checker, operator: Operator) -> Probability | Reward:
    operator = replace(operator, path=_with_labels(checker, operator.path, checker.everywhere))
    if operator.letter in ("R", "T"):
        return Reward(checker, operator)
    return probability(checker, operator)


def _satisfying(checker: Checker, operator: Operator, states: Sequence[int]) -> set[int]:
    """Return those of the states in which the operator meets its threshold."""
    if operator.asks_value:
        raise Refusal(f"{operator} is a number, where a yes or no is needed. Give it a threshold")
    if len(states) > 1 and conditional_parts(replace_operators(operator.path, lambda _: "true")):
        raise Refusal("a conditional probability inside another operator is not offered")
    quantity = _quantity(checker, operator)
    threshold = Fraction(str(checker.parse(str(operator)).threshold_expr.evaluate_as_rational()))
    is_probability = not isinstance(quantity, Reward)
    if is_probability and not 0 <= threshold <= 1:
        raise Refusal(f"the threshold {operator.threshold} is no probability between 0 and 1")
    # Unless it names a direction, a threshold must hold however the choices fall.
    worst = "min" if operator.comparison.startswith(">") else "max"
    direction = _direction(checker, operator.direction or worst)
    values: dict[int, Value] = {}
    if not (isinstance(quantity, Reward) or checker.exact):
        known = quantity.certainties(direction)
        for state in states:
            if state in known.never or state in known.surely:
                values[state] = Fraction(state in known.surely)
            elif threshold in (0, 1):
                values[state] = Fraction(1, 2)  # all that lies strictly between compares alike
    if remaining := [state for state in states if state not in values]:
        estimate = quantity.estimate(direction, remaining)
        for value in estimate.values.values():
            _refuse_near_tie(operator, value, threshold, 0 if checker.exact else estimate.precision)
        values |= estimate.values
    meets = _COMPARISONS[operator.comparison]
    return {state for state in states if meets(values[state], threshold)}


def _refuse_near_tie(operator: Operator, value: Value, threshold: Fraction, precision: float) -> None:
    # A reward is a sum of products, so no rounding makes it 0.
    if precision and threshold and math.isclose(value, threshold, rel_tol=precision):
        raise Refusal(
            f"the value {float(value):.12g} lies within the precision of {precision:g} of the threshold "
            f"{operator.threshold}, so rounding would decide. Move the threshold, or ask for the value with =?. "
            "Without a time bound, --exact decides it"
        )
