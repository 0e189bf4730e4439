"""The condition that a rate is above 0. Storm and PRISM take an enabled command of rate 0 for an error."""

from __future__ import annotations

from faultbridge.compiler.system import System
from faultbridge.model.expr import TRUE, ZERO, Expr, all_of, apply, ite
from faultbridge.model.expr.nodes import rebuild
from faultbridge.support.graph import postorder

_MOST_CONDITIONS = 6  # in a rate that is taken case by case; each one doubles the guard


def is_positive(weight: Expr, system: System) -> Expr:
    """Return when a rate or a probability is above 0."""
    is_fixed = weight.symbols.isdisjoint(system.variables)
    if is_fixed and weight in system.options.positive:
        return TRUE
    if weight.op == "?":
        condition, then, otherwise = weight.args
        return ite(condition, is_positive(then, system), is_positive(otherwise, system))
    if weight.op == "*":
        return all_of(is_positive(factor, system) for factor in weight.args)

    # The factors of several RDEPs add up. To list the states, a guard must not mix them with their parameters.
    has_parameters = not weight.symbols.issubset(system.variables)
    conditions = _conditions_within(weight) if has_parameters and not is_fixed else []
    if 0 < len(conditions) <= _MOST_CONDITIONS:
        condition = conditions[0]
        then = _with_choice_made(weight, condition, holds=True)
        otherwise = _with_choice_made(weight, condition, holds=False)
        return ite(condition, is_positive(then, system), is_positive(otherwise, system))
    return apply(">", weight, ZERO)


def _conditions_within(number: Expr) -> list[Expr]:
    """Return the different conditions by which a term chooses between numbers."""
    parts = postorder([number], lambda part: part.args[1:] if part.op == "?" else part.args)
    return list(dict.fromkeys(part.args[0] for part in parts if part.op == "?"))


def _with_choice_made(number: Expr, condition: Expr, holds: bool) -> Expr:
    """Return the term for the states in which the condition holds, or for those in which it does not."""
    if number.op == "?" and number.args[0] is condition:
        _, then, otherwise = number.args
        return _with_choice_made(then if holds else otherwise, condition, holds)
    if not number.args:
        return number
    return rebuild(number, lambda part: _with_choice_made(part, condition, holds))
