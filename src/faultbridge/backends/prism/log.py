"""Read what PRISM prints. Its exit status is 0 after an error too, so only the text tells how a run went.

States:      5 (1 initial)
...
Model checking: P=? [ F<=1 "failed" ]
Uniformisation: q.t = 510.0 x 1.0 = 510.0
Fox-Glynn (1.25E-10): left = 327, right = 736
Result: 4.9999666667917063E-11
...
Model checking: P=? [ F<=-1 "failed" ]
Error: Invalid upper bound <=-1.0 in time-bounded until formula.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from faultbridge.backends.prism.precision import PoissonSum
from faultbridge.support.errors import EngineError

_PROPERTY = re.compile(r"^Model checking: ", re.MULTILINE)
_ERROR = re.compile(r"^Error: (.*)", re.MULTILINE)
# Of "Result: 7/6 (exact) (~1.1666666666666667)", it takes the last part.
_RESULT = re.compile(r"^Result: (?:\S+ \(exact\) \(~?)?([^\s)]+)", re.MULTILINE)
_STATES = re.compile(r"^States: +(\d+) \((\d+) initial\)", re.MULTILINE)
_IN_STATE = re.compile(r"^(\d+):\(.*\)=(\S+)$", re.MULTILINE)
_UNIFORMISATION = re.compile(r"^Uniformisation: q\.t = \S+ x (\S+) = (\S+)$", re.MULTILINE)
_TRUNCATION = re.compile(r"^Fox-Glynn.*: left = (-?\d+), right = (\d+)$", re.MULTILINE)

_LONGEST_QUOTE = 400  # characters


@dataclass(frozen=True)
class Section:
    """The part of a log about one property, or all that comes before the first."""

    text: str

    @property
    def error(self) -> str | None:
        error = _ERROR.search(self.text)
        return error[1].strip().removesuffix(".")[:_LONGEST_QUOTE] if error else None

    @property
    def is_complete(self) -> bool:
        return self.error is not None or _RESULT.search(self.text) is not None

    @property
    def value(self) -> float | bool:
        """The result in the initial state."""
        result = _RESULT.search(self.text)
        if result is None:
            raise EngineError(f"PRISM gave no result: {self.error}")
        if result[1] in ("true", "false"):
            return result[1] == "true"
        return number(result[1])

    @property
    def by_state(self) -> dict[int, float]:
        """The values that `filter(printall, ...)` has printed."""
        if self.error is not None:
            raise EngineError(f"PRISM gave no result: {self.error}")
        return {int(state): number(value) for state, value in _IN_STATE.findall(self.text)}

    @property
    def poisson_sums(self) -> list[PoissonSum]:
        """Where PRISM has cut off the sum, for each time bound."""
        uniformisations = _UNIFORMISATION.findall(self.text)
        truncations = _TRUNCATION.findall(self.text)
        if len(uniformisations) != len(truncations):
            raise EngineError("PRISM does not say where it has cut off its sums, so its precision is unknown")
        sums = []
        for (time, jumps), (left, right) in zip(uniformisations, truncations, strict=True):
            sums.append(PoissonSum(number(time), number(jumps), int(left), int(right)))
        return sums


class Log:
    """All that one run has printed."""

    def __init__(self, text: str) -> None:
        opening, *properties = _PROPERTY.split(text)
        self.opening = Section(opening)
        self.properties = [Section(section) for section in properties]
        size = _STATES.search(text)
        self.states = int(size[1]) if size else 0  # 0 if the model was not built
        self.initial_states = int(size[2]) if size else 0

    @property
    def syntax_error(self) -> str | None:
        """Why the file of properties could not be read. PRISM reads it after the model, and builds after both."""
        got_that_far = "Parsing properties file" in self.opening.text
        went_further = re.search(r"^\d+ propert(y|ies):", self.opening.text, re.MULTILINE)
        return self.opening.error if got_that_far and not went_further else None

    @property
    def model_error(self) -> str | None:
        """Why the model could not be read or built. It may be built only for the first property."""
        if self.opening.error is None and self.properties and not self.states:
            return self.properties[0].error
        return self.opening.error


def number(text: str) -> float:
    """Read one of Java's numbers, which may be "Infinity"."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise EngineError(f'PRISM gave "{text[:60]}" in place of a number')
    return value
