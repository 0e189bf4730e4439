"""Limits on input files. They lie well above real trees, and are checked before the slow work starts."""

from __future__ import annotations

from faultbridge.support.errors import InputError, Location

MAX_MEGABYTES = 64
MAX_BYTES = MAX_MEGABYTES * 2**20
MAX_LINES = 5_000_000
MAX_VALUES = 2_000_000  # words or values in one file
MAX_TAGS = 1_000_000
MAX_NESTING = 100  # of brackets, tags and components; gates that name each other nest without limit
MAX_ALIASED = 1_000_000  # values that a YAML file's aliases stand for
MAX_IMPORTS = 1_000


def occurrences(text: str, *marks: str) -> int:
    """Count how often the marks occur in all. On a huge file, a regular expression would take seconds."""
    return sum(text.count(mark) for mark in marks)


def refuse_excess(count: int, limit: int, what: str, file: str) -> None:
    """Raise an error if the file has more of `what`, such as "lines", than the limit allows."""
    if count > limit:
        raise too_many(limit, what, file)


def too_many(limit: int, what: str, file: str) -> InputError:
    return InputError(f"the file has more than {limit:,} {what}, which is the limit", Location(file))


def too_deep(where: Location) -> InputError:
    return InputError(f"nested more than {MAX_NESTING} deep, which is the limit", where)
