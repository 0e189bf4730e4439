"""The verb `design`: find the redundancies in an architecture, and compare its configurations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

from faultbridge.model.given_times import Time
from faultbridge.model.tree.parameters import Number
from faultbridge.runtime.worker import Limits
from faultbridge.studies.architecture import comparison
from faultbridge.studies.architecture.reader import read_architecture
from faultbridge.studies.architecture.results import DesignResult
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, UnsupportedError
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
    search: bool = False,
    candidates: bool = False,
    budget: float | None = None,
    target: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
) -> DesignResult:
    """List the redundancy candidates, and compare the configurations by unreliability, cost and criticality.

    A configuration is simulated if `samples` is given or a lifetime is a general distribution, and is
    otherwise checked exactly, each under `timeout` and `memory`. `time` replaces the file's mission time.

    With `search`, the configurations are the Pareto front of all designs that the file's options allow, and with
    `candidates` those of case 1 too. A `budget` or a `target` for the unreliability picks one of them. `timeout`
    is then for the whole search, and the result says whether that is complete. `jobs`, `scheduler` and `resume`
    are as for `run`.
    """
    limits = Limits(timeout, memory)
    jobs = arguments.count("jobs", jobs, least=1)
    candidates = arguments.flag("candidates", candidates)
    if arguments.flag("search", search):
        # Late, since a comparison needs neither suites nor the launcher.
        from faultbridge.studies.search import front

        if samples is not None:
            raise UnsupportedError("a search checks each design exactly, so it does not support samples")
        settings = front.Settings(
            candidates=candidates,
            budget=_amount("budget", budget, most=math.inf),
            target=_amount("target", target, most=1),
            limits=limits,
            jobs=jobs,
            scheduler=arguments.scheduler(scheduler),
            journal=None if resume is None else Path(arguments.path("resume", resume)),
        )
        given = arguments.mapping("parameters", parameters) or {}
        return front.search(read_architecture(arguments.path("path", path), given), time, settings)

    for_search = {"budget": budget, "target": target, "scheduler": scheduler, "resume": resume}
    for_search |= {"candidates": candidates or None, "jobs": None if jobs == 1 else jobs}
    for name, value in for_search.items():
        if value is not None:
            raise InputError(f"{name} is for a search; add --search, or search=True in Python")
    return comparison.design(
        arguments.path("path", path),
        time=time,
        parameters=arguments.mapping("parameters", parameters),
        samples=None if samples is None else arguments.count("samples", samples, least=1),
        seed=arguments.count("seed", seed, least=0),
        timeout=limits.timeout,
        memory=limits.memory,
    )


def _amount(name: str, value: object, *, most: float) -> float | None:
    if value is None:
        return None
    amount = arguments.number(name, value)
    if not 0 <= amount <= most:
        wanted = "a number that is not negative" if most == math.inf else f"a number from 0 to {most:g}"
        raise arguments.wrong(name, wanted, value)
    return amount
