"""Choose well without a clock, where what a failure costs depends on when it comes.

The best strategy for such a cost reads the time. One that cannot must take the same choice whenever it gets to a
state, and so should take the one that is best on average over the times at which it gets there. Those times depend on
the choices before, and the cost depends on the choices after. So two passes alternate until nothing changes:

- Forwards: when does a run get to each state?
- Backwards: what does each choice cost from then on? Each state takes the cheapest.

No state is visited twice, so no round makes the strategy worse. The result may still be a local optimum, and time is
only a grid here. It is a proposal, whose true value has to be computed apart.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from faultbridge.numerics.arrays import Array, Mask
from faultbridge.numerics.automaton import Automaton, InstantStates, Layer, TimedStates
from faultbridge.numerics.choices import FAILED
from faultbridge.numerics.graph import StateGraph

_MOST_ROUNDS = 6
_TIE = 1e-11  # relative
_STRAY = 1e-4  # the weight of a choice that is not taken, so that the states behind it learn their times too
_FEW_JUMPS = 1e-4  # below this, a series is more precise than the formula


def best_choices(graph: StateGraph, times: Array, costs: Array) -> dict[int, list[int]]:
    """Return each instant state with the positions of its best choices. `graph` comes from `lump_choices`.

    `costs` tells what a failure costs at each of the `times`, which start at 0. One after the last costs nothing.
    """
    automaton = Automaton(graph, goal=[FAILED], barred=())
    assert automaton.layers is not None
    grid = _Grid(automaton, automaton.layers, np.diff(times))
    best = {layer: np.ones(len(layer.choosers), dtype=bool) for layer in grid.instant_layers}
    for _ in range(_MOST_ROUNDS):
        before, best = best, grid.cheapest(grid.arrivals(best), costs)
        if all(np.array_equal(best[layer], before[layer]) for layer in best):
            break

    positions = {}
    for layer, is_best in best.items():
        by_state = np.split(is_best, layer.first_choices[1:])
        for state, of_state in zip(layer.states.tolist(), by_state, strict=True):
            positions[state] = np.flatnonzero(of_state).tolist()
    return positions


class _Grid:
    """The model in discrete time. Arrays have a row for each state, and a column for each time."""

    def __init__(self, automaton: Automaton, layers: Sequence[Layer], widths: Array) -> None:
        self._automaton = automaton
        self._layers = layers
        self._widths = widths
        self._shape = automaton.size, len(widths) + 1
        self.instant_layers = [layer for layer in layers if isinstance(layer, InstantStates)]

    def arrivals(self, best: dict[InstantStates, Mask]) -> Array:
        """Return the chance to enter each state at each time."""
        arrivals = np.zeros(self._shape)
        arrivals[self._automaton.initial, 0] = 1
        for layer in reversed(self._layers):
            present = arrivals[layer.states]
            if isinstance(layer, InstantStates):
                ties = np.add.reduceat(best[layer].astype(float), layer.first_choices)
                shares = np.where(best[layer], 1 / ties[layer.choosers], _STRAY)
                layer.choices.spread(present[layer.choosers] * shares[:, None], arrivals)
                continue
            stays, leaves_early, leaves_late = self._moves(layer)
            for step in range(len(self._widths)):
                present[:, step + 1] += present[:, step] * stays[:, step]
            leaving = np.zeros_like(present)
            leaving[:, :-1] += present[:, :-1] * leaves_early
            leaving[:, 1:] += present[:, :-1] * leaves_late
            layer.rates.spread(leaving / layer.leaving[:, None], arrivals)
        return arrivals

    def cheapest(self, arrivals: Array, costs: Array) -> dict[InstantStates, Mask]:
        """Return for each choice whether it is among the cheapest of its state."""
        to_come = np.zeros(self._shape)
        to_come[FAILED] = costs
        best = {}
        for layer in self._layers:
            if isinstance(layer, TimedStates):
                to_come[layer.states] = self._timed_costs(layer, to_come)
                continue
            by_time = layer.choices.times(to_come)
            on_average = (by_time * arrivals[layer.states][layer.choosers]).sum(axis=1)
            least = layer.best(on_average, "least")[layer.choosers]
            best[layer] = on_average <= least * (1 + _TIE)
            numbers = np.where(best[layer], np.arange(len(least)), 0)
            to_come[layer.states] = by_time[np.maximum.reduceat(numbers, layer.first_choices)]
        return best

    def _timed_costs(self, layer: TimedStates, to_come: Array) -> Array:
        stays, leaves_early, leaves_late = self._moves(layer)
        after_jump = layer.rates.times(to_come) / layer.leaving[:, None]
        own = np.zeros_like(after_jump)
        own[:, :-1] = leaves_early * after_jump[:, :-1] + leaves_late * after_jump[:, 1:]
        for step in reversed(range(len(self._widths))):
            own[:, step] += stays[:, step] * own[:, step + 1]
        return own

    def _moves(self, layer: TimedStates) -> tuple[Array, Array, Array]:
        """Return the chances to stay through each interval, to leave at its start, and to leave at its end.

        A jump within the interval is shared between its two ends so that its mean time is right.
        """
        jumps = np.outer(layer.leaving, self._widths)
        leaves = -np.expm1(-jumps)
        early = np.where(jumps < _FEW_JUMPS, jumps / 2 - np.minimum(jumps, 1) ** 2 / 6, 1 - leaves / jumps)
        return np.exp(-jumps), early, leaves - early
