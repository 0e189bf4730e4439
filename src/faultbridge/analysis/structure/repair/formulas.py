"""Let a coin stand for each event that Open-PSA describes by a formula, and that is no single event of ours.

Some formulas have no state space at all, as in `check`. A `GLM` that can be down at the start has one, but it is read
as several elements with NOTs among them. The user has written one event, and wants one row for it. Under static
gates, all that counts at one time is the probability that it is down.
"""

from __future__ import annotations

import math
from dataclasses import replace

from faultbridge.analysis.exact.point_formulas import is_static, with_coins
from faultbridge.formats.open_psa.unavailability import Formula, expanded_formulas
from faultbridge.model.expr import constant
from faultbridge.model.tree import Constant, Event, Tree
from faultbridge.support.errors import UnsupportedError

_ANY_CHANCE = 0.5  # without a time, it only matters that the event can be down


def with_formulas_as_coins(tree: Tree, time: float | None) -> Tree:
    """The tree must have numbers for its parameters. An infinite time stands for the long run."""
    if time is not None and time < math.inf:
        tree = with_coins(tree, time)
    for event in tree.imperfectly_tested:
        cause = "a <periodic-test> with 11 arguments can be explained only with a finite --unavailability T"
        raise UnsupportedError(cause, event.where, event.name)
    if not is_static(tree):
        return tree

    elements = dict(tree.elements)
    for gate, formula, parts in expanded_formulas(tree):
        law = Constant(constant(_ANY_CHANCE if time is None else _down_by_glm(formula, time)))
        elements[gate.name] = Event(gate.name, law, where=gate.where, description=gate.description)
        for name in parts:
            del elements[name]
    return replace(tree, elements=elements)


def _down_by_glm(formula: Formula, time: float) -> float:
    down_at_start, rate, repair_rate = map(float, formula.arguments)
    total = rate + repair_rate
    if not total:
        return down_at_start
    return down_at_start * math.exp(-total * time) - math.expm1(-total * time) * rate / total
