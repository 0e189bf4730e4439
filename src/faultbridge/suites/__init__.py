"""Suites: models, questions and expected answers in a YAML file, and the published results as such."""

from faultbridge.suites.results import Row, SuiteResult, Verification
from faultbridge.suites.runner import verify
from faultbridge.suites.verb import run

__all__ = ["Row", "SuiteResult", "Verification", "run", "verify"]
