"""Run a function in a child process, under limits on time and memory.

Storm can crash, ignores Ctrl-C and prints to standard output, and a decision diagram can fill the memory.
So every analysis runs in a worker, and the calling process only watches. `working` is the worker's side
of this, and `watching` the caller's.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

from faultbridge.runtime.launcher import Child, can_fork, launch
from faultbridge.runtime.limits import Limits
from faultbridge.runtime.watching import Watch, progress_to
from faultbridge.runtime.working import best_so_far, in_worker, job_from_parent, stage, work

__all__ = ["Limits", "best_so_far", "isolated", "progress_to", "stage", "standby"]

T = TypeVar("T")


class _Worker(NamedTuple):
    process: Child
    folder: Path  # for its log and its temporary files


_standing_by: list[_Worker] = []  # at most one


def isolated(job: Callable[[], T], limits: Limits) -> T:
    """Return `job()`, computed in a worker. Inside a worker it runs in place, under the outer limits.

    The job and its result must be picklable: use `functools.partial` of a module-level function.
    """
    if in_worker():
        return job()
    if _standing_by:
        return _hand_over(job, _standing_by.pop(), limits)
    if can_fork():
        # A fork already has the job in its memory, so a large tree need not be pickled.
        with _started(job, fork=True) as worker:
            return cast(T, Watch(worker.process, worker.folder, limits).result())
    with _started(job_from_parent, fork=False) as worker:
        return _hand_over(job, worker, limits)


@contextmanager
def standby(*modules: str) -> Iterator[None]:
    """Have the block's first worker import `modules` while this process is still getting its job ready."""
    if not can_fork():
        yield
        return
    with _started(partial(job_from_parent, modules), fork=True) as worker:
        _standing_by.append(worker)
        try:
            yield
        finally:
            _standing_by.clear()


def _hand_over(job: Callable[[], T], worker: _Worker, limits: Limits) -> T:
    """Send the job to a worker that waits for one, and return the result."""
    watch = Watch(worker.process, worker.folder, limits)
    worker.process.send(job)
    return cast(T, watch.result())


@contextmanager
def _started(job: Callable[[], object], *, fork: bool) -> Iterator[_Worker]:
    """Start a worker. However the block ends, neither the process nor its folder is left."""
    with tempfile.TemporaryDirectory(prefix="faultbridge-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        with closing(launch(partial(work, job, folder), fork=fork)) as process:
            yield _Worker(process, folder)
