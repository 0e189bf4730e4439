"""A file of finished points, one line of JSON each. Several processes may append to it at once."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

from faultbridge.model.results import Bounds
from faultbridge.studies.suites.points import Failure, Outcome
from faultbridge.support.errors import InputError, Location, Problem

_HEADER = b'{"journal": "faultbridge", "version": 1}\n'


def open_journal(path: Path) -> dict[str, Outcome]:
    """Start a journal, or return the points in it that have no error. No other file is written to."""
    if path.exists() and not path.is_file() and path != Path(os.devnull):
        raise InputError("a journal is read back, so it must be a regular file", Location(str(path)))
    try:
        with path.open("ab+") as stream:
            stream.seek(0)
            head = stream.read(len(_HEADER))
            if head and head != _HEADER:
                raise InputError("this is no journal of a run; name a new file", Location(str(path)))
            stream.write(b"" if head else _HEADER)
        outcomes = recorded(path)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Location(str(path))) from None
    return {
        key: outcome
        for key, outcome in outcomes.items()
        if all(isinstance(answer, Bounds) for answer in outcome.answers)
    }


def record(path: Path, key: str, outcome: Outcome) -> None:
    entry = {
        "key": key,
        "answers": [
            [answer.min, answer.max] if isinstance(answer, Bounds) else vars(answer)
            for answer in outcome.answers
        ],
        "warnings": [
            [each.cause, each.where.file, each.where.line, each.element] for each in outcome.warnings
        ],
    }
    try:
        with path.open("ab", buffering=0) as stream:
            stream.write(f"\n{json.dumps(entry)}".encode())  # the line before may have been cut short
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Location(str(path))) from None


def recorded(path: Path) -> dict[str, Outcome]:
    """Return all points in a file. A line that is damaged is skipped, so its point is computed again."""
    outcomes = {}
    for line in path.read_bytes().splitlines():
        with suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            outcomes[entry["key"]] = Outcome(
                tuple(
                    Failure(**each) if isinstance(each, dict) else Bounds(*each) for each in entry["answers"]
                ),
                tuple(
                    Problem(text, Location(file, row), name) for text, file, row, name in entry["warnings"]
                ),
            )
    return outcomes
