"""The probabilities that the skeleton's DTMC reads, as constants with formulas.

Each comes as a pair, `fails_NAME` and `works_NAME`. Neither is taken from 1 where that would lose its digits.

PRISM's search for cycles among constants takes time in the cube of their number: a second for 800, and minutes for
4,000. So in a large tree, a formula gets no name and is written out where it is used.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from faultbridge.compiler.naming import identifiers
from faultbridge.compiler.prism import description as prism
from faultbridge.model.expr import ONE, apply, to_prism
from faultbridge.model.net import NameSupply
from faultbridge.model.tree import Constant, Distribution, Event, Exponential, TimeFormula
from faultbridge.model.tree.formulas import advice_for_group
from faultbridge.numerics.diagram import FALSE_NODE, FIRST_INNER_NODE, TRUE_NODE, Diagram
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import UnsupportedError

MISSION_TIME = "mission_time"

# Below this hazard h, three terms of the series of 1 - exp(-h) are right to 13 digits. Above it, the difference is
# right to 12.
_SMALL_HAZARD = "0.0001"
_TINY = "1e-300"  # keeps a case that cannot occur from dividing by 0

_MOST_CONSTANTS = 800
_MOST_EVENTS_NAMED = 200

# Both tools write a constant out in full wherever it is used, and Storm limits the depth of an expression.
_MOST_TERMS = 2000
_DEEPEST = 60


class Chance(NamedTuple):
    """The probabilities that something has failed, and that it has not: constants, or formulas in parentheses."""

    fails: str
    works: str
    terms: int = 1  # how many other pairs a formula holds when it is written out in full
    depth: int = 1  # and how deep they are nested


class Chances:
    """Collects the constants of one file, each after those that it uses."""

    def __init__(self, events: Collection[str], gates: Collection[str]) -> None:
        """The events and gates keep the spelling of their names where PRISM allows."""
        self._names_events = len(events) <= _MOST_EVENTS_NAMED
        self._constants = 0  # so far
        self._groups: dict[str, prism.ConstantGroup] = {}  # by the name of the chance that it fails
        self._stems = identifiers([*events, *gates])
        self._further_stems = NameSupply(self._stems.values())

    def groups(self) -> list[prism.ConstantGroup]:
        return list(self._groups.values())

    def drop(self, chance: Chance) -> None:
        """Take back a definition that has turned out to be of no use."""
        self._groups.pop(chance.fails, None)

    def of_event(self, event: Event, comment: str) -> Chance:
        """Define the chance that an event has failed by the mission time. It must have a single phase."""
        stem = self._stems[event.name]
        if isinstance(event.law, Constant):
            fails = to_prism(event.law.probability)
            # The difference is exact here, and would be rounded in the other tool.
            works = to_prism(apply("-", ONE, event.law.probability))
            return self._define(stem, fails, works, comment) if self._names_events else Chance(fails, works)

        if not self._names_events:
            fails, works = _by_hazard(f"({_cumulative_hazard(event)})")
            return Chance(f"({fails})", works)
        hazard = prism.Constant(f"hazard_{stem}", _cumulative_hazard(event))
        fails, works = _by_hazard(hazard.name)
        return self._define(stem, fails, works, comment, helpers=[hazard])

    def of_fork(self, name: str, failed: Sequence[str], working: Sequence[str], comment: str) -> Chance:
        """Define the chance of a cluster's `failed` outcomes, given that one of these or of the `working` holds."""
        total = _sum([*failed, *working, _TINY])
        fails = f"{_sum(failed)}/{total}"
        works = f"{_sum([*working, _TINY])}/{total}"
        chance = self._define(self._further_stems.fresh(name), fails, works, comment)
        return chance._replace(terms=len(failed) + len(working))

    def of_module(
        self, name: str, diagram: Diagram, leaves: Mapping[Key, Chance], comment: str
    ) -> Chance | None:
        """Define the chance of a module by a formula over its leaves. None if the formula would be too large."""
        if len(diagram.level) > _MOST_TERMS:
            return None
        terms, depths = [0, 0], [0, 0]  # by node
        for node in range(FIRST_INNER_NODE, len(diagram.level)):
            leaf = leaves.get(diagram.order[diagram.level[node]])
            if leaf is None:  # it is a module that is too large itself
                return None
            high, low = diagram.high[node], diagram.low[node]
            terms.append(2 * leaf.terms + terms[high] + terms[low])
            depths.append(1 + max(leaf.depth, depths[high], depths[low]))
        if terms[diagram.root] > _MOST_TERMS or depths[diagram.root] > _DEEPEST:
            return None

        fails = _formula(diagram, diagram.root, TRUE_NODE, leaves)
        works = _formula(diagram, diagram.root, FALSE_NODE, leaves)
        stem = self._stems.get(name) or self._further_stems.fresh(name)
        chance = self._define(stem, fails, works, comment)
        return chance._replace(terms=max(1, terms[diagram.root]), depth=depths[diagram.root])

    def _define(
        self, stem: str, fails: str, works: str, comment: str, helpers: Sequence[prism.Constant] = ()
    ) -> Chance:
        """Give two formulas their names, if there is room. Those with `helpers` need it."""
        if self._constants >= _MOST_CONSTANTS and not helpers:
            return Chance(f"({fails})", f"({works})")
        chance = Chance(f"fails_{stem}", f"works_{stem}")
        constants = [*helpers, prism.Constant(chance.fails, fails), prism.Constant(chance.works, works)]
        self._groups[chance.fails] = prism.ConstantGroup(constants, comment)
        self._constants += len(constants)
        return chance


def _by_hazard(hazard: str) -> tuple[str, str]:
    """Return the formulas for 1 - exp(-h) and for exp(-h). PRISM has neither `exp` nor `expm1`."""
    works = f"pow({math.e}, -{hazard})"
    series = f"{hazard}*(1 - {hazard}/2*(1 - {hazard}/3))"
    return f"{hazard}<{_SMALL_HAZARD} ? {series} : 1 - {works}", works


def _cumulative_hazard(event: Event) -> str:
    """Return the h for which the event survives the mission with the probability exp(-h)."""
    law = event.law
    if isinstance(law, Exponential):
        return f"{to_prism(law.rate)}*{MISSION_TIME}"
    if isinstance(law, TimeFormula):
        cause = f"--split takes no expression of the mission time{advice_for_group(law)}"
        raise UnsupportedError(cause, event.where, event.name)
    assert isinstance(law, Distribution)
    if law.name != "weibull":
        cause = (
            f"the PRISM language has no formula for the distribution {law.name}; "
            "--split takes constant, exponential, Erlang and Weibull laws"
        )
        raise UnsupportedError(cause, event.where, event.name)
    arguments = dict(law.arguments)
    return f"pow({MISSION_TIME}/{to_prism(arguments['scale'])}, {to_prism(arguments['shape'])})"


def _sum(terms: Sequence[str]) -> str:
    if len(terms) <= 1:
        return terms[0] if terms else "0"
    if len(terms) > _DEEPEST:  # Storm nests a row of terms
        half = len(terms) // 2
        terms = [_sum(terms[:half]), _sum(terms[half:])]
    return f"({' + '.join(terms)})"


def _formula(diagram: Diagram, node: int, terminal: int, leaves: Mapping[Key, Chance]) -> str:
    """Return the probability of getting from a node to the terminal. For `A or B`: fails_A + works_A*fails_B."""
    if node < FIRST_INNER_NODE:
        return "1" if node == terminal else "0"
    leaf = leaves[diagram.order[diagram.level[node]]]
    summands = []
    for factor, child in ((leaf.fails, diagram.high[node]), (leaf.works, diagram.low[node])):
        rest = _formula(diagram, child, terminal, leaves)
        if rest == "1":
            summands.append(factor)
        elif rest != "0":
            summands.append(f"{factor}*({rest})" if " + " in rest else f"{factor}*{rest}")
    return " + ".join(summands)
