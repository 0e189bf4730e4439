"""What to add to the error about an unknown gate type."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

_WORKING_OUT_OF = re.compile(r"([0-9]{1,6}) ?oo ?([0-9]{1,6})d?")  # as in IEC 61508
_FAILED_OF = re.compile(r"([0-9]{1,6})[ -]?(?:of|/|out[ -]of)[ -]?([0-9]{1,6})")


def voting_hint(word: str, spell: Callable[[int, int], str]) -> str:
    """Explain a word such as 1oo2, or return "". `spell(k, n)` is the format's gate for k failures among n inputs."""
    if vote := _WORKING_OUT_OF.fullmatch(word):
        working, inputs = int(vote[1]), int(vote[2])
        hint = "; KooN counts the channels that must work, and a voting gate, KofN, counts the failures"
        if not 1 <= working <= inputs:
            return hint
        failures = inputs - working + 1
        meaning = f"{word} fails when {failures} of its {inputs} channels fail"
        return f'{hint}. {meaning}, so write "{spell(failures, inputs)}"'
    if vote := _FAILED_OF.fullmatch(word):
        failures, inputs = int(vote[1]), int(vote[2])
        return f'; for a gate that fails when {failures} of its {inputs} inputs fail, write "{spell(failures, inputs)}"'
    return ""


def known_types(words: Iterable[str]) -> str:
    return f"; the types are {', '.join(dict.fromkeys(words))}"
