"""Tasks and their answers as bytes, so that whatever carries them need not understand them."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from typing import Any

from faultbridge.runtime.extras import dependency_failure
from faultbridge.runtime.limits import sharing_memory
from faultbridge.support.errors import EngineError, FaultbridgeError

# Each task and each answer comes with the index of its item.
Tasks = Iterator[tuple[int, bytes]]
Answers = Generator[tuple[int, bytes], None, None]


def packed(function: Callable[[Any], object], items: Iterable[object]) -> Tasks:
    """Yield a task for each item: the function, to be called with that item."""
    for index, item in enumerate(items):
        yield index, pickle.dumps((function, item))


def attempt(task: bytes, jobs: int) -> bytes:
    """Run a task as one of `jobs` on this machine. The answer holds its result or its error."""
    try:
        function, item = pickle.loads(task)
        with sharing_memory(jobs):
            return pickle.dumps((function(item), None))
    except FaultbridgeError as error:
        return pickle.dumps((None, error))
    except Exception as error:
        cause = dependency_failure(error) or f"{type(error).__name__}: {error}"
        return pickle.dumps((None, EngineError(f"a job failed: {cause}")))


def unpacked(answers: Answers) -> Generator[tuple[int, Any], None, None]:
    """Yield each result with its index, and raise the first error."""
    with closing(answers):
        for index, answer in answers:
            result, error = pickle.loads(answer)
            if error is not None:
                raise error
            yield index, result
