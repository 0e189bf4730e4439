"""The verb `design`: compare the configurations of an architecture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from faultbridge.analysis.simulation import Interval
from faultbridge.analysis.simulation.drawing import Sampling
from faultbridge.model.given_times import GivenTimes, Time, states_unit
from faultbridge.model.request import Request
from faultbridge.model.tree import Distribution
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies.architecture.candidates import candidates
from faultbridge.studies.architecture.configuration import build_configuration
from faultbridge.studies.architecture.dominance import Score
from faultbridge.studies.architecture.reader import Architecture, read_architecture
from faultbridge.studies.architecture.results import Assessment, Configuration, DesignResult
from faultbridge.studies.operations import check, simulate
from faultbridge.support.errors import InputError, LimitError, Location, Problem
from faultbridge.support.files import StrPath

_DEFAULT_SAMPLES = 1_000_000


class _Analysis(NamedTuple):
    """The answers for one configuration: its unreliability, and then each criticality that was asked for."""

    method: Literal["check", "simulate"]
    values: list[Interval]
    warnings: tuple[Problem, ...]


def design(
    path: StrPath,
    *,
    time: Time | None = None,
    parameters: Mapping[str, Number] | None = None,
    samples: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    memory: float | None = None,
) -> DesignResult:
    """List the redundancy candidates, and compare the configurations by unreliability, cost and criticality.

    A configuration is simulated if `samples` is given or a lifetime is a general distribution, and is
    otherwise checked exactly, each under `timeout` and `memory`. `time` replaces the file's mission time.
    """
    architecture = read_architecture(path, parameters or {})
    given_times = GivenTimes(architecture.lifetimes)
    time = mission_time(architecture, time, given_times)
    configurations = [build_configuration(architecture, *named) for named in architecture.designs.items()]

    assessments = []
    warnings = list(given_times.warnings)
    for configuration in configurations:
        elements = _elements_of_interest(configuration)
        request = Request(times=(time,), criticality=tuple(elements))
        has_general_lifetime = any(isinstance(event.law, Distribution) for event in configuration.tree.events)
        if samples is not None or has_general_lifetime:
            sampling = Sampling(samples=_DEFAULT_SAMPLES if samples is None else samples, seed=seed)
            analysis = _simulated(configuration, request, sampling)
        else:
            analysis = _checked(configuration, request, Limits(timeout, memory))
        unreliability, *criticalities = analysis.values
        criticality = dict(zip(elements, criticalities, strict=True))
        assessments.append(
            Assessment(configuration, analysis.method, unreliability, criticality, pareto=False)
        )
        warnings += [*configuration.tree.warnings, *analysis.warnings]

    return DesignResult(
        function=architecture.file.top,
        time=time,
        time_unit=architecture.lifetimes.time_unit,
        candidates=tuple(candidates(architecture.file)),
        configurations=_with_pareto_front(assessments),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def mission_time(architecture: Architecture, given: Time | None, given_times: GivenTimes) -> float:
    if given is not None:
        return given_times.mission_time(given)
    if architecture.time is None:
        cause = 'no mission time is given; add "time" to the file, or use --time'
        raise InputError(cause, Location(architecture.document.source.file))
    written = str(architecture.file.time)
    return given_times.mission_time(written if states_unit(written) else architecture.time)


def _elements_of_interest(configuration: Configuration) -> list[str]:
    """Return each backup implementation, and then each redundant subfunction's failure to reconfigure."""
    table = configuration.reconfiguration_table
    backups = [switch.replacement for switch in table]
    redundant = dict.fromkeys(switch.subfunction for switch in table)
    return backups + [f"{subfunction}.reconfiguration_sequence" for subfunction in redundant]


def _simulated(configuration: Configuration, request: Request, sampling: Sampling) -> _Analysis:
    simulation = simulate(configuration.tree, request, sampling)
    values = [Interval(result.estimate, result.low, result.high) for result in simulation.results]
    return _Analysis("simulate", values, simulation.warnings)


def _checked(configuration: Configuration, request: Request, limits: Limits) -> _Analysis:
    try:
        checked = check(configuration.tree, request, limits=limits)
    except LimitError as error:
        advice = "To simulate the configurations, run design with --samples 1e6"
        raise LimitError(f'in the configuration "{configuration.name}": {error}\n{advice}') from None
    # Should min and max differ, the pessimistic one serves as the estimate.
    values = [Interval(float(result.max), float(result.min), float(result.max)) for result in checked.results]
    return _Analysis("check", values, checked.warnings)


def _with_pareto_front(assessments: Sequence[Assessment]) -> tuple[Assessment, ...]:
    scores = [Score(each.configuration.cost, each.unreliability) for each in assessments]
    marked = []
    for assessment, score in zip(assessments, scores, strict=True):
        is_dominated = any(rival.dominates(score) for rival in scores)
        marked.append(replace(assessment, pareto=not is_dominated))
    return tuple(marked)
