"""Load stormpy quietly, and turn its exceptions into ours. The calls that all other modules here share."""

from __future__ import annotations

import math
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy

from faultbridge.support.errors import EngineError, FaultbridgeError

stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


@contextmanager
def storm_errors(error: Callable[[str], FaultbridgeError]) -> Iterator[None]:
    """Within the block, a failure of Storm is raised as `error(Storm's message)`."""
    try:
        yield
    except (RuntimeError, stormpy.exceptions.StormError) as failure:
        text = re.sub(r"^\w+Exception: ", "", str(failure)).strip()
        raise error(text[:600]) from None


def our_fault(cause: str) -> FaultbridgeError:
    """Return the error for a model that we wrote and Storm does not take."""
    return EngineError(f"Storm rejected the generated model: {cause}")


def parse_prism(text: str, *, simplify: bool = True) -> Any:
    """stormpy parses PRISM only from a file. To `simplify` replaces the constants that have a value."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        path.write_text(text, encoding="utf-8")
        return stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=simplify)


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
