"""Write expressions as text: for PRISM and Storm, or for our own input formats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction

from faultbridge.model.expr.nodes import Expr
from faultbridge.support.errors import UnsupportedError

_NOT_IN_PRISM = ("sin", "cos", "tan", "asin", "acos", "atan", "glm", "periodic-test")
_FUNCTIONS = ("min", "max", "exp", "log", "sqrt", "^", "floor", "ceil", *_NOT_IN_PRISM)
_OPERATORS_WITH_SPACES = ("&", "|", "+", "-")
_WIDEST = 24  # operands in a row; Storm nests them, and its evaluator limits the depth
_LARGEST_INTEGER = 2**31 - 1  # PRISM rejects larger ones unless they are written as decimals
_MOST_DIGITS = 400  # as many as the parser reads
_LONGEST_DENOMINATOR = 900  # bits; a longer one would be near the end of the floating-point range
_EXPONENTS_WRITTEN_OUT = range(-5, 9)  # so 0.00001 and 100000000.5, but 1e-6


def format_number(value: Fraction) -> str:
    """Spell a number exactly: as an integer or a decimal where it is one, else as a quotient.

    Only a quotient that is too long for that is rounded to a float.
    """
    if value.denominator == 1 and abs(value) <= _LARGEST_INTEGER:
        return str(value)

    context = Context(prec=_MOST_DIGITS)
    decimal = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(decimal) == value:
        decimal = context.normalize(decimal)
        if decimal.adjusted() in _EXPONENTS_WRITTEN_OUT:
            return f"{decimal:f}"
        return f"{decimal:e}".replace("e+", "e")

    if value.denominator.bit_length() > _LONGEST_DENOMINATOR:
        return repr(float(value))
    return f"({value.numerator}.0/{value.denominator}.0)"


def to_text(term: Expr) -> str:
    """Spell arithmetic without spaces, so that `parse_expression` reads it back."""
    return _Printer({}, prism=False).text(term).replace(" ", "")


def to_prism(term: Expr, names: Mapping[Expr, str] | None = None, *, define: bool = False) -> str:
    """Spell an expression for PRISM and Storm, with `names` in place of the parts that have one.

    With `define`, the expression itself is written out even if it has a name.
    """
    printer = _Printer(names or {}, prism=True)
    return printer.written_out(term) if define else printer.text(term)


class _Printer:
    """Spells expressions, and uses the `names` of the parts that have one."""

    def __init__(self, names: Mapping[Expr, str], prism: bool) -> None:
        self._names = names
        self._prism = prism

    def text(self, term: Expr) -> str:
        return self._names.get(term) or self.written_out(term)

    def written_out(self, term: Expr) -> str:
        op = term.op
        if op == "number":
            return format_number(term.value)
        if op == "bool":
            return "true" if term.value else "false"
        if op in ("symbol", "time"):
            return str(term.value)
        if op in _FUNCTIONS:
            arguments = ", ".join([self.text(arg) for arg in term.args])
            return _prism_call(op, arguments) if self._prism else _own_call(op, arguments)

        operands = [self._operand(arg, op) for arg in term.args]
        if op == "!":
            return f"!{operands[0]}"
        if op == "?":
            condition, then, otherwise = operands
            return f"{condition} ? {then} : {otherwise}"
        return _row(op, operands)

    def _operand(self, term: Expr, parent_op: str) -> str:
        if term in self._names:
            return self._names[term]
        text = self.written_out(term)
        return f"({text})" if _needs_parentheses(term, parent_op) else text


def _needs_parentheses(term: Expr, parent_op: str) -> bool:
    """PRISM and Storm disagree on some precedences, so nearly every compound operand gets parentheses."""
    if not term.args:
        return term.op == "number" and term.value < 0
    if parent_op in ("&", "|") and term.op in ("!", parent_op):
        return False
    return term.op not in _FUNCTIONS


def _row(op: str, operands: list[str]) -> str:
    """Join operands by an operator. A row that is too wide for Storm becomes a row of rows."""
    joint = f" {op} " if op in _OPERATORS_WITH_SPACES else op
    while len(operands) > _WIDEST:
        rows = [operands[start : start + _WIDEST] for start in range(0, len(operands), _WIDEST)]
        operands = [f"({joint.join(row)})" for row in rows]
    return joint.join(operands)


def _own_call(function: str, arguments: str) -> str:
    name = "pow" if function == "^" else function
    return f"{name}({arguments})"


def _prism_call(function: str, arguments: str) -> str:
    """PRISM has no `exp` and no `sqrt`, and its `log` needs a base."""
    if function in _NOT_IN_PRISM:
        raise UnsupportedError(f"the PRISM language cannot express {function}({arguments})")
    if function in ("floor", "ceil"):
        return f"(1.0*{function}({arguments}))"  # Storm would divide two integers without a remainder
    if function == "exp":
        return f"pow({math.e}, {arguments})"
    if function == "sqrt":
        return f"pow({arguments}, 0.5)"
    if function == "log":
        return f"log({arguments}, {math.e})"
    if function == "^" and arguments[0].isdigit():
        return f"pow(1.0*{arguments})"  # a power of integers would be an integer, and could overflow
    return _own_call(function, arguments)
