"""Don't-care propagation: find the states in which an element can no longer influence the result.

    T and G C
    G or A B

Once A has failed, G has failed for good, and it makes no difference whether B fails too. B is *irrelevant*,
or "don't care". So the step that fails A also sets B's variable to one fixed value, the `forget` value of its
template. The states "A failed" and "A and B failed" become one, and B takes no further steps.

This module works out each element's *relevance*: a condition on the state, which holds while the element may
still matter. `commands.py` then resets a variable in the step that ends its relevance.

Relevance starts at the outputs of the net, and spreads along *links*:

- Downwards, from a gate to each input that it still `cares` for. The gate's template says when that is: an OR
  gate cares for its inputs until it has failed. So above, B is relevant while `!T.failed & !G.failed`.
- Sideways, from an element to whatever can still change it without being its input: the dependencies that can
  fail it, the restrictions that can hold it back, and the spare gates that can take its spare or wake it.
  For a spare gate, that includes what its recovery rules read.

An element is relevant while any link leads to it from a relevant one.

Why it is sound. The links cover every way in which one element acts on another, so nothing relevant depends on
an irrelevant element. The reset cannot be seen either. A gate without memory is computed from its inputs, but
those are reset to *failed*, which leaves a failed gate failed, and a failsafe gate keeps caring for the inputs
that make it so. And to call too much relevant only costs states, so where the exact condition is hard to write
we round it up.

It rests on failures being permanent: only then does an irrelevant element stay so. `build.py` turns it off for
any other net.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from faultbridge.compiler.system import Keeper, System, UnitFlag
from faultbridge.compiler.tidy import assuming
from faultbridge.model.expr import FALSE, TRUE, Expr, all_of, any_of, negate
from faultbridge.model.net import CRITICALITY_MONITOR
from faultbridge.model.tree import Gate
from faultbridge.support.graph import reachable, strong_components

# A condition with more operators or more levels than these is rounded up to "always relevant".
_LONGEST_CONDITION = 3000
_DEEPEST_CONDITION = 60

# For each element, and each flag of a unit: the condition under which it is relevant.
Relevance = dict[Keeper, Expr]


class _Link(NamedTuple):
    """`target` is relevant while `source` is and the condition holds. Only sideways links can close a cycle."""

    source: Keeper
    target: Keeper
    condition: Expr
    sideways: bool = False


def relevance_before_top(system: System, top_failed: Expr) -> Relevance:
    """Return the relevance in the states where the top event has not failed."""
    net = system.net
    pinned = _pinned(system)
    top_gate = net.gates.get(net.outputs[0])
    if top_gate is not None and top_gate.kind == CRITICALITY_MONITOR:
        return _relevance_under_monitor(system, top_gate, pinned, top_failed)
    return _propagate(system, roots={*net.outputs, *pinned}, facts=[negate(top_failed)])


def relevance_after_top(system: System, outputs: Collection[str]) -> Relevance:
    """Return the relevance once the top event has failed, when only these other outputs are of interest."""
    if not outputs:
        return dict.fromkeys(_keepers_top_down(system), FALSE)
    return _propagate(system, roots={*outputs, *_pinned(system)}, facts=[])


def _relevance_under_monitor(system: System, monitor: Gate, pinned: set[Keeper], failed: Expr) -> Relevance:
    """Return the relevance where the output is a criticality monitor.

    Nothing below it is relevant once it is failsafe. To say so once for each element is much shorter than to
    say it on every path down to that element.
    """
    _, top_event = monitor.inputs
    while_undecided = _propagate(
        system,
        roots={monitor.name, *monitor.inputs, *pinned},
        facts=[negate(failed), negate(system.failed(top_event))],
    )
    undecided = negate(system.failsafe(monitor.name))
    relevance = {}
    for keeper, condition in while_undecided.items():
        outlasts_verdict = keeper == monitor.name or keeper in pinned
        relevance[keeper] = condition if outlasts_verdict else all_of((undecided, condition))
    return relevance


# What stays relevant whatever the links say


def _pinned(system: System) -> set[Keeper]:
    elements = {*system.options.pinned, *_awaited_elements(system)}
    pinned: set[Keeper] = set(elements)
    # If a spare and all the gates that can claim it are kept, keep its "taken" flag too: it adds almost no states.
    for unit, gates in system.net.claimants.items():
        if unit in elements and elements.issuperset(gates):
            pinned.add(UnitFlag("taken", unit))
    return pinned


def _awaited_elements(system: System) -> set[str]:
    """Return the elements that matter through *when* they act, even if their status does not.

    A gate waits for them within an instant. A reset would end that wait early, and change the order of steps.
    """
    net = system.net
    awaited: set[str] = set()

    # A latch waits for the coins below it. In an NDDFT all coins fall in one step, so none can overtake it.
    if not system.options.semantics.atomic_steps:
        awaited.update(*net.awaited_coins.values())

    # A priority gate waits for late dependencies, and a spare gate above it could tell for how long.
    for gate, others in system.parts.rounds.waits.items():
        dependencies = [net.dependencies[name] for name in others if name in net.dependencies]
        if dependencies and not reachable([gate], net.effects).isdisjoint(net.spares):
            for dependency in dependencies:
                awaited.update(dependency.dependents)
    return awaited


# The links: every way in which one element acts on another


def _links(system: System) -> Iterator[_Link]:
    yield from _links_to_inputs(system)
    yield from _links_to_dependencies(system)
    yield from _links_to_restrictions(system)
    yield from _links_between_spare_gates(system)
    yield from _links_of_rules(system)


def _can_change(system: System, name: str) -> Expr:
    """A built-in element is done once it has failed. Of a user-defined gate, nothing is assumed."""
    if name in system.net.user_defined:
        return TRUE
    return negate(system.failed(name))


def _links_to_inputs(system: System) -> Iterator[_Link]:
    """An input is relevant while its reader cares for it. The trigger is the one input of a dependency."""
    net = system.net
    for name in net.elements:
        is_built_in_spare_gate = name in net.spares and name not in net.user_defined
        for position, child in enumerate(net.reads(name), 1):
            cares = system.signal(name, f"cares{position}")
            if is_built_in_spare_gate and net.shared(child) and child not in net.pools:
                # A spare that another gate has taken is lost to this one, whether it fails or not.
                within_reach = any_of((system.uses(name, child), negate(system.taken(child))))
                cares = all_of((cares, within_reach))
            yield _Link(source=name, target=child, condition=cares)


def _links_to_dependencies(system: System) -> Iterator[_Link]:
    """A dependency is relevant while it can still fail a relevant dependent."""
    for name, dependency in system.net.dependencies.items():
        for dependent in dependency.dependents:
            yield _Link(dependent, name, _can_change(system, dependent), sideways=True)


def _links_to_restrictions(system: System) -> Iterator[_Link]:
    """A SEQ or MUTEX is relevant while it can still remove the step of a relevant element."""
    net = system.net
    # Not only events have steps. So may a user-defined gate, and a spare gate for a unit from a pool.
    with_timed_steps = {step.element for step in system.steps if step.kind == "timed"}
    with_steps = {*net.events, *net.user_defined, *with_timed_steps}
    for restriction in net.restrictions:
        held_back = reachable([restriction], net.prompt_causes) & with_steps
        for name in net.elements:
            if name in held_back:
                yield _Link(name, restriction, _can_change(system, name), sideways=True)


def _links_between_spare_gates(system: System) -> Iterator[_Link]:
    """A spare gate is relevant while it can still take a spare from a relevant gate, or wake a relevant element.

        T pand G X
        G wsp A S
        H wsp B S

    Nothing reads H. But if B fails, H takes S, and G has no spare left. So relevance flows from G to the flag
    "S is taken", and while S is not, from that flag to H.
    """
    for unit, gates in system.net.claimants.items():
        taken = UnitFlag("taken", unit)
        for gate in gates:
            yield _Link(gate, taken, _can_change(system, gate))
            if len(gates) > 1:
                yield _Link(taken, gate, negate(system.taken(unit)), sideways=True)

        if system.parts.activation_lasts(unit):
            awake = UnitFlag("awake", unit)
            for member in system.parts.members[unit]:
                yield _Link(member, awake, _can_change(system, member))
            for gate in gates:
                yield _Link(awake, gate, negate(system.awake(unit)), sideways=True)


def _links_of_rules(system: System) -> Iterator[_Link]:
    """What the recovery rules of a spare gate read is relevant while that gate may still have to decide."""
    for gate, ruled in system.options.rules.items():
        for name in ruled.reads:
            yield _Link(gate, name, _can_change(system, gate), sideways=True)


# Spreading relevance along the links


def _keepers_top_down(system: System) -> list[Keeper]:
    """Return all that can be relevant, so that every link but the sideways ones leads forwards."""
    keepers: list[Keeper] = list(reversed(system.net.bottom_up()))
    for unit in system.net.claimants:
        keepers += [UnitFlag("taken", unit), UnitFlag("awake", unit)]
    return keepers


def _propagate(system: System, roots: set[Keeper], facts: Iterable[Expr]) -> Relevance:
    """Return the relevance to the `roots`, simplified for the states in which the `facts` hold."""
    keepers = _keepers_top_down(system)
    position = {keeper: index for index, keeper in enumerate(keepers)}
    simplified = assuming(facts)

    incoming: dict[Keeper, list[_Link]] = {keeper: [] for keeper in keepers}
    for link in _links(system):
        if link.target in roots:
            continue
        condition = simplified(link.condition)
        if condition is not FALSE:
            incoming[link.target].append(link._replace(condition=condition))

    def sources(keeper: Keeper) -> list[Keeper]:
        return [link.source for link in incoming[keeper]]

    # A component is one keeper, or several that form a cycle. Each comes after all that link to it.
    propagation = _Propagation(roots, incoming)
    for component in strong_components(keepers, sources):
        propagation.add(sorted(component, key=position.__getitem__))
    return propagation.relevance


class _Propagation:
    """Fills in the relevance, from the roots onwards."""

    def __init__(self, roots: set[Keeper], incoming: dict[Keeper, list[_Link]]) -> None:
        self._roots = roots
        self._incoming = incoming
        self.relevance: Relevance = {}

    def add(self, component: list[Keeper]) -> None:
        """Work out the relevance in a component, whose keepers are given from the top down.

        Two gates that share a spare link to each other. Such a cycle must not keep itself relevant, so a first
        pass leaves out the links that close it, and finds the relevance that comes from outside. A second pass
        rounds up: while that relevance reaches any of those links, the sources of all of them count as relevant.
        """
        members = set(component)
        closing_links = []
        for keeper in component:
            for link in self._incoming[keeper]:
                if link.sideways and link.source in members:
                    closing_links.append(link)

        self._spread(component, set(closing_links), cycle_relevant=FALSE)
        if closing_links:
            entered = any_of(all_of((self.relevance[link.source], link.condition)) for link in closing_links)
            self._spread(component, set(closing_links), cycle_relevant=entered)

    def _spread(self, component: list[Keeper], closing_links: set[_Link], cycle_relevant: Expr) -> None:
        for keeper in component:
            reasons = []
            for link in self._incoming[keeper]:
                source_relevant = cycle_relevant if link in closing_links else self.relevance[link.source]
                reasons.append(all_of((source_relevant, link.condition)))
            condition = any_of(reasons)
            too_long = condition.size > _LONGEST_CONDITION or condition.depth > _DEEPEST_CONDITION
            self.relevance[keeper] = TRUE if keeper in self._roots or too_long else condition
