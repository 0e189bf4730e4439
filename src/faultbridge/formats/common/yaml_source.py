"""YAML with line numbers: the reader behind trees, libraries, suites and architectures.

    document = read_yaml(path)                  # or parse_yaml(text, file)
    document.check_version("suite")             # needs `version: 1`
    suite = validate(document, Suite)           # a pydantic model; raises InputError with all its errors
    where = document.where("cases", 0, "model") # the Location of a key or a list item
    raise document.error([Problem("...", where)])   # your own findings, with their lines shown

**Every scalar is kept as text**, and the model decides what it is. So `no`, `on` and `1.10` are names in a
`str` field, `1e-9` is a number in a `float` field, and `yes` is true in a `bool` field. (A field of type
`Any` or `float | str` therefore always gets text.) The one exception: a mapping's value that is empty, `~`
or `null` is None. `formats.yaml_model` has a base class and field types for the models.

Duplicate keys, tags, several documents, deep nesting and aliases that expand too far are errors.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import yaml

from faultbridge.formats.common.limits import (
    MAX_ALIASED,
    MAX_NESTING,
    MAX_VALUES,
    occurrences,
    refuse_excess,
    too_deep,
)
from faultbridge.formats.common.text import (
    DOUBLE_QUOTES,
    SINGLE_QUOTES,
    Source,
    read_source,
    reading,
    text_source,
    with_excerpts,
)
from faultbridge.formats.common.values import DECIMAL_COMMA
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError
from faultbridge.support.files import StrPath

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_QUOTES = DOUBLE_QUOTES + SINGLE_QUOTES
_TAGS = frozenset(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))


class YamlMapping(dict[str, Any]):
    __slots__ = ("lines",)
    lines: dict[str, int]

    def spelling(self, key: str) -> str | None:
        """Return the key as the file spells it: keywords may be in any case."""
        return key if key in self else next((each for each in self if each.lower() == key), None)


class YamlList(list[Any]):
    __slots__ = ("lines",)
    lines: list[int]


@dataclass(frozen=True)
class Document:
    """A YAML file. `data` holds dicts, lists, text and None; `source.warnings` are about its encoding."""

    source: Source
    data: YamlMapping

    def where(self, *path: str | int) -> Location:
        """Locate a key or an item by its path. Steps that lead nowhere are skipped."""
        node: Any = self.data
        line = 0
        for step in path:
            if isinstance(node, YamlMapping) and (key := node.spelling(str(step))) is not None:
                line, node = node.lines[key], node[key]
            elif isinstance(node, YamlList) and isinstance(step, int) and 0 <= step < len(node):
                line, node = node.lines[step], node[step]
        return Location(self.source.file, line)

    def entries(self, *path: str) -> list[tuple[str, Location]]:
        """Return the keys of the mapping at a path, with their places; nothing if there is no mapping."""
        node: Any = self.data
        for step in path:
            node = node.get(node.spelling(step))
            if not isinstance(node, YamlMapping):
                return []
        return [(key, Location(self.source.file, node.lines[key])) for key in node]

    def error(self, problems: Iterable[Problem]) -> InputError:
        """Return the error to raise for these problems: in the order of the file, with their lines shown."""
        return InputError(with_excerpts(sorted(problems, key=lambda each: each.where.line), [self.source]))

    def check_version(self, what: str, supported: int = 1) -> None:
        """Make sure that the file is of a version of the format `what` that we read."""
        version = self.data.get(self.data.spelling("version") or "")
        if not isinstance(version, str):
            cause = f'a {what} file needs the line "version: {supported}"'
            raise InputError(cause, self.where("version"))
        if version not in (f"{supported}", f"{supported}.0"):
            cause = f"this is version {version} of the {what} format; faultbridge reads version {supported}"
            raise UnsupportedError(self.error([Problem(cause, self.where("version"))]).problems)


def read_yaml(path: StrPath) -> Document:
    return load_yaml(read_source(path))


def parse_yaml(text: str, file: str = "<text>") -> Document:
    return load_yaml(text_source(text, file))


def load_yaml(source: Source, report: Callable[[str, Location], None] | None = None) -> Document:
    """With `report`, the errors that leave the rest readable, such as a repeated key, go there instead."""
    with reading([source]):
        text = source.text
        refuse_excess(occurrences(text, ":", ",", "[", "- ", "-\n", "? "), MAX_VALUES, "values", source.file)
        if "\xa0" in text:  # indentation that was copied from a web page
            text = re.sub("(?m)^[ \xa0]+|(?<=[:,-])\xa0", lambda match: " " * len(match[0]), text)
        composer = _Composer(source.file, text)
        try:
            data = composer.document()
        except yaml.YAMLError as error:
            raise _syntax_error(error, source) from None
        if report is not None:
            for problem in composer.problems:
                report(problem.cause, problem.where)
        elif composer.problems:
            raise InputError(composer.problems)
        if not isinstance(data, YamlMapping):
            cause = "the file is empty" if data is None else 'expected keys with values, such as "version: 1"'
            raise InputError(cause, Location(source.file))
        return Document(source, data)


def _syntax_error(error: yaml.YAMLError, source: Source) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return InputError(f"not valid YAML: {str(error).splitlines()[0]}", Location(source.file))
    lines = source.text.split("\n")
    line = min(error.problem_mark.line, len(lines) - 1)
    cause = f"not valid YAML: {error.problem}"
    if "nesting depth" in cause:
        return too_deep(Location(source.file, line + 1))
    if re.match(r" *\t", lines[line]):
        cause = "YAML is indented with spaces, but this line is indented with a tab"
    elif "mapping values" in cause:
        cause += '; check the indentation, and put text that holds ": " in quotes'
    elif error.context and error.context_mark:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return InputError(cause, Location(source.file, line + 1))


def _split_number(value: Any, key: Any) -> bool:
    """Whether a value and the key after it are the halves of one number, as in {rate: 0,5}."""
    return (
        all(type(event) is yaml.ScalarEvent for event in (value, key))
        and key.start_mark.index == value.end_mark.index + 1
        and value.value[-1:].isdigit()
        and key.value[:1].isdigit()
    )


class _Composer:
    """Turns the parser's events into data. An alias is not copied, but counts with its full size."""

    def __init__(self, file: str, text: str) -> None:
        self.problems: list[Problem] = []
        self._file = file
        self._next: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text).get_event
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # value, size and height
        self._values = 0
        self._aliased = 0
        self._deepest = 0

    def document(self) -> Any:
        data = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) != "":
                if data is not None:
                    raise InputError("a second YAML document starts here; a file holds one", self._at(event))
                data = value
        return data

    def _at(self, event: Any) -> Location:
        return Location(self._file, event.start_mark.line + 1)

    def _value(self, event: Any, depth: int) -> Any:
        if type(event) is yaml.AliasEvent:
            return self._alias(event, depth)
        if event.tag is not None and event.tag not in _TAGS:
            cause = f'YAML tags ("{event.tag}") are not supported; put text that starts with "!" in quotes'
            self.problems.append(Problem(cause, self._at(event)))
        if event.anchor is None:
            return self._content(event, depth)
        values, deepest, self._deepest = self._values, self._deepest, depth
        value = self._content(event, depth)
        self._anchors[event.anchor] = (value, self._values - values, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _content(self, event: Any, depth: int) -> Any:
        self._values += 1
        if type(event) is yaml.ScalarEvent:
            text = event.value
            if not event.style and len(text) > 1 and text[0] in _QUOTES and text[-1] in _QUOTES:
                return text[1:-1]
            return text
        self._descend(event, depth + 1)
        if type(event) is yaml.MappingStartEvent:
            return self._mapping(depth + 1)
        items = YamlList()
        items.lines = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.lines.append(event.start_mark.line + 1)
            items.append(self._value(event, depth + 1))
        return items

    def _descend(self, event: Any, depth: int) -> None:
        if depth > self._deepest:
            self._deepest = depth
            if depth > MAX_NESTING:
                raise too_deep(self._at(event))

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(f'the alias "*{event.anchor}" has no complete anchor before it', self._at(event))
        value, size, height = self._anchors[event.anchor]
        self._descend(event, depth + height)
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            cause = f"the aliases stand for more than {MAX_ALIASED:,} values, which is the limit"
            raise InputError(cause, self._at(event))
        return value

    def _mapping(self, depth: int) -> YamlMapping:
        mapping = YamlMapping()
        lines = mapping.lines = {}
        merges = False
        event = None
        while type(start := self._next()) is not yaml.MappingEndEvent:
            previous = event
            key, event = self._value(start, depth), self._next()
            value = self._value(event, depth)
            if type(event) is yaml.ScalarEvent and event.value in _NULLS and event.implicit[0]:
                value = None
            if value is None and _split_number(previous, start):
                self.problems.append(Problem(DECIMAL_COMMA, self._at(start)))
            elif not isinstance(key, str):
                self.problems.append(Problem("a key must be text, not a list or a mapping", self._at(start)))
            elif key in lines:
                cause = f'the key "{key}" is given twice; the first is on line {lines[key]}'
                self.problems.append(Problem(cause, self._at(start)))
            else:
                mapping[key], lines[key] = value, start.start_mark.line + 1
                merges = merges or (key == "<<" and not getattr(start, "style", None))
        if merges:
            self._merge(mapping)
        return mapping

    def _merge(self, mapping: YamlMapping) -> None:
        merged, line = mapping.pop("<<"), mapping.lines.pop("<<")
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, YamlMapping):
                self.problems.append(Problem('"<<" merges mappings only', Location(self._file, line)))
                continue
            for key in other:
                if key not in mapping:
                    mapping[key], mapping.lines[key] = other[key], other.lines[key]
