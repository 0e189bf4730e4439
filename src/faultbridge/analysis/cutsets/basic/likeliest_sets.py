"""Write out the likeliest cut sets of basic events.

The search of `cutsets.search` ranks the sets by the product of their pieces' weights. That can be too high:

    T or K L;  K and G X;  L and H Y;  G wsp A S;  H wsp B S;

{A, B} fails G or H, but only the order that fails G is of use to {A, B, X}. So the product is taken as a bound.
Each set gets its true probability, and is listed once no set that is still to come can beat it.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from faultbridge.analysis.cutsets.basic.cluster_sets import PieceProbabilities
from faultbridge.analysis.cutsets.basic.combining import Source
from faultbridge.analysis.cutsets.basic.layout import Layout, Outputs
from faultbridge.analysis.cutsets.basic.pieces import Outcomes, Piece
from faultbridge.analysis.cutsets.families import EMPTY_SET
from faultbridge.analysis.cutsets.search import FoundSet, LayeredFamily
from faultbridge.analysis.structure.layers import TRUE_NODE
from faultbridge.analysis.structure.results import ListedBy
from faultbridge.numerics.logic import Key
from faultbridge.support.errors import LimitError

TIE = 1e-9  # probabilities that differ by a smaller share count as equal

_Distribution = Mapping[Outcomes, float]


class SetProbabilities:
    """The probability of a minimal cut set: that it fails the top event in time, if nothing else can fail."""

    def __init__(
        self,
        layout: Layout,
        families: Mapping[Key, LayeredFamily],
        sources: Mapping[Outputs, Source],
        of_pieces: Mapping[Outputs, PieceProbabilities],
    ) -> None:
        self._layout = layout
        self._families = families
        self._sources = sources
        self._of_pieces = of_pieces
        self._places: dict[Key, tuple[Outputs, int]] = {}  # of each cause: its cluster, and its bit there
        self._pieces: dict[tuple[Outputs, int], Piece] = {}
        for outputs, source in sources.items():
            self._places |= {name: (outputs, 1 << bit) for bit, name in enumerate(source.block.leaves)}
            self._pieces |= {(outputs, piece.members): piece for piece in source.pieces}

    def of(self, causes: Iterable[Key]) -> float:
        """Raises UnsupportedError if a piece has no probability."""
        members: dict[Outputs, int] = {}
        chosen: dict[Outputs, _Distribution] = {}  # for each group of leaves that the set acts on
        for name in causes:
            if name in self._places:
                outputs, bit = self._places[name]
                members[outputs] = members.get(outputs, 0) | bit
            else:
                chosen[name,] = {frozenset([1]): float(self._layout.event_blocks[name].probabilities[1])}
        for outputs, bits in members.items():
            chosen[outputs] = self._of_pieces[outputs].of(self._pieces[outputs, bits])

        # The set is minimal, so each module that it touches must hold.
        by_module: dict[Key, dict[Outputs, _Distribution]] = {}
        waiting = list(chosen.items())
        while waiting:
            group, distribution = waiting.pop()
            module = self._layout.module_of[group[0]]
            if module not in by_module and module in self._layout.module_of:
                waiting.append(((module,), {frozenset([1]): 1.0}))
            by_module.setdefault(module, {})[group] = distribution
        return math.prod(self._of_module(module, groups) for module, groups in by_module.items())

    def _of_module(self, module: Key, chosen: Mapping[Outputs, _Distribution]) -> float:
        if all(len(distribution) == 1 for distribution in chosen.values()):
            return math.prod(sum(distribution.values()) for distribution in chosen.values())
        walker = self._layout.walkers[module]
        reached = {frozenset([walker.root]): 1.0}
        for layer, group in enumerate(walker.groups):
            distribution = chosen.get(group) or {self._at_rest(group): 1.0}
            onward: dict[frozenset[int], float] = {}
            for nodes, so_far in reached.items():
                for outcomes, probability in distribution.items():
                    exits = walker.exits(nodes, layer, outcomes)
                    onward[exits] = onward.get(exits, 0.0) + so_far * probability
            reached = onward
        return sum(probability for nodes, probability in reached.items() if TRUE_NODE in nodes)

    def _at_rest(self, group: Outputs) -> Outcomes:
        if group in self._sources:
            return self._sources[group].pieces[0].outcomes
        is_module_that_holds = group[0] in self._families and self._families[group[0]].root == EMPTY_SET
        return frozenset([int(is_module_that_holds)])


class _Candidate(NamedTuple):
    order: int  # 0 if the sets are listed by probability
    minus_probability: float
    number: int
    leaves: list[Key]


def by_true_probability(
    by_bound: Iterable[FoundSet], probabilities: SetProbabilities, by: ListedBy, most_waiting: float
) -> Iterator[FoundSet]:
    """Yield the same sets with their true probabilities, and in the order of those.

    Raises LimitError or UnsupportedError at the point from which the order of the rest is unknown.
    """
    waiting: list[_Candidate] = []
    for number, (leaves, bound) in enumerate(by_bound):
        order = len(leaves) if by == "order" else 0
        while waiting and (waiting[0].order, waiting[0].minus_probability) <= (order, -bound * (1 - TIE)):
            yield _found(heapq.heappop(waiting))
        if len(waiting) > most_waiting:
            raise LimitError("too many cut sets have about the same probability; raise --effort")
        heapq.heappush(waiting, _Candidate(order, -probabilities.of(leaves), number, leaves))
    while waiting:
        yield _found(heapq.heappop(waiting))


def _found(candidate: _Candidate) -> FoundSet:
    return FoundSet(candidate.leaves, -candidate.minus_probability)
