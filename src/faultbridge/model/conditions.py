"""The condition of a recovery rule, such as `PumpB works and not Standby in use`, and its spelling.

`str` spells a condition, and `parse_condition` reads that spelling back.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass


class ConditionError(ValueError):
    """The text is no condition. The caller knows where it stands."""


@dataclass(frozen=True)
class Failed:
    """The event or gate has failed."""

    name: str

    def __str__(self) -> str:
        return f"{_spelt(self.name)} failed"


@dataclass(frozen=True)
class InUse:
    """The unit works, and some spare gate uses it."""

    name: str

    def __str__(self) -> str:
        return f"{_spelt(self.name)} in use"


@dataclass(frozen=True)
class WouldFail:
    """The static gate has failed, if the spare gate that is deciding is counted as failed."""

    name: str

    def __str__(self) -> str:
        return f"{_spelt(self.name)} would fail"


@dataclass(frozen=True)
class Not:
    """The opposite of a condition."""

    part: Condition

    def __str__(self) -> str:
        if isinstance(self.part, Failed):
            return f"{_spelt(self.part.name)} works"
        if isinstance(self.part, WouldFail):
            return f"{_spelt(self.part.name)} would survive"
        return f"not {_bracketed(self.part)}"


@dataclass(frozen=True)
class AllOf:
    """Every part holds. Without parts, that is always so."""

    parts: tuple[Condition, ...]

    def __str__(self) -> str:
        return " and ".join(map(_bracketed, self.parts)) or "true"


@dataclass(frozen=True)
class AnyOf:
    """Some part holds. Without parts, that is never so."""

    parts: tuple[Condition, ...]

    def __str__(self) -> str:
        return " or ".join(map(_bracketed, self.parts)) or "false"


Fact = Failed | InUse | WouldFail
Condition = Fact | Not | AllOf | AnyOf

ALWAYS = AllOf(())
NEVER = AnyOf(())


def facts(condition: Condition) -> Iterator[Fact]:
    """Yield what a condition asks about the tree."""
    if isinstance(condition, Not):
        yield from facts(condition.part)
    elif isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from facts(part)
    else:
        yield condition


def holds(condition: Condition, is_true: Callable[[Fact], bool]) -> bool:
    """Whether a condition holds, given which facts do."""
    if isinstance(condition, Not):
        return not holds(condition.part, is_true)
    if isinstance(condition, AllOf):
        return all(holds(part, is_true) for part in condition.parts)
    if isinstance(condition, AnyOf):
        return any(holds(part, is_true) for part in condition.parts)
    return is_true(condition)


def map_facts(condition: Condition, change: Callable[[Fact], Fact]) -> Condition:
    """Return the same condition about other facts."""
    if isinstance(condition, Not):
        return Not(map_facts(condition.part, change))
    if isinstance(condition, AllOf | AnyOf):
        return type(condition)(tuple(map_facts(part, change) for part in condition.parts))
    return change(condition)


# Spelling

_BARE_NAME = r"""[^\s()'"]+"""
_TOKEN = re.compile(rf"""'(?:[^']|'')*'|"[^"]*"|{_BARE_NAME}|\S""")
_RESERVED_WORDS = ("not", "and", "or", "true", "false")
_MAX_DEPTH = 50


def _spelt(name: str) -> str:
    """Put a name in single quotes, if it could be misread without. A quote inside it is doubled."""
    if re.fullmatch(_BARE_NAME, name) and name.lower() not in _RESERVED_WORDS:
        return name
    return "'" + name.replace("'", "''") + "'"


def _bracketed(condition: Condition) -> str:
    if isinstance(condition, AllOf | AnyOf) and condition.parts:
        return f"({condition})"
    return str(condition)


def parse_condition(text: str) -> Condition:
    """Read a condition. `not` binds more tightly than `and`, and `and` more tightly than `or`."""
    parser = _Parser(_TOKEN.findall(text))
    condition = parser.alternatives(depth=0)
    parser.expect_end()
    return condition


class _Parser:
    """A parser by recursive descent. `depth` counts the brackets and negations around the place of a call."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = tokens
        self._position = 0

    def alternatives(self, depth: int) -> Condition:
        parts = [self._conjunction(depth)]
        while self._accept("or"):
            parts.append(self._conjunction(depth))
        return parts[0] if len(parts) == 1 else AnyOf(tuple(parts))

    def expect_end(self) -> None:
        if self._position < len(self._tokens):
            raise self._expected('"and" or "or"')

    def _conjunction(self, depth: int) -> Condition:
        parts = [self._operand(depth)]
        while self._accept("and"):
            parts.append(self._operand(depth))
        return parts[0] if len(parts) == 1 else AllOf(tuple(parts))

    def _operand(self, depth: int) -> Condition:
        if depth > _MAX_DEPTH:
            raise ConditionError(f"it is nested more than {_MAX_DEPTH} deep")
        if self._accept("not"):
            return Not(self._operand(depth + 1))
        if self._accept("true"):
            return ALWAYS
        if self._accept("false"):
            return NEVER
        if self._accept("("):
            inner = self.alternatives(depth + 1)
            if not self._accept(")"):
                raise self._expected('")"')
            return inner
        return self._statement_about(self._name())

    def _name(self) -> str:
        token = self._peek()
        is_quoted = len(token) > 1 and token[0] in "'\""
        is_bare = re.fullmatch(_BARE_NAME, token) and token.lower() not in _RESERVED_WORDS
        if not is_quoted and not is_bare:
            raise self._expected("the name of an event or gate")
        self._position += 1
        if token.startswith("'"):
            return token[1:-1].replace("''", "'")
        return token.strip('"')

    def _statement_about(self, name: str) -> Condition:
        if self._accept("failed") or self._accept("has", "failed"):
            return Failed(name)
        if self._accept("works"):
            return Not(Failed(name))
        if self._accept("in", "use") or self._accept("is", "in", "use"):
            return InUse(name)
        if self._accept("would", "fail"):
            return WouldFail(name)
        if self._accept("would", "survive"):
            return Not(WouldFail(name))
        raise self._expected(f'"failed", "works", "in use", "would fail" or "would survive" after "{name}"')

    def _peek(self) -> str:
        return self._tokens[self._position] if self._position < len(self._tokens) else ""

    def _accept(self, *words: str) -> bool:
        """Skip these words if they come next, and tell whether they did."""
        end = self._position + len(words)
        coming = tuple(token.lower() for token in self._tokens[self._position : end])
        if coming != words:
            return False
        self._position = end
        return True

    def _expected(self, what: str) -> ConditionError:
        found = f'"{self._peek()}"' if self._peek() else "the end"
        return ConditionError(f"expected {what}, found {found}")
