"""Suites: models, questions and expected answers in a YAML file, and the published results as such."""

from faultbridge.studies.suites.results import Row, SuiteResult, Verification
from faultbridge.studies.suites.runner import verify

__all__ = ["Row", "SuiteResult", "Verification", "verify"]
