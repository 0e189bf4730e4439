"""Merge the decisions of a strategy into the states of a report automaton.

Two decisions can share a state unless some sequence of reports that both can hear needs different answers. An
answer names only what changes, so it means the same along every history that leads to it.
"""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.report_automaton import Answer, Reaction, Report, ReportAutomaton
from faultbridge.model.tree import Claim
from faultbridge.recovery.merging import Row, merge
from faultbridge.recovery.observation.beliefs import Decision
from faultbridge.recovery.observation.hidden_model import Holding
from faultbridge.support.graph import postorder


def minimised(start: Decision, retries: int) -> ReportAutomaton:
    """Return an automaton that answers every possible sequence of reports as the decisions do."""
    reports: dict[Report, int] = {}
    answers = {Answer(): 0}
    rows: list[Row] = []
    numbers: dict[frozenset[object], int] = {}  # decisions with the same future share a row
    row_of: dict[Decision, int] = {}
    for decision in postorder([start], lambda earlier: [later for _, later in _demands(earlier)]):
        row: Row = {}
        for report, later in _demands(decision):
            answer = _answer(decision.holding, later.holding)
            allowed = frozenset([answers.setdefault(answer, len(answers))])
            row[reports.setdefault(report, len(reports))] = allowed, row_of[later]
        row_of[decision] = numbers.setdefault(frozenset(row.items()), len(rows))
        if row_of[decision] == len(rows):
            rows.append(row)

    order = list(reversed(range(len(rows))))  # each row before those that it leads to
    merger = merge(rows, order)
    names = {merger.state_of(row_of[start]): "q0"}
    for number in order:
        names.setdefault(merger.state_of(number), f"q{len(names)}")

    all_answers = list(answers)
    transitions = []
    for state, source in names.items():
        for report in sorted(reports, key=str):
            if reports[report] not in merger.rows[state]:
                continue
            allowed, next_row = merger.rows[state][reports[report]]
            target = source if next_row is None else names[merger.state_of(next_row)]
            answer = all_answers[min(allowed)]
            if target != source or answer != Answer():
                transitions.append(Reaction(source, report, target, answer))
    return ReportAutomaton("q0", tuple(names.values()), tuple(transitions), retries)


def _demands(decision: Decision) -> Iterator[tuple[Report, Decision]]:
    """Yield the reports whose answer matters. Where the system is lost anyway, any answer will do."""
    for report in sorted(decision.after, key=str):
        if not decision.after[report].is_hopeless:
            yield report, decision.after[report]


def _answer(before: Holding, after: Holding) -> Answer:
    """Return the actions that lead from one holding to another. What a claim displaces needs no freeing."""
    claims = after - before
    claiming_gates = {claim.gate for claim in claims}
    claimed_spares = {claim.spare for claim in claims}
    frees = [
        held
        for held in before - after
        if held.gate not in claiming_gates and held.spare not in claimed_spares
    ]
    return Answer(tuple(sorted(claims, key=_gate)), tuple(sorted(frees, key=_gate)))


def _gate(claim: Claim) -> str:
    return claim.gate
