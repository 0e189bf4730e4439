"""Redundancy architectures: from functions and resources to fault trees, and a comparison of designs."""

from faultbridge.architecture.configuration import load_configuration
from faultbridge.architecture.results import Assessment, Candidate, Configuration, DesignResult, Switch, Task
from faultbridge.architecture.verb import design

__all__ = [
    "Assessment",
    "Candidate",
    "Configuration",
    "DesignResult",
    "Switch",
    "Task",
    "design",
    "load_configuration",
]
