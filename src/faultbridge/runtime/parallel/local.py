"""Run tasks on processes of this machine."""

from __future__ import annotations

import signal
from collections.abc import Collection
from functools import partial
from itertools import islice

from faultbridge.runtime.channel import Channel, first_ready
from faultbridge.runtime.launcher import Child, launch
from faultbridge.runtime.parallel.tasks import Answers, Tasks, attempt
from faultbridge.support.errors import EngineError

_GRACE_SECONDS = 1


def on_local_processes(tasks: Tasks, jobs: int) -> Answers:
    """Yield the answers as they come. Each process has one task in hand at a time."""
    processes: dict[Channel, Child] = {}
    in_hand: dict[Channel, int] = {}  # the index of each busy process's task

    def assign(channel: Channel, index: int, task: bytes) -> None:
        processes[channel].send(task)
        in_hand[channel] = index

    try:
        first_tasks = list(islice(tasks, jobs))
        # All are started before any gets its task, so that they start up side by side.
        for _ in first_tasks:
            process = launch(partial(_serve, len(first_tasks)), fork=False)
            processes[process.channel] = process
        for channel, (index, task) in zip(processes, first_tasks, strict=True):
            assign(channel, index, task)
        while in_hand:
            finished = first_ready(in_hand)
            assert finished is not None
            answer = _answer_of(processes[finished])
            yield in_hand.pop(finished), answer
            next_task = next(tasks, None)
            if next_task is not None:
                assign(finished, *next_task)
    finally:
        _end(processes.values())


def _answer_of(process: Child) -> bytes:
    try:
        answer: bytes = process.channel.receive()
    except EOFError:
        process.wait(_GRACE_SECONDS)
        message = "a job's process ended without an answer"
        if process.exit_code == -signal.SIGKILL:
            message += (
                ": it was killed from outside (SIGKILL). The kernel does this when the machine or the "
                "container runs out of memory; try fewer jobs"
            )
        raise EngineError(message) from None
    return answer


def _end(processes: Collection[Child]) -> None:
    """Ask first, so that each process can end its own worker and remove its files."""
    for process in processes:
        process.send_signal(signal.SIGTERM)
    for process in processes:
        process.wait(_GRACE_SECONDS)
        process.close()


def _serve(jobs: int, parent: Channel) -> None:
    """The life of one process: answer tasks until the parent ends it."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, so that the task cleans up
    while True:
        task = parent.receive()
        parent.send(attempt(task, jobs))
