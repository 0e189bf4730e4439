"""Parse the language in which a template says what an element does. docs/gate-libraries.md describes it.

A template that has been rendered for one element and parsed is a *fragment*. Its statements are flat, so regular
expressions are enough, and no parser library has to be loaded.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from faultbridge.compiler.templating import render, template_error
from faultbridge.model.expr import ONE, Expr, ExpressionError, parse_expression
from faultbridge.model.tree import Template
from faultbridge.support.errors import Location

STEP_KINDS = ("timed", "instant", "choice")


class _Form(NamedTuple):
    """What follows a statement's keyword: as a regular expression, and as an error message spells it."""

    pattern: str
    usage: str


_NAME = r"(?P<name>[A-Za-z][A-Za-z0-9_]*)"
_TYPE = r"(?:bool|\[(?P<low>.+?)\.\.(?P<high>.+?)\])"
_DEFINITION = rf"{_NAME}\s*=(?P<term>.+)"
_STEP = rf"{_NAME}\s+when\b(?P<term>.+)"
_FORMS = {
    "var": _Form(
        rf"{_NAME}\s*:\s*{_TYPE}\s*init\b(?P<term>.+?)(?:\bforget\b(?P<forget>.+))?",
        "var NAME : bool init VALUE, or var NAME : [LOW..HIGH] init VALUE",
    ),
    "formula": _Form(_DEFINITION, "formula NAME = EXPRESSION"),
    "next": _Form(_DEFINITION, "next VARIABLE = EXPRESSION"),
    "coin": _Form(_DEFINITION, "coin NAME = PROBABILITY"),
    "timed": _Form(
        rf"{_NAME}\s+when\b(?P<term>.+?)\bat\b(?P<rate>.+)",
        "timed NAME when CONDITION at RATE",
    ),
    "instant": _Form(_STEP, "instant NAME when CONDITION"),
    "choice": _Form(_STEP, "choice NAME when CONDITION"),
}

_COMMENT = re.compile(r"//([^\n]*)")
# In a template: a semicolon, or else a Jinja tag or a comment, within which a semicolon ends nothing.
_SEMICOLON_OR_SKIPPED = re.compile(r"\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}|//[^\n]*|;", re.DOTALL)
# In the rendered text: all up to the next semicolon outside a comment, and the line mark after it.
_STATEMENT = re.compile(r"(?P<text>(?>(?://[^\n]*\n|[^;])*));(?:@(?P<line>[0-9]+)@)?")


@dataclass(frozen=True)
class Statement:
    """One statement of a template. `kind` is its keyword."""

    kind: str
    name: str
    # A variable's initial value, a coin's probability, a step's condition, or the right side of the "=".
    term: Expr
    where: Location
    comment: str = ""
    rate: Expr = ONE  # of a timed step
    bounds: tuple[Expr, Expr] | None = None  # of a variable that is no boolean
    forget: Expr | None = None  # a variable's value once its element is irrelevant


@dataclass(frozen=True)
class Fragment:
    """What one element declares, by name, and the `next` statements of its variables."""

    file: str
    declared: dict[str, Statement] = field(default_factory=dict)
    nexts: dict[str, Statement] = field(default_factory=dict)


def read_fragment(template: Template, context: Mapping[str, Any], element: str) -> Fragment:
    """Render a template for an element, and parse the result."""
    text = render(_with_line_marks(template), context, element) + "\n"
    fragment = Fragment(template.file)
    position = 0
    line = 0
    while match := _STATEMENT.match(text, position):
        position = match.end()
        if match["line"]:  # a semicolon that Jinja computes has no mark
            line = int(match["line"])
        where = Location(template.file, line)
        try:
            statement = _parse_statement(match["text"], where)
        except ExpressionError as error:
            raise template_error(str(error), where, element) from None
        table = fragment.nexts if statement.kind == "next" else fragment.declared
        if statement.name in table:
            raise template_error(f'"{statement.name}" is defined twice', where, element)
        table[statement.name] = statement

    leftover = _COMMENT.sub("", text[position:]).strip()
    if leftover:
        last_line = template.text.rstrip().count("\n") + 1
        raise template_error(f'no ";" after "{leftover[-40:]}"', Location(template.file, last_line), element)
    return fragment


@lru_cache(maxsize=256)
def _with_line_marks(template: Template) -> Template:
    """Turn the ";" on line 7 into ";@7@", so that a rendered statement still knows its line in the template."""

    def marked(match: re.Match[str]) -> str:
        if match[0] != ";":
            return match[0]
        line = template.text.count("\n", 0, match.start()) + 1
        return f";@{line}@"

    return Template(template.file, _SEMICOLON_OR_SKIPPED.sub(marked, template.text))


def _parse_statement(text: str, where: Location) -> Statement:
    comment = " ".join(remark.strip() for remark in _COMMENT.findall(text))
    words = _COMMENT.sub("", text).split()
    kind, _, rest = " ".join(words).partition(" ")
    if kind not in _FORMS:
        raise ExpressionError(f'a statement starts with one of {", ".join(_FORMS)}, not "{kind}"')
    match = re.fullmatch(_FORMS[kind].pattern, rest)
    if not match:
        raise ExpressionError(f"expected the form: {_FORMS[kind].usage};")

    terms = {}
    for role, written in match.groupdict().items():
        if role != "name" and written is not None:
            terms[role] = parse_expression(written, logic=True)
    return Statement(
        kind=kind,
        name=match["name"],
        term=terms["term"],
        where=where,
        comment=comment,
        rate=terms.get("rate", ONE),
        bounds=(terms["low"], terms["high"]) if "low" in terms else None,
        forget=terms.get("forget"),
    )
