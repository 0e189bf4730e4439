"""Warn where a Galileo file means different things to different tools.

A file may leave three things unsaid: how a priority gate takes a tie, how a spare with no `dorm=` ages, and
when the dependents of an FDEP fail. The dialect settles them, and a warning comes only where that can count.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.storm_events import dormant_constant_warning
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Constant, Distribution, Event, Tree
from faultbridge.support.errors import Problem

_RESTS_ON = "this rests on the dialect"


class Dialect(NamedTuple):
    """What one tool assumes where a file is silent."""

    name: str
    ties_are_in_order: bool
    default_dormancy: Expr
    dependents_fail_together: bool


DIALECTS = {
    "storm": Dialect("storm", ties_are_in_order=True, default_dormancy=ONE, dependents_fail_together=False),
    "dlr": Dialect("dlr", ties_are_in_order=False, default_dormancy=ZERO, dependents_fail_together=True),
}


@dataclass
class Wording:
    """How the file put things, as far as the finished tree no longer shows it."""

    gates_without_tie_rule: set[str] = field(default_factory=set)
    events_without_dormancy: set[str] = field(default_factory=set)
    spare_words: dict[str, str] = field(default_factory=dict)  # for each spare gate: wsp, csp or hsp


def dialect_warnings(tree: Tree, dialect: Dialect, wording: Wording) -> Iterator[Problem]:
    sensitivity = Sensitivity(tree)
    dormant = [event for event in tree.events if event.name in sensitivity.dormant]
    without_dormancy = [event for event in dormant if event.name in wording.events_without_dormancy]
    with_dormancy = [event for event in dormant if event.name not in wording.events_without_dormancy]

    yield from _tie_warning(tree, dialect, wording, sensitivity)
    yield from _default_dormancy_warning(without_dormancy, dialect)
    yield from _dependency_warning(tree, dialect, sensitivity)
    yield from dormant_constant_warning(with_dormancy)
    yield from _spare_word_warnings(tree, wording, with_dormancy)
    yield from _weibull_warning(tree)


def rests_on_dialect(warning: Problem) -> bool:
    """Whether a warning only says that another dialect would read the file otherwise."""
    return warning.cause.startswith(_RESTS_ON)


def _rests_on(dialect: Dialect, assumption: str) -> str:
    return f"{_RESTS_ON}: in {dialect.name}, {assumption}"


def _tie_warning(
    tree: Tree, dialect: Dialect, wording: Wording, sensitivity: Sensitivity
) -> Iterator[Problem]:
    unsettled = [gate for gate in tree.gates if gate.name in wording.gates_without_tie_rule]
    gates = [gate for gate in unsettled if sensitivity.can_tie(gate)]
    verdict = "in order" if dialect.ties_are_in_order else "out of order"
    cause = _rests_on(dialect, f"inputs that fail at once are {verdict}")
    return one_warning(gates, f"{cause}; add -incl or -excl to the gate type to say which you mean")


def _default_dormancy_warning(spares: list[Event], dialect: Dialect) -> Iterator[Problem]:
    ageing = [event for event in spares if not isinstance(event.law, Constant)]
    default = "hot (1), even under csp" if dialect.default_dormancy is ONE else "cold (0), even under hsp"
    return one_warning(ageing, _rests_on(dialect, f"a spare with no dorm= is {default}"))


def _dependency_warning(tree: Tree, dialect: Dialect, sensitivity: Sensitivity) -> Iterator[Problem]:
    dependencies = [dependency for dependency in tree.dependencies if sensitivity.order_matters(dependency)]
    when = "together with" if dialect.dependents_fail_together else "one at a time after"
    return one_warning(dependencies, _rests_on(dialect, f"dependents fail {when} their trigger"))


def _spare_word_warnings(tree: Tree, wording: Wording, with_dormancy: list[Event]) -> Iterator[Problem]:
    """Warn of a `csp` whose spare is not cold, and of an `hsp` whose spare is not hot."""
    for keyword, factor in (("csp", ZERO), ("hsp", ONE)):
        contradicting = {event.name for event in with_dormancy if event.dormancy is not factor}
        gates = [tree.elements[name] for name, word in wording.spare_words.items() if word == keyword]
        contradicted = [gate for gate in gates if not contradicting.isdisjoint(gate.inputs[1:])]
        cause = (
            f"{keyword} suggests dorm={factor}, but a spare states another factor, and that is what counts"
        )
        yield from one_warning(contradicted, cause)


def _weibull_warning(tree: Tree) -> Iterator[Problem]:
    events = [event for event in tree.events if _is_weibull(event)]
    cause = "rate= is read as Storm reads it, as the scale of the Weibull distribution and not as its inverse"
    return one_warning(events, cause)


def _is_weibull(event: Event) -> bool:
    return isinstance(event.law, Distribution) and event.law.name == "weibull"
