"""Follow a strategy through the states of a machine, and note what an automaton would see and must answer.

The machine forgets. An event that it has forgotten looks failed but may still fail, alone or along with
others, and the automaton must then carry on undisturbed.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

from faultbridge.compiler.machine import Branch, Command
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.net import Net
from faultbridge.model.tree import Claim
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import postorder, reachable

Events = frozenset[str]
Claims = tuple[Claim, ...]
# From the choices, and the answer that the same input got one step earlier: a choice, and whether it beats
# the first.
Policy = Callable[[State, list[Command], Claims | None], tuple[Command, bool]]

_MOST_EDGES = 3_000_000
_MOST_HISTORIES = 300
_MOST_ANSWERS = 64


class Edge(NamedTuple):
    answers: tuple[Claims, ...]  # any will do; the first is preferred
    target: int | None  # None once the system has failed
    fixed: Claims = ()  # the answer of the fixed order
    better: bool = False


@dataclass
class Unfolding:
    """Node 0 is the initial one. `ignored` are, for each node, the events that may fail and do not matter."""

    edges: list[dict[Events, Edge]] = field(default_factory=list)
    ignored: list[Events] = field(default_factory=list)


def fixed_order(_state: State, commands: list[Command], _habit: Claims | None) -> tuple[Command, bool]:
    return commands[0], False


class Unfolder:
    """Only the `tracked` elements fail. `entire` is the net with all the tree's events."""

    def __init__(
        self, stepper: Stepper, entire: Net, tracked: Collection[str], over: Callable[[State], bool]
    ) -> None:
        self._stepper, self._entire, self._over = stepper, entire, over
        self._system = system = stepper.machine.system
        self._tracked = set(tracked)
        self._events = [e for e in tracked if e in entire.events and e not in entire.origins]
        self._down = {e: stepper.function(system.failed(e)) for e in self._events if e in system.net.events}
        self._outside = {coin for coin, owner in system.coin_owners.items() if owner not in self._tracked}
        self._cones: dict[str, Events] = {}
        self._instant = lru_cache(maxsize=1 << 12)(self._instant_commands)

    def unfold(self, policy: Policy, *, as_tree: bool = False) -> Unfolding:
        """A tree has a node for each history, and tells the policy its habits. It may raise OverflowError."""
        nodes: list[tuple[State, dict[Events, Claims]]] = [(self._stepper.initial, {})]
        number = {self._stepper.initial: 0}
        edges: list[dict[Events, Edge]] = []
        riders: dict[tuple[int, Events], Events] = {}
        passed: list[set[State]] = []
        for node, (state, habits) in enumerate(nodes):
            passed.append({state})
            steps = self._steps(state, policy, habits, passed[node])
            if as_tree:
                habits = {events: edge.answers[0] for events, (edge, _, _) in steps.items()}
            edges.append({})
            for events, (edge, end, along) in steps.items():
                if end is not None:
                    edge = edge._replace(target=len(nodes) if as_tree else number.setdefault(end, len(nodes)))
                    if edge.target == len(nodes):
                        nodes.append((end, habits))
                edges[node][events], riders[node, events] = edge, along
            if as_tree and len(nodes) > _MOST_HISTORIES:
                raise OverflowError
            if len(riders) > _MOST_EDGES:
                raise LimitError(f"the strategy has over {_MOST_EDGES:,} situations to tell apart")
        return self._with_ignored(passed, edges, riders)

    def _steps(
        self, state: State, policy: Policy, habits: dict[Events, Claims], passed: set[State]
    ) -> dict[Events, tuple[Edge, State | None, Events]]:
        """Return each input's answer, next state (if any), and the forgotten events that can join it."""
        steps: dict[Events, tuple[Edge, State | None, Events]] = {}
        for source, before, branch in self._readings(state, passed):
            events, claims = self._stepper.happens(before, branch)
            if events not in steps:
                after = self._stepper.after(before, branch)
                end, chosen, better = self._answer(after, policy, habits.get(events))
                fixed = self._answer(after, fixed_order, None)[1] if policy is not fixed_order else chosen
                over = self._over(end)
                answers = self._last_answers(before, events) if over else (_sorted((*claims, *chosen)),)
                edge = Edge(answers, None, _sorted((*claims, *fixed)), better)
                steps[events] = edge, None if over else end, self._forgotten(before, self._cone(source))
        # A toss with no event to show for it can make events irrelevant. The first to fail gives it away.
        for rest in sorted(passed - {state}):
            if self._instant(rest):
                continue
            for event in sorted(self._forgotten(rest, self._events) - self._forgotten(state, self._events)):
                along = self._forgotten(rest, self._cone(event) - {event})
                steps.setdefault(frozenset([event]), (Edge(((),), None), rest, along))
        return steps

    def _instant_commands(self, state: State) -> list[Command]:
        return [command for command in self._stepper.instant(state) if command.step.kind != "sort"]

    def _readings(self, state: State, seen: set[State]) -> Iterator[tuple[str, State, Branch]]:
        """Yield the next steps in which events fail. An automaton sees no others; their states go to `seen`."""
        stepper, pending = self._stepper, [(state, "")]
        while pending:
            state, ageing = pending.pop()
            commands = self._instant(state)[-1:] or [
                c
                for c in stepper.timed(state)
                if c.step.element in self._events and ageing in ("", c.step.element)
            ]
            for command in commands:
                calm = [branch for branch in command.branches if branch.heads.isdisjoint(self._outside)]
                for branch in calm or command.branches:
                    if not self._tracked.isdisjoint(stepper.happens(state, branch)[0]):
                        yield command.step.element, state, branch
                    elif (after := stepper.after(state, branch)) not in seen and not self._over(after):
                        seen.add(after)
                        pending.append((after, command.step.element if command.timed else ageing))

    def _answer(self, state: State, policy: Policy, habit: Claims | None) -> tuple[State, list[Claim], bool]:
        """Make the decisions of one round."""
        stepper, claims, better = self._stepper, list[Claim](), False
        while commands := self._instant(state):
            command = commands[0]
            if command.step.kind == "choice":
                command, gains = policy(state, commands, habit)
                better |= gains
            elif command.step.name != "start" or stepper.happens(state, command.branches[0])[0]:
                break
            claims += stepper.happens(state, command.branches[0])[1]
            state = stepper.after(state, command.branches[0])
        return state, claims, better

    def _last_answers(self, state: State, events: Events) -> tuple[Claims, ...]:
        """If the system fails anyway, no claim is needed, and any that is sure to be possible does no harm."""
        system, net = self._system, self._system.net
        offers = []
        for unit in events:
            for gate in net.claimants.get(unit, ()):
                if self._stepper.function(system.uses(gate, unit))(state):
                    spares = [u for u in net.spares[gate].inputs[1:] if u in net.events and u not in events]
                    free = [u for u in spares if not self._stepper.function(system.taken(u))(state)]
                    offers.append([None, *(Claim(gate, spare) for spare in free)])
        answers = []
        for picks in product(*offers):
            claims = [claim for claim in picks if claim]
            if len({claim.spare for claim in claims}) == len(claims):
                answers.append(_sorted(claims))
            if len(answers) == _MOST_ANSWERS:
                break
        return tuple(answers)

    def _forgotten(self, state: State, among: Iterable[str]) -> Events:
        return frozenset(e for e in among if e not in self._down or self._down[e](state))

    def _with_ignored(
        self,
        states: list[set[State]],
        edges: list[dict[Events, Edge]],
        riders: dict[tuple[int, Events], Events],
    ) -> Unfolding:
        failed: dict[int, Events] = {0: frozenset()}  # on every way to the node
        order = postorder([0], lambda node: (e.target for e in edges[node].values() if e.target is not None))
        result = Unfolding([dict(own) for own in edges], [frozenset()] * len(states))
        count = 0
        for node in reversed(order):
            result.ignored[node] = (
                frozenset().union(*(self._forgotten(s, self._events) for s in states[node])) - failed[node]
            )
            for events, edge in edges[node].items():
                if edge.target is not None:
                    so_far = failed[node] | events
                    failed[edge.target] = failed.get(edge.target, so_far) & so_far
                along = sorted(riders[node, events] - failed[node])
                if (count := count + 2 ** len(along)) > _MOST_EDGES:
                    raise LimitError(
                        "an automaton reads each set of events that fail together as an input of its own, "
                        f"and there are over {_MOST_EDGES:,}, such as those with {', '.join(sorted(events)[:3])}"
                    )
                for size in range(1, len(along) + 1):
                    for extra in combinations(along, size):
                        result.edges[node].setdefault(events.union(extra), edge)
        return result

    def _cone(self, source: str) -> Events:
        """The events that can fail in the step of an event, or ("") in any step that follows in no time."""
        if source not in self._cones:
            net = self._entire
            starts = [source] if source in net.events else [*net.dependencies_of, *net.coins]
            self._cones[source] = frozenset(reachable(starts, net.effects)).intersection(self._events)
        return self._cones[source]


def _sorted(claims: Collection[Claim]) -> Claims:
    return tuple(sorted(claims, key=lambda claim: claim.gate))
