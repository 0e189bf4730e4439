"""The hidden model: what really happens in a tree with observers, for any way to deal out the spares.

A state has two parts. The *plant* is what the controller cannot see: what has failed, and what is yet to be
reported. The *holding* says which gate holds which spare. The controller sets that, and so knows it.

Each move fails something for good, or uses up the news of a failure. So the plants form no cycle.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.compiler.system import Step
from faultbridge.model.lowering import lower
from faultbridge.model.net import OBSERVER, NameSupply, Net
from faultbridge.model.observation import claimable_spares, refuse_unsupported
from faultbridge.model.semantics import OBSERVED
from faultbridge.model.tree import Claim, Gate, Tree, concrete
from faultbridge.support.errors import LimitError

Plant = int  # plants are numbered as they are found
Holding = frozenset[Claim]
NO_SPARES: Holding = frozenset()

MOST_EVENTS = 60
MOST_HOLDINGS = 1_000
MOST_STATES_AND_MOVES = 500_000
ADVICE = (
    "Take one subsystem at a time with --top, use fewer observers or retries, or run a strategy of your own with "
    "`faultbridge simulate --recovery`"
)


def too_large(what: str) -> LimitError:
    return LimitError(f"the tree is too large for partial observation: {what}. {ADVICE}")


class Move(NamedTuple):
    """One timed step, with all that follows in its instant before the controller can answer."""

    weight: float  # a rate; at time 0, a probability
    target: Plant
    reported: frozenset[str]  # the watched elements that the controller hears of; often none


class HiddenModel:
    """Explores the compiled tree on demand, and remembers what it has found."""

    def __init__(self, tree: Tree) -> None:
        refuse_unsupported(tree)
        tree = concrete(tree)
        net, self._watched_by = _with_observers(tree)
        if len(net.events) > MOST_EVENTS:
            raise too_large(f"it has {len(net.events):,} basic events, and the limit is {MOST_EVENTS}")
        # A failed top event can be revived, so nothing may be forgotten.
        machine = build_machine(net, Options(OBSERVED, forget="never"))
        self._net = net
        self._stepper = stepper = Stepper(machine)
        self._top_is_down = stepper.function(machine.outputs[0])

        self._spares = {gate: spares for gate, spares in claimable_spares(tree).items() if gate in net.spares}
        places = {
            (variable.element, variable.local): stepper.index[name]
            for name, variable in machine.system.variables.items()
        }
        self._held_places = {gate: places[gate, "held"] for gate in net.spares}
        self._news_places = [places[observer, "news"] for observer in self._watched_by]
        self._instant_observers = [
            (name, stepper.function(machine.system.signal(observer, "sees")))
            for observer, name in self._watched_by.items()
            if not net.gates[observer].arguments
        ]

        self._plants: list[State] = []
        self._numbers: dict[State, Plant] = {}
        self._positions: dict[Holding, list[tuple[int, int]]] = {}
        self._moves: dict[tuple[Plant, Holding], list[Move] | None] = {}
        self._size = 0

    @property
    def states(self) -> int:
        """How many pairs of a plant and a holding have been looked at."""
        return len(self._moves)

    def holdings(self) -> list[Holding]:
        """Return every way to deal out the spares. The first gives out none, and leftmost spares come early."""
        holdings = [NO_SPARES]
        for gate, spares in self._spares.items():
            with_this_gate = []
            for spare in spares:
                for holding in holdings:
                    if all(claim.spare != spare for claim in holding):
                        with_this_gate.append(holding | {Claim(gate, spare)})
            holdings += with_this_gate
            if len(holdings) > MOST_HOLDINGS:
                raise too_large(f"its spares can be dealt out in more than {MOST_HOLDINGS:,} ways")
        return holdings

    def start(self) -> list[Move]:
        """Return the ways in which the coins of time 0 can fall."""
        return list(self._settled(self._stepper.initial, 1.0, frozenset()))

    def moves(self, plant: Plant, holding: Holding) -> list[Move] | None:
        """Return what can happen next. None if the top event is down, so that the system is lost if time passes."""
        key = plant, holding
        if key not in self._moves:
            self._count()
            state = self._state(plant, holding)
            self._moves[key] = None if self._top_is_down(state) else list(self._timed_moves(state))
        return self._moves[key]

    def still_down(self, plant: Plant, holding: Holding) -> frozenset[str]:
        """Return what the observers without a delay see, which is what they repeat before a retry."""
        state = self._state(plant, holding)
        return frozenset(name for name, sees in self._instant_observers if sees(state))

    def without_news(self, plant: Plant) -> Plant:
        """Return the plant with the same failures, and with nothing left to report."""
        values = list(self._plants[plant])
        for place in self._news_places:
            values[place] = False
        return self._number(tuple(values))

    def _timed_moves(self, state: State) -> Iterator[Move]:
        stepper = self._stepper
        for command in stepper.timed(state):
            for branch in command.branches:
                rate = stepper.function(branch.weight)(state)
                yield from self._settled(stepper.after(state, branch), rate, self._reported_in(command.step))

    def _settled(self, state: State, weight: float, reported: frozenset[str]) -> Iterator[Move]:
        """Take all the steps that need no time. The compiler has ordered all but the reports, which commute."""
        stepper = self._stepper
        unsettled = [(state, weight, reported)]
        while unsettled:
            state, weight, reported = unsettled.pop()
            if not weight:
                continue
            self._count()
            commands = stepper.instant(state)
            if not commands:
                yield Move(weight, self._plant_of(state), reported)
                continue
            command = commands[0]
            reported |= self._reported_in(command.step)
            for branch in command.branches:
                probability = stepper.function(branch.weight)(state)
                unsettled.append((stepper.after(state, branch), weight * probability, reported))

    def _reported_in(self, step: Step) -> frozenset[str]:
        if step.local == "reports" and step.element in self._watched_by:
            return frozenset([self._watched_by[step.element]])
        return frozenset()

    def _count(self) -> None:
        self._size += 1
        if self._size > MOST_STATES_AND_MOVES:
            raise too_large(f"its hidden model has more than {MOST_STATES_AND_MOVES:,} states and steps")

    # Between the machine's states, and plants with holdings

    def _state(self, plant: Plant, holding: Holding) -> State:
        if holding not in self._positions:
            self._positions[holding] = list(self._held_positions(holding))
        values = list(self._plants[plant])
        for place, position in self._positions[holding]:
            values[place] = position
        return tuple(values)

    def _held_positions(self, holding: Holding) -> Iterator[tuple[int, int]]:
        """Yield the place of each variable `held` that the holding sets, with its value."""
        net = self._net
        for claim in holding:
            if claim.gate in net.spares:  # otherwise nothing depends on the gate
                units = [net.user_name(unit) for unit in net.spares[claim.gate].inputs]
                yield self._held_places[claim.gate], units.index(claim.spare) + 1

    def _plant_of(self, state: State) -> Plant:
        values = list(state)
        for place in self._held_places.values():
            values[place] = self._stepper.initial[place]
        return self._number(tuple(values))

    def _number(self, state: State) -> Plant:
        if state not in self._numbers:
            self._numbers[state] = len(self._plants)
            self._plants.append(state)
        return self._numbers[state]


def _with_observers(tree: Tree) -> tuple[Net, dict[str, str]]:
    """Return the net with a helper gate for each observer and watched element, and what each of these reports."""
    named = list(dict.fromkeys(name for observer in tree.observers for name in observer.inputs))
    net = lower(tree, named, together=True)
    name_in_net = dict(zip(named, net.outputs[1:], strict=True))

    names = NameSupply(net.elements)
    elements = dict(net.elements)
    watched_by = {}
    for observer in tree.observers:
        arguments = () if observer.rate is None else (("rate", observer.rate),)
        for watched in observer.watched:
            name = names.fresh(observer.name)
            inputs = tuple(name_in_net[each] for each in (watched, *observer.needs))
            elements[name] = Gate(name, OBSERVER, inputs, arguments=arguments, where=observer.where)
            watched_by[name] = watched
    return replace(net, elements=elements, outputs=net.outputs[:1]), watched_by
