"""Find the fault sequence on which an automaton makes an impossible claim."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.automaton_validation import Faults, faulty
from faultbridge.model.expr import symbol
from faultbridge.model.net import Net
from faultbridge.model.tree import Claim, Gate, RecoveryAutomaton, Transition
from faultbridge.reductions.clusters import Split
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError
from faultbridge.support.graph import postorder


def fails_top(top: str, gates: Mapping[str, Gate]) -> Callable[[frozenset[str]], bool]:
    """Return a test of whether these inputs of the static gates fail the top event, whatever the others do."""
    order = [
        name for name in postorder([top], lambda n: gates[n].inputs if n in gates else ()) if name in gates
    ]

    @cache
    def test(inputs: frozenset[str]) -> bool:
        failed = set(inputs)
        for gate in map(gates.__getitem__, order if inputs else ()):
            needed = {"or": 1, "vot": gate.threshold}.get(gate.kind, len(gate.inputs))
            if gate.kind not in ("not", "xor") and len(failed.intersection(gate.inputs)) >= needed:
                failed.add(gate.name)
        return top in failed

    return test


def failed_outputs(stepper: Stepper, state: State) -> frozenset[str]:
    machine = stepper.machine
    pairs = zip(machine.system.net.outputs, machine.outputs, strict=True)
    return frozenset(name for name, status in pairs if stepper.function(status)(state))


def impossible(stepper: Stepper, state: State, claim: Claim, failing: Iterable[str]) -> str:
    """Say why a claim could not be made in the step from `state`."""
    system = stepper.machine.system
    gate = system.net.spares[claim.gate]
    unit = next(unit for unit in gate.inputs if system.net.user_name(unit) == claim.spare)
    if stepper.function(system.failed(claim.gate))(state):
        why = f'"{claim.gate}" has failed for good'
    elif any(stepper.function(system.uses(rival, unit))(state) for rival in system.net.claimants[unit]):
        why = f'"{claim.spare}" was already in use'
    elif stepper.function(system.taken(unit))(state) or claim.spare in failing:
        why = f'"{claim.spare}" has failed, or was used before'
    else:
        why = f'"{claim.gate}" has not lost its unit, or "{claim.spare}" fails in the same step'
    return f'makes the impossible claim "{claim}": {why}'


def raise_impossible_claim(
    net: Net, options: Options, automaton: RecoveryAutomaton, pieces: Split | None
) -> None:
    """Raise for the shortest such sequence in a cluster. What follows the system's failure does not count."""
    stage("looking for the fault sequence that leads to an impossible claim")
    machine = build_machine(net, replace(options, trace=True))
    stepper = Stepper(machine)
    marked = stepper.function(symbol(machine.illegal or ""))
    over = fails_top(pieces.top, pieces.gates) if pieces else fails_top(net.outputs[0], {})
    paths: dict[State, Faults] = {stepper.initial: []}
    queue = [stepper.initial]
    for state in queue:
        for command in () if over(failed_outputs(stepper, state)) else stepper.enabled(state):
            for branch in command.branches:
                after = stepper.after(state, branch)
                events, made = stepper.happens(state, branch)
                if marked(after):
                    transition = _last_transition(automaton, [*paths[state], events])
                    claim = next(claim for claim in transition.claims if claim not in made)
                    raise InputError(
                        [faulty(transition, impossible(stepper, state, claim, events), paths[state])]
                    )
                if after not in paths:
                    paths[after] = [*paths[state], events] if events else paths[state]
                    queue.append(after)


def _last_transition(automaton: RecoveryAutomaton, faults: Faults) -> Transition:
    table = {(transition.source, transition.events): transition for transition in automaton.transitions}
    state = automaton.initial
    for events in faults[:-1]:
        state = table[state, events].target if (state, events) in table else state
    return table[state, faults[-1]]
