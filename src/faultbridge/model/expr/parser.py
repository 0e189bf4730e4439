"""Parse PRISM-style expressions by precedence climbing."""

from __future__ import annotations

import re
from fractions import Fraction

from faultbridge.model.expr.nodes import FALSE, TRUE, ZERO, Expr, ExpressionError, apply, constant, symbol

MAX_DEPTH = 100
MAX_SIZE = 10_000

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|[^\W\d]\w*(?:\.[^\W\d]\w*)*'?|<=|>=|!=|\S")
_ARITHMETIC = {"+": 6, "-": 6, "*": 7, "/": 7, "^": 9}
_LOGIC = {"?": 1, "|": 2, "&": 3, "=": 5, "!=": 5, "<": 5, "<=": 5, ">": 5, ">=": 5} | _ARITHMETIC
_NOT, _MINUS = 4, 8
_ARITY = {"exp": 1, "log": 1, "sqrt": 1, "pow": 2, "min": 2, "max": 2}


def parse_expression(text: str, *, logic: bool = False) -> Expr:
    """Parse arithmetic over numbers and names. `logic` adds conditions and primed, dotted names."""
    if _NUMBER.fullmatch(text):
        return _number(text)
    if not logic and len(text) > 10 * MAX_SIZE:
        raise ExpressionError(f"an expression may have at most {10 * MAX_SIZE:,} characters")
    parser = _Parser(_TOKEN.findall(text), logic)
    try:
        result = parser.expression(0, 0)
    except RecursionError:
        raise ExpressionError("the expression is nested too deep") from None
    if parser.peek() == ",":
        raise ExpressionError("unexpected comma; write decimals with a point, as in 0.5")
    if parser.peek():
        raise ExpressionError(f'unexpected "{parser.peek()}"')
    if not logic:
        _check_range(result)
    return result


def _check_range(term: Expr) -> None:
    """What arithmetic yields has the range of what may be typed, or it could be written but not read."""
    if term.op == "number" and term.value and not 1e-300 <= abs(float(term)) <= 1e300:
        raise ExpressionError(f"the value {float(term):g} is outside the range 1e-300 to 1e300")
    for arg in term.args:
        _check_range(arg)


def check_size(term: Expr) -> Expr:
    """Return arithmetic that is small enough to write out. Putting values in can double it at each step."""
    if term.size > MAX_SIZE or term.depth > 2 * MAX_DEPTH:
        raise ExpressionError(
            f"written out, the expression has over {MAX_SIZE:,} terms or {2 * MAX_DEPTH} levels, "
            "which is the limit"
        )
    return term


def _number(token: str) -> Expr:
    if len(token) > 400:
        raise ExpressionError("a number may have at most 400 digits")
    if not token.lower().partition("e")[0].strip("0."):
        return ZERO
    if not 1e-300 <= float(token) <= 1e300:
        raise ExpressionError(f"{token} is outside the range 1e-300 to 1e300")
    return constant(Fraction(token))


class _Parser:
    def __init__(self, tokens: list[str], logic: bool) -> None:
        self._tokens = tokens[::-1]
        self._logic = logic
        self._binding = _LOGIC if logic else _ARITHMETIC
        self._max_depth = 50 * MAX_DEPTH if logic else MAX_DEPTH

    def peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _accept(self, token: str) -> bool:
        return self.peek() == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            found = f'"{self.peek()}"' if self._tokens else "the end"
            raise ExpressionError(f'expected "{token}", found {found}')

    def _check_depth(self, depth: int) -> None:
        if depth > self._max_depth:
            raise ExpressionError(f"the expression is nested more than {self._max_depth} deep")

    def expression(self, floor: int, depth: int) -> Expr:
        self._check_depth(depth)
        left = self._operand(depth + 1)
        while (binding := self._binding.get(self.peek(), 0)) > floor:
            op = self._tokens.pop()
            if op == "?":
                then = self.expression(0, depth + 1)
                self._expect(":")
                left = apply(op, left, then, self.expression(0, depth + 1))
                continue
            terms = [left, self.expression(binding - (op == "^"), depth + 1)]
            while op in "&|+" and self._accept(op):
                terms.append(self.expression(binding, depth + 1))
            left = apply(op, *terms)
            self._check_depth(left.depth)
        return left

    def _operand(self, depth: int) -> Expr:
        if not self._tokens:
            raise ExpressionError("the expression ends too early")
        token = self._tokens.pop()
        if token == "(":
            inner = self.expression(0, depth)
            self._expect(")")
            return inner
        if token in ("-", "+"):
            return apply(token, ZERO, self.expression(_MINUS, depth))
        if token == "!" and self._logic:
            return apply("!", self.expression(_NOT, depth))
        if _NUMBER.fullmatch(token):
            return _number(token)
        if self._logic and token in ("true", "false"):
            return TRUE if token == "true" else FALSE
        if not (token.rstrip("'").replace(".", "_") if self._logic else token).isidentifier():
            raise ExpressionError(f'unexpected "{token}"')
        return self._call(token, depth) if self._accept("(") else symbol(token)

    def _call(self, function: str, depth: int) -> Expr:
        if function not in _ARITY:
            raise ExpressionError(f'unknown function "{function}"; known are {", ".join(_ARITY)}')
        args = [self.expression(0, depth)]
        while self._accept(","):
            args.append(self.expression(0, depth))
        self._expect(")")
        if len(args) != _ARITY[function]:
            raise ExpressionError(f"{function} takes {_ARITY[function]} argument(s), not {len(args)}")
        return apply("^" if function == "pow" else function, *args)
