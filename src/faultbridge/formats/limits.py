"""Limits on input files. They lie well above real trees, and are checked before the slow work starts."""

from __future__ import annotations

import re
from itertools import islice

from faultbridge.base.errors import InputError, Location

MAX_BYTES = 64 << 20
MAX_VALUES = 2_000_000  # words, values or tags in one file
MAX_NESTING = 100  # of brackets, tags and components; gates that name each other nest without limit
MAX_ALIASED = 1_000_000  # values that a YAML file's aliases stand for
MAX_IMPORTS = 1_000


def refuse_excess(pattern: str, text: str, limit: int, what: str, file: str) -> None:
    """Refuse a text in which `pattern`, which marks one of `what`, occurs more than `limit` times."""
    if len(text) > limit and next(islice(re.finditer(pattern, text), limit, None), None):
        raise InputError(f"the file has more than {limit:,} {what}, which is the limit", Location(file))


def too_deep(where: Location) -> InputError:
    return InputError(f"nested more than {MAX_NESTING} deep, which is the limit", where)
