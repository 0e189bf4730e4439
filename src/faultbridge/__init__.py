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
    from faultbridge.base.errors import EngineError as EngineError
    from faultbridge.base.errors import FaultbridgeError as FaultbridgeError
    from faultbridge.base.errors import InputError as InputError
    from faultbridge.base.errors import LimitError as LimitError
    from faultbridge.base.errors import UnsupportedError as UnsupportedError
    from faultbridge.base.results import CheckResult as CheckResult
    from faultbridge.base.results import Measurement as Measurement
    from faultbridge.formats import convert as convert
    from faultbridge.tree import RecoveryAutomaton as RecoveryAutomaton
    from faultbridge.tree import Tree as Tree

# Each name is imported on first use, since start-up time counts.
_HOMES = {
    "api": ("load", "check", "compile"),
    "base.errors": ("FaultbridgeError", "InputError", "UnsupportedError", "LimitError", "EngineError"),
    "base.results": ("CheckResult", "Measurement"),
    "formats": ("convert",),
    "tree": ("Tree", "RecoveryAutomaton"),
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
