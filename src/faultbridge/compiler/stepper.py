"""Run a machine in Python, one state at a time: to flatten it, to replay faults, and to follow a scheduler."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.model.expr import Expr, constant, substitute
from faultbridge.model.tree import Claim
from faultbridge.support.errors import UnsupportedError

# The values of the variables, in the order of `Stepper.names`.
State = tuple[int, ...]
StateFunction = Callable[[State], Any]

_PYTHON_OPERATORS = {"&": "and", "|": "or", "=": "==", "^": "**"}
_FUNCTIONS = {"min": min, "max": max, "exp": math.exp, "log": math.log, "sqrt": math.sqrt}

# Python limits how deep an expression is nested. A part this deep, or this long, becomes a function of its own.
_DEEPEST_SOURCE = 30
_LONGEST_SOURCE = 2000


class Happened(NamedTuple):
    """The events that fail in a step, and the claims that are made in it, in the user's names."""

    events: frozenset[str]
    claims: tuple[Claim, ...]


class _Update(NamedTuple):
    """A compiled branch: the places in the state that it writes, and a function for their new values."""

    places: list[int]
    new_values: StateFunction


class Stepper:
    """Gives the enabled commands of a state, and the states that they lead to."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        variables = machine.system.variables
        self.names = list(variables)
        self.index = {name: place for place, name in enumerate(self.names)}
        self.initial: State = tuple(_python_value(variable.init) for variable in variables.values())

        self._translator = _Translator(self.index)
        self._functions: dict[Expr, StateFunction] = {}
        self._updates: dict[int, _Update] = {}  # by the id of a branch, which has no hash
        self._weights: dict[tuple[Expr, State], Expr] = {}

        self.urgent = self.function(machine.urgent)
        self._timed = [(self.function(each.guard), each) for each in machine.commands if each.timed]
        self._instant = [(self.function(each.guard), each) for each in machine.commands if not each.timed]

    def function(self, term: Expr) -> StateFunction:
        """Return a function that gives the term's value in a state."""
        if term not in self._functions:
            self._functions[term] = self._translator.function(term)
        return self._functions[term]

    def enabled(self, state: State) -> list[Command]:
        """Return the enabled commands that take no time, or if there are none, the timed ones."""
        return self.instant(state) or self.timed(state)

    def instant(self, state: State) -> list[Command]:
        if not self.urgent(state):
            return []
        return [command for guard, command in self._instant if guard(state)]

    def timed(self, state: State) -> list[Command]:
        return [command for guard, command in self._timed if guard(state)]

    def happens(self, state: State, branch: Branch) -> Happened:
        """Return what a branch does from this state. The machine must be built with `Options.trace`."""
        net = self.machine.system.net
        events = []
        claims = []
        for what, when in branch.trace:
            if not self.function(when)(state):
                continue
            if isinstance(what, Claim):
                claims.append(Claim(what.gate, net.user_name(what.spare)))
            elif what not in net.origins:  # a helper event is none of the user's
                events.append(what)
        return Happened(frozenset(events), tuple(claims))

    def after(self, state: State, branch: Branch) -> State:
        """Return the state that a branch leads to."""
        update = self._updates.get(id(branch))
        if update is None:
            places = [self.index[name] for name in branch.updates]
            update = _Update(places, self._translator.tuple_function(branch.updates.values()))
            self._updates[id(branch)] = update
        successor = list(state)
        for place, value in zip(update.places, update.new_values(state), strict=True):
            successor[place] = value
        return tuple(successor)

    def weight(self, state: State, branch: Branch) -> Expr:
        """Return a branch's rate or probability in a state, in terms of the parameters."""
        variables_read = [name for name in branch.weight.symbols if name in self.index]
        values = tuple(state[self.index[name]] for name in variables_read)
        key = branch.weight, values
        if key not in self._weights:
            constants = dict(zip(variables_read, map(constant, values), strict=True))
            self._weights[key] = substitute(branch.weight, constants)
        return self._weights[key]


class _Translator:
    """Turns terms into Python functions of a state `s`, which is much faster than to walk a term in each state.

    `eval` is safe here: the source has only operators, numbers and indices into the state, and no text of a user's.
    """

    def __init__(self, index: dict[str, int]) -> None:
        self._index = index
        self._globals: dict[str, Any] = {"__builtins__": {}, **_FUNCTIONS}
        self._sources: dict[Expr, str] = {}

    def function(self, term: Expr) -> StateFunction:
        return self._compiled(self._source(term))

    def tuple_function(self, terms: Iterable[Expr]) -> StateFunction:
        items = "".join(f"{self._source(term)}, " for term in terms)
        return self._compiled(f"({items})")

    def _compiled(self, source: str) -> StateFunction:
        function: StateFunction = eval(f"lambda s: {source}", self._globals)
        return function

    def _source(self, term: Expr) -> str:
        if term not in self._sources:
            source = self._spelt_out(term)
            if term.depth % _DEEPEST_SOURCE == 0 or len(source) > _LONGEST_SOURCE:
                name = f"f{len(self._globals)}"
                self._globals[name] = self._compiled(source)
                source = f"{name}(s)"
            self._sources[term] = source
        return self._sources[term]

    def _spelt_out(self, term: Expr) -> str:
        if term.is_constant:
            return f"({_python_value(term)!r})"
        if term.op == "symbol":
            if term.value not in self._index:
                raise UnsupportedError(
                    f'which steps are possible depends on the parameter "{term.value}", so the model cannot be '
                    "flattened; export it with --ma"
                )
            return f"s[{self._index[term.value]}]"

        operands = [self._source(operand) for operand in term.args]
        if term.op == "!":
            return f"(not {operands[0]})"
        if term.op == "?":
            condition, then, otherwise = operands
            return f"({then} if {condition} else {otherwise})"
        if term.op in _FUNCTIONS:
            return f"{term.op}({', '.join(operands)})"
        operator = _PYTHON_OPERATORS.get(term.op, term.op)
        return "(" + f" {operator} ".join(operands) + ")"


def _python_value(literal: Expr) -> Any:
    """Return a constant as a bool, an int or a float."""
    if literal.op == "bool":
        return literal.value
    if literal.value.denominator == 1:
        return int(literal.value)
    return float(literal.value)
