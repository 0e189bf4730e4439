"""The inside of a worker: it runs one job, and tells its parent how that goes.

It sends the parent any number of `Stage` and `BestSoFar`, and at last a `Result`, a `FaultbridgeError` or
`OutOfMemory`. A worker that runs another program also sends `SpareMemoryWanted`, which the parent answers, and
`OtherProgram`.
"""

from __future__ import annotations

import importlib
import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from faultbridge.runtime.channel import Channel
from faultbridge.runtime.extras import dependency_failure
from faultbridge.runtime.limits import Limits
from faultbridge.runtime.system import size_stacks, tune_allocator
from faultbridge.support.errors import EngineError, FaultbridgeError

LOG_NAME = "log"  # in the worker's folder: all that it prints

_parent: Channel | None = None  # set in a worker only


class Stage(NamedTuple):
    """What a worker is doing, and what the user can try if that reaches a limit."""

    doing: str
    advice: str


class BestSoFar(NamedTuple):
    """What the job has to show if a limit strikes now."""

    value: object


class Result(NamedTuple):
    """The job is done, and has returned this."""

    value: object


class OutOfMemory:
    """The job could not get more memory. The parent words the error, which takes memory too."""


class SpareMemoryWanted:
    """Asks the parent how many megabytes are left of the limit."""


class OtherProgram(NamedTuple):
    """The process whose memory now counts with the worker's. None once it has ended."""

    pid: int | None


def in_worker() -> bool:
    return _parent is not None


def stage(doing: str, advice: str = "") -> None:
    """Say what the worker is doing. If a limit strikes now, the error shows this and the advice."""
    if _parent is not None:
        _parent.send(Stage(doing, advice))


def best_so_far(value: object) -> None:
    """Hand the parent a preliminary result. If a limit strikes later, the error has it as its `best`."""
    if _parent is not None:
        _parent.send(BestSoFar(value))


def spare_megabytes() -> float:
    """Return how much of the limit on memory this worker leaves for another program."""
    if _parent is None:
        return Limits().megabytes
    _parent.send(SpareMemoryWanted())
    return float(_parent.receive())


def count_memory_of(pid: int | None) -> None:
    """Have the memory of another process count against this worker's limit, or with None no longer."""
    if _parent is not None:
        _parent.send(OtherProgram(pid))


def work(job: Callable[[], object], folder: Path, parent: Channel) -> None:
    """Turn this process into a worker, and run the job. The parent removes `folder` afterwards."""
    global _parent
    _parent = parent
    _redirect_output(folder / LOG_NAME)
    tempfile.tempdir = str(folder)
    try:
        tune_allocator()
        size_stacks()
        parent.send(Result(job()))
    except FaultbridgeError as error:
        parent.send(error)
    except MemoryError:
        parent.send(OutOfMemory())
    except BaseException as error:  # a panic in OxiDD is no Exception
        parent.send(_unexpected(error))


def job_from_parent(preload: Sequence[str] = ()) -> object:
    """The job of a worker that starts before it has one: import modules, then run what the parent sends."""
    assert _parent is not None
    for module in preload:
        with suppress(Exception):  # the job may not need the module, and otherwise meets the error itself
            importlib.import_module(module)
    job = _parent.receive()
    return job()


def _redirect_output(log: Path) -> None:
    """Storm writes to the descriptors themselves, so it is not enough to replace `sys.stdout`."""
    descriptor = os.open(log, os.O_WRONLY | os.O_CREAT, 0o600)
    os.dup2(descriptor, 1)
    os.dup2(descriptor, 2)


def _unexpected(error: BaseException) -> EngineError:
    """Wrap an error that is none of ours. Its traceback would not survive pickling, so it becomes a note."""
    import traceback  # late, since every command imports this module and start-up time counts

    cause = dependency_failure(error) or f"internal error: {type(error).__name__}: {error}"
    failure = EngineError(cause)
    failure.add_note("".join(traceback.format_exception(error)))
    return failure
