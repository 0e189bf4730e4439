"""Warn where a file uses a SEQ or a MUTEX as if it were a gate."""

from __future__ import annotations

from dataclasses import replace

from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Element, Gate, Library, Tree, TreeBuilder


class FileTreeBuilder(TreeBuilder):
    """Keeps the gates as the file wrote them, since the tree has no restrictions among their inputs.

    Some tools let a SEQ fail when all its inputs have. A file written for them means another tree to us.
    """

    def __init__(self, source: str, library: Library, *, top: str | None = None) -> None:
        super().__init__(source, library, top=top)
        self._written: list[Gate] = []

    def add(self, element: Element) -> None:
        super().add(element)
        if isinstance(element, Gate):
            self._written.append(element)

    def build(self) -> Tree:
        tree = super().build()
        restrictions = {restriction.name for restriction in tree.restrictions}
        gates = [gate for gate in self._written if not restrictions.isdisjoint(gate.inputs)]
        cause = (
            "a SEQ or MUTEX among its inputs is left out, since a restriction never fails. "
            "For a SEQ that fails with its last input, list that input in its place"
        )
        return replace(tree, warnings=(*tree.warnings, *one_warning(gates, cause)))
