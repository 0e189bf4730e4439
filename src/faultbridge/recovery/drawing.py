"""A recovery automaton or strategy for people to read: as text, in DOT, or drawn by Graphviz."""

from __future__ import annotations

import textwrap

from faultbridge.model.strategy import Controller, Recovery, Strategy, automata_of
from faultbridge.model.tree import RecoveryAutomaton, Transition
from faultbridge.runtime.extras import require
from faultbridge.support.errors import LimitError
from faultbridge.support.tables import printable, table_lines

TABLE_HEADER = ("state", "when these fail", "do", "next state")

_TITLE_WIDTH = 80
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


def recovery_lines(recovery: Recovery) -> list[str]:
    """Return the text form: the rules as sentences, and a table for each automaton."""
    if not isinstance(recovery, Strategy):
        return [f"Start in {recovery.initial}.", "", *table_lines(automaton_rows(recovery), TABLE_HEADER)]
    lines = []
    if recovery.rules:
        lines += ["Rules:", *(f"  {printable(str(rule))}." for rule in recovery.rules), ""]
    for name, controller in zip(recovery.automaton_names, recovery.automata, strict=True):
        lines += [printable(about_automaton(name, controller)), *recovery_lines(controller.automaton), ""]
    return [*lines, about_the_rest(recovery)]


def about_automaton(name: str, controller: Controller) -> str:
    """Say what one automaton of a strategy reads and commands."""
    events = ", ".join(sorted(controller.events)) or "no event"
    gates = ", ".join(sorted(controller.gates)) or "no gate"
    return f"{name} reads {events}, and commands {gates}."


def about_the_rest(strategy: Strategy) -> str:
    if strategy.commanded_gates:
        return "All else is as in the fixed order: a gate takes its leftmost free spare."
    return "Every spare gate keeps the fixed order: it takes its leftmost free spare."


def automaton_dot(recovery: Recovery) -> str:
    """Return the DOT text. We write it ourselves, so that it needs no extra to be installed."""
    # From top to bottom, since the labels are wide, and a page is not.
    statements = [
        'rankdir=TB; node [shape=box, style=rounded, fontname="Helvetica", fontsize=11, margin="0.2,0.1"];',
        'edge [fontname="Helvetica", fontsize=11];',
    ]
    if isinstance(recovery, Strategy):
        statements += _strategy_statements(recovery)
    else:
        statements += _automaton_statements(recovery, prefix="")
    body = "".join(f"  {statement}\n" for statement in statements)
    return "digraph recovery {\n" + body + "}\n"


def _strategy_statements(strategy: Strategy) -> list[str]:
    """Draw a frame around each automaton, and a note with the rules."""
    sentences = [*(f"{rule}." for rule in strategy.rules), about_the_rest(strategy)]
    statements = [f"rules [shape=note, style=solid, label={_dot_label(sentences)}];"]
    for number, (name, controller) in enumerate(
        zip(strategy.automaton_names, strategy.automata, strict=True)
    ):
        title = _dot_label(
            textwrap.wrap(about_automaton(name, controller), _TITLE_WIDTH, break_on_hyphens=False)
        )
        statements.append(f'subgraph cluster{number} {{ fontname="Helvetica"; label={title};')
        statements += [f"  {each}" for each in _automaton_statements(controller.automaton, f"a{number}")]
        statements.append("}")
    return statements


def _automaton_statements(automaton: RecoveryAutomaton, prefix: str) -> list[str]:
    """The names of the nodes start with `prefix`.

    As in a statechart, the transitions that keep a state stand inside it. Graphviz would print the label of a loop
    over other labels and arrows.
    """
    arrows = _arrows(automaton)
    node_of = {state: f"{prefix}s{number}" for number, state in enumerate(automaton.states)}
    statements = [f"{prefix}start [shape=point]; {prefix}start -> {node_of[automaton.initial]};"]
    for state, node in node_of.items():
        loops = arrows.pop((state, state), [])
        lines = [state, "", *loops] if loops else [state]
        statements.append(f"{node} [label={_dot_label(lines)}];")
    for (source, target), lines in arrows.items():
        padded = [f"  {line}  " for line in lines]  # or the text touches its arrow
        statements.append(f"{node_of[source]} -> {node_of[target]} [label={_dot_label(padded)}];")
    return statements


def automaton_svg(recovery: Recovery) -> str:
    """Return the drawing without an XML prologue, so that it can also stand inside a page."""
    graphviz = require("pygraphviz", "report", "drawing an automaton")
    arrows = sum(len(_arrows(automaton)) for automaton in automata_of(recovery))
    if arrows > _MOST_ARROWS:
        raise LimitError(f"the automaton has {arrows:,} arrows, too many to draw; write it as .dot or .txt")
    graph = graphviz.AGraph(string=automaton_dot(recovery))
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
