"""The verb `verify`: compute the published results again."""

from __future__ import annotations

from faultbridge.api._inputs import given_engine, given_prism
from faultbridge.model.request import SUITE_ENGINES, SuiteEngineName
from faultbridge.runtime.worker import Limits
from faultbridge.studies.suites.results import Verification
from faultbridge.studies.suites.runner import run_published_suites
from faultbridge.support.files import StrPath

__all__ = ["Verification", "verify"]


def verify(
    *,
    engine: SuiteEngineName = "storm",
    prism: StrPath | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Verification:
    """Compute the published results again, from the bundled models. The limits apply to each point.

    With the `engine` "both", Storm and PRISM must agree. `prism` is as for `check`.
    """
    engine = given_engine(engine, SUITE_ENGINES)
    return run_published_suites(
        Limits(timeout, memory), engine, given_prism(prism, is_used=engine != "storm")
    )
