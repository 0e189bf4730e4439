"""The verb `verify`: compute the published results again."""

from __future__ import annotations

from faultbridge.runtime.worker import Limits
from faultbridge.studies.suites.results import Verification
from faultbridge.studies.suites.runner import run_published_suites

__all__ = ["Verification", "verify"]


def verify(*, timeout: float | None = None, memory: float | None = None) -> Verification:
    """Compute the published results again, from the bundled models. The limits apply to each point."""
    return run_published_suites(Limits(timeout, memory))
