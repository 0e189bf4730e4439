"""Read a recovery automaton from JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING

from faultbridge.formats.automaton import VERSION
from faultbridge.formats.common.excerpts import reading
from faultbridge.formats.common.text import read_source
from faultbridge.formats.common.values import Invalid
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.model.tree.builder import MAX_ERRORS
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.files import StrPath

if TYPE_CHECKING:
    from faultbridge.formats.common.json_source import JsonObject

_SUGGEST_AMONG = 200  # states; among more, a suggestion is slow and of little use


def read_automaton(path: StrPath) -> RecoveryAutomaton:
    """Read an automaton, and check what can be checked without its tree."""
    # Imported late for start-up time: every run loads this module, and few read an automaton.
    from faultbridge.formats.common.json_source import load_json

    source = read_source(path)
    with reading([source]):
        document = load_json(source)
        try:
            _check_version(document, source.file)
            return _automaton(document, source.file)
        except Invalid as error:
            start = Location(source.file, document.line)
            raise InputError(str(error), error.located(start)) from None


def _check_version(document: JsonObject, file: str) -> None:
    version = document.text("version")
    if version not in (f"{VERSION}", f"{VERSION}.0"):
        cause = f"this is version {version} of the automaton format; faultbridge reads version {VERSION}"
        raise UnsupportedError(cause, Location(file, document.line_of("version")))


def _automaton(document: JsonObject, file: str) -> RecoveryAutomaton:
    document.check_keys(("$schema", "version", "description", "initial", "states", "transitions"))
    initial = document.text("initial")
    states = document.texts("states")
    entries = document.objects("transitions")

    problems = []
    times_listed = Counter(states)
    where = Location(file, document.line_of("states"))
    for state, count in times_listed.items():
        if count > 1:
            problems.append(Problem(f'the state "{state}" is listed twice', where))
    known_states = times_listed.keys()
    if initial not in known_states:
        where = Location(file, document.line_of("initial"))
        problems.append(Problem(_unknown_state(initial, known_states), where))

    transitions = []
    for entry in entries:
        where = Location(file, entry.line_of("from"))
        try:
            transitions.append(_transition(entry, known_states, where))
        except Invalid as error:
            problems.append(Problem(str(error), error.located(where)))
        if len(problems) >= MAX_ERRORS:
            break

    if problems:
        raise InputError(problems)
    return RecoveryAutomaton(initial, tuple(states), tuple(transitions))


def _transition(entry: JsonObject, known_states: Collection[str], where: Location) -> Transition:
    entry.check_keys(("from", "events", "to", "actions"))
    source = entry.text("from")
    events = entry.texts("events")
    target = entry.text("to")
    if source not in known_states:
        raise Invalid(_unknown_state(source, known_states), entry.line_of("from"))
    if target not in known_states:
        raise Invalid(_unknown_state(target, known_states), entry.line_of("to"))
    if not events:
        raise Invalid('"events" is empty, but every step has an event that fails', entry.line_of("events"))
    actions = entry.objects("actions") if "actions" in entry else []
    claims = tuple(_claim(action) for action in actions)
    return Transition(source, frozenset(events), target, claims, where)


def _claim(action: JsonObject) -> Claim:
    action.check_keys(("type", "gate", "spare"))
    kind = action.text("type")
    if kind.lower() != "claim":
        raise Invalid(f'unknown type of action "{kind}"; the only one is "claim"', action.line_of("type"))
    return Claim(action.text("gate"), action.text("spare"))


def _unknown_state(state: str, known_states: Collection[str]) -> str:
    hint = suggestion(state, known_states) if len(known_states) <= _SUGGEST_AMONG else ""
    return f'the state "{state}" is not among "states"{hint}'
