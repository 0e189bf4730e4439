"""The one place where OxiDD is set up.

A *manager* owns the nodes of Boolean functions. Its capacity is fixed when it is made, and an operation that needs
more nodes raises `OutOfNodes`. That is how every caller bounds its memory.
"""

from __future__ import annotations

import os
from functools import lru_cache

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import BooleanOperator
from oxidd.util import DDMemoryError as OutOfNodes
from oxidd.zbdd import ZBDDFunction, ZBDDManager

__all__ = [
    "AND",
    "BDDFunction",
    "BDDManager",
    "OutOfNodes",
    "ZBDDFunction",
    "new_family_manager",
    "new_manager",
    "reused_manager",
    "variables",
]

AND = BooleanOperator.AND  # for `apply_exists`

_NODES_PER_CACHE_ENTRY = 4
_LARGEST_CACHE = 1 << 21  # results of operations that OxiDD remembers, with the usual nodes for each
_THREADS = 1  # the stack size in `runtime/system.py` counts on this


def new_manager(capacity: int, nodes_per_cache_entry: int = _NODES_PER_CACHE_ENTRY) -> BDDManager:
    """Return an empty manager with room for `capacity` nodes."""
    return BDDManager(capacity, _cache_entries(capacity, nodes_per_cache_entry), _THREADS)


def new_family_manager(capacity: int) -> ZBDDManager:
    """Return an empty manager of families of sets, with room for `capacity` nodes."""
    return ZBDDManager(capacity, _cache_entries(capacity, _NODES_PER_CACHE_ENTRY), _THREADS)


def _cache_entries(capacity: int, nodes_per_cache_entry: int) -> int:
    cached_nodes = min(capacity, _LARGEST_CACHE * _NODES_PER_CACHE_ENTRY)
    return cached_nodes // nodes_per_cache_entry


@lru_cache(maxsize=1)
def reused_manager(capacity: int, nodes_per_cache_entry: int = _NODES_PER_CACHE_ENTRY) -> BDDManager:
    """Return the manager of the last call if it has this capacity, and otherwise a new one.

    A tree can have thousands of small modules, and making a manager takes longer than building one of them.
    """
    return new_manager(capacity, nodes_per_cache_entry)


# A manager has threads, which a fork does not inherit. A fork that frees such a manager can spin for ever.
os.register_at_fork(before=reused_manager.cache_clear)


def variables(manager: BDDManager, count: int) -> list[BDDFunction]:
    """Return the variables of the first `count` levels, from the top down. Any that are missing are added."""
    missing = max(0, count - manager.num_vars())
    manager.add_vars(missing)
    return [manager.var(level) for level in range(count)]
