"""The search for the Pareto front among all designs that the options allow.

The designs are taken from the cheapest on. One is checked exactly unless a design that costs no more has already done
better than its lower bound. So the front is the one that checking every design would give.
"""

from __future__ import annotations

import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from faultbridge.model.given_times import GivenTimes, Time
from faultbridge.model.tree import Distribution, concrete
from faultbridge.runtime.parallel import map_unordered
from faultbridge.runtime.watching import report_progress
from faultbridge.runtime.worker import Limits
from faultbridge.studies.architecture.candidates import candidates
from faultbridge.studies.architecture.comparison import mission_time
from faultbridge.studies.architecture.configuration import build_configuration, cost_of, design_of
from faultbridge.studies.architecture.dominance import Score
from faultbridge.studies.architecture.reader import Architecture
from faultbridge.studies.architecture.results import Assessment, DesignResult, Search, Step
from faultbridge.studies.architecture.space import Choice, DesignSpace
from faultbridge.studies.search.trials import Batch, Trial, Verdicts, most_worth_paying, run_batch
from faultbridge.studies.suites.journal import open_journal, record
from faultbridge.studies.suites.points import Outcome
from faultbridge.support.errors import EngineError, InputError, Problem, UnsupportedError
from faultbridge.support.version import VERSION

MOST_ADDITIONS = 16  # every design is listed, and each addition doubles their number
_BATCH = 128  # designs; each batch builds its clusters anew, and only then do the others learn of its results
_REMOTE_BATCH = 32
_QUIET_SECONDS = 2.0


@dataclass(frozen=True)
class Settings:
    """What to search for, and with which means. The limit on time is for the whole search."""

    candidates: bool = False
    budget: float | None = None
    target: float | None = None
    limits: Limits = Limits()  # noqa: RUF009 (it is frozen)
    jobs: int = 1
    scheduler: str | None = None
    journal: Path | None = None


def search(architecture: Architecture, given_time: Time | None, settings: Settings) -> DesignResult:
    """Return the front, up to the design that a budget or a target picks."""
    given_times = GivenTimes(architecture.lifetimes)
    mission = mission_time(architecture, given_time, given_times)
    run = _Run(architecture, _space(architecture, settings), mission, settings)
    run.try_all()

    front = run.front()
    chosen = run.chosen(front)
    # A design that meets the target can be dominated by one that misses it by less than the precision.
    shown = front if chosen is None or chosen in front else [*front, chosen]
    assessments = []
    warnings = [*given_times.warnings, *architecture.warnings]
    for trial in shown:
        design = design_of(architecture, run.space.variant(trial.choice))
        configuration = build_configuration(architecture, run.space.name(trial.choice), design)
        unreliability = run.scores[trial].unreliability
        assessments.append(Assessment(configuration, "check", unreliability, {}, pareto=trial in front))
        warnings += [*configuration.tree.warnings, *run.outcomes[trial.key].warnings]
    summary = run.summary(front, chosen)
    if not summary.complete:
        cause = (
            f"the search is incomplete: {summary.left_open} of {summary.designs} designs are left open, "
            f"so the front is certain only below the cost {summary.certain_below:.10g}; {summary.stopped_by}"
        )
        warnings.append(Problem(cause))
    return DesignResult(
        function=architecture.file.top,
        time=mission,
        time_unit=architecture.lifetimes.time_unit,
        candidates=tuple(candidates(architecture.file)),
        configurations=tuple(assessments),
        warnings=tuple(dict.fromkeys(warnings)),
        search=summary,
    )


def _space(architecture: Architecture, settings: Settings) -> DesignSpace:
    """Return the designs to search, or refuse."""
    document, file = architecture.document, architecture.file
    space = DesignSpace(file, candidates=settings.candidates)
    where = document.where("options") if file.options else document.where("top")
    if not space.additions:
        more = "it has no candidate of case 1" if settings.candidates else "--candidates is not given"
        raise InputError(f'there is nothing to search: the file has no "options", and {more}', where)
    if len(space.additions) > MOST_ADDITIONS:
        cause = f"a search takes at most {MOST_ADDITIONS} options and candidates, not {len(space.additions)}"
        raise UnsupportedError(cause, where)
    problems = space.problems(document)
    if problems:
        raise document.error(problems)

    fullest = Choice(tuple(range(len(space.additions))), "centralised")
    tree = build_configuration(
        architecture, space.name(fullest), design_of(architecture, space.variant(fullest))
    ).tree
    for event in concrete(tree).events:
        if isinstance(event.law, Distribution):
            cause = (
                '--search does not support a lifetime that is a "distribution", since it checks each design exactly. '
                "Use rate and phases, or list configurations, which are then simulated"
            )
            raise UnsupportedError(cause, event.where, event.name)
    return space


class _Run:
    """The state of one search."""

    def __init__(
        self, architecture: Architecture, space: DesignSpace, mission: float, settings: Settings
    ) -> None:
        self._started = time.monotonic()
        self._architecture = architecture
        self._mission = mission
        self._settings = settings
        self._errors: list[str] = []
        self.space = space

        file = architecture.file.model_dump_json(exclude={"configurations", "options"})
        common = repr((VERSION, file, architecture.parameters, mission))
        self._trials = []
        for choice, extension in space.designs():
            key = hashlib.sha256((common + space.variant(choice).model_dump_json()).encode()).hexdigest()
            self._trials.append(Trial(choice, cost_of(architecture, extension), key))
        self._trials.sort(key=lambda trial: trial.cost)

        self.outcomes: dict[str, Outcome] = {} if settings.journal is None else open_journal(settings.journal)
        self.scores: dict[Trial, Score] = {}  # of the designs that are checked
        self._note_scores(self._trials)
        self._resumed = len(self.scores)

    def _note_scores(self, trials: Sequence[Trial]) -> None:
        for trial in trials:
            if trial.key in self.outcomes and self.outcomes[trial.key].answers:
                self.scores[trial] = trial.score(self.outcomes[trial.key])

    def _most_to_pay(self) -> float:
        budget = math.inf if self._settings.budget is None else self._settings.budget
        return min(budget, most_worth_paying(list(self.scores.values()), self._settings.target))

    def _left_open(self) -> list[Trial]:
        most = self._most_to_pay()
        return [trial for trial in self._trials if trial.cost <= most and trial.key not in self.outcomes]

    def _seconds_left(self) -> float | None:
        timeout = self._settings.limits.timeout
        return None if timeout is None else timeout - (time.monotonic() - self._started)

    def try_all(self) -> None:
        settings = self._settings
        handed_out: list[Batch] = []
        finishing = map_unordered(
            run_batch, self._batches(handed_out), jobs=settings.jobs, scheduler=settings.scheduler
        )
        with closing(finishing):
            try:
                for index, verdicts in finishing:
                    self._take(handed_out[index], verdicts)
            except EngineError as error:
                # The cluster or a job's process is gone. What has been computed is still worth having.
                self._errors.append(str(error))

    def _take(self, batch: Batch, verdicts: Verdicts) -> None:
        self.outcomes |= verdicts.outcomes
        self._errors += verdicts.errors
        self._note_scores(batch.trials)
        journal = self._settings.journal
        if journal is not None and batch.journal is None:
            for key, outcome in verdicts.outcomes.items():
                if outcome.answers:
                    record(journal, key, outcome)
        elapsed = time.monotonic() - self._started
        if elapsed > _QUIET_SECONDS:
            settled = len(self._trials) - len(self._left_open())
            report_progress(f"{elapsed:.0f} s: {settled} of {len(self._trials)} designs are settled")

    def _batches(self, handed_out: list[Batch]) -> Iterator[Batch]:
        """A batch is made when a job is free for it, so that it has the best rivals and the time that is left."""
        settings = self._settings
        waiting = self._left_open()
        is_remote = settings.scheduler is not None
        size = _REMOTE_BATCH if is_remote else min(_BATCH, math.ceil(len(waiting) / settings.jobs))
        for start in range(0, len(waiting), max(1, size)):
            most = self._most_to_pay()
            trials = [trial for trial in waiting[start : start + size] if trial.cost <= most]
            seconds_left = self._seconds_left()
            if not trials or (seconds_left is not None and seconds_left <= 0):
                return
            batch = Batch(
                self._architecture,
                self.space,
                self._mission,
                settings.target,
                trials,
                rivals=[self.scores[trial] for trial in self.front()],
                deadline=math.inf if seconds_left is None else time.time() + seconds_left,
                memory=settings.limits.memory,
                journal=None if is_remote else settings.journal,  # a Dask worker need not see our files
            )
            handed_out.append(batch)
            yield batch

    def _affordable(self) -> list[Trial]:
        """Return the checked designs that are worth their cost, the cheapest and then the most reliable first."""
        most = self._most_to_pay()
        affordable = [trial for trial in self.scores if trial.cost <= most]
        return sorted(
            affordable, key=lambda trial: (trial.cost, self.scores[trial].unreliability.high, trial.choice)
        )

    def front(self) -> list[Trial]:
        front = []
        records: list[
            Score
        ] = []  # each is more reliable than all before it; if any design dominates, one of these does
        for trial in self._affordable():
            score = self.scores[trial]
            if not any(rival.dominates(score) for rival in records):
                front.append(trial)
            if not records or score.unreliability.high < records[-1].unreliability.high:
                records.append(score)
        return front

    def chosen(self, front: Sequence[Trial]) -> Trial | None:
        def risk(trial: Trial) -> float:
            return self.scores[trial].unreliability.high

        target = self._settings.target
        if target is not None:
            return next((trial for trial in self._affordable() if risk(trial) <= target), None)
        if self._settings.budget is not None:
            return min(front, key=risk, default=None)
        return None

    def summary(self, front: Sequence[Trial], chosen: Trial | None) -> Search:
        left_open = self._left_open()
        causes = self._errors[:1]
        seconds_left = self._seconds_left()
        if not causes or (seconds_left is not None and seconds_left <= 0):
            causes.insert(0, "it reached its time limit")
        by_cost: dict[float, Trial] = {}  # designs that are equal in both respects need no step between them
        for trial in front:
            by_cost.setdefault(trial.cost, trial)
        return Search(
            designs=len(self._trials),
            checked=len(self.scores) - self._resumed,
            resumed=self._resumed,
            ruled_out=len(self._trials) - len(self.scores) - len(left_open),
            left_open=len(left_open),
            complete=not left_open,
            certain_below=left_open[0].cost if left_open else None,
            stopped_by="; ".join(causes) if left_open else None,
            chosen=None if chosen is None else self.space.name(chosen.choice),
            steps=tuple(self._step(before, after) for before, after in pairwise(by_cost.values())),
        )

    def _step(self, before: Trial, after: Trial) -> Step:
        def only_in(one: Choice, other: Choice) -> tuple[str, ...]:
            return tuple(
                self.space.additions[number].name for number in one.added if number not in other.added
            )

        is_moved = before.choice.reconfiguration != after.choice.reconfiguration
        return Step(
            before=self.space.name(before.choice),
            after=self.space.name(after.choice),
            added=only_in(after.choice, before.choice),
            dropped=only_in(before.choice, after.choice),
            reconfiguration=after.choice.reconfiguration if is_moved else None,
            cost=after.cost - before.cost,
            risk_removed=self.scores[before].unreliability.high - self.scores[after].unreliability.high,
        )
