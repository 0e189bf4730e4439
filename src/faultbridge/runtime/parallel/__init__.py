"""Apply a function to many items: in this process, on local processes, or on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

from faultbridge.runtime.parallel.cluster import on_cluster
from faultbridge.runtime.parallel.local import on_local_processes
from faultbridge.runtime.parallel.tasks import packed, unpacked
from faultbridge.support.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


def map_unordered(
    function: Callable[[T], R], items: Iterable[T], *, jobs: int = 1, scheduler: str | None = None
) -> Generator[tuple[int, R], None, None]:
    """Yield (index, function(item)) for each item, in the order of finishing.

    The function must be importable, and items and results picklable. Items are drawn as they are needed.
    An exception in the function ends the whole run, and so does closing the generator.
    """
    if jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    if scheduler is not None and jobs > 1:
        raise InputError("give a number of local jobs or a Dask scheduler, not both")
    if scheduler is not None:
        return unpacked(on_cluster(packed(function, items), scheduler))
    if jobs > 1:
        return unpacked(on_local_processes(packed(function, items), jobs))
    return ((index, function(item)) for index, item in enumerate(items))
