"""Turn the dependencies in a skeleton into static gates.

    T and A B;  F fdep X A;     becomes     T and A' B;  A' or A X;

A PDEP becomes an AND of its trigger and a new event, the coin.

It rests on failures being permanent, so that a dependent is down just if it or its trigger is. `split` has
asked the net before it comes here. It also rests on only static gates reading the dependents, since these
cannot tell in which order they failed.
"""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.expr import ONE
from faultbridge.model.net import NameSupply, Net
from faultbridge.model.tree import Constant, Dependency, Event, Gate
from faultbridge.support.graph import strong_components


class StaticDependencies:
    """Rewrites in place the `gates` and `events` that form the skeleton of a net."""

    def __init__(self, net: Net, gates: dict[str, Gate], events: dict[str, Event], names: NameSupply) -> None:
        self._net = net
        self._gates = gates
        self._events = events
        self._names = names

    def replace_by_gates(self) -> str:
        """Wrap each dependent in an OR with its triggers, and return the new name of the top event."""
        net = self._net
        top = net.outputs[0]
        dependents = [name for name in net.dependencies_of if name in self._events]
        if not dependents:
            return top

        firing: dict[str, str] = {}  # for each dependency, the element that holds once it has fired
        for name in dependents:
            for dependency in net.dependencies_of[name]:
                if dependency not in firing:
                    firing[dependency] = self._firing_element(net.dependencies[dependency])

        wrappers = {name: self._names.fresh(f"{name} or its triggers") for name in dependents}

        def wrapped(name: str) -> str:
            return wrappers.get(name, name)

        for name, gate in self._gates.items():
            self._gates[name] = replace(gate, inputs=tuple(map(wrapped, gate.inputs)))
        for name, wrapper in wrappers.items():
            triggers = [wrapped(firing[dependency]) for dependency in net.dependencies_of[name]]
            distinct_inputs = tuple(dict.fromkeys([name, *triggers]))
            self._gates[wrapper] = Gate(wrapper, "or", distinct_inputs)

        self._unroll_cycles({wrapper: name for name, wrapper in wrappers.items()})
        return wrapped(top)

    def _firing_element(self, dependency: Dependency) -> str:
        """Return the trigger of an FDEP. For a PDEP, add its coin and return an AND of the two."""
        if dependency.probability is ONE:
            return dependency.trigger
        coin = dependency.name
        self._events[coin] = Event(coin, Constant(dependency.probability), where=dependency.where)
        fires = self._names.fresh(f"{dependency.name} fires")
        self._gates[fires] = Gate(fires, "and", (dependency.trigger, coin))
        return fires

    def _unroll_cycles(self, event_of_wrapper: dict[str, str]) -> None:
        """Dependencies that trigger each other have become gates that read each other. Undo these cycles."""

        def input_gates(name: str) -> list[str]:
            return [child for child in self._gates[name].inputs if child in self._gates]

        for component in strong_components(event_of_wrapper, input_gates):
            is_cycle = len(component) > 1 or component[0] in self._gates[component[0]].inputs
            if is_cycle:
                events = {name: event_of_wrapper[name] for name in component if name in event_of_wrapper}
                self._unroll(component, events)

    def _unroll(self, cycle: list[str], event_of_wrapper: dict[str, str]) -> None:
        """Write out the least fixed point of a cycle, as one copy of its gates for each round.

        In the first round, a dependent counts as failed only if it has failed by itself. Each later round
        reads the wrappers of the round before. A round that fails no further dependent has reached the fixed
        point, so one round more than there are dependents is enough. The last round keeps the gates' names.
        """
        originals = [self._gates[name] for name in cycle]
        last_round = len(event_of_wrapper)
        from_round_before = event_of_wrapper
        for this_round in range(last_round + 1):
            if this_round == last_round:
                copies = {name: name for name in cycle}
            else:
                copies = {name: self._names.fresh(f"{name} ({this_round})") for name in cycle}
            to_read = copies | from_round_before
            for gate in originals:
                copy = copies[gate.name]
                inputs = tuple(to_read.get(child, child) for child in gate.inputs)
                self._gates[copy] = replace(gate, name=copy, inputs=inputs)
            from_round_before = {wrapper: copies[wrapper] for wrapper in event_of_wrapper}
