"""The grammar of Galileo. A statement that breaks it is reported, and reading goes on with the next.

docs/formats.md prints the grammar, and a test holds this parser to it. The parser is written out because
loading a parser generator takes longer than checking a small tree.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from faultbridge.formats.common.limits import MAX_VALUES, refuse_excess
from faultbridge.formats.common.text import DOUBLE_QUOTES, SINGLE_QUOTES, Source
from faultbridge.model.tree.builder import MAX_ELEMENTS

_QUOTES = DOUBLE_QUOTES + SINGLE_QUOTES
_NAME = ("QUOTED", "WORD")

# For each state, where each kind of token leads. The states without an entry are the statements.
_GRAMMAR: dict[str, dict[str, str]] = {
    "start": {"TOPLEVEL": "toplevel", "PARAM": "param", **dict.fromkeys(_NAME, "name")},
    "toplevel": dict.fromkeys(_NAME, "toplevel name"),
    "toplevel name": {"END": "top"},
    "param": dict.fromkeys((*_NAME, "SETTING"), "param name"),
    "param name": {"END": "parameter"},
    "name": {"WORD": "inputs", "TIE_RULE": "inputs", "SETTING": "setting"},
    "inputs": {**dict.fromkeys((*_NAME, "TOPLEVEL", "PARAM", "SETTING"), "inputs"), "END": "gate"},
    "setting": {"SETTING": "settings", **dict.fromkeys(_NAME, "dependents"), "END": "event"},
    "settings": {"SETTING": "settings", "END": "event"},
    "dependents": {**dict.fromkeys(_NAME, "dependents"), "END": "pdep"},
}


@dataclass(slots=True)
class Token:
    kind: str
    text: str
    line: int

    @property
    def name(self) -> str:
        return self.text[1:-1] if self.kind == "QUOTED" else self.text

    @property
    def setting(self) -> tuple[str, str]:
        """The two sides of `key = value`."""
        key, _, value = self.text.partition("=")
        key, value = key.rstrip(), value.strip()
        return key[1:-1] if key[0] in _QUOTES else key, value[1:-1] if value[:1] in _QUOTES else value


@cache
def _lexer(ascii_only: bool) -> re.Pattern[str]:
    """Match the next token, with the space and comments before it. Curly quotes are slow to compile."""
    double, single = ('"', "'") if ascii_only else (DOUBLE_QUOTES, SINGLE_QUOTES)
    slash = r"/(?![/*])"  # one that starts no comment
    inner = rf"[^{double}\n]"
    quoted = rf"[{double}]{inner}*+[{double}]|[{single}][^{single}\n]*+[{single}]"
    if not ascii_only:  # straight quotes may hold pairs of other ones
        quoted = rf'"(?:{inner}++|[\u201c\u201e\u00ab]{inner}*+[{double[1:]}])*+"|{quoted}'
    word = rf"(?![{single}])(?:[^\s;=/{double}]++|{slash})++"
    # A value runs on over white space only next to an operator or a bracket, as in: lambda = 2 * x dorm = 0
    gap = rf"(?<=[-+*/^(])\s++|\s++(?=[-+*^)]|{slash})|(?<=,)\s++(?!\w+\s*=)"
    value = rf"(?:[^\s;=/{double}{single}]++|{slash}|{gap})*+"
    keyword_end = rf"(?![^\s;/{double}{single}])"
    comment = r"//[^\n]*+|/\*(?s:.*?)\*/|#(?=[\s#])[^\n]*+|(?<![^\n])#[^\n]*+"
    tokens = {
        "END": ";",
        "TIE_RULE": "(?i:pand|por)<=",
        "SETTING": rf"(?>{quoted}|{word})\s*+=\s*+(?:{quoted}|{value})",
        "QUOTED": quoted,
        "TOPLEVEL": f"(?i:toplevel){keyword_end}",
        "PARAM": f"(?i:param){keyword_end}",
        "WORD": word,
        "STRAY": r"/\*(?s:.*)|\S",
    }
    choices = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in tokens.items())
    return re.compile(rf"(?:\s++|{comment})*+(?:{choices}|\Z)")


def _words(text: str) -> int:
    """Count the words quickly, without cutting the text up."""
    classes = bytes(32 if byte in b' \t\n;"' else 120 for byte in range(256))
    return text.encode().translate(classes).count(b" x")


def _tokens(source: Source) -> Iterator[Token]:
    text, line, position = source.text, 1, 0
    matches = _lexer(text.isascii()).finditer(text)
    for match in islice(matches, MAX_VALUES + MAX_ELEMENTS + 2):
        if kind := match.lastgroup:
            start = match.start(kind)
            line += text.count("\n", position, start)
            position = start
            yield Token(kind, match[kind], line)
    if next(matches, None):  # punctuation that `_words` does not see
        refuse_excess(MAX_VALUES + 1, MAX_VALUES, "words", source.file)


def statements(
    source: Source, report: Callable[[str, Token, list[Token]], None]
) -> Iterator[tuple[str, list[Token]]]:
    """Yield each well-formed statement: the grammar's name for it, and its tokens without the semicolon.

    For the others, `report` gets the cause, the token at fault and the statement.
    """
    refuse_excess(source.text.count(";") - 1, MAX_ELEMENTS, "elements and parameters", source.file)
    refuse_excess(_words(source.text), MAX_VALUES, "words", source.file)
    tokens: list[Token] = []
    state = "start"
    fault: Token | None = None
    for token in _tokens(source):
        if fault is None:
            try:
                state = _GRAMMAR[state][token.kind]
            except KeyError:
                fault = token
        if token.kind != "END":
            tokens.append(token)
            continue
        if fault is None:
            yield state, tokens
        elif tokens:
            report(*_explain(fault, tokens), tokens)
        tokens, state, fault = [], "start", None
    if fault is not None:
        report(*_explain(fault, tokens), tokens)
    elif tokens:
        report('the last statement does not end with ";"', tokens[-1], tokens)


def _explain(token: Token, statement: list[Token]) -> tuple[str, Token]:
    """Return why `token` cannot stand where it does, and the token on the line to show."""
    first = statement[0]
    if token.text.startswith("/*"):
        return 'this comment is never closed with "*/"', token
    if token.kind == "STRAY" and token.text in _QUOTES:
        return "a quotation mark on this line is not closed", token
    if token.kind == "END":
        if first.kind in ("TOPLEVEL", "PARAM"):
            return f'"{first.text}" needs a name', token
        return 'expected a gate type or "lambda=" after the name', token
    # A statement that lacks its semicolon is noticed on the first or second token of the next.
    index = next(index for index, each in enumerate(statement) if each is token)
    for last in range(index - 1, max(index - 3, 0), -1):
        if statement[last].line != statement[last + 1].line:
            return 'the ";" is missing at the end of this line', statement[last]
    found = f'unexpected "{token.name[:60]}"'
    if first.kind in ("TOPLEVEL", "PARAM"):
        hint = f'"{first.text}" takes one name, and a name with spaces or a name "{first.text}" needs quotes'
        return f"{found}; {hint}", token
    if index == 0 or (index == 1 and token.kind == "QUOTED"):
        return f"{found}; a statement is a name, then a gate type or an event's attributes", token
    return found, token
