"""Check the names and types in a user's template, so that its faults are reported at its lines and not by Storm."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import NamedTuple

from faultbridge.compiler.fragment import STEP_KINDS, Fragment, Statement
from faultbridge.compiler.symbols import PRIME
from faultbridge.compiler.template_check import TemplateFault, check_behaviour
from faultbridge.compiler.templating import template_error
from faultbridge.model.expr import Expr
from faultbridge.support.errors import Location, suggestion

# The names that faultbridge reads from a template. Each must be a condition on the state.
_EXPORTED_NAME = re.compile(r"failed|safe|(?P<role>cares|uses)(?P<position>[0-9]+)")
_LARGEST_VALUE = 2**31 - 1  # PRISM's integers have 32 bits

_CONNECTIVES = ("&", "|", "!")
_COMPARISONS = ("=", "<", "<=", ">", ">=")
_KEEP_NUMBERS_WHOLE = ("?", "+", "-", "*", "min", "max")


class _Type(Enum):
    """The types, each with the words that an error uses for it."""

    BOOL = "a condition"
    INT = "a whole number"
    REAL = "a number"


class _CheckedFormula(NamedTuple):
    type: _Type
    step_only_name: str | None  # a name in it that has a value only within a step


def check_fragment(
    fragment: Fragment,
    element: str,
    inputs: int,
    arguments: Mapping[str, Expr],
    *,
    spares: bool,
    repair: bool = False,
) -> None:
    """Check the names and types of a user's gate, and then run the template check on it.

    With `repair`, the fragment is from the gate's repair template.
    """
    statements = (*fragment.declared.values(), *fragment.nexts.values())
    try:
        _check_required_names(fragment, inputs, spares)
        checker = _TypeChecker(fragment, _given_names(inputs, arguments, spares, repair), spares)
        for statement in statements:
            checker.check(statement)
        check_behaviour(statements, inputs, tuple(arguments.items()), spares, repair)
    except TemplateFault as fault:
        raise template_error(fault.cause, fault.where, element) from None


def _check_required_names(fragment: Fragment, inputs: int, spares: bool) -> None:
    required = ["failed"]
    if spares:
        required += [f"uses{position}" for position in range(1, inputs + 1)]
    for name in required:
        if name not in fragment.declared:
            raise TemplateFault(f'it does not define "{name}"', Location(fragment.file, 1))


def _given_names(inputs: int, arguments: Iterable[str], spares: bool, repair: bool) -> dict[str, _Type]:
    """Return the names that a user's template may use without declaring them."""
    given = {"settled": _Type.BOOL}
    for name in arguments:
        given[f"arg.{name}"] = _Type.REAL
    attributes = ["failed", "safe"]
    if spares:
        attributes += ["free", "available"] if repair else ["free"]
    for position in range(1, inputs + 1):
        for attribute in attributes:
            given[f"in{position}.{attribute}"] = _Type.BOOL
    if spares:
        given["active"] = _Type.BOOL
    return given


class _TypeChecker:
    """Checks one statement after another.

    Besides types, it tracks *step-only* names, which have a value within a step but not in a state: primed names,
    coins, the names of steps, `free` and `settled`. They may reach a `next`, and nothing else.
    """

    def __init__(self, fragment: Fragment, given: dict[str, _Type], spares: bool) -> None:
        self._declared = fragment.declared
        self._nexts = fragment.nexts
        self._given = given
        self._spares = spares
        self._formulas: dict[str, _CheckedFormula] = {}
        self._open_formulas: list[str] = []

        # Of the statement that is being checked: its line, and a step-only name that it has used so far.
        self._where = Location(fragment.file)
        self._step_only_name: str | None = None

    def check(self, statement: Statement) -> None:
        self._where = statement.where
        self._step_only_name = None
        name = statement.name
        if name in self._given or name in ("true", "false"):
            raise self._fault(f'the name "{name}" is reserved')

        match statement.kind:
            case "next":
                self._check_next(statement)
                return
            case "var":
                self._check_variable(statement)
            case "formula":
                self._type_of_name(name)
            case "coin":
                self._expect(statement.term, _Type.REAL)
            case _:
                self._expect(statement.term, _Type.BOOL)
                self._expect(statement.rate, _Type.REAL)

        exported = _EXPORTED_NAME.fullmatch(name)
        if exported:
            self._check_exported(name, exported["role"], exported["position"])
        is_private_formula = statement.kind == "formula" and not exported
        if self._step_only_name and not is_private_formula:
            raise self._fault(f'"{name}" must depend on the state alone, but uses "{self._step_only_name}"')

    def _fault(self, cause: str) -> TemplateFault:
        return TemplateFault(cause, self._where)

    def _check_next(self, statement: Statement) -> None:
        name = statement.name
        if name not in self._declared or self._declared[name].kind != "var":
            raise self._fault(f'"{name}" is no variable{suggestion(name, self._declared)}')
        self._expect(statement.term, self._type_of_name(name))

    def _check_variable(self, variable: Statement) -> None:
        values = [*(variable.bounds or ()), variable.term]
        if variable.forget is not None:
            values.append(variable.forget)
        if not all(value.is_constant for value in values):
            raise self._fault("a variable's bounds and values must be constants")

        for value in values:
            if variable.bounds is None:
                self._expect(value, _Type.BOOL)
                continue
            self._expect(value, _Type.INT)
            low, high = variable.bounds
            if not low.value <= value.value <= high.value:
                raise self._fault(f"{value.value} is outside [{low.value}..{high.value}]")
            if abs(value.value) > _LARGEST_VALUE:
                raise self._fault(f"a variable's values must lie within +-{_LARGEST_VALUE}")

        if variable.name not in self._nexts:
            raise self._fault(f'the variable "{variable.name}" never changes, since it has no "next"')

    def _check_exported(self, name: str, role: str | None, position: str | None) -> None:
        if self._type_of_name(name) is not _Type.BOOL:
            raise self._fault(f'"{name}" must be a condition')
        if role == "uses" and not self._spares:
            raise self._fault(f'"{name}" needs "spares: true" in the manifest')
        if position is not None and f"in{position}.failed" not in self._given:
            raise self._fault(f'"{name}" is about input {position}, which the gate does not have')

    def _expect(self, term: Expr, wanted: _Type) -> _Type:
        """Return the type of a term, which must fit. A whole number is a number too."""
        found = self._type_of(term)
        fits = found is wanted or (found is _Type.INT and wanted is _Type.REAL)
        if not fits:
            raise self._fault(f"expected {wanted.value}, but found {found.value}")
        return found

    def _type_of(self, term: Expr) -> _Type:
        if term.op == "symbol":
            return self._type_of_name(term.value)
        if term.op == "bool":
            return _Type.BOOL
        if term.op == "number":
            return _Type.INT if term.value.denominator == 1 else _Type.REAL

        operands = term.args
        if term.op == "?":
            self._expect(operands[0], _Type.BOOL)
            operands = operands[1:]

        # "?" and "=" take conditions or numbers, and their first operand decides.
        takes_either = term.op in ("?", "=")
        if term.op in _CONNECTIVES or (takes_either and self._type_of(operands[0]) is _Type.BOOL):
            for operand in operands:
                self._expect(operand, _Type.BOOL)
            return _Type.BOOL

        operand_types = {self._expect(operand, _Type.REAL) for operand in operands}
        if term.op in _COMPARISONS:
            return _Type.BOOL
        if term.op in _KEEP_NUMBERS_WHOLE and operand_types == {_Type.INT}:
            return _Type.INT
        return _Type.REAL

    def _type_of_name(self, name: str) -> _Type:
        if name.endswith(PRIME):
            return self._type_of_primed(name)
        statement = self._declared.get(name)
        if statement is None:
            return self._type_of_given(name)
        if statement.kind == "formula":
            return self._type_of_formula(statement)
        if statement.kind in ("coin", *STEP_KINDS):
            self._step_only_name = name
        return _Type.BOOL if statement.bounds is None else _Type.INT

    def _type_of_primed(self, primed: str) -> _Type:
        name = primed.removesuffix(PRIME)
        used_earlier = self._step_only_name
        self._step_only_name = None
        found = self._type_of_name(name)
        if self._step_only_name:
            raise self._fault(f'"{name}" has a value only within a step, and so takes no prime')
        self._step_only_name = used_earlier or primed
        return found

    def _type_of_given(self, name: str) -> _Type:
        is_free = name.endswith(".free")
        if name not in self._given:
            hint = suggestion(name, [*self._given, *self._declared])
            if not self._spares and (is_free or name == "active"):
                hint = '; it needs "spares: true" in the manifest'
            raise self._fault(f'unknown name "{name}"{hint}')
        if is_free or name == "settled":
            self._step_only_name = name
        return self._given[name]

    def _type_of_formula(self, formula: Statement) -> _Type:
        name = formula.name
        if name in self._open_formulas:
            cycle = " -> ".join([*self._open_formulas, name])
            raise self._fault(f"the formulas form a cycle: {cycle}")
        if name not in self._formulas:
            self._formulas[name] = self._check_formula(formula)
        checked = self._formulas[name]
        self._step_only_name = self._step_only_name or checked.step_only_name
        return checked.type

    def _check_formula(self, formula: Statement) -> _CheckedFormula:
        """Check a formula at its own line, and then return to the statement that uses it."""
        users_line, used_earlier = self._where, self._step_only_name
        self._where, self._step_only_name = formula.where, None
        self._open_formulas.append(formula.name)
        found = self._type_of(formula.term)
        checked = _CheckedFormula(found, self._step_only_name)
        self._open_formulas.pop()
        self._where, self._step_only_name = users_line, used_earlier
        return checked
