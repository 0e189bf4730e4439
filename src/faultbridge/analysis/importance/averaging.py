"""Rank the elements of a view. Where that has several moments, rank them at each, and take the average.

The measures are ratios, and a ratio of averages is no average of ratios. So it is Q, Q1, Q0 and the probabilities
over which criticality and Fussell-Vesely divide by Q that are averaged. Q / Q0 then still says by which factor the
long-run unavailability falls if the element never fails.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from faultbridge.analysis.cutsets.families import Family
from faultbridge.analysis.importance.fussell_vesely import FussellVesely
from faultbridge.analysis.importance.ranking import Ranking, most_critical_first
from faultbridge.analysis.structure.names import Names
from faultbridge.analysis.structure.results import Importance
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.net import Net


class Ranked(NamedTuple):
    """The top event's probability, and the rows with the most critical first."""

    probability: float
    rows: list[Importance]
    notes: list[str]


def ranked(
    view: StaticView, net: Net, names: Names, effort: float, families: Callable[[], list[Family] | None]
) -> Ranked:
    """`families` gives the cut sets for Fussell-Vesely, or None if that is not defined."""

    @cache
    def fussell_vesely() -> FussellVesely | None:
        cut_sets = families()
        return FussellVesely(cut_sets, effort, keep_diagrams=view.moment_count > 1) if cut_sets else None

    weights = []
    at_moments = []
    for weight, moment in view.moments():
        ranking = Ranking(moment, net, names, effort)
        # Fussell-Vesely divides by the probability.
        shares = fussell_vesely() if ranking.probability else None
        if shares is not None:
            ranking.add_fussell_vesely(shares)
        weights.append(weight)
        at_moments.append(Ranked(ranking.probability, ranking.rows(), ranking.notes))
    return at_moments[0] if len(at_moments) == 1 else _averaged(weights, at_moments)


def _averaged(weights: Sequence[float], at_moments: Sequence[Ranked]) -> Ranked:
    parts_of_top = [weight * moment.probability for weight, moment in zip(weights, at_moments, strict=True)]
    top = math.fsum(parts_of_top)
    shares = [part / top for part in parts_of_top] if top else weights
    rows_by_element: dict[str, list[Importance]] = {}
    for moment in at_moments:
        for row in moment.rows:
            rows_by_element.setdefault(row.element, []).append(row)

    averages = []
    for rows in rows_by_element.values():
        average = replace(
            rows[0],
            probability=_mean(weights, (row.probability for row in rows)) or 0.0,
            birnbaum=_mean(weights, (row.birnbaum for row in rows)),
            criticality=_mean(shares, (row.criticality for row in rows)),
            fussell_vesely=_mean(shares, (row.fussell_vesely for row in rows)),
            improvement=_mean(shares, (row.improvement for row in rows)),
            raw=_mean(shares, (row.raw for row in rows)),
            rrw=_inverse(_mean(shares, (_inverse(row.rrw) for row in rows))),
        )
        averages.append(average)
    return Ranked(top, most_critical_first(averages), at_moments[-1].notes)


def _mean(weights: Sequence[float], values: Iterable[float | None]) -> float | None:
    """What is unknown at one moment is unknown on average."""
    total = 0.0
    for weight, value in zip(weights, values, strict=True):
        if value is None:
            return None
        total += weight * value
    return total


def _inverse(value: float | None) -> float | None:
    if value is None:
        return None
    return 1 / value if value else math.inf
