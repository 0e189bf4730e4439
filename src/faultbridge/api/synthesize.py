"""The verb `synthesize`: the best way to claim spares, as a recovery strategy."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from faultbridge.api._inputs import given_tree
from faultbridge.model.given_times import GivenTimes, Times
from faultbridge.model.report_automaton import MOST_RETRIES
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition, Tree
from faultbridge.recovery.outputs import check_names
from faultbridge.recovery.results import Objective, Synthesis
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.errors import InputError
from faultbridge.support.files import StrPath

__all__ = ["Claim", "RecoveryAutomaton", "Synthesis", "Transition", "synthesize"]


def synthesize(
    model: Tree | StrPath,
    output: StrPath | Iterable[StrPath] = (),
    *,
    times: Times = (),
    objective: Objective = "mttf",
    tolerance: float | None = None,
    retries: int = 0,
    timeout: float | None = None,
    memory: float | None = None,
) -> Synthesis:
    """Find a recovery strategy, and write it to each `output` in the format of its suffix.

    The `objective` is the greatest "mttf", or the greatest "reliability" at the one mission time in `times`.
    With repair these are about the first failure, and "availability" is the least share of time down in the long run.
    With a `tolerance`, the result is the simplest strategy that is provably within this fraction of the best.
    Without one it is an optimal automaton, if that is within reach, and otherwise the tolerance is 1e-5.

    The suffixes are .json, .txt, .dot, .svg and .c, and for tree and automaton together .prism and .jani.
    In a tree with observers the strategy acts only on their reports, and may answer again `retries` times.
    """
    outputs = [Path(name) for name in arguments.paths("output", output)]
    check_names(outputs)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    deadlines = given_times.mission_times(times)
    objective = _objective(objective, deadlines)
    tolerance = _tolerance(tolerance)
    return operations.synthesize(
        tree,
        times=deadlines,
        objective=objective,
        tolerance=tolerance,
        outputs=outputs,
        retries=_retries(retries),
        limits=Limits(timeout, memory),
        reader_warnings=(*reader_warnings, *given_times.warnings),
    )


def _objective(value: object, times: tuple[float, ...]) -> Objective:
    objective = arguments.text("objective", value)
    if objective == "mttf":
        return "mttf"
    if objective == "availability":
        return "availability"
    if objective != "reliability":
        raise arguments.wrong("objective", '"mttf", "reliability" or "availability"', value)
    if len(times) != 1:
        raise InputError(
            f"the objective reliability needs exactly one mission time (--time), but has {len(times)}"
        )
    return "reliability"


def _tolerance(value: object) -> float | None:
    if value is None:
        return None
    tolerance = arguments.number("tolerance", value)
    if not 0 <= tolerance < 1:
        raise arguments.wrong("tolerance", "a fraction from 0 to below 1, such as 1e-5", value)
    return tolerance


def _retries(given: object) -> int:
    retries = arguments.count("retries", given, least=0)
    if retries > MOST_RETRIES:
        raise arguments.wrong("retries", f"at most {MOST_RETRIES}", given)
    return retries
