"""Redundancy architectures: from functions and resources to fault trees, and a comparison of designs."""

from faultbridge.studies.architecture.configuration import load_configuration
from faultbridge.studies.architecture.results import (
    Assessment,
    Candidate,
    Configuration,
    DesignResult,
    Switch,
    Task,
)

__all__ = [
    "Assessment",
    "Candidate",
    "Configuration",
    "DesignResult",
    "Switch",
    "Task",
    "load_configuration",
]
