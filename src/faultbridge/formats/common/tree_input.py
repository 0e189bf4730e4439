"""What every reader of trees is given: the text of the files, and the builder that collects the elements."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Element, Gate, Library, Tree, TreeBuilder
from faultbridge.support.errors import Location, Problem


class FileTreeBuilder(TreeBuilder):
    """The builder for trees that come from a file. It warns where a SEQ or a MUTEX is used as a gate.

    Some tools let a SEQ fail when all its inputs have, so a file written for them means another tree to us.
    The finished tree has no restrictions among a gate's inputs, so the gates are kept here as written.
    """

    def __init__(
        self, source: str, library: Library, *, top: str | None = None, time_unit: str | None = None
    ) -> None:
        super().__init__(source, library, top=top, time_unit=time_unit)
        self._gates_as_written: list[Gate] = []

    def add(self, element: Element) -> None:
        super().add(element)
        if isinstance(element, Gate):
            self._gates_as_written.append(element)

    def report(self, error: Invalid, where: Location, element: str | None = None) -> None:
        """Record what is wrong with one element, so that reading can go on with the next."""
        if isinstance(error, Refused):
            self.refuse(str(error), error.located(where), element)
        else:
            self.error(str(error), error.located(where), element)

    def build(self) -> Tree:
        tree = super().build()
        restrictions = {restriction.name for restriction in tree.restrictions}
        gates = [gate for gate in self._gates_as_written if not restrictions.isdisjoint(gate.inputs)]
        cause = (
            "a SEQ or MUTEX among its inputs is left out, since a restriction never fails. "
            "For a SEQ that fails with its last input, list that input in its place"
        )
        return with_warnings(tree, one_warning(gates, cause))


class TreeInput(NamedTuple):
    """The argument of a reader."""

    # The main file comes first. A reader that opens further files appends them, so that errors can quote them.
    sources: list[Source]
    builder: FileTreeBuilder
    dialect: str

    @property
    def source(self) -> Source:
        """The main file."""
        return self.sources[0]


def with_warnings(tree: Tree, warnings: Iterable[Problem]) -> Tree:
    """Return the tree with further warnings after its own."""
    return replace(tree, warnings=(*tree.warnings, *warnings))
