"""XML with line numbers, and without entities. Tags and attribute names are in lower case."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from xml.parsers import expat

from faultbridge.formats.common.limits import MAX_NESTING, MAX_TAGS, refuse_excess, too_deep
from faultbridge.formats.common.text import DOUBLE_QUOTES, SINGLE_QUOTES, Source
from faultbridge.support.errors import InputError, Location

# The text is decoded already, and a DTD is never fetched, so neither declaration has more to say.
_DECLARATIONS = r"(?i)<\?xml\s[^<>]*+>|<!DOCTYPE\s[^<>\[]*+>"
_TYPED_VALUE = rf"""(?x) =\s*+ (?: "[^"]*+" | '[^']*+'
    | [{DOUBLE_QUOTES}{SINGLE_QUOTES}] (?P<curly>[^{DOUBLE_QUOTES}{SINGLE_QUOTES}]*+) .
    | (?P<bare>(?:[^\s/>]|/(?!>))++) )"""


@dataclass(slots=True)
class Node:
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
    refuse_excess(source.text.count("<") - source.text.count("</"), MAX_TAGS, "tags", source.file)
    text = re.sub(_DECLARATIONS, lambda match: "\n" * match[0].count("\n"), source.text, count=2)
    try:
        return _parse(text, source.file)
    except expat.ExpatError:
        text = re.sub(r"<\w[^<>]*+>", lambda tag: re.sub(_TYPED_VALUE, _quoted, tag[0]), text)
    try:
        return _parse(text.replace("\xa0", " "), source.file)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, Location(source.file, error.lineno)) from None


def _quoted(match: re.Match[str]) -> str:
    return f'="{match[match.lastgroup]}"' if match.lastgroup else match[0]


def _parse(text: str, file: str) -> Node:
    parser = expat.ParserCreate()
    stack = [Node("", {}, file, 0, [])]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(sys.intern(tag.lower()), attributes, file, parser.CurrentLineNumber, [])
        if attributes and not "".join(attributes).islower():
            node.attributes = {key.lower(): value for key, value in attributes.items()}
            if len(node.attributes) < len(attributes):
                raise InputError(f"<{tag}> has an attribute twice", node.where)
        stack[-1].children.append(node)
        stack.append(node)
        if len(stack) > MAX_NESTING + 1:
            raise too_deep(node.where)

    def characters(data: str) -> None:
        if stack[-1].text or not data.isspace():
            stack[-1].text += data[: max(0, 100_000 - len(stack[-1].text))]

    def doctype(*_: object) -> None:
        cause = "XML entities and other DTD declarations are not allowed; remove the DOCTYPE"
        raise InputError(cause, Location(file, parser.CurrentLineNumber))

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler = doctype
    parser.Parse(text, True)
    return stack.pop().children[0]  # the handlers and the parser form a cycle, which must not keep the nodes
