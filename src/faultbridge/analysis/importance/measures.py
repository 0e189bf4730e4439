"""The importance measures, from the top event's probability with an element failed and with it working."""

from __future__ import annotations

import math

import numpy as np

from faultbridge.analysis.importance.sensitivity import Effect
from faultbridge.analysis.structure.results import Importance, Kind
from faultbridge.numerics.chain import Array

_RESOLVED = 1e-6  # a cluster's probabilities have some 12 digits, and a difference of them must keep 6


def _ratio(above: float | None, below: float | None) -> float | None:
    if above is None or below is None or not (above or below):
        return None
    return above / below if below else math.inf


def _row(
    name: str, kind: Kind, chance: float, top: float, sides: list[float | None], birnbaum: float | None
) -> Importance:
    criticality = None if birnbaum is None or not top else birnbaum * (chance / top) + 0.0
    raw, rrw = _ratio(sides[1], top), _ratio(top, sides[0])
    return Importance(name, kind, min(1.0, chance), birnbaum, criticality, None, raw, rrw)


def of_independent(name: str, kind: Kind, chance: float, effect: Effect, top: float) -> Importance:
    """For a leaf that is a block by itself. Its measures are defined even at probability 0 or 1."""
    birnbaum = float(effect.gain[1] - effect.gain[0]) + 0.0
    return _row(name, kind, chance, top, effect.given.tolist(), birnbaum)


def of_dependent(name: str, kind: Kind, joint: Array, effect: Effect, top: float) -> Importance:
    """`joint` has the probability of each outcome of a cluster with the element working, and failed."""
    totals = joint.sum(axis=1)
    given = [row / total if total else None for row, total in zip(joint, totals, strict=True)]
    birnbaum = None
    if given[0] is not None and given[1] is not None:
        difference = float((given[1] - given[0]) @ effect.gain) + 0.0
        if abs(difference) >= _RESOLVED * float((given[1] + given[0]) @ np.abs(effect.gain)):
            birnbaum = difference
    sides = [None if row is None else float(row @ effect.given) for row in given]
    return _row(name, kind, float(totals[1]), top, sides, birnbaum)
