"""What is wrong with an automaton that can be seen without running it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from faultbridge.model.tree import RecoveryAutomaton, Transition, Tree
from faultbridge.support.errors import InputError, Problem, suggestion

Faults = Sequence[frozenset[str]]


def show_faults(faults: Faults) -> str:
    return ", then ".join(" + ".join(sorted(events)) for events in faults)


def faulty(transition: Transition, cause: str, faults: Faults | None) -> Problem:
    reached = "No fault sequence leads to its state"
    if faults is not None:
        reached = f"A fault sequence that reaches it: {show_faults([*faults, transition.events])}"
    return Problem(f"the transition {transition} {cause}. {reached}", transition.where)


def validate(tree: Tree, automaton: RecoveryAutomaton) -> None:
    found = list(_faults(tree, automaton))
    if found:
        paths = _paths(automaton)
        raise InputError(
            faulty(transition, cause, paths.get(transition.source)) for transition, cause in found
        )


def _faults(tree: Tree, automaton: RecoveryAutomaton) -> Iterator[tuple[Transition, str]]:
    events = {event.name for event in tree.events}
    spares = {gate.name: gate.inputs[1:] for gate in tree.spare_gates}
    seen: dict[tuple[str, frozenset[str]], Transition] = {}
    for transition in automaton.transitions:
        if (first := seen.setdefault((transition.source, transition.events), transition)) is not transition:
            line = f" on line {first.where.line}" if first.where.line else ""
            yield transition, f"has the same state and input as {first}{line}"
        if not transition.events:
            yield transition, "reads no event"
        for name in sorted(transition.events - events):
            yield transition, f'names "{name}", which is no basic event of the tree{suggestion(name, events)}'
        for claim in transition.claims:
            if claim.gate not in spares:
                hint = suggestion(claim.gate, spares)
                yield transition, f'names "{claim.gate}", which is no spare gate of the tree{hint}'
            elif claim.spare not in spares[claim.gate]:
                known = ", ".join(spares[claim.gate]) or "none"
                yield (
                    transition,
                    f'names "{claim.spare}", which is no spare of "{claim.gate}" (it has {known})',
                )
        if len(transition.claims) > 1:
            for role in ("gate", "spare"):
                for name, count in Counter(getattr(claim, role) for claim in transition.claims).items():
                    if count > 1:
                        yield (
                            transition,
                            f'makes an impossible claim: it names the {role} "{name}" {count} times',
                        )


def _paths(automaton: RecoveryAutomaton) -> dict[str, Faults]:
    """Return a short way to each state, on which no event fails twice if that can be helped."""
    leaving: dict[str, list[Transition]] = {}
    for transition in automaton.transitions:
        leaving.setdefault(transition.source, []).append(transition)
    paths: dict[str, Faults] = {automaton.initial: []}
    for repeats in (False, True):
        queue = list(paths)
        for state in queue:
            for step in leaving.get(state, ()):
                if step.target not in paths and (repeats or all(map(step.events.isdisjoint, paths[state]))):
                    paths[step.target] = [*paths[state], step.events]
                    queue.append(step.target)
    return paths
