"""The sets of a cluster's causes that can be part of a minimal cut set, and their probabilities.

    G wsp A S;  H wsp B S;

{A, S} fails G. {A, B} fails G or H, depending on the order. {A} fails nothing that the empty set does not, so it is no
piece. The sets are explored from the likeliest down, each after all its subsets. So the search can stop at any point:
the pieces so far are right, and it knows how likely the others are at most.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.cutsets.basic.pieces import (
    Cause,
    Judge,
    Outcomes,
    Piece,
    not_exponential,
    positions,
    rate_left_open,
    tossed_anew,
)
from faultbridge.analysis.cutsets.basic.stepping import Stepping
from faultbridge.numerics.chain import Chain
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder

_MOST_STATES = 20_000  # in the chain for the probability of one piece
_MOST_EXACT_WEIGHTS = 64


class _Waiting(NamedTuple):
    """A set that is still to be explored. Its subsets sort before it, by either kind of rank."""

    rank: tuple[float, float]
    members: int
    bound: float


class ClusterSets:
    """`pieces` starts with the empty one. With `by_order`, the smaller sets are explored first."""

    def __init__(
        self, stepping: Stepping, causes: list[Cause], judge: Judge, *, by_order: bool = False
    ) -> None:
        self.causes = causes
        self.pieces: list[Piece] = []
        self.harmless: set[int] = set()  # the sets that are known to hold no piece but the empty one
        self._stepping = stepping
        self._judge = judge
        self._by_order = by_order
        self._work = 0
        self._situations: dict[int, frozenset[int]] = {}  # that each set leads to, if it is worth going on
        self._waiting = [_Waiting((-math.inf, 0), 0, 1.0)]
        self._seen = {0}
        # Sets of pieces, with a bit for each: those with each cause, those with each outcome, and those that suffice.
        self._having_cause = [0] * len(causes)
        self._having_outcome: dict[int, int] = {}
        self._sufficient = 0

    @property
    def is_complete(self) -> bool:
        return not self._waiting

    @property
    def unexplored_probability(self) -> float:
        """No piece that is still missing is likelier."""
        return max((waiting.bound for waiting in self._waiting), default=0.0)

    @property
    def unexplored_order(self) -> float:
        """No piece that is still missing is smaller."""
        return min((waiting.members.bit_count() for waiting in self._waiting), default=math.inf)

    def explore(self, most_work: float) -> None:
        """Go on until all is explored, or this many steps have been taken in all."""
        while self._waiting and self._work <= most_work:
            self._visit(heapq.heappop(self._waiting).members)

    def _visit(self, members: int) -> None:
        self._work += 1
        contained = self._pieces_within(members)
        if contained & self._sufficient:
            return
        situations = self._situations_after(members)
        outcomes = self._stepping.outcomes(situations)
        lesser = frozenset(outcome for outcome, pieces in self._having_outcome.items() if pieces & contained)
        gains = self._judge.gains(outcomes, lesser)
        if gains or not members:
            self._add(Piece(members, gains, lesser))
        elif contained == 1:
            self.harmless.add(members)
        if any(map(self._judge.suffices, gains)):
            return

        self._situations[members] = situations
        for situation in situations:
            for cause in self._stepping.next_causes(situation):
                self._put_off(members | 1 << cause)

    def _pieces_within(self, members: int) -> int:
        reaching_outside = 0
        for cause, pieces in enumerate(self._having_cause):
            if not members >> cause & 1:
                reaching_outside |= pieces
        return ((1 << len(self.pieces)) - 1) & ~reaching_outside

    def _situations_after(self, members: int) -> frozenset[int]:
        """Any member may have been the last to happen."""
        if not members:
            return self._stepping.start
        situations: set[int] = set()
        for last in positions(members):
            for situation in self._situations.get(members ^ 1 << last, ()):
                situations |= self._stepping.after(situation, last)
                self._work += 1
        return frozenset(situations)

    def _add(self, piece: Piece) -> None:
        bit = 1 << len(self.pieces)
        self.pieces.append(piece)
        for cause in positions(piece.members):
            self._having_cause[cause] |= bit
        for outcome in piece.outcomes:
            self._having_outcome[outcome] = self._having_outcome.get(outcome, 0) | bit
            if self._judge.suffices(outcome):
                self._sufficient |= bit

    def _put_off(self, members: int) -> None:
        if members in self._seen:
            return
        self._seen.add(members)
        bound = _bound(self.causes, members)
        order = members.bit_count()
        rank = (order, -bound) if self._by_order else (-bound, order)
        heapq.heappush(self._waiting, _Waiting(rank, members, bound))


def _bound(causes: list[Cause], members: int) -> float:
    """Each cause has a lifetime of its own to run out, whatever the others do. So their bounds multiply."""
    return math.prod([causes[position].bound for position in positions(members)])


class PieceProbabilities:
    """How likely a piece is to happen within `time` and to give each set of outcomes, if nothing else can happen."""

    def __init__(self, stepping: Stepping, causes: list[Cause], time: float, *, restricted: bool) -> None:
        self._stepping = stepping
        self._causes = causes
        self._time = time
        self._restricted = restricted
        self._known: dict[Piece, dict[Outcomes, float]] = {}

    def weights(self, pieces: list[Piece]) -> list[float]:
        """Return a bound on the probability of each piece. For the first few, which are listed most, it is tight."""
        weights = [_bound(self._causes, piece.members) for piece in pieces]
        for row, piece in enumerate(pieces[:_MOST_EXACT_WEIGHTS]):
            try:
                weights[row] = sum(self.of(piece).values())
            except UnsupportedError:
                continue  # the bound stands, and the error comes again if the piece is to be listed
        return weights

    def of(self, piece: Piece) -> dict[Outcomes, float]:
        """Raises UnsupportedError, with the reason, if there is no single probability to be had."""
        if not piece.members:
            return {piece.outcomes: 1.0}
        if piece not in self._known:
            self._refuse_unknown_laws(piece)
            coins = piece.members & self._stepping.coin_members
            in_time = _PieceChain(self._stepping, self._causes, piece).at(self._time)
            of_coins = _bound(self._causes, coins)
            self._known[piece] = {outcomes: of_coins * chance for outcomes, chance in in_time.items()}
        return self._known[piece]

    def _refuse_unknown_laws(self, piece: Piece) -> None:
        for position in positions(piece.members):
            cause = self._causes[position]
            if self._stepping.tossed_anew >> position & 1:
                raise UnsupportedError(tossed_anew(cause))
            # A restriction holds back only the last phase, and the machine has no others.
            has_hidden_phases = cause.phases > 1 and self._restricted
            if has_hidden_phases or not (cause.is_coin or cause.rate):
                raise UnsupportedError(not_exponential(cause))


class _Progress(NamedTuple):
    """A state of the chain of one piece."""

    left: int  # the members that have yet to happen
    situations: frozenset[int]  # several, if simultaneous failures have left a choice
    worn: tuple[int, ...]  # for each phase that has passed of an event that still works: that event


_LOST = _Progress(-1, frozenset(), ())  # the members have begun in an order that gains nothing


class _PieceChain:
    """The CTMC in which only the members of one piece can fail. An order counts if any choice makes it gain."""

    def __init__(self, stepping: Stepping, causes: list[Cause], piece: Piece) -> None:
        self._stepping = stepping
        self._causes = causes
        self._piece = piece
        self._promising: dict[tuple[int, int], bool] = {}
        self._exits: dict[_Progress, dict[_Progress, float]] = {}

    def at(self, time: float) -> dict[Outcomes, float]:
        coins = self._piece.members & self._stepping.coin_members
        start = self._progress(self._piece.members ^ coins, self._stepping.with_coins(coins), ())
        states = postorder([start], self._exits_from)
        numbers = {state: number for number, state in enumerate(states)}
        exits = [{numbers[target]: rate for target, rate in self._exits[state].items()} for state in states]

        endings = [self._ending(state) for state in states]
        codes = {ending: code for code, ending in enumerate(dict.fromkeys(endings))}
        chain = Chain({numbers[start]: 1.0}, exits, [codes[ending] for ending in endings])
        chances = chain.at(np.array([time]))[:, 0].tolist()
        return {ending: min(1.0, chances[code]) for ending, code in codes.items() if ending}

    def _ending(self, state: _Progress) -> Outcomes:
        return frozenset() if state.left else self._stepping.outcomes(state.situations)

    def _progress(self, left: int, situations: frozenset[int], worn: tuple[int, ...]) -> _Progress:
        promising = frozenset(situation for situation in situations if self._can_gain(left, situation))
        return _Progress(left, promising, worn) if promising else _LOST

    def _can_gain(self, left: int, situation: int) -> bool:
        """Whether the members that are left can lead from here to one of the piece's outcomes."""
        outcome = self._stepping.outcome(situation)
        if not left or outcome is None:
            return outcome in self._piece.outcomes
        key = left, situation
        if key not in self._promising:
            self._promising[key] = False
            for cause in positions(left):
                for onward in self._stepping.after(situation, cause):
                    self._promising[key] |= self._can_gain(left ^ 1 << cause, onward)
            self._refuse_beyond(len(self._promising))
        return self._promising[key]

    def _exits_from(self, state: _Progress) -> dict[_Progress, float]:
        exits = self._exits[state] = {}
        self._refuse_beyond(len(self._exits))
        if state is not _LOST:
            for target, rate in self._steps(state):
                exits[target] = exits.get(target, 0.0) + rate
        return exits

    def _steps(self, state: _Progress) -> Iterator[tuple[_Progress, float]]:
        for position in positions(state.left):
            cause = self._causes[position]
            pace, *other_paces = {self._stepping.pace(situation, position) for situation in state.situations}
            if other_paces:
                raise UnsupportedError(rate_left_open(cause))
            if not pace:
                continue
            if state.worn.count(position) + 1 < cause.phases:
                yield state._replace(worn=tuple(sorted((*state.worn, position)))), pace * cause.rate
                continue
            onward = self._stepping.after_any(state.situations, position)
            worn = tuple(other for other in state.worn if other != position)
            target = self._progress(state.left ^ 1 << position, onward, worn)
            yield target, pace * cause.rate

    def _refuse_beyond(self, states: int) -> None:
        if states > _MOST_STATES:
            order = self._piece.members.bit_count()
            raise UnsupportedError(f"{order} events of one cluster take over {_MOST_STATES:,} states")
