"""Fault trees to PRISM and JANI, bounds from Storm, and optimal recovery automata.

The names in `__all__` are the public interface. The submodules are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from faultbridge.base.version import VERSION as __version__

if TYPE_CHECKING:
    from faultbridge.api import check as check
    from faultbridge.api import compile as compile
    from faultbridge.api import load as load
    from faultbridge.api import replay as replay
    from faultbridge.api import synthesize as synthesize
    from faultbridge.architecture import DesignResult as DesignResult
    from faultbridge.architecture import design as design
    from faultbridge.base.errors import EngineError as EngineError
    from faultbridge.base.errors import FaultbridgeError as FaultbridgeError
    from faultbridge.base.errors import InputError as InputError
    from faultbridge.base.errors import LimitError as LimitError
    from faultbridge.base.errors import UnsupportedError as UnsupportedError
    from faultbridge.base.results import Bounds as Bounds
    from faultbridge.base.results import CheckResult as CheckResult
    from faultbridge.base.results import Measurement as Measurement
    from faultbridge.explaining import Explanation as Explanation
    from faultbridge.explaining import explain as explain
    from faultbridge.formats import convert as convert
    from faultbridge.recovery.results import Replay as Replay
    from faultbridge.recovery.results import Synthesis as Synthesis
    from faultbridge.reporting import report as report
    from faultbridge.simulation import SimulationResult as SimulationResult
    from faultbridge.simulation import simulate as simulate
    from faultbridge.suites import SuiteResult as SuiteResult
    from faultbridge.suites import Verification as Verification
    from faultbridge.suites import run as run
    from faultbridge.suites import verify as verify
    from faultbridge.tree import Claim as Claim
    from faultbridge.tree import RecoveryAutomaton as RecoveryAutomaton
    from faultbridge.tree import Transition as Transition
    from faultbridge.tree import Tree as Tree

# Each name is imported on first use, since start-up time counts.
_HOMES = {
    "api": ("load", "check", "compile", "synthesize", "replay"),
    "architecture": ("design", "DesignResult"),
    "base.errors": ("FaultbridgeError", "InputError", "UnsupportedError", "LimitError", "EngineError"),
    "base.results": ("CheckResult", "Measurement", "Bounds"),
    "explaining": ("explain", "Explanation"),
    "formats": ("convert",),
    "recovery.results": ("Synthesis", "Replay"),
    "reporting": ("report",),
    "simulation": ("simulate", "SimulationResult"),
    "suites": ("run", "verify", "SuiteResult", "Verification"),
    "tree": ("Tree", "RecoveryAutomaton", "Transition", "Claim"),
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
