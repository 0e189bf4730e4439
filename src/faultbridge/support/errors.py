"""The errors that faultbridge raises, and the exit status that each stands for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Location:
    """A place in an input file. Line 0 stands for the file as a whole. In a workbook, a line is a row of a sheet."""

    file: str = ""
    line: int = 0
    sheet: str = field(default="", repr=False)
    column: str = field(default="", repr=False)  # of a spreadsheet, such as "D"

    def __str__(self) -> str:
        if self.sheet:
            text = f'{self.file}, sheet "{self.sheet}"' + (f", row {self.line}" if self.line else "")
        else:
            text = f"{self.file}:{self.line}" if self.line else self.file
        return f"{text}, column {self.column}" if self.column else text


NOWHERE = Location()


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding about an input: an error's cause, or a warning."""

    cause: str
    where: Location = NOWHERE
    element: str | None = None  # the name of the element that it is about
    excerpt: str | None = None  # the line of the file, to show below the message

    def __str__(self) -> str:
        """Spell it as `file:line: "element": cause`, without the parts that are unknown."""
        subject = f'"{self.element}"' if self.element is not None else ""
        parts = [str(self.where), subject, self.cause]
        text = ": ".join(part for part in parts if part)
        if self.excerpt:
            text += f"\n    {self.where.line} | {self.excerpt}"
        return text


class FaultbridgeError(Exception):
    """The base of all errors raised on purpose."""

    exit_status = 3


class InputError(FaultbridgeError):
    """The input is invalid. `problems` holds all that was found wrong with it."""

    exit_status = 2

    def __init__(
        self, cause: str | Iterable[Problem], where: Location = NOWHERE, element: str | None = None
    ) -> None:
        if isinstance(cause, str):
            cause = [Problem(cause, where, element)]
        self.problems = tuple(cause)
        super().__init__("\n".join(map(str, self.problems)))

    def __reduce__(self) -> tuple[Any, ...]:
        # An error that comes back from the worker process must still have its problems.
        return type(self), (self.problems,)


class UnsupportedError(InputError):
    """The input is valid, but asks for something that faultbridge does not offer."""


class LimitError(FaultbridgeError):
    """A limit on time, memory or model size was reached.

    After a `check` with a tolerance, `best` is a `CheckResult` with the best bounds so far, if there are any.
    """

    best: Any = None


class EngineError(FaultbridgeError):
    """Storm or a numerical method failed."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return '; did you mean "x"?' if one of the known words is close to `word`, else ''."""
    import difflib  # only an error needs it, so no command should wait for it

    of_like_length = [name for name in known if abs(len(name) - len(word)) <= 3]
    spellings = {name.casefold(): name for name in of_like_length}
    matches = difflib.get_close_matches(word.casefold(), spellings, n=1, cutoff=0.65)
    if not matches:
        return ""
    return f'; did you mean "{spellings[matches[0]]}"?'
