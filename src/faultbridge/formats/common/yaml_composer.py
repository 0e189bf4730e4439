"""Turn the events of PyYAML's parser into dicts, lists and text that know their lines.

`yaml.safe_load` will not do: it drops the lines, reads `no` as false and `1.10` as 1.1, lets a repeated key
win without a word, and puts no limit on aliases.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import yaml

from faultbridge.formats.common.limits import MAX_ALIASED, MAX_NESTING, too_deep
from faultbridge.formats.common.text import QUOTES
from faultbridge.formats.common.values import DECIMAL_COMMA
from faultbridge.support.errors import InputError, Location, Problem

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_HARMLESS_TAGS = frozenset(
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")
)
_MERGE_KEY = "<<"


class YamlMapping(dict[str, Any]):
    """A mapping, with the line of each key."""

    __slots__ = ("lines",)
    lines: dict[str, int]

    def spelling(self, key: str) -> str | None:
        """Return the key as the file spells it: keywords may be in any case."""
        return spelling_in(self, key)


class YamlList(list[Any]):
    """A list, with the line of each item."""

    __slots__ = ("lines",)
    lines: list[int]


def spelling_in(mapping: dict[str, Any], key: str) -> str | None:
    """Return the mapping's own spelling of a key in lower case, or None if it lacks the key."""
    if key in mapping:
        return key
    for written in mapping:
        if written.lower() == key:
            return written
    return None


class _Anchored(NamedTuple):
    """A value with an anchor, and what a copy of it would add to the file."""

    value: Any
    size: int  # the number of values in it
    height: int  # its levels of nesting


class Composer:
    """Composes one file. An alias is not copied, but counts towards the limits with its full size.

    Errors that leave the rest of the file readable are collected in `problems`; the others are raised.
    """

    def __init__(self, file: str, text: str) -> None:
        self.problems: list[Problem] = []
        self._file = file
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the fast one, where PyYAML has it
        self._next_event: Any = loader(text).get_event
        self._anchors: dict[str, _Anchored] = {}
        self._value_count = 0
        self._aliased_count = 0
        self._deepest = 0

    def document(self) -> Any:
        """Return the data of the file's one document, or None if it has none."""
        data = None
        for event in iter(self._next_event, None):
            if not isinstance(event, yaml.NodeEvent):
                continue
            value = self._value(event, depth=0)
            if value == "":  # an empty document, as after a closing "---"
                continue
            if data is not None:
                raise InputError("a second YAML document starts here; a file holds one", self._at(event))
            data = value
        return data

    def _value(self, event: Any, depth: int) -> Any:
        """Compose the value that starts with this event."""
        if type(event) is yaml.AliasEvent:
            return self._alias(event, depth)
        if event.tag is not None and event.tag not in _HARMLESS_TAGS:
            cause = f'YAML tags ("{event.tag}") are not supported; put text that starts with "!" in quotes'
            self._report(cause, event)
        if event.anchor is not None:
            return self._anchored(event, depth)
        return self._content(event, depth)

    def _content(self, event: Any, depth: int) -> Any:
        self._value_count += 1
        if type(event) is yaml.ScalarEvent:
            text = event.value
            # YAML does not know curly quotes, and leaves them in the text.
            looks_quoted = len(text) > 1 and text[0] in QUOTES and text[-1] in QUOTES
            return text[1:-1] if looks_quoted and not event.style else text
        self._reach_depth(event, depth + 1)
        if type(event) is yaml.MappingStartEvent:
            return self._mapping(depth + 1)
        return self._list(depth + 1)

    def _anchored(self, event: Any, depth: int) -> Any:
        """Compose a value with an anchor, and measure it for the aliases to come."""
        count_before = self._value_count
        deepest_before = self._deepest
        self._deepest = depth
        value = self._content(event, depth)
        size = self._value_count - count_before
        height = self._deepest - depth
        self._anchors[event.anchor] = _Anchored(value, size, height)
        self._deepest = max(deepest_before, self._deepest)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise InputError(f'the alias "*{event.anchor}" has no complete anchor before it', self._at(event))
        anchored = self._anchors[event.anchor]
        self._reach_depth(event, depth + anchored.height)
        self._value_count += anchored.size
        self._aliased_count += anchored.size
        if self._aliased_count > MAX_ALIASED:
            cause = f"the aliases stand for more than {MAX_ALIASED:,} values, which is the limit"
            raise InputError(cause, self._at(event))
        return anchored.value

    def _list(self, depth: int) -> YamlList:
        items = YamlList()
        items.lines = []
        while True:
            event = self._next_event()
            if type(event) is yaml.SequenceEndEvent:
                return items
            items.lines.append(event.start_mark.line + 1)
            items.append(self._value(event, depth))

    def _mapping(self, depth: int) -> YamlMapping:
        mapping = YamlMapping()
        mapping.lines = {}
        has_merge_key = False
        previous_value_event = None
        while True:
            key_event = self._next_event()
            if type(key_event) is yaml.MappingEndEvent:
                break
            key = self._value(key_event, depth)
            value_event = self._next_event()
            value = self._value(value_event, depth)
            is_bare_scalar = type(value_event) is yaml.ScalarEvent and value_event.implicit[0]
            if is_bare_scalar and value_event.value in _NULLS:
                value = None

            if value is None and _are_halves_of_a_number(previous_value_event, key_event):
                self._report(DECIMAL_COMMA, key_event)
            elif not isinstance(key, str):
                self._report("a key must be text, not a list or a mapping", key_event)
            elif key in mapping:
                cause = f'the key "{key}" is given twice; the first is on line {mapping.lines[key]}'
                self._report(cause, key_event)
            else:
                mapping[key] = value
                mapping.lines[key] = key_event.start_mark.line + 1
                if key == _MERGE_KEY and not getattr(key_event, "style", None):  # in quotes, it is a name
                    has_merge_key = True
            previous_value_event = value_event

        if has_merge_key:
            self._merge(mapping)
        return mapping

    def _merge(self, mapping: YamlMapping) -> None:
        """Replace `<<: *other` by the keys of the other mapping. The mapping's own keys win."""
        merged = mapping.pop(_MERGE_KEY)
        where = Location(self._file, mapping.lines.pop(_MERGE_KEY))
        others = merged if isinstance(merged, list) else [merged]
        for other in others:
            if not isinstance(other, YamlMapping):
                self.problems.append(Problem('"<<" merges mappings only', where))
                continue
            for key in other:
                if key not in mapping:
                    mapping[key] = other[key]
                    mapping.lines[key] = other.lines[key]

    def _reach_depth(self, event: Any, depth: int) -> None:
        if depth > self._deepest:
            self._deepest = depth
            if depth > MAX_NESTING:
                raise too_deep(self._at(event))

    def _report(self, cause: str, event: Any) -> None:
        self.problems.append(Problem(cause, self._at(event)))

    def _at(self, event: Any) -> Location:
        return Location(self._file, event.start_mark.line + 1)


def _are_halves_of_a_number(value_event: Any, key_event: Any) -> bool:
    """To YAML, {rate: 0,5} is a rate of 0 and then a key 5. Is that what this value and the next key are?"""
    if not all(type(event) is yaml.ScalarEvent for event in (value_event, key_event)):
        return False
    only_a_comma_between: bool = key_event.start_mark.index == value_event.end_mark.index + 1
    return only_a_comma_between and value_event.value[-1:].isdigit() and key_event.value[:1].isdigit()
