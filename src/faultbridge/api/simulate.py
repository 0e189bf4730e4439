"""The verb `simulate`: Monte Carlo estimates, for any distribution of the lifetimes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from faultbridge.analysis.simulation.drawing import Sampling
from faultbridge.analysis.simulation.results import SimulationResult
from faultbridge.api._inputs import given_automaton, given_semantics, given_tree
from faultbridge.model.given_times import GivenTimes, Times
from faultbridge.model.request import Request
from faultbridge.model.semantics import BY_NAME, MaskingSemantics, TimedSemantics
from faultbridge.model.strategy import Recovery
from faultbridge.model.tree import Tree
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.limits import Limits
from faultbridge.studies import operations
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, UnsupportedError
from faultbridge.support.files import StrPath

__all__ = ["SimulationResult", "simulate"]


def simulate(
    model: Tree | StrPath,
    *,
    times: Times = (),
    mttf: bool = False,
    unavailability: Times = (),
    mean_unavailability: Times = (),
    failures: Times = (),
    criticality: str | Iterable[str] = (),
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    semantics: Literal["dft", "nddft", "masking-ctmc"] = "dft",
    masking: Number | None = None,
    recovery: Recovery | StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> SimulationResult:
    """Estimate unreliability at each time, the MTTF, availability, and the criticality of the named elements.

    `unavailability`, `mean_unavailability` and `failures` take times as in `check`, but not the long run.
    With a `precision`, sampling stops once every 95% interval lies within that share of its estimate (for a
    criticality: within that distance), and `samples` is the most to draw. Where plain sampling cannot get
    there, a method for rare events takes over, and each estimate names its `method`. After `timeout` seconds the
    result has the samples drawn by then, and is marked `timed_out`. A `recovery` automaton implies nddft.
    `masking` is as in `check`. The result depends on `seed`, and not on `jobs` or `scheduler`.
    """
    sampling = Sampling(
        samples=None if samples is None else arguments.count("samples", samples, least=1),
        precision=None if precision is None else _precision(precision),
        seed=arguments.count("seed", seed, least=0),
        jobs=arguments.count("jobs", jobs, least=1),
        scheduler=arguments.scheduler(scheduler),
        timeout=Limits(timeout).timeout,
    )
    chosen_semantics = _timed_semantics(arguments.text("semantics", semantics), masking, recovery is not None)
    tree, reader_warnings = given_tree(model)
    given_times = GivenTimes(tree)
    request = Request(
        criticality=arguments.texts("criticality", criticality),
        times=given_times.mission_times(times),
        mttf=arguments.flag("mttf", mttf),
        unavailability=given_times.horizons("unavailability", unavailability),
        mean_unavailability=given_times.horizons("mean_unavailability", mean_unavailability),
        failures=given_times.horizons("failures", failures),
    )
    automaton = None if recovery is None else given_automaton(recovery)
    reader_warnings = (*reader_warnings, *given_times.warnings)
    return operations.simulate(
        tree, request, sampling, chosen_semantics, automaton, reader_warnings=reader_warnings
    )


def _precision(given: object) -> float:
    precision = arguments.number("precision", given)
    if not 0 < precision < 1:
        raise InputError(f"the precision must lie between 0 and 1 (0.01 stands for 1%), but is {precision:g}")
    return precision


def _timed_semantics(name: str, masking: Number | None, has_recovery: bool) -> TimedSemantics:
    if name not in BY_NAME:
        raise InputError(f'unknown semantics "{name}"; choose from dft, nddft, masking-ctmc')
    semantics = given_semantics(name, masking, has_recovery=has_recovery)
    if isinstance(semantics, MaskingSemantics):
        raise UnsupportedError(
            f"{name} has no time to simulate, and check computes it exactly; masking-ctmc has time"
        )
    return semantics
