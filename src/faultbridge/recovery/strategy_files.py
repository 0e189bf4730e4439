"""The forms in which a recovery strategy is written by itself. The suffix of a file's name picks the form."""

from __future__ import annotations

from pathlib import Path

from faultbridge.formats import automaton_to_json
from faultbridge.model.strategy import Recovery, Strategy
from faultbridge.model.tree import Tree
from faultbridge.recovery.drawing import automaton_dot, automaton_svg, recovery_lines

# These are for people and for controllers. JSON is the one form that faultbridge reads back.
RENDERED_SUFFIXES = (".txt", ".dot", ".svg", ".c")


def strategy_text(tree: Tree, recovery: Recovery, path: Path) -> str:
    """Return the text of a .json file, or of one with any of the `RENDERED_SUFFIXES`."""
    match path.suffix.lower():
        case ".json":
            return automaton_to_json(recovery)
        case ".txt":
            return "\n".join(recovery_lines(recovery)) + "\n"
        case ".dot":
            return automaton_dot(recovery)
        case ".svg":
            return automaton_svg(recovery)
    return _c_text(tree, recovery, path.stem)


def _c_text(tree: Tree, recovery: Recovery, stem: str) -> str:
    # Imported late for start-up time: the caller's process loads this module, and needs no Jinja.
    from faultbridge.recovery.c_source import automaton_c
    from faultbridge.recovery.c_strategy import strategy_c
    from faultbridge.recovery.repair.c_file import rules_c

    if isinstance(recovery, Strategy) and not tree.permanent:
        return rules_c(tree, recovery, stem)
    if isinstance(recovery, Strategy):
        return strategy_c(tree, recovery, stem)
    return automaton_c(tree, recovery, stem)
