"""Answer many points in few workers. A worker keeps what it has built, and a crash costs one point only."""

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
    points: Sequence[Point]
    limits: Limits
    journal: Path | None


def answer_all(
    points: Sequence[Point], limits: Limits, journal: Path | None, jobs: int, scheduler: str | None
) -> dict[str, Outcome]:
    """Return an outcome for every point's key."""
    remote = scheduler is not None
    if remote:
        size = min(math.ceil(len(points) / _REMOTE_BATCHES), _LARGEST_REMOTE_BATCH)
    else:
        size = math.ceil(len(points) / (jobs * _BATCHES_PER_JOB)) if jobs > 1 else len(points)
    starts = range(0, len(points), size or 1)
    batches = [_Batch(points[start : start + size], limits, None if remote else journal) for start in starts]
    outcomes: dict[str, Outcome] = {}
    with closing(map_unordered(_run_batch, batches, jobs=jobs, scheduler=scheduler)) as finished:
        try:
            for _, found in finished:
                outcomes |= found
                if remote and journal is not None:
                    for key, outcome in found.items():
                        record(journal, key, outcome)
        except EngineError as error:
            return {point.key: _failed(point, error) for point in points} | outcomes
    return outcomes


def _run_batch(batch: _Batch) -> dict[str, Outcome]:
    """Only a worker's first point, which had the limits to itself, is blamed for a crash or a limit."""
    outcomes: dict[str, Outcome] = {}
    left = batch.points
    with tempfile.TemporaryDirectory(prefix="faultbridge-") as folder:
        spool = Path(folder, "finished")
        while left:
            spool.write_bytes(b"")
            try:
                isolated(partial(_work, left, spool, batch.journal), batch.limits)
            except (EngineError, LimitError) as error:
                outcomes |= recorded(spool) or {left[0].key: _failed(left[0], error)}
            else:
                outcomes |= recorded(spool)
            left = [point for point in left if point.key not in outcomes]
    return outcomes


def _work(points: Sequence[Point], spool: Path, journal: Path | None) -> None:
    for point in points:
        outcome = answer(point)
        for path in filter(None, (journal, spool)):
            record(path, point.key, outcome)


def _failed(point: Point, error: EngineError | LimitError) -> Outcome:
    return Outcome((Failure.of(error),) * len(point.questions))
