"""The verb `replay`: follow a recovery automaton through a sequence of faults."""

from __future__ import annotations

from collections.abc import Iterable

from faultbridge.api._inputs import given_automaton, given_tree
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.recovery.results import Replay
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["Replay", "replay"]


def replay(
    model: Tree | StrPath,
    recovery: Recovery | StrPath,
    faults: str | Iterable[str],
    *,
    missed: str | Iterable[str] = (),
    timeout: float | None = None,
    memory: float | None = None,
) -> Replay:
    """Let the events in `faults` fail in turn. Every PDEP but the `missed` ones passes its trigger on.

    In a tree with repair, "repair:A" ends the repair of A, and the name of an inspection lets that come.
    """
    faults = arguments.names("faults", faults, ordered=True)
    missed = arguments.names("missed", missed)
    tree, reader_warnings = given_tree(model)
    automaton = given_automaton(recovery)
    limits = Limits(timeout, memory)
    return operations.replay(tree, automaton, faults, missed, limits=limits, reader_warnings=reader_warnings)
