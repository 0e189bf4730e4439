"""Warn of numbers that are valid, but more likely a slip than meant."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from faultbridge.model.expr import ONE, Expr, substitute
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Distribution, Event, Exponential, Tree, parameter_values
from faultbridge.support.errors import Problem
from faultbridge.support.units import show_time

# A mission of so many mean lives leaves an exponential part a chance of 2e-9 to survive.
_TOO_MANY_LIVES = 20


def dormancy_warning(tree: Tree) -> Iterator[Problem]:
    """Warn of a dormancy above 1, which is mostly a percentage without its sign."""
    if not tree.spare_gates:
        return
    values = parameter_values(tree)
    factors = {
        event.name: _known(event.dormancy, values) for event in tree.events if event.dormancy is not ONE
    }
    above_one = {name: factor for name, factor in factors.items() if factor is not None and factor > 1}
    if above_one:
        factor = next(iter(above_one.values()))
        cause = f"its dormancy, {factor:g}, is above 1, so it fails faster while it waits than in use"
        if factor <= 100:
            cause += f". If that is a percentage, write {factor:g}% or {factor / 100:g}"
        yield from one_warning([tree.elements[name] for name in above_one], cause)


def certain_failure_warning(tree: Tree, time: float) -> Iterator[Problem]:
    """Warn of a part that the mission outlasts many times. A lost unit or an MTBF of 180.000 looks like that."""
    if not time:
        return
    values = parameter_values(tree)
    # With repair, or as a step that a SEQ holds back, a short life is nothing unusual.
    held_back = {name for restriction in tree.restrictions for name in restriction.inputs}
    lives = {}
    for event in tree.events:
        life = _mean_life(event, values)
        if life * _TOO_MANY_LIVES < time and event.repair is None and event.name not in held_back:
            lives[event.name] = life
    if lives:
        names = sorted(lives, key=lives.__getitem__)
        cause = (
            f"it is all but certain to fail by t = {show_time(time, tree.time_unit)}, since its mean life is only "
            f"{show_time(float(f'{lives[names[0]]:.4g}'), tree.time_unit)}. Check its unit, and that no point "
            "stands for thousands"
        )
        yield from one_warning([tree.elements[name] for name in names], cause)


def _mean_life(event: Event, values: Mapping[str, Expr]) -> float:
    """Return infinity where it is not known, or where a long tail makes it say little."""
    if isinstance(event.law, Exponential):
        rate = _known(event.law.rate, values)
        return event.law.phases / rate if rate else math.inf
    if isinstance(event.law, Distribution) and event.law.name == "weibull":
        given = {name: _known(value, values) for name, value in event.law.arguments}
        shape, scale = given["shape"], given["scale"]
        if shape is not None and scale is not None and shape >= 1:
            return scale * math.gamma(1 + 1 / shape)
    return math.inf


def _known(term: Expr, values: Mapping[str, Expr]) -> float | None:
    value = substitute(term, values) if term.symbols else term
    return float(value) if value.op == "number" else None
