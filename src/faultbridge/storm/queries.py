"""Refuse the queries that Storm answers wrongly without a word."""

from __future__ import annotations

import re

from faultbridge.base.errors import UnsupportedError

_LABEL = re.compile(r'"[^"]*"')
_INTERVAL = re.compile(r"(?<!\w)([FGUWR])\s*\[[^\[\]]*,[^\[\]]*\]")
_NESTED_QUERY = re.compile(r"\[([^\[\]]*)\]")
_OPERATOR_HEAD = re.compile(
    r"(?<!\w)(?:[PRTS]|LRA)(?:\s*\{[^}]*\})?\s*(?:min|max)?\s*(?:=\s*\?|[<>]=?[^\[\]@]*)\s*@"
)
_TEMPORAL = re.compile(r"(?<!\w)[FGUWRX](?!\w)\s*([<>=^{])?")


def _path_formulas(text: str) -> list[str]:
    """Return the text between each pair of brackets, without labels and nested queries."""
    text = _INTERVAL.sub(r"\1<=t", _LABEL.sub("a", text))
    paths = []
    while match := _NESTED_QUERY.search(text):
        paths.append(match[1])
        text = _OPERATOR_HEAD.sub("a", f"{text[: match.start()]}@{text[match.end() :]}")
    return paths


def _depth(prefix: str) -> int:
    return prefix.count("(") - prefix.count(")")


def _unwrapped(path: str) -> str:
    path = path.strip()
    while path.startswith("(") and all(_depth(path[:end]) > 0 for end in range(1, len(path))):
        path = path[1:-1].strip()
    return path


def has_bound(text: str) -> bool:
    """Whether a property bounds time or steps."""
    return any(
        any(match[1] for match in _TEMPORAL.finditer(path)) or re.match(r"\s*[CI]\s*[<=]", path)
        for path in _path_formulas(text)
    )


def minimises(text: str) -> bool:
    """Whether a property asks for a least probability. A lower threshold must hold for the least one."""
    return bool(re.search(r"(?<!\w)P(?:min|\s*>)", _LABEL.sub("", text)))


def counts_steps(text: str) -> bool:
    """Whether a property depends on single transitions, and so on events that seem irrelevant."""
    return (
        '"deadlock"' in text
        or '"init"' in text
        or bool(re.search(r"(?<!\w)(X|steps)(?!\w)", _LABEL.sub("", text)))
    )


def screen(text: str, *, continuous: bool, exact: bool) -> None:
    """Raise if Storm's answer to this property could not be trusted."""
    for path in map(_unwrapped, _path_formulas(text)):
        operators = list(_TEMPORAL.finditer(path))
        if not continuous or not any(match[1] for match in operators):
            continue
        first = operators[0]
        outermost = _depth(path[: first.start()]) == 0 if first[0][0] in "UWR" else first.start() == 0
        if len(operators) > 1 or not outermost:
            raise UnsupportedError(
                f"the property {text} has a time bound inside an LTL formula, which Storm gets wrong without "
                'an error. Failures are permanent, so put the bound outside: P=? [F<=1 ("A_failed" & "B_failed")]'
            )
    if exact and continuous and has_bound(text):
        raise UnsupportedError(f"the property {text} has a time bound, so its value is no exact fraction")
