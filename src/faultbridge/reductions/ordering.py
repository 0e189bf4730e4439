"""Find the steps of one instant whose order provably does not matter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from faultbridge.model.expr import ONE
from faultbridge.model.net import LATCH, Net, fresh_name
from faultbridge.model.tree import Constant, Element
from faultbridge.support.graph import reachable, strong_components

_START, _ANY_TIME = "\0start", "\0any"
_LARGEST_FOLDED_CYCLE = 8  # elements; a cycle is unrolled within the step, which can take exponential space
_MOST_FOLDED_COINS = 4  # a step is written out once for each outcome of its coins

# What a step reaches: for each part that is sensitive to order, the inputs through which it does.
Touches = dict[str, set[str]]


def _same_step(net: Net, name: str) -> Iterable[str]:
    return () if name in net.dependencies and not net.dependencies[name].together else net.effects(name)


class _Analysis:
    def __init__(self, net: Net) -> None:
        self.net = net
        self._sensitive = {name: name for name in (*net.gates, *net.restrictions) if name not in net.static}
        for name, gate in net.spares.items():
            lasting = any(unit in net.exposed and unit in net.gates for unit in net.below(name))
            if name not in net.user_defined and not lasting and not any(map(net.shared, gate.inputs)):
                del self._sensitive[name]  # it ends on the same unit whichever fails first
            else:
                self._sensitive[name] = net.rivals.find(name)
        self._touches: dict[str, Touches] = {}
        self._latches = {name for name, gate in net.gates.items() if gate.kind == LATCH}
        self._tossed_only = set(net.coins) - net.dependencies_of.keys()
        dependents = [d for dep in net.dependencies.values() if not dep.together for d in dep.dependents]
        self.instants = list(
            dict.fromkeys([*net.coins, *dependents, *(g for g in net.gates if g in net.user_defined)])
        )
        self.origins = {name: self._origins(name) for name in self.instants}

    def touches(self, source: str) -> Touches:
        if source not in self._touches:
            net = self.net
            touches: Touches = {}
            cone = reachable([source], lambda name: _same_step(net, name))
            for name in cone & self._sensitive.keys():
                every_step = name in net.user_defined or name in self._latches
                inputs = {f"\0{source}"} if every_step else cone.intersection(net.reads(name))
                touches.setdefault(self._sensitive[name], set()).update(inputs)
            if net.watched and (outputs := cone.intersection(net.outputs)):
                touches["\0outputs"] = outputs
            self._touches[source] = touches
        return self._touches[source]

    def restricted(self, source: str) -> bool:
        return not self.net.restrictions.keys().isdisjoint(self.touches(source))

    def _origins(self, name: str) -> set[str]:
        """The timed events in whose instant this step can be due."""
        net, origins = self.net, set()
        for cause in net.upstream(name):
            if cause in net.user_defined or (cause in self.instants and self.restricted(cause)):
                origins.add(_ANY_TIME)
            if cause in net.negating or (cause in net.events and isinstance(net.events[cause].law, Constant)):
                origins.add(_START)
            if cause in net.events and cause != name:
                origins.add(cause)
        return origins

    def clash(self, first: str, second: str) -> bool:
        ours, theirs = self.touches(first), self.touches(second)
        parts = ours.keys() & theirs.keys()
        if self._tossed_only.issuperset((first, second)):
            parts -= self._latches  # a latch waits for all its coins
        return any(len(ours[part] | theirs[part]) > 1 for part in parts)

    def order_free(self, name: str) -> bool:
        mine = self.origins[name]
        return name not in self.net.user_defined and not any(
            other != name
            and self.clash(name, other)
            and (_ANY_TIME in mine or _ANY_TIME in theirs or not mine.isdisjoint(theirs))
            for other, theirs in self.origins.items()
        )

    def foldable(self, name: str) -> bool:
        origins = self.origins[name]
        if _ANY_TIME in origins or (_START in origins and self.net.negating and self.touches(name)):
            return False
        return not any(self.clash(name, origin) for origin in origins - {_START})


def settle_order(net: Net) -> tuple[Net, frozenset[str]]:
    """Return an equivalent net, and the events whose instant steps commute with all others.

    In the net, dependents fail together with their triggers wherever nothing can tell the difference.
    """
    if all(dependency.together for dependency in net.dependencies.values()) and not net.coins:
        return net, frozenset()
    analysis = _Analysis(net)
    free = frozenset(name for name in analysis.instants if analysis.order_free(name))
    folded = {name for name in free if name in net.dependencies_of and analysis.foldable(name)}
    for cycle in strong_components(net.dependencies_of, net.causes):
        stateful = any(name in net.gates and name not in net.static for name in cycle)
        if len(cycle) > _LARGEST_FOLDED_CYCLE or stateful:
            folded.difference_update(cycle)
    uncertain = [dependency for dependency in net.dependencies.values() if dependency.probability is not ONE]
    if len(uncertain) > _MOST_FOLDED_COINS:
        folded.difference_update(*(dependency.dependents for dependency in uncertain))
    elements: dict[str, Element] = dict(net.elements)
    origins = dict(net.origins)
    for name, dependency in net.dependencies.items():
        now = tuple(d for d in dependency.dependents if d in folded)
        later = tuple(d for d in dependency.dependents if d not in folded)
        if not later:
            elements[name] = replace(dependency, together=True)
        elif now and dependency.probability is ONE and not dependency.together:
            twin = fresh_name(f"{name}_at_once", elements)
            origins[twin] = name
            elements[name] = replace(dependency, dependents=later)
            elements[twin] = replace(dependency, name=twin, dependents=now, together=True)
    return replace(net, elements=elements, origins=origins), free


def racing_gates(net: Net) -> set[str]:
    """Return the spare gates that share units and of which two can need a spare in one step."""
    shared = {net.rivals.find(gates[0]) for gates in net.claimants.values() if len(gates) > 1}
    if not shared:
        return set()
    steps = [[name] for name in (*net.events, *net.user_defined)]
    if net.coins and all(dependency.together for dependency in net.dependencies.values()):
        steps.append(net.coins)  # in an NDDFT they fall in one step
    steps.append([name for name in net.negating if name in net.gates])
    racing: set[str] = set()
    for sources in steps:
        hit: dict[str, str] = {}
        for unit in reachable(sources, lambda name: _same_step(net, name)) & net.claimants.keys():
            group = net.rivals.find(net.claimants[unit][0])
            if hit.setdefault(group, unit) != unit:
                racing.add(group)
    return {name for name in net.spares if net.rivals.find(name) in racing & shared}
