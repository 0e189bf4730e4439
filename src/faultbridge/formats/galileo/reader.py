"""Read Galileo files: turn each statement that `syntax` finds into an element, a parameter or the top event."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from faultbridge.formats.common.gate_hints import known_types, voting_hint
from faultbridge.formats.common.storm_events import (
    coverage_warning,
    interval_warning,
    states_interval,
    storm_law,
    with_storm_repair,
)
from faultbridge.formats.common.tree_input import TreeInput, with_warnings
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.formats.galileo.dialects import DIALECTS, Wording, dialect_warnings
from faultbridge.formats.galileo.keywords import (
    INCLUSIVE_TIE_RULES,
    INSPECTION,
    K_OF_N,
    NON_GATE_WORDS,
    PRIORITY_GATE,
    SPARE_WORDS,
    THRESHOLD_GATE,
    is_type_keyword,
)
from faultbridge.formats.galileo.maintenance import inspection, rate_dependency, with_threshold
from faultbridge.formats.galileo.syntax import (
    KEYWORD_TOKENS,
    MISSING_SEMICOLON,
    NAME_TOKENS,
    Malformed,
    statements,
)
from faultbridge.formats.galileo.tokens import Token
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.gate_table import THRESHOLD_KINDS
from faultbridge.model.tree import Dependency, Element, Event, Gate, Observer, Restriction, Tree
from faultbridge.support.errors import Location, suggestion

# The types of other tools that we refuse by name, and not as a slip of the pen.
_UNSUPPORTED_TYPES = {
    r"ru(_\w+)?|rep(air)?[0-9]*": "repair units",
    r"[0-9]+rep[0-9.].*": "periodic replacements",
}


class _TypeWord(NamedTuple):
    """What the word after a gate's name says, such as `2of3` or `pand-excl`."""

    kind: str
    threshold: int = 0
    inclusive: bool = True


def read_galileo(given: TreeInput) -> Tree:
    return _Reader(given).read()


class _Reader:
    """Reads one file. A method that takes `tokens` gets one statement, without its semicolon."""

    def __init__(self, given: TreeInput) -> None:
        self._source = given.source
        self._builder = given.builder
        self._dialect = DIALECTS[given.dialect]
        self._library_kinds = {kind.lower(): kind for kind in given.builder.library.gates}
        self._wording = Wording()
        self._intervals: list[tuple[Event, str]] = []  # the events that state `interval=`, with its text
        self._inspected: set[str] = set()

    def read(self) -> Tree:
        for rule, tokens in statements(self._source, self._report_malformed):
            where = self._at(tokens[0])
            try:
                self._read_statement(rule, tokens, where)
            except Invalid as error:
                element = None if rule == "parameter" else tokens[0].name
                self._builder.report(error, where, element)

        self._set_thresholds()
        tree = self._builder.build()
        with_interval = [event for event, _ in self._intervals if event.name not in self._inspected]
        warnings = [*dialect_warnings(tree, self._dialect, self._wording), *interval_warning(with_interval)]
        return with_warnings(tree, [*warnings, *coverage_warning(tree.events)])

    def _set_thresholds(self) -> None:
        """`interval=` counts only for an event that an inspection lists, which may come later in the file."""
        for event, interval in self._intervals:
            if event.name not in self._inspected:
                continue
            try:
                self._builder.amend(with_threshold(event, interval))
            except Invalid as error:
                self._builder.report(error, event.where, event.name)

    def _read_statement(self, rule: str, tokens: list[Token], where: Location) -> None:
        if rule == "top":
            self._builder.set_top(tokens[1].name, where)
        elif rule == "parameter":
            self._add_parameter(tokens[1], where)
        elif rule == "event":
            self._builder.add(self._event(tokens, where))
        elif line_end := self._token_without_semicolon(tokens):
            self._report_malformed(Malformed(MISSING_SEMICOLON, line_end, tokens))
        elif rule == "pdep":
            self._builder.add(self._element_with_setting(tokens, where))
        elif self._is_observer(tokens[1]):
            self._builder.add(_observer(tokens, where))
        else:
            self._builder.add(self._element_with_inputs(tokens, where))

    def _at(self, token: Token) -> Location:
        return Location(self._source.file, token.line)

    # Malformed statements

    def _report_malformed(self, malformed: Malformed) -> None:
        first = malformed.statement[0]
        element = first.name if first.kind in NAME_TOKENS else None
        self._builder.error(malformed.cause, self._at(malformed.token), element)
        # The statement may have defined any of its names, or the top event. Those are not missing as well.
        self._builder.excuse(token.name for token in malformed.statement)
        if any(token.kind == "TOPLEVEL" for token in malformed.statement):
            self._builder.excuse_top()

    def _token_without_semicolon(self, tokens: list[Token]) -> Token | None:
        """Find where a gate's inputs run into the next statement. The grammar takes all this for one gate:

        "G" and "A" "B"
        "A" lambda=1;
        """
        if tokens[0].line == tokens[-1].line:
            return None
        for index in range(3, len(tokens) - 1):
            before, first, second = tokens[index - 1 : index + 2]
            start_a_line = before.line != first.line and first.line == second.line
            if start_a_line and self._look_like_a_statement(first, second):
                return before
        return None

    def _look_like_a_statement(self, first: Token, second: Token) -> bool:
        if second.kind == "SETTING":
            key, _ = second.setting
            return key.lower() in ("lambda", "prob", "dorm", "pdep", "delay")
        if first.kind in KEYWORD_TOKENS:
            return second.kind == "QUOTED"
        if first.kind != "QUOTED":
            return False  # among names without quotes, a word such as "or" may well be an input
        word = second.text.lower()
        return word in self._library_kinds or word == "observer" or is_type_keyword(word)

    # Parameters, events and dependencies

    def _add_parameter(self, token: Token, where: Location) -> None:
        if token.kind != "SETTING":
            self._builder.add_parameter(token.name, None, where)
            return
        name, text = token.setting
        try:
            value = quantity(text, f"the parameter {name} =")
        except Invalid:
            self._builder.add_parameter(name, None, where)  # so that its uses are not errors too
            raise
        self._builder.add_parameter(name, value, where)

    def _event(self, tokens: list[Token], where: Location) -> Event:
        name = tokens[0].name
        attributes = _settings(tokens[1:])
        if "rdep" in attributes:
            raise Invalid("an RDEP needs a trigger and at least one dependent")
        if "pdep" in attributes:
            raise Invalid("a PDEP needs a trigger and at least one dependent")
        if "delay" in attributes:
            raise Invalid("a delay gate needs an input")
        law = storm_law(attributes)
        if "dorm" in attributes:
            dormancy = quantity(attributes["dorm"], "dorm")
        else:
            dormancy = self._dialect.default_dormancy
            self._wording.events_without_dormancy.add(name)
        event = with_storm_repair(Event(name, law, dormancy, where=where), attributes)
        if states_interval(attributes):
            self._intervals.append((event, attributes["interval"]))
        return event

    def _element_with_setting(self, tokens: list[Token], where: Location) -> Element:
        """Read a statement that has a setting and then names: `D pdep=0.3 T A B;`, or so with rdep= or delay=."""
        name, setting, *inputs = tokens
        key, text = setting.setting
        input_names = tuple(token.name for token in inputs)
        if key.lower() == "delay":
            if "delay" not in self._builder.library.timed_kinds:
                raise Invalid("delay= needs the built-in delay gate, and the library has one of its own")
            arguments = (("mean", quantity(text, "delay")),)
            return Gate(name.name, "delay", input_names, arguments=arguments, where=where)
        if key.lower() == "rdep":
            return rate_dependency(name.name, list(input_names), {"ratefactor": text}, where)
        if key.lower() != "pdep":
            _refuse_unsupported_type(key.lower())
            cause = f'unexpected "{inputs[0].name[:60]}" after {key}={text}'
            if inputs[0].line != setting.line:
                cause += '; is the ";" missing before it?'
            raise Invalid(cause)
        return self._dependency(name.name, input_names, quantity(text, "pdep"), where)

    def _dependency(
        self, name: str, inputs: tuple[str, ...], probability: Expr, where: Location
    ) -> Dependency:
        if not inputs:
            raise Invalid("it needs a trigger and at least one dependent")
        together = self._dialect.dependents_fail_together
        return Dependency(name, inputs[0], inputs[1:], probability, together, where=where)

    # Gates

    def _is_observer(self, type_token: Token) -> bool:
        """A library may have a gate of this name, and then the word is the library's."""
        return type_token.text.lower() == "observer" and "observer" not in self._library_kinds

    def _element_with_inputs(self, tokens: list[Token], where: Location) -> Element:
        """Read a name, a type and inputs: a gate, a dependency, a restriction or an inspection."""
        name = tokens[0].name
        word = tokens[1].text.lower()
        inputs = tuple(token.name for token in tokens[2:] if token.kind != "SETTING")
        settings = _settings(token for token in tokens[2:] if token.kind == "SETTING")

        if word in NON_GATE_WORDS and settings:
            raise Invalid(f'unknown attribute "{next(iter(settings))}"; {word} takes none')
        if word == "fdep":
            return self._dependency(name, inputs, ONE, where)
        if word == "seq":
            return Restriction(name, "seq", inputs, where=where)
        if word == "mutex":
            return Restriction(name, "mutex", inputs, where=where)
        # A library may have a gate of such a name, and then that is meant.
        if word not in self._library_kinds:
            if word == "rdep":
                return rate_dependency(name, inputs, settings, where)
            if spelling := INSPECTION.fullmatch(word):
                self._inspected.update(inputs)
                return inspection(name, spelling, inputs, settings, where)

        kind, threshold, inclusive = self._type_word(tokens[0], tokens[1], len(inputs))
        masking = quantity(settings.pop("masking"), "masking") if "masking" in settings else None
        arguments = self._arguments(kind, settings)
        return Gate(name, kind, inputs, threshold, inclusive, masking, arguments, where=where)

    def _type_word(self, name: Token, type_token: Token, input_count: int) -> _TypeWord:
        word = type_token.text.lower()
        if vote := K_OF_N.fullmatch(word):
            threshold = whole_number(vote["threshold"], "the threshold")
            if whole_number(vote["inputs"], "the number of inputs") != input_count:
                raise Invalid(f"{word} needs {vote['inputs']} inputs, but has {input_count}")
            return _TypeWord("vot", threshold)
        if counting := THRESHOLD_GATE.fullmatch(word):
            return _TypeWord(counting["kind"], whole_number(counting["threshold"], "the threshold"))
        if priority := PRIORITY_GATE.fullmatch(word):
            if priority["tie_rule"]:
                return _TypeWord(priority["kind"], inclusive=priority["tie_rule"] in INCLUSIVE_TIE_RULES)
            self._wording.gates_without_tie_rule.add(name.name)
            return _TypeWord(priority["kind"], inclusive=self._dialect.ties_are_in_order)
        if word in SPARE_WORDS:
            self._wording.spare_words[name.name] = word
            return _TypeWord("spare")
        if word in self._library_kinds and word not in THRESHOLD_KINDS:
            return _TypeWord(self._library_kinds[word])
        _refuse_unsupported_type(word)
        raise Invalid(self._why_no_gate_type(name, type_token))

    def _why_no_gate_type(self, name: Token, type_token: Token) -> str:
        word = type_token.text.lower()
        if word == "vot":
            return "a voting gate needs its threshold, as in vot2 or 2of3"
        if word in THRESHOLD_KINDS:
            return f"the gate type {word} needs its threshold, as in {word}2"
        if word == "pdep":
            return "a PDEP needs its probability, as in pdep=0.5"
        if re.fullmatch(r"[0-9]*insp", word):
            return (
                "an inspection needs its period, as in insp8760, or its phases and their rate, as in 2insp4"
            )
        if word in ("lambda", "prob"):
            return f'"=" is missing after "{type_token.text}"'
        known = [*self._library_kinds, *SPARE_WORDS, *NON_GATE_WORDS, "observer"]
        hint = voting_hint(word, _vote_in_galileo) or suggestion(word, known)
        if not hint and name.kind == "WORD":  # then the slip may be in the first word
            hint = suggestion(name.text, ["toplevel", "param"])
        if not hint:
            spellings = {"vot": "2of3", "delay": "delay="}
            hint = known_types([*(spellings.get(kind, kind) for kind in known), "pdep=", "rdep="])
            if name.kind == "WORD":
                hint += "; a name with spaces needs quotes"
        return f'unknown gate type "{type_token.text[:60]}"{hint}'

    def _arguments(self, kind: str, settings: dict[str, str]) -> tuple[tuple[str, Expr], ...]:
        """Return a gate's arguments, spelt as its library declares them. The builder reports unknown ones."""
        if not settings:
            return ()
        declared = {key.lower(): key for key, _ in self._builder.library.gates[kind].arguments}
        return tuple((declared.get(key, key), quantity(text, key)) for key, text in settings.items())


def _vote_in_galileo(failures: int, inputs: int) -> str:
    return f"{failures}of{inputs}"


def _observer(tokens: list[Token], where: Location) -> Observer:
    """Read `O observer X Y obsRate=2 C;`, which watches X and Y for as long as C works."""
    name, _, *rest = tokens
    settings = _settings(token for token in rest if token.kind == "SETTING")
    for key in settings:
        if key != "obsrate":
            raise Invalid(f'unknown attribute "{key}"; an observer takes only obsRate')
    if not settings:
        raise Invalid("an observer needs obsRate= after the elements that it watches; 0 means at once")
    position = [token.kind for token in rest].index("SETTING")
    watched = tuple(token.name for token in rest[:position])
    needs = tuple(token.name for token in rest[position + 1 :])
    rate = quantity(settings["obsrate"], "obsRate")
    return Observer(name.name, watched, needs, None if rate is ZERO else rate, where=where)


def _refuse_unsupported_type(word: str) -> None:
    for pattern, feature in _UNSUPPORTED_TYPES.items():
        if re.fullmatch(pattern, word):
            raise Refused(f'{feature} are not supported ("{word}")')


def _settings(tokens: Iterable[Token]) -> dict[str, str]:
    """Return the value of each `key=value`, by its key in lower case."""
    settings: dict[str, str] = {}
    for token in tokens:
        written, text = token.setting
        key = written.lower()
        if key in settings:
            raise Invalid(f'"{key}" is given twice')
        settings[key] = text.removesuffix(",")  # some people put commas between the settings
    return settings
