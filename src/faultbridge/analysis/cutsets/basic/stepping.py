"""Step through the machine of a cluster, with the caller saying which cause happens next, and no other happening.

A *situation* is a state in which time passes, together with the coins that have been chosen to fall. All coins are
chosen before anything else happens, also those of PDEPs, which are tossed later. Until that choice is closed, the
situation has no state yet. Where simultaneous failures can take several orders, a step leads to several situations.

The machine comes from the templates, with every rate set to 1. So clusters that differ only in their rates share it.
Its don't-care propagation disables the events that can no longer matter, which no minimal piece has anyway.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from faultbridge.analysis.cutsets.basic.pieces import Cause, Outcomes, causes_in
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.control import Control
from faultbridge.compiler.machine import Branch, Command, Machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.expr import ONE, constant
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT_IN_FIXED_ORDER
from faultbridge.model.tree import Constant, Exponential
from faultbridge.reductions.ordering import settle_order
from faultbridge.reductions.shape import shape_of
from faultbridge.support.errors import LimitError, UnsupportedError
from faultbridge.support.graph import reachable

_HALF = constant(Fraction(1, 2))
_MOST_STATES_IN_AN_INSTANT = 20_000


class _Situation(NamedTuple):
    heads: int  # a bit for each cause that is a coin, and is to fall
    state: State | None


class _Move(NamedTuple):
    pace: float  # the share of its full rate at which the cause happens here
    branch: Branch


class Stepping:
    """Situations are known by their numbers, and causes by their positions in `causes`, which has their elements."""

    def __init__(self, machine: Machine, causes: Mapping[str, Cause]) -> None:
        system = machine.system
        self._stepper = Stepper(machine)
        self._outputs = [self._stepper.function(output) for output in machine.outputs]
        self._positions = {name: position for position, name in enumerate(causes)}
        self._coins = [position for position, cause in enumerate(causes.values()) if cause.is_coin]
        self.coin_members = sum(1 << position for position in self._coins)
        self._delays = system.net.delays

        # The coin of a house event is no cause. If it can fall at all, it always does.
        self._coin_bits = {coin: self._bit(owner) for coin, owner in system.coin_owners.items()}
        # The coin of a mask falls true if it does mask, so its cause is the other side.
        masks = set(system.net.masks)
        self._inverted = {
            coin for coin, owner in system.coin_owners.items() if owner in masks & causes.keys()
        }
        self._tossed_in: dict[str, set[str]] = {}  # by step
        # The coins whose step a restriction can remove. They are tossed anew then, and so are not drawn just once.
        self.tossed_anew = 0
        restricted = reachable(system.net.restrictions, system.net.prompt_causes)
        for command in machine.commands:
            heads = {coin for branch in command.branches for coin in branch.heads}
            self._tossed_in.setdefault(command.step.name, set()).update(heads)
            owners = {system.coin_owners[coin] for coin in heads}
            if command.timed:
                owners.add(command.step.element)
            for name in sorted(owners & system.net.user_defined):
                raise UnsupportedError(f'the gate "{name}" has coins or delays of its own')
            if command.timed:
                self.tossed_anew |= sum(map(self._bit, owners & restricted)) & self.coin_members

        self._situations: list[_Situation] = []
        self._numbers: dict[_Situation, int] = {}
        self._outcomes: list[int | None] = []
        self._moves: dict[int, dict[int, _Move]] = {}
        self._successors: dict[tuple[int, int], frozenset[int]] = {}
        self.start = self.with_coins(0)

    def with_coins(self, heads: int) -> frozenset[int]:
        """Return the situation in which further coins can be chosen, and those at time 0 if none is."""
        return self._at_rest(heads, self._stepper.initial) | {self._number(_Situation(heads, None))}

    def outcome(self, situation: int) -> int | None:
        """Return which outputs have failed; None while coins are still being chosen."""
        return self._outcomes[situation]

    def outcomes(self, situations: Iterable[int]) -> Outcomes:
        return frozenset(each for each in map(self._outcomes.__getitem__, situations) if each is not None)

    def next_causes(self, situation: int) -> Collection[int]:
        heads, state = self._situations[situation]
        if state is None:
            # Coins have no order, so each set of them is chosen in just one.
            return [position for position in self._coins if 1 << position > heads]
        return self._moves_from(situation).keys()

    def pace(self, situation: int, cause: int) -> float:
        """Return the share of its full rate at which a cause that is no coin can happen here."""
        move = self._moves_from(situation).get(cause)
        return 0.0 if move is None else move.pace

    def after(self, situation: int, cause: int) -> frozenset[int]:
        """Return the situations that the cause can lead to. There are none if it cannot happen here."""
        key = situation, cause
        if key not in self._successors:
            heads, state = self._situations[situation]
            if cause not in self.next_causes(situation):
                self._successors[key] = frozenset()
            elif state is None:
                self._successors[key] = self.with_coins(heads | 1 << cause)
            else:
                branch = self._moves[situation][cause].branch
                self._successors[key] = self._at_rest(heads, self._stepper.after(state, branch))
        return self._successors[key]

    def after_any(self, situations: Iterable[int], cause: int) -> frozenset[int]:
        return frozenset().union(*[self.after(situation, cause) for situation in situations])

    def _moves_from(self, situation: int) -> dict[int, _Move]:
        if situation not in self._moves:
            heads, state = self._situations[situation]
            if state is None:
                return {}
            moves = {}
            for command in self._stepper.timed(state):
                branch = self._chosen_branch(command, heads)
                if branch is not None:
                    step = command.step
                    pace = 1.0 if step.element in self._delays else self._stepper.function(step.rate)(state)
                    moves[self._positions[step.element]] = _Move(pace, branch)
            self._moves[situation] = moves
        return self._moves[situation]

    def _chosen_branch(self, command: Command, heads: int) -> Branch | None:
        """Return the branch in which the coins fall as they were chosen to."""
        tossed = self._tossed_in[command.step.name]
        if not tossed:
            return command.branches[0]
        chosen = {coin for coin in tossed if not self._coin_bits[coin] & ~heads}
        falling = chosen ^ (tossed & self._inverted)
        by_heads = {branch.heads: branch for branch in command.branches}
        if frozenset(falling) not in by_heads and not command.timed:
            # A coin that spares its event leaves the mask above it nothing to toss for.
            falling -= self._inverted
        return by_heads.get(frozenset(falling))

    def _at_rest(self, heads: int, state: State) -> frozenset[int]:
        """Take the steps that take no time, in every order, and return the situations in which that ends."""
        waiting = [(heads, state)]
        seen = set(waiting)
        resting = set()
        while waiting:
            heads, state = waiting.pop()
            commands = self._stepper.instant(state)
            if not commands:
                resting.add(self._number(_Situation(heads, state)))
            for command in commands:
                branch = self._chosen_branch(command, heads)
                assert branch is not None
                # An element's own toss is its only one. To forget how it fell lets equal situations meet.
                tosser = self._bit(command.step.element) if self._tossed_in[command.step.name] else 0
                onward = heads & ~tosser, self._stepper.after(state, branch)
                if onward not in seen:
                    seen.add(onward)
                    waiting.append(onward)
            if len(seen) > _MOST_STATES_IN_AN_INSTANT:
                raise LimitError(f"its simultaneous failures pass through over {len(seen) - 1:,} states")
        return frozenset(resting)

    def _number(self, situation: _Situation) -> int:
        number = self._numbers.setdefault(situation, len(self._situations))
        if number == len(self._situations):
            self._situations.append(situation)
            self._outcomes.append(None if situation.state is None else self._outcome_of(situation.state))
        return number

    def _outcome_of(self, state: State) -> int:
        return sum(1 << position for position, has_failed in enumerate(self._outputs) if has_failed(state))

    def _bit(self, name: str) -> int:
        return 1 << self._positions[name] if name in self._positions else 0


class SteppingCache:
    """Compiles each shape of cluster once. `control` is the recovery strategy, if there is one."""

    def __init__(self, control: Control | None) -> None:
        self._control = control
        self._by_shape: dict[Hashable, Stepping] = {}

    def get(self, cluster: Net, time: float | None) -> tuple[Stepping, list[Cause]]:
        """Return the stepping of a cluster, and the causes that its positions stand for."""
        by_name = causes_in(cluster, time)
        plain = _with_plain_laws(cluster, by_name)
        shape = shape_of(plain)
        causes = {name: by_name[name] for name in shape.names if name in by_name}

        control = self._control and self._control.within(cluster)
        if control is not None and control.commanded:
            return Stepping(build_machine(plain, control.options(plain)), causes), list(causes.values())
        key = shape, tuple(shape.values.values())
        if key not in self._by_shape:
            self._by_shape[key] = Stepping(self._in_fixed_order(plain), causes)
        return self._by_shape[key], list(causes.values())

    def _in_fixed_order(self, net: Net) -> Machine:
        if self._control is not None:
            return build_machine(net, Options(NDDFT_IN_FIXED_ORDER))
        # Of all reductions, only this one keeps each event apart from all others.
        net, order_free = settle_order(net)
        return build_machine(net, Options(order_free=order_free))


def _with_plain_laws(cluster: Net, causes: Mapping[str, Cause]) -> Net:
    """Let each lifetime be exponential with rate 1, and each coin fair, so that a certain one too can be left out."""
    elements = dict(cluster.elements)
    for name, cause in causes.items():
        if name in cluster.events:
            law = Constant(_HALF) if cause.is_coin else Exponential(ONE)
            elements[name] = replace(cluster.events[name], law=law)
        elif name in cluster.dependencies:
            elements[name] = replace(cluster.dependencies[name], probability=_HALF)
        elif cause.is_coin:
            elements[name] = replace(cluster.gates[name], arguments=(("masking", _HALF),))
    return replace(cluster, elements=elements)
