"""Find a sequence of failures on which an automaton makes an impossible claim, and say why it is impossible."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.automaton_validation import Faults, faulty
from faultbridge.model.expr import Expr, symbol
from faultbridge.model.net import Net
from faultbridge.model.strategy import Controller
from faultbridge.model.tree import Claim, Transition
from faultbridge.recovery.factors import claimed_unit
from faultbridge.recovery.top_failure import TopFailure, failed_outputs
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import Problem


def find_counterexample(net: Net, options: Options, top_failure: TopFailure) -> Problem | None:
    """Search one cluster in closed loop, breadth first, so that the sequence is a shortest one.

    Return None if all its impossible claims come after the system has failed, where they do not count.
    """
    stage("looking for the fault sequence that leads to an impossible claim")
    machine = build_machine(net, replace(options, trace=True, mark_impossible_claims=True))
    stepper = Stepper(machine)
    follows_impossible_claim = stepper.function(symbol(machine.illegal or ""))

    histories: dict[State, Faults] = {stepper.initial: []}
    queue = [stepper.initial]
    for state in queue:  # the list grows as we go
        if top_failure.follows_from(failed_outputs(stepper, state)):
            continue
        history = histories[state]
        for command in stepper.enabled(state):
            for branch in command.branches:
                after = stepper.after(state, branch)
                events, claims_made = stepper.happens(state, branch)
                if follows_impossible_claim(after):
                    transition, claim = _claim_not_made(options, net, [*history, events], claims_made)
                    cause = why_impossible(stepper, state, claim, events, claims_made)
                    return faulty(transition, cause, history)
                if after not in histories:
                    histories[after] = [*history, events] if events else history
                    queue.append(after)
    return None


def why_impossible(
    stepper: Stepper, state: State, claim: Claim, failing: Collection[str], made: Collection[Claim]
) -> str:
    """Say why a claim could not be made in the step from `state`, in which the `failing` events fail.

    `made` are the claims that were made in that step.
    """

    def holds(condition: Expr) -> bool:
        return bool(stepper.function(condition)(state))

    system = stepper.machine.system
    unit = claimed_unit(system.net, claim)
    winners = [other.gate for other in made if other.spare == claim.spare]
    if holds(system.failed(claim.gate)):
        reason = f'"{claim.gate}" has failed for good'
    elif any(holds(system.uses(gate, unit)) for gate in system.net.claimants[unit]):
        reason = f'"{claim.spare}" was already in use'
    elif winners:
        reason = f'"{winners[0]}" takes "{claim.spare}" in the same step'
    elif holds(system.taken(unit)) or claim.spare in failing:
        reason = f'"{claim.spare}" has failed, or was used before'
    else:
        reason = f'"{claim.gate}" has not lost its unit, or "{claim.spare}" fails in the same step'
    return f'makes the impossible claim "{claim}": {reason}'


def _claim_not_made(
    options: Options, net: Net, faults: Faults, made: Collection[Claim]
) -> tuple[Transition, Claim]:
    """Return the transition of the user's that makes an impossible claim in the last of these steps."""
    for observer in options.observers:
        transition = _last_transition(observer.origin, faults)
        if transition is None:
            continue
        for claim in transition.claims:
            if claim.gate in net.spares and claim not in made:
                return transition, claim
    raise AssertionError("a step is marked for an impossible claim, but has none")


def _last_transition(controller: Controller, faults: Faults) -> Transition | None:
    """Return the transition that an automaton takes in the last of these steps, if it takes one."""
    automaton = controller.automaton
    table = {(transition.source, transition.events): transition for transition in automaton.transitions}
    state = automaton.initial
    taken = None
    for events in faults:
        taken = table.get((state, events & controller.events))
        if taken is not None:
            state = taken.target
    return taken
