"""Read expressions in PRISM's syntax: arithmetic from input files, and logic from gate templates.

Python's `ast` cannot read `c ? a : b` or `x'`, and would round a decimal to a float.

In an input file, a unit may follow a number, as in `450 FIT`. It becomes a symbol; `model/units.py` does the rest.
"""

from __future__ import annotations

import re
from fractions import Fraction

from faultbridge.model.expr.nodes import FALSE, TRUE, ZERO, Expr, ExpressionError, apply, constant, symbol
from faultbridge.support.units import KNOWN_UNITS, TIME, symbol_name, unit_named

# Limits for the arithmetic in input files. A template's logic grows with the tree, and may be larger.
MAX_DEPTH = 100
MAX_SIZE = 10_000
_MAX_CHARACTERS = 10 * MAX_SIZE
_MAX_DEPTH_OF_LOGIC = 50 * MAX_DEPTH
_MAX_DIGITS = 400
_SMALLEST = 1e-300
_LARGEST = 1e300

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WORD = r"[^\W\d]\w*"
_NAME = rf"{_WORD}(?:\.{_WORD})*'?"  # such as `rate` or `in1.failed'`
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_NAME}|<=|>=|!=|\S")

# The precedence of each operator. A higher one binds more tightly.
_ARITHMETIC = {"+": 6, "-": 6, "*": 7, "/": 7, "^": 9}
_LOGIC = {"?": 1, "|": 2, "&": 3, "=": 5, "!=": 5, "<": 5, "<=": 5, ">": 5, ">=": 5} | _ARITHMETIC
_PRECEDENCE_OF_NOT = 4
_PRECEDENCE_OF_SIGN = 8
# A row of these becomes one node, so that a long row does not nest deep.
_OPERATORS_IN_ROWS = ("&", "|", "+")

_ARGUMENT_COUNTS = {"exp": 1, "log": 1, "sqrt": 1, "pow": 2, "min": 2, "max": 2}


def parse_expression(text: str, *, logic: bool = False) -> Expr:
    """Parse arithmetic over numbers and names. `logic` adds conditions and primed, dotted names."""
    if _NUMBER.fullmatch(text):
        return _number(text)  # most values in a file are just that
    if not logic and len(text) > _MAX_CHARACTERS:
        raise ExpressionError(f"an expression may have at most {_MAX_CHARACTERS:,} characters")
    parser = _Parser(_TOKEN.findall(text), logic)
    try:
        result = parser.expression(depth=0)
    except RecursionError:
        raise ExpressionError("the expression is nested too deep") from None
    parser.expect_end()
    if not logic:
        _check_range(result)
    return result


def check_size(term: Expr) -> Expr:
    """Return arithmetic that is small enough to write out. Putting values in can double it at each step."""
    if term.size > MAX_SIZE or term.depth > 2 * MAX_DEPTH:
        raise ExpressionError(
            f"written out, the expression has over {MAX_SIZE:,} terms or {2 * MAX_DEPTH} levels, "
            "which is the limit"
        )
    return term


def _check_range(term: Expr) -> None:
    """A computed number must be one that may be typed. Otherwise we could write a file that we cannot read."""
    if term.op == "number" and term is not ZERO and not _SMALLEST <= abs(float(term)) <= _LARGEST:
        raise ExpressionError(f"the value {float(term):g} is outside the range 1e-300 to 1e300")
    for arg in term.args:
        _check_range(arg)


def _number(token: str) -> Expr:
    """Return a number exactly. Its range is checked first, since 1e999999999 would fill the memory."""
    if len(token) > _MAX_DIGITS:
        raise ExpressionError(f"a number may have at most {_MAX_DIGITS} digits")
    mantissa, _, _ = token.lower().partition("e")
    has_only_zeros = not mantissa.strip("0.")
    if has_only_zeros:
        return ZERO
    if not _SMALLEST <= float(token) <= _LARGEST:
        raise ExpressionError(f"{token} is outside the range 1e-300 to 1e300")
    return constant(Fraction(token))


def _is_zero_per_unit(dividend: Expr, divisor: Expr) -> bool:
    """The readers give a rate of 0 a meaning of its own, such as no repair. `0/h` must get that too."""
    return dividend is ZERO and divisor.op == "symbol" and unit_named(divisor.value) is not None


class _Parser:
    """A parser by precedence climbing. `depth` counts how deep the text is nested at the place of a call."""

    def __init__(self, tokens: list[str], logic: bool) -> None:
        self._tokens = list(reversed(tokens))  # the next one is the last, where it is cheap to remove
        self._logic = logic
        self._precedences = _LOGIC if logic else _ARITHMETIC
        self._max_depth = _MAX_DEPTH_OF_LOGIC if logic else MAX_DEPTH

    def expression(self, depth: int, tighter_than: int = 0) -> Expr:
        """Read on for as long as the operators have a precedence above `tighter_than`."""
        self._check_depth(depth)
        depth += 1
        left = self._operand(depth)
        if not self._logic:
            left = self._with_unit(left)
        while True:
            op = self._peek()
            precedence = self._precedences.get(op, 0)
            if precedence <= tighter_than:
                return left
            self._tokens.pop()

            if op == "?":
                then = self.expression(depth)
                self._expect(":")
                otherwise = self.expression(depth)
                left = apply(op, left, then, otherwise)
                continue
            if op == "^":
                precedence -= 1  # so the right side takes in further powers: a^b^c is a^(b^c)
            terms = [left, self.expression(depth, precedence)]
            while op in _OPERATORS_IN_ROWS and self._accept(op):
                terms.append(self.expression(depth, precedence))
            left = ZERO if op == "/" and _is_zero_per_unit(*terms) else apply(op, *terms)
            self._check_depth(left.depth)

    def _operand(self, depth: int) -> Expr:
        """Read a number, a name, a call, a part in parentheses, or a part with a sign or a "!" before it."""
        if not self._tokens:
            raise ExpressionError("the expression ends too early")
        token = self._tokens.pop()
        if token == "(":
            inner = self.expression(depth)
            self._expect(")")
            return inner
        if token in ("-", "+"):
            return apply(token, ZERO, self.expression(depth, _PRECEDENCE_OF_SIGN))
        if self._logic and token == "!":
            return apply("!", self.expression(depth, _PRECEDENCE_OF_NOT))
        if self._logic and token in ("true", "false"):
            return TRUE if token == "true" else FALSE
        if _NUMBER.fullmatch(token):
            return _number(token)
        if not self._is_name(token):
            raise ExpressionError(f'unexpected "{token}"')
        if self._accept("("):
            return self._call(token, depth)
        return symbol(token)

    def _with_unit(self, amount: Expr) -> Expr:
        """Read what may follow an operand: `%`, `h`, `per h`, `1/h` or `h^-1`. So `2/1e6 h` is a rate."""
        if self._accept("%"):
            amount = apply("/", amount, constant(100))
        is_per = self._accept_row("1", "/") or self._accept("per")
        word = self._peek()
        unit = unit_named(word)
        if unit is None:
            if is_per or (word.isalpha() and amount.is_constant):
                raise ExpressionError(f'unexpected "{word}"; the units are {KNOWN_UNITS} and %')
            return amount
        self._tokens.pop()
        if not is_per and unit.power == TIME:
            is_per = self._accept_row("^", "-", "1") or self._accept_row("\u207b", "\u00b9")  # raised
        if self._peek() == "^":
            raise ExpressionError("a unit takes no power but -1")
        if amount is ZERO:
            return ZERO
        return apply("/" if is_per else "*", amount, symbol(symbol_name(unit)))

    def _is_name(self, token: str) -> bool:
        if self._logic:
            token = token.rstrip("'").replace(".", "_")
        return token.isidentifier()

    def _call(self, function: str, depth: int) -> Expr:
        """Read the arguments of a function, after the opening parenthesis."""
        if function not in _ARGUMENT_COUNTS:
            raise ExpressionError(f'unknown function "{function}"; known are {", ".join(_ARGUMENT_COUNTS)}')
        args = [self.expression(depth)]
        while self._accept(","):
            args.append(self.expression(depth))
        self._expect(")")
        expected = _ARGUMENT_COUNTS[function]
        if len(args) != expected:
            raise ExpressionError(f"{function} takes {expected} argument(s), not {len(args)}")
        return apply("^" if function == "pow" else function, *args)

    def expect_end(self) -> None:
        if self._peek() == ",":
            raise ExpressionError("unexpected comma; write decimals with a point, as in 0.5")
        if self._tokens:
            raise ExpressionError(f'unexpected "{self._peek()}"')

    def _peek(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _accept(self, token: str) -> bool:
        """Skip this token if it comes next, and tell whether it did."""
        if self._peek() != token:
            return False
        self._tokens.pop()
        return True

    def _accept_row(self, *tokens: str) -> bool:
        """Skip these tokens if they all come next, and tell whether they did."""
        if self._tokens[-len(tokens) :] != list(reversed(tokens)):
            return False
        del self._tokens[-len(tokens) :]
        return True

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            found = f'"{self._peek()}"' if self._tokens else "the end"
            raise ExpressionError(f'expected "{token}", found {found}')

    def _check_depth(self, depth: int) -> None:
        if depth > self._max_depth:
            raise ExpressionError(f"the expression is nested more than {self._max_depth} deep")
