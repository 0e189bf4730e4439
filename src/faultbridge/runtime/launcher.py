"""Start and end child processes. Workers and the processes of `--jobs` all come from here.

The standard library's pools cannot end a busy process, and run the caller's main script again.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from faultbridge.runtime.channel import Channel, channel_pair
from faultbridge.runtime.system import end_with, limit_library_threads
from faultbridge.support.errors import EngineError

Main = Callable[[Channel], None]

_POLL_SECONDS = 0.005

# The program of a fresh interpreter. Its arguments are two descriptors, its parent's id, and `sys.path`.
_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[4:]; from faultbridge.runtime.launcher import run_spawned;"
    "run_spawned(*map(int, sys.argv[1:4]))"
)


class Child:
    """A child process, and the channel to it.

    In a program that ignores SIGCHLD, or collects all children itself, a child vanishes when it ends.
    That is no error, but its `exit_code` stays unknown.
    """

    def __init__(self, pid: int, channel: Channel) -> None:
        self.pid = pid
        self.channel = channel
        self.exit_code: int | None = None  # minus the number of the signal, if one ended it
        self._ended = False

    def send(self, message: object) -> None:
        """Send a message. If the child has ended, the next `receive` on its channel tells so."""
        with suppress(BrokenPipeError):
            self.channel.send(message)

    def send_signal(self, number: int) -> None:
        self._collect(os.WNOHANG)
        if not self._ended:  # otherwise the id may be another process's by now
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def wait(self, seconds: float) -> None:
        """Give the child this long to end by itself."""
        deadline = time.monotonic() + seconds
        self._collect(os.WNOHANG)
        while not self._ended and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            self._collect(os.WNOHANG)

    def close(self) -> None:
        """Kill the child if it still runs, and release all that it holds."""
        self.send_signal(signal.SIGKILL)
        self._collect(0)
        self.channel.close()

    def _collect(self, options: int) -> None:
        if self._ended:
            return
        try:
            pid, status = os.waitpid(self.pid, options)
        except ChildProcessError:
            self._ended = True
            return
        if pid:
            self._ended = True
            self.exit_code = os.waitstatus_to_exitcode(status)


def can_fork() -> bool:
    """Forking a process that has threads can deadlock, and on macOS any process may have some."""
    return threading.active_count() == 1 and sys.platform == "linux"


def launch(main: Main, *, fork: bool) -> Child:
    """Run `main(channel)` in a child process. The caller must close the child.

    The child is a fork of this process, or else a fresh interpreter, for which `main` must be picklable.
    """
    ours, theirs = channel_pair()
    try:
        pid = _fork(main, ours, theirs) if fork else _spawn(theirs)
    except OSError as error:
        ours.close()
        raise EngineError(f"cannot start a process: {error}") from None
    finally:
        theirs.close()
    child = Child(pid, ours)
    if not fork:
        child.send(main)
    return child


def _fork(main: Main, ours: Channel, theirs: Channel) -> int:
    parent = os.getpid()
    pid = os.fork()
    if pid == 0:
        ours.close()
        _run(main, theirs, parent)
    return pid


def _spawn(theirs: Channel) -> int:
    # The pipes become inheritable only as copies within the child. Otherwise a child that another thread
    # starts at this moment would hold them open, and hide the end of ours.
    reader = max(theirs.reader, theirs.writer) + 1
    writer = reader + 1
    redirections = [
        (os.POSIX_SPAWN_DUP2, theirs.reader, reader),
        (os.POSIX_SPAWN_DUP2, theirs.writer, writer),
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
    ]
    # Imports skip every entry that is no string, such as a Path, so the child can do without them too.
    search_path = [entry for entry in sys.path if isinstance(entry, str)]
    command = [sys.executable, "-c", _BOOTSTRAP, str(reader), str(writer), str(os.getpid()), *search_path]
    return os.posix_spawn(
        sys.executable,
        command,
        os.environ,
        file_actions=redirections,
        setsigmask=[signal.SIGINT],  # a Ctrl-C during its start would print a traceback
    )


def run_spawned(reader: int, writer: int, parent: int) -> NoReturn:
    """The entry point of a fresh interpreter. Its first message is the function to run."""

    def main(channel: Channel) -> None:
        function = channel.receive()
        function(channel)

    _run(main, Channel(reader, writer), parent)


def _run(main: Main, channel: Channel, parent: int) -> NoReturn:
    """Be the child. It never returns, since a fork would go on to run its parent's program."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends its children
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        end_with(parent)
        limit_library_threads()
        main(channel)
    finally:
        os._exit(0)
