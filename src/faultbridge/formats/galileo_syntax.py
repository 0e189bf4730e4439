"""The grammar of Galileo. A statement that breaks it is reported, and reading goes on with the next."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from lark import Lark, Token, UnexpectedToken

from faultbridge.formats.limits import MAX_VALUES, refuse_excess
from faultbridge.formats.text import DOUBLE_QUOTES, SINGLE_QUOTES, Source
from faultbridge.tree.builder import MAX_ELEMENTS

_QUOTES = DOUBLE_QUOTES + SINGLE_QUOTES
_SLASH = r"\/(?![\/*])"  # one that starts no comment
_QUOTED = rf"[{DOUBLE_QUOTES}][^{DOUBLE_QUOTES}\n]*+[{DOUBLE_QUOTES}]"
_QUOTED += rf"|[{SINGLE_QUOTES}][^{SINGLE_QUOTES}\n]*+[{SINGLE_QUOTES}]"
_WORD = rf"(?![{SINGLE_QUOTES}])(?:[^\s;=\/{DOUBLE_QUOTES}]++|{_SLASH})++"
# A value runs on over white space only next to an operator or a bracket, as in: lambda = 2 * x dorm = 0
_VALUE = (
    rf"(?:[^\s;=\/{_QUOTES}]++|{_SLASH}|(?<=[-+*\/^(])\s++|\s++(?=[-+*^)]|{_SLASH})|(?<=,)\s++(?!\w+\s*=))*+"
)
_COMMENT = r"\/\/[^\n]*+|\/\*[\s\S]*?\*\/|#(?=[\s#])[^\n]*+|(?<![^\n])#[^\n]*+"

GRAMMAR = rf"""
?statement: top | parameter | gate | event | pdep
junk: STRAY  // no statement; the rule keeps the token, so that the lexer never fails

top:       TOPLEVEL _name _END
parameter: PARAM (_name | SETTING) _END
gate:      _name (WORD | TIE_RULE) (_name | TOPLEVEL | PARAM | SETTING)* _END
event:     _name SETTING+ _END
pdep:      _name SETTING _name+ _END
_name:     QUOTED | WORD

_SKIP.7:    /(?:\s++|{_COMMENT})++/
_END.6:     ";"
TIE_RULE.5: /(?i:pand|por)<=/
SETTING.4:  /(?:{_QUOTED}|{_WORD})\s*+=\s*+(?:{_QUOTED}|{_VALUE})/
QUOTED.3:   /{_QUOTED}/
TOPLEVEL.2: /(?i:toplevel)(?![^\s;\/{_QUOTES}])/
PARAM.2:    /(?i:param)(?![^\s;\/{_QUOTES}])/
WORD.1:     /{_WORD}/
STRAY:      /\/\*[\s\S]*|[^\s;]/

%ignore _SKIP
"""
_EOF = Token("$END", "")


class Statement(NamedTuple):
    """`rule` is the grammar's name for it. The tokens leave out the semicolon."""

    rule: str
    tokens: list[Token]


def unquoted(text: str) -> str:
    return text[1:-1] if text and text[0] in _QUOTES else str(text)


def setting(token: str) -> tuple[str, str]:
    """Split `key = value`."""
    key, _, value = token.partition("=")
    return unquoted(key.rstrip()), unquoted(value.strip())


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic", start=["statement", "junk"])


def statements(source: Source, report: Callable[[str, Token, list[Token]], None]) -> Iterator[Statement]:
    """Yield the well-formed statements. For the others, `report` gets cause, token and statement."""
    refuse_excess(";", source.text, MAX_ELEMENTS + 1, "statements", source.file)
    refuse_excess(r'"[^"\n]*"|[^\s"=]+|=', source.text, MAX_VALUES, "words", source.file)
    parser = _parser()
    tokens: list[Token] = []
    for token in parser.lex(source.text):
        if token.type != "_END":
            tokens.append(token)
        elif tokens:
            run = parser.parse_interactive(start="statement")
            try:
                for each in (*tokens, token):
                    run.feed_token(each)
                yield Statement(run.feed_token(_EOF).data, tokens)
            except UnexpectedToken as error:
                report(_explain(error.token, tokens), error.token, tokens)
            tokens = []
    if tokens:
        stray = next((token for token in tokens if token.type == "STRAY"), None)
        cause = _explain(stray, tokens) if stray else 'the last statement does not end with ";"'
        report(cause, stray or tokens[-1], tokens)


def _explain(token: Token, statement: list[Token]) -> str:
    if token.startswith("/*"):
        return 'this comment is never closed with "*/"'
    if token.type == "STRAY" and token in _QUOTES:
        return "a quotation mark on this line is not closed"
    first = statement[0]
    if token.type == "_END":
        if first.type in ("TOPLEVEL", "PARAM"):
            return f'"{first}" needs a name'
        return 'expected a gate type or "lambda=" after the name'
    found = f"unexpected {token[:60]}" if token.type == "QUOTED" else f'unexpected "{token[:60]}"'
    if token.line != first.line:
        return f'{found}; is the ";" missing at the end of the statement before?'
    if first.type in ("TOPLEVEL", "PARAM"):
        return f'{found}; "{first}" takes one name, and a name with spaces or a name "{first}" needs quotes'
    if token is first or (token is statement[1] and token.type == "QUOTED"):
        return f"{found}; a statement is a name, then a gate type or an event's attributes"
    return found
