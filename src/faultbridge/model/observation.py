"""What partial observation needs of a tree, and of a report automaton. The solver and the simulator share this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from faultbridge.model.expr import ZERO
from faultbridge.model.gate_table import NEGATING_KINDS, PRIORITY_KINDS
from faultbridge.model.report_automaton import Answer, Report, ReportAutomaton
from faultbridge.model.tree import Element, Tree
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.graph import reachable


def claimable_spares(tree: Tree) -> dict[str, list[str]]:
    """Return each spare gate with the spares that it can get. No gate ever gives up its primary."""
    primaries = {gate.inputs[0] for gate in tree.spare_gates}
    return {gate.name: [unit for unit in gate.inputs if unit not in primaries] for gate in tree.spare_gates}


def refuse_unsupported(tree: Tree) -> None:
    """Refuse the elements that have no meaning beside late claims."""
    problems = [
        Problem(f"with observers, {cause}", element.where, element.name)
        for element, cause in _obstacles(tree)
    ]
    if problems:
        raise UnsupportedError(problems)


def _obstacles(tree: Tree) -> Iterator[tuple[Element, str]]:
    revivable = _revivable(tree)
    for gate in tree.gates:
        if tree.library.gates[gate.kind].user_defined:
            yield gate, "a library's own gate is not supported"
        elif gate.kind in NEGATING_KINDS:
            yield gate, "NOT and XOR are not supported"
        elif gate.kind in PRIORITY_KINDS and gate.name in revivable:
            yield gate, "a priority gate cannot be above a spare gate, whose failure a late claim may undo"
    for dependency in tree.dependencies:
        if dependency.trigger in revivable:
            yield (
                dependency,
                "a trigger cannot be at or above a spare gate, whose failure a late claim may undo",
            )
    for restriction in tree.restrictions:
        yield restriction, "SEQ and MUTEX are not supported"
    for rate_dependency in tree.rate_dependencies:
        yield rate_dependency, "an RDEP is not supported"
    if tree.repairable:
        repaired = [
            event for event in tree.events if event.repair is not None and event.repair.rate is not ZERO
        ]
        yield repaired[0], "repair is not supported"


def _revivable(tree: Tree) -> set[str]:
    """Return the spare gates and the gates above them. A delay gate stays failed, and so ends the way up."""
    delays = {gate.name for gate in tree.delay_gates}
    readers: dict[str, list[str]] = {name: [] for name in tree.elements}
    for gate in tree.gates:
        if gate.name not in delays:
            for name in gate.inputs:
                readers[name].append(gate.name)
    return reachable([gate.name for gate in tree.spare_gates], readers.__getitem__)


def validate(tree: Tree, automaton: ReportAutomaton) -> None:
    """Raise an InputError that lists each transition which does not fit the tree."""
    if not tree.observers:
        raise InputError("the strategy acts on reports, but the tree has no observer", Location(tree.source))

    spares_of_gate = claimable_spares(tree)
    problems = []
    seen: set[tuple[str, Report]] = set()
    for transition in automaton.transitions:
        causes = [
            *_report_faults(tree, transition.report, automaton.retries),
            *_answer_faults(transition.answer, spares_of_gate),
        ]
        if (transition.source, transition.report) in seen:
            causes.append("has the same state and report as an earlier one")
        seen.add((transition.source, transition.report))
        for cause in causes:
            subject = f'the transition from "{transition.source}" on {transition.report}'
            problems.append(Problem(f"{subject} {cause}", transition.where))
    if problems:
        raise InputError(problems)


def _report_faults(tree: Tree, report: Report, retries: int) -> Iterator[str]:
    watched = {name for observer in tree.observers for name in observer.watched}
    watched_at_once = {
        name for observer in tree.observers if observer.rate is None for name in observer.watched
    }
    comes_at_once = report.again or len(report.elements) > 1
    for name in sorted(report.elements):
        if name not in watched:
            yield f'names "{name}", which no observer watches{suggestion(name, watched)}'
        elif comes_at_once and name not in watched_at_once:
            yield f'can never fire: "{name}" is reported after a delay, and such a report comes alone and once'
    if report.again and not retries:
        yield 'can never fire: it is a retry, and "retries" is 0'


def _answer_faults(answer: Answer, spares_of_gate: dict[str, list[str]]) -> Iterator[str]:
    for action in (*answer.frees, *answer.claims):
        if action.gate not in spares_of_gate:
            hint = suggestion(action.gate, spares_of_gate)
            yield f'names "{action.gate}", which is no spare gate of the tree{hint}'
        elif action.spare not in spares_of_gate[action.gate]:
            spares = ", ".join(spares_of_gate[action.gate]) or "none"
            yield f'names "{action.spare}", which is no spare that "{action.gate}" can get (it has {spares})'

    # A gate holds one spare, and a spare serves one gate.
    gates = Counter(claim.gate for claim in answer.claims)
    units = Counter(claim.spare for claim in answer.claims)
    for name, count in (*gates.items(), *units.items()):
        if count > 1:
            yield f'names "{name}" in {count} claims'
