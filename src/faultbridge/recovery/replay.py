"""Play a fault sequence through a tree and its recovery automaton."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Branch
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import Stepper
from faultbridge.model.automaton_validation import faulty, validate
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower
from faultbridge.model.semantics import (
    NDDFT,
)
from faultbridge.model.tree import Claim, Distribution, Exponential, RecoveryAutomaton, Tree, concrete
from faultbridge.recovery.counterexample import impossible
from faultbridge.recovery.results import Replay, ReplayStep
from faultbridge.support.errors import InputError, Location, suggestion


class Player:
    """Holds the compiled tree, so that many sequences can be played."""

    def __init__(self, tree: Tree, automaton: RecoveryAutomaton) -> None:
        validate(tree, automaton)
        self._tree, self._automaton = tree, automaton
        self._table = {(t.source, t.events): t for t in automaton.transitions}
        tree = concrete(tree)
        untimed = {
            e.name: replace(e, law=Exponential(ONE)) for e in tree.events if isinstance(e.law, Distribution)
        }
        self._gates = [gate.name for gate in tree.gates]
        net = lower(
            replace(tree, elements={**tree.elements, **untimed}),
            [*self._gates, *(event.name for event in tree.events)],
            together=True,
        )
        self._stepper = Stepper(build_machine(net, Options(NDDFT, forget="never", trace=True)))

    def play(self, faults: Sequence[str], missed: Collection[str] = ()) -> Replay:
        """`missed` names the PDEPs whose coins fall in the system's favour."""
        net, system = self._stepper.machine.system.net, self._stepper.machine.system
        pdeps = [d.name for d in self._tree.dependencies if d.probability is not ONE]
        for names, known, what in (
            (faults, [e.name for e in self._tree.events], "basic event"),
            (missed, pdeps, "PDEP"),
        ):
            for name in names:
                if name not in known:
                    raise self._error(f'the tree has no {what} "{name}"{suggestion(name, known)}')
        faults, tossed = list(faults), set()
        while faults and faults[0] in net.coins:
            tossed.add(faults.pop(0))
        tails = {*missed, *(set(net.coins) - tossed)}
        self._heads = {coin for coin, element in system.coin_owners.items() if element not in tails}
        self._state, self._at = self._stepper.initial, self._automaton.initial
        self._steps: list[ReplayStep] = []
        self._instant(None)
        if absent := tossed.difference(*(step.events for step in self._steps)):
            raise self._error(f'"{min(absent)}" cannot fail at time 0: its probability is 0')
        for name in faults:
            self._fail(name)
        return Replay(tuple(self._steps), self._holds(0))

    def _error(self, cause: str) -> InputError:
        return InputError(cause, Location(self._tree.source))

    def _holds(self, output: int) -> bool:
        return bool(self._stepper.function(self._stepper.machine.outputs[output])(self._state))

    def _likeliest(self, branches: Sequence[Branch]) -> Branch:
        return min(branches, key=lambda branch: (len(branch.heads - self._heads), -len(branch.heads)))

    def _fail(self, name: str) -> None:
        stepper = self._stepper
        failed = stepper.function(stepper.machine.system.failed(name))
        if self._holds(0) or failed(self._state):
            raise self._error(
                f'"{name}" comes too late: {"the system" if self._holds(0) else "it"} has already failed'
            )
        while not failed(self._state):  # once for each phase
            branches = [c.branches[0] for c in stepper.timed(self._state) if c.step.element == name]
            if not branches:
                raise self._error(
                    f'"{name}" cannot fail at this point: it is a cold spare, or has no rate, or a SEQ or MUTEX '
                    "holds it back. Events with a constant probability must come first"
                )
            self._instant(self._likeliest(branches))

    def _instant(self, branch: Branch | None) -> None:
        """Take a step, and all that follows before time passes."""
        stepper = self._stepper
        while True:
            if branch is None:
                commands = stepper.instant(self._state)
                if not commands or self._holds(0):
                    return
                branch = self._likeliest(commands[0].branches)
            self._round(branch)
            branch = None

    def _round(self, branch: Branch) -> None:
        stepper, before = self._stepper, self._state
        earlier = [self._holds(1 + position) for position in range(len(self._gates))]
        events, _ = stepper.happens(before, branch)
        transition = self._table.get((self._at, events))
        wanted = transition.claims if transition else ()
        made: list[Claim] = []
        self._state = stepper.after(before, branch)
        while (commands := stepper.instant(self._state)) and commands[0].step.kind == "choice":
            offers = [(stepper.happens(self._state, c.branches[0])[1], c.branches[0]) for c in commands]
            claims, chosen = max(offers, key=lambda offer: offer[0][0] in wanted if offer[0] else 0.5)
            made += claims
            self._state = stepper.after(self._state, chosen)
        if transition:
            for claim in wanted:
                if claim not in made:
                    cause = impossible(stepper, before, claim, events)
                    raise InputError([faulty(transition, cause, [step.events for step in self._steps])])
            self._at = transition.target
        gates = tuple(g for at, g in enumerate(self._gates) if self._holds(1 + at) and not earlier[at])
        if events or gates:
            self._steps.append(ReplayStep(events, wanted, self._at, gates))
