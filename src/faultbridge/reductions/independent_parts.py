"""Split a net with repair into parts that are independent at any one time.

Repair couples more elements than permanent failure does:
- a crew makes its events wait for each other, and an RDEP sets the pace of its dependents;
- a dependency pauses the wear and the repair of its dependents, so it is no OR with its trigger;
- an inspection with Erlang gaps has one random clock for all that it lists;
- an inspection renews an event that has worn unnoticed when another raises the alarm.

An inspection at fixed times couples nothing if all that it repairs raises the alarm with its first phase. Each such
event is then treated exactly if it is worn, so each part can have a copy of the inspection for itself.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.model.tree import Event
from faultbridge.reductions.clusters import Split, split_at_one_time
from faultbridge.support.graph import Partition


def alarms_at_first_wear(event: Event) -> bool:
    """Whether this event raises the alarm of its inspections as soon as it is no longer new."""
    return event.phases == 1 or (event.repair is not None and event.repair.threshold == 1)


def couples_nothing(net: Net, inspection: str) -> bool:
    """Whether each event that an inspection at fixed times repairs could as well have one of its own."""
    events = [net.events[name] for name in net.inspections[inspection].inputs if name in net.events]
    return all(event.repair is None or alarms_at_first_wear(event) for event in events)


def with_bare_inspections(net: Net) -> Net:
    """Let the inspections that couple nothing list only what they repair, and drop what then has no influence."""
    elements = dict(net.elements)
    for name in net.fixed_times:
        if couples_nothing(net, name):
            inspection = net.inspections[name]
            repaired = tuple(each for each in inspection.inputs if name in net.acting_on.get(each, ()))
            elements[name] = replace(inspection, inputs=repaired)
    return prune(replace(net, elements=elements))


class IndependentParts:
    """The skeleton and the clusters of a net that is not permanent. `absorb` is as for `clusters.split`."""

    def __init__(self, net: Net, *, absorb: bool) -> None:
        self._net = net
        self._absorb = absorb
        self._copied = {name for name in net.fixed_times if couples_nothing(net, name)}
        self._coupled = net.only([name for name in net.elements if name not in self._copied], net.outputs)

    @cached_property
    def split(self) -> Split:
        coupled = self._coupled
        ties = (coupled.dependencies, coupled.rate_dependencies, coupled.crews, coupled.inspections)
        tied = [(name, *tie.inputs) for sort in ties for name, tie in sort.items()]
        parts = split_at_one_time(coupled, absorb=self._absorb, tied=tied)
        return replace(parts, clusters=[self._inspected(each) for each in parts.clusters])

    def inputs_of_top(self) -> list[Net] | None:
        """Return the independent parts below the output, each with its share of that gate's inputs as outputs.

        Return None unless there is one output, which is a static gate over distinct inputs that nothing reads.
        """
        net = self._coupled
        top, *other_outputs = net.outputs
        if other_outputs or top not in net.static or net.users[top]:
            return None
        inputs = set(net.gates[top].inputs)
        if len(inputs) < len(net.gates[top].inputs):
            return None
        below = [name for name in net.elements if name != top]
        partition: Partition[str] = Partition()
        for name in below:
            partition.join(name, *net.elements[name].inputs, *net.owners.get(name, ()))
        groups = []
        for names in partition.groups(below):
            outputs = [name for name in names if name in inputs]
            if outputs:
                groups.append(self._inspected(net.only(names, outputs)))
        return groups

    def of_event(self, name: str) -> Net:
        """Return the net of one independent event."""
        return self._inspected(self._net.only([name], [name]))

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
