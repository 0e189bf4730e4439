"""JSON with line numbers. Numbers stay text, so that no digit is lost, and keys are in lower case."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any

from faultbridge.formats.common.limits import MAX_NESTING, MAX_VALUES, occurrences, refuse_excess, too_deep
from faultbridge.formats.common.text import DOUBLE_QUOTES, SINGLE_QUOTES, Source
from faultbridge.formats.common.values import DECIMAL_COMMA, Invalid
from faultbridge.model.tree.builder import MAX_ERRORS
from faultbridge.support.errors import InputError, Location, Problem, suggestion

_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_BRACKET = re.compile(rf'(?:[^"{{}}\[\]]++|{_STRING})*+([{{}}\[\]]|"|\Z)')
_COMMENT = r"//[^\n]*+|\#[^\n]*+|/\*(?:[\s\S]*?\*/|[\s\S]*+)"
_CURLY = DOUBLE_QUOTES[1:]
_TYPED = rf"""(?x) {_STRING}
    | (?P<comment>{_COMMENT})
    | (?P<quoted>[{_CURLY}][^{DOUBLE_QUOTES}\n]*+[{DOUBLE_QUOTES}]
               | [{SINGLE_QUOTES}][^{SINGLE_QUOTES}\n]*+[{SINGLE_QUOTES}])
    | (?P<space>,(?=(?:\s|{_COMMENT})*+[\]}}]) | [^\S\n\t\ ])
    | (?P<word>[\w.+-]++)"""


class JsonObject(dict[str, Any]):
    """An object that knows its place. Its readers raise `Invalid`, with the line of the key."""

    __slots__ = ("document", "end", "line", "start")
    document: str
    line: int  # of the opening brace
    start: int
    end: int

    def line_of(self, key: str) -> int:
        found = _key_pattern(key[:100]).search(self.document, self.start, self.end)
        return self.line + (self.document.count("\n", self.start, found.start()) if found else 0)

    def check_keys(self, known: Collection[str]) -> None:
        for key in self:
            if key not in known:
                raise Invalid(f'unknown key "{key}"{suggestion(key, sorted(known))}', self.line_of(key))

    def text(self, key: str) -> str:
        """Return a string, or a number as it was written."""
        value = self.get(key)
        if not isinstance(value, str):
            raise self._wrong(key, "text or a number")
        return value if value.isascii() else _tidy(value)

    def texts(self, key: str) -> list[str]:
        values = self.get(key)
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self._wrong(key, "a list of names")
        return [value if value.isascii() else _tidy(value) for value in values]

    def objects(self, key: str) -> list[JsonObject]:
        values = self.get(key)
        if not isinstance(values, list) or not all(isinstance(value, JsonObject) for value in values):
            raise self._wrong(key, "a list of objects")
        return values

    def flag(self, key: str, default: bool | None = None) -> bool:
        value = self.get(key, default)
        if isinstance(value, str):
            value = {"true": True, "false": False}.get(value.lower())
        if not isinstance(value, bool):
            raise self._wrong(key, "true or false")
        return value

    def _wrong(self, key: str, expected: str) -> Invalid:
        if key not in self:
            return Invalid(f'the key "{key}" is missing')
        return Invalid(f'"{key}" must be {expected}', self.line_of(key))


@lru_cache(maxsize=64)
def _key_pattern(key: str) -> re.Pattern[str]:
    return re.compile(rf'"{re.escape(key)}"\s*:', re.IGNORECASE)


def _tidy(text: str) -> str:
    """Escapes can hide what the decoder would have seen: loose accents, and half a surrogate pair."""
    if re.search("[\ud800-\udfff]", text):
        raise Invalid(f"{text!a} is not valid Unicode")
    return unicodedata.normalize("NFC", text)


def load_json(source: Source) -> JsonObject:
    """Parse a file that holds one object. Comments, trailing commas and curly or no quotes are accepted."""
    if not source.text or source.text.isspace():
        raise InputError("the file is empty", Location(source.file))
    refuse_excess(occurrences(source.text, ",", "[", "{"), MAX_VALUES, "values", source.file)
    try:
        document = _parse(source.text, source.file)
    except json.JSONDecodeError:
        try:
            document = _parse(re.sub(_TYPED, _strict, source.text), source.file)
        except json.JSONDecodeError as error:
            cause = f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
            if re.search(r':\s*"[-+]?\d+","\d[\w+-]*"\s*$', error.doc[max(0, error.pos - 200) : error.pos]):
                cause = DECIMAL_COMMA
            elif source.warnings and "escape" in cause:  # in some code pages, a letter's second byte is "\"
                cause += "; the file is not UTF-8, so save it as UTF-8"
            raise InputError(cause, Location(source.file, error.lineno)) from None
    if not isinstance(document, JsonObject):
        raise InputError("expected a JSON object, in braces", Location(source.file, 1))
    return document


def _strict(match: re.Match[str]) -> str:
    """Respell one piece of hand-typed JSON, keeping the line numbers."""
    text = match[0]
    if match.lastgroup == "comment":
        unclosed = text.startswith("/*") and not text.endswith("*/")
        return text if unclosed else " " + "\n" * text.count("\n")
    if match.lastgroup == "quoted":
        return '"{}"'.format(re.sub(r'(?<!\\)"', r'\\"', text[1:-1]))
    if match.lastgroup == "word":
        return text if text in ("true", "false", "null") else f'"{text}"'
    return " " if match.lastgroup == "space" else text


def _places(text: str, file: str) -> Iterator[tuple[int, int, int]]:
    """Yield the first line, the start and the end of each object, in the order in which they close."""
    line, position = 1, 0
    opened: list[tuple[int, int]] = []
    for match in _BRACKET.finditer(text):
        bracket = match[1]
        if bracket in ("{", "["):
            line += text.count("\n", position, match.end())
            position = match.end()
            opened.append((line, position))
            if len(opened) > MAX_NESTING:
                raise too_deep(Location(file, line))
        elif bracket == "}" and opened:
            yield (*opened.pop(), match.end())
        elif bracket == "]" and opened:
            opened.pop()
        else:
            return


def _parse(text: str, file: str) -> object:
    places = iter(list(_places(text, file)))
    problems: list[Problem] = []

    def build(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = JsonObject()
        made.document = text
        made.line, made.start, made.end = next(places, (0, 0, 0))
        for key, value in pairs:
            if (key := key.lower()) in made:
                cause = f"the key {json.dumps(key)} is given twice in this object"
                if len(problems) < MAX_ERRORS:
                    problems.append(Problem(cause, Location(file, made.line_of(key))))
            made[key] = value
        return made

    try:
        document = json.loads(
            text, object_pairs_hook=build, parse_float=str, parse_int=str, parse_constant=str
        )
    except RecursionError:
        raise too_deep(Location(file)) from None
    if problems:
        raise InputError(problems)
    return document
