"""XML with line numbers, and without entities. Tags and attribute names are in lower case.

This uses expat directly, because ElementTree keeps no line numbers and expands entities.
"""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from xml.parsers import expat

from faultbridge.formats.common.limits import MAX_NESTING, MAX_TAGS, refuse_excess, too_deep
from faultbridge.formats.common.text import QUOTES, Source
from faultbridge.support.errors import InputError, Location

_DECLARATION = r"(?i)<\?xml\s[^<>]*+>|<!DOCTYPE\s[^<>\[]*+>"
_OPENING_TAG = r"<\w[^<>]*+>"
_ATTRIBUTE_VALUE = rf"""(?x) =\s*+ (?: "[^"]*+" | '[^']*+'
    | [{QUOTES}] (?P<curly>[^{QUOTES}]*+) .
    | (?P<bare>(?>(?:[^\s/>]|/(?!>))+)) )"""
_MAX_TEXT = 100_000  # characters kept of the text in one tag


@dataclass(slots=True)
class Node:
    """A tag, with all that is inside it."""

    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Node]
    text: str = ""

    @property
    def where(self) -> Location:
        return Location(self.file, self.line)


def load_xml(source: Source) -> Node:
    """Return the root element. Curly or missing quotes round attribute values are accepted."""
    opening_tags = source.text.count("<") - source.text.count("</")
    refuse_excess(opening_tags, MAX_TAGS, "tags", source.file)
    # The text is decoded already, and a DTD is never fetched, so neither declaration has more to say.
    text = re.sub(_DECLARATION, _only_line_ends, source.text, count=2)
    try:
        return _Parser(source.file).parse(text)
    except expat.ExpatError:
        return _parse_loose(text, source.file)


def _only_line_ends(declaration: re.Match[str]) -> str:
    return "\n" * declaration[0].count("\n")


def _parse_loose(text: str, file: str) -> Node:
    """Undo what a word processor does to quotes and spaces, and parse again."""
    text = re.sub(_OPENING_TAG, _with_straight_quotes, text)
    text = text.replace("\xa0", " ")
    try:
        return _Parser(file).parse(text)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, Location(file, error.lineno)) from None


def _with_straight_quotes(tag: re.Match[str]) -> str:
    return re.sub(_ATTRIBUTE_VALUE, _quoted_value, tag[0])


def _quoted_value(value: re.Match[str]) -> str:
    if value.lastgroup is None:  # it has straight quotes already
        return value[0]
    return f'="{value[value.lastgroup]}"'


class _Parser:
    """Builds the nodes of one file from expat's events."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._open_nodes = [Node("", {}, file, 0, [])]  # the first only holds the root
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._open
        self._expat.EndElementHandler = self._close
        self._expat.CharacterDataHandler = self._add_text
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype

    def parse(self, text: str) -> Node:
        self._expat.Parse(text, True)
        # This object and expat refer to each other, so they are freed late. They must not keep the nodes.
        holder = self._open_nodes.pop()
        return holder.children[0]

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        node = Node(sys.intern(tag.lower()), attributes, self._file, self._expat.CurrentLineNumber, [])
        if attributes and not "".join(attributes).islower():
            node.attributes = {key.lower(): value for key, value in attributes.items()}
            if len(node.attributes) < len(attributes):
                raise InputError(f"<{tag}> has an attribute twice", node.where)
        self._open_nodes[-1].children.append(node)
        self._open_nodes.append(node)
        if len(self._open_nodes) > MAX_NESTING + 1:
            raise too_deep(node.where)

    def _close(self, tag: str) -> None:
        self._open_nodes.pop()

    def _add_text(self, text: str) -> None:
        node = self._open_nodes[-1]
        if node.text or not text.isspace():
            room = max(0, _MAX_TEXT - len(node.text))
            node.text += text[:room]

    def _refuse_doctype(self, *_: object) -> None:
        cause = "XML entities and other DTD declarations are not allowed; remove the DOCTYPE"
        raise InputError(cause, Location(self._file, self._expat.CurrentLineNumber))
