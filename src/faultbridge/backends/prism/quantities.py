"""One number that PRISM is asked for, such as `P=? [F<=1 "failed"]`, and how far its answer may be off.

PRISM only adds and multiplies for most of them, so that a tiny value is as precise as a large one. The exceptions:
- A time bound cuts off a sum; see `precision`.
- It works out `G`, `W`, `R`, a negated path and the minimum of an LTL formula as 1 minus something.
- It decides the threshold of an operator inside another from a rounded value.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from faultbridge.backends.prism.log import Section
from faultbridge.backends.prism.precision import EPSILON, MOST_JUMPS, SMALLEST, TRUSTED
from faultbridge.backends.prism.program import Program
from faultbridge.backends.storm.queries import (
    Operator,
    bound_sign,
    counts_steps,
    has_bound,
    masked,
    operators,
    replace_operators,
    temporal_operators,
)
from faultbridge.support.errors import UnsupportedError

Sections = Mapping[str, Section]  # by the text of the property

NEAR = 1e-6  # relative: a value this close to a threshold is a tie
_ROUNDING = 1e-15  # of a number near 1, for each jump
_WIDEST_TAILS = 1e-9  # absolute, of a time bound without a pace
_NARROW_TAILS = 1e-14  # with a pace, they are below this


class Refusal(UnsupportedError):
    """Why a property has no answer. The caller adds the property as the user wrote it."""


class Quantity:
    """The value of an operator in the initial state. One with a threshold stands for the value that it compares."""

    def __init__(self, operator: Operator, program: Program) -> None:
        self._program = program
        self._operator = operator.value(_direction(operator, program))
        self._inner = list(operators(operator.path))
        self._path = masked(replace_operators(operator.path, lambda _: "a"))
        self.text = str(self._operator)
        self._has_bound = has_bound(str(replace(operator, path=self._path)))

        is_long_run = operator.letter == "S" or operator.path.strip() == "S"
        if is_long_run and program.longest_run is None:
            raise Refusal(
                "the model may have cycles, and there PRISM has no bound on the error of a long run"
            )
        if any(inner.asks_value for inner in self._inner):
            raise Refusal("a number stands where a yes or no is needed. Give it a threshold")

    @property
    def questions(self) -> list[str]:
        """All that PRISM must be asked to get the value, and to judge it."""
        ties = [self._tie_somewhere(inner) for inner in self._inner]
        certainties = [self._never, self._surely] if self._is_decided_by_graph else []
        return [self.text, *certainties, *ties]

    @property
    def may_be_paced(self) -> bool:
        """A loop on every state changes the number of steps. It also costs digits in a part with no deadline."""
        has_open_end = re.search(r"(?<!\w)[FGUWR]\s*>", self._path)
        is_simple = not (self._inner or has_open_end or counts_steps(self.text))
        return self._program.kind == "ctmc" and self._has_bound and is_simple

    def value(self, sections: Sections) -> float:
        """Return PRISM's value, whether or not it is precise."""
        section = sections[self.text]
        if section.error is not None:
            raise Refusal(f"PRISM says: {section.error}")
        for inner in self._inner:
            if sections[self._tie_somewhere(inner)].value:
                raise Refusal(
                    f"in some state the value of {inner} is so near its threshold that rounding would decide"
                )
        return float(section.value)

    def is_surely_one(self, sections: Sections) -> bool:
        """Whether all paths satisfy the formula. A rounded value of 1 does not show that."""
        return self._is_decided_by_graph and _holds(sections[self._surely])

    def is_precise(self, sections: Sections) -> bool:
        value = self.value(sections)
        if self._is_decided_by_graph and _holds(sections[self._never]):
            return value == 0
        sums = sections[self.text].poisson_sums
        if 0 < value < SMALLEST or any(each.jumps > MOST_JUMPS for each in sums):
            return False

        longest_run = self._program.longest_run
        error = 0.0  # absolute
        if self._is_difference:
            error += _ROUNDING * (1 + sum(each.right for each in sums))
            error += float(EPSILON) if longest_run is None and not self._has_bound else 0
        for each in sums:
            loses_little_of_any_path = longest_run is not None and each.lost_late(longest_run) <= TRUSTED
            if self._is_difference or not loses_little_of_any_path:
                error += each.lost_late()
            if not self._grows_with_time:  # otherwise the early terms are the smallest
                error += each.lost_early
        if self._operator.letter == "R" and error > _NARROW_TAILS:
            return False  # we do not know the greatest reward, by which the tails are to be multiplied
        return error <= TRUSTED * value

    @property
    def _is_decided_by_graph(self) -> bool:
        return self._operator.letter == "P" and not self._has_bound and not self._inner

    @property
    def _never(self) -> str:
        return f"A [ !({self._operator.path}) ]"

    @property
    def _surely(self) -> str:
        return f"A [ {self._operator.path} ]"

    @property
    def _is_difference(self) -> bool:
        """Whether PRISM may work it out as 1 minus something."""
        if self._operator.letter != "P":
            return False
        letters = temporal_operators(self._operator.path)
        if len(letters) > 1:
            return self._operator.direction == "min" and self._program.kind == "mdp"
        if letters == ["U"]:
            return bool(re.match(r"[\s(]*![\s!]*\(", self._path))
        return not self._path.lstrip("( ").startswith(("F", "X"))

    @property
    def _grows_with_time(self) -> bool:
        has_only_deadline = bound_sign(self._path) in ("<", "<=")
        return self._operator.letter == "P" and has_only_deadline and not self._is_difference

    def _tie_somewhere(self, inner: Operator) -> str:
        """Return the question whether, in any state, an inner operator's value is too near its threshold."""
        quantity = Quantity(inner, self._program)
        threshold = f"({inner.threshold})"
        margin = f"{NEAR}*{threshold}"
        if quantity._has_bound or quantity._is_difference:
            margin += f"+{_WIDEST_TAILS}"
        is_near = f"({quantity.text})>{threshold}-({margin}) & ({quantity.text})<{threshold}+({margin})"
        if quantity._is_decided_by_graph:
            is_near += f" & !({quantity._surely}) & !({quantity._never})"
        return f"filter(exists, {is_near})"


def _direction(operator: Operator, program: Program) -> str:
    """Unless it names a direction, a threshold must hold however the choices fall."""
    if program.kind != "mdp":
        return ""
    return operator.direction or ("min" if operator.comparison.startswith(">") else "max")


def _holds(section: Section) -> bool:
    return section.error is None and section.value is True
