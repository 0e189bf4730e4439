"""Read a recovery automaton or a strategy from JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, TypeVar

from faultbridge.formats.automaton import AUTOMATON_VERSION, STRATEGY_VERSION
from faultbridge.formats.common.excerpts import reading
from faultbridge.formats.common.text import read_source
from faultbridge.formats.common.values import Invalid
from faultbridge.model.conditions import ConditionError, parse_condition
from faultbridge.model.report_automaton import MOST_RETRIES, Answer, Reaction, Report, ReportAutomaton
from faultbridge.model.strategy import Action, Controller, Recovery, Rule, Strategy
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition
from faultbridge.model.tree.builder import MAX_ERRORS
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.files import StrPath

if TYPE_CHECKING:
    from faultbridge.formats.common.json_source import JsonObject

T = TypeVar("T")

_HEADER_KEYS = ("$schema", "version", "description")
_AUTOMATON_KEYS = ("initial", "states", "transitions")
_ACTIONS: dict[str, Action] = {"claim": "claim", "decline": "decline", "free": "free"}
_SUGGEST_AMONG = 200  # states; among more, a suggestion is slow and of little use


def read_automaton(path: StrPath) -> Recovery:
    """Read an automaton or a strategy, and check what can be checked without its tree."""
    # Imported late for start-up time: every run loads this module, and few read an automaton.
    from faultbridge.formats.common.json_source import load_json

    source = read_source(path)
    with reading([source]):
        document = load_json(source)
        try:
            if _version(document, source.file) == STRATEGY_VERSION:
                return _strategy(document, source.file)
            document.check_keys((*_HEADER_KEYS, *_AUTOMATON_KEYS))
            return _automaton(document, source.file)
        except Invalid as error:
            start = Location(source.file, document.line)
            raise InputError(str(error), error.located(start)) from None


def _version(document: JsonObject, file: str) -> int:
    written = document.text("version")
    for version in (AUTOMATON_VERSION, STRATEGY_VERSION):
        if written in (f"{version}", f"{version}.0"):
            return version
    cause = (
        f"this is version {written} of the automaton format; "
        f"faultbridge reads versions {AUTOMATON_VERSION} and {STRATEGY_VERSION}"
    )
    raise UnsupportedError(cause, Location(file, document.line_of("version")))


def _strategy(document: JsonObject, file: str) -> Strategy:
    if "transitions" in document:
        cause = 'in version 2 each automaton stands in the list "automata"; a lone automaton is version 1'
        raise Invalid(cause, document.line_of("version"))
    document.check_keys((*_HEADER_KEYS, "rules", "automata", "on_reports"))
    if "on_reports" in document:
        return Strategy(on_reports=_report_automaton(document, file))
    problems: list[Problem] = []
    rules = _each(document, "rules", _rule, file, problems)
    automata = _each(document, "automata", _controller, file, problems)
    if problems:
        raise InputError(problems[:MAX_ERRORS])
    return Strategy(automata, rules)


def _each(
    document: JsonObject,
    key: str,
    read: Callable[[JsonObject, Location], T],
    file: str,
    problems: list[Problem],
) -> tuple[T, ...]:
    """Read the entries of an optional list. What is wrong with them is added to `problems`."""
    entries = document.objects(key) if key in document else []
    items = []
    for entry in entries:
        where = Location(file, entry.line)
        try:
            items.append(read(entry, where))
        except Invalid as error:
            problems.append(Problem(str(error), error.located(where)))
        except InputError as error:
            problems += error.problems
    return tuple(items)


def _rule(entry: JsonObject, where: Location) -> Rule:
    entry.check_keys(("gate", "action", "spares", "while"))
    gate = entry.text("gate")
    written = entry.text("action")
    action = _ACTIONS.get(written.lower())
    if action is None:
        raise Invalid(
            f'unknown action "{written}"; choose "claim", "decline" or "free"', entry.line_of("action")
        )
    spares = _distinct_names(entry, "spares") if "spares" in entry else []
    if "spares" in entry and not spares:
        raise Invalid(
            '"spares" is empty; leave it out to mean all spares of the gate', entry.line_of("spares")
        )
    try:
        condition = parse_condition(entry.text("while", "true"))
    except ConditionError as error:
        raise Invalid(f'in the condition "while": {error}', entry.line_of("while")) from None
    return Rule(gate, action, tuple(spares), condition, where)


def _controller(entry: JsonObject, where: Location) -> Controller:
    entry.check_keys(("name", "reads", "commands", *_AUTOMATON_KEYS))
    events = frozenset(_distinct_names(entry, "reads"))
    gates = frozenset(_distinct_names(entry, "commands"))
    return Controller(_automaton(entry, where.file), events, gates, entry.text("name", ""), where)


def _distinct_names(entry: JsonObject, key: str) -> list[str]:
    names = entry.texts(key)
    for name, count in Counter(names).items():
        if count > 1:
            raise Invalid(f'"{key}" lists "{name}" twice', entry.line_of(key))
    return names


def _automaton(document: JsonObject, file: str) -> RecoveryAutomaton:
    return RecoveryAutomaton(*_machine(document, file, _transition))


def _machine(
    document: JsonObject, file: str, read_transition: Callable[[JsonObject, Collection[str], Location], T]
) -> tuple[str, tuple[str, ...], tuple[T, ...]]:
    """Return the initial state, the states and the transitions of an automaton of either kind."""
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
            transitions.append(read_transition(entry, known_states, where))
        except Invalid as error:
            problems.append(Problem(str(error), error.located(where)))
        if len(problems) >= MAX_ERRORS:
            break

    if problems:
        raise InputError(problems)
    return initial, tuple(states), tuple(transitions)


def _transition(entry: JsonObject, known_states: Collection[str], where: Location) -> Transition:
    entry.check_keys(("from", "events", "to", "actions"))
    source = _state(entry, "from", known_states)
    events = entry.texts("events")
    target = _state(entry, "to", known_states)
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


def _report_automaton(document: JsonObject, file: str) -> ReportAutomaton:
    line = document.line_of("on_reports")
    if document.get("rules") or document.get("automata"):
        raise Invalid('"on_reports" stands alone, with no rules and no other automata', line)
    entry = document["on_reports"]
    if not isinstance(entry, type(document)):
        raise Invalid('"on_reports" must be an object', line)
    entry.check_keys(("retries", *_AUTOMATON_KEYS))
    retries = entry.text("retries", "0")
    if retries not in map(str, range(MOST_RETRIES + 1)):
        raise Invalid(f'"retries" must be a whole number from 0 to {MOST_RETRIES}', entry.line_of("retries"))
    return ReportAutomaton(*_machine(entry, file, _reaction), retries=int(retries))


def _reaction(entry: JsonObject, known_states: Collection[str], where: Location) -> Reaction:
    entry.check_keys(("from", "reports", "again", "to", "actions"))
    source = _state(entry, "from", known_states)
    report = Report(frozenset(_distinct_names(entry, "reports")), entry.flag("again", False))
    target = _state(entry, "to", known_states)
    if not report.elements:
        raise Invalid('"reports" is empty, but every report names an element', entry.line_of("reports"))

    by_type: dict[str, list[Claim]] = {"claim": [], "free": []}
    for action in entry.objects("actions") if "actions" in entry else []:
        action.check_keys(("type", "gate", "spare"))
        kind = action.text("type")
        if kind.lower() not in by_type:
            raise Invalid(
                f'unknown type of action "{kind}"; choose "claim" or "free"', action.line_of("type")
            )
        by_type[kind.lower()].append(Claim(action.text("gate"), action.text("spare")))
    answer = Answer(claims=tuple(by_type["claim"]), frees=tuple(by_type["free"]))
    return Reaction(source, report, target, answer, where)


def _state(entry: JsonObject, key: str, known_states: Collection[str]) -> str:
    state = entry.text(key)
    if state not in known_states:
        raise Invalid(_unknown_state(state, known_states), entry.line_of(key))
    return state


def _unknown_state(state: str, known_states: Collection[str]) -> str:
    hint = suggestion(state, known_states) if len(known_states) <= _SUGGEST_AMONG else ""
    return f'the state "{state}" is not among "states"{hint}'
