"""Run a machine in Python, one state at a time: to flatten it, to replay faults, and to follow a scheduler."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.model.expr import Expr, constant, substitute
from faultbridge.model.tree import Claim
from faultbridge.support.errors import UnsupportedError

State = tuple[int, ...]

_PYTHON = {"&": " and ", "|": " or ", "=": " == ", "^": " ** "}
_FUNCTIONS = {"min": min, "max": max, "exp": math.exp, "log": math.log, "sqrt": math.sqrt}
_DEEPEST = 30  # Python limits the nesting of an expression


class Stepper:
    """Terms become Python functions. Their text holds only operators, numbers and indices into the state."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.names = list(machine.system.variables)
        self.index = {name: position for position, name in enumerate(self.names)}
        self.initial: State = tuple(self._literal(v.init) for v in machine.system.variables.values())
        self._scope: dict[str, Any] = {"__builtins__": {}, **_FUNCTIONS}
        self._texts: dict[Expr, str] = {}
        self._functions: dict[Expr, Callable[[State], Any]] = {}
        self._updates: dict[int, tuple[list[int], Callable[[State], State]]] = {}
        self._weights: dict[tuple[Expr, State], Expr] = {}
        self.urgent = self.function(machine.urgent)
        self._guards = {
            timed: [(self.function(c.guard), c) for c in machine.commands if c.timed == timed]
            for timed in (True, False)
        }

    def function(self, term: Expr) -> Callable[[State], Any]:
        if term not in self._functions:
            self._functions[term] = eval(f"lambda s: {self._text(term)}", self._scope)
        return self._functions[term]

    def enabled(self, state: State) -> list[Command]:
        """Return the commands that take no time, or if there are none, the timed ones."""
        return self.instant(state) or self.timed(state)

    def instant(self, state: State) -> list[Command]:
        return (
            [command for guard, command in self._guards[False] if guard(state)] if self.urgent(state) else []
        )

    def timed(self, state: State) -> list[Command]:
        return [command for guard, command in self._guards[True] if guard(state)]

    def happens(self, state: State, branch: Branch) -> tuple[frozenset[str], tuple[Claim, ...]]:
        """Return the user's events that fail in a branch, and its claims in the user's names."""
        net = self.machine.system.net
        begun = [what for what, when in branch.trace if self.function(when)(state)]
        events = frozenset(what for what in begun if isinstance(what, str) and what not in net.origins)
        return events, tuple(Claim(c.gate, net.user_name(c.spare)) for c in begun if isinstance(c, Claim))

    def after(self, state: State, branch: Branch) -> State:
        if id(branch) not in self._updates:
            values = "".join(f"{self._text(new)}, " for new in branch.updates.values())
            places = [self.index[name] for name in branch.updates]
            self._updates[id(branch)] = places, eval(f"lambda s: ({values})", self._scope)
        places, update = self._updates[id(branch)]
        successor = list(state)
        for place, value in zip(places, update(state), strict=True):
            successor[place] = value
        return tuple(successor)

    def weight(self, state: State, branch: Branch) -> Expr:
        """Return a branch's rate or probability in a state, in terms of the parameters."""
        read = [name for name in branch.weight.symbols if name in self.index]
        key = branch.weight, tuple(state[self.index[name]] for name in read)
        if key not in self._weights:
            self._weights[key] = substitute(
                branch.weight, dict(zip(read, map(constant, key[1]), strict=True))
            )
        return self._weights[key]

    @staticmethod
    def _literal(term: Expr) -> Any:
        if term.op == "bool":
            return term.value
        return int(term.value) if term.value.denominator == 1 else float(term.value)

    def _text(self, term: Expr) -> str:
        if term not in self._texts:
            text = self._spelt(term)
            if term.depth % _DEEPEST == 0 or len(text) > 2000:
                name = f"f{len(self._scope)}"
                self._scope[name], text = eval(f"lambda s: {text}", self._scope), f"{name}(s)"
            self._texts[term] = text
        return self._texts[term]

    def _spelt(self, term: Expr) -> str:
        if term.is_constant:
            return f"({self._literal(term)!r})"
        if term.op == "symbol":
            if term.value not in self.index:
                raise UnsupportedError(
                    f'which steps are possible depends on the parameter "{term.value}", so the model cannot be '
                    "flattened; export it with --ma"
                )
            return f"s[{self.index[term.value]}]"
        args = [self._text(arg) for arg in term.args]
        if term.op == "!":
            return f"(not {args[0]})"
        if term.op == "?":
            return f"({args[1]} if {args[0]} else {args[2]})"
        if term.op in _FUNCTIONS:
            return f"{term.op}({', '.join(args)})"
        return f"({_PYTHON.get(term.op, f' {term.op} ').join(args)})"
