"""Run another program from within a worker, under the worker's limits.

The time limit ends the worker outright, which then cannot end anything itself. So the program gets a *guard*: a shell
that shares its process group, and waits on a pipe from the worker. However the worker ends, the pipe closes, and the
guard kills the group. That also reaches what the program has started, as a script starts Java.
"""

from __future__ import annotations

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from faultbridge.runtime.working import count_memory_of

_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")


class Finished(NamedTuple):
    """How a program has ended, and all that it printed."""

    exit_code: int  # minus the number of the signal, if one ended it
    output: str


def run_program(command: Sequence[str], folder: Path, environment: Mapping[str, str]) -> Finished:
    """Run a command in a folder, and wait for it. Raises `OSError` if it cannot be started."""
    # A file and not a pipe, which a process that the program leaves behind would keep open.
    log = folder / "output.log"
    with (
        log.open("wb") as output,
        subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0) as guard,
    ):
        program = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            process_group=guard.pid,
        )
        count_memory_of(program.pid)
        exit_code = program.wait()
        count_memory_of(None)
    return Finished(exit_code, log.read_text(encoding="utf-8", errors="replace"))
