"""JSON with line numbers. Numbers stay text, so that no digit is lost, and keys are in lower case.

Python's `json` does the parsing, but does not tell where an object stands. A scan of the brackets adds that.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from faultbridge.formats.common.limits import MAX_NESTING, MAX_VALUES, occurrences, refuse_excess, too_deep
from faultbridge.formats.common.text import DOUBLE_QUOTES, SINGLE_QUOTES, Source, refuse_empty
from faultbridge.formats.common.values import DECIMAL_COMMA, Invalid
from faultbridge.model.tree.builder import MAX_ERRORS
from faultbridge.support.errors import InputError, Location, Problem, suggestion

_STRING = r'"(?>(?:[^"\\\n]++|\\.)*)"'
# Skips to the next bracket outside a string. It stops at a string that is not closed, and at the end.
_NEXT_BRACKET = rf'(?>(?:[^"{{}}\[\]]++|{_STRING})*)([{{}}\[\]]|"|\Z)'
_COMMENT = r"//[^\n]*+|\#[^\n]*+|/\*(?:[\s\S]*?\*/|[\s\S]*+)"
_CURLY_QUOTES = DOUBLE_QUOTES[1:]
# What people type and strict JSON forbids. A proper string is matched too, so that nothing in it is changed.
_LOOSE_PIECE = rf"""(?x) {_STRING}
    | (?P<comment>{_COMMENT})
    | (?P<other_quotes>[{_CURLY_QUOTES}][^{DOUBLE_QUOTES}\n]*+[{DOUBLE_QUOTES}]
                     | [{SINGLE_QUOTES}][^{SINGLE_QUOTES}\n]*+[{SINGLE_QUOTES}])
    | (?P<trailing_comma>,(?=(?>(?:\s|{_COMMENT})*)[\]}}]))
    | (?P<odd_space>[^\S\n\t\ ])
    | (?P<bare_word>[\w.+-]++)"""
# What `"rate": 0,5` has become once its bare words are quoted.
_SPLIT_NUMBER = r':\s*"[-+]?\d+","\d[\w+-]*"\s*$'


class JsonObject(dict[str, Any]):
    """An object that knows its place. A getter that finds a wrong value raises `Invalid`, with the line."""

    __slots__ = ("document", "end", "line", "start")
    document: str  # the text of the whole file
    line: int  # of the opening brace
    start: int  # this object is document[start:end]
    end: int

    def line_of(self, key: str) -> int:
        """Return the line of a key, or that of the opening brace if the key is not found."""
        found = _key_pattern(key[:100]).search(self.document, self.start, self.end)
        if found is None:
            return self.line
        return self.line + self.document.count("\n", self.start, found.start())

    def check_keys(self, known: Collection[str]) -> None:
        for key in self:
            if key not in known:
                raise Invalid(f'unknown key "{key}"{suggestion(key, sorted(known))}', self.line_of(key))

    def text(self, key: str, default: str | None = None) -> str:
        """Return a string, or a number as it was written. Without a default, the key is required."""
        value = self.get(key, default)
        if not isinstance(value, str):
            raise self._wrong(key, "text or a number")
        return value if value.isascii() else _normalised(value)

    def texts(self, key: str) -> list[str]:
        values = self.get(key)
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self._wrong(key, "a list of names")
        return [value if value.isascii() else _normalised(value) for value in values]

    def objects(self, key: str) -> list[JsonObject]:
        values = self.get(key)
        if not isinstance(values, list) or not all(isinstance(value, JsonObject) for value in values):
            raise self._wrong(key, "a list of objects")
        return values

    def flag(self, key: str, default: bool | None = None) -> bool:
        """Return true or false, which may be in quotes. Without a default, the key is required."""
        value = self.get(key, default)
        if isinstance(value, bool):
            return value
        if isinstance(value, str) and value.lower() in ("true", "false"):
            return value.lower() == "true"
        raise self._wrong(key, "true or false")

    def _wrong(self, key: str, expected: str) -> Invalid:
        if key not in self:
            return Invalid(f'the key "{key}" is missing')
        return Invalid(f'"{key}" must be {expected}', self.line_of(key))


@lru_cache(maxsize=64)
def _key_pattern(key: str) -> re.Pattern[str]:
    return re.compile(rf'"{re.escape(key)}"\s*:', re.IGNORECASE)


def _normalised(text: str) -> str:
    """Tidy what JSON's escapes hid when the file was read: loose accents, and half a surrogate pair."""
    if re.search("[\ud800-\udfff]", text):
        raise Invalid(f"{text!a} is not valid Unicode")
    return unicodedata.normalize("NFC", text)


def load_json(source: Source) -> JsonObject:
    """Parse a file that holds one object. Comments, trailing commas and curly or no quotes are accepted."""
    refuse_empty(source)
    refuse_excess(occurrences(source.text, ",", "[", "{"), MAX_VALUES, "values", source.file)
    try:
        document = _Parser(source.text, source.file).parse()
    except json.JSONDecodeError:
        document = _parse_loose(source)
    if not isinstance(document, JsonObject):
        raise InputError("expected a JSON object, in braces", Location(source.file, 1))
    return document


def _parse_loose(source: Source) -> object:
    """Respell the file as strict JSON, and parse that."""
    strict_text = re.sub(_LOOSE_PIECE, _as_strict_json, source.text)
    try:
        return _Parser(strict_text, source.file).parse()
    except json.JSONDecodeError as error:
        raise InputError(_syntax_cause(error, source), Location(source.file, error.lineno)) from None


def _as_strict_json(piece: re.Match[str]) -> str:
    """Respell one piece of loose JSON, keeping the line numbers."""
    text = piece[0]
    match piece.lastgroup:
        case "comment":
            if text.startswith("/*") and not text.endswith("*/"):
                return text  # never closed: leave it for the parser to report
            return " " + "\n" * text.count("\n")
        case "other_quotes":
            escaped = re.sub(r'(?<!\\)"', r'\\"', text[1:-1])
            return f'"{escaped}"'
        case "trailing_comma" | "odd_space":
            return " "
        case "bare_word" if text not in ("true", "false", "null"):
            return f'"{text}"'
    return text


def _syntax_cause(error: json.JSONDecodeError, source: Source) -> str:
    just_before = error.doc[max(0, error.pos - 200) : error.pos]
    if re.search(_SPLIT_NUMBER, just_before):
        return DECIMAL_COMMA
    message = error.msg.removesuffix(" at")
    cause = f"not valid JSON: {message[0].lower()}{message[1:]}"
    if source.warnings and "escape" in cause:  # in some code pages, a letter's second byte is "\"
        cause += "; the file is not UTF-8, so save it as UTF-8"
    return cause


class _Parser:
    """Parses strict JSON into `JsonObject`s.

    `json` finishes the objects in the order in which their braces close. So the scan of the brackets lists
    empty objects with their places in that order, and each is filled when its turn comes.
    """

    def __init__(self, text: str, file: str) -> None:
        self._text = text
        self._file = file
        self._unfilled = iter(self._placed_objects())
        self._problems: list[Problem] = []

    def parse(self) -> object:
        try:
            document = json.loads(
                self._text, object_pairs_hook=self._fill, parse_float=str, parse_int=str, parse_constant=str
            )
        except RecursionError:
            raise too_deep(Location(self._file)) from None
        if self._problems:
            raise InputError(self._problems)
        return document

    def _placed_objects(self) -> list[JsonObject]:
        objects = []
        line = 1
        position = 0
        open_brackets: list[tuple[int, int]] = []  # the line and the position of each
        for found in re.finditer(_NEXT_BRACKET, self._text):
            bracket = found[1]
            if bracket in ("{", "["):
                line += self._text.count("\n", position, found.end())
                position = found.end()
                open_brackets.append((line, position))
                if len(open_brackets) > MAX_NESTING:
                    raise too_deep(Location(self._file, line))
            elif bracket == "}" and open_brackets:
                first_line, start = open_brackets.pop()
                objects.append(self._empty_object(first_line, start, found.end()))
            elif bracket == "]" and open_brackets:
                open_brackets.pop()
            else:
                break  # the end of the text, or a syntax error that `json` will report
        return objects

    def _empty_object(self, line: int, start: int, end: int) -> JsonObject:
        empty = JsonObject()
        empty.document = self._text
        empty.line = line
        empty.start = start
        empty.end = end
        return empty

    def _fill(self, pairs: list[tuple[str, Any]]) -> JsonObject:
        filled = next(self._unfilled, None)
        if filled is None:  # the scan stopped early, at a syntax error
            filled = self._empty_object(0, 0, 0)
        for written, value in pairs:
            key = written.lower()
            if key in filled and len(self._problems) < MAX_ERRORS:
                cause = f"the key {json.dumps(key)} is given twice in this object"
                self._problems.append(Problem(cause, Location(self._file, filled.line_of(key))))
            filled[key] = value
        return filled
