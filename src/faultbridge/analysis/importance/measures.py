"""The importance measures, from the top event's probability with an element failed and with it working.

With Q for the top event's probability, Q1 and Q0 for the same given that the element has failed and that it has
not, and p for the element's own:

    Birnbaum = Q1 - Q0      criticality = p (Q1 - Q0) / Q      RAW = Q1 / Q      RRW = Q / Q0

The improvement is (Q - Q') / Q, where Q' is that of the tree in which the element never fails by itself.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.importance.sensitivity import Effect
from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.results import Importance, Kind
from faultbridge.numerics.arrays import Array

# A cluster's probabilities have some 12 digits, and a difference of them must keep 6.
_LEAST_RESOLVED_SHARE = 1e-6
_ROUNDING_ERROR = 1e-11  # an improvement that is a smaller share of its terms cannot be told from none


class _Conditionals(NamedTuple):
    """Q0, Q1, and their difference, which is computed apart because it can cancel. None stands for unknown."""

    if_working: float | None
    if_failed: float | None
    birnbaum: float | None


def of_independent(name: str, kind: Kind, probability: float, effect: Effect, top: float) -> Importance:
    """Return the measures of a leaf that is a block by itself. They are defined even at probability 0 or 1."""
    if_working, if_failed = effect.given.tolist()
    # Its failure tells nothing about any other, so to see it work is the same as to make it perfect.
    conditionals = _Conditionals(if_working, if_failed, effect.slope)
    return _row(name, kind, probability, top, conditionals, improves_by_criticality=True)


def improvement(block: Block, improved: Block, effect: Effect, top: float) -> float | None:
    """Return the share of the top event's probability that goes if a cluster has the `improved` distribution."""
    after = dict(zip(improved.outcomes, improved.probabilities.tolist(), strict=True))
    has_new_outcome = any(after[outcome] for outcome in after.keys() - set(block.outcomes))
    if has_new_outcome or not top:
        return None
    probabilities = np.array([after.get(outcome, 0.0) for outcome in block.outcomes])
    difference = float((block.probabilities - probabilities) @ effect.gain)
    size_of_terms = float((block.probabilities + probabilities) @ np.abs(effect.gain))
    return min(1.0, difference / top) if abs(difference) > _ROUNDING_ERROR * size_of_terms else 0.0


def of_dependent(name: str, kind: Kind, joint: Array, effect: Effect, top: float) -> Importance:
    """Return the measures of an element of a cluster, which acts on the top event through the cluster's outcome.

    `joint` has two rows: the probability of each outcome with the element working, and with it failed.
    """
    working, failed = joint.sum(axis=1)
    outcomes_if_working = joint[0] / working if working else None
    outcomes_if_failed = joint[1] / failed if failed else None
    conditionals = _Conditionals(
        if_working=_top_given(outcomes_if_working, effect),
        if_failed=_top_given(outcomes_if_failed, effect),
        birnbaum=_resolved_difference(outcomes_if_failed, outcomes_if_working, effect),
    )
    return _row(name, kind, float(failed), top, conditionals)


def never_down(name: str) -> Importance:
    """Return the row of a common cause under repair. It has no state on which Q1 could be conditioned."""
    return _row(name, "cluster event", 0.0, 0.0, _Conditionals(None, None, None))


def _top_given(outcomes: Array | None, effect: Effect) -> float | None:
    return None if outcomes is None else float(outcomes @ effect.given)


def _resolved_difference(if_failed: Array | None, if_working: Array | None, effect: Effect) -> float | None:
    """Return Q1 - Q0, or None if rounding errors in the cluster's probabilities could drown it."""
    if if_failed is None or if_working is None:
        return None
    difference = float((if_failed - if_working) @ effect.gain)
    size_of_terms = float((if_failed + if_working) @ np.abs(effect.gain))
    return difference if abs(difference) >= _LEAST_RESOLVED_SHARE * size_of_terms else None


def _row(
    name: str,
    kind: Kind,
    probability: float,
    top: float,
    conditionals: _Conditionals,
    *,
    improves_by_criticality: bool = False,
) -> Importance:
    birnbaum = criticality = None
    if conditionals.birnbaum is not None:
        birnbaum = _without_negative_zero(conditionals.birnbaum)
        if top:
            criticality = _without_negative_zero(birnbaum * (probability / top))
    return Importance(
        name,
        kind,
        probability=min(1.0, probability),
        birnbaum=birnbaum,
        criticality=criticality,
        fussell_vesely=None,  # it needs the cut sets, and is filled in later
        raw=_ratio(conditionals.if_failed, top),
        rrw=_ratio(top, conditionals.if_working),
        improvement=criticality if improves_by_criticality else None,
    )


def _without_negative_zero(value: float) -> float:
    """A table should not show "-0", and -0.0 + 0.0 is 0.0."""
    return value + 0.0


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    """A positive number over 0 is infinite, and 0 over 0 is undefined."""
    if numerator is None or denominator is None:
        return None
    if denominator:
        return numerator / denominator
    return math.inf if numerator else None
