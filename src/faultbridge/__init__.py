"""Fault trees to PRISM and JANI, bounds from Storm, and optimal recovery automata.

The names in `__all__` are the public interface. The submodules are internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from faultbridge.support.version import VERSION as __version__

# The module that offers each public name. A name is imported on first use, since start-up time counts.
_NAMES_BY_MODULE = {
    "api.load": ("load", "loads", "Tree"),
    "api.nodes": ("event", "gate", "inspection", "crew", "common_cause", "Node"),
    "api.build": ("build", "derive"),
    "api.check": ("check", "CheckResult", "Measurement", "Bounds"),
    "api.compile": ("compile",),
    "api.synthesize": ("synthesize", "Synthesis", "RecoveryAutomaton", "Transition", "Claim"),
    "api.replay": ("replay", "Replay"),
    "api.explain": ("explain", "Explanation"),
    "api.simulate": ("simulate", "SimulationResult"),
    "api.design": ("design", "DesignResult"),
    "api.run": ("run", "SuiteResult"),
    "api.verify": ("verify", "Verification"),
    "api.convert": ("convert",),
    "api.report": ("report",),
    "support.errors": ("FaultbridgeError", "InputError", "UnsupportedError", "LimitError", "EngineError"),
}

# The same names for type checkers and editors, which do not run `__getattr__`.
if TYPE_CHECKING:
    from faultbridge.api.build import build as build
    from faultbridge.api.build import derive as derive
    from faultbridge.api.check import Bounds as Bounds
    from faultbridge.api.check import CheckResult as CheckResult
    from faultbridge.api.check import Measurement as Measurement
    from faultbridge.api.check import check as check
    from faultbridge.api.compile import compile as compile
    from faultbridge.api.convert import convert as convert
    from faultbridge.api.design import DesignResult as DesignResult
    from faultbridge.api.design import design as design
    from faultbridge.api.explain import Explanation as Explanation
    from faultbridge.api.explain import explain as explain
    from faultbridge.api.load import Tree as Tree
    from faultbridge.api.load import load as load
    from faultbridge.api.load import loads as loads
    from faultbridge.api.nodes import Node as Node
    from faultbridge.api.nodes import common_cause as common_cause
    from faultbridge.api.nodes import crew as crew
    from faultbridge.api.nodes import event as event
    from faultbridge.api.nodes import gate as gate
    from faultbridge.api.nodes import inspection as inspection
    from faultbridge.api.replay import Replay as Replay
    from faultbridge.api.replay import replay as replay
    from faultbridge.api.report import report as report
    from faultbridge.api.run import SuiteResult as SuiteResult
    from faultbridge.api.run import run as run
    from faultbridge.api.simulate import SimulationResult as SimulationResult
    from faultbridge.api.simulate import simulate as simulate
    from faultbridge.api.synthesize import Claim as Claim
    from faultbridge.api.synthesize import RecoveryAutomaton as RecoveryAutomaton
    from faultbridge.api.synthesize import Synthesis as Synthesis
    from faultbridge.api.synthesize import Transition as Transition
    from faultbridge.api.synthesize import synthesize as synthesize
    from faultbridge.api.verify import Verification as Verification
    from faultbridge.api.verify import verify as verify
    from faultbridge.support.errors import EngineError as EngineError
    from faultbridge.support.errors import FaultbridgeError as FaultbridgeError
    from faultbridge.support.errors import InputError as InputError
    from faultbridge.support.errors import LimitError as LimitError
    from faultbridge.support.errors import UnsupportedError as UnsupportedError

__all__ = ["__version__"]
for _names in _NAMES_BY_MODULE.values():
    __all__ += _names


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"faultbridge.{module}"), name)
    raise AttributeError(f"module 'faultbridge' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
