"""Give each input error the text of the line that it points at."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from faultbridge.formats.common.text import Source
from faultbridge.support.errors import InputError, Problem

_MAX_SHOWN = 99  # with the line that counts the rest, as many as the command prints
_EXCERPT_WIDTH = 160
_CAUSE_WIDTH = 1_000


@contextmanager
def reading(sources: list[Source]) -> Iterator[None]:
    """Within the block, input errors get their excerpts from `sources`, which may still grow.

    Python's cycle collector rests meanwhile: it would take half the time that a large file needs.
    """
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        raise type(error)(with_excerpts(error.problems, sources)) from None
    finally:
        if was_collecting:
            gc.enable()


def with_excerpts(problems: Iterable[Problem], sources: Iterable[Source]) -> list[Problem]:
    """Return the first distinct problems, each with the text of its line, and one that counts the rest."""
    distinct = list(dict.fromkeys(problems))
    first = distinct[:_MAX_SHOWN]
    lines_by_file = {source.file: _lines_pointed_at(source, first) for source in sources}

    shown = []
    for problem in first:
        lines = lines_by_file.get(problem.where.file, {})
        shown.append(_fit_to_show(problem, lines.get(problem.where.line)))
    if len(distinct) > _MAX_SHOWN:
        shown.append(Problem(f"and at least {len(distinct) - _MAX_SHOWN:,} more problems"))
    return shown


def _lines_pointed_at(source: Source, problems: list[Problem]) -> dict[int, str]:
    """Return the lines of this file that the problems point at, by number."""
    numbers = {problem.where.line for problem in problems if problem.where.file == source.file}
    lines = source.text.split("\n", maxsplit=max(numbers, default=0))
    return {number: lines[number - 1].strip() for number in numbers if 0 < number <= len(lines)}


def _fit_to_show(problem: Problem, line: str | None) -> Problem:
    """Add the line, and shorten all that comes from the file: one line may be megabytes long."""
    if problem.excerpt is None and line:
        problem = replace(problem, excerpt=_shortened(line, _EXCERPT_WIDTH))
    if problem.element:
        problem = replace(problem, element=_shortened(problem.element, _EXCERPT_WIDTH))
    return replace(problem, cause=_shortened(problem.cause, _CAUSE_WIDTH))


def _shortened(text: str, width: int) -> str:
    if len(text) <= width:
        return text
    head = text[: width * 3 // 4]
    tail = text[-(width // 4) :]
    return f"{head} ... {tail}"
