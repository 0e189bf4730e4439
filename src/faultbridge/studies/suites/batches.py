"""Answer many points in few workers.

A worker for each point would start Storm each time, and lose what the last point had built. So one worker
answers a whole batch, and writes each outcome to a file as it goes. If it crashes or reaches a limit, the
finished points are in that file, and a new worker goes on with the rest.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from faultbridge.runtime.parallel import map_unordered
from faultbridge.runtime.worker import Limits, isolated
from faultbridge.studies.suites.answering import answer
from faultbridge.studies.suites.journal import record, recorded
from faultbridge.studies.suites.points import Failure, Outcome, Point
from faultbridge.support.errors import EngineError, LimitError

_BATCHES_PER_JOB = 3  # more would balance the load better, but each must start Storm and build anew
_REMOTE_BATCHES = 12
_LARGEST_REMOTE_BATCH = 100


@dataclass(frozen=True)
class _Batch:
    """The points that one job answers, and the journal in which it records them, if it can reach one."""

    points: Sequence[Point]
    limits: Limits
    journal: Path | None


def answer_all(
    points: Sequence[Point], limits: Limits, journal: Path | None, jobs: int, scheduler: str | None
) -> dict[str, Outcome]:
    """Return an outcome for every point's key."""
    # A Dask worker need not see our files, so its outcomes enter the journal here, when its batch returns.
    remote = scheduler is not None
    workers_journal = None if remote else journal
    our_journal = journal if remote else None

    size = max(1, _batch_size(len(points), jobs, remote=remote))
    starts = range(0, len(points), size)
    batches = [_Batch(points[start : start + size], limits, workers_journal) for start in starts]

    outcomes: dict[str, Outcome] = {}
    with closing(map_unordered(_run_batch, batches, jobs=jobs, scheduler=scheduler)) as finished:
        try:
            for _, batch_outcomes in finished:
                outcomes |= batch_outcomes
                if our_journal is not None:
                    for key, outcome in batch_outcomes.items():
                        record(our_journal, key, outcome)
        except EngineError as error:
            # The cluster or a job's process is gone. What has been computed is still worth having.
            for point in points:
                outcomes.setdefault(point.key, _failed(point, error))
    return outcomes


def _batch_size(points: int, jobs: int, *, remote: bool) -> int:
    if remote:
        return min(math.ceil(points / _REMOTE_BATCHES), _LARGEST_REMOTE_BATCH)
    if jobs > 1:
        return math.ceil(points / (jobs * _BATCHES_PER_JOB))
    return points


def _run_batch(batch: _Batch) -> dict[str, Outcome]:
    """Start one worker after another, until every point of the batch has an outcome.

    Only a worker's first point has had the limits to itself, so only that one is blamed for a crash or a
    limit. A later one becomes the first point of the next worker. Each worker thus settles at least one.
    """
    outcomes: dict[str, Outcome] = {}
    remaining = batch.points
    with tempfile.TemporaryDirectory(prefix="faultbridge-") as folder:
        spool = Path(folder, "finished")
        while remaining:
            spool.write_bytes(b"")
            try:
                isolated(partial(_answer_in_turn, remaining, spool, batch.journal), batch.limits)
            except (EngineError, LimitError) as error:
                finished = recorded(spool)
                if not finished:
                    first = remaining[0]
                    finished = {first.key: _failed(first, error)}
            else:
                finished = recorded(spool)
            outcomes |= finished
            remaining = [point for point in remaining if point.key not in outcomes]
    return outcomes


def _answer_in_turn(points: Sequence[Point], spool: Path, journal: Path | None) -> None:
    for point in points:
        outcome = answer(point)
        if journal is not None:
            record(journal, point.key, outcome)
        record(spool, point.key, outcome)


def _failed(point: Point, error: EngineError | LimitError) -> Outcome:
    return Outcome(tuple(Failure.of(error) for _ in point.questions))
