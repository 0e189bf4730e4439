"""A recovery automaton for people to read: as a table, in DOT, or drawn by Graphviz."""

from __future__ import annotations

from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.runtime.extras import require
from faultbridge.support.errors import LimitError
from faultbridge.support.tables import printable

TABLE_HEADER = ("state", "when these fail", "do", "next state")

_MOST_ARROWS = 1500  # beyond this a layout takes minutes, and nobody could follow it
# Graphviz reads backslashes and entities in a label, and takes at most 16,384 bytes in one string.
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})
_LONGEST_STRING = 2000  # characters, before they are escaped and encoded


def automaton_rows(automaton: RecoveryAutomaton) -> list[tuple[str, str, str, str]]:
    """Return a row for each transition, to go under `TABLE_HEADER`."""
    rows = []
    for transition in automaton.transitions:
        claims = ", ".join(map(str, transition.claims)) or "-"
        rows.append((transition.source, _events(transition), claims, transition.target))
    return rows


def automaton_dot(automaton: RecoveryAutomaton) -> str:
    """Return the DOT text. We write it ourselves, so that it needs no extra to be installed."""
    node_of = {state: f"s{number}" for number, state in enumerate(automaton.states)}
    statements = [
        'rankdir=LR; node [shape=circle, fontname="Helvetica"]; edge [fontname="Helvetica", fontsize=11];',
        f"start [shape=point]; start -> {node_of[automaton.initial]};",
    ]
    for state, node in node_of.items():
        statements.append(f"{node} [label={_dot_label([state])}];")
    for (source, target), lines in _arrows(automaton).items():
        statements.append(f"{node_of[source]} -> {node_of[target]} [label={_dot_label(lines)}];")
    body = "".join(f"  {statement}\n" for statement in statements)
    return "digraph recovery {\n" + body + "}\n"


def automaton_svg(automaton: RecoveryAutomaton) -> str:
    """Return the drawing without an XML prologue, so that it can also stand inside a page."""
    graphviz = require("pygraphviz", "report", "drawing an automaton")
    arrows = len(_arrows(automaton))
    if arrows > _MOST_ARROWS:
        raise LimitError(f"the automaton has {arrows:,} arrows, too many to draw; write it as .dot or .txt")
    graph = graphviz.AGraph(string=automaton_dot(automaton))
    drawing: str = graph.draw(format="svg", prog="dot").decode()
    return drawing[drawing.index("<svg") :]


def _events(transition: Transition) -> str:
    return " + ".join(sorted(transition.events))


def _arrows(automaton: RecoveryAutomaton) -> dict[tuple[str, str], list[str]]:
    """Return the lines of each arrow's label. Transitions between the same two states share an arrow."""
    arrows: dict[tuple[str, str], list[str]] = {}
    for transition in automaton.transitions:
        lines = arrows.setdefault((transition.source, transition.target), [])
        lines += _label_lines(transition)
    return arrows


def _label_lines(transition: Transition) -> list[str]:
    events = _events(transition)
    claims = [str(claim) for claim in transition.claims]
    if not claims:
        return [events]
    if len(claims) == 1:
        return [f"{events} / {claims[0]}"]
    return [f"{events} /", *claims]


def _dot_label(lines: list[str]) -> str:
    """Quote a label. A long one becomes several strings, which DOT joins with a plus."""
    text = "\n".join(map(printable, lines))
    pieces = [text[start : start + _LONGEST_STRING] for start in range(0, len(text), _LONGEST_STRING)]
    return " + ".join(f'"{piece.translate(_DOT_ESCAPES)}"' for piece in pieces or [""])
