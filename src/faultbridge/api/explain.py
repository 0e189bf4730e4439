"""The verb `explain`."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import get_args

from faultbridge.analysis.structure.results import Explanation, ListedBy
from faultbridge.api.verbs import tree_for
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import StrPath


def explain(
    model: Tree | StrPath,
    *,
    time: float | None = None,
    limit: int = 20,
    by: ListedBy | None = None,
    max_order: int | None = None,
    effort: float = 1.0,
    timeout: float | None = None,
    memory: float | None = None,
) -> Explanation:
    """Find the single points of failure, count the minimal cut sets, and rank the events at `time`.

    Up to `limit` cut sets of at most `max_order` elements are listed, `by` order or probability; by default
    by probability where that is known. `effort` scales the work allowed for the values that take a
    computation for each event.
    """
    if time is not None:
        time = arguments.mission_time("time", time)
    limit = arguments.count("limit", limit, least=0)
    if max_order is None or arguments.number("max_order", max_order) == math.inf:
        max_order = None
    else:
        max_order = arguments.count("max_order", max_order, least=1)
    effort = arguments.number("effort", effort)
    if effort < 0:
        raise InputError(f"the effort must not be negative, but is {effort:g}")
    if by is not None and arguments.text("by", by) not in get_args(ListedBy):
        raise InputError(f'cut sets are listed by "order" or by "probability", not by "{by}"')
    tree, cautions = tree_for(model, "dft")
    if by == "probability" and time is None and not tree.timeless:
        raise InputError("to list cut sets by probability, give a mission time", Location(tree.source))
    job = partial(_explain, tree, time, limit, by, max_order, effort)
    return replace(isolated(job, Limits(timeout, memory)), warnings=cautions)


def _explain(
    tree: Tree, time: float | None, limit: int, by: ListedBy | None, max_order: int | None, effort: float
) -> Explanation:
    from faultbridge.studies.explanation import Explainer

    return Explainer(tree, time, effort).explanation(limit, by, max_order)
