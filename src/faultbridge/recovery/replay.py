"""Play a sequence of failures through a tree and its recovery strategy.

The tree runs with its claims open, and at each choice we take the one that the strategy asks for.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Branch, Command
from faultbridge.compiler.options import Options
from faultbridge.compiler.rules import View, judged_after_claims
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.automaton_validation import faulty
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower
from faultbridge.model.semantics import NDDFT
from faultbridge.model.strategy import Recovery
from faultbridge.model.strategy_validation import validated
from faultbridge.model.tree import Claim, Distribution, Exponential, Transition, Tree, concrete
from faultbridge.recovery.control import ruled_gates
from faultbridge.recovery.counterexample import why_impossible
from faultbridge.recovery.results import Replay, ReplayStep
from faultbridge.support.errors import InputError, Location, suggestion


class Player:
    """Holds the compiled tree, so that many sequences can be played."""

    def __init__(self, tree: Tree, recovery: Recovery) -> None:
        self.tree = tree
        self.strategy = validated(tree, recovery)
        # For each automaton: its transitions, by their state and input.
        self.tables = [
            {(step.source, step.events): step for step in controller.automaton.transitions}
            for controller in self.strategy.automata
        ]
        self.gates_of_automata = {gate for controller in self.strategy.automata for gate in controller.gates}

        # Every gate and event is an output and stays relevant, so that each failure can be shown.
        tree = with_exponential_laws(concrete(tree))
        gates = [gate.name for gate in tree.gates]
        events = [event.name for event in tree.events]
        net = lower(tree, [*gates, *events], together=True)
        machine = build_machine(net, Options(NDDFT, forget="never", trace=True))
        self.stepper = Stepper(machine)
        self.top_status = machine.outputs[0]
        self.gate_statuses = dict(zip(gates, machine.outputs[1:], strict=False))
        self._rules = ruled_gates(net, self.strategy)
        judged_late = judged_after_claims(net)
        self._places_judged_late = [
            self.stepper.index[name]
            for name, variable in machine.system.variables.items()
            if variable.element in judged_late
        ]

    def spares_in_order(self, gate: str, before: State, now: State) -> list[str]:
        """Return the spares that a gate without an automaton would take `now`, in a step that began `before`."""
        system = self.stepper.machine.system
        if gate not in self._rules:
            return [system.net.user_name(unit) for unit in system.net.reads(gate)[1:]]

        seen = list(now)
        for place in self._places_judged_late:
            seen[place] = before[place]
        view = View(system, gate, values={})
        spares = []
        for unit, condition in self._rules[gate].options:
            if self.stepper.function(view.term(condition))(tuple(seen)):
                spares.append(system.net.user_name(unit))
        return spares

    def play(self, faults: Sequence[str], missed: Collection[str] = ()) -> Replay:
        """Fail these events in turn. `missed` names the PDEPs whose coins fall in the system's favour."""
        pdeps = [
            dependency.name for dependency in self.tree.dependencies if dependency.probability is not ONE
        ]
        # A delay gate fails in a step of its own, so it is named as an event is.
        can_be_named = [element.name for element in (*self.tree.events, *self.tree.delay_gates)]
        require_known(self.tree, faults, can_be_named, "basic event")
        require_known(self.tree, missed, pdeps, "PDEP")

        system = self.stepper.machine.system
        later = list(faults)
        at_start = set()
        while later and later[0] in system.net.coins:
            at_start.add(later.pop(0))
        spared = {*missed, *(set(system.net.coins) - at_start)}
        heads = {coin for coin, owner in system.coin_owners.items() if owner not in spared}

        run = _Run(self, heads)
        run.settle()
        not_failed = at_start.difference(*(step.events for step in run.steps))
        if not_failed:
            raise self.error(f'"{min(not_failed)}" cannot fail at time 0: its probability is 0')
        for event in later:
            run.fail(event)
        return Replay(tuple(run.steps), run.system_has_failed())

    def error(self, cause: str) -> InputError:
        return InputError(cause, Location(self.tree.source))


def require_known(tree: Tree, names: Collection[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f'the tree has no {kind} "{name}"{suggestion(name, known)}', Location(tree.source)
            )


def as_asked(branches: Sequence[Branch], heads: set[str]) -> Branch:
    """Return the branch with the fewest heads that were not asked for, and then the most that were."""
    return min(branches, key=lambda branch: (len(branch.heads - heads), -len(branch.heads)))


def with_exponential_laws(tree: Tree) -> Tree:
    """A replay has an order but no times, so any rate can stand for a law that the compiler does not take."""
    elements = dict(tree.elements)
    for event in tree.events:
        if isinstance(event.law, Distribution):
            elements[event.name] = replace(event, law=Exponential(ONE))
    return replace(tree, elements=elements)


class _Run:
    """One sequence in progress. `heads` are the coins that are to fall against the system."""

    def __init__(self, player: Player, heads: set[str]) -> None:
        self._player = player
        self._stepper = player.stepper
        self._heads = heads
        self._state = player.stepper.initial
        self._automaton_states = [controller.automaton.initial for controller in player.strategy.automata]
        self.steps: list[ReplayStep] = []

    def system_has_failed(self) -> bool:
        return bool(self._stepper.function(self._player.top_status)(self._state))

    def fail(self, event: str) -> None:
        """Fail one event, with all that follows before time passes again."""
        has_failed = self._stepper.function(self._stepper.machine.system.failed(event))
        if self.system_has_failed():
            raise self._player.error(f'"{event}" comes too late: the system has already failed')
        if has_failed(self._state):
            raise self._player.error(f'"{event}" comes too late: it has already failed')
        while not has_failed(self._state):  # once for each phase
            timed = self._stepper.timed(self._state)
            branches = [command.branches[0] for command in timed if command.step.element == event]
            if not branches and event in self._stepper.machine.system.net.delays:
                cause = "none of its inputs has failed, or a SEQ or MUTEX holds it back"
                raise self._player.error(f'"{event}" cannot fail at this point: {cause}')
            if not branches:
                raise self._player.error(
                    f'"{event}" cannot fail at this point: it is a cold spare, or has no rate, or a SEQ or '
                    "MUTEX holds it back. Events with a constant probability must come first"
                )
            self._take(as_asked(branches, self._heads))
            self.settle()

    def settle(self) -> None:
        """Take all the steps that need no time."""
        while not self.system_has_failed():
            commands = self._stepper.instant(self._state)
            if not commands:
                return
            self._take(as_asked(commands[0].branches, self._heads))

    def _take(self, branch: Branch) -> None:
        """Take one step of the tree, let the automaton answer, and note what has happened."""
        before = self._state
        failed_before = set(self._failed_gates())
        events, _ = self._stepper.happens(before, branch)
        self._state = self._stepper.after(before, branch)

        transitions = self._move_automata(events)
        wanted = [claim for transition in transitions for claim in transition.claims]
        made = self._make_claims(wanted, before)
        for transition in transitions:
            for claim in transition.claims:
                if claim not in made:
                    cause = why_impossible(self._stepper, before, claim, events, made)
                    history = [step.events for step in self.steps]
                    raise InputError([faulty(transition, cause, history)])

        newly_failed = tuple(gate for gate in self._failed_gates() if gate not in failed_before)
        if events or newly_failed or made:
            claims = (*wanted, *(claim for claim in made if claim not in wanted))
            self.steps.append(ReplayStep(events, claims, self._shown_state(), newly_failed))

    def _move_automata(self, events: frozenset[str]) -> list[Transition]:
        """Let each automaton read its share of the events, and return the transitions that are taken."""
        taken = []
        for number, controller in enumerate(self._player.strategy.automata):
            state = self._automaton_states[number]
            transition = self._player.tables[number].get((state, events & controller.events))
            if transition is not None:
                self._automaton_states[number] = transition.target
                taken.append(transition)
        return taken

    def _shown_state(self) -> str:
        """Return the state of a lone automaton as it is, and those of several as a list."""
        if len(self._automaton_states) == 1:
            return self._automaton_states[0]
        return ", ".join(map(str, self._automaton_states))

    def _failed_gates(self) -> list[str]:
        statuses = self._player.gate_statuses
        return [gate for gate, status in statuses.items() if self._stepper.function(status)(self._state)]

    def _make_claims(self, wanted: list[Claim], before: State) -> list[Claim]:
        """Let each gate that has lost its unit choose, and return the claims that were made."""
        made: list[Claim] = []
        while True:
            choices = self._stepper.instant(self._state)
            if not choices or choices[0].step.kind != "choice":
                return made
            gate = choices[0].step.element
            if gate in self._player.gates_of_automata:
                preferred = wanted
            else:
                spares = self._player.spares_in_order(gate, before, self._state)
                preferred = [Claim(gate, spare) for spare in spares]
            branch = self._choose(choices, preferred)
            made += self._claims_in(branch)
            self._state = self._stepper.after(self._state, branch)

    def _choose(self, choices: list[Command], preferred: list[Claim]) -> Branch:
        """Make the first of these claims that is on offer, and otherwise decline."""
        branches = [choice.branches[0] for choice in choices]
        offers = {claim: branch for branch in branches for claim in self._claims_in(branch)}
        for claim in preferred:
            if claim in offers:
                return offers[claim]
        declining = [branch for branch in branches if not self._claims_in(branch)]
        return (declining or branches)[0]

    def _claims_in(self, branch: Branch) -> tuple[Claim, ...]:
        _, claims = self._stepper.happens(self._state, branch)
        return claims
