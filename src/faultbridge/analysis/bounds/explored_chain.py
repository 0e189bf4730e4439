"""The CTMC of an exploration: its expanded timed states, and *sinks* in which all other runs stay.

A run is lost at the frontier. It is lost too at a choice that makes a difference, since a CTMC has no choices: so the
bounds from this chain hold however the choices are made.

Without repair, a run may *wait* at a timed state of the frontier before it is lost: its outcome stays as it is until
its next step, which comes no faster than in the fastest such state. Where failures are rare, that is worth as much as
expanding the whole frontier.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultbridge.analysis.bounds.exploration import NO_STRIKE, Edges, Exploration, first_choices
from faultbridge.numerics.arrays import Indices, Mask
from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, row_sums, sparse, without_diagonal
from faultbridge.numerics.cyclic.clocks import Clock, Strike
from faultbridge.support.errors import UnsupportedError

_ROUNDING = 1e-12  # relative; probabilities this close count as equal, as in `numerics.lumping`

# Why a run has come to a sink. There is one sink for each cause and outcome.
_ENDED, _WAITING, _AT_FRONTIER, _AT_CHOICE = range(4)
_CAUSES = 4


class ExploredChain:
    """`chain` is down where a run that is not lost has the first output failed. The arrays go by its states."""

    def __init__(
        self,
        exploration: Exploration,
        clocks: Sequence[Clock] = (),
        strikes: Sequence[Strike] = (),
        *,
        waits: bool = False,
    ) -> None:
        self._is_waiting = exploration.is_frontier & ~exploration.is_instant & waits
        self._exploration = exploration
        edges = exploration.edges
        self._kept = np.flatnonzero(exploration.is_expanded & ~exploration.is_instant)

        # Losing the runs at one choice can make an earlier choice matter.
        is_open = np.zeros_like(exploration.is_instant)
        while True:
            resting = self._resting(is_open)
            newly_open = self._where_choices_differ(resting, is_open)
            if not len(newly_open):
                break
            is_open[newly_open] = True

        is_timed = ~exploration.is_instant[edges.sources]
        rates = self._matrix(_some(edges, is_timed & (edges.strikes == NO_STRIKE)), resting)
        # The sink for the runs that are lost comes right after the one in which they wait.
        waiting = np.unique(self._places[self._is_waiting])
        fastest = exploration.leaving[self._is_waiting].max(initial=0.0)
        rates += sparse(np.full(len(waiting), fastest), waiting, waiting + 1, rates.shape)

        jumps = {}
        for position, strike in enumerate(strikes):
            marked = _some(edges, edges.strikes == position)
            moves = self._matrix(marked._replace(weights=np.ones(len(marked.weights))), resting)
            staying = np.flatnonzero(row_sums(moves) == 0)
            jumps[strike] = moves + sparse(np.ones(len(staying)), staying, staying, moves.shape)

        down = (self.outcomes & 1 == 1) & ~self.is_lost
        self.chain = CyclicChain(
            resting[[0]].toarray()[0], without_diagonal(rates), down, tuple(clocks), jumps
        )

    def _matrix(self, edges: Edges, resting: Sparse) -> Sparse:
        """Return these edges of timed states as a matrix among the states of the chain."""
        rows = self._places[edges.sources]
        return sparse(edges.weights, rows, edges.targets, resting.shape[::-1]) @ resting

    def _resting(self, is_open: Mask) -> Sparse:
        """Return, for each state found, the states of the chain in which it comes to rest by the first choices."""
        exploration = self._exploration
        found = len(is_open)
        is_passed = exploration.is_expanded & exploration.is_instant & ~is_open
        self._place_states(is_passed, is_open)
        stopping = np.flatnonzero(~is_passed)
        resting = sparse(
            np.ones(len(stopping)), stopping, self._places[stopping], (found, len(self.outcomes))
        )

        edges = _some(exploration.edges, is_passed[exploration.edges.sources])
        edges = _some(edges, edges.choices == first_choices(edges))
        one_step = sparse(edges.weights, edges.sources, edges.targets, (found, found))
        arriving = resting
        for _ in range(found):
            arriving = one_step @ arriving
            if not arriving.nnz:
                return resting
            resting = resting + arriving
        raise UnsupportedError("steps that take no time can repeat for ever; check the library's gates")

    def _place_states(self, is_passed: Mask, is_open: Mask) -> None:
        """Number the states of the chain: first those that are kept, and then the sinks."""
        exploration = self._exploration
        kept = self._kept
        sunk = np.flatnonzero(~is_passed & (exploration.is_instant | ~exploration.is_expanded))
        conditions = [is_open[sunk], self._is_waiting[sunk], exploration.is_frontier[sunk]]
        causes = np.select(conditions, [_AT_CHOICE, _WAITING, _AT_FRONTIER], _ENDED)
        outcomes, outcome_positions = np.unique(exploration.outcomes[sunk], return_inverse=True)
        own_sinks = outcome_positions * _CAUSES + causes
        used = np.unique(own_sinks)
        sinks = np.union1d(used, used[used % _CAUSES == _WAITING] + 1)
        sink_positions = np.searchsorted(sinks, own_sinks)

        self._places: Indices = np.zeros(len(is_open), dtype=np.int64)
        self._places[kept] = np.arange(len(kept))
        self._places[sunk] = len(kept) + sink_positions

        # A sink shows the outcome that its runs had when they came to it.
        self.outcomes: Indices = np.append(exploration.outcomes[kept], outcomes[sinks // _CAUSES])
        cause = np.append(np.full(len(kept), _ENDED), sinks % _CAUSES)
        self.is_lost: Mask = cause >= _AT_FRONTIER
        self.is_lost_at_choice: Mask = cause == _AT_CHOICE

    def _where_choices_differ(self, resting: Sparse, is_open: Mask) -> Indices:
        """Return the states in which some choice comes to rest otherwise than the first."""
        exploration = self._exploration
        edges = _some(exploration.edges, (exploration.is_instant & ~is_open)[exploration.edges.sources])
        edges = _some(edges, edges.choices != first_choices(edges))
        if not len(edges.sources):
            return edges.sources
        choices, rows = np.unique(
            np.column_stack([edges.sources, edges.choices]), axis=0, return_inverse=True
        )
        choosers = choices[:, 0]
        by_choice = sparse(edges.weights, rows.ravel(), edges.targets, (len(choices), len(is_open))) @ resting
        by_first = resting[choosers]
        differs = abs(by_choice - by_first) > _ROUNDING * by_first
        states: Indices = np.unique(choosers[differs.nonzero()[0]])
        return states


def _some(edges: Edges, is_wanted: Mask) -> Edges:
    return edges if is_wanted.all() else Edges._make(column[is_wanted] for column in edges)
