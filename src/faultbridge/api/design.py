"""The verb `design`: find the redundancies in an architecture, and compare its configurations."""

from __future__ import annotations

from collections.abc import Mapping

from faultbridge.model.given_times import Time
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies.architecture import comparison
from faultbridge.studies.architecture.results import DesignResult
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["DesignResult", "design"]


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
    limits = Limits(timeout, memory)
    return comparison.design(
        arguments.path("path", path),
        time=time,
        parameters=arguments.mapping("parameters", parameters),
        samples=None if samples is None else arguments.count("samples", samples, least=1),
        seed=arguments.count("seed", seed, least=0),
        timeout=limits.timeout,
        memory=limits.memory,
    )
