"""A gate library: the kinds of element that exist, and the templates that give them behaviour."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from faultbridge.model.expr import Expr
from faultbridge.model.gate_table import TIMED_KINDS

_COMMENT = re.compile(r"\{#.*?#\}|//[^\n]*", re.DOTALL)  # in a template


@dataclass(frozen=True)
class Template:
    """A Jinja template. It carries its text, so that it can travel to another machine."""

    file: str
    text: str


@dataclass(frozen=True)
class GateType:
    """One entry of a library's manifest: a kind of gate, and its template for each family of semantics."""

    name: str
    description: str = ""
    min_inputs: int = 1
    max_inputs: int | None = None
    spares: bool = False  # are the inputs units that the gate claims and activates?
    arguments: tuple[tuple[str, Expr | None], ...] = ()  # with their defaults; None if there is none
    dynamic: Template | None = None  # for the semantics dft and nddft
    masking: Template | None = None  # for the masking semantics
    repair: Template | None = None  # in place of `dynamic`, in a tree with repair or an RDEP
    user_defined: bool = False  # is the dynamic template a user's, so that reductions may assume nothing?

    @property
    def built_in(self) -> bool:
        """Whether its behaviour in time is given by one of our own templates."""
        return self.dynamic is not None and not self.user_defined

    @property
    def may_take_time(self) -> bool:
        """Whether it is a user's gate whose template has a `timed` step, for some inputs at least."""
        if self.dynamic is None or not self.user_defined:
            return False
        return re.search(r"\btimed\b", _COMMENT.sub("", self.dynamic.text)) is not None


@dataclass(frozen=True)
class Library:
    """The built-in entries, together with those that a user's library adds or replaces."""

    gates: Mapping[str, GateType]  # the kinds that a tree may use
    parts: Mapping[str, GateType]  # the templates of everything else: events, dependencies, latches and so on

    @property
    def timed_kinds(self) -> set[str]:
        """The built-in gates that take time. A user's gate of such a name is another gate altogether."""
        return {kind for kind in TIMED_KINDS if kind in self.gates and self.gates[kind].built_in}

    def __hash__(self) -> int:
        # A library is part of the key of a cached model. The names are quick to hash, and tell most libraries apart.
        return hash(tuple(self.gates))
