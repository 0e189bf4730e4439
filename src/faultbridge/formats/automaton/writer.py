"""Write a recovery automaton as JSON."""

from __future__ import annotations

import json

from faultbridge.formats.automaton import VERSION
from faultbridge.model.tree import RecoveryAutomaton, Transition

_as_json = json.JSONEncoder(ensure_ascii=False).encode


def automaton_to_json(automaton: RecoveryAutomaton) -> str:
    """Write an automaton with one transition to a line, a layout that `json.dumps` does not offer."""
    rows = [f"\n    {_as_json(_entry(transition))}" for transition in automaton.transitions]
    lines = [
        "{",
        f'  "version": {VERSION},',
        f'  "initial": {_as_json(automaton.initial)},',
        f'  "states": {_as_json(automaton.states)},',
        f'  "transitions": [{",".join(rows)}',
        "  ]",
        "}",
    ]
    return "\n".join(lines) + "\n"


def _entry(transition: Transition) -> dict[str, object]:
    actions = [{"type": "claim", "gate": claim.gate, "spare": claim.spare} for claim in transition.claims]
    return {
        "from": transition.source,
        "events": sorted(transition.events),
        "to": transition.target,
        "actions": actions,
    }
