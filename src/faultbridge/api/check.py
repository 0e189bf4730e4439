"""The verb `check`: exact answers about a tree."""

from __future__ import annotations

from collections.abc import Iterable

from faultbridge.api._inputs import (
    given_automaton,
    given_engine,
    given_prism,
    given_samples,
    given_semantics,
    given_tree,
)
from faultbridge.model.fixed_periods import with_erlang_gaps
from faultbridge.model.given_times import GivenTimes, Times
from faultbridge.model.request import ENGINES, EngineName, Request
from faultbridge.model.results import Bounds, CheckResult, Measurement
from faultbridge.model.semantics import MaskingSemantics, SemanticsName
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, UnsupportedError
from faultbridge.support.files import StrPath

__all__ = ["Bounds", "CheckResult", "Measurement", "check"]

_LEAST_TOLERANCE = 1e-5  # each bound allows 1e-6 for the error of the arithmetic


def check(
    model: Tree | StrPath,
    *,
    times: Times = (),
    mttf: bool = False,
    unavailability: Times = (),
    mean_unavailability: Times = (),
    failures: Times = (),
    properties: str | Iterable[str] = (),
    criticality: str | Iterable[str] = (),
    semantics: SemanticsName = "dft",
    masking: Number | None = None,
    recovery: Recovery | StrPath | None = None,
    exact: bool = False,
    reduce: bool = True,
    tolerance: float | None = None,
    erlang: int | None = None,
    uncertainty: int | None = None,
    seed: int | None = None,
    engine: EngineName = "storm",
    prism: StrPath | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> CheckResult:
    """Compute unreliability at each time, the MTTF, availability, properties and criticality indices, in that order.

    A time is a number in the unit of the tree, or a text such as "10y", here as in every other verb.
    `unavailability`, `mean_unavailability` and `failures` take times, and `math.inf` for the long run. There the
    number of failures gives way to three measures: `failure_frequency`, `mtbf` and `mean_down_time`.
    A `recovery` automaton implies the semantics nddft. `exact` asks for fractions.
    With a `tolerance`, an answer may be `approximate`: proved bounds that are within this fraction of each other.
    If a limit is reached first, the `LimitError` has the best bounds so far as its `best`.
    `erlang` approximates each fixed period of an inspection by so many exponential phases.
    `uncertainty` draws so many samples of the parameters that have a distribution, and gives each answer its spread.
    `seed` selects them, and is 0 unless given.
    With `engine="prism"`, PRISM takes Storm's place. It is found at `prism`, else at $PRISM, else on the PATH.
    `timeout` is in seconds and `memory` in megabytes, here as in every other verb.
    """
    chosen_semantics = given_semantics(semantics, masking, has_recovery=recovery is not None)
    engine = given_engine(engine, ENGINES)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    request = Request(
        times=given_times.mission_times(times),
        mttf=arguments.flag("mttf", mttf),
        properties=arguments.texts("properties", properties),
        exact=arguments.flag("exact", exact),
        reduce=arguments.flag("reduce", reduce),
        criticality=arguments.texts("criticality", criticality),
        unavailability=given_times.horizons("unavailability", unavailability),
        mean_unavailability=given_times.horizons("mean_unavailability", mean_unavailability),
        failures=given_times.horizons("failures", failures),
        engine=engine,
        prism=given_prism(prism, is_used=engine == "prism"),
        tolerance=_given_tolerance(tolerance),
    )
    if request.exact and engine == "prism":
        raise UnsupportedError("the engine prism gives no fractions; leave out --exact or --engine")
    if request.criticality and isinstance(chosen_semantics, MaskingSemantics):
        raise InputError("the masking semantics have no criticality index; ask nothing to get their ranking")
    samples, chosen_seed = given_samples(uncertainty, seed)
    if samples is None and seed is not None:
        raise InputError("a seed selects the samples of the parameters, and needs --uncertainty")
    if samples is not None and (request.exact or engine == "prism"):
        raise UnsupportedError("--uncertainty gives no fractions, and does not use the engine prism")
    if tolerance is not None:
        _refuse_beside_tolerance(request, isinstance(chosen_semantics, MaskingSemantics), samples is not None)
    automaton = None if recovery is None else given_automaton(recovery)
    tree, approximations = with_erlang_gaps(tree, erlang)
    reader_warnings = (*reader_warnings, *given_times.warnings, *approximations)
    limits = Limits(timeout, memory)
    return operations.check(
        tree,
        request,
        chosen_semantics,
        automaton,
        limits=limits,
        reader_warnings=reader_warnings,
        samples=samples,
        seed=chosen_seed,
    )


def _given_tolerance(value: object) -> float | None:
    if value is None:
        return None
    tolerance = arguments.number("tolerance", value)
    if not _LEAST_TOLERANCE <= tolerance < 1:
        raise arguments.wrong("tolerance", "a fraction from 1e-5 to below 1, such as 0.01", value)
    return tolerance


def _refuse_beside_tolerance(request: Request, is_masking: bool, is_sampled: bool) -> None:
    is_asked = {
        "--exact": request.exact,
        "--no-reduce": not request.reduce,
        "--criticality": bool(request.criticality),
        "--uncertainty": is_sampled,
        "the engine prism": request.engine == "prism",
        "this masking semantics": is_masking,
    }
    for name, asked in is_asked.items():
        if asked:
            raise UnsupportedError(f"--tolerance is not supported with {name}; leave out one of them")
