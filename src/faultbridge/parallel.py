"""Apply a function to many items: in this process, on local processes, or on a Dask cluster."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from faultbridge.base.errors import EngineError, FaultbridgeError, InputError
from faultbridge.base.extras import require
from faultbridge.base.system import end_with
from faultbridge.base.version import VERSION

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")
R = TypeVar("R")
_Packets = Generator[tuple[int, bytes], None, None]

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60
_GRACE_SECONDS = 1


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
    if scheduler is None and jobs == 1:
        return ((index, function(item)) for index, item in enumerate(items))
    tasks = ((index, pickle.dumps((function, item))) for index, item in enumerate(items))
    return _unpacked(_locally(tasks, jobs) if scheduler is None else _on_dask(tasks, scheduler))


def _attempt(task: bytes) -> bytes:
    try:
        function, item = pickle.loads(task)
        return pickle.dumps((function(item), None))
    except FaultbridgeError as error:
        return pickle.dumps((None, error))
    except Exception as error:
        return pickle.dumps((None, EngineError(f"a job failed: {type(error).__name__}: {error}")))


def _unpacked(answers: _Packets) -> Generator[tuple[int, Any], None, None]:
    with closing(answers):
        for index, answer in answers:
            result, error = pickle.loads(answer)
            if error is not None:
                raise error
            yield index, result


def _locally(tasks: Iterator[tuple[int, bytes]], jobs: int) -> _Packets:
    """The standard library's pools cannot end a busy process, and run the caller's main script again."""
    from multiprocessing.connection import Pipe, wait

    processes: dict[Connection, subprocess.Popen[bytes]] = {}
    busy: dict[Any, int] = {}
    try:
        first = list(islice(tasks, jobs))
        for _ in first:
            ours, theirs = Pipe()
            with theirs:
                processes[ours] = _start(theirs.fileno())
        ready = list(zip(processes, first, strict=True))
        while ready or busy:
            try:
                for connection, (index, task) in ready:
                    connection.send_bytes(task)
                    busy[connection] = index
                finished: Any = wait(busy)[0]
                answer = finished.recv_bytes()
            except (EOFError, OSError):
                raise EngineError("a job's process ended without an answer") from None
            yield busy.pop(finished), answer
            ready = [(finished, task) for task in islice(tasks, 1)]
    finally:
        for process in processes.values():
            process.terminate()
        for connection, process in processes.items():
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
            process.kill()
            process.wait()
            connection.close()


def _start(descriptor: int) -> subprocess.Popen[bytes]:
    code = (
        f"import sys; sys.path[:] = {sys.path!r}; from faultbridge.parallel import _serve;"
        f"_serve({descriptor}, {os.getpid()})"
    )
    # In a process group of its own, a job does not hear the terminal's Ctrl-C: the caller ends it.
    return subprocess.Popen(
        [sys.executable, "-c", code],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        pass_fds=[descriptor],
        process_group=0,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
    )


def _serve(descriptor: int, parent: int) -> None:
    from multiprocessing.connection import Connection

    end_with(parent)
    connection = Connection(descriptor)
    try:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so that a job cleans up
        while True:
            connection.send_bytes(_attempt(connection.recv_bytes()))
    except (EOFError, OSError, KeyboardInterrupt):
        os._exit(0)


def _on_dask(tasks: Iterator[tuple[int, bytes]], address: str) -> _Packets:
    distributed = require("distributed", "dask", "a Dask scheduler")
    version = VERSION

    def attempt(task: bytes) -> bytes:
        # A local function travels by value, so the scheduler needs no faultbridge; only the workers do.
        from faultbridge import __version__, parallel

        if __version__ != version:
            raise ImportError(f"it has version {__version__}")
        return parallel._attempt(task)

    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    running: dict[Any, int] = {}
    try:
        staffed = time.monotonic()
        while True:
            threads = sum(client.nthreads().values())
            if threads:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > _NO_WORKER_SECONDS:
                raise EngineError(f"the Dask scheduler has had no worker for {_NO_WORKER_SECONDS} s")
            for index, task in islice(tasks, max(0, 2 * threads + 1 - len(running))):
                running[client.submit(attempt, task, pure=False)] = index
            if not running:
                return
            while not (done := [future for future in running if future.done()]):
                time.sleep(0.01)
                if not threads or time.monotonic() - staffed > 1:
                    break
            for future in done:
                answer = future.result()
                yield running.pop(future), answer
    except FaultbridgeError:
        raise
    except ImportError as error:
        raise EngineError(f"every Dask worker needs faultbridge {version}: {error}") from None
    except Exception as error:  # Dask has many ways to say that a worker or the scheduler is gone
        raise EngineError(f"the Dask cluster failed: {type(error).__name__}: {error}") from None
    finally:
        client.close()
