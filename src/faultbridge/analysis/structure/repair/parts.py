"""Split a net with repair into parts that are independent at any one time.

Repair couples more elements than permanent failure does:
- a crew makes its events wait for each other, and an RDEP sets the pace of its dependents;
- a dependency pauses the wear and the repair of its dependents, so it is no OR with its trigger;
- an inspection with Erlang gaps has one random clock for all that it lists;
- an inspection of an event with several phases renews that event when another raises the alarm.

An inspection at fixed times couples nothing if all that it repairs has one phase. Each such event is then treated
exactly if it is broken, so each part can have a copy of the inspection for itself.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.net import Net
from faultbridge.model.tree import Inspection
from faultbridge.reductions.clusters import Split, split_at_one_time


class IndependentParts:
    """The skeleton and the clusters of a net that is not permanent. `absorb` is as for `clusters.split`."""

    def __init__(self, net: Net, *, absorb: bool) -> None:
        self._net = net
        self._copied = {name for name in net.fixed_times if not self._repairs_phases(net.inspections[name])}
        coupled = net.only([name for name in net.elements if name not in self._copied], net.outputs)
        ties = (coupled.dependencies, coupled.rate_dependencies, coupled.crews, coupled.inspections)
        tied = [(name, *tie.inputs) for sort in ties for name, tie in sort.items()]
        parts = split_at_one_time(coupled, absorb=absorb, tied=tied)
        self.split: Split = replace(parts, clusters=[self._inspected(each) for each in parts.clusters])

    def of_event(self, name: str) -> Net:
        """Return the net of one independent event."""
        return self._inspected(self._net.only([name], [name]))

    def _repairs_phases(self, inspection: Inspection) -> bool:
        events = [self._net.events[name] for name in inspection.inputs if name in self._net.events]
        return any(event.repair is not None and event.phases > 1 for event in events)

    def _inspected(self, part: Net) -> Net:
        """Return the part with its own copy of each inspection that repairs one of its events."""
        listed: dict[str, list[str]] = {}
        for event in part.events:
            for name in self._net.acting_on.get(event, ()):
                if name in self._copied:
                    listed.setdefault(name, []).append(event)
        copies = {
            name: replace(self._net.inspections[name], inputs=tuple(events))
            for name, events in listed.items()
        }
        return replace(part, elements={**part.elements, **copies})
