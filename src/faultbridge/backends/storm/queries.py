"""Read the text of a property, and refuse the kinds that Storm answers wrongly without a word.

stormpy shows only some parts of a parsed formula, and an export is written without a model to parse against.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from faultbridge.support.errors import UnsupportedError

_NAME = re.compile(r'^\s*"([^"]*)"\s*:')
_COMMENT = re.compile(r"//[^\n]*")
_LABEL = re.compile(r'"[^"]*"')
_INTERVAL = re.compile(r"(?<!\w)([FGUWR])\s*\[([^\[\]]*,[^\[\]]*)\]")
_TEMPORAL = re.compile(r"(?<!\w)[FGUWRX](?!\w)\s*([<>=^{])?")
_OPERATOR = re.compile(
    r"""(?<!\w)(?P<letter>[PRTS]|LRA)
    (?P<reward>\s*\{[^}]*\})?
    \s*(?P<direction>min|max)?
    \s*(?P<comparison>=\s*\?|[<>]=?)
    (?P<threshold>[^\[\]]*)\[""",
    re.VERBOSE,
)
_NOT_OFFERED = {
    r"filter\s*\(": "has a filter, which Storm drops without an error. A property is answered in the initial state",
    r"multi\s*\(": "has several objectives, for which Storm gives only four digits. Ask for each by itself",
    r"quantile\s*\(": "asks for a quantile, which is not offered. Ask for the probability at several bounds",
}


@dataclass(frozen=True)
class Operator:
    """One use of P, R, T, S or LRA, such as `R{"time"}max<=5 [F "failed"]`, in its parts."""

    letter: str
    reward: str  # with its braces, or empty
    direction: str  # min, max or empty
    comparison: str  # =?, <, <=, > or >=
    threshold: str
    path: str  # what stands between the brackets

    def __str__(self) -> str:
        path = f"{self.path} " if self.path.endswith("]") else self.path  # PRISM takes ]] for one sign
        return f"{self.letter}{self.reward}{self.direction}{self.comparison}{self.threshold} [{path}]"

    @property
    def asks_value(self) -> bool:
        return self.comparison == "=?"

    @property
    def runs_on(self) -> bool:
        """Whether this is a reward that has no goal, and so goes on after the last transition."""
        return self.letter == "R" and not self.path.lstrip("( ").startswith("F")

    def value(self, direction: str) -> Operator:
        """Return the question for the number, without any threshold."""
        return replace(self, direction=direction, comparison="=?", threshold="")


def probability_of(path: str) -> Operator:
    """Return the question `P=? [path]`."""
    return Operator(letter="P", reward="", direction="", comparison="=?", threshold="", path=path)


def masked(text: str) -> str:
    """Blank out what stands between quotes, so that no name looks like syntax. Positions stay the same."""
    return _LABEL.sub(lambda label: '"' + "_" * (len(label[0]) - 2) + '"', text)


def bare(text: str) -> str:
    """Return a property without its comments, its name and its closing semicolon."""
    for comment in reversed(list(_COMMENT.finditer(masked(text)))):
        text = text[: comment.start()] + text[comment.end() :]
    return _NAME.sub("", text).strip().rstrip("; ")


def own_name(text: str) -> str | None:
    """Return the name of a property that is written as `"name": ...`."""
    named = _NAME.match(text)
    return named[1] if named else None


def _closing_bracket(text: str, start: int) -> int | None:
    depth = 1
    for position in range(start, len(text)):
        depth += {"[": 1, "]": -1}.get(text[position], 0)
        if depth == 0:
            return position
    return None


def _outermost(text: str) -> Iterator[tuple[int, int, Operator]]:
    """Yield the operators that lie inside no other, each after its start and its end in the text."""
    syntax = masked(text)
    position = 0
    while head := _OPERATOR.search(syntax, position):
        end = _closing_bracket(syntax, head.end())
        if end is None:
            return
        operator = Operator(
            letter=head["letter"],
            reward=text[head.start("reward") : head.end("reward")].strip(),
            direction=head["direction"] or "",
            comparison="".join(head["comparison"].split()),
            threshold=head["threshold"].strip(),
            path=text[head.end() : end].strip(),
        )
        position = end + 1
        yield head.start(), position, operator


def replace_operators(text: str, replacement: Callable[[Operator], str]) -> str:
    """Replace each operator that lies inside no other."""
    for start, end, operator in reversed(list(_outermost(text))):
        text = text[:start] + replacement(operator) + text[end:]
    return text


def operators(text: str) -> Iterator[Operator]:
    """Yield all the operators of a property, the nested ones too."""
    for _, _, operator in _outermost(text):
        yield operator
        yield from operators(operator.path)


def sole_operator(text: str) -> Operator | None:
    """Return the operator that makes up the whole of a bare property, if one does."""
    text = _unwrapped(text)
    for start, end, operator in _outermost(text):
        if (start, end) == (0, len(text)):
            return operator
    return None


def _skeleton(path: str) -> str:
    """Return a path formula without labels and nested operators, and with an interval as a plain bound."""
    path = replace_operators(path, lambda _: "a")
    return _unwrapped(_INTERVAL.sub(r"\1<=t ", _LABEL.sub("a", path)))


def _path_formulas(text: str) -> list[str]:
    return [_skeleton(operator.path) for operator in operators(text)]


def temporal_operators(path: str) -> list[str]:
    """Return the letters of the temporal operators in a path formula, leaving out nested properties."""
    return [match[0][0] for match in _TEMPORAL.finditer(_skeleton(path))]


def conditional_parts(path: str) -> tuple[str, str] | None:
    """Return the event and the condition of `event || condition`."""
    path = _unwrapped(path)
    position = masked(path).find("||")
    if position < 0:
        return None
    return path[:position], path[position + 2 :]


def lower_bound_as_upper(path: str) -> str:
    """Turn the lower bound of F or U into an upper one, since stormpy shows only those."""
    syntax = masked(path)
    if interval := _INTERVAL.search(syntax):
        ends = interval[2]
        comma = next(at for at, sign in enumerate(ends) if sign == "," and _depth(ends[:at]) == 0)
        return f"{path[: interval.start()]}{interval[1]}<=({ends[:comma]}) {path[interval.end() :]}"
    if bound := re.search(r"(?<!\w)([FU])\s*(>=|>|=)", syntax):
        return f"{path[: bound.start()]}{bound[1]}<={path[bound.end() :]}"
    return path


def bound_sign(path: str) -> str:
    """Return how the bound of F or U is written: <, <=, >, >=, = or [. Any other form gives ""."""
    bound = re.search(r"(?<!\w)[FU]\s*([<>]=?|=|\[)", masked(path))
    return bound[1] if bound else ""


def _depth(prefix: str) -> int:
    return prefix.count("(") - prefix.count(")")


def _unwrapped(path: str) -> str:
    path = path.strip()
    while path.startswith("(") and all(_depth(masked(path)[:end]) > 0 for end in range(1, len(path))):
        path = path[1:-1].strip()
    return path


def has_bound(text: str) -> bool:
    """Whether a property bounds time or steps."""
    return any(
        any(match[1] for match in _TEMPORAL.finditer(path)) or re.match(r"\s*[CI]\s*[<=]", path)
        for path in _path_formulas(text)
    )


def counts_steps(text: str) -> bool:
    """Whether a property depends on single transitions, and so on events that seem irrelevant."""
    return (
        '"deadlock"' in text
        or '"init"' in text
        or bool(re.search(r"(?<!\w)(X|steps)(?!\w)", _LABEL.sub("", text)))
    )


def refuse_unoffered(text: str) -> None:
    """Raise if a property has a filter, several objectives or a quantile."""
    for pattern, cause in _NOT_OFFERED.items():
        if re.search(rf"(?<!\w){pattern}", masked(bare(text))):
            raise UnsupportedError(f"the property {text} {cause}")


def screen(text: str, *, continuous: bool, exact: bool) -> None:
    """Raise if Storm's answer to this property could not be trusted."""
    refuse_unoffered(text)
    for path in _path_formulas(bare(text)):
        temporal = list(_TEMPORAL.finditer(path))
        if not continuous or not any(match[1] for match in temporal):
            continue
        if "||" in path:
            raise UnsupportedError(
                f"the property {text} has a time bound in a conditional probability, which is not offered. "
                "Failures are permanent, so divide P=? [F<=1 (a & b)] by P=? [F<=1 b]"
            )
        first = temporal[0]
        outermost = _depth(path[: first.start()]) == 0 if first[0][0] in "UWR" else first.start() == 0
        if len(temporal) > 1 or not outermost:
            raise UnsupportedError(
                f"the property {text} has a time bound inside an LTL formula, which Storm gets wrong without "
                'an error. Failures are permanent, so put the bound outside: P=? [F<=1 ("A_failed" & "B_failed")]'
            )
    if exact and continuous and has_bound(text):
        raise UnsupportedError(f"the property {text} has a time bound, so its value is no exact fraction")


def syntax_hint(text: str) -> str:
    """Return advice for what PRISM reads and Storm does not, or "" if the property has none of it."""
    syntax = masked(text)
    paths = " ".join(_path_formulas(text))
    outside = replace_operators(text, lambda operator: "?" if operator.asks_value else "a")
    if re.search(r"(?<!\w)G\s*[<>=]", paths):
        return "Storm has no bound on G. The probability of G<=t a is 1 minus that of F<=t !a"
    if re.search(r"(?<!\w)[WR](?!\w)", paths):
        return "Storm has neither W nor R. Write a W b as (a U b) | (G a), and a R b as !(!a U !b)"
    if "=>" in syntax:
        return "Storm has no implication between labels or operators. Write a => b as !a | b"
    if "?" in outside and outside.strip("() ") != "?":
        return "Storm has no arithmetic on results. Ask for each value by itself, or write a threshold: P>0.5 [...]"
    if re.search(r"(?<!\w)[AE]\s*\[", syntax):
        return "Storm has neither A nor E. Ask for P>=1 [...] or Pmax>0 [...]"
    return ""
