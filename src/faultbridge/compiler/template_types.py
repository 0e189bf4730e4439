"""Check a user's template, so that its faults are reported at its lines and not by Storm."""

from __future__ import annotations

import re
from collections.abc import Mapping

from faultbridge.compiler.fragment import STEP_KINDS, Fragment, Statement
from faultbridge.compiler.template_check import first_fault
from faultbridge.model.expr import Expr, ExpressionError
from faultbridge.support.errors import InputError, Location, suggestion

_BOOL, _INT, _REAL = "a condition", "a whole number", "a number"
_ROLES = re.compile(r"failed|safe|(cares|uses)[0-9]+")
_LARGEST_VALUE = 2**31 - 1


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
    if fault := first_fault(statements, inputs, tuple(arguments.items()), spares):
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
