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

from faultbridge.backends.storm.checker import Certainties, Checker, Refusal
from faultbridge.backends.storm.cycles import estimate_with_cycles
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

    operator = _with_inner_labels(checker, operator)
    quantity = _quantity(checker, operator)
    if checker.has_choices and not operator.direction:
        directions = ["min", "max"]
    else:
        directions = [_direction(checker, operator.direction)]
    values = []
    for direction in directions:
        estimate = estimate_with_cycles(checker, operator, [initial]) or quantity.estimate(
            direction, [initial]
        )
        values.append(estimate.values[initial])
    return Bounds(min(values), max(values))


def _direction(checker: Checker, wanted: str) -> str:
    """Without choices the two are equal, and Storm is better at the maximum."""
    return wanted if checker.has_choices else "max"


def _with_labels(checker: Checker, text: str, states: Sequence[int]) -> str:
    """Replace each operator by a label, which is right in the given states."""
    return replace_operators(text, lambda operator: checker.label(_satisfying(checker, operator, states)))


def _with_inner_labels(checker: Checker, operator: Operator) -> Operator:
    """Decide the operators inside an operator."""
    return replace(operator, path=_with_labels(checker, operator.path, checker.everywhere))


def _quantity(checker: Checker, operator: Operator) -> Probability | Reward:
    """Return what an operator measures that has no other inside it."""
    if operator.letter in ("R", "T"):
        return Reward(checker, operator)
    return probability(checker, operator)


def _satisfying(checker: Checker, operator: Operator, states: Sequence[int]) -> set[int]:
    """Return those of the states in which the operator meets its threshold."""
    if operator.asks_value:
        raise Refusal(f"{operator} is a number, where a yes or no is needed. Give it a threshold")
    own_path = replace_operators(operator.path, lambda _: "true")
    if len(states) > 1 and conditional_parts(own_path):
        raise Refusal("a conditional probability inside another operator is not offered")
    labelled = _with_inner_labels(checker, operator)
    quantity = _quantity(checker, labelled)
    threshold = Fraction(str(checker.parse(str(operator)).threshold_expr.evaluate_as_rational()))
    # Unless it names a direction, a threshold must hold however the choices fall.
    worst_direction = "min" if operator.comparison.startswith(">") else "max"
    direction = _direction(checker, operator.direction or worst_direction)

    values: dict[int, Value] = {}
    if not isinstance(quantity, Reward):
        if not 0 <= threshold <= 1:
            raise Refusal(f"the threshold {operator.threshold} is no probability between 0 and 1")
        if not checker.exact:
            values = _decided_by_graph(quantity.certainties(direction), states, threshold)

    undecided = [state for state in states if state not in values]
    if undecided:
        estimate = estimate_with_cycles(checker, labelled, undecided) or quantity.estimate(
            direction, undecided
        )
        precision = 0 if checker.exact else estimate.precision
        for value in estimate.values.values():
            _refuse_near_tie(operator, value, threshold, precision)
        values |= estimate.values
    meets = _COMPARISONS[operator.comparison]
    return {state for state in states if meets(values[state], threshold)}


def _decided_by_graph(known: Certainties, states: Sequence[int], threshold: Fraction) -> dict[int, Value]:
    """Return a value to compare with the threshold for each state that needs no arithmetic."""
    values: dict[int, Value] = {}
    for state in states:
        if state in known.surely:
            values[state] = Fraction(1)
        elif state in known.never:
            values[state] = Fraction(0)
        elif threshold in (0, 1):
            values[state] = Fraction(1, 2)  # all that lies strictly between compares alike
    return values


def _refuse_near_tie(operator: Operator, value: Value, threshold: Fraction, precision: float) -> None:
    if precision == 0:
        return
    if threshold == 0:  # only a reward gets here with it: a sum of products, which no rounding makes 0
        return
    if math.isclose(value, threshold, rel_tol=precision):
        raise Refusal(
            f"the value {float(value):.12g} lies within the precision of {precision:g} of the threshold "
            f"{operator.threshold}, so rounding would decide. Move the threshold, or ask for the value with =?. "
            "Without a time bound, --exact decides it"
        )
