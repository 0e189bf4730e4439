"""A file of finished points, from which a run can be resumed.

After its header, each line is the JSON of one point:

    {"key": "3f9c...", "answers": [[0.25, 0.5], {"cause": "...", "exit_status": 2}], "warnings": []}

A line is appended by one write, so several processes may record in the same file at once.
"""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from faultbridge.model.results import Bounds
from faultbridge.studies.suites.points import Answer, ByPrism, Failure, Outcome
from faultbridge.support.errors import InputError, Location, Problem

_HEADER = b'{"journal": "faultbridge", "version": 1}\n'


def open_journal(path: Path) -> dict[str, Outcome]:
    """Start a journal, or return the points in it that have no error. No other file is written to."""
    is_special_file = path.exists() and not path.is_file()
    if is_special_file and path != Path(os.devnull):
        raise InputError("a journal is read back, so it must be a regular file", Location(str(path)))
    try:
        _ensure_header(path)
        outcomes = recorded(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    return {key: outcome for key, outcome in outcomes.items() if _has_no_error(outcome)}


def record(path: Path, key: str, outcome: Outcome) -> None:
    """Append the outcome of one point."""
    entry = {
        "key": key,
        "answers": [_answer_to_json(answer) for answer in outcome.answers],
        "warnings": [_warning_to_json(warning) for warning in outcome.warnings],
    }
    # The line break comes first, since a killed process may have left the last line unfinished.
    line = "\n" + json.dumps(entry)
    try:
        with path.open("ab", buffering=0) as stream:
            stream.write(line.encode())
    except OSError as error:
        raise _cannot_write(path, error) from None


def recorded(path: Path) -> dict[str, Outcome]:
    """Return all points in a file. A line that is damaged is skipped, so its point is computed again."""
    outcomes = {}
    for line in path.read_bytes().splitlines():
        with suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            answers = tuple(_answer_from_json(answer) for answer in entry["answers"])
            warnings = tuple(_warning_from_json(warning) for warning in entry["warnings"])
            outcomes[entry["key"]] = Outcome(answers, warnings)
    return outcomes


def _ensure_header(path: Path) -> None:
    with path.open("ab+") as stream:
        stream.seek(0)
        head = stream.read(len(_HEADER))
        if not head:
            stream.write(_HEADER)
        elif head != _HEADER:
            raise InputError("this is no journal of a run; name a new file", Location(str(path)))


def _has_no_error(outcome: Outcome) -> bool:
    return all(isinstance(answer, Bounds) for answer in outcome.answers)


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write: {error.strerror}", Location(str(path)))


def _answer_to_json(answer: Answer) -> object:
    if isinstance(answer, Failure):
        return asdict(answer)
    if isinstance(answer, ByPrism):
        return [answer.min, answer.max, "prism"]
    return [answer.min, answer.max]


def _answer_from_json(data: Any) -> Answer:
    if isinstance(data, dict):
        return Failure(**data)
    if data[2:] == ["prism"]:
        return ByPrism(*data[:2])
    return Bounds(*data)


def _warning_to_json(warning: Problem) -> object:
    return [warning.cause, warning.where.file, warning.where.line, warning.element]


def _warning_from_json(data: Any) -> Problem:
    cause, file, line, element = data
    return Problem(cause, Location(file, line), element)
