"""Follow a scheduler through the states of a model, and build its strategy graph: step 3 of synthesis.

The model and an automaton see different things, in two ways.

- The model has *silent* steps, in which no basic event fails: a phase of an Erlang event passes, or the coin
  of a PDEP is tossed. An automaton sees none of them, so one node stands for all the states that they reach.
- Don't-care propagation marks an event as failed as soon as it becomes irrelevant. In the real system it can
  still fail, alone or together with others, and the automaton must then carry on undisturbed:

      Top = (A or B) and Pump
      Pump = spare(P1, P2)

  Once A has failed, the model has no step for B. The graph lists B as *ignored* there.

This rests on permanent failures: the graph has no cycle, and an event that has failed is never read again.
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
from faultbridge.recovery.strategy_graph import Claims, Decision, Edge, Events, Scheduler, StrategyGraph
from faultbridge.support.errors import LimitError
from faultbridge.support.graph import reachable

MOST_INPUTS = 3_000_000
_MOST_HISTORIES = 300
_MOST_ANSWERS = 64
_CACHED_STATES = 4096


def fixed_order(_state: State, choices: list[Command], _habit: Claims | None) -> Decision:
    """The scheduler that always claims the first free spare."""
    return Decision(choices[0], beats_fixed_order=False)


class _Step(NamedTuple):
    """An edge whose target has no number yet."""

    edge: Edge
    end: State | None  # None if the system has failed
    irrelevant_companions: Events  # may fail in the same step, though the model does not show it


class _Round(NamedTuple):
    """What the spare gates have decided after one failure."""

    end: State
    claims: list[Claim]
    beats_fixed_order: bool


@dataclass
class _Node:
    """A node while the graph is being built."""

    state: State
    habits: dict[Events, Claims]  # the answers of the node before; known only in a tree of histories
    silently_reached: set[State] = field(default_factory=set)  # includes `state`
    edges: dict[Events, Edge] = field(default_factory=dict)
    irrelevant_companions: dict[Events, Events] = field(default_factory=dict)  # by input


class Explorer:
    """Builds strategy graphs for one `part` of a tree, as if nothing failed outside it.

    `entire` is the net with all the events of the tree, of which the stepper's own net may lack some.
    """

    def __init__(
        self,
        stepper: Stepper,
        entire: Net,
        part: Collection[str],
        system_has_failed: Callable[[State], bool],
        most_edges: int = MOST_INPUTS,
    ) -> None:
        self._most_edges = most_edges
        self._stepper = stepper
        self._system = stepper.machine.system
        self._entire = entire
        self._system_has_failed = system_has_failed
        self._part = set(part)
        self._events = [name for name in part if name in entire.events and name not in entire.origins]
        self._looks_failed = {
            event: stepper.function(self._system.failed(event))
            for event in self._events
            if event in self._system.net.events
        }
        coin_owners = self._system.coin_owners
        self._covering_coins = {
            coin for coin, owner in coin_owners.items() if owner in self._system.net.masks
        }
        self._outside_coins = {coin for coin, owner in coin_owners.items() if owner not in self._part}
        self._outside_coins -= self._covering_coins
        self._triggered: dict[str, Events] = {}
        self._instant = lru_cache(maxsize=_CACHED_STATES)(self._instant_commands)

    def graph(self, scheduler: Scheduler) -> StrategyGraph:
        """Return the graph with one node for each state in which the automaton waits for a failure."""
        nodes = [_Node(self._stepper.initial, habits={})]
        number_of = {self._stepper.initial: 0}
        edge_count = 0
        for node in nodes:  # the list grows as we go
            for events, step in self._steps(node, scheduler).items():
                if step.end is not None and step.end not in number_of:
                    number_of[step.end] = len(nodes)
                    nodes.append(_Node(step.end, habits={}))
                _add_edge(node, events, step, None if step.end is None else number_of[step.end])
            edge_count += len(node.edges)
            if edge_count > self._most_edges:
                raise LimitError(f"the strategy has over {self._most_edges:,} situations to tell apart")
        return self._with_irrelevant_events(nodes)

    def history_tree(self, scheduler: Scheduler) -> StrategyGraph | None:
        """Return the graph with one node for each sequence of failures, or None if there are too many.

        Each node has just one predecessor, so the scheduler can be told its habits.
        """
        nodes = [_Node(self._stepper.initial, habits={})]
        for node in nodes:  # the list grows as we go
            steps = self._steps(node, scheduler)
            habits = {events: step.edge.answers[0] for events, step in steps.items()}
            for events, step in steps.items():
                target = None
                if step.end is not None:
                    target = len(nodes)
                    nodes.append(_Node(step.end, habits))
                _add_edge(node, events, step, target)
            if len(nodes) > _MOST_HISTORIES:
                return None
        return self._with_irrelevant_events(nodes)

    def _steps(self, node: _Node, scheduler: Scheduler) -> dict[Events, _Step]:
        """Return what follows each input that can come next, and note the node's silently reached states."""
        steps: dict[Events, _Step] = {}
        for element, before, branch in self._visible_steps(node):
            events, automatic_claims = self._stepper.happens(before, branch)
            if events in steps:
                continue  # an automaton cannot tell this way to the same input from the first
            after = self._stepper.after(before, branch)
            chosen = self._decide(after, scheduler, node.habits.get(events))
            fixed = chosen if scheduler is fixed_order else self._decide(after, fixed_order, None)

            end: State | None
            if self._system_has_failed(chosen.end):
                end = None
                answers = self._harmless_answers(before, events)
            else:
                end = chosen.end
                answers = (_by_gate([*automatic_claims, *chosen.claims]),)
            fixed_answer = _by_gate([*automatic_claims, *fixed.claims])
            edge = Edge(answers, None, fixed_answer, chosen.beats_fixed_order)
            steps[events] = _Step(edge, end, self._irrelevant(before, self._can_fail_with(element)))
        self._add_telltale_steps(node, steps)
        return steps

    def _add_telltale_steps(self, node: _Node, steps: dict[Events, _Step]) -> None:
        """A silent toss can make events irrelevant. If one of them then fails, that gives the toss away."""
        for state in sorted(node.silently_reached - {node.state}):
            if self._instant(state):
                continue  # no time passes here, so no event can fail
            irrelevant_before = self._irrelevant(node.state, self._events)
            for event in sorted(self._irrelevant(state, self._events) - irrelevant_before):
                companions = self._irrelevant(state, self._can_fail_with(event) - {event})
                no_claim = Edge(answers=((),), target=None)
                steps.setdefault(frozenset([event]), _Step(no_claim, state, companions))

    def _visible_steps(self, node: _Node) -> Iterator[tuple[str, State, Branch]]:
        """Yield the next steps in which events of the part fail: whose step it is, its state, and its branch."""
        node.silently_reached.add(node.state)
        pending = [(node.state, "")]
        while pending:
            state, ageing = pending.pop()
            for command, branch in self._ways_to_follow(state, ageing):
                events, _ = self._stepper.happens(state, branch)
                if not self._part.isdisjoint(events):
                    yield command.step.element, state, branch
                    continue
                after = self._stepper.after(state, branch)
                if after not in node.silently_reached and not self._system_has_failed(after):
                    node.silently_reached.add(after)
                    pending.append((after, command.step.element if command.timed else ageing))

    def _ways_to_follow(self, state: State, ageing: str) -> list[tuple[Command, Branch]]:
        """A covered failure comes before the uncovered one, which is the same input and leaves nothing to answer."""
        ways = [
            (command, branch)
            for command in self._commands_to_follow(state, ageing)
            for branch in self._branches_to_follow(command)
        ]
        return sorted(ways, key=lambda way: -len(way[1].heads & self._covering_coins))

    def _commands_to_follow(self, state: State, ageing: str) -> list[Command]:
        """Once an Erlang event is `ageing`, follow it alone. Mixing the phases of several shows no new input."""
        instant = self._instant(state)
        if instant:
            # If this is a choice, no event has told the automaton of it, and so the gate declines.
            return instant[-1:]
        may_fail = [ageing] if ageing else self._events
        return [command for command in self._stepper.timed(state) if command.step.element in may_fail]

    def _branches_to_follow(self, command: Command) -> Collection[Branch]:
        """Nothing fails outside the part, so the coins there fall in the system's favour if they can."""
        favourable = [branch for branch in command.branches if branch.heads.isdisjoint(self._outside_coins)]
        return favourable or command.branches

    def _instant_commands(self, state: State) -> list[Command]:
        # The steps that sort symmetric states are left out: they would swap the names of the events.
        return [command for command in self._stepper.instant(state) if command.step.kind != "sort"]

    def _decide(self, state: State, scheduler: Scheduler, habit: Claims | None) -> _Round:
        """Let each spare gate that has lost its unit choose in turn."""
        claims: list[Claim] = []
        beats_fixed_order = False
        while commands := self._instant(state):
            if commands[0].step.kind == "choice":
                decision = scheduler(state, commands, habit)
                command = decision.choice
                beats_fixed_order |= decision.beats_fixed_order
            elif self._is_silent_start(state, commands[0]):
                command = commands[0]
            else:
                break
            _, made = self._stepper.happens(state, command.branches[0])
            claims += made
            state = self._stepper.after(state, command.branches[0])
        return _Round(state, claims, beats_fixed_order)

    def _is_silent_start(self, state: State, command: Command) -> bool:
        """Whether this is the step that ends time 0, and no event fails in it."""
        if command.step.name != "start":
            return False
        events, _ = self._stepper.happens(state, command.branches[0])
        return not events

    def _harmless_answers(self, state: State, events: Events) -> tuple[Claims, ...]:
        """Return answers for a step that fails the system anyway: no claim, or any that is surely possible.

        The more answers will do, the more nodes can merge.
        """
        offers_by_gate: list[list[Claim | None]] = []
        for unit in events:
            for gate in self._system.net.claimants.get(unit, ()):
                loses_its_unit = self._stepper.function(self._system.uses(gate, unit))(state)
                if loses_its_unit:
                    offers_by_gate.append([None, *self._possible_claims(state, gate, events)])

        answers = []
        for picks in product(*offers_by_gate):
            claims = [claim for claim in picks if claim is not None]
            no_spare_twice = len({claim.spare for claim in claims}) == len(claims)
            if no_spare_twice:
                answers.append(_by_gate(claims))
            if len(answers) == _MOST_ANSWERS:
                break
        return tuple(answers)

    def _possible_claims(self, state: State, gate: str, failing: Events) -> Iterator[Claim]:
        net = self._system.net
        for spare in net.spares[gate].inputs[1:]:
            # Only of a basic event can we tell from the input that it survives the step.
            survives = spare in net.events and spare not in failing
            if survives and not self._stepper.function(self._system.taken(spare))(state):
                yield Claim(gate, spare)

    def _irrelevant(self, state: State, among: Iterable[str]) -> Events:
        """Return the events that the model lacks or shows as failed. Some of them may really have failed."""
        looks_failed = self._looks_failed
        return frozenset(event for event in among if event not in looks_failed or looks_failed[event](state))

    def _can_fail_with(self, element: str) -> Events:
        """Return the events that can fail in the step of an event, or else in any step that takes no time."""
        if element not in self._triggered:
            net = self._entire
            starts = [element] if element in net.events else [*net.dependencies_of, *net.coins]
            self._triggered[element] = frozenset(reachable(starts, net.effects)).intersection(self._events)
        return self._triggered[element]

    def _with_irrelevant_events(self, nodes: list[_Node]) -> StrategyGraph:
        """Finish the graph: let each irrelevant event fail, unless it has failed on every way to the node."""
        graph = StrategyGraph([dict(node.edges) for node in nodes], ignored=[frozenset()] * len(nodes))
        surely_failed: dict[int, Events] = {0: frozenset()}
        input_count = 0
        for number in reversed(graph.last_first()):
            node, failed = nodes[number], surely_failed[number]
            irrelevant: set[str] = set()
            for state in node.silently_reached:
                irrelevant |= self._irrelevant(state, self._events)
            graph.ignored[number] = frozenset(irrelevant - failed)

            for events, edge in node.edges.items():
                if edge.target is not None:
                    on_this_way = failed | events
                    surely_failed[edge.target] = surely_failed.get(edge.target, on_this_way) & on_this_way
                companions = sorted(node.irrelevant_companions[events] - failed)
                input_count += 2 ** len(companions)
                if input_count > MOST_INPUTS:
                    raise _too_many_inputs(events)
                for extra in _nonempty_subsets(companions):
                    graph.edges[number].setdefault(events.union(extra), edge)
        return graph


def _add_edge(node: _Node, events: Events, step: _Step, target: int | None) -> None:
    node.edges[events] = step.edge._replace(target=target)
    node.irrelevant_companions[events] = step.irrelevant_companions


def _nonempty_subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    for size in range(1, len(names) + 1):
        yield from combinations(names, size)


def _too_many_inputs(example: Events) -> LimitError:
    return LimitError(
        "an automaton reads each set of events that fail together as an input of its own, "
        f"and there are over {MOST_INPUTS:,}, such as those with {', '.join(sorted(example)[:3])}"
    )


def _by_gate(claims: Collection[Claim]) -> Claims:
    return tuple(sorted(claims, key=lambda claim: claim.gate))
