"""Redundancy architectures: from functions and resources to fault trees, and a comparison of designs.

`reader.py` reads and checks the file. For each configuration, `extension.py` adds the software that redundancy
needs, and `generation.py` wires the components of `equations.py` into a tree. `comparison.py` then analyses
the trees. `space.py` has the designs that the options allow, among which `studies/search` finds the best.
"""

from faultbridge.studies.architecture.configuration import load_configuration
from faultbridge.studies.architecture.results import (
    Assessment,
    Candidate,
    Configuration,
    DesignResult,
    Search,
    Step,
    Switch,
    Task,
)

__all__ = [
    "Assessment",
    "Candidate",
    "Configuration",
    "DesignResult",
    "Search",
    "Step",
    "Switch",
    "Task",
    "load_configuration",
]
