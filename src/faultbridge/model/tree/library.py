"""A gate library: the kinds of element that exist, and the templates that give them behaviour."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from faultbridge.model.expr import Expr


@dataclass(frozen=True)
class Template:
    """A Jinja template. It carries its text, so that it can travel to another machine."""

    file: str
    text: str


@dataclass(frozen=True)
class GateType:
    """One entry of a library's manifest."""

    name: str
    description: str = ""
    min_inputs: int = 1
    max_inputs: int | None = None
    spares: bool = False  # are the inputs units that the gate claims and activates?
    arguments: tuple[tuple[str, Expr | None], ...] = ()  # with their defaults
    dynamic: Template | None = None
    masking: Template | None = None
    user_defined: bool = False  # is the dynamic template a user's, so that reductions may assume nothing?


@dataclass(frozen=True)
class Library:
    """`gates` are the kinds that a tree may use; `parts` are the templates of everything else."""

    gates: Mapping[str, GateType]
    parts: Mapping[str, GateType]

    def __hash__(self) -> int:
        return hash(tuple(self.gates.values()))
