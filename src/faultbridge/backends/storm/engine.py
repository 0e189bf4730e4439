"""Load stormpy quietly, and turn its exceptions into ours."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import stormpy

from faultbridge.support.errors import FaultbridgeError

stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


@contextmanager
def storm_errors(error: Callable[[str], FaultbridgeError]) -> Iterator[None]:
    """Within the block, a failure of Storm is raised as `error(Storm's message)`."""
    try:
        yield
    except (RuntimeError, stormpy.exceptions.StormError) as failure:
        text = re.sub(r"^\w+Exception: ", "", str(failure)).strip()
        raise error(text[:600]) from None


def precise_environment() -> Any:
    """Return sound solver settings with a relative precision far below the 1e-6 that we promise."""
    environment = stormpy.environments.sound()
    for solver in (environment.solver().min_max(), environment.solver().native()):
        solver.precision = stormpy.Rational("1/1000000000000")
        solver.relative_termination_criterion = True
    return environment


def python_value(value: Any) -> float | Fraction | bool:
    """Return one of Storm's results as a plain Python value."""
    value = getattr(value, "value", value)
    if isinstance(value, bool | float):
        return value
    return math.inf if stormpy.numbers.is_infinity(value) else Fraction(str(value))
