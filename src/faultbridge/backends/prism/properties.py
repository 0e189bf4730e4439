"""Have PRISM check properties of a model in its own language, and refuse each answer that cannot be trusted.

One run asks for all values. Those that it leaves imprecise, being small and having a time bound, are asked again with a
pace. An outermost threshold is decided here, from the value.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import ge, gt, le, lt

from faultbridge.backends.prism.log import Section
from faultbridge.backends.prism.precision import jumps_needed
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.prism.program import Program
from faultbridge.backends.prism.quantities import NEAR, Quantity, Refusal
from faultbridge.backends.storm.queries import Operator, masked, replace_operators, sole_operator
from faultbridge.model.results import Bounds
from faultbridge.support.errors import UnsupportedError

_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge}
_WIDEST_SPAN = 100  # of the time bounds in one run with a pace; the latest takes so many times more jumps
_WITHOUT_LABELS = {"true": True, "false": False, "(!true)": False, "(!false)": True}


def check(
    prism: Prism, program: Program, properties: Mapping[str, Sequence[str]]
) -> tuple[dict[str, Bounds], int]:
    """Return the answers, and the number of states.

    `properties` has each property as its user wrote it, and its one or two versions in PRISM's syntax: in an MDP, one
    that names no direction is asked for its minimum and for its maximum.
    """
    checking = _Checking(prism, program)
    for as_asked, versions in properties.items():
        with _refusing(as_asked):
            for text in versions:
                checking.add(text)
    checking.run()

    answers = {}
    for as_asked, versions in properties.items():
        with _refusing(as_asked):
            values = [checking.answer(text) for text in versions]
        answers[as_asked] = Bounds(min(values), max(values))
    return answers, checking.states


@contextmanager
def _refusing(as_asked: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise UnsupportedError(f"cannot check the property {as_asked} with PRISM: {refusal}") from None


class _Checking:
    """Takes all properties with `add`, and after `run` gives each `answer`."""

    def __init__(self, prism: Prism, program: Program) -> None:
        self._prism = prism
        self._program = program
        self._quantities: dict[Operator, Quantity] = {}  # of the outermost operators
        self._questions: list[str] = []
        self._sections: dict[str, Section] = {}
        self.states = 0

    def add(self, text: str) -> None:
        if re.search(r"(?<!\w)[AE]\s*\[", masked(text)):
            raise Refusal("A and E are not offered. Ask for P>=1 [...] or Pmax>0 [...]")
        is_one_operator = sole_operator(text) is not None

        def add_operator(operator: Operator) -> str:
            if operator.asks_value and not is_one_operator:
                raise Refusal("arithmetic on results is not offered. Ask for each value by itself")
            quantity = self._quantities[operator] = Quantity(operator, self._program)
            self._questions += quantity.questions
            if not operator.asks_value:
                self._questions.append(operator.threshold)  # it may be arithmetic over constants
            return "true"

        if replace_operators(text, add_operator) == text:  # it has only labels
            self._questions.append(text)

    def run(self) -> None:
        self._ask(self._program, self._questions)
        deadlines = self._deadlines_in_need_of_pace()
        while deadlines:
            earliest = min(deadlines.values())
            together = [text for text, deadline in deadlines.items() if deadline <= _WIDEST_SPAN * earliest]
            self._ask(self._program.with_pace(jumps_needed(self._program.longest_run) / earliest), together)
            for text in together:
                del deadlines[text]

    def answer(self, text: str) -> float | bool:
        operator = sole_operator(text)
        if operator is not None and operator.asks_value:
            return self._precise_value(operator)

        decided = replace_operators(text, lambda operator: str(self._meets_threshold(operator)).lower())
        if decided in _WITHOUT_LABELS:
            return _WITHOUT_LABELS[decided]
        if decided not in self._sections:
            self._ask(self._program, [decided])
        holds = self._result(decided)
        if not isinstance(holds, bool):
            raise Refusal("it is neither one operator, nor a question with a yes or no for its answer")
        return holds

    def _ask(self, program: Program, questions: Sequence[str]) -> None:
        distinct = list(dict.fromkeys(questions))
        log = program.run(self._prism, distinct).log
        self._sections |= zip(distinct, log.properties, strict=True)
        self.states = log.states

    def _result(self, text: str) -> float | bool:
        section = self._sections[text]
        if section.error is not None:
            raise Refusal(f"PRISM says: {section.error}")
        return section.value

    def _deadlines_in_need_of_pace(self) -> dict[str, float]:
        """Return, by their text, the shortest stretch of time in each of the values that a pace would help."""
        deadlines = {}
        for quantity in self._quantities.values():
            section = self._sections[quantity.text]
            if quantity.may_be_paced and section.error is None and not quantity.is_precise(self._sections):
                times = [each.time for each in section.poisson_sums]
                if times:
                    deadlines[quantity.text] = min(times)
        return deadlines

    def _precise_value(self, operator: Operator) -> float:
        quantity = self._quantities[operator]
        value = quantity.value(self._sections)
        if not quantity.is_precise(self._sections):
            raise Refusal(
                f"PRISM gives {value:.3g}, which is too small to be told from its own error. "
                "It gets small values right for F and U, with a deadline or without. Or use the engine storm"
            )
        return min(value, 1.0) if operator.letter in ("P", "S") else value

    def _meets_threshold(self, operator: Operator) -> bool:
        value = self._precise_value(operator)
        threshold = float(self._result(operator.threshold))
        if operator.letter in ("P", "S") and not 0 <= threshold <= 1:
            raise Refusal(f"the threshold {operator.threshold} is no probability between 0 and 1")
        if self._quantities[operator].is_surely_one(self._sections):
            value = 1.0
        elif threshold and math.isclose(value, threshold, rel_tol=NEAR):
            raise Refusal(
                f"the value {value:.12g} lies within the precision of {NEAR:g} of the threshold "
                f"{operator.threshold}, so rounding would decide. Move the threshold, or ask for the value with =?"
            )
        return bool(_COMPARISONS[operator.comparison](value, threshold))
