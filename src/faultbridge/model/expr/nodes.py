"""Expression nodes. Equal expressions are one object, and constants fold on construction."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

_MAX_BITS = 20_000  # exact arithmetic beyond this continues in floating point


class ExpressionError(ValueError):
    """An expression is malformed or has no value. Callers add the file and line."""


class Expr:
    """An immutable node. `op` is "number", "bool", "symbol", a PRISM operator or a function name."""

    __slots__ = ("__weakref__", "args", "depth", "is_constant", "op", "size", "symbols", "value")

    op: str
    args: tuple[Expr, ...]
    value: Any  # a Fraction, a bool or a name in a leaf
    symbols: frozenset[str]
    size: int  # the number of nodes once written out without sharing
    depth: int
    is_constant: bool

    def __float__(self) -> float:
        if self.op != "number":
            raise ExpressionError(f"{self!r} is not a number")
        return float(self.value)

    def __repr__(self) -> str:
        return f"({self.op} {' '.join(map(repr, self.args))})" if self.args else str(self.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _node, (self.op, self.args, self.value)


_nodes: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()
_NO_SYMBOLS: frozenset[str] = frozenset()


def _node(op: str, args: tuple[Expr, ...], value: Any = None) -> Expr:
    key = (op, value.numerator, value.denominator) if op == "number" else (op, args, value)
    node = _nodes.get(key)
    if node is None:
        node = Expr()
        node.op, node.args, node.value, node.is_constant = op, args, value, op in ("number", "bool")
        symbols = frozenset((value,)) if op == "symbol" else _NO_SYMBOLS
        size = depth = 0
        for arg in args:
            size += arg.size
            depth = max(depth, arg.depth)
        node.symbols = symbols.union(*[arg.symbols for arg in args]) if args else symbols
        node.size, node.depth = size + 1, depth + 1
        node = _nodes.setdefault(key, node)
    return node


TRUE = _node("bool", (), True)
FALSE = _node("bool", (), False)


def constant(value: bool | int | float | Fraction) -> Expr:
    """Return a literal. A float stands for its shortest decimal spelling, so 0.1 is 1/10."""
    if isinstance(value, bool):
        return TRUE if value else FALSE
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ExpressionError(f"{value} is not a finite number")
        return _node("number", (), Fraction(repr(float(value))))
    return _node("number", (), Fraction(value))


ZERO = constant(0)
ONE = constant(1)


def symbol(name: str) -> Expr:
    return _node("symbol", (), name)


def negate(term: Expr) -> Expr:
    if term.op == "bool":
        return FALSE if term.value else TRUE
    if term.op == "!":
        return term.args[0]
    if term.op == "number":
        raise ExpressionError('"!" needs a condition, not a number')
    return _node("!", (term,))


def _junction(op: str, terms: Iterable[Expr], neutral: Expr, decisive: Expr) -> Expr:
    kept: dict[Expr, None] = {}
    for term in terms:
        if term is decisive:
            return decisive
        if term is not neutral:
            kept[term] = None
    if len(kept) < 2:
        return next(iter(kept), neutral)
    for term in kept:
        if term.op == "!" and term.args[0] in kept:
            return decisive
    return _node(op, tuple(kept))


def all_of(terms: Iterable[Expr]) -> Expr:
    return _junction("&", terms, TRUE, FALSE)


def any_of(terms: Iterable[Expr]) -> Expr:
    return _junction("|", terms, FALSE, TRUE)


def ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    """Return `condition ? then : otherwise`."""
    if condition.op == "!":
        condition, then, otherwise = condition.args[0], otherwise, then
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


def _power(base: Fraction, exponent: Fraction) -> Fraction | float:
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and bits * abs(exponent) <= _MAX_BITS:
        return base**exponent.numerator
    return math.pow(base, exponent)


_FOLD: dict[str, Callable[..., Any]] = {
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
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


@lru_cache(maxsize=1 << 14)
def _fold(op: str, args: tuple[Expr, ...]) -> Expr:
    if op not in ("=", "!=") and any(arg.op == "bool" for arg in args):
        raise ExpressionError(f'"{op}" needs numbers, not true or false')
    try:
        value = _FOLD[op](*(arg.value for arg in args))
        if op == "exp" and abs(args[0].value) < 0.5:
            # 1 - exp(-x) is how probabilities are written, and must keep its digits for a tiny x.
            value = 1 + Fraction(repr(math.expm1(args[0].value)))
        if isinstance(value, Fraction):
            rounded = float(value)
            if value and not rounded:
                raise OverflowError
            if value.denominator.bit_length() > _MAX_BITS:
                value = rounded
    except ZeroDivisionError:
        raise ExpressionError("division by zero") from None
    except OverflowError:
        raise ExpressionError("the value is outside the range of floating-point numbers") from None
    except ValueError:
        raise ExpressionError(f'"{op}" is not defined for this value') from None
    return constant(value)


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
        return _fold(op, args)
    if op == "+":
        args = tuple(arg for arg in args if arg is not ZERO)
        if len(args) == 1:
            return args[0]
    elif op == "*":
        if ZERO in args:
            return ZERO
        if ONE in args:
            return args[args[0] is ONE]
    elif (op == "-" and args[1] is ZERO) or (op == "/" and args[1] is ONE):
        return args[0]
    elif op in _COMPARISONS and args[0] is args[1]:
        return constant(op in ("=", "<=", ">="))
    elif op == "!=":
        return negate(apply("=", *args))
    elif op == "=" and args[0].op == "?" and args[1].is_constant:
        condition, then, otherwise = args[0].args
        if then.is_constant or otherwise.is_constant or "?" in (then.op, otherwise.op):
            return ite(condition, apply("=", then, args[1]), apply("=", otherwise, args[1]))
    return _node(op, args)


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
    """Return `node` over its visited arguments. Arguments that cannot matter are not visited."""
    if node.op == "&":
        return _junction("&", map(visit, node.args), TRUE, FALSE)
    if node.op == "|":
        return _junction("|", map(visit, node.args), FALSE, TRUE)
    if node.op == "?":
        condition = visit(node.args[0])
        if condition.op == "bool":
            return visit(node.args[1 if condition.value else 2])
        return ite(condition, visit(node.args[1]), visit(node.args[2]))
    args = tuple([visit(arg) for arg in node.args])
    return node if args == node.args else apply(node.op, *args)
