"""A recovery automaton for people: as a table, in DOT, or drawn."""

from __future__ import annotations

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.runtime.extras import require
from faultbridge.support.errors import LimitError
from faultbridge.support.tables import printable

TABLE_HEADER = ("state", "when these fail", "do", "next state")
_MOST_ARROWS = 1500  # beyond this a layout takes minutes, and nobody could follow it


def _events(transition: Transition) -> str:
    return " + ".join(sorted(transition.events))


def _claims(transition: Transition) -> str:
    return ", ".join(map(str, transition.claims))


def automaton_rows(automaton: RecoveryAutomaton) -> list[tuple[str, str, str, str]]:
    return [(t.source, _events(t), _claims(t) or "-", t.target) for t in automaton.transitions]


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes and entities in a label, and takes at most 16,384 bytes in one string."""
    spelled = {"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"}
    text = "\n".join(map(printable, lines))
    pieces = [text[start : start + 2000] for start in range(0, len(text) or 1, 2000)]
    return " + ".join('"' + "".join(spelled.get(c, c) for c in piece) + '"' for piece in pieces)


def _arrows(automaton: RecoveryAutomaton) -> dict[tuple[str, str], list[str]]:
    arrows: dict[tuple[str, str], list[str]] = {}
    for step in automaton.transitions:
        lines = [_events(step) + " /" * bool(step.claims), *map(str, step.claims)]
        arrows.setdefault((step.source, step.target), []).extend(
            lines if len(lines) > 2 else [" ".join(lines)]
        )
    return arrows


def automaton_dot(automaton: RecoveryAutomaton) -> str:
    node = {state: f"s{number}" for number, state in enumerate(automaton.states)}
    lines = [
        'rankdir=LR; node [shape=circle, fontname="Helvetica"]; edge [fontname="Helvetica", fontsize=11];',
        f"start [shape=point]; start -> {node[automaton.initial]};",
        *(f"{name} [label={_quoted(state)}];" for state, name in node.items()),
        *(
            f"{node[a]} -> {node[b]} [label={_quoted(*texts)}];"
            for (a, b), texts in _arrows(automaton).items()
        ),
    ]
    return "digraph recovery {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def automaton_svg(automaton: RecoveryAutomaton) -> str:
    graphviz = require("pygraphviz", "report", "drawing an automaton")
    if (count := len(_arrows(automaton))) > _MOST_ARROWS:
        raise LimitError(f"the automaton has {count:,} arrows, too many to draw; write it as .dot or .txt")
    drawing: str = graphviz.AGraph(string=automaton_dot(automaton)).draw(format="svg", prog="dot").decode()
    return drawing[drawing.index("<svg") :]
