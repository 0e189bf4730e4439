"""Fault trees to PRISM and JANI, bounds from Storm, and optimal recovery automata.

The names in `__all__` are the public interface. The submodules are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from faultbridge.support.version import VERSION as __version__

if TYPE_CHECKING:
    from faultbridge.analysis.simulation import SimulationResult as SimulationResult
    from faultbridge.analysis.structure.results import Explanation as Explanation
    from faultbridge.api.design import design as design
    from faultbridge.api.explain import explain as explain
    from faultbridge.api.report import report as report
    from faultbridge.api.simulate import simulate as simulate
    from faultbridge.api.suites import run as run
    from faultbridge.api.verbs import check as check
    from faultbridge.api.verbs import compile as compile
    from faultbridge.api.verbs import load as load
    from faultbridge.api.verbs import replay as replay
    from faultbridge.api.verbs import synthesize as synthesize
    from faultbridge.formats import convert as convert
    from faultbridge.model.results import Bounds as Bounds
    from faultbridge.model.results import CheckResult as CheckResult
    from faultbridge.model.results import Measurement as Measurement
    from faultbridge.model.tree import Claim as Claim
    from faultbridge.model.tree import RecoveryAutomaton as RecoveryAutomaton
    from faultbridge.model.tree import Transition as Transition
    from faultbridge.model.tree import Tree as Tree
    from faultbridge.recovery.results import Replay as Replay
    from faultbridge.recovery.results import Synthesis as Synthesis
    from faultbridge.studies.architecture import DesignResult as DesignResult
    from faultbridge.studies.suites import SuiteResult as SuiteResult
    from faultbridge.studies.suites import Verification as Verification
    from faultbridge.studies.suites import verify as verify
    from faultbridge.support.errors import EngineError as EngineError
    from faultbridge.support.errors import FaultbridgeError as FaultbridgeError
    from faultbridge.support.errors import InputError as InputError
    from faultbridge.support.errors import LimitError as LimitError
    from faultbridge.support.errors import UnsupportedError as UnsupportedError

# Each name is imported on first use, since start-up time counts.
_HOMES = {
    "api.verbs": ("load", "check", "compile", "synthesize", "replay"),
    "api.design": ("design",),
    "api.explain": ("explain",),
    "api.report": ("report",),
    "api.simulate": ("simulate",),
    "api.suites": ("run",),
    "studies.architecture": ("DesignResult",),
    "support.errors": ("FaultbridgeError", "InputError", "UnsupportedError", "LimitError", "EngineError"),
    "model.results": ("CheckResult", "Measurement", "Bounds"),
    "analysis.structure.results": ("Explanation",),
    "formats": ("convert",),
    "recovery.results": ("Synthesis", "Replay"),
    "analysis.simulation": ("SimulationResult",),
    "studies.suites": ("verify", "SuiteResult", "Verification"),
    "model.tree": ("Tree", "RecoveryAutomaton", "Transition", "Claim"),
}
__all__ = ["__version__"]
__all__ += [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"faultbridge.{home}"), name)
    raise AttributeError(f"module 'faultbridge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
