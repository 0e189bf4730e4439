"""Check a user's template, so that its faults are reported at its lines and not by Storm."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from faultbridge.base.errors import InputError, Location, suggestion
from faultbridge.compiler.fragment import STEP_KINDS, Fragment, Statement
from faultbridge.expr import FALSE, ONE, TRUE, ZERO, Expr, ExpressionError, constant, symbol
from faultbridge.expr.nodes import rebuild

_BOOL, _INT, _REAL = "a condition", "a whole number", "a number"
_ROLES = re.compile(r"failed|safe|(cares|uses)[0-9]+")
_LARGEST_VALUE = 2**31 - 1
_TRIAL_STEPS = 3000


def check_fragment(
    fragment: Fragment, element: str, inputs: int, arguments: Mapping[str, Expr], *, spares: bool
) -> None:
    """Check names and types, and then try the gate out by itself."""
    given = {"settled": _BOOL} | {f"arg.{name}": _REAL for name in arguments}
    for position in range(1, inputs + 1):
        given |= {f"in{position}.{name}": _BOOL for name in ("failed", "safe", *["free"] * spares)}
    if spares:
        given["active"] = _BOOL
    required = ["failed", *(f"uses{position}" for position in range(1, inputs + 1) if spares)]
    for name in required:
        if name not in fragment.declared:
            raise InputError(
                f'template error: it does not define "{name}"', Location(fragment.file, 1), element
            )
    checker = _Checker(fragment, given)
    statements = (*fragment.declared.values(), *fragment.nexts.values())
    for statement in statements:
        try:
            checker.check(statement)
        except ExpressionError as error:
            raise InputError(f"template error: {error}", checker.where, element) from None
    if fault := _trial(statements, inputs, tuple(arguments.items()), spares):
        raise InputError(f"template error: {fault[0]}", fault[1], element)


class _Checker:
    def __init__(self, fragment: Fragment, given: dict[str, str]) -> None:
        self._declared = fragment.declared
        self._nexts = fragment.nexts
        self._given = given
        self._open: list[str] = []
        self._formulas: dict[str, tuple[str, str | None]] = {}
        self._moving: str | None = None  # a name seen that has a value only within a step
        self.where = Location(fragment.file)

    def check(self, statement: Statement) -> None:
        self.where, self._moving = statement.where, None
        kind, name = statement.kind, statement.name
        if name in self._given or name in ("true", "false"):
            raise ExpressionError(f'the name "{name}" is reserved')
        if kind == "next":
            if name not in self._declared or self._declared[name].kind != "var":
                raise ExpressionError(f'"{name}" is no variable{suggestion(name, self._declared)}')
            self._expect(statement.term, self._symbol(name))
            return
        if kind == "var":
            self._variable(*statement.terms)
            if name not in self._nexts:
                raise ExpressionError(f'the variable "{name}" never changes, since it has no "next"')
        elif kind == "formula":
            self._symbol(name)
        else:
            self._expect(statement.term, _REAL if kind == "coin" else _BOOL)
            if kind == "timed":
                self._expect(statement.terms[1], _REAL)
        if _ROLES.fullmatch(name) and self._symbol(name) != _BOOL:
            raise ExpressionError(f'"{name}" must be a condition')
        if role := re.fullmatch("(cares|uses)([0-9]+)", name):
            if role[1] == "uses" and "active" not in self._given:
                raise ExpressionError(f'"{name}" needs "spares: true" in the manifest')
            if f"in{role[2]}.failed" not in self._given:
                raise ExpressionError(f'"{name}" is about input {role[2]}, which the gate does not have')
        if self._moving and (kind != "formula" or _ROLES.fullmatch(name)):
            raise ExpressionError(f'"{name}" must depend on the state alone, but uses "{self._moving}"')

    def _variable(self, low: Expr | None, high: Expr | None, *values: Expr | None) -> None:
        for term in (low, high, *values):
            if term is not None:
                if not term.is_constant:
                    raise ExpressionError("a variable's bounds and values must be constants")
                self._expect(term, _BOOL if low is None else _INT)
                if low is not None and high is not None and not low.value <= term.value <= high.value:
                    raise ExpressionError(f"{term.value} is outside [{low.value}..{high.value}]")
                if abs(term.value) > _LARGEST_VALUE:
                    raise ExpressionError(f"a variable's values must lie within +-{_LARGEST_VALUE}")

    def _expect(self, term: Expr, wanted: str) -> str:
        found = self._type(term)
        if found != wanted and (found, wanted) != (_INT, _REAL):
            raise ExpressionError(f"expected {wanted}, but found {found}")
        return found

    def _type(self, term: Expr) -> str:
        op, args = term.op, term.args
        if op == "symbol":
            return self._symbol(term.value)
        if term.is_constant:
            return _BOOL if op == "bool" else _INT if term.value.denominator == 1 else _REAL
        if op == "?":
            self._expect(args[0], _BOOL)
            args = args[1:]
        logical = op in ("&", "|", "!") or (op in ("?", "=") and self._type(args[0]) == _BOOL)
        found = {self._expect(arg, _BOOL if logical else _REAL) for arg in args}
        if logical or op in ("=", "<", "<=", ">", ">="):
            return _BOOL
        return _INT if found == {_INT} and op in ("?", "+", "-", "*", "min", "max") else _REAL

    def _symbol(self, written: str) -> str:
        name = written.rstrip("'")
        statement = self._declared.get(name)
        if name != written:
            outer, self._moving = self._moving, None
            found = self._symbol(name)
            if self._moving:
                raise ExpressionError(f'"{name}" has a value only within a step, and so takes no prime')
            self._moving = outer or written
            return found
        if (
            name.endswith(".free")
            or name == "settled"
            or (statement and statement.kind in ("coin", *STEP_KINDS))
        ):
            self._moving = name
        if statement is None:
            if name not in self._given:
                hint = suggestion(name, [*self._given, *self._declared])
                if (name == "active" or name.endswith(".free")) and "active" not in self._given:
                    hint = '; it needs "spares: true" in the manifest'
                raise ExpressionError(f'unknown name "{name}"{hint}')
            return self._given[name]
        if statement.kind == "formula":
            return self._formula(statement)
        return _INT if statement.kind == "var" and statement.term is not None else _BOOL

    def _formula(self, statement: Statement) -> str:
        name = statement.name
        if name in self._open:
            raise ExpressionError(f"the formulas form a cycle: {' -> '.join([*self._open, name])}")
        if name not in self._formulas:
            outer, self.where, self._moving = (self.where, self._moving), statement.where, None
            self._open.append(name)
            self._formulas[name] = self._type(statement.term), self._moving
            self._open.pop()
            self.where, self._moving = outer
        found, moving = self._formulas[name]
        self._moving = self._moving or moving
        return found


class _State(NamedTuple):
    values: tuple[Expr, ...]  # of the variables
    facts: frozenset[str]  # those of `active`, `inK.failed` and `inK.taken` that hold


class _Untossed(Exception):
    """A step needs the outcome of this coin."""


class _Undecided(Exception):
    """The trial cannot go on: its steps are used up, or the next state depends on an open parameter."""


@lru_cache(maxsize=256)
def _trial(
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
