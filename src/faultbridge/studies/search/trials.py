"""Check many designs in few workers, and leave out those that a bound rules out.

As in a suite, one worker takes a whole batch, so that it builds the clusters that its designs have in common only once.
It writes each outcome to a file as it goes, and so a limit costs none that is finished.
"""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from faultbridge.analysis.simulation import Interval
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.runtime.worker import Limits, isolated, stage
from faultbridge.studies.architecture.configuration import build_configuration, design_of
from faultbridge.studies.architecture.dominance import Score
from faultbridge.studies.architecture.reader import Architecture
from faultbridge.studies.architecture.space import Choice, DesignSpace
from faultbridge.studies.operations import check
from faultbridge.studies.search.lower_bound import LowerBound
from faultbridge.studies.suites.journal import record, recorded
from faultbridge.studies.suites.points import Outcome
from faultbridge.support.errors import EngineError, LimitError

_RULED_OUT = Outcome(())


class Trial(NamedTuple):
    """A design that may be on the front. Its `key` stands for all that its unreliability depends on."""

    choice: Choice
    cost: float
    key: str

    def score(self, outcome: Outcome) -> Score:
        """Should min and max differ, the pessimistic one serves as the estimate."""
        (bounds,) = outcome.answers
        assert isinstance(bounds, Bounds)
        return Score(self.cost, Interval(float(bounds.max), float(bounds.min), float(bounds.max)))


@dataclass(frozen=True)
class Batch:
    """The designs for one job, from the cheapest on. `rivals` are the best that have been checked so far."""

    architecture: Architecture
    space: DesignSpace
    time: float
    target: float | None
    trials: Sequence[Trial]
    rivals: Sequence[Score]
    deadline: float  # by the calendar, since a batch may wait, and then run on another machine
    memory: float | None
    journal: Path | None


@dataclass
class Verdicts:
    """The outcomes by key, where one without an answer means "ruled out". `errors` say why others have none."""

    outcomes: dict[str, Outcome] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)


def run_batch(batch: Batch) -> Verdicts:
    """Start one worker after another. A design that ends one which it had to itself is left open."""
    verdicts = Verdicts()
    remaining = list(batch.trials)
    with tempfile.TemporaryDirectory(prefix="faultbridge-") as folder:
        spool = Path(folder, "finished")
        spool.touch()
        while remaining and (seconds_left := batch.deadline - time.time()) > 0:
            first = remaining[0]
            limits = Limits(seconds_left if math.isfinite(seconds_left) else None, batch.memory)
            try:
                isolated(partial(_try_in_turn, batch, remaining, spool), limits)
            except (EngineError, LimitError) as error:
                if first.key not in recorded(spool) and time.time() < batch.deadline:
                    verdicts.errors.append(f'in the design "{batch.space.name(first.choice)}": {error}')
                    remaining.remove(first)
            verdicts.outcomes = recorded(spool)
            remaining = [trial for trial in remaining if trial.key not in verdicts.outcomes]
    return verdicts


def _try_in_turn(batch: Batch, trials: Sequence[Trial], spool: Path) -> None:
    architecture = batch.architecture
    lower_bound = LowerBound(architecture.lifetimes, batch.time)
    rivals = list(batch.rivals)
    for trial in trials:
        name = batch.space.name(trial.choice)
        stage(f'bounding the design "{name}"', "Try a higher limit.")
        design = design_of(architecture, batch.space.variant(trial.choice))
        least = lower_bound.of(design.extension)
        costs_too_much = trial.cost > most_worth_paying(rivals, batch.target)
        if costs_too_much or any(rival.rules_out(trial.cost, least) for rival in rivals):
            outcome = _RULED_OUT
        else:
            tree = build_configuration(architecture, name, design).tree
            checked = check(tree, Request(times=(batch.time,)))
            (result,) = checked.results
            outcome = Outcome((Bounds(result.min, result.max),), checked.warnings)
            rivals.append(trial.score(outcome))
            if batch.journal is not None:
                record(batch.journal, trial.key, outcome)
        record(spool, trial.key, outcome)


def most_worth_paying(scores: Sequence[Score], target: float | None) -> float:
    """Return the least cost at which the target is known to be met."""
    if target is None:
        return math.inf
    return min((score.cost for score in scores if score.unreliability.high <= target), default=math.inf)
