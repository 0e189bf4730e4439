"""Merge the decisions of a strategy into the states of a report automaton.

Two decisions can share a state unless some sequence of reports that both can hear needs different answers. Any
answer will do that leads to the right holding, such as the claim of a spare that the gate already holds.
"""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.report_automaton import Answer, Reaction, Report, ReportAutomaton
from faultbridge.model.tree import Claim
from faultbridge.recovery.merging import Merger, Row, merge
from faultbridge.recovery.observation.beliefs import Decision
from faultbridge.recovery.observation.hidden_model import Holding
from faultbridge.support.graph import postorder


class _Alphabet:
    """Numbers for the reports and the answers of a strategy. Shorter answers have lower numbers."""

    def __init__(self, decisions: list[Decision]) -> None:
        reports: set[Report] = set()
        switches: dict[tuple[Holding, Holding], None] = {}
        for decision in decisions:
            for report, later in _demands(decision):
                reports.add(report)
                switches[decision.holding, later.holding] = None
        self.reports = {report: number for number, report in enumerate(sorted(reports, key=str))}

        shortest = dict.fromkeys([Answer(), *(_answer(before, after) for before, after in switches)])
        self.answers = sorted(shortest, key=lambda answer: len(answer.claims) + len(answer.frees))
        # For each switch from one holding to another: the answers that bring it about.
        self.allowed = {switch: frozenset(self._answers_for(*switch)) for switch in switches}

    def _answers_for(self, before: Holding, after: Holding) -> Iterator[int]:
        for number, answer in enumerate(self.answers):
            if after.issuperset(answer.claims) and answer.applied_to(before) == after:
                yield number


def minimised(start: Decision, retries: int) -> ReportAutomaton:
    """Return an automaton that deals out the spares as the decisions do, after every possible sequence of reports."""
    decisions = postorder([start], lambda earlier: [later for _, later in _demands(earlier)])
    alphabet = _Alphabet(decisions)

    rows: list[Row] = []
    numbers: dict[frozenset[object], int] = {}  # decisions with the same future share a row
    row_of: dict[Decision, int] = {}
    for decision in decisions:
        row: Row = {}
        for report, later in _demands(decision):
            row[alphabet.reports[report]] = alphabet.allowed[decision.holding, later.holding], row_of[later]
        row_of[decision] = numbers.setdefault(frozenset(row.items()), len(rows))
        if row_of[decision] == len(rows):
            rows.append(row)

    # The start has the last row, and each row comes after those that it leads to.
    order = list(reversed(range(len(rows))))
    return _automaton(merge(rows, order), order, alphabet, retries)


def _automaton(merger: Merger, order: list[int], alphabet: _Alphabet, retries: int) -> ReportAutomaton:
    """Name the states, and leave out the transitions that change nothing."""
    names: dict[int, str] = {}
    for row in order:
        names.setdefault(merger.state_of(row), f"q{len(names)}")

    reports = list(alphabet.reports)
    transitions = []
    for state, source in names.items():
        for symbol, (allowed, next_row) in sorted(merger.rows[state].items()):
            target = source if next_row is None else names[merger.state_of(next_row)]
            answer = alphabet.answers[min(allowed)]
            if target != source or answer != Answer():
                transitions.append(Reaction(source, reports[symbol], target, answer))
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
