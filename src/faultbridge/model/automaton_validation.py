"""Find what is wrong with a recovery automaton, as far as that can be seen without running it."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence

from faultbridge.model.strategy import Controller
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition, Tree
from faultbridge.support.errors import InputError, Problem, suggestion

# A fault sequence: for each step, the events that fail in it.
Faults = Sequence[frozenset[str]]


class ImpossibleClaimError(InputError):
    """Running an automaton has led to a claim that cannot be made."""


def show_faults(faults: Faults) -> str:
    """Spell a fault sequence, as in "A, then B + C"."""
    steps = [" + ".join(sorted(events)) for events in faults]
    return ", then ".join(steps)


def faulty(transition: Transition, cause: str, faults: Faults | None) -> Problem:
    """Return the problem with a transition. `faults` lead to its source state; None if nothing does."""
    if faults is None:
        example = "No fault sequence leads to its state"
    else:
        example = f"A fault sequence that reaches it: {show_faults([*faults, transition.events])}"
    return Problem(f"the transition {transition} {cause}. {example}", transition.where)


def automaton_problems(tree: Tree, controller: Controller) -> list[Problem]:
    """Return a problem for each transition that does not fit the tree."""
    findings = list(_findings(tree, controller))
    if not findings:
        return []
    sequences = _fault_sequences(controller.automaton)
    return [faulty(transition, cause, sequences.get(transition.source)) for transition, cause in findings]


def _findings(tree: Tree, controller: Controller) -> Iterator[tuple[Transition, str]]:
    """Yield each faulty transition, once with each thing that is wrong with it."""
    events = {event.name for event in tree.events}
    spares_of_gate = {gate.name: gate.inputs[1:] for gate in tree.spare_gates}
    first_transitions: dict[tuple[str, frozenset[str]], Transition] = {}  # by their state and input

    for transition in controller.automaton.transitions:
        first = first_transitions.setdefault((transition.source, transition.events), transition)
        if first is not transition:
            line = f" on line {first.where.line}" if first.where.line else ""
            yield transition, f"has the same state and input as {first}{line}"
        if not transition.events:
            yield transition, "reads no event"
        for name in sorted(transition.events - events):
            yield transition, f'names "{name}", which is no basic event of the tree{suggestion(name, events)}'
        for cause in _claim_faults(transition.claims, spares_of_gate):
            yield transition, cause
        for name in sorted((transition.events & events) - controller.events):
            yield transition, f'names "{name}", which is not among the events that its automaton reads'
        for claim in transition.claims:
            if claim.gate in spares_of_gate and claim.gate not in controller.gates:
                yield (
                    transition,
                    f'names "{claim.gate}", which is not among the gates that its automaton commands',
                )


def _claim_faults(claims: Sequence[Claim], spares_of_gate: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for claim in claims:
        if claim.gate not in spares_of_gate:
            hint = suggestion(claim.gate, spares_of_gate)
            yield f'names "{claim.gate}", which is no spare gate of the tree{hint}'
        elif claim.spare not in spares_of_gate[claim.gate]:
            spares = ", ".join(spares_of_gate[claim.gate]) or "none"
            yield f'names "{claim.spare}", which is no spare of "{claim.gate}" (it has {spares})'
    if len(claims) > 1:
        yield from _repetitions("gate", [claim.gate for claim in claims])
        yield from _repetitions("spare", [claim.spare for claim in claims])


def _repetitions(role: str, names: list[str]) -> Iterator[str]:
    """In one step a gate claims one spare, and a spare goes to one gate."""
    for name, count in Counter(names).items():
        if count > 1:
            yield f'makes an impossible claim: it names the {role} "{name}" {count} times'


def _fault_sequences(automaton: RecoveryAutomaton) -> dict[str, Faults]:
    """Return a short fault sequence to each state that can be reached.

    A sequence in which an event fails twice cannot happen, and makes a poor example. So a first breadth-first
    search avoids these, and a second one takes them for the states that are left.
    """
    leaving: dict[str, list[Transition]] = {}
    for transition in automaton.transitions:
        leaving.setdefault(transition.source, []).append(transition)

    sequences: dict[str, Faults] = {automaton.initial: []}
    for may_fail_twice in (False, True):
        queue = deque(sequences)
        while queue:
            state = queue.popleft()
            so_far = sequences[state]
            for transition in leaving.get(state, ()):
                if transition.target in sequences:
                    continue
                if may_fail_twice or all(transition.events.isdisjoint(events) for events in so_far):
                    sequences[transition.target] = [*so_far, transition.events]
                    queue.append(transition.target)
    return sequences
