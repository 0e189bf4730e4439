"""How the commands print. Results go to standard output, and everything else to standard error."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from faultbridge.support.errors import Problem
from faultbridge.support.tables import table_lines
from faultbridge.support.units import heading, power_of_measure, show_time

_LONG_RUN_TITLES = {
    "failure_frequency": "failure frequency",
    "mtbf": "MTBF",
    "mean_down_time": "mean down time",
}
_TIMED_TITLES = {
    "unavailability": "unavailability at",
    "mean_unavailability": "mean unavailability up to",
    "failures": "expected failures up to",
}


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], header: Sequence[str] = ()) -> None:
    click.echo("\n".join(table_lines(rows, header)))


def at_time(time: float | None, unit: str | None) -> str:
    """Return the words that follow the name of a measure, such as " at t = 1000 h", or none without a time."""
    return "" if time is None else f" at t = {show_time(time, unit)}"


def availability_title(measure: str, time: float | None, unit: str | None) -> str | None:
    """Return the name of a measure of availability in a table, or None for any other measure."""
    if measure in _LONG_RUN_TITLES:
        return heading(_LONG_RUN_TITLES[measure], unit, power_of_measure(measure))
    if time is None or measure not in _TIMED_TITLES:
        return None
    if math.isinf(time):
        return "long-run unavailability"
    return f"{_TIMED_TITLES[measure]} t = {show_time(time, unit)}"


def print_aside(text: str) -> None:
    """Print what is no result, such as progress."""
    click.echo(text, err=True)


def warn(problems: Iterable[Problem]) -> None:
    for problem in problems:
        print_aside(f"warning: {problem}")


@contextmanager
def printing_user_warnings() -> Iterator[None]:
    """Print the block's Python warnings like our others. They come from the verbs that return only paths."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for warning in caught:
        if warning.category is UserWarning:
            print_aside(f"warning: {warning.message}")


@contextmanager
def printing_advice() -> Iterator[None]:
    """Print what the block's verbs have logged for their user, once it has ended."""
    import logging  # late, for start-up time

    lines: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines.append(record.getMessage())

    logger = logging.getLogger("faultbridge")
    collector = Collector()
    earlier_level = logger.level
    logger.addHandler(collector)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(collector)
        logger.setLevel(earlier_level)
    for line in lines:
        print_aside(line)
