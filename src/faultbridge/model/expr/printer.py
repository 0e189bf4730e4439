"""Write expressions as text: for PRISM and Storm, or for our own input formats."""

from __future__ import annotations

import math
from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction

from faultbridge.model.expr.nodes import Expr

_FUNCTIONS = ("min", "max", "exp", "log", "sqrt", "^")
_WIDEST = 24  # operands in a row; Storm nests them, and its evaluator limits the depth
_LARGEST_INTEGER = 2**31 - 1  # PRISM rejects larger ones unless they are written as decimals


def format_number(value: Fraction) -> str:
    """Spell a number exactly: as an integer or a decimal where it is one, else as a quotient."""
    if value.denominator == 1 and abs(value) <= _LARGEST_INTEGER:
        return str(value)
    context = Context(prec=400)
    decimal = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(decimal) != value:
        if value.denominator.bit_length() > 900:
            return repr(float(value))
        return f"({value.numerator}.0/{value.denominator}.0)"
    decimal = context.normalize(decimal)
    return f"{decimal:f}" if -5 <= decimal.adjusted() < 9 else f"{decimal:e}".replace("e+", "e")


def to_text(term: Expr) -> str:
    """Spell arithmetic without spaces, so that `parse_expression` reads it back."""
    return _Printer({}, prism=False).text(term).replace(" ", "")


def to_prism(term: Expr, names: Mapping[Expr, str] | None = None, *, define: bool = False) -> str:
    """Spell an expression for PRISM and Storm, with `names` in place of the parts that have one.

    With `define`, the expression itself is written out even if it has a name.
    """
    printer = _Printer(names or {}, prism=True)
    return printer.body(term) if define else printer.text(term)


class _Printer:
    def __init__(self, names: Mapping[Expr, str], prism: bool) -> None:
        self._names = names
        self._prism = prism

    def text(self, term: Expr) -> str:
        return self._names.get(term) or self.body(term)

    def _operand(self, term: Expr, parent: str) -> str:
        if term in self._names:
            return self._names[term]
        # PRISM and Storm disagree on some precedences, so nearly every compound gets parentheses.
        plain = (
            term.op in _FUNCTIONS
            or (not term.args and not (term.op == "number" and term.value < 0))
            or (parent in ("&", "|") and term.op in ("!", parent))
        )
        return self.body(term) if plain else f"({self.body(term)})"

    def body(self, term: Expr) -> str:
        op = term.op
        if op == "number":
            return format_number(term.value)
        if op == "bool":
            return "true" if term.value else "false"
        if op == "symbol":
            return str(term.value)
        if op in _FUNCTIONS:
            return self._call(op, ", ".join(self.text(arg) for arg in term.args))
        args = [self._operand(arg, op) for arg in term.args]
        if op == "!":
            return f"!{args[0]}"
        if op == "?":
            return f"{args[0]} ? {args[1]} : {args[2]}"
        joint = f" {op} " if op in ("&", "|", "+", "-") else op
        while len(args) > _WIDEST:
            args = [f"({joint.join(args[at : at + _WIDEST])})" for at in range(0, len(args), _WIDEST)]
        return joint.join(args)

    def _call(self, function: str, args: str) -> str:
        if function == "^":
            return f"pow(1.0*{args})" if self._prism and args[0].isdigit() else f"pow({args})"
        if self._prism and function in ("exp", "log", "sqrt"):
            spelling = {"exp": "pow({e}, {x})", "log": "log({x}, {e})", "sqrt": "pow({x}, 0.5)"}
            return spelling[function].format(e=math.e, x=args)
        return f"{function}({args})"
