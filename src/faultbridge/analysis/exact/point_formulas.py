"""The unavailability at a time, from a formula for that of some events.

Such events lie under static gates, and nothing that is repaired acts on them. Whether the top event is down at one
time then depends only on whether each is down at that time. So for each time, a coin takes its place.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.model.expr import ONE, Expr, apply, constant
from faultbridge.model.gate_table import NEGATING_KINDS, STATIC_KINDS
from faultbridge.model.request import Request
from faultbridge.model.results import CheckResult
from faultbridge.model.tree import Constant, Distribution, Event, ImperfectTest, TimeFormula, Tree, concrete
from faultbridge.model.tree.coverage import coverages
from faultbridge.model.tree.formulas import FormulaCurve
from faultbridge.support.errors import UnsupportedError


def needs_formulas(tree: Tree, request: Request) -> bool:
    """Whether `check_by_formulas` is the way to answer this request."""
    return bool(tree.imperfectly_tested or (_asks_only_points(request) and _to_replace(tree, request)))


def check_by_formulas(
    tree: Tree, request: Request, check: Callable[[Tree, Request], CheckResult]
) -> CheckResult:
    """Give the unavailability at each time. `check` answers for a tree without such events."""
    if not _asks_only_points(request):
        first = tree.imperfectly_tested[0]
        cause = (
            "a <periodic-test> with 11 arguments is no lifetime, but a formula for the unavailability at a "
            "time. Ask only for --unavailability, at finite times"
        )
        raise UnsupportedError(cause, first.where, first.name)

    tree = concrete(tree)
    events = _to_replace(tree, request)
    parts = [
        check(_as_coins(tree, events, time), replace(request, unavailability=(time,)))
        for time in request.unavailability
    ]
    results = tuple(answer for part in parts for answer in part.results)
    return replace(parts[0], results=results, states=max(part.states for part in parts))


def _asks_only_points(request: Request) -> bool:
    asks_more = any((request.times, request.mttf, request.properties, request.criticality))
    asks_more = asks_more or bool(request.mean_unavailability or request.failures)
    return not asks_more and bool(request.unavailability) and math.inf not in request.unavailability


def _to_replace(tree: Tree, request: Request) -> list[Event]:
    """Under a NOT or XOR, even exponential events are better off as coins: they would need one state space for all."""
    may_reduce = request.reduce and request.engine == "storm"
    has_negation = any(gate.kind in NEGATING_KINDS for gate in tree.gates)
    has_tosses = any(gate.masking is not None for gate in tree.gates) or bool(coverages(tree))
    if may_reduce and has_negation and not has_tosses and tree.permanent and is_static(tree):
        return [event for event in tree.events if not isinstance(event.law, Constant)]
    return _with_formulas(tree)


def _with_formulas(tree: Tree) -> list[Event]:
    """Return the events that become coins.

    Only Open-PSA has an `ImperfectTest` or a `TimeFormula`, and its trees are static. Any other general lifetime
    joins them where it would otherwise need a state space, which cannot hold it.
    """
    general = [event for event in tree.events if isinstance(event.law, ImperfectTest | Distribution)]
    if not general:
        return []
    can_come_up = not tree.permanent or any(gate.kind in NEGATING_KINDS for gate in tree.gates)
    if can_come_up and is_static(tree):
        inspected = {name for inspection in tree.inspections for name in inspection.inputs}
        return [event for event in general if event.repair is None and event.name not in inspected]
    return [event for event in general if isinstance(event.law, ImperfectTest | TimeFormula)]


def is_static(tree: Tree) -> bool:
    """Whether the state of one element acts on others only through static gates, or as a common cause."""
    if tree.restrictions or tree.rate_dependencies:
        return False
    if not all(dependency.common_cause for dependency in tree.dependencies):
        return False
    inspected = [tree.elements[name] for inspection in tree.inspections for name in inspection.inputs]
    if not all(isinstance(element, Event) for element in inspected):
        return False
    return all(
        gate.kind in STATIC_KINDS and not tree.library.gates[gate.kind].user_defined for gate in tree.gates
    )


def with_coins(tree: Tree, time: float) -> Tree:
    """Return the tree in which a coin stands for each event that has only a formula."""
    return _as_coins(tree, _with_formulas(tree), time)


def _as_coins(tree: Tree, events: list[Event], time: float) -> Tree:
    elements = dict(tree.elements)
    for event in events:
        elements[event.name] = replace(event, law=Constant(_probability(event, time)))
    return replace(tree, elements=elements)


def _probability(event: Event, time: float) -> Expr:
    law = event.law
    if isinstance(law, ImperfectTest):
        return apply("periodic-test", *law, constant(time))
    if isinstance(law, TimeFormula):
        return constant(float(FormulaCurve(law).probabilities(time)[0]))
    failed, working = (float(chances[0]) for chances in Lifetime(law).at(np.array([time])))
    # The smaller of the two has the digits, and a NOT may ask for either.
    return constant(failed) if failed <= working else apply("-", ONE, constant(working))
