"""The verb `explain`: cut sets, single points of failure and importance."""

from __future__ import annotations

import math
from typing import get_args

from faultbridge.analysis.structure.results import Explanation, ListedBy
from faultbridge.api._inputs import given_automaton, given_tree
from faultbridge.model.given_times import GivenTimes, Time
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import StrPath

__all__ = ["Explanation", "explain"]


def explain(
    model: Tree | StrPath,
    *,
    time: Time | None = None,
    unavailability: Time | None = None,
    limit: int = 20,
    by: ListedBy | None = None,
    max_order: int | None = None,
    effort: float = 1.0,
    recovery: Recovery | StrPath | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Explanation:
    """Find the single points of failure, count the minimal cut sets, and rank the events at `time`.

    Up to `limit` cut sets of at most `max_order` elements are listed, `by` order or probability; by default
    by probability where that is known. `effort` scales the work allowed for the values that take a
    computation for each event. With `recovery`, it is the system under that strategy that is explained.

    In place of `time`, `unavailability` ranks by being down at that time, or in the long run for `math.inf`.
    A tree with repair can be ranked only so.
    """
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    at = None if time is None else given_times.mission_time(time)
    if unavailability is not None:
        if time is not None:
            raise InputError("explain ranks by one measure: give --time or --unavailability, not both")
        (at,) = given_times.horizons("unavailability", [unavailability])
    limit = arguments.count("limit", limit, least=0)
    max_order = _max_order(max_order)
    effort = arguments.number("effort", effort)
    if effort < 0:
        raise InputError(f"the effort must not be negative, but is {effort:g}")
    if by is not None and arguments.text("by", by) not in get_args(ListedBy):
        raise InputError(f'cut sets are listed by "order" or by "probability", not by "{by}"')

    strategy = None if recovery is None else given_automaton(recovery)
    has_probabilities = at is not None or tree.timeless
    if by == "probability" and not has_probabilities:
        needed = "--unavailability T" if tree.repairable else "a mission time"
        raise InputError(f"to list cut sets by probability, give {needed}", Location(tree.source))
    return operations.explain(
        tree,
        time=at,
        limit=limit,
        by=by,
        max_order=max_order,
        effort=effort,
        recovery=strategy,
        by_unavailability=unavailability is not None,
        limits=Limits(timeout, memory),
        reader_warnings=(*reader_warnings, *given_times.warnings),
    )


def _max_order(given: object) -> int | None:
    """Both None and infinity mean that cut sets of any order are listed."""
    if given is None or arguments.number("max_order", given) == math.inf:
        return None
    return arguments.count("max_order", given, least=1)
