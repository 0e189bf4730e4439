"""Run a simulation: plan the batches, pool their tallies in order, and stop when there are enough."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from faultbridge.analysis.simulation.batch import Experiment, run_batches
from faultbridge.analysis.simulation.caveats import (
    refuse_foreign_gates,
    refuse_many_gambles,
    refuse_undoing,
    sample_caveats,
)
from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.clocks import Ageing
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.results import SimulationResult
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.request import Request
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.tree import Event, Gate, RecoveryAutomaton, Tree, concrete
from faultbridge.runtime.parallel import map_unordered
from faultbridge.support.errors import InputError, Location, Problem, suggestion

_SAMPLES = 100_000
_MOST_SAMPLES_FOR_PRECISION = 100_000_000
_FEWEST_SAMPLES_FOR_PRECISION = 1_000  # below this, the spread of the lifetimes is itself too uncertain
_BATCHES_PER_TASK = 4


@dataclass(frozen=True)
class Sampling:
    """How many samples to draw, and where. With a `precision`, `samples` is the most to draw."""

    samples: int | None = None
    precision: float | None = None
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None


def run_simulation(
    tree: Tree,
    request: Request,
    sampling: Sampling,
    semantics: TimedSemantics,
    automaton: RecoveryAutomaton | None = None,
) -> SimulationResult:
    """Estimate what the request asks. An automaton needs a semantics with atomic steps."""
    tree = concrete(tree)
    questions = _questions(tree, request)
    refuse_foreign_gates(tree)
    circuit = Circuit(tree, atomic=semantics.atomic_steps)
    refuse_many_gambles(circuit)
    if circuit.atomic:
        refuse_undoing(circuit)
    strategy = None if automaton is None else Strategy(automaton, tree, circuit)
    experiment = Experiment(
        circuit, Ageing(tree, circuit), strategy, questions.horizons, questions.watched, sampling.seed
    )
    precision = sampling.precision
    most = sampling.samples or (_SAMPLES if precision is None else _MOST_SAMPLES_FOR_PRECISION)
    total = experiment.empty_tally()
    with closing(_tallies(experiment, most, sampling.jobs, sampling.scheduler)) as tallies:
        for tally in tallies:
            total.add(tally)
            if _precise(questions, total, precision):
                break
    warnings = list(sample_caveats(tree, circuit, questions, total))
    if circuit.atomic and strategy is None and circuit.spares:
        cause = "no recovery automaton is given, so each spare gate claims its leftmost free spare"
        warnings.append(Problem(cause, Location(tree.source)))
    reached = None if precision is None else _precise(questions, total, precision)
    return SimulationResult(questions.answers(total), total.samples, sampling.seed, reached, tuple(warnings))


def _questions(tree: Tree, request: Request) -> Questions:
    times, mttf, watched = request.times, request.mttf, request.criticality
    known = {name: None for name, element in tree.elements.items() if isinstance(element, Event | Gate)}
    if problems := [
        Problem(f'"{name}" is no event or gate of the tree{suggestion(name, known)}', Location(tree.source))
        for name in watched
        if name not in known
    ]:
        raise InputError(problems)
    if times or mttf:
        return Questions(times, mttf, watched)
    return Questions((None,), False, watched) if tree.timeless else Questions((), True, watched)


def _precise(questions: Questions, tally: Tally, precision: float | None) -> bool:
    if precision is None or tally.samples < _FEWEST_SAMPLES_FOR_PRECISION:
        return False
    return questions.precise(tally, precision)


def _tallies(
    experiment: Experiment, samples: int, jobs: int, scheduler: str | None
) -> Generator[Tally, None, None]:
    """Yield the tally of each batch in the order of their numbers, whichever finishes first."""
    size = experiment.batch_size
    batches = ((n, min(size, samples - start)) for n, start in enumerate(range(0, samples, size)))
    per_task = 1 if jobs == 1 and scheduler is None else _BATCHES_PER_TASK
    groups: Iterator[list[tuple[int, int]]] = iter(lambda: list(islice(batches, per_task)), [])
    tasks = ((experiment, group) for group in groups)
    early: dict[int, list[Tally]] = {}
    turn = 0
    with closing(map_unordered(run_batches, tasks, jobs=jobs, scheduler=scheduler)) as finished:
        for index, tallies in finished:
            early[index] = tallies
            while turn in early:
                yield from early.pop(turn)
                turn += 1
