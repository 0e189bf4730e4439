"""Cut the text of a Galileo file into tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from faultbridge.formats.common.limits import MAX_VALUES, refuse_excess, too_many
from faultbridge.formats.common.text import DOUBLE_QUOTES, QUOTES, SINGLE_QUOTES, Source
from faultbridge.formats.galileo.keywords import ANY_PRIORITY_KIND
from faultbridge.model.tree.builder import MAX_ELEMENTS

_MAX_TOKENS = MAX_VALUES + MAX_ELEMENTS + 2  # the words, and a semicolon for each statement
_LONE_SLASH = r"/(?![/*])"  # one that starts no comment
_COMMENT = "|".join(
    [
        r"//[^\n]*+",
        r"/\*(?s:.*?)\*/",
        r"#(?=[\s#])[^\n]*+",  # within a line, "#1" is a name
        r"(?<![^\n])#[^\n]*+",  # at the start of a line, any "#" is a comment
    ]
)
# A value runs on over white space only next to an operator or a bracket, as in: lambda = 2 * x dorm = 0
_SPACE_IN_VALUE = "|".join(
    [
        r"(?<=[-+*/^(])\s++",
        rf"\s++(?=[-+*^)]|{_LONE_SLASH})",
        r"(?<=,)\s++(?!\w+\s*=)",  # after a comma, unless the next setting follows
    ]
)


@dataclass(slots=True)
class Token:
    """A piece of a statement. `_lexer` lists the kinds."""

    kind: str
    text: str
    line: int

    @property
    def name(self) -> str:
        """The text without its quotes."""
        return self.text[1:-1] if self.kind == "QUOTED" else self.text

    @property
    def setting(self) -> tuple[str, str]:
        """The two sides of `key = value`, without their quotes."""
        key, _, value = self.text.partition("=")
        key = key.rstrip()
        value = value.strip()
        if key[0] in QUOTES:
            key = key[1:-1]
        if value and value[0] in QUOTES:
            value = value[1:-1]
        return key, value


def tokenize(source: Source) -> Iterator[Token]:
    """Yield the tokens of a file, without its white space and comments."""
    text = source.text
    refuse_excess(text.count(";") - 1, MAX_ELEMENTS, "elements and parameters", source.file)
    refuse_excess(_word_count(text), MAX_VALUES, "words", source.file)

    line = 1
    position = 0
    matches = _lexer(text.isascii()).finditer(text)
    for match in islice(matches, _MAX_TOKENS):
        kind = match.lastgroup
        if kind is None:  # the end of the file
            continue
        start = match.start(kind)
        line += text.count("\n", position, start)
        position = start
        yield Token(kind, match[kind], line)
    if next(matches, None):  # so much punctuation that `_word_count` fell short
        raise too_many(MAX_VALUES, "words", source.file)


def _word_count(text: str) -> int:
    """Count the words without cutting the text up: make each letter an "x", and count where one starts."""
    space_or_x = bytes(ord(" ") if byte in b' \t\n;"' else ord("x") for byte in range(256))
    return text.encode().translate(space_or_x).count(b" x")


@cache
def _lexer(ascii_only: bool) -> re.Pattern[str]:
    """Return the pattern for the next token, with the space and comments before it.

    Curly quotes are slow to compile, so a file in plain ASCII gets a pattern without them. The repeats are
    possessive (`*+`, `++`): they never backtrack, which keeps a damaged file from taking quadratic time.
    For a group that is spelt `(?>(?:...)*)`, since Python before 3.11.5 gets the short form wrong.
    """
    double = '"' if ascii_only else DOUBLE_QUOTES
    single = "'" if ascii_only else SINGLE_QUOTES

    inside_double = rf"[^{double}\n]"
    quoted = rf"[{double}]{inside_double}*+[{double}]|[{single}][^{single}\n]*+[{single}]"
    if not ascii_only:  # straight quotes may hold pairs of curly ones
        curly_pair = rf"[\u201c\u201e\u00ab]{inside_double}*+[{double[1:]}]"
        quoted = rf'"(?>(?:{inside_double}++|{curly_pair})*)"|{quoted}'
    word = rf"(?![{single}])(?>(?:[^\s;=/{double}]++|{_LONE_SLASH})+)"
    value = rf"(?>(?:[^\s;=/{double}{single}]++|{_LONE_SLASH}|{_SPACE_IN_VALUE})*)"
    keyword_end = rf"(?![^\s;/{double}{single}])"

    # The first kind that matches wins.
    kinds = {
        "END": ";",
        "TIE_RULE": f"(?i:{ANY_PRIORITY_KIND})<=",  # it holds "=", but is no setting
        "SETTING": rf"(?>{quoted}|{word})\s*+=\s*+(?:{quoted}|{value})",
        "QUOTED": quoted,
        "TOPLEVEL": f"(?i:toplevel){keyword_end}",
        "PARAM": f"(?i:param){keyword_end}",
        "WORD": word,
        "STRAY": r"/\*(?s:.*)|\S",  # a comment that is never closed, or any other character
    }
    any_token = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    return re.compile(rf"(?>(?:\s++|{_COMMENT})*)(?:{any_token}|\Z)")
