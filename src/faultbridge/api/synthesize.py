"""The verb `synthesize`: the best way to claim spares, as a recovery automaton."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from faultbridge.api._inputs import given_tree
from faultbridge.model.report_automaton import MOST_RETRIES
from faultbridge.model.request import mission_times
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition, Tree
from faultbridge.recovery.outputs import check_names
from faultbridge.recovery.results import Synthesis
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["Claim", "RecoveryAutomaton", "Synthesis", "Transition", "synthesize"]


def synthesize(
    model: Tree | StrPath,
    output: StrPath | Iterable[StrPath] = (),
    *,
    times: float | Iterable[float] = (),
    retries: int = 0,
    timeout: float | None = None,
    memory: float | None = None,
) -> Synthesis:
    """Find an optimal recovery automaton, and write it to each `output` in the format of its suffix.

    The suffixes are .json, .txt, .dot, .svg and .c, and for tree and automaton together .prism and .jani.
    In a tree with observers the strategy acts only on their reports, and may answer again `retries` times.
    """
    outputs = [Path(name) for name in arguments.paths("output", output)]
    check_names(outputs)
    tree, reader_warnings = given_tree(model)
    return operations.synthesize(
        tree,
        times=mission_times(times),
        outputs=outputs,
        retries=_retries(retries),
        limits=Limits(timeout, memory),
        reader_warnings=reader_warnings,
    )


def _retries(given: object) -> int:
    retries = arguments.count("retries", given, least=0)
    if retries > MOST_RETRIES:
        raise arguments.wrong("retries", f"at most {MOST_RETRIES}", given)
    return retries
