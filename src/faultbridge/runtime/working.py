"""The inside of a worker: it runs one job, and tells its parent how that goes.

A message to the parent is a pair: ("stage", Stage), and at last one of ("result", value),
("error", FaultbridgeError) and ("out of memory", None).
"""

from __future__ import annotations

import importlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from faultbridge.runtime.channel import Channel
from faultbridge.runtime.extras import dependency_failure
from faultbridge.runtime.system import size_stacks, tune_allocator
from faultbridge.support.errors import EngineError, FaultbridgeError

LOG_NAME = "log"  # in the worker's folder: all that it prints

_parent: Channel | None = None  # set in a worker only


class Stage(NamedTuple):
    """What a worker is doing, and what the user can try if that reaches a limit."""

    doing: str
    advice: str


def in_worker() -> bool:
    return _parent is not None


def stage(doing: str, advice: str = "") -> None:
    """Say what the worker is doing. If a limit strikes now, the error shows this and the advice."""
    if _parent is not None:
        _parent.send(("stage", Stage(doing, advice)))


def work(job: Callable[[], object], folder: Path, parent: Channel) -> None:
    """Turn this process into a worker, and run the job. The parent removes `folder` afterwards."""
    global _parent
    _parent = parent
    log = os.open(folder / LOG_NAME, os.O_WRONLY | os.O_CREAT, 0o600)
    os.dup2(log, 1)
    os.dup2(log, 2)
    tempfile.tempdir = str(folder)
    try:
        tune_allocator()
        size_stacks()
        parent.send(("result", job()))
    except FaultbridgeError as error:
        parent.send(("error", error))
    except MemoryError:
        parent.send(("out of memory", None))
    except BaseException as error:  # a panic in OxiDD is no Exception
        parent.send(("error", _unexpected(error)))


def job_from_parent(preload: str | None = None) -> object:
    """The job of a worker that starts before it has one: import a module, then run what the parent sends."""
    assert _parent is not None
    if preload is not None:
        importlib.import_module(preload)
    job = _parent.receive()
    return job()


def _unexpected(error: BaseException) -> EngineError:
    import traceback

    failure = EngineError(dependency_failure(error) or f"internal error: {type(error).__name__}: {error}")
    failure.add_note("".join(traceback.format_exception(error)))
    return failure
