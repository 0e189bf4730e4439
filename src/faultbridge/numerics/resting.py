"""Remove the instant states from a model without choices, whose timed states may lie on cycles.

`lumping` does the same for a model without any cycle, and merges states as it goes. Like it, this only adds and
multiplies the weights, so they may be terms over parameters.
"""

from __future__ import annotations

from faultbridge.numerics.graph import Row, StateGraph
from faultbridge.numerics.lumping import Mix
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder


class RestingStates:
    """The timed states of a model, numbered anew, and where each other state comes to rest."""

    def __init__(self, graph: StateGraph) -> None:
        self.states = [state for state, is_timed in enumerate(graph.timed) if is_timed]
        self._resting: dict[int, Mix] = {state: {number: 1.0} for number, state in enumerate(self.states)}

        def instant_successors(state: int) -> list[int]:
            (row,) = graph.rows[state]
            return [target for target, weight in row if weight and not graph.timed[target]]

        instant_states = [state for state, is_timed in enumerate(graph.timed) if not is_timed]
        for state in postorder(instant_states, instant_successors):
            if any(target not in self._resting for target in instant_successors(state)):
                raise UnsupportedError(
                    "steps that take no time can repeat for ever; check the library's gates"
                )
            self._resting[state] = self.reached_by(graph.rows[state][0])

    def reached_from(self, state: int) -> Mix:
        """Return the probability of each resting state, by its new number."""
        return self._resting[state]

    def reached_by(self, row: Row) -> Mix:
        """Return the weight with which a row leads to each resting state, by its new number."""
        mix: Mix = {}
        for target, weight in row:
            if not weight:
                continue
            for number, share in self._resting[target].items():
                mix[number] = mix.get(number, 0.0) + weight * share
        return mix
