"""The basic cut sets and the cut sequences as `explain` gives them, for each kind of tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from faultbridge.analysis.cutsets.basic.likeliest_sequences import Listing, likeliest_sequences
from faultbridge.analysis.cutsets.search import LayeredFamily
from faultbridge.analysis.structure.names import Names
from faultbridge.analysis.structure.results import (
    BasicCutSets,
    CutSequence,
    CutSequences,
    CutSets,
    ListedBy,
    rounded,
)
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.net import Net
from faultbridge.numerics.logic import Key
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError

if TYPE_CHECKING:
    from faultbridge.compiler.control import Control

_NO_SEQUENCES_UNDER_REPAIR = "No cut sequences: they need permanent failures, and rates that no RDEP changes."
_NEITHER_UNDER_REPAIR = (
    "No basic cut sets and no cut sequences: with repair or an RDEP, the dynamic clusters are not traced "
    "to their events."
)


class Question(NamedTuple):
    time: float | None  # None if there are no probabilities
    limit: int
    by: ListedBy | None
    max_order: int | None
    effort: float


class ByBasicEvents(NamedTuple):
    cut_sets: BasicCutSets | None = None
    sequences: CutSequences | None = None
    notes: tuple[str, ...] = ()


def of_static_tree(
    view: StaticView, cut_sets: CutSets, families: Mapping[Key, LayeredFamily], question: Question
) -> ByBasicEvents:
    """Its cut sets are made of basic events already, and each order of one is a cut sequence."""
    stage("finding the cut sequences", "Try a higher limit, or a lower --limit.")
    time, limit, _, max_order, effort = question
    listing = likeliest_sequences(families, {}, view.parts.events, time, limit, max_order, effort)
    return _with_sequences(_as_basic(cut_sets), listing, question, ())


def under_repair(cut_sets: CutSets | None, names: Names, clusters: Sequence[Net]) -> ByBasicEvents:
    """The cut sets serve if each output of a cluster is just an event, as where events share a crew.

    A common cause is in none of them, so as sets of basic events they would lack its cut set of order 1.
    """
    has_common_cause = any(cluster.common_causes for cluster in clusters)
    if cut_sets is None or has_common_cause or not all(map(names.is_event, cut_sets.cluster_outputs)):
        return ByBasicEvents(notes=(_NEITHER_UNDER_REPAIR,))
    return ByBasicEvents(_as_basic(cut_sets), notes=(_NO_SEQUENCES_UNDER_REPAIR,))


def through_clusters(view: StaticView, control: Control | None, question: Question) -> ByBasicEvents:
    # For start-up time: a static tree needs no templates.
    from faultbridge.analysis.cutsets.basic.finder import Finder

    finder = Finder(view, question.time, question.effort, control)
    try:
        cut_sets = finder.cut_sets(question.limit, question.by, question.max_order)
    except (LimitError, UnsupportedError) as error:
        return ByBasicEvents(notes=(f"No basic cut sets and no cut sequences: {error}.",))
    try:
        listing = finder.sequences(question.limit, question.max_order)
    except (LimitError, UnsupportedError) as error:
        return ByBasicEvents(cut_sets, notes=(*finder.notes, f"No cut sequences: {error}."))
    return _with_sequences(cut_sets, listing, question, tuple(finder.notes))


def _as_basic(cut_sets: CutSets) -> BasicCutSets:
    return BasicCutSets(cut_sets.by_order, cut_sets.listed_by, cut_sets.listed)


def _with_sequences(
    cut_sets: BasicCutSets, listing: Listing, question: Question, notes: tuple[str, ...]
) -> ByBasicEvents:
    if listing.obstacle is not None:
        notes += (f"The list of cut sequences ends early: {listing.obstacle}.",)
    found = sorted(
        listing.found, key=lambda each: (-rounded(each.probability), len(each.events), each.events)
    )
    listed = [CutSequence(events, None if question.time is None else chance) for events, chance in found]
    return ByBasicEvents(cut_sets, CutSequences(tuple(listed)), notes)
