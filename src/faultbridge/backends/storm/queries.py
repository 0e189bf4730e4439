"""Read the text of a property, and refuse the kinds that Storm answers wrongly without a word.

stormpy shows only some parts of a parsed formula, and an export is written without a model to parse against.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from faultbridge.support.errors import UnsupportedError

_NAME = re.compile(r'^\s*"([^"]*)"\s*:')
_COMMENT = re.compile(r"//[^\n]*")
_LABEL = re.compile(r'"[^"]*"')
_INTERVAL = re.compile(r"(?<!\w)([FGUWR])\s*\[([^\[\]]*,[^\[\]]*)\]")
_TEMPORAL = re.compile(r"(?<!\w)[FGUWRX](?!\w)\s*(?P<bound>[<>=^{])?")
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


class _Located(NamedTuple):
    """An operator, and where it stands in a text."""

    start: int
    end: int
    operator: Operator


class Conditional(NamedTuple):
    """The two sides of `event || condition`."""

    event: str
    condition: str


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
        if text[position] == "[":
            depth += 1
        elif text[position] == "]":
            depth -= 1
        if depth == 0:
            return position
    return None


def _outermost(text: str) -> Iterator[_Located]:
    """Yield the operators that lie inside no other."""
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
        yield _Located(head.start(), position, operator)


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


def conditional_parts(path: str) -> Conditional | None:
    """Return the event and the condition of `event || condition`."""
    path = _unwrapped(path)
    position = masked(path).find("||")
    if position < 0:
        return None
    return Conditional(path[:position], path[position + 2 :])


def lower_bound_as_upper(path: str) -> str:
    """Turn the lower bound of F or U into an upper one, since stormpy shows only those."""
    syntax = masked(path)
    interval = _INTERVAL.search(syntax)
    if interval:  # F[a,b] becomes F<=(a); a may have commas of its own, as in max(1,2)
        ends = interval[2]
        comma = next(at for at, sign in enumerate(ends) if sign == "," and _depth(ends[:at]) == 0)
        return f"{path[: interval.start()]}{interval[1]}<=({ends[:comma]}) {path[interval.end() :]}"
    bound = re.search(r"(?<!\w)([FU])\s*(>=|>|=)", syntax)
    if bound:
        return f"{path[: bound.start()]}{bound[1]}<={path[bound.end() :]}"
    return path


def bound_sign(path: str) -> str:
    """Return how the bound of F or U is written: <, <=, >, >=, = or [. Any other form gives ""."""
    bound = re.search(r"(?<!\w)[FU]\s*([<>]=?|=|\[)", masked(path))
    return bound[1] if bound else ""


def _depth(prefix: str) -> int:
    """Return how many parentheses are open at the end of a text."""
    return prefix.count("(") - prefix.count(")")


def _unwrapped(path: str) -> str:
    """Drop the parentheses that enclose a whole formula."""
    path = path.strip()
    while _is_wrapped(path):
        path = path[1:-1].strip()
    return path


def _is_wrapped(path: str) -> bool:
    if not path.startswith("("):
        return False
    syntax = masked(path)
    return all(_depth(syntax[:end]) > 0 for end in range(1, len(path)))


def has_bound(text: str) -> bool:
    """Whether a property bounds time or steps."""
    for path in _path_formulas(text):
        is_bounded_reward = re.match(r"\s*[CI]\s*[<=]", path)
        if is_bounded_reward or _has_temporal_bound(path):
            return True
    return False


def _has_temporal_bound(path: str) -> bool:
    return any(temporal["bound"] for temporal in _TEMPORAL.finditer(path))


def _is_plain_temporal_formula(path: str) -> bool:
    """Whether a path formula has one temporal operator, with nothing around it."""
    first, *others = _TEMPORAL.finditer(path)
    if others:
        return False
    has_left_operand = first[0][0] in "UWR"
    if has_left_operand:
        return _depth(path[: first.start()]) == 0
    return first.start() == 0


def counts_steps(text: str) -> bool:
    """Whether a property depends on single transitions, and so on events that seem irrelevant."""
    if '"deadlock"' in text or '"init"' in text:
        return True
    without_labels = _LABEL.sub("", text)
    return bool(re.search(r"(?<!\w)(X|steps)(?!\w)", without_labels))


def refuse_unoffered(text: str) -> None:
    """Raise if a property has a filter, several objectives or a quantile."""
    for pattern, cause in _NOT_OFFERED.items():
        if re.search(rf"(?<!\w){pattern}", masked(bare(text))):
            raise UnsupportedError(f"the property {text} {cause}")


def screen(text: str, *, continuous: bool, exact: bool) -> None:
    """Raise if Storm's answer to this property could not be trusted."""
    refuse_unoffered(text)
    for path in _path_formulas(bare(text)):
        if not (continuous and _has_temporal_bound(path)):
            continue
        if "||" in path:
            raise UnsupportedError(
                f"the property {text} has a time bound in a conditional probability, which is not offered. "
                "Failures are permanent, so divide P=? [F<=1 (a & b)] by P=? [F<=1 b]"
            )
        if not _is_plain_temporal_formula(path):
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
