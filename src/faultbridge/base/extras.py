"""Optional dependencies."""

from __future__ import annotations

import importlib
from types import ModuleType

from faultbridge.base.errors import UnsupportedError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise UnsupportedError(
            f'{purpose} needs the "{extra}" extra: run  pip install ".[{extra}]"  in a checkout of faultbridge'
        ) from None
