"""Make the rules of a recovery strategy part of a system. They need no variable.

A gate follows its rules in the step in which it loses its unit (`spare_ruled.j2`). Their conditions see that step
half done: its events have failed, the gates before this one have decided, and all else is as it was.
"""

from __future__ import annotations

from faultbridge.compiler.system import System
from faultbridge.model.conditions import AllOf, AnyOf, Condition, Failed, InUse, Not
from faultbridge.model.expr import ZERO, Expr, all_of, any_of, negate, substitute, symbol
from faultbridge.model.net import Net
from faultbridge.support.graph import reachable


def add_rules(system: System) -> None:
    """Enter the conditions of all rules in `system.allowed`."""
    for gate, ruled in system.options.rules.items():
        view = View(system, gate, _midway_values(system, gate))
        system.allowed[gate] = [view.term(option.condition) for option in ruled.options]


def _midway_values(system: System, gate: str) -> dict[str, Expr]:
    """Return the value that each variable has when this gate decides."""
    net = system.net
    undecided = {other for other in net.spares if net.ranks[other] >= net.ranks[gate]}
    unchanged = undecided | judged_after_claims(net)
    values = {}
    for name, variable in system.variables.items():
        if variable.element not in unchanged:
            values[name] = system.primed(symbol(name))
    return values


def judged_after_claims(net: Net) -> set[str]:
    """Return the priority gates and latches above a spare gate. To a rule, they are as before the step."""

    def prompt_users(name: str) -> list[str]:
        return [user for user in net.users[name] if user not in net.delays]

    above_spares = reachable(net.spares, prompt_users)
    return (above_spares & net.gates.keys()) - net.static - net.spares.keys()


class View:
    """What one gate sees when it decides. `values` stand for those variables that are not to be read as they are."""

    def __init__(self, system: System, gate: str, values: dict[str, Expr]) -> None:
        self._system = system
        self._values = values
        # `use` is the one variable of a built-in spare gate, and is 0 once the gate has failed.
        self._values_if_failed = values | dict.fromkeys(system.failed(gate).symbols, ZERO)

    def term(self, condition: Condition) -> Expr:
        """Return a condition, which is in the net's names, as a term."""
        system = self._system
        if isinstance(condition, Not):
            return negate(self.term(condition.part))
        if isinstance(condition, AllOf):
            return all_of(map(self.term, condition.parts))
        if isinstance(condition, AnyOf):
            return any_of(map(self.term, condition.parts))

        name = condition.name
        if isinstance(condition, Failed):
            return substitute(system.failed(name), self._values)
        if isinstance(condition, InUse):
            is_used = any_of(system.uses(gate, name) for gate in system.net.claimants[name])
            return substitute(all_of((is_used, negate(system.failed(name)))), self._values)
        return substitute(system.failed(name), self._values_if_failed)
