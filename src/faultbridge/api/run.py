"""The verb `run`: answer the questions of a suite, and hold the answers against its expectations."""

from __future__ import annotations

from pathlib import Path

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
    timeout: float | None = None,
    memory: float | None = None,
) -> SuiteResult:
    """Run a suite, and write the files that are named. `timeout` and `memory` apply to each point.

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
    return run_suite(path, outputs, Limits(timeout, memory), jobs=jobs, scheduler=scheduler)


def _optional_path(name: str, given: StrPath | None) -> Path | None:
    return None if given is None else Path(arguments.path(name, given))
