"""A report automaton for people to read, and the files that `synthesize` writes of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from faultbridge.formats import automaton_to_json
from faultbridge.model.report_automaton import ReportAutomaton
from faultbridge.model.strategy import Strategy
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.recovery.drawing import automaton_dot, automaton_rows, automaton_svg
from faultbridge.support.errors import Location, UnsupportedError
from faultbridge.support.tables import table_lines

HEADER_ON_REPORTS = ("state", "on a report of", "do", "next state")

_SUFFIXES = (".json", ".txt", ".dot", ".svg")


def refuse_other_outputs(paths: Sequence[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            cause = f"a strategy that acts on reports has no {path.suffix} file; choose from {', '.join(_SUFFIXES)}"
            raise UnsupportedError(cause, Location(str(path)))


def file_text(automaton: ReportAutomaton, path: Path) -> str:
    """Return the text of one output, whose name has passed `refuse_other_outputs`."""
    match path.suffix.lower():
        case ".json":
            return automaton_to_json(Strategy(on_reports=automaton))
        case ".txt":
            return (
                "\n".join([heading(automaton), "", *table_lines(rows(automaton), HEADER_ON_REPORTS)]) + "\n"
            )
        case ".dot":
            return automaton_dot(for_display(automaton))
        case _:
            return automaton_svg(for_display(automaton))


def heading(automaton: ReportAutomaton) -> str:
    size = f"States: {len(automaton.states):,}. Transitions: {len(automaton.transitions):,}."
    return f"{size} Retries: {automaton.retries}. Start in {automaton.initial}."


def rows(automaton: ReportAutomaton) -> list[tuple[str, str, str, str]]:
    """Return a row for each transition, to go under `HEADER_ON_REPORTS`."""
    return automaton_rows(for_display(automaton))


class _Freeing(Claim):
    """Stands among the claims of a label, and reads otherwise."""

    def __str__(self) -> str:
        return f"{self.gate} frees {self.spare}"


def for_display(automaton: ReportAutomaton) -> RecoveryAutomaton:
    """Return an automaton with the same labels, so that the usual table and drawing can show it."""
    transitions = []
    for each in automaton.transitions:
        freeing = [_Freeing(held.gate, held.spare) for held in each.answer.frees]
        label = frozenset([str(each.report)])
        transitions.append(Transition(each.source, label, each.target, (*freeing, *each.answer.claims)))
    return RecoveryAutomaton(automaton.initial, automaton.states, tuple(transitions))
