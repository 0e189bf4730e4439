"""The outside of a worker: wait for its result, enforce the limits, and explain an end without a result."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from faultbridge.runtime.channel import first_ready
from faultbridge.runtime.launcher import Child
from faultbridge.runtime.limits import Limits
from faultbridge.runtime.memory import address_space_megabytes, resident_megabytes
from faultbridge.runtime.working import (
    LOG_NAME,
    BestSoFar,
    OtherProgram,
    OutOfMemory,
    Result,
    SpareMemoryWanted,
    Stage,
)
from faultbridge.support.errors import EngineError, FaultbridgeError, LimitError

_POLL_SECONDS = 0.05
_QUIET_SECONDS = 2.0
_DYING_SECONDS = 5.0  # a process closes its pipes a moment before its exit code can be had
_LONGEST_QUOTE = 300  # characters

_reporter: ContextVar[Callable[[str], None] | None] = ContextVar("reporter", default=None)


@contextmanager
def progress_to(reporter: Callable[[str], None] | None) -> Iterator[None]:
    """Within the block, work that takes over two seconds tells `reporter` what it is doing."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def report_progress(text: str) -> None:
    """For work that is spread over many workers, and so keeps track of its own progress."""
    reporter = _reporter.get()
    if reporter is not None:
        reporter(text)


class Watch:
    """Follows one worker from the start of its job. The clock starts when this is made."""

    def __init__(self, worker: Child, folder: Path, limits: Limits) -> None:
        self._worker = worker
        self._log = folder / LOG_NAME
        self._timeout = limits.timeout
        self._memory_limit = limits.megabytes
        self._started = time.monotonic()
        self._next_report = _QUIET_SECONDS
        self._stage = Stage("working", "")
        self._most_held = 0.0  # megabytes
        self._other_program: int | None = None  # one that the worker has started
        self._best: object = None

    def result(self) -> object:
        """Return the job's result, or raise its error."""
        try:
            return self._awaited()
        except LimitError as error:
            error.best = self._best
            raise

    def _awaited(self) -> object:
        channel = self._worker.channel
        while True:
            if first_ready([channel], _POLL_SECONDS):
                try:
                    message = channel.receive()
                except EOFError:
                    raise self._crash() from None
                if isinstance(message, Result):
                    return message.value
                if isinstance(message, FaultbridgeError):
                    raise message
                if isinstance(message, OutOfMemory):
                    raise self._out_of_memory()
                self._take_note(message)
            elapsed = time.monotonic() - self._started
            self._enforce_limits(elapsed)
            self._report_progress(elapsed)

    def _take_note(self, message: Stage | BestSoFar | SpareMemoryWanted | OtherProgram) -> None:
        if isinstance(message, SpareMemoryWanted):
            self._worker.send(self._memory_limit - resident_megabytes(self._worker.pid))
        elif isinstance(message, BestSoFar):
            self._best = message.value
        elif isinstance(message, OtherProgram):
            self._other_program = message.pid
        else:
            self._stage = message

    def _enforce_limits(self, elapsed: float) -> None:
        if self._timeout is not None and elapsed > self._timeout:
            raise self._limit_error(f"reached the time limit of {self._timeout:g} s")
        held = resident_megabytes(self._worker.pid)
        if self._other_program is not None:
            held += resident_megabytes(self._other_program)
        self._most_held = max(self._most_held, held)
        if self._most_held > self._memory_limit:
            raise self._limit_error(f"reached the memory limit of {self._memory_limit:.0f} MB")

    def _report_progress(self, elapsed: float) -> None:
        """Report ever more rarely, so that a run of hours does not fill the screen."""
        report = _reporter.get()
        if report is not None and elapsed >= self._next_report:
            report(f"[{elapsed:.0f} s] {self._stage.doing}")
            self._next_report = elapsed + max(_QUIET_SECONDS, elapsed / 4)

    def _limit_error(self, what_happened: str) -> LimitError:
        return LimitError(f"{what_happened} while {self._stage.doing}. {self._stage.advice}".rstrip())

    def _out_of_memory(self) -> LimitError:
        address_space = address_space_megabytes()
        if address_space is None:
            return self._limit_error("the machine ran out of memory")
        return self._limit_error(f"ran out of memory under the {address_space:.0f} MB of ulimit -v")

    def _crash(self) -> EngineError | LimitError:
        """Explain why the worker has ended without a word."""
        self._worker.wait(_DYING_SECONDS)
        exit_code = self._worker.exit_code
        crashed = f"the engine crashed while {self._stage.doing}"
        if exit_code == -signal.SIGKILL:
            return EngineError(
                f"{crashed}: it was killed from outside (SIGKILL), last seen with {self._most_held:.0f} MB. "
                "The kernel does this when the machine or the container runs out of memory. "
                f"{self._stage.advice}".rstrip()
            )
        last_words = self._last_words()
        if "memory allocation of" in last_words or "bad_alloc" in last_words:  # from Rust, and from C++
            return self._out_of_memory()
        if exit_code is not None and exit_code < 0:
            crashed += f" ({signal.strsignal(-exit_code)})"
        if last_words:
            crashed += f": {last_words}"
        address_space = address_space_megabytes()
        if address_space is not None:
            crashed += f". The {address_space:.0f} MB of ulimit -v may be too little"
        return EngineError(crashed)

    def _last_words(self) -> str:
        """Return the last line that the worker printed, leaving out Rust's backtrace and its note on that."""
        if not self._log.exists():
            return ""
        printed, _, _ = self._log.read_text(errors="replace").partition("stack backtrace:")
        lines = [line for line in printed.strip().splitlines() if "RUST_BACKTRACE" not in line]
        return lines[-1][:_LONGEST_QUOTE] if lines else ""
