"""The verb `run`, which checks its arguments and hands them to the runner."""

from __future__ import annotations

from faultbridge.studies.suites import runner
from faultbridge.studies.suites.results import SuiteResult
from faultbridge.support import arguments
from faultbridge.support.files import StrPath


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
    return runner.run(
        arguments.path("path", path),
        csv=None if csv is None else arguments.path("csv", csv),
        junit=None if junit is None else arguments.path("junit", junit),
        plot=None if plot is None else arguments.path("plot", plot),
        resume=None if resume is None else arguments.path("resume", resume),
        jobs=arguments.count("jobs", jobs, least=1),
        scheduler=arguments.scheduler(scheduler),
        timeout=timeout,
        memory=memory,
    )
