"""Find the basic cut sets and the cut sequences of a tree, with a note for each thing that is left out.

A large cluster is explored only in part. A list then ends where something unexplored could come next, so all that is
listed is proved to be in its place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from faultbridge.analysis.cutsets.basic.cluster_runs import ClusterRuns
from faultbridge.analysis.cutsets.basic.cluster_sets import ClusterSets, PieceProbabilities
from faultbridge.analysis.cutsets.basic.foresight import Foresight
from faultbridge.analysis.cutsets.basic.layout import Layout, Outputs, cluster_source
from faultbridge.analysis.cutsets.basic.likeliest_sequences import Listing, likeliest_sequences
from faultbridge.analysis.cutsets.basic.likeliest_sets import TIE, SetProbabilities, by_true_probability
from faultbridge.analysis.cutsets.basic.pieces import Cause, Run
from faultbridge.analysis.cutsets.basic.stepping import Stepping, SteppingCache
from faultbridge.analysis.cutsets.listing import TreeCutSets
from faultbridge.analysis.cutsets.search import FoundSet
from faultbridge.analysis.exact.cluster import describe
from faultbridge.analysis.structure.blocks import Block
from faultbridge.analysis.structure.results import BasicCutSets, CutSet, ListedBy, in_listing_order
from faultbridge.analysis.structure.view import StaticView
from faultbridge.numerics.logic import Key
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError, UnsupportedError

if TYPE_CHECKING:
    from faultbridge.compiler.control import Control

# The steps through one cluster.
_FIRST_WORK = 2_000  # at any effort
_WORK_FOR_COUNTS = 30_000  # at effort 1, as are the next three
_WORK_FOR_LISTS = 150_000
_WORK_FOR_SEQUENCES = 300_000
_WORK_FOR_FORESIGHT = 50_000
_GROWTH = 4  # from one attempt at a list to the next
_MOST_WAITING_SETS = 2_000

_ADVICE = "Try a higher limit, a lower --effort, or a lower --limit."


class Finder:
    """For a tree with clusters. Without a `time`, there are no probabilities, and the shortest come first.

    Both methods raise LimitError or UnsupportedError if they can give nothing at all.
    """

    def __init__(self, view: StaticView, time: float | None, effort: float, control: Control | None) -> None:
        self._layout = Layout(view, time)
        self._time = time
        self._effort = effort
        self._control = control
        self._harmless: dict[Outputs, set[int]] = {}  # what the search for sets can tell that for sequences
        self.notes: list[str] = []

    @cached_property
    def _steppings(self) -> dict[Outputs, tuple[Stepping, list[Cause]]]:
        stage("compiling the clusters for their basic cut sets", _ADVICE)
        steppings = SteppingCache(self._control)
        by_cluster = {}
        for outputs, cluster in self._layout.clusters.items():
            with self._naming(outputs):
                by_cluster[outputs] = steppings.get(cluster.net, self._time)
        return by_cluster

    @contextmanager
    def _naming(self, outputs: Outputs) -> Iterator[None]:
        try:
            yield
        except (LimitError, UnsupportedError) as error:
            raise UnsupportedError(f"in {self._describe(outputs)}, {error}") from None

    def _describe(self, outputs: Outputs) -> str:
        return describe(self._layout.clusters[outputs].net)

    def _allowed(self, work: int) -> float:
        return max(_FIRST_WORK, work * self._effort)

    # Cut sets

    def cut_sets(self, limit: int, by: ListedBy | None, max_order: int | None) -> BasicCutSets:
        small_first = by == "order" or max_order is not None
        clusters = {}
        of_pieces = {}
        for outputs, (stepping, causes) in self._steppings.items():
            cluster = self._layout.clusters[outputs]
            clusters[outputs] = ClusterSets(stepping, causes, cluster.judge, by_order=small_first)
            self._harmless[outputs] = clusters[outputs].harmless
            if self._time is not None:
                restricted = bool(cluster.net.restrictions)
                of_pieces[outputs] = PieceProbabilities(stepping, causes, self._time, restricted=restricted)

        stage("finding the minimal cut sets of basic events", _ADVICE)
        work = self._allowed(_WORK_FOR_COUNTS)
        while True:
            for outputs, sets in clusters.items():
                with self._naming(outputs):
                    sets.explore(work)
            attempt = _SetListing(self._layout, clusters, of_pieces, self._time is not None, self._effort)
            cut_sets = attempt.cut_sets(limit, by, max_order)
            if not attempt.ends_early or work >= self._allowed(_WORK_FOR_LISTS):
                break
            work = min(work * _GROWTH, self._allowed(_WORK_FOR_LISTS))

        self.notes += attempt.notes
        unfinished = [outputs for outputs, sets in clusters.items() if not sets.is_complete]
        if unfinished:
            note = f"The basic cut sets are counted only up to order {attempt.unexplored_order - 1}"
            if attempt.ends_early:
                note += ", and their list ends where one that was not found could come next"
            self.notes.append(f"{note}: {self._describe(unfinished[0])} is too large; raise --effort.")
        return cut_sets

    # Cut sequences

    def sequences(self, limit: int, max_order: int | None) -> Listing:
        steppings = self._steppings
        stage("finding the cut sequences", _ADVICE)
        clusters = {outputs: self._runs(outputs, None) for outputs in steppings}
        listing, too_large = self._explored(clusters, limit, max_order)

        # A look at all situations costs more than most searches do, so it is only for those that have failed.
        foreseen = set()
        while too_large is not None and too_large not in foreseen:
            foreseen.add(too_large)
            stepping, causes = steppings[too_large]
            judge = self._layout.clusters[too_large].judge
            try:
                foresight = Foresight(stepping, causes, judge, self._time, self._allowed(_WORK_FOR_FORESIGHT))
            except (LimitError, UnsupportedError):
                break
            clusters[too_large] = self._runs(too_large, foresight)
            again, too_large = self._explored(clusters, limit, max_order)
            if too_large is None or len(again.found) >= len(listing.found):
                listing = again
        return listing

    def _runs(self, outputs: Outputs, foresight: Foresight | None) -> ClusterRuns:
        stepping, causes = self._steppings[outputs]
        judge = self._layout.clusters[outputs].judge
        return ClusterRuns(stepping, causes, judge, self._time, self._harmless.get(outputs, ()), foresight)

    def _explored(
        self, clusters: Mapping[Outputs, ClusterRuns], limit: int, max_order: int | None
    ) -> tuple[Listing, Outputs | None]:
        """Return the sequences that are proved to be the first, and the cluster that cuts them short, if one does."""
        work: float = _FIRST_WORK
        last_listed = 0.0  # nothing that is less likely can get into the list
        while True:
            for outputs, runs in clusters.items():
                with self._naming(outputs):
                    runs.explore(work, down_to=last_listed, max_order=max_order)
            listing = self._sequences_so_far(clusters, limit, max_order)
            unexplored = max((runs.unexplored_probability for runs in clusters.values()), default=0.0)
            proved = [each for each in listing.found if each.probability >= unexplored * (1 - TIE)]
            ends_anyway = listing.obstacle is not None and listing.rest >= unexplored
            if len(proved) == limit or not unexplored or ends_anyway:
                return listing, None
            if work >= self._allowed(_WORK_FOR_SEQUENCES):
                largest = max(clusters, key=lambda outputs: clusters[outputs].unexplored_probability)
                obstacle = f"{self._describe(largest)} is too large; raise --effort"
                return Listing(proved, obstacle, unexplored), largest
            work = min(work * _GROWTH, self._allowed(_WORK_FOR_SEQUENCES))
            if len(listing.found) == limit:
                last_listed = listing.found[-1].probability

    def _sequences_so_far(
        self, clusters: Mapping[Outputs, ClusterRuns], limit: int, max_order: int | None
    ) -> Listing:
        sources = {}
        runs_of_block: dict[Block, list[Run]] = {}
        for outputs, runs in clusters.items():
            sources[outputs] = cluster_source(outputs, runs.causes, runs.pieces, weights=())
            runs_of_block[sources[outputs].block] = runs.pieces[1:]
        families = self._layout.combined(sources)
        events = self._layout.events
        return likeliest_sequences(
            families, runs_of_block, events, self._time, limit, max_order, self._effort
        )


class _SetListing:
    """The cut sets that the clusters' pieces give, as far as these are explored."""

    def __init__(
        self,
        layout: Layout,
        clusters: Mapping[Outputs, ClusterSets],
        of_pieces: Mapping[Outputs, PieceProbabilities],
        with_probabilities: bool,
        effort: float,
    ) -> None:
        sources = {}
        for outputs, sets in clusters.items():
            weights = of_pieces[outputs].weights(sets.pieces) if of_pieces else [1.0] * len(sets.pieces)
            sources[outputs] = cluster_source(outputs, sets.causes, sets.pieces, weights)
        families = layout.combined(sources)
        self._all_sets = TreeCutSets(families)
        self._probabilities = SetProbabilities(layout, families, sources, of_pieces)
        self._with_probabilities = with_probabilities
        self._most_waiting = _MOST_WAITING_SETS * max(1.0, effort)

        self.unexplored_order = min((each.unexplored_order for each in clusters.values()), default=math.inf)
        self._unexplored_probability = max(
            (each.unexplored_probability for each in clusters.values()), default=0.0
        )
        self.ends_early = False  # because of what is unexplored?
        self.notes: list[str] = []

    def cut_sets(self, limit: int, by: ListedBy | None, max_order: int | None) -> BasicCutSets:
        listed_by: ListedBy = by or ("probability" if self._with_probabilities else "order")
        found: list[FoundSet] = []
        obstacle = None
        if self._with_probabilities:
            by_bound = self._all_sets.at_least(limit, listed_by, max_order)
            try:
                for each in islice(
                    by_true_probability(by_bound, self._probabilities, listed_by, self._most_waiting), limit
                ):
                    found.append(each)
            except (LimitError, UnsupportedError) as error:
                obstacle = error

        if not self._with_probabilities or (obstacle is not None and by != "probability"):
            listed_by = "order"
            listed = self._smallest(limit, max_order)
            if obstacle is not None:
                self.notes.append(f"The basic cut sets are listed by their order alone: {obstacle}.")
        else:
            listed = [_named(*each) for each in found if self._is_in_its_place(each, listed_by, max_order)]
            if obstacle is not None:
                self.notes.append(f"The list of basic cut sets ends early: {obstacle}.")
        could_go_on = self.unexplored_order <= (max_order or math.inf) and self.unexplored_order < math.inf
        self.ends_early = len(listed) < limit and could_go_on

        counts = {order: n for order, n in self._all_sets.by_order.items() if order < self.unexplored_order}
        is_complete = self.unexplored_order == math.inf
        return BasicCutSets(counts, listed_by, in_listing_order(listed, listed_by), is_complete)

    def _is_in_its_place(self, found: FoundSet, by: ListedBy, max_order: int | None) -> bool:
        """Whether no cut set with a piece that is still missing can come before it."""
        order = len(found.leaves)
        beats_the_missing = found.probability >= self._unexplored_probability * (1 - TIE)
        if by == "order":
            return order < self.unexplored_order or (order == self.unexplored_order and beats_the_missing)
        return beats_the_missing or (max_order is not None and max_order < self.unexplored_order)

    def _smallest(self, limit: int, max_order: int | None) -> list[CutSet]:
        """Return the sets of the lowest orders, with their probabilities where these are known."""
        listed = []
        for leaves, _ in self._all_sets.first(limit, "order", max_order):
            probability = None
            if self._with_probabilities:
                with suppress(UnsupportedError):
                    probability = self._probabilities.of(leaves)
            if len(leaves) <= self.unexplored_order:
                listed.append(_named(leaves, probability))
        return listed


def _named(leaves: list[Key], probability: float | None) -> CutSet:
    return CutSet(tuple(sorted(map(str, leaves))), probability)
