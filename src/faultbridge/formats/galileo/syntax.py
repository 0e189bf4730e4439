"""The grammar of Galileo. A statement that breaks it is reported, and reading goes on with the next.

docs/formats.md prints the grammar, and a test holds this parser to it. The parser is written out because
loading a parser generator takes longer than checking a small tree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from faultbridge.formats.common.text import QUOTES, Source
from faultbridge.formats.galileo.tokens import Token, tokenize
from faultbridge.support.units import unit_named

MISSING_SEMICOLON = 'the ";" is missing at the end of this line'
NAME_TOKENS = ("QUOTED", "WORD")
KEYWORD_TOKENS = ("TOPLEVEL", "PARAM")
_SETTINGS_BEFORE_INPUTS = ("pdep", "rdep", "delay")

# Statements do not nest, so the grammar is a finite automaton: for each state, where each kind of token leads.
# The semicolon, END, leads to a state with no row, which names the kind of statement.
_GRAMMAR: dict[str, dict[str, str]] = {
    "start": {"TOPLEVEL": "toplevel", "PARAM": "param", "QUOTED": "name", "WORD": "name"},
    # toplevel T;
    "toplevel": {"QUOTED": "toplevel name", "WORD": "toplevel name"},
    "toplevel name": {"END": "top"},
    # param x;   param x = 0.5;
    "param": {"QUOTED": "param name", "WORD": "param name", "SETTING": "param name"},
    "param name": {"END": "parameter"},
    # After an element's name comes its type, or a first setting.
    "name": {"WORD": "inputs", "TIE_RULE": "inputs", "SETTING": "setting"},
    # G and A B masking=0.1;
    "inputs": {
        "QUOTED": "inputs",
        "WORD": "inputs",
        "TOPLEVEL": "inputs",
        "PARAM": "inputs",
        "SETTING": "inputs",
        "END": "gate",
    },
    # E lambda=2 dorm=0;
    "setting": {"SETTING": "settings", "QUOTED": "dependents", "WORD": "dependents", "END": "event"},
    "settings": {"SETTING": "settings", "END": "event"},
    # D pdep=0.3 T A B;
    "dependents": {"QUOTED": "dependents", "WORD": "dependents", "END": "pdep"},
}


class Malformed(NamedTuple):
    """A statement that breaks the grammar."""

    cause: str
    token: Token  # its line is the one to show
    statement: list[Token]


def statements(source: Source, report: Callable[[Malformed], None]) -> Iterator[tuple[str, list[Token]]]:
    """Yield each well-formed statement: its kind, and its tokens without the semicolon. Report the others.

    The kinds are "top", "parameter", "gate", "event" and "pdep".
    """
    tokens: list[Token] = []
    state = "start"
    unexpected: Token | None = None
    for token in _with_units_joined(tokenize(source)):
        if unexpected is None:
            moves = _GRAMMAR[state]
            if token.kind in moves:
                state = moves[token.kind]
            else:
                unexpected = token
        if token.kind != "END":
            tokens.append(token)
            continue

        if unexpected is None:
            yield state, tokens
        elif tokens:  # a semicolon on its own is harmless
            report(_explain(unexpected, tokens))
        tokens = []
        state = "start"
        unexpected = None

    if unexpected is not None:
        report(_explain(unexpected, tokens))
    elif tokens:
        report(Malformed('the last statement does not end with ";"', tokens[-1], tokens))


def _with_units_joined(tokens: Iterator[Token]) -> Iterator[Token]:
    """Make one setting of `lambda=450 FIT`. Only an event or a parameter can: in `delay=2 d`, d is an input."""
    statement: list[Token] = []
    for token in tokens:
        if token.kind == "WORD" and statement and _is_unit_after(token, statement):
            statement[-1].text += f" {token.text}"
            continue
        statement.append(token)
        if token.kind == "END":
            yield from statement
            statement = []
    yield from statement


def _is_unit_after(word: Token, statement: list[Token]) -> bool:
    setting = statement[-1]
    if setting.kind != "SETTING" or setting.line != word.line or setting.text[-1] in QUOTES:
        return False
    if len(statement) < 2 or statement[1].kind != "SETTING":
        return False
    first_key, _ = statement[1].setting
    if statement[0].kind != "PARAM" and first_key.lower() in _SETTINGS_BEFORE_INPUTS:
        return False
    text = word.text.removesuffix(",").removeprefix("1/").removesuffix("^-1")
    return text in ("%", "per") or unit_named(text) is not None


def _explain(token: Token, statement: list[Token]) -> Malformed:
    """Say why the token cannot stand where it does."""
    first = statement[0]
    if token.text.startswith("/*"):
        return Malformed('this comment is never closed with "*/"', token, statement)
    if token.kind == "STRAY" and token.text in QUOTES:
        return Malformed("a quotation mark on this line is not closed", token, statement)
    if token.kind == "END" and first.kind in KEYWORD_TOKENS:
        return Malformed(f'"{first.text}" needs a name', token, statement)
    if token.kind == "END":
        return Malformed('expected a gate type or "lambda=" after the name', token, statement)

    index = next(index for index, other in enumerate(statement) if other is token)
    line_end = _line_end_shortly_before(index, statement)
    if line_end is not None:
        return Malformed(MISSING_SEMICOLON, line_end, statement)

    cause = f'unexpected "{token.name[:60]}"'
    is_second_name = index == 1 and token.kind == "QUOTED"
    if first.kind in KEYWORD_TOKENS:
        cause += (
            f'; "{first.text}" takes one name, and a name with spaces or a name "{first.text}" needs quotes'
        )
    elif index == 0 or is_second_name:
        cause += "; a statement is a name, then a gate type or an event's attributes"
    return Malformed(cause, token, statement)


def _line_end_shortly_before(index: int, statement: list[Token]) -> Token | None:
    """Return the token that probably lacks a semicolon: that is noticed one or two tokens into the next line."""
    for before in (index - 1, index - 2):
        if before > 0 and statement[before].line != statement[before + 1].line:
            return statement[before]
    return None
