"""Run a function in a child process, under limits on time and memory.

Storm can crash, ignores Ctrl-C and prints to standard output, and a decision diagram can fill the memory.
So every analysis runs here, and the calling process only watches.
"""

from __future__ import annotations

import importlib
import os
import pickle
import select
import shutil
import signal
import struct
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

from faultbridge.base.errors import EngineError, FaultbridgeError, InputError, LimitError
from faultbridge.base.system import MEGABYTE, end_with, keep_freed_memory, resident_megabytes

T = TypeVar("T")

_HEADER = struct.Struct("!Q")
_POLL_SECONDS = 0.05
_QUIET_SECONDS = 2.0


class _Worker(NamedTuple):
    pid: int
    reader: int
    folder: Path


_standing_by: list[tuple[_Worker, int]] = []  # at most one, with the pipe that tells it to start
_channel: int | None = None  # set in a worker only: the pipe to its parent
_reporter: ContextVar[Callable[[str], None] | None] = ContextVar("reporter", default=None)


@dataclass(frozen=True)
class Limits:
    """Seconds and megabytes. Without `memory`, the limit is 80% of the machine's."""

    timeout: float | None = None
    memory: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("timeout", self.timeout), ("memory", self.memory)):
            if value is not None and not value > 0:
                raise InputError(f"{name} must be positive, not {value}")

    @property
    def megabytes(self) -> float:
        return self.memory or 0.8 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / MEGABYTE


@contextmanager
def progress_to(reporter: Callable[[str], None] | None) -> Iterator[None]:
    """Within the block, work that takes over two seconds tells `reporter` what it is doing."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def stage(doing: str, advice: str = "") -> None:
    """Say what the worker is doing. If a limit strikes now, the error shows this and the advice."""
    if _channel is not None:
        _send("stage", (doing, advice))


def isolated(job: Callable[[], T], limits: Limits) -> T:
    """Return `job()`, computed in a worker. Inside a worker it runs in place, under the outer limits.

    The job and its result must be picklable: use `functools.partial` of a module-level function.
    """
    if _channel is not None:
        return job()
    if _standing_by:
        worker, go = _standing_by.pop()
        (worker.folder / "job").write_bytes(pickle.dumps(job))
        os.write(go, b".")
        return cast(T, _watch(worker, limits))
    with _running(job) as worker:
        return cast(T, _watch(worker, limits))


@contextmanager
def standby(module: str) -> Iterator[None]:
    """Have the block's first worker import `module` while this process is still getting its job ready."""
    wait, go = os.pipe()

    def job() -> object:
        importlib.import_module(module)
        os.read(wait, 1)
        return _stored_job(Path(tempfile.gettempdir()))

    try:
        with ExitStack() as stack:
            if _can_fork():
                _standing_by.append((stack.enter_context(_running(job)), go))
            yield
    finally:
        _standing_by.clear()
        os.close(wait)
        os.close(go)


@contextmanager
def _running(job: Callable[[], Any]) -> Iterator[_Worker]:
    folder = Path(tempfile.mkdtemp(prefix="faultbridge-"))
    reader, writer = os.pipe()
    pid = 0
    try:
        try:
            pid = _start(job, writer, folder)
        finally:
            os.close(writer)
        yield _Worker(pid, reader, folder)
    finally:
        if pid:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        os.close(reader)
        shutil.rmtree(folder, ignore_errors=True)


def _can_fork() -> bool:
    return threading.active_count() == 1 and sys.platform == "linux"


def _stored_job(folder: Path) -> object:
    return pickle.loads((folder / "job").read_bytes())()


def _start(job: Callable[[], Any], writer: int, folder: Path) -> int:
    parent = os.getpid()
    if _can_fork():
        pid = os.fork()
        if pid == 0:
            _work(job, writer, folder, parent)
        return pid
    # Forking a process with threads can deadlock, so start a fresh interpreter.
    (folder / "job").write_bytes(pickle.dumps(job))
    os.set_inheritable(writer, True)
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; from faultbridge.base.worker import _resume;"
        f"_resume({writer}, {str(folder)!r}, {parent})"
    )
    return os.posix_spawn(sys.executable, [sys.executable, "-c", code], os.environ)


def _resume(writer: int, folder: str, parent: int) -> NoReturn:
    _work(lambda: _stored_job(Path(folder)), writer, Path(folder), parent)


def _work(job: Callable[[], Any], writer: int, folder: Path, parent: int) -> NoReturn:
    global _channel
    try:
        _channel = writer
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        end_with(parent)
        keep_freed_memory()
        log = os.open(folder / "log", os.O_WRONLY | os.O_CREAT)
        os.dup2(log, 1)
        os.dup2(log, 2)
        tempfile.tempdir = str(folder)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small; threads only cost
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))
        try:
            _send("result", job())
        except FaultbridgeError as error:
            _send("error", error)
        except MemoryError:
            _send("error", LimitError("the machine ran out of memory"))
        except Exception as error:
            import traceback

            failure = EngineError(f"internal error: {type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            _send("error", failure)
    finally:
        os._exit(0)


def _send(kind: str, content: object) -> None:
    assert _channel is not None
    data = pickle.dumps((kind, content))
    rest = memoryview(_HEADER.pack(len(data)) + data)
    while rest:
        rest = rest[os.write(_channel, rest) :]


def _receive(reader: int, size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        chunk = os.read(reader, min(size - len(data), MEGABYTE))
        if not chunk:
            raise EOFError
        data += chunk
    return bytes(data)


def _watch(worker: _Worker, limits: Limits) -> object:
    pid, reader, folder = worker
    started = time.monotonic()
    next_report = _QUIET_SECONDS
    doing, advice = "working", ""
    report = _reporter.get()
    poller = select.poll()
    poller.register(reader, select.POLLIN)
    while True:
        if poller.poll(_POLL_SECONDS * 1000):
            try:
                kind, content = pickle.loads(
                    _receive(reader, *_HEADER.unpack(_receive(reader, _HEADER.size)))
                )
            except EOFError:
                raise EngineError(f"the engine crashed while {doing}{_last_words(folder)}") from None
            if kind == "result":
                return content
            if kind == "error":
                raise content
            doing, advice = content
        elapsed = time.monotonic() - started
        reached = None
        if limits.timeout is not None and elapsed > limits.timeout:
            reached = f"time limit of {limits.timeout:g} s"
        elif resident_megabytes(pid) > limits.megabytes:
            reached = f"memory limit of {limits.megabytes:.0f} MB"
        if reached:
            raise LimitError(f"reached the {reached} while {doing}. {advice}".rstrip())
        if report and elapsed >= next_report:
            report(f"[{elapsed:.0f} s] {doing}")
            next_report = elapsed + max(_QUIET_SECONDS, elapsed / 4)


def _last_words(folder: Path) -> str:
    log = folder / "log"
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    return f": {lines[-1][:300]}" if lines else ""
