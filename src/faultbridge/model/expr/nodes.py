"""The nodes of expressions, and the functions that make them.

Two rules hold for every expression, since only these functions make nodes:

- Equal expressions are one object (hash-consing). So `is` compares them, and a shared part is stored once.
- What is plainly constant is computed at once: `2 * 3` is 6, and `x & false` is false. Numbers are exact
  fractions.

SymPy could do the same, but the compiler makes nodes by the million, and importing SymPy takes longer than
most analyses.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

_MAX_BITS = 20_000  # exact arithmetic beyond this continues in floating point
_OUT_OF_RANGE = "the value is outside the range of floating-point numbers"


class ExpressionError(ValueError):
    """An expression is malformed or has no value. Callers add the file and line."""


class Expr:
    """A node of an expression. Never change one, since it may be part of any number of others."""

    __slots__ = ("__weakref__", "args", "depth", "is_constant", "op", "size", "symbols", "value")

    op: str  # "number", "bool", "symbol" or "time" in a leaf; else a PRISM operator or the name of a function
    args: tuple[Expr, ...]
    value: Any  # in a leaf: a Fraction, a bool or a name
    symbols: frozenset[str]  # the names that occur in it
    size: int  # the number of nodes once written out without sharing
    depth: int
    is_constant: bool

    def __float__(self) -> float:
        if self.op != "number":
            raise ExpressionError(f"{self!r} is not a number")
        return float(self.value)

    def __repr__(self) -> str:
        if not self.args:
            return str(self.value)
        return f"({self.op} {' '.join(map(repr, self.args))})"

    def __reduce__(self) -> tuple[Any, ...]:
        # An expression that arrives from another process must become the one object of its kind here too.
        return _node, (self.op, self.args, self.value)


_nodes: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()
_NO_SYMBOLS: frozenset[str] = frozenset()


def _node(op: str, args: tuple[Expr, ...], value: Any = None) -> Expr:
    """Return the one node with these contents, and make it if it does not exist."""
    # Two integers are much faster to hash than a Fraction.
    key = (op, value.numerator, value.denominator) if op == "number" else (op, args, value)
    node = _nodes.get(key)
    if node is not None:
        return node

    node = Expr()
    node.op = op
    node.args = args
    node.value = value
    node.is_constant = op in ("number", "bool")
    if args:
        node.symbols = _NO_SYMBOLS.union(*[arg.symbols for arg in args])
    elif op == "symbol":
        node.symbols = frozenset((value,))
    else:
        node.symbols = _NO_SYMBOLS
    size = depth = 0
    for arg in args:
        size += arg.size
        depth = max(depth, arg.depth)
    node.size = size + 1
    node.depth = depth + 1
    return _nodes.setdefault(key, node)


# Leaves

TRUE = _node("bool", (), True)
FALSE = _node("bool", (), False)


def constant(value: bool | int | float | Fraction) -> Expr:
    """Return a literal. A float stands for its shortest decimal spelling, so 0.1 is 1/10."""
    if isinstance(value, bool):
        return TRUE if value else FALSE
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ExpressionError(f"{value} is not a finite number")
        shortest_spelling = repr(float(value))  # a NumPy float would spell out its type too
        return _node("number", (), Fraction(shortest_spelling))
    return _node("number", (), Fraction(value))


ZERO = constant(0)
ONE = constant(1)
TIME = _node("time", (), "time")  # the mission time. It is no symbol, so no parameter can take its place


def symbol(name: str) -> Expr:
    """Return a parameter or a variable."""
    return _node("symbol", (), name)


# Logic


def negate(term: Expr) -> Expr:
    if term.op == "bool":
        return FALSE if term.value else TRUE
    if term.op == "!":
        return term.args[0]
    if term.op == "number":
        raise ExpressionError('"!" needs a condition, not a number')
    return _node("!", (term,))


def all_of(terms: Iterable[Expr]) -> Expr:
    return _junction("&", terms, neutral=TRUE, decisive=FALSE)


def any_of(terms: Iterable[Expr]) -> Expr:
    return _junction("|", terms, neutral=FALSE, decisive=TRUE)


def _junction(op: str, terms: Iterable[Expr], neutral: Expr, decisive: Expr) -> Expr:
    """Return an AND or an OR. A `neutral` term changes nothing, and a `decisive` one is the result."""
    distinct: dict[Expr, None] = {}  # a set that keeps its order
    for term in terms:
        if term is decisive:
            return decisive
        if term is not neutral:
            distinct[term] = None
    if not distinct:
        return neutral
    if len(distinct) == 1:
        (term,) = distinct
        return term
    for term in distinct:
        if term.op == "!" and term.args[0] in distinct:
            return decisive  # of x and !x, one is decisive
    return _node(op, tuple(distinct))


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """Return "if, then, else": `condition ? then : otherwise`."""
    if condition.op == "!":
        condition = condition.args[0]
        then, otherwise = otherwise, then
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if then is TRUE:
        return any_of((condition, otherwise))
    if then is FALSE:
        return all_of((negate(condition), otherwise))
    if otherwise is TRUE:
        return any_of((negate(condition), then))
    if otherwise is FALSE:
        return all_of((condition, then))
    return _node("?", (condition, then, otherwise))


# Arithmetic on constants


def _power(base: Fraction, exponent: Fraction) -> Fraction | float:
    """Return a power exactly, if it is a fraction of moderate length."""
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and bits * abs(exponent) <= _MAX_BITS:
        return base**exponent.numerator
    return math.pow(base, exponent)


def _exp(exponent: Fraction) -> Fraction | float:
    if abs(exponent) < 0.5:
        # Probabilities are written as 1 - exp(-x), which must keep its digits for a tiny x.
        return 1 + Fraction(repr(math.expm1(exponent)))
    return math.exp(exponent)


def _periodic_test(*arguments: Fraction) -> float:
    from faultbridge.model.expr.periodic_test import periodic_test  # late, since it needs NumPy

    return periodic_test(*arguments)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": _power,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "min": min,
    "max": max,
    "exp": _exp,
    "log": math.log,
    "sqrt": math.sqrt,
    # Only Open-PSA has the following.
    "floor": math.floor,
    "ceil": math.ceil,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "asin": math.asin,
    "acos": math.acos,
    "atan": math.atan,
    "periodic-test": _periodic_test,
}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
CONDITIONS = (*_COMPARISONS, "!", "&", "|")  # the operators whose value is true or false
_TRUE_OF_EQUALS = ("=", "<=", ">=")


@lru_cache(maxsize=1 << 14)
def _computed(op: str, args: tuple[Expr, ...]) -> Expr:
    """Return the value of an operation on constants."""
    needs_numbers = op not in ("=", "!=")
    if needs_numbers and any(arg.op == "bool" for arg in args):
        raise ExpressionError(f'"{op}" needs numbers, not true or false')
    try:
        value = _OPERATIONS[op](*(arg.value for arg in args))
        rounded = float(value)
    except ZeroDivisionError:
        raise ExpressionError("division by zero") from None
    except OverflowError:
        raise ExpressionError(_OUT_OF_RANGE) from None
    except ValueError:
        raise ExpressionError(f'"{op}" is not defined for this value') from None

    if value != 0 and rounded == 0:
        raise ExpressionError(_OUT_OF_RANGE)
    is_too_long = isinstance(value, Fraction) and value.denominator.bit_length() > _MAX_BITS
    return constant(rounded if is_too_long else value)


# Any operation


def apply(op: str, *args: Expr) -> Expr:
    """Return the operator or function `op` applied to `args`."""
    if op == "&":
        return all_of(args)
    if op == "|":
        return any_of(args)
    if op == "!":
        return negate(args[0])
    if op == "?":
        return ite(*args)
    if all(arg.is_constant for arg in args):
        return _computed(op, args)
    if op == "+":
        return _sum(args)
    if op == "*":
        return _product(*args)
    if (op == "-" and args[1] is ZERO) or (op == "/" and args[1] is ONE):
        return args[0]
    if op in _COMPARISONS and args[0] is args[1]:
        return constant(op in _TRUE_OF_EQUALS)
    if op == "!=":
        return negate(apply("=", *args))
    if op == "=" and args[1].is_constant and _is_table_of_cases(args[0]):
        # `(c ? 1 : x) = 1` becomes `c | x = 1`. The next value of a variable is often compared like this.
        condition, then, otherwise = args[0].args
        return ite(condition, apply("=", then, args[1]), apply("=", otherwise, args[1]))
    return _node(op, args)


def _sum(terms: tuple[Expr, ...]) -> Expr:
    """Return the sum of terms that are not all constant."""
    terms = tuple(term for term in terms if term is not ZERO)
    return terms[0] if len(terms) == 1 else _node("+", terms)


def _product(left: Expr, right: Expr) -> Expr:
    if left is ZERO or right is ZERO:
        return ZERO
    if left is ONE:
        return right
    if right is ONE:
        return left
    return _node("*", (left, right))


def _is_table_of_cases(term: Expr) -> bool:
    """Whether this is a conditional with a branch that is a constant, or a further conditional."""
    if term.op != "?":
        return False
    _, then, otherwise = term.args
    return then.is_constant or otherwise.is_constant or "?" in (then.op, otherwise.op)


# Walks over an expression


def operators_in(term: Expr) -> set[str]:
    """Return the `op` of every node, such as "+", "number" and "time"."""
    seen = {term}
    unvisited = [term]
    while unvisited:
        new = set(unvisited.pop().args) - seen
        seen |= new
        unvisited += new
    return {node.op for node in seen}


def depends_on_time(term: Expr) -> bool:
    return term is TIME or (bool(term.args) and TIME.op in operators_in(term))


def substitute(term: Expr, values: Mapping[str, Expr], memo: dict[Expr, Expr] | None = None) -> Expr:
    """Replace symbols by `values`. Calls with the same `values` may share one `memo`."""
    names = values.keys()
    done = {} if memo is None else memo

    def visit(node: Expr) -> Expr:
        result = done.get(node)
        if result is None:
            if names.isdisjoint(node.symbols):
                result = node
            elif node.op == "symbol":
                result = values[node.value]
            else:
                result = rebuild(node, visit)
            done[node] = result
        return result

    return visit(term)


def rebuild(node: Expr, visit: Callable[[Expr], Expr]) -> Expr:
    """Return `node` with `visit(arg)` in place of each argument.

    An argument that cannot matter is not visited: the branch that is not taken, or what follows a decisive term.
    """
    if node.op == "&":
        return _junction("&", map(visit, node.args), neutral=TRUE, decisive=FALSE)
    if node.op == "|":
        return _junction("|", map(visit, node.args), neutral=FALSE, decisive=TRUE)
    if node.op == "?":
        condition, then, otherwise = node.args
        condition = visit(condition)
        if condition.op == "bool":
            return visit(then if condition.value else otherwise)
        return ite(condition, visit(then), visit(otherwise))
    args = tuple([visit(arg) for arg in node.args])
    return node if args == node.args else apply(node.op, *args)
