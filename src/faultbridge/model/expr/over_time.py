"""Evaluate an expression of the time at many times at once, in floating point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultbridge.model.expr.nodes import ONE, TIME, Expr
from faultbridge.model.expr.periodic_test import periodic_test


def _periodic_test_or_nan(*arguments: float) -> float:
    try:
        return periodic_test(*map(float, arguments))
    except ValueError:
        return np.nan


def _glm(down_at_start: Any, rate: Any, repair_rate: Any, time: Any) -> Any:
    both = np.add(rate, repair_rate)
    long_run = np.where(both == 0, down_at_start, np.divide(rate, both))
    return down_at_start * np.exp(-both * time) - long_run * np.expm1(-both * time)


ARRAY_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "=": np.equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "!": np.logical_not,
    "&": lambda *terms: reduce(np.logical_and, terms),
    "|": lambda *terms: reduce(np.logical_or, terms),
    "?": np.where,
    "min": np.minimum,
    "max": np.maximum,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "ceil": np.ceil,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "glm": _glm,
    "periodic-test": np.vectorize(_periodic_test_or_nan, otypes=[float]),
}


def values_at(
    term: Expr, times: NDArray[np.float64], parameters: Mapping[str, NDArray[np.float64]] | None = None
) -> NDArray[np.float64]:
    """Return the value at each time, and NaN where there is none.

    If the expression has `parameters`, each has an array of values that fits the shape of the times.
    """

    @cache
    def value(node: Expr) -> Any:
        if node is TIME:
            return times
        if node.op == "symbol" and parameters is not None:
            return parameters[node.value]
        if node.is_constant:
            return float(node.value)
        if node.op == "-" and node.args[0] is ONE and node.args[1].op == "exp":
            return -np.expm1(value(node.args[1].args[0]))  # so that a tiny probability keeps its digits
        return ARRAY_OPERATIONS[node.op](*map(value, node.args))

    with np.errstate(all="ignore"):
        return np.array(np.broadcast_to(value(term), times.shape), float)
