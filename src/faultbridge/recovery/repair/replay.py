"""Play a sequence of failures, repairs and inspections through a tree with repair and its rules.

The machine is that of the closed loop. Each step of a replay shows how one state at rest differs from the one before.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Branch
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.expr import ONE, Expr
from faultbridge.model.lowering import lower
from faultbridge.model.semantics import DFT
from faultbridge.model.strategy import Recovery
from faultbridge.model.switching import ruled_switching
from faultbridge.model.tree import Claim, Exponential, Tree, concrete
from faultbridge.recovery.replay import as_asked, require_known, with_exponential_laws
from faultbridge.recovery.results import Replay, ReplayStep
from faultbridge.support.errors import InputError, Location

T = TypeVar("T")

_REPAIR = "repair:"  # before the name of an event


class RepairPlayer:
    """Holds the compiled tree, so that many sequences can be played."""

    def __init__(self, tree: Tree, recovery: Recovery) -> None:
        self._tree = tree
        switching = ruled_switching(tree, recovery)
        events = [event.name for event in tree.events]
        gates = [gate.name for gate in tree.gates]
        self._net = net = lower(_without_times(concrete(tree)), [*events, *gates])
        machine = build_machine(net, Options(DFT, switching=switching, read_at_rest=True))
        self._stepper = Stepper(machine)
        self._top, *statuses = machine.outputs
        self._events = dict(zip(events, statuses, strict=False))
        self._gates = dict(zip(gates, statuses[len(events) :], strict=True))
        self._uses = {
            Claim(name, net.user_name(unit)): machine.system.uses(name, unit)
            for name, gate in net.spares.items()
            for unit in gate.inputs[1:]
        }

    def play(self, happenings: Sequence[str], missed: Collection[str] = ()) -> Replay:
        """Each happening is an event that fails, "repair:" and an event, or an inspection that comes."""
        tree = self._tree
        repairs = [_REPAIR + name for name in self._events]
        known = [*self._events, *(each.name for each in tree.inspections), *repairs]
        require_known(tree, happenings, known, "basic event or inspection")
        pdeps = [dependency.name for dependency in tree.dependencies if dependency.probability is not ONE]
        require_known(tree, missed, pdeps, "PDEP")

        later = list(happenings)
        at_start = set()
        while later and later[0] in self._net.coins:
            at_start.add(later.pop(0))
        spared = {*missed, *(set(self._net.coins) - at_start)}
        owners = self._stepper.machine.system.coin_owners
        heads = {coin for coin, owner in owners.items() if owner not in spared}

        state = self._at_rest(self._stepper.initial, heads)
        start = self._step(self._stepper.initial, state)
        if not at_start <= start.events:
            raise self._error(f'"{min(at_start - start.events)}" cannot fail at time 0: its probability is 0')
        steps = [start] if start.events else []
        for happening in later:
            before, state = state, self._after(state, happening, heads)
            steps.append(self._step(before, state))
        return Replay(tuple(steps), self._holds(self._top, state), with_repair=True)

    def _after(self, state: State, happening: str, heads: set[str]) -> State:
        if happening in self._events:
            return self._after_failure(state, happening, heads)
        if happening in self._tree.elements:  # without an alarm, an inspection has no step
            return self._after_step(state, happening, "acts", heads) or state
        event = happening.removeprefix(_REPAIR)
        repaired = self._after_step(state, event, "repaired", heads)
        if repaired is None:
            raise self._error(
                f'"{event}" cannot be repaired at this point: it is not broken, has no repair time, is held down, '
                "or waits for its crew or for an inspection"
            )
        return repaired

    def _after_failure(self, state: State, event: str, heads: set[str]) -> State:
        if self._holds(self._events[event], state):
            raise self._error(f'"{event}" comes too late: it is down already')
        while not self._holds(self._events[event], state):  # once for each phase
            worn = self._after_step(state, event, "wears", heads)
            if worn is None:
                raise self._error(
                    f'"{event}" cannot fail at this point: it is a cold spare, or has no rate, or a SEQ or '
                    "MUTEX holds it back. Events with a constant probability must come first"
                )
            state = worn
            if event in self._net.common_causes:
                break  # it breaks its members, and is never down itself
        return state

    def _after_step(self, state: State, element: str, local: str, heads: set[str]) -> State | None:
        """Take a timed step of an element's template, and all that follows. Return None if it is not possible."""
        branches: list[Branch] = []
        for command in self._stepper.timed(state):
            if (command.step.element, command.step.local) == (element, local):
                branches += [each for each in command.branches if self._stepper.weight(state, each).value]
        if not branches:
            return None
        return self._at_rest(self._stepper.after(state, as_asked(branches, heads)), heads)

    def _at_rest(self, state: State, heads: set[str]) -> State:
        while commands := self._stepper.instant(state):
            state = self._stepper.after(state, as_asked(commands[0].branches, heads))
        return state

    def _step(self, before: State, after: State) -> ReplayStep:
        def turned_on(terms: dict[T, Expr], old: State, new: State) -> tuple[T, ...]:
            return tuple(
                key for key, term in terms.items() if self._holds(term, new) and not self._holds(term, old)
            )

        statuses = self._events | self._gates
        given_up = turned_on(self._uses, after, before)
        return ReplayStep(
            events=frozenset(turned_on(self._events, before, after)),
            claims=turned_on(self._uses, before, after),
            state="",
            gates=turned_on(self._gates, before, after),
            frees=tuple(claim for claim in given_up if not self._holds(statuses[claim.spare], after)),
            events_up=frozenset(turned_on(self._events, after, before)),
            gates_up=turned_on(self._gates, after, before),
        )

    def _holds(self, term: Expr, state: State) -> bool:
        return bool(self._stepper.function(term)(state))

    def _error(self, cause: str) -> InputError:
        return InputError(cause, Location(self._tree.source))


def _without_times(tree: Tree) -> Tree:
    """A replay has an order but no times, so each inspection can come in one step, whenever it is named."""
    elements = dict(tree.elements)
    for inspection in tree.inspections:
        elements[inspection.name] = replace(inspection, schedule=Exponential(ONE))
    return with_exponential_laws(replace(tree, elements=elements))
