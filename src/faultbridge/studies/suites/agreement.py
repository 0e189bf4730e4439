"""Hold the answers of the two engines against each other, for a case with `engine: both`."""

from __future__ import annotations

import math

from faultbridge.model.results import Value
from faultbridge.studies.suites.points import Answer, ByPrism, Failure

DISAGREEMENT = 1  # the exit status of a failed expectation
_TOLERANCE = 1e-6  # relative


def agreed(by_storm: Answer, by_prism: Answer) -> Answer:
    """Return Storm's value if PRISM's is the same. An engine that gives no answer does not agree."""
    if isinstance(by_storm, Failure):
        return by_storm
    if isinstance(by_prism, Failure):
        return by_prism
    if not (_are_same(by_storm.min, by_prism.min) and _are_same(by_storm.max, by_prism.max)):
        cause = f"the engines disagree: Storm gives {by_storm}, and PRISM {by_prism}"
        return Failure(cause, DISAGREEMENT)
    return ByPrism(by_storm.min, by_storm.max) if isinstance(by_prism, ByPrism) else by_storm


def _are_same(first: Value, second: Value) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE)
