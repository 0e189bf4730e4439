"""Our own solvers for models with cycles: the common operators for a tree with repair, and the long run of any CTMC.

Storm iterates. Where repair is a million times as fast as failure, a mean time then takes it for ever, and the work for
a time bound grows with the bound. Our solvers answer only in the initial state, so the rest is still left to Storm.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import stormpy

from faultbridge.backends.storm.bounded import Until, read_until
from faultbridge.backends.storm.checker import PROMISED, Checker, Estimate
from faultbridge.backends.storm.queries import Operator, conditional_parts, temporal_operators
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError

_ELAPSED_TIME = ("", '{"time"}')  # how an operator can name that reward


def estimate_with_cycles(checker: Checker, operator: Operator, states: Sequence[int]) -> Estimate | None:
    """Return the value of an operator that has no other inside it, or None to leave it to Storm."""
    applies = checker.has_repair and checker.continuous and not (checker.exact or checker.has_choices)
    if not applies or list(states) != [checker.initial]:
        return None
    stage(f"solving {len(checker.everywhere):,} states with cycles for a property")
    value = _value(checker, operator)
    return None if value is None else Estimate({checker.initial: value}, PROMISED)


def long_run_average(checker: Checker, earned: Sequence[float], states: Sequence[int]) -> Estimate | None:
    """Return the average of what each state earns for a unit of time, or None to leave it to Storm."""
    applies = checker.continuous and not (checker.exact or checker.has_choices)
    if not applies or list(states) != [checker.initial] or checker.comes_to_rest:
        return None
    from faultbridge.numerics.cyclic import reaching  # late, since it loads SciPy

    stage(f"computing a long-run average on {len(checker.everywhere):,} states with cycles")
    try:
        average = reaching.average_earning(checker.graph, earned)
    except (LimitError, UnsupportedError):  # too large to eliminate, or a loop takes no time; Storm may cope
        return None
    return Estimate({checker.initial: average}, PROMISED)


def _value(checker: Checker, operator: Operator) -> float | None:
    from faultbridge.numerics.cyclic import reaching  # late, since it loads SciPy

    graph = checker.graph
    if operator.letter in ("S", "LRA"):
        holds = checker.satisfying(checker.parse(f"LRA=? [{operator.path}]").subformula)
        return reaching.share_at(graph, holds, math.inf)
    if operator.runs_on or conditional_parts(operator.path) or len(temporal_operators(operator.path)) != 1:
        return None
    until = _as_until(checker, operator.path)
    if until is None:
        return None

    is_eventually = len(until.allowed) == len(checker.everywhere)
    if operator.letter != "P":
        is_unbounded = (until.lower, until.upper) == (0, math.inf)
        is_mean_time = is_eventually and is_unbounded and operator.reward in _ELAPSED_TIME
        return reaching.mean_time_until(graph, until.goal) if is_mean_time else None
    if not until.lower:
        return reaching.chance_of_reaching(graph, until.allowed, until.goal, until.upper)
    if not is_eventually:
        return None
    if until.lower == until.upper:
        return reaching.share_at(graph, until.goal, until.upper)
    return reaching.chance_of_visiting(graph, until.goal, until.lower, until.upper)


def _as_until(checker: Checker, text: str) -> Until | None:
    """Read a path formula that is one F or U, with or without a bound."""
    path: Any = checker.parse(f"P=? [{text}]").subformula
    if isinstance(path, stormpy.logic.BoundedUntilFormula):
        return read_until(checker, text, path)
    if path.is_eventually_formula:
        return Until(set(checker.everywhere), checker.satisfying(path.subformula), 0.0, math.inf)
    if path.is_until_formula:
        allowed = checker.satisfying(path.left_subformula)
        return Until(allowed, checker.satisfying(path.right_subformula), 0.0, math.inf)
    return None
