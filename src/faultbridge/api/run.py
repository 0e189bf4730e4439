"""The verb `run`: answer the questions of a suite, and hold the answers against its expectations."""

from __future__ import annotations

from pathlib import Path

from faultbridge.api._inputs import given_engine
from faultbridge.model.request import SUITE_ENGINES, SuiteEngineName
from faultbridge.runtime.worker import Limits
from faultbridge.studies.suites.results import SuiteResult
from faultbridge.studies.suites.runner import OutputFiles, run_suite
from faultbridge.support import arguments
from faultbridge.support.files import StrPath

__all__ = ["SuiteResult", "run"]


def run(
    path: StrPath,
    *,
    csv: StrPath | None = None,
    junit: StrPath | None = None,
    plot: StrPath | None = None,
    resume: StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    engine: SuiteEngineName | None = None,
    prism: StrPath | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> SuiteResult:
    """Run a suite, and write the files that are named. `timeout` and `memory` apply to each point.

    An `engine` takes the place of those that the suite names. `prism` is as for `check`.
    Only a fault in the suite file or in these arguments raises an error; any other is in its rows.
    """
    path = arguments.path("path", path)
    outputs = OutputFiles(
        csv=_optional_path("csv", csv),
        junit=_optional_path("junit", junit),
        plot=_optional_path("plot", plot),
        journal=_optional_path("resume", resume),
    )
    jobs = arguments.count("jobs", jobs, least=1)
    scheduler = arguments.scheduler(scheduler)
    engine = None if engine is None else given_engine(engine, SUITE_ENGINES)
    prism = None if prism is None else arguments.path("prism", prism)
    limits = Limits(timeout, memory)
    return run_suite(path, outputs, limits, jobs=jobs, scheduler=scheduler, engine=engine, prism=prism)


def _optional_path(name: str, given: StrPath | None) -> Path | None:
    return None if given is None else Path(arguments.path(name, given))
