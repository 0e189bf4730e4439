"""Draw the batches of an experiment, here or in other processes, and pool their tallies in order."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from faultbridge.analysis.simulation.deadline import Deadline, OutOfTimeError
from faultbridge.runtime.parallel import map_unordered

_SAMPLES = 100_000
_MOST_SAMPLES_FOR_PRECISION = 100_000_000
_BATCHES_PER_TASK = 4  # each task carries the whole experiment to another process


@dataclass(frozen=True)
class Sampling:
    """How many samples to draw, for how long, and where. With a `precision`, `samples` is the most to draw."""

    samples: int | None = None
    precision: float | None = None
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None
    timeout: float | None = None

    @property
    def most_samples(self) -> int:
        if self.samples:
            return self.samples
        return _SAMPLES if self.precision is None else _MOST_SAMPLES_FOR_PRECISION

    @property
    def in_parallel(self) -> bool:
        return self.jobs != 1 or self.scheduler is not None


class _Poolable(Protocol):
    samples: int

    def add(self, other: Self) -> None: ...


T = TypeVar("T", bound=_Poolable)
T_co = TypeVar("T_co", bound=_Poolable, covariant=True)


class AnyExperiment(Protocol[T_co]):
    """All that a batch needs. Its number alone selects its random stream, so it does not matter who runs it."""

    @property
    def batch_size(self) -> int: ...

    def empty_tally(self) -> T_co: ...

    def run_batch(self, number: int, size: int, deadline: Deadline) -> T_co: ...


class _BatchPlan(NamedTuple):
    number: int
    size: int


@dataclass(frozen=True)
class _Task(Generic[T]):
    """The batches that one process takes on at a time."""

    experiment: AnyExperiment[T]
    batches: list[_BatchPlan]
    deadline: Deadline


def _run_batches(task: _Task[T]) -> list[T | None]:
    """Return the tally of each batch, or None for one that the deadline has cut off."""
    tallies: list[T | None] = [None] * len(task.batches)
    with suppress(OutOfTimeError):
        for index, plan in enumerate(task.batches):
            tallies[index] = task.experiment.run_batch(plan.number, plan.size, task.deadline)
    return tallies


class Series(Generic[T]):
    """The batches of one experiment that have been drawn so far. It can be taken up again after a pause."""

    def __init__(self, experiment: AnyExperiment[T]) -> None:
        self._experiment = experiment
        self._batches = 0
        self.tally = experiment.empty_tally()
        self.timed_out = False

    def extend(self, sampling: Sampling, samples: int, deadline: Deadline, until: Callable[[], bool]) -> None:
        """Draw at most so many further samples. `until` is asked after each batch."""
        self.timed_out = False
        with closing(self._tallies(sampling, samples, deadline)) as tallies:
            for tally in tallies:
                if tally is None:
                    self.timed_out = True
                    return
                self.tally.add(tally)
                self._batches += 1
                if until():
                    return

    def _tallies(
        self, sampling: Sampling, samples: int, deadline: Deadline
    ) -> Generator[T | None, None, None]:
        """Yield the tally of each batch in the order of their numbers, whichever finishes first.

        So neither the sums nor the moment of stopping depend on the number of processes.
        """
        tasks = self._tasks(samples, _BATCHES_PER_TASK if sampling.in_parallel else 1, deadline)
        finished = map_unordered(_run_batches, tasks, jobs=sampling.jobs, scheduler=sampling.scheduler)
        waiting: dict[int, list[T | None]] = {}  # by the number of their task
        next_task = 0
        with closing(finished):
            for task_number, tallies in finished:
                waiting[task_number] = tallies
                while next_task in waiting:
                    yield from waiting.pop(next_task)
                    next_task += 1

    def _tasks(self, samples: int, batches_per_task: int, deadline: Deadline) -> Iterator[_Task[T]]:
        """Share the samples out into batches, and the batches into tasks."""
        size = self._experiment.batch_size
        batches = []
        for number, first_sample in enumerate(range(0, samples, size), self._batches):
            batches.append(_BatchPlan(number, min(size, samples - first_sample)))
            if len(batches) == batches_per_task:
                yield _Task(self._experiment, batches, deadline)
                batches = []
        if batches:
            yield _Task(self._experiment, batches, deadline)
