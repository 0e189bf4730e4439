"""Run a simulation: plan the batches, pool their tallies in order, and stop when there are enough."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass

from faultbridge.analysis.simulation.availability import availability_questions
from faultbridge.analysis.simulation.batch import BatchPlan, Experiment, Task, run_batches
from faultbridge.analysis.simulation.caveats import (
    refuse_gates_without_rule,
    refuse_many_restricted_pdeps,
    refuse_undoing,
    sample_caveats,
)
from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.clocks import Ageing
from faultbridge.analysis.simulation.nodes import LATCH
from faultbridge.analysis.simulation.observed import ObservedExperiment, ObservedTree
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.repair.batch import RepairExperiment
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.results import SimulationResult
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.lowering import lower
from faultbridge.model.request import Request
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.strategy import Recovery, report_automaton_of
from faultbridge.model.switching import ruled_switching
from faultbridge.model.tree import Event, Gate, TimeFormula, Tree, concrete
from faultbridge.model.tree.formulas import FormulaCurve
from faultbridge.runtime.parallel import map_unordered
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion

_AnyExperiment = Experiment | ObservedExperiment | RepairExperiment

_SAMPLES = 100_000
_MOST_SAMPLES_FOR_PRECISION = 100_000_000
_FEWEST_SAMPLES_FOR_PRECISION = 1_000  # below this, the spread of the lifetimes is itself too uncertain
_BATCHES_PER_TASK = 4  # each task carries the whole experiment to another process


@dataclass(frozen=True)
class Sampling:
    """How many samples to draw, and where. With a `precision`, `samples` is the most to draw."""

    samples: int | None = None
    precision: float | None = None
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None

    @property
    def most_samples(self) -> int:
        if self.samples:
            return self.samples
        return _SAMPLES if self.precision is None else _MOST_SAMPLES_FOR_PRECISION

    @property
    def in_parallel(self) -> bool:
        return self.jobs != 1 or self.scheduler is not None


def run_simulation(
    tree: Tree,
    request: Request,
    sampling: Sampling,
    semantics: TimedSemantics,
    automaton: Recovery | None = None,
) -> SimulationResult:
    """Estimate what the request asks. An automaton needs a semantics with atomic steps."""
    tree = concrete(tree)
    questions = _questions(tree, request)
    _require_lifetimes(tree, questions)
    experiment = _experiment(tree, questions, sampling.seed, semantics, automaton)
    circuit = None if isinstance(experiment, RepairExperiment) else experiment.circuit

    total = experiment.empty_tally()
    with closing(_tallies(experiment, sampling)) as tallies:
        for tally in tallies:
            total.add(tally)
            if _precision_reached(questions, total, sampling.precision):
                break

    warnings = list(sample_caveats(tree, circuit, questions, total))
    has_open_claims = circuit is not None and circuit.atomic and circuit.spares
    if has_open_claims and automaton is None:
        cause = "no recovery automaton is given, so each spare gate claims its leftmost free spare"
        warnings.append(Problem(cause, Location(tree.source)))
    reached = _precision_reached(questions, total, sampling.precision)
    return SimulationResult(questions.answers(total), total.samples, sampling.seed, reached, tuple(warnings))


def _require_lifetimes(tree: Tree, questions: Questions) -> None:
    """An expression of the mission time can be drawn from only as far as it is a lifetime."""
    laws = [event.law for event in tree.events if isinstance(event.law, TimeFormula)]
    if not laws:
        return
    if any(gate.kind in NEGATING_KINDS for gate in tree.gates):
        cause = "an expression of the mission time is not simulated beside a NOT or XOR; use check --unavailability"
        raise UnsupportedError(cause, laws[0].where, laws[0].owner)
    times = [*questions.horizons, *(question.time for question in questions.availability)]
    for law in set(laws):
        FormulaCurve(law).cdf(times)


def _experiment(
    tree: Tree, questions: Questions, seed: int, semantics: TimedSemantics, automaton: Recovery | None
) -> _AnyExperiment:
    if not tree.permanent:
        return _repair_experiment(tree, questions, seed, automaton)
    on_reports = report_automaton_of(automaton)
    if on_reports is not None:
        if questions.watched:
            raise UnsupportedError("--criticality does not go with a strategy that acts on reports")
        if questions.availability:
            raise UnsupportedError(
                "the measures of availability do not go with a strategy that acts on reports"
            )
        return ObservedExperiment(ObservedTree(tree, on_reports), questions.horizons, seed)
    circuit = _circuit(tree, semantics)
    if questions.availability and circuit.nodes[circuit.top].kind == LATCH:
        return _experiment_on_negation(tree, questions, seed, semantics)
    strategy = None if automaton is None else Strategy(automaton, tree, circuit)
    ageing = Ageing(tree, circuit)
    return Experiment(
        circuit, ageing, strategy, questions.horizons, questions.watched, seed, questions.availability
    )


def _repair_experiment(
    tree: Tree, questions: Questions, seed: int, recovery: Recovery | None = None
) -> RepairExperiment:
    refuse_gates_without_rule(tree)
    switching = None if recovery is None else ruled_switching(tree, recovery)
    net = lower(tree, questions.watched, as_if_repaired=True)
    return RepairExperiment(Wiring(net, switching), questions, seed)


def _experiment_on_negation(
    tree: Tree, questions: Questions, seed: int, semantics: TimedSemantics
) -> RepairExperiment:
    """A top event that rests on a NOT or XOR can come up again. Only the simulator for repair follows it then."""
    cause = "the top event rests on a NOT or XOR, so its availability is simulated by the rules of repair"
    where = tree.elements[tree.top].where
    if semantics.atomic_steps or semantics.masks:
        raise UnsupportedError(f"{cause}, which need the semantics dft", where, tree.top)
    try:
        return _repair_experiment(tree, questions, seed)
    except UnsupportedError as error:
        raise UnsupportedError([Problem(cause, where, tree.top), *error.problems]) from None


def _questions(tree: Tree, request: Request) -> Questions:
    """Return what the request asks, or the default if it asks for nothing."""
    watched = request.criticality
    _refuse_unknown_names(tree, watched)
    availability = availability_questions(request)
    # A criticality is a share of the first failures, so it needs a question about those.
    if request.times or request.mttf or (availability and not watched):
        return Questions(request.times, request.mttf, watched, availability)
    if tree.timeless:
        return Questions(times=(None,), mttf=False, watched=watched, availability=availability)
    return Questions(times=(), mttf=True, watched=watched, availability=availability)


def _refuse_unknown_names(tree: Tree, names: tuple[str, ...]) -> None:
    known = {name: None for name, element in tree.elements.items() if isinstance(element, Event | Gate)}
    problems = []
    for name in names:
        if name not in known:
            cause = f'"{name}" is no event or gate of the tree{suggestion(name, known)}'
            problems.append(Problem(cause, Location(tree.source)))
    if problems:
        raise InputError(problems)


def _circuit(tree: Tree, semantics: TimedSemantics) -> Circuit:
    """Return the tree's circuit, or refuse a tree that the simulator cannot follow."""
    refuse_gates_without_rule(tree)
    masking = {name: float(value) for name, value in semantics.masking_of_gates(tree).items()}
    if masking:
        semantics.lower(tree)  # it refuses the gates whose toss has no meaning
    circuit = Circuit(tree, atomic=semantics.atomic_steps, masking=masking)
    refuse_many_restricted_pdeps(circuit)
    if circuit.atomic:
        refuse_undoing(circuit)
    return circuit


def _precision_reached(questions: Questions, tally: Tally, precision: float | None) -> bool | None:
    """Return None if no precision was asked for."""
    if precision is None:
        return None
    return tally.samples >= _FEWEST_SAMPLES_FOR_PRECISION and questions.precise(tally, precision)


def _tallies(experiment: _AnyExperiment, sampling: Sampling) -> Generator[Tally, None, None]:
    """Yield the tally of each batch in the order of their numbers, whichever finishes first.

    So neither the sums nor the moment of stopping depend on the number of processes.
    """
    tasks = _tasks(experiment, sampling)
    finished = map_unordered(run_batches, tasks, jobs=sampling.jobs, scheduler=sampling.scheduler)
    waiting: dict[int, list[Tally]] = {}  # by the number of their task
    next_task = 0
    with closing(finished):
        for task_number, tallies in finished:
            waiting[task_number] = tallies
            while next_task in waiting:
                yield from waiting.pop(next_task)
                next_task += 1


def _tasks(experiment: _AnyExperiment, sampling: Sampling) -> Iterator[Task]:
    """Share the samples out into batches, and the batches into tasks."""
    batches_per_task = _BATCHES_PER_TASK if sampling.in_parallel else 1
    samples = sampling.most_samples
    batches = []
    for number, first_sample in enumerate(range(0, samples, experiment.batch_size)):
        batches.append(BatchPlan(number, min(experiment.batch_size, samples - first_sample)))
        if len(batches) == batches_per_task:
            yield Task(experiment, batches)
            batches = []
    if batches:
        yield Task(experiment, batches)
