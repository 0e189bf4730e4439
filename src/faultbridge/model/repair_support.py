"""Which command can treat which part of docs/repair.md. It refuses the rest by name."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from faultbridge.model.semantics import DFT, Semantics
from faultbridge.model.tree import Element, Periodic, Tree
from faultbridge.model.tree.maintenance import without_idle_maintenance
from faultbridge.support.errors import Problem, UnsupportedError


class Feature(Enum):
    """A part of the model of repair, with its name in a message."""

    REPAIR = "repair"
    ERLANG_INSPECTION = "inspections with Erlang gaps"
    PERIODIC_INSPECTION = "inspections with a fixed period"
    CREW = "repair crews"
    RATE_DEPENDENCY = "rate dependencies"


ALL_FEATURES = frozenset(Feature)

# By command and semantics. What has no row treats none of the features.
TREATED: dict[tuple[str, str], frozenset[Feature]] = {
    ("check", "dft"): ALL_FEATURES,
    ("compile", "dft"): ALL_FEATURES,
    ("simulate", "dft"): ALL_FEATURES,
    ("explain", "dft"): ALL_FEATURES,
    ("report", "dft"): ALL_FEATURES,
    ("synthesize", "dft"): ALL_FEATURES,
    ("replay", "dft"): ALL_FEATURES,
}


def refuse_untreated(tree: Tree, command: str, semantics: Semantics = DFT) -> None:
    """Refuse each feature of the tree that the command cannot treat, at the first element that has it."""
    treated = TREATED.get((command, semantics.name), frozenset())
    under = "" if semantics.name == DFT.name else f" under the semantics {semantics.name}"
    takes_formulas = command in ("check", "explain") and semantics.name == DFT.name
    if tree.imperfectly_tested and not takes_formulas:
        first = tree.imperfectly_tested[0]
        cause = f"`{command}` does not support <periodic-test> with 11 arguments{under}; use check --unavailability"
        raise UnsupportedError(cause, first.where, first.name)
    tree = without_idle_maintenance(tree)
    problems: dict[Feature, Problem] = {}
    for feature, element in _features(tree):
        if feature not in treated and feature not in problems:
            cause = f"`{command}` does not support {feature.value}{under}"
            problems[feature] = Problem(cause, element.where, element.name)
    if problems:
        raise UnsupportedError(problems.values())


def _features(tree: Tree) -> Iterator[tuple[Feature, Element]]:
    for event in tree.events:
        if event.repair is not None:
            yield Feature.REPAIR, event
    for inspection in tree.inspections:
        is_periodic = isinstance(inspection.schedule, Periodic)
        yield (Feature.PERIODIC_INSPECTION if is_periodic else Feature.ERLANG_INSPECTION), inspection
    for crew in tree.crews:
        yield Feature.CREW, crew
    for dependency in tree.rate_dependencies:
        yield Feature.RATE_DEPENDENCY, dependency
