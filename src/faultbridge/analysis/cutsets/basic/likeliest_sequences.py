"""Write out the likeliest cut sequences, by a best-first search.

A sequence is made in two parts. First a run is chosen for each cluster, along a path through the diagrams of the
minimal combinations. Then the runs are merged, event by event. Each partial sequence has a bound on the probability of
all that can become of it, and the one with the greatest bound goes on. So the sequences are finished in the order of
their probabilities.

Ten like subsystems can be chosen and merged in millions of like ways. Partial sequences that differ only in their
names and in a factor meet at one *place*. Of those, the n-th best waits until n - 1 sequences through that place are
finished.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.cutsets.basic.pieces import Run, run_of_event
from faultbridge.analysis.cutsets.families import EMPTY_SET
from faultbridge.analysis.cutsets.search import LayeredFamily
from faultbridge.analysis.structure.blocks import Block
from faultbridge.model.tree import Event
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.logic import Key
from faultbridge.numerics.stages import log_of, log_of_passing
from faultbridge.support.errors import LimitError, UnsupportedError

_TIE = 1e-10  # logarithms that are closer than this count as equal
# The work is counted in partial sequences and in products of small matrices.
_WORK = 300_000  # at effort 1
_LEAST_EFFORT = 0.1
_WORK_FOR_EACH_SEQUENCE = 200
_WORK_FOR_EACH_LAYER = 10  # is free, so that a wide tree is not out of reach for its width alone
_LONGEST = 100  # events that keep an order; the work for one probability grows with the fourth power
_END = 0  # the number of the walk that is over

Leaving = tuple[float, ...]  # see `Run.leaving`


class FoundSequence(NamedTuple):
    events: tuple[str, ...]
    probability: float


class Listing(NamedTuple):
    """The first sequences. If the list ends early, `obstacle` says why, and `rest` bounds the others."""

    found: list[FoundSequence]
    obstacle: str | None = None
    rest: float = 0.0


class _Promise(NamedTuple):
    """The most that the rest of a path can bring. Each entry adds up along a path, and is at its best by itself."""

    log_probability: float  # of its runs, with no order between them
    log_exposure: float  # their factors, times the mission time for each event
    minus_events: float  # the number of events that keep an order, negated
    minus_order: float  # the same, with the coins


_NOTHING = _Promise(0.0, 0.0, 0.0, 0.0)


class _Walk(NamedTuple):
    """A path that is still to be walked, from a node to the end of its module, and `then` on."""

    module: Key
    node: int
    then: int


class _Chosen(NamedTuple):
    """A linked list of runs, so that partial sequences share their tails."""

    run: Run
    earlier: _Chosen | None


class _Choosing(NamedTuple):
    """A partial sequence in the first part."""

    log_factor: float
    walk: int
    runs: _Chosen | None
    leavings: tuple[Leaving, ...]  # of the runs, sorted
    order: int


class _Merging(NamedTuple):
    """A partial sequence in the second part."""

    log_factor: float
    events: tuple[str, ...]
    passed: Leaving  # the summed rates of all runs, before each event so far
    rests: tuple[tuple[Leaving, tuple[str, ...]], ...]  # what is left of each run, sorted


@dataclass
class _Place:
    log_factors: list[float] = field(default_factory=list)  # of the partial sequences that have gone on
    finished: int = 0
    waiting: list[_Entry] = field(default_factory=list)


class _Trail(NamedTuple):
    place: _Place
    earlier: _Trail | None


class _Entry(NamedTuple):
    """An entry of the heap. Of two with the same bound the newer comes first, so that one gets finished."""

    cost: float  # the logarithm of the bound, negated
    age: int
    partial: _Choosing | _Merging
    trail: _Trail | None


def likeliest_sequences(
    modules: Mapping[Key, LayeredFamily],
    runs_of_clusters: Mapping[Block, Sequence[Run]],
    events: Mapping[str, Event],
    time: float | None,
    limit: int,
    max_order: int | None,
    effort: float,
) -> Listing:
    """Return the first sequences. A block that is not among the clusters' is one of the independent `events`."""

    @cache
    def runs_of(block: Block) -> Sequence[Run]:
        if block in runs_of_clusters:
            return runs_of_clusters[block]
        can_fail = len(block.outcomes) > 1
        return [run_of_event(events[str(block.leaves[0])], time)] if can_fail else []

    if not limit:
        return Listing([])
    # The work allowed grows with the list that is asked for.
    search = _Search(
        modules, runs_of, time, _WORK * max(_LEAST_EFFORT, effort) + _WORK_FOR_EACH_SEQUENCE * limit
    )
    found: list[FoundSequence] = []
    try:
        for sequence in islice(search.likeliest(max_order), limit):
            found.append(sequence)
    except (LimitError, UnsupportedError) as obstacle:
        return Listing(found, str(obstacle), search.rest)
    return Listing(found)


class _Search:
    """`modules` has each module after those that it reads. `runs_of` gives the runs of a block, but for the empty one.

    Without a `time`, only the runs' factors count.
    """

    def __init__(
        self,
        modules: Mapping[Key, LayeredFamily],
        runs_of: Callable[[Block], Sequence[Run]],
        time: float | None,
        most_work: float,
    ) -> None:
        self._modules = modules
        self._runs_of = runs_of
        self._time = time
        self._work_left = math.inf
        self.rest = 1.0  # no sequence that is still to be yielded is likelier
        self._log_of_passing = cache(self._computed_log_of_passing)
        self._least_leaving = cache(self._computed_least_leaving)

        self._layer_starts = {top: [each.nodes.start for each in modules[top].layers] for top in modules}
        self._promises: dict[Key, Array] = {}  # for each module, by node
        for top, module in modules.items():
            self._promises[top] = self._tabulate(module)
        self._walks = [_Walk(None, EMPTY_SET, _END)]
        self._walk_numbers: dict[_Walk, int] = {}
        self._walk_promises = [_NOTHING]
        self._work_left = most_work + _WORK_FOR_EACH_LAYER * sum(map(len, self._layer_starts.values()))

    def likeliest(self, max_order: int | None) -> Iterator[FoundSequence]:
        """Yield the sequences, the likeliest first.

        Raises LimitError or UnsupportedError at the point from which the order of the rest is unknown.
        """
        top, module = list(self._modules.items())[-1]
        start = _Choosing(0.0, self._walk(top, module.root, _END), None, (), 0)
        if self._log_bound(start) == -math.inf:
            return
        ages = count(0, -1)
        heap = [_Entry(-math.inf, next(ages), start, None)]
        places: dict[Hashable, _Place] = {}
        while heap:
            entry = heapq.heappop(heap)
            partial = entry.partial
            self.rest = math.exp(min(0.0, -entry.cost))
            place = places.setdefault(_place_key(partial, max_order), _Place())
            better = sum(1 for other in place.log_factors if other >= partial.log_factor - _TIE)
            if better > place.finished:
                place.waiting.append(entry)
                continue
            place.log_factors.append(partial.log_factor)
            trail = _Trail(place, entry.trail)

            if isinstance(partial, _Merging) and not partial.rests:
                for released in _finish(trail):
                    heapq.heappush(heap, released)
                yield FoundSequence(partial.events, min(1.0, math.exp(self._log_bound(partial))))
                continue
            for longer in self._extensions(partial, max_order):
                self._spend(1)
                cost = -self._log_bound(longer)
                if cost < math.inf:
                    cost = entry.cost if cost < entry.cost + _TIE else cost
                    heapq.heappush(heap, _Entry(cost, next(ages), longer, trail))

    # The steps of the search

    def _extensions(
        self, partial: _Choosing | _Merging, max_order: int | None
    ) -> Iterator[_Choosing | _Merging]:
        if isinstance(partial, _Merging):
            yield from _with_one_more_event(partial)
        elif partial.walk == _END:
            yield _start_of_merging(partial)
        elif sum(map(len, partial.leavings)) - self._walk_promises[partial.walk].minus_events > _LONGEST:
            raise LimitError(f"the next may have over {_LONGEST} events")
        else:
            for longer in self._through_next_layer(partial):
                least_order = longer.order - self._walk_promises[longer.walk].minus_order
                if max_order is None or least_order <= max_order:
                    yield longer

    def _through_next_layer(self, partial: _Choosing) -> Iterator[_Choosing]:
        top, node, then = self._walks[partial.walk]
        layer = self._modules[top].layers[bisect_right(self._layer_starts[top], node) - 1]
        targets = layer.exits[:, node - layer.nodes.start].tolist()
        onward = [self._walk(top, target, then) for target in targets]
        yield partial._replace(walk=onward[0])

        leaf = layer.block.leaves[0]
        if leaf in self._modules:
            yield partial._replace(walk=self._walk(leaf, self._modules[leaf].root, onward[1]))
            return
        for row, run in enumerate(self._runs_of(layer.block), 1):
            if self._walk_promises[onward[row]].log_probability == -math.inf:
                continue
            leavings = tuple(sorted((*partial.leavings, run.leaving))) if run.leaving else partial.leavings
            order = partial.order + len(run.coins) + len(run.events)
            runs = _Chosen(run, partial.runs)
            yield _Choosing(partial.log_factor + run.log_factor, onward[row], runs, leavings, order)

    def _walk(self, module: Key, node: int, then: int) -> int:
        """Return the number of a walk."""
        if node == EMPTY_SET:
            return then
        walk = _Walk(module, node, then)
        number = self._walk_numbers.setdefault(walk, len(self._walks))
        if number == len(self._walks):
            self._walks.append(walk)
            self._walk_promises.append(
                _Promise(*(self._promises[module][node] + self._walk_promises[then]).tolist())
            )
        return number

    # The bounds

    def _log_bound(self, partial: _Choosing | _Merging) -> float:
        if isinstance(partial, _Merging):
            to_come = self._least_leaving(tuple(leaving for leaving, _ in partial.rests))
            return partial.log_factor + self._log_of_passing(partial.passed + to_come)

        promise = self._walk_promises[partial.walk]
        if promise.log_probability == -math.inf:
            return -math.inf
        # The runs to come are independent of those so far, and to ask for an order between them only lowers the chance.
        so_far = self._log_of_passing(self._least_leaving(partial.leavings))
        bound = so_far + promise.log_probability
        if self._has_finite_time:
            # Where failures are rare, each of the n! orders has about the same share, and this is far closer.
            events = sum(map(len, partial.leavings))
            orders = math.lgamma(1 + events - promise.minus_events)
            bound = min(bound, self._log_exposure(events) + promise.log_exposure - orders)
        return partial.log_factor + bound

    @property
    def _has_finite_time(self) -> bool:
        return self._time is not None and 0 < self._time < math.inf

    def _log_exposure(self, events: int) -> float:
        return events * log_of(self._time or 0) if self._has_finite_time else 0.0

    def _tabulate(self, module: LayeredFamily) -> Array:
        """Return the promise of each node."""
        table = np.full((module.size, len(_NOTHING)), -math.inf)
        table[EMPTY_SET] = _NOTHING
        for layer in module.layers:
            leaf = layer.block.leaves[0]
            if leaf in self._modules:
                ways = [_NOTHING, self._promises[leaf][self._modules[leaf].root]]
            else:
                ways = [_NOTHING, *map(self._promise_of, self._runs_of(layer.block))]
            table[layer.nodes] = (table[layer.exits] + np.array(ways)[:, np.newaxis]).max(axis=0)
        return table

    def _promise_of(self, run: Run) -> _Promise:
        return _Promise(
            run.log_factor + self._log_of_passing(run.leaving),
            run.log_factor + self._log_exposure(len(run.leaving)),
            -len(run.leaving),
            -len(run.coins) - len(run.events),
        )

    def _computed_least_leaving(self, leavings: tuple[Leaving, ...]) -> Leaving:
        """Return for each stage the least summed rate that any way to merge the runs has there."""
        if not leavings:
            return ()
        ours = (*self._least_leaving(leavings[:-1]), 0.0)
        theirs = (*leavings[-1], 0.0)
        self._spend(len(ours) * len(theirs) / 50)
        least = [math.inf] * (len(ours) + len(theirs) - 1)
        for our_stage, our_rate in enumerate(ours):
            for stage, their_rate in enumerate(theirs, our_stage):
                least[stage] = min(least[stage], our_rate + their_rate)
        return tuple(least[:-1])

    def _computed_log_of_passing(self, leaving: Leaving) -> float:
        if self._time is None:
            return 0.0
        stages = len(leaving)
        self._spend(stages + stages**4 / 30_000)  # a product of two matrices for each stage
        return log_of_passing(leaving, self._time)

    def _spend(self, work: float) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise LimitError("there are too many long sequences of similar probability; raise --effort")


def _place_key(partial: _Choosing | _Merging, max_order: int | None) -> Hashable:
    """Return all that the ways to finish a partial sequence, and their probabilities, depend on."""
    if isinstance(partial, _Merging):
        return partial.passed, tuple(leaving for leaving, _ in partial.rests)
    return partial.walk, partial.leavings, None if max_order is None else partial.order


def _finish(trail: _Trail | None) -> Iterator[_Entry]:
    """Count a finished sequence at each of its places, and yield the entries that have waited there."""
    while trail is not None:
        trail.place.finished += 1
        yield from trail.place.waiting
        trail.place.waiting.clear()
        trail = trail.earlier


def _start_of_merging(partial: _Choosing) -> _Merging:
    runs = []
    chosen = partial.runs
    while chosen is not None:
        runs.append(chosen.run)
        chosen = chosen.earlier
    coins = tuple(sorted(coin for run in runs for coin in run.coins))
    timed = [run for run in runs if run.events]
    for run in runs:
        if run.obstacle is not None and not (run.is_exact_alone and len(timed) == 1):
            raise UnsupportedError(run.obstacle)
    if len(timed) == 1 and timed[0].is_exact_alone:
        return _Merging(partial.log_factor, coins + timed[0].events, (), ())
    return _Merging(partial.log_factor, coins, (), tuple(sorted((run.leaving, run.events) for run in timed)))


def _with_one_more_event(partial: _Merging) -> Iterator[_Merging]:
    """The last that is yielded is the first to go on, so like events come in the order of their names."""
    passed = (*partial.passed, math.fsum(leaving[0] for leaving, _ in partial.rests))
    for position, (leaving, events) in reversed(list(enumerate(partial.rests))):
        rests = [*partial.rests[:position], *partial.rests[position + 1 :]]
        if len(events) > 1:
            rests.append((leaving[1:], events[1:]))
        yield _Merging(partial.log_factor, (*partial.events, events[0]), passed, tuple(sorted(rests)))
