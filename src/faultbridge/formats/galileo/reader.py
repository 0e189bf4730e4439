"""Read Galileo files."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from faultbridge.formats.common.storm_events import interval_warning, states_interval, storm_law
from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid, Refused, quantity, whole_number
from faultbridge.formats.galileo.dialects import Unstated, dialect_warnings
from faultbridge.formats.galileo.syntax import Token, statements
from faultbridge.model.expr import ONE, ZERO, Expr
from faultbridge.model.tree import Dependency, Element, Event, Gate, Restriction, Tree, TreeBuilder
from faultbridge.support.errors import Location, suggestion

_SPARES = ("wsp", "csp", "hsp")
_VOTING = re.compile(r"vot([0-9]+)|([0-9]+)of([0-9]+)")
_PRIORITY = re.compile(r"(pand|por)(-incl|<=|-excl|<)?")
_OTHERS = ("fdep", "seq", "mutex")
_UNSUPPORTED = {
    r"[0-9]*insp.*": "inspections are",
    r"ru(_\w+)?|rep(air)?[0-9]*": "repair units are",
    r"rdep.*": "rate dependencies are",
}


def read_galileo(source: Source, builder: TreeBuilder, dialect: str) -> Tree:
    return _Reader(source, builder, dialect).read()


class _Reader:
    def __init__(self, source: Source, builder: TreeBuilder, dialect: str) -> None:
        self._source = source
        self._builder = builder
        self._dialect = dialect
        self._kinds = {name.lower(): name for name in builder.library.gates}
        self._unstated = Unstated()
        self._with_interval: set[str] = set()

    def read(self) -> Tree:
        for rule, tokens in statements(self._source, self._malformed):
            where = self._at(tokens[0])
            try:
                if rule == "top":
                    self._builder.set_top(tokens[1].name, where)
                elif rule == "parameter":
                    self._parameter(tokens[1], where)
                elif rule == "event":
                    self._builder.add(self._event(tokens, where))
                elif not self._runs_on(tokens):
                    self._builder.add(
                        self._pdep(tokens, where) if rule == "pdep" else self._gate(tokens, where)
                    )
            except Invalid as error:
                record = self._builder.refuse if isinstance(error, Refused) else self._builder.error
                record(str(error), where, None if rule == "parameter" else tokens[0].name)
        tree = self._builder.build()
        warnings = (
            *tree.warnings,
            *dialect_warnings(tree, self._dialect, self._unstated),
            *interval_warning([event for event in tree.events if event.name in self._with_interval]),
        )
        return replace(tree, warnings=warnings)

    def _at(self, token: Token) -> Location:
        return Location(self._source.file, token.line)

    def _malformed(self, cause: str, token: Token, statement: list[Token]) -> None:
        first = statement[0]
        name = first.name if first.kind in ("QUOTED", "WORD") else None
        self._builder.error(cause, self._at(token), name)
        self._builder.excuse(each.name for each in statement)
        if any(each.kind == "TOPLEVEL" for each in statement):
            self._builder.excuse_top()

    def _runs_on(self, tokens: list[Token]) -> bool:
        """Report a gate whose inputs run into the next statement, as they do without a semicolon."""
        if tokens[0].line == tokens[-1].line:
            return False
        for index in range(3, len(tokens) - 1):
            before, name, after = tokens[index - 1 : index + 2]
            if name.line != before.line and after.line == name.line and self._starts_statement(name, after):
                self._malformed('the ";" is missing at the end of this line', before, tokens)
                return True
        return False

    def _starts_statement(self, first: Token, second: Token) -> bool:
        if second.kind == "SETTING":
            return second.setting[0].lower() in ("lambda", "prob", "dorm", "pdep")
        if first.kind in ("TOPLEVEL", "PARAM"):
            return second.kind == "QUOTED"
        # Among names without quotes, a word such as "or" may well be the name of an input.
        word = second.text.lower()
        known = (
            word in (*self._kinds, *_SPARES, *_OTHERS) or _VOTING.fullmatch(word) or _PRIORITY.fullmatch(word)
        )
        return first.kind == "QUOTED" and bool(known)

    def _parameter(self, token: Token, where: Location) -> None:
        name, text = token.setting if token.kind == "SETTING" else (token.name, None)
        value = None
        try:
            value = None if text is None else quantity(text, f"the parameter {name} =")
        finally:
            self._builder.add_parameter(name, value, where)

    def _event(self, tokens: list[Token], where: Location) -> Event:
        name, attributes = tokens[0].name, _settings(tokens[1:])
        if "pdep" in attributes:
            raise Invalid("a PDEP needs a trigger and at least one dependent")
        law = storm_law(attributes)
        if states_interval(attributes):
            self._with_interval.add(name)
        if "dorm" in attributes:
            return Event(name, law, quantity(attributes["dorm"], "dorm"), where=where)
        self._unstated.dormancies.add(name)
        return Event(name, law, ZERO if self._dialect == "dlr" else ONE, where=where)

    def _pdep(self, tokens: list[Token], where: Location) -> Dependency:
        key, text = tokens[1].setting
        if key.lower() != "pdep":
            _refuse_by_name(key.lower())
            hint = '; is the ";" missing before it?' if tokens[2].line != tokens[1].line else ""
            raise Invalid(f'unexpected "{tokens[2].name[:60]}" after {key}={text}{hint}')
        inputs = tuple(token.name for token in tokens[2:])
        return self._dependency(tokens[0].name, inputs, quantity(text, "pdep"), where)

    def _dependency(
        self, name: str, inputs: tuple[str, ...], probability: Expr, where: Location
    ) -> Dependency:
        if not inputs:
            raise Invalid("it needs a trigger and at least one dependent")
        return Dependency(name, inputs[0], inputs[1:], probability, self._dialect == "dlr", where=where)

    def _gate(self, tokens: list[Token], where: Location) -> Element:
        name, word = tokens[0].name, tokens[1].text.lower()
        inputs = tuple(token.name for token in tokens[2:] if token.kind != "SETTING")
        settings = _settings(token for token in tokens[2:] if token.kind == "SETTING")
        if word in _OTHERS:
            if settings:
                raise Invalid(f'unknown attribute "{next(iter(settings))}"; {word} takes none')
            if word == "fdep":
                return self._dependency(name, inputs, ONE, where)
            return Restriction(name, "seq" if word == "seq" else "mutex", inputs, where=where)
        threshold, inclusive = 0, True
        if voting := _VOTING.fullmatch(word):
            kind, threshold = "vot", whole_number(voting[1] or voting[2], "the threshold")
            if voting[3] and whole_number(voting[3], "the number of inputs") != len(inputs):
                raise Invalid(f"{word} needs {voting[3]} inputs, but has {len(inputs)}")
        elif priority := _PRIORITY.fullmatch(word):
            kind, inclusive = priority[1], priority[2] in ("-incl", "<=")
            if not priority[2]:
                inclusive = self._dialect == "storm"
                self._unstated.ties.append(name)
        elif word in _SPARES:
            kind = "spare"
            self._unstated.temperatures[name] = word
        else:
            kind = self._library_kind(word, tokens)
        masking = quantity(settings.pop("masking"), "masking") if "masking" in settings else None
        declared = {key.lower(): key for key, _ in self._builder.library.gates[kind].arguments}
        arguments = tuple((declared.get(key, key), quantity(text, key)) for key, text in settings.items())
        return Gate(name, kind, inputs, threshold, inclusive, masking, arguments, where=where)

    def _library_kind(self, word: str, tokens: list[Token]) -> str:
        if word == "vot":
            raise Invalid("a voting gate needs its threshold, as in vot2 or 2of3")
        if word == "pdep":
            raise Invalid("a PDEP needs its probability, as in pdep=0.5")
        if word in self._kinds:
            return self._kinds[word]
        _refuse_by_name(word)
        if word in ("lambda", "prob"):
            raise Invalid(f'"=" is missing after "{tokens[1].text}"')
        hint = suggestion(word, [*self._kinds, *_SPARES, *_OTHERS])
        if not hint and tokens[0].kind == "WORD":
            hint = suggestion(tokens[0].text, ["toplevel", "param"]) or "; a name with spaces needs quotes"
        raise Invalid(f'unknown gate type "{tokens[1].text[:60]}"{hint}')


def _refuse_by_name(word: str) -> None:
    for pattern, what in _UNSUPPORTED.items():
        if re.fullmatch(pattern, word):
            raise Refused(f'{what} not supported ("{word}")')


def _settings(tokens: Iterable[Token]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for token in tokens:
        key, text = token.setting
        if (key := key.lower()) in settings:
            raise Invalid(f'"{key}" is given twice')
        settings[key] = text.removesuffix(",")
    return settings
