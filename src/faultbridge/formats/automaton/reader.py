"""Read and write recovery automata as JSON."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from faultbridge.formats.common.text import read_source, reading
from faultbridge.formats.common.values import Invalid
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.model.tree.builder import MAX_ERRORS
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.files import StrPath

if TYPE_CHECKING:
    from faultbridge.formats.common.json_source import JsonObject

VERSION = 1
_SUGGEST_AMONG = 200  # states; among more, a suggestion is slow and of little use


def read_automaton(path: StrPath) -> RecoveryAutomaton:
    """Read an automaton, and check what can be checked without its tree."""
    from faultbridge.formats.common.json_source import load_json

    source = read_source(path)
    with reading([source]):
        document = load_json(source)
        try:
            return _automaton(document, source.file)
        except Invalid as error:
            raise InputError(str(error), Location(source.file, error.line or document.line)) from None


def automaton_to_json(automaton: RecoveryAutomaton) -> str:
    """Write an automaton with one transition to a line."""
    from json import JSONEncoder

    encode = JSONEncoder(ensure_ascii=False).encode
    rows = ",".join(
        "\n    "
        + encode(
            {
                "from": transition.source,
                "events": sorted(transition.events),
                "to": transition.target,
                "actions": [{"type": "claim", "gate": c.gate, "spare": c.spare} for c in transition.claims],
            }
        )
        for transition in automaton.transitions
    )
    return (
        f'{{\n  "version": {VERSION},\n  "initial": {encode(automaton.initial)},\n'
        f'  "states": {encode(automaton.states)},\n  "transitions": [{rows}\n  ]\n}}\n'
    )


def _automaton(document: JsonObject, file: str) -> RecoveryAutomaton:
    if (version := document.text("version")) not in (f"{VERSION}", f"{VERSION}.0"):
        cause = f"this is version {version} of the automaton format; faultbridge reads version {VERSION}"
        raise UnsupportedError(cause, Location(file, document.line_of("version")))
    document.check_keys(("$schema", "version", "description", "initial", "states", "transitions"))
    initial, states, rows = (
        document.text("initial"),
        document.texts("states"),
        document.objects("transitions"),
    )
    known = Counter(states)
    where = Location(file, document.line_of("states"))
    problems = [Problem(f'the state "{state}" is listed twice', where) for state, n in known.items() if n > 1]
    if initial not in known:
        problems.append(Problem(_unknown_state(initial, known), Location(file, document.line_of("initial"))))
    transitions: list[Transition] = []
    for row in rows:
        where = Location(file, row.line_of("from"))
        try:
            transitions.append(_transition(row, known, where))
        except Invalid as error:
            problems.append(Problem(str(error), Location(file, error.line or where.line)))
        if len(problems) >= MAX_ERRORS:
            break
    if problems:
        raise InputError(problems)
    return RecoveryAutomaton(initial, tuple(states), tuple(transitions))


def _unknown_state(state: str, known: Counter[str]) -> str:
    hint = suggestion(state, known) if len(known) <= _SUGGEST_AMONG else ""
    return f'the state "{state}" is not among "states"{hint}'


def _transition(row: JsonObject, known: Counter[str], where: Location) -> Transition:
    row.check_keys(("from", "events", "to", "actions"))
    source, events, target = row.text("from"), row.texts("events"), row.text("to")
    for key, state in (("from", source), ("to", target)):
        if state not in known:
            raise Invalid(_unknown_state(state, known), row.line_of(key))
    if not events:
        raise Invalid('"events" is empty, but every step has an event that fails', row.line_of("events"))
    claims = tuple(map(_claim, row.objects("actions"))) if "actions" in row else ()
    return Transition(source, frozenset(events), target, claims, where)


def _claim(action: JsonObject) -> Claim:
    action.check_keys(("type", "gate", "spare"))
    if (kind := action.text("type")).lower() != "claim":
        raise Invalid(f'unknown type of action "{kind}"; the only one is "claim"', action.line_of("type"))
    return Claim(action.text("gate"), action.text("spare"))
