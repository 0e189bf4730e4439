"""The language in which a template says what an element does. docs/gate-libraries.md describes it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from faultbridge.compiler.templating import render
from faultbridge.model.expr import Expr, ExpressionError, parse_expression
from faultbridge.model.tree import Template
from faultbridge.support.errors import InputError, Location

_NAME = r"([A-Za-z][A-Za-z0-9_]*)"
_FORMS = {
    "var": (
        rf"{_NAME}\s*:\s*(?:bool|\[(.+?)\.\.(.+?)\])\s*init\b(.+?)(?:\bforget\b(.+))?",
        "var NAME : bool init VALUE, or var NAME : [LOW..HIGH] init VALUE",
    ),
    "formula": (rf"{_NAME}\s*=(.+)", "formula NAME = EXPRESSION"),
    "next": (rf"{_NAME}\s*=(.+)", "next VARIABLE = EXPRESSION"),
    "coin": (rf"{_NAME}\s*=(.+)", "coin NAME = PROBABILITY"),
    "timed": (rf"{_NAME}\s+when\b(.+?)\bat\b(.+)", "timed NAME when CONDITION at RATE"),
    "instant": (rf"{_NAME}\s+when\b(.+)", "instant NAME when CONDITION"),
    "choice": (rf"{_NAME}\s+when\b(.+)", "choice NAME when CONDITION"),
}
STEP_KINDS = ("timed", "instant", "choice")
_END_OR_SKIPPED = re.compile(r"\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}|//[^\n]*|;", re.DOTALL)
_STATEMENT = re.compile(r"((?://[^\n]*\n|[^;])*+);(?:@([0-9]+)@)?")


@dataclass(frozen=True)
class Statement:
    """`terms` are the expressions in the order of the statement's form; a boolean `var` has no bounds."""

    kind: str
    name: str
    terms: tuple[Any, ...]
    where: Location
    comment: str = ""

    @property
    def term(self) -> Expr:
        term: Expr = self.terms[0]
        return term


@dataclass(frozen=True)
class Fragment:
    """What one element declares, by name, and the `next` statements of its variables."""

    file: str
    declared: dict[str, Statement] = field(default_factory=dict)
    nexts: dict[str, Statement] = field(default_factory=dict)


@lru_cache(maxsize=256)
def _with_line_marks(template: Template) -> Template:
    """Let each statement carry its line of the template into the rendered text."""

    def mark(match: re.Match[str]) -> str:
        return f";@{template.text.count(chr(10), 0, match.start()) + 1}@" if match[0] == ";" else match[0]

    return Template(template.file, _END_OR_SKIPPED.sub(mark, template.text))


def read_fragment(template: Template, context: Mapping[str, Any], element: str) -> Fragment:
    """Render a template for an element, and parse the result."""
    text = render(_with_line_marks(template), context, element) + "\n"
    fragment = Fragment(template.file)
    end = line = 0
    while match := _STATEMENT.match(text, end):
        end, line = match.end(), int(match[2] or line)
        where = Location(template.file, line)
        try:
            statement = _statement(match[1], where)
        except ExpressionError as error:
            raise InputError(f"template error: {error}", where, element) from None
        table = fragment.nexts if statement.kind == "next" else fragment.declared
        if table.setdefault(statement.name, statement) is not statement:
            raise InputError(f'template error: "{statement.name}" is defined twice', where, element)
    if rest := re.sub(r"//[^\n]*", "", text[end:]).strip():
        where = Location(template.file, template.text.rstrip().count("\n") + 1)
        raise InputError(f'template error: no ";" after "{rest[-40:]}"', where, element)
    return fragment


def _statement(text: str, where: Location) -> Statement:
    comment = " ".join(remark.strip() for remark in re.findall(r"//([^\n]*)", text))
    kind, _, rest = " ".join(re.sub(r"//[^\n]*", "", text).split()).partition(" ")
    if kind not in _FORMS:
        raise ExpressionError(f'a statement starts with one of {", ".join(_FORMS)}, not "{kind}"')
    pattern, form = _FORMS[kind]
    match = re.fullmatch(pattern, rest)
    if not match:
        raise ExpressionError(f"expected the form: {form};")
    terms = tuple(None if part is None else parse_expression(part, logic=True) for part in match.groups()[1:])
    return Statement(kind, match[1], terms, where, comment)
