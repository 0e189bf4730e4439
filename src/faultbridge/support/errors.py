"""The errors that faultbridge raises, and the exit status that each stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Location:
    """A place in an input file. Line 0 stands for the file as a whole."""

    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


NOWHERE = Location()


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding about an input: an error's cause, or a warning."""

    cause: str
    where: Location = NOWHERE
    element: str | None = None
    excerpt: str | None = None

    def __str__(self) -> str:
        subject = f'"{self.element}"' if self.element is not None else ""
        text = ": ".join(part for part in (str(self.where), subject, self.cause) if part)
        return f"{text}\n    {self.where.line} | {self.excerpt}" if self.excerpt else text


class FaultbridgeError(Exception):
    """The base of all errors raised on purpose."""

    exit_status = 3


class InputError(FaultbridgeError):
    """The input is invalid. `problems` holds all that was found wrong with it."""

    exit_status = 2

    def __init__(
        self, cause: str | Iterable[Problem], where: Location = NOWHERE, element: str | None = None
    ) -> None:
        self.problems = (Problem(cause, where, element),) if isinstance(cause, str) else tuple(cause)
        super().__init__("\n".join(map(str, self.problems)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems,)


class UnsupportedError(InputError):
    """The input is valid, but asks for something that faultbridge does not offer."""


class LimitError(FaultbridgeError):
    """A limit on time, memory or model size was reached."""


class EngineError(FaultbridgeError):
    """Storm or a numerical method failed."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return '; did you mean "x"?' if one of the known words is close to `word`, else ''."""
    import difflib

    spellings = {name.casefold(): name for name in known if abs(len(name) - len(word)) <= 3}
    close = difflib.get_close_matches(word.casefold(), spellings, n=1, cutoff=0.65)
    return f'; did you mean "{spellings[close[0]]}"?' if close else ""
