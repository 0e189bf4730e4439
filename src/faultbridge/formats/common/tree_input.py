"""What every reader of trees is given: the text of the files, and the builder that collects the elements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from faultbridge.formats.common.sensitivity import Sensitivity
from faultbridge.formats.common.text import Source
from faultbridge.formats.common.values import Invalid, Refused
from faultbridge.model.expr import ONE
from faultbridge.model.ignored import one_warning
from faultbridge.model.tree import Constant, Element, Gate, Library, Tree, TreeBuilder
from faultbridge.model.tree.coverage import imperfectly_covered
from faultbridge.model.tree.validate import reached_from_top, read_by_top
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
        # What lays a parts list over the elements, once the reader has added them all.
        self.overlay: Callable[[FileTreeBuilder], None] | None = None
        self.without_dormancy: set[str] = set()  # the events that are hot only because they state nothing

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
        if self.overlay is not None:
            self.keep_time_unit()
            self.overlay(self)
        tree = super().build()
        restrictions = {restriction.name for restriction in tree.restrictions}
        gates = [gate for gate in self._gates_as_written if not restrictions.isdisjoint(gate.inputs)]
        cause = (
            "a SEQ or MUTEX among its inputs is left out, since a restriction never fails. "
            "For a SEQ that fails with its last input, list that input in its place"
        )
        hot_spares = _hot_by_default_warning(tree, self.without_dormancy)
        return with_warnings(tree, (*one_warning(gates, cause), *hot_spares, *_coverage_warnings(tree)))


def _coverage_warnings(tree: Tree) -> Iterator[Problem]:
    """Say what becomes of the uncovered failures of events that are tied to the top event, and lie not below it."""
    stating = [event for event in tree.events if event.coverage is not ONE]
    if not stating:
        return
    beside = reached_from_top(tree) - read_by_top(tree)
    counted = {event.name for event in imperfectly_covered(tree)}
    events = [event for event in stating if event.name in beside]
    yield from one_warning(
        [event for event in events if event.name in counted],
        "it is not below the top event, but can influence it, as through a shared spare. So its uncovered "
        "failure fails the top event too",
    )
    yield from one_warning(
        [event for event in events if event.name not in counted],
        "only an inspection or a crew ties it to the top event, so its uncovered failures do not count",
    )


def _hot_by_default_warning(tree: Tree, without_dormancy: set[str]) -> Iterator[Problem]:
    """People who write of a standby expect it to rest, so the default must not pass unnoticed."""
    if not without_dormancy or not tree.spare_gates:
        return
    dormant = Sensitivity(tree).dormant
    ageing = [event for event in tree.events if event.name in dormant and not isinstance(event.law, Constant)]
    cause = (
        "a spare with no dormancy is hot: it fails as fast while it waits as in use. "
        "Write dormancy: 0 for a cold spare, or dormancy: 1 if it is hot"
    )
    yield from one_warning([event for event in ageing if event.name in without_dormancy], cause)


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
