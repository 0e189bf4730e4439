"""Find the states of a machine in which the top event is down, and no command is enabled."""

from __future__ import annotations

import math
from itertools import product

from faultbridge.compiler.machine import Machine
from faultbridge.compiler.system import Variable
from faultbridge.compiler.tidy import assuming, tidy
from faultbridge.model.expr import FALSE, TRUE, Expr, all_of, any_of, constant, negate, substitute

_MOST_VALUATIONS = 1000  # of the variables of one element


def down_for_good(machine: Machine) -> Expr:
    """Return the condition for those states. It is FALSE if some element is seen to be able to act in every state."""
    guards: dict[str, list[Expr]] = {}  # by element
    for command in machine.commands:
        guards.setdefault(command.step.element, []).append(command.guard)

    for element, own_guards in guards.items():
        variables = [each for each in machine.system.variables.values() if each.element == element]
        if _holds_for_all_values(any_of(own_guards), variables):
            return FALSE

    is_down = machine.outputs[0]
    while_down = assuming([is_down])
    disabled = [negate(while_down(command.guard)) for command in machine.commands]
    return tidy(all_of((is_down, *disabled)))


def _holds_for_all_values(condition: Expr, variables: list[Variable]) -> bool:
    """Whether the condition is true for all values of these variables, whatever the others are."""
    ranges = [_values(variable) for variable in variables]
    if math.prod(map(len, ranges)) > _MOST_VALUATIONS:
        return False
    names = [variable.name for variable in variables]
    valuations = (dict(zip(names, values, strict=True)) for values in product(*ranges))
    return all(substitute(condition, valuation) is TRUE for valuation in valuations)


def _values(variable: Variable) -> list[Expr]:
    if variable.bounds is None:
        return [FALSE, TRUE]
    least, greatest = variable.bounds
    return [constant(value) for value in range(least, greatest + 1)]
