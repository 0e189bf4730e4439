"""The verb `design`: compare the configurations of an architecture."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from faultbridge.analysis.simulation import Interval
from faultbridge.analysis.simulation.running import Sampling
from faultbridge.model.request import Request, mission_times
from faultbridge.model.tree import Distribution
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies.architecture.candidates import candidates
from faultbridge.studies.architecture.configuration import build_configuration
from faultbridge.studies.architecture.reader import read_architecture
from faultbridge.studies.architecture.results import Assessment, Configuration, DesignResult
from faultbridge.studies.operations import check, simulate
from faultbridge.support.errors import InputError, LimitError, Location, Problem
from faultbridge.support.files import StrPath

_SAMPLES = 1_000_000
_PRECISION = 1e-6  # of `check`, relative: a smaller difference between two designs proves nothing


def design(
    path: StrPath,
    *,
    time: float | None = None,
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
    file = architecture.file
    if (time := file.time if time is None else time) is None:
        cause = 'no mission time is given; add "time" to the file, or use --time'
        raise InputError(cause, Location(architecture.document.source.file))
    (time,) = mission_times(time)
    configurations = [build_configuration(architecture, name) for name in architecture.designs]
    warnings: list[Problem] = []
    assessments = []
    for configuration in configurations:
        tree, watched = configuration.tree, _watched(configuration)
        request = Request(times=(time,), criticality=tuple(watched))
        if samples is not None or any(isinstance(event.law, Distribution) for event in tree.events):
            count = _SAMPLES if samples is None else samples
            sampled = simulate(tree, request, Sampling(samples=count, seed=seed))
            values = [Interval(each.estimate, each.low, each.high) for each in sampled.results]
            assessment = Assessment(configuration, "simulate", values[0], _named(watched, values[1:]), False)
            warnings += [*tree.warnings, *sampled.warnings]
        else:
            try:
                checked = check(tree, request, limits=Limits(timeout, memory))
            except LimitError as error:
                advice = "To simulate the configurations, run design with --samples 1e6"
                raise LimitError(f'in the configuration "{configuration.name}": {error}\n{advice}') from None
            values = [Interval(float(each.max), float(each.min), float(each.max)) for each in checked.results]
            assessment = Assessment(configuration, "check", values[0], _named(watched, values[1:]), False)
            warnings += [*tree.warnings, *checked.warnings]
        assessments.append(assessment)
    return DesignResult(
        file.top, time, tuple(candidates(file)), _with_pareto(assessments), tuple(dict.fromkeys(warnings))
    )


def _watched(configuration: Configuration) -> list[str]:
    """Return each backup implementation, and then each redundant subfunction's failure to reconfigure."""
    table = configuration.reconfiguration_table
    sequences = dict.fromkeys(f"{switch.subfunction}.reconfiguration_sequence" for switch in table)
    return [*(switch.replacement for switch in table), *sequences]


def _named(names: Sequence[str], values: Sequence[Interval]) -> dict[str, Interval]:
    return dict(zip(names, values, strict=True))


def _with_pareto(assessments: Sequence[Assessment]) -> tuple[Assessment, ...]:
    return tuple(
        replace(each, pareto=not any(_beats(other, each) for other in assessments)) for each in assessments
    )


def _beats(one: Assessment, other: Assessment) -> bool:
    """Whether one is better in cost or unreliability and no worse in the other, beyond all doubt."""
    worst, best = one.unreliability.high, other.unreliability.low
    if one.configuration.cost < other.configuration.cost:
        return worst <= best * (1 + _PRECISION)
    return one.configuration.cost == other.configuration.cost and worst < best * (1 - _PRECISION)
