"""For every event, the probability that it and the top event both fail, from one model without memory.

Storm gives the best and the worst chance of the top event from every state. The measure for an event is
that chance at the moment when the event first fails, carried back to the initial state. Asking Storm for
each event in turn gives the same numbers, but needs a model for each.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from faultbridge.analysis.masking.prism import Source
from faultbridge.analysis.masking.space import scope_values
from faultbridge.backends.storm import Model
from faultbridge.model.results import Measurement
from faultbridge.runtime.worker import stage
from faultbridge.support.graph import postorder

TOP = 'P=? [F "failed"]'
Chances = Sequence[Any]  # floats, or fractions


def rank(source: Source, model: Model, *, exact: bool) -> list[Measurement]:
    """Return the probability of the top event, and then the causes, the likeliest first."""
    stage("ranking the events")
    network = source.network
    zero: Any = Fraction(0) if exact else 0.0
    if network.mdp:
        low, high = (model.solve(TOP.replace("P", f"P{bound}")) for bound in ("min", "max"))
    else:
        low = high = model.solve(TOP)
    runs = _Runs(source, model, high)
    causes = []
    for event in network.events:
        failures = runs.failures.get(event, [])
        most, leads = runs.carried_back(failures, high, maximise=True)
        least = runs.carried_back(failures, low, maximise=False)[0] if network.mdp else most
        path = runs.path(event, leads) if network.mdp and most else None
        causes.append(
            Measurement(measure="cause", element=event, min=zero + least, max=zero + most, path=path)
        )
    # Rounding must not decide the order of events that are equally likely.
    causes.sort(key=lambda cause: [-float(f"{float(bound):.11e}") for bound in (cause.max, cause.min)])
    return [Measurement(measure="unreliability", min=low[model.initial], max=high[model.initial]), *causes]


class _Runs:
    """The runs of a model. Apart from the loops at their ends, they have no cycles."""

    def __init__(self, source: Source, model: Model, worst: Chances) -> None:
        self._initial = model.initial
        self._rows = model.graph().rows
        self._worst = worst
        self._above: dict[int, int | None] = {}
        self._top = source.network.tree.top
        self._scope = scope_values(source, model)
        numbers = {scope: number for number, scope in enumerate(source.scopes)}
        self._askers = {
            numbers[port.scope]: (name, port.element)
            for name, code in source.network.gates.items()
            for port in code.ports
            if port.asked
        }
        places = list(source.places.items())
        self._failing: dict[int, str] = {}  # the states in which an element fails
        self._inside: dict[int, str] = {}  # those in which the fault is in a gate
        self.failures: dict[str, list[int]] = {}
        for state, index in enumerate(model.variable("at")):
            place, element = places[index]
            if element is not None and place.startswith("failed_"):
                self._failing[state] = element
                self.failures.setdefault(element, []).append(state)
            elif element is not None:
                self._inside[state] = element
        self._sources: list[list[tuple[int, int, Any]]] = [[] for _ in self._rows]
        for state, rows in enumerate(self._rows):
            for choice, row in enumerate(rows):
                for target, probability in row:
                    if target != state:
                        self._sources[target].append((state, choice, probability))
        self._order = postorder([self._initial], lambda s: [to for row in self._rows[s] for to, _ in row])
        self._position = {state: index for index, state in enumerate(self._order)}

    def carried_back(self, goals: list[int], worth: Chances, *, maximise: bool) -> tuple[Any, dict[int, int]]:
        """Return the expected worth of the first goal that a run meets, and where each state best leads."""
        fixed = set(goals)
        sums: dict[int, dict[int, Any]] = {}
        largest: dict[tuple[int, int], tuple[Any, int]] = {}
        leads: dict[int, int] = {}
        waiting = sorted(self._position[state] for state in goals)
        while waiting:
            state = self._order[heapq.heappop(waiting)]
            if state in fixed:
                value = worth[state]
            else:
                rows = sums.pop(state)
                choice = (max if maximise else min)(rows, key=rows.__getitem__)
                value = rows[choice] if maximise or len(rows) == len(self._rows[state]) else 0
                leads[state] = largest[state, choice][1]
            if state == self._initial:
                return value, leads
            for source, choice, probability in self._sources[state] if value else ():
                if source not in fixed:
                    if source not in sums:
                        heapq.heappush(waiting, self._position[source])
                    rows, share = sums.setdefault(source, {}), probability * value
                    rows[choice] = rows.get(choice, 0) + share
                    largest[source, choice] = max(largest.get((source, choice), (0, -1)), (share, state))
        return 0, leads

    def path(self, event: str, leads: dict[int, int]) -> tuple[str, ...] | None:
        """Return the elements that the event's fault passes on the likeliest run of the worst scheduler."""
        starts = [state for state in self.failures[event] if self._scope[state] == 0 and self._worst[state]]
        state = starts[0] if starts else self._initial
        while state in leads and not starts:
            state = leads[state]
        path = [event]
        while path[-1] != self._top:
            if state not in self._above:
                self._above[state] = self._parent_failing(state)
            if (above := self._above[state]) is None:
                return None
            state = above
            path.append(self._failing[state])
        return tuple(path)

    def _parent_failing(self, state: int) -> int | None:
        """Follow the run from an element's failure to that of the gate which its fault enters."""
        gate = self._asker(state)
        while self._worst[state] and self._failing.get(state) != self._top:
            shares = [[(chance * self._worst[to], to) for to, chance in row] for row in self._rows[state]]
            state = max(max(shares, key=lambda row: sum(share for share, _ in row)))[1]
            gate = gate or self._inside.get(state)
            if gate is not None and self._failing.get(state) == gate:
                return state
        return None

    def _asker(self, state: int) -> str | None:
        """Return the gate that asked for the element which fails in this state, if one did."""
        gate, element = self._askers.get(self._scope[state], (None, None))
        return gate if element == self._failing[state] else None
