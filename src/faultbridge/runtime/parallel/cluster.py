"""Run tasks on a Dask cluster."""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from faultbridge.runtime.extras import require
from faultbridge.runtime.parallel.tasks import Answers, Tasks, attempt
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError
from faultbridge.support.version import VERSION

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60
_RECOUNT_SECONDS = 1  # how often to ask for the workers, while no task finishes
_POLL_SECONDS = 0.01

# What a worker evaluates for each task. It travels as text: a function sent by value is bytecode, which
# crashes another version of Python, and one sent by name would need faultbridge on the scheduler too.
_CALL = "__import__('pkgutil').resolve_name('faultbridge.runtime.parallel.cluster:attempt_on_worker')(**arguments)"


def on_cluster(tasks: Tasks, address: str) -> Answers:
    """Yield the answers as they come. Dask gives the tasks of a worker that dies to another."""
    client = _connect(address)
    try:
        _check_versions(client)
        yield from _answers(client, tasks)
    except FaultbridgeError:
        raise
    except ImportError as error:
        raise EngineError(f"every Dask worker needs faultbridge {VERSION}: {error}") from None
    except Exception as error:  # Dask has many ways to say that a worker or the scheduler is gone
        raise EngineError(f"the Dask cluster failed: {type(error).__name__}: {error}") from None
    finally:
        client.close()


def _connect(address: str) -> Any:
    """Return a client. Like Dask, this also takes a cluster object in place of its address."""
    distributed = require("distributed", "dask", "a Dask scheduler")
    unreachable = f"cannot reach the Dask scheduler at {address}"
    try:
        # Dask's client notices this only when it is half started, and then fails to close.
        if str(address).startswith("tls://") and not distributed.Security().tls_client_cert:
            raise InputError(f"{unreachable}: Dask's configuration has no client certificate for TLS")
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:  # the last two: TLS is set up wrongly
        raise InputError(f"{unreachable}: {error}") from None


def _answers(client: Any, tasks: Tasks) -> Answers:
    """Keep the cluster supplied with tasks as workers come and go, and yield each answer."""
    running: dict[Any, int] = {}  # each future, with the index of its task
    last_staffed = time.monotonic()
    while True:
        threads = _threads_by_host(client.nthreads())
        if threads:
            last_staffed = time.monotonic()
        elif time.monotonic() - last_staffed > _NO_WORKER_SECONDS:
            raise EngineError(f"the Dask scheduler has had no worker for {_NO_WORKER_SECONDS} s")
        # Two tasks for each thread keep it busy, and still let the caller stop early.
        wanted = 2 * sum(threads.values()) + 1
        room = max(0, wanted - len(running))
        for index, task in islice(tasks, room):
            arguments = {"python": _python_version(), "version": VERSION, "threads": threads, "task": task}
            future = client.submit(eval, _CALL, {"arguments": arguments}, pure=False)
            running[future] = index
        if not running:
            return
        for future in _finished(running):
            answer = future.result()
            yield running.pop(future), answer


def _finished(futures: Collection[Any]) -> list[Any]:
    """Wait a short while for futures that are done."""
    deadline = time.monotonic() + _RECOUNT_SECONDS
    while True:
        done = [future for future in futures if future.done()]
        if done or time.monotonic() > deadline:
            return done
        time.sleep(_POLL_SECONDS)


def _threads_by_host(threads_by_worker: Mapping[str, int]) -> dict[str, int]:
    threads = Counter[str]()
    for address, count in threads_by_worker.items():
        threads[_host(address)] += count
    return dict(threads)


def _host(address: str) -> str:
    """Return an address such as tcp://127.0.0.1:40000 without its port."""
    return address.rpartition(":")[0]


def attempt_on_worker(python: str, version: str, threads: Mapping[str, int], task: bytes) -> bytes:
    """Run a task on a Dask worker. `python` and `version` are the sender's.

    A worker may have joined after the cluster was checked, so it checks itself before it opens the task.
    """
    worker = require("distributed", "dask", "a Dask worker").get_worker()
    name = f"worker {worker.address}"
    _require_same("Python", name, theirs=_python_version(), ours=python)
    _require_same("faultbridge", name, theirs=VERSION, ours=version)
    # All threads on this host share its memory. If the sender has not seen the host yet, count our own.
    jobs_on_host = threads.get(_host(worker.address), worker.state.nthreads)
    return attempt(task, jobs=jobs_on_host)


def _check_versions(client: Any) -> None:
    """Refuse a cluster that differs from this process, before any task is sent to it."""
    versions = client.get_versions(packages=["faultbridge"])
    workers = {f"worker {address}": found for address, found in versions["workers"].items()}
    nodes = {"scheduler": versions["scheduler"], **workers}
    for name, found in nodes.items():
        major, minor = found["packages"]["python"].split(".")[:2]
        _require_same("Python", name, theirs=f"{major}.{minor}", ours=_python_version())
    for name, found in workers.items():
        _require_same("faultbridge", name, theirs=found["packages"].get("faultbridge"), ours=VERSION)


def _require_same(program: str, node: str, *, theirs: str | None, ours: str) -> None:
    if theirs != ours:
        raise EngineError(f"the Dask {node} needs {program} {ours}, but has {theirs or 'none'}")


def _python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"
