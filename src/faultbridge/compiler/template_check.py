"""Try a user's gate out by itself, to find the faults that would give a wrong number and no error."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from faultbridge.compiler.fragment import STEP_KINDS, Statement
from faultbridge.model.expr import FALSE, ONE, TRUE, ZERO, Expr, ExpressionError, constant, symbol
from faultbridge.model.expr.nodes import rebuild
from faultbridge.support.errors import Location

_TRIAL_STEPS = 3000


class _State(NamedTuple):
    values: tuple[Expr, ...]  # of the variables
    facts: frozenset[str]  # those of `active`, `inK.failed` and `inK.taken` that hold


class _Untossed(Exception):
    """A step needs the outcome of this coin."""


class _Undecided(Exception):
    """The trial cannot go on: its steps are used up, or the next state depends on an open parameter."""


@lru_cache(maxsize=256)
def first_fault(
    statements: tuple[Statement, ...], inputs: int, arguments: tuple[tuple[str, Expr], ...], spares: bool
) -> tuple[str, Location] | None:
    """Return the first fault that a gate shows by itself, within a fixed number of steps."""
    trial = _Trial(statements, inputs, dict(arguments), spares)
    try:
        if any(statement.kind != "formula" for statement in statements) or spares:
            trial.run()
    except ExpressionError as error:
        return str(error), trial.where
    return None


class _Trial:
    """Lets the inputs fail in any order, singly and in pairs, and lets other gates take the spares."""

    def __init__(
        self, statements: tuple[Statement, ...], inputs: int, arguments: Mapping[str, Expr], spares: bool
    ) -> None:
        self._declared = {each.name: each for each in statements if each.kind != "next"}
        self._nexts = {each.name: each for each in statements if each.kind == "next"}
        self._variables = [each.name for each in statements if each.kind == "var"]
        self._steps = [each for each in statements if each.kind in STEP_KINDS]
        self._constants = {"settled": TRUE} | {f"arg.{name}": value for name, value in arguments.items()}
        self._failures = [f"in{position}.failed" for position in range(1, inputs + 1)]
        self._units = range(1, inputs + 1) if spares else range(0)
        self._budget = _TRIAL_STEPS
        self._enter(_State(tuple(self._declared[name].terms[2] for name in self._variables), frozenset()))
        self.where = statements[0].where

    def run(self) -> None:
        waiting, seen = [self._state], {self._state}
        urgent: dict[_State, dict[Statement, list[_State]]] = {}
        with suppress(_Undecided):
            for unit in self._units:
                if self._holds(f"uses{unit}") != (unit == 1):
                    self.where = self._declared[f"uses{unit}"].where
                    raise ExpressionError("at the start, a gate must use its first input and no other")
            while waiting:
                state = waiting.pop()
                self._check_rest(state)
                steps = {step: list(self._outcomes(state, {step.name})) for step in self._enabled(state)}
                urgent[state] = {step: ends for step, ends in steps.items() if step.kind != "timed"}
                ends = [end for news in self._events(state) for end in self._outcomes(state, news)]
                for end in (*ends, *(end for each in steps.values() for end in each)):
                    if end not in seen:
                        seen.add(end)
                        waiting.append(end)
        self._check_progress(urgent)

    def _check_rest(self, state: _State) -> None:
        """How many steps happen elsewhere is up to the reductions, so a gate must not be able to tell."""
        for end in self._outcomes(state, set()):
            for name, old, new in zip(self._variables, state.values, end.values, strict=True):
                if new is not old:
                    self.where = self._nexts[name].where
                    raise ExpressionError(
                        f'"{name}" would change although nothing happens to the gate. Let it change in '
                        "one of its own steps, or in the step that fails an input: !in1.failed & in1.failed'"
                    )

    def _check_progress(self, urgent: dict[_State, dict[Statement, list[_State]]]) -> None:
        while True:
            loops = {
                state: step
                for state, steps in urgent.items()
                for step, ends in steps.items()
                if all(end in urgent for end in ends)
            }
            if len(loops) == len(urgent):
                break
            urgent = {state: urgent[state] for state in loops}
        for step in loops.values():
            self.where = step.where
            raise ExpressionError(
                f'"{step.name}" can repeat for ever in no time; let it end its own condition'
            )

    def _events(self, state: _State) -> Iterator[set[str]]:
        """Yield what can happen outside the gate."""
        working = [name for name in self._failures if name not in state.facts]
        others = [*(f"in{unit}.taken" for unit in self._units[1:]), *["active"] * bool(self._units)]
        yield from ({name} for name in (*working, *others) if name not in state.facts)
        yield from map(set, combinations(working[:4], 2))

    def _enabled(self, state: _State) -> list[Statement]:
        self._enter(state)
        steps = []
        for step in self._steps:
            self.where = step.where
            if self._decided(step.term) is TRUE:
                rate = self._value(step.terms[1]) if step.kind == "timed" else ONE
                if rate.is_constant and rate.value < 0:
                    raise ExpressionError(f'the rate of "{step.name}" is negative: {float(rate):g}')
                steps += [step] * (rate is not ZERO)
        return [step for step in steps if step.kind != "timed"] or steps

    def _outcomes(self, state: _State, news: set[str]) -> Iterator[_State]:
        """Yield the states after a step. Only the coins that it asks for are tossed."""
        tosses: list[dict[str, Expr]] = [{}]
        while tosses:
            self._budget -= 1
            if self._budget < 0:
                raise _Undecided
            self._enter(state, news, coins := tosses.pop())
            try:
                yield self._after()
            except _Untossed as untossed:
                coin = untossed.args[0]
                self.where, chance = coin.where, self._value(coin.term)
                if chance.is_constant and not 0 <= chance.value <= 1:
                    cause = f'the probability of "{coin.name}" is {float(chance):g}, not between 0 and 1'
                    raise ExpressionError(cause) from None
                sides = [TRUE] * (chance is not ZERO) + [FALSE] * (chance is not ONE)
                tosses += [coins | {coin.name: side} for side in sides]

    def _after(self) -> _State:
        values = tuple(self._symbol(name, True) for name in self._variables)
        facts = set(self._state.facts | (self._happening - self._declared.keys()))
        for unit in self._units:
            if self._holds(f"uses{unit}'") and not self._holds(f"uses{unit}"):
                if not self._holds(f"in{unit}.free"):
                    self.where = self._declared[f"uses{unit}"].where
                    raise ExpressionError(f'the gate can claim input {unit} while "in{unit}.free" is false')
                facts.add(f"in{unit}.taken")
        return _State(values, frozenset(facts))

    def _enter(
        self, state: _State, news: set[str] | None = None, coins: dict[str, Expr] | None = None
    ) -> None:
        self._state, self._happening, self._open = state, news or set(), set[str]()
        self._known = {(name, False): old for name, old in zip(self._variables, state.values, strict=True)}
        self._known |= {(name, False): side for name, side in (coins or {}).items()}

    def _holds(self, written: str) -> bool:
        return self._decided(symbol(written)) is TRUE

    def _decided(self, term: Expr) -> Expr:
        if not (value := self._value(term)).is_constant:
            raise _Undecided
        return value

    def _value(self, term: Expr, after: bool = False) -> Expr:
        if term.op == "symbol":
            return self._symbol(term.value.rstrip("'"), after or term.value.endswith("'"))
        return rebuild(term, lambda part: self._value(part, after)) if term.symbols else term

    def _symbol(self, name: str, after: bool) -> Expr:
        if (name, after) not in self._known:
            self._known[name, after] = self._resolved(name, after)
        return self._known[name, after]

    def _resolved(self, name: str, after: bool) -> Expr:
        statement, facts, news = self._declared.get(name), self._state.facts, self._happening
        if name in self._constants:
            return self._constants[name]
        if name.endswith(".free"):
            unit = name.removesuffix(".free")
            return constant(unit != "in1" and (facts | news).isdisjoint([f"{unit}.failed", f"{unit}.taken"]))
        if statement is None or statement.kind in STEP_KINDS:
            return constant(name in facts or (name in news and (after or statement is not None)))
        if statement.kind == "coin":
            raise _Untossed(statement)
        outer, self.where = self.where, self._nexts.get(name, statement).where
        value = self._value(statement.term, after) if statement.kind == "formula" else self._next(statement)
        self.where = outer
        return value

    def _next(self, variable: Statement) -> Expr:
        name, (low, high, *_) = variable.name, variable.terms
        if name in self._open:
            raise ExpressionError(f"{name}' depends on itself")
        self._open.add(name)
        value = self._decided(self._nexts[name].term)
        if low is not None and not low.value <= value.value <= high.value:
            raise ExpressionError(f'"{name}" can become {value}, which is outside [{low}..{high}]')
        return value
