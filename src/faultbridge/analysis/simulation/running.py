"""Run a simulation: set up the experiment that suits the tree, sample it, and add the warnings."""

from __future__ import annotations

from faultbridge.analysis.simulation.availability import availability_questions
from faultbridge.analysis.simulation.batch import Experiment
from faultbridge.analysis.simulation.caveats import (
    refuse_gates_without_rule,
    refuse_many_restricted_pdeps,
    refuse_undoing,
    sample_caveats,
)
from faultbridge.analysis.simulation.circuit import Circuit
from faultbridge.analysis.simulation.clocks import Ageing
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.drawing import Sampling
from faultbridge.analysis.simulation.nodes import LATCH
from faultbridge.analysis.simulation.observed import ObservedExperiment, ObservedTree
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.repair.batch import RepairExperiment
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.results import SimulationResult
from faultbridge.analysis.simulation.strategy import Strategy
from faultbridge.analysis.simulation.switching import Pursuit
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.lowering import lower
from faultbridge.model.request import Request
from faultbridge.model.semantics import TimedSemantics
from faultbridge.model.strategy import Recovery, report_automaton_of
from faultbridge.model.switching import ruled_switching
from faultbridge.model.tree import Event, Gate, TimeFormula, Tree, concrete
from faultbridge.model.tree.formulas import FormulaCurve
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion

_AnyExperiment = Experiment | ObservedExperiment | RepairExperiment


def run_simulation(
    tree: Tree,
    request: Request,
    sampling: Sampling,
    semantics: TimedSemantics,
    automaton: Recovery | None = None,
) -> SimulationResult:
    """Estimate what the request asks. An automaton needs a semantics with atomic steps."""
    deadline = Deadline.after(sampling.timeout)
    tree = concrete(tree)
    questions = _questions(tree, request)
    _require_lifetimes(tree, questions)
    experiment = experiment_for(tree, questions, sampling.seed, semantics, automaton)
    circuit = None if isinstance(experiment, RepairExperiment) else experiment.circuit

    outcome = Pursuit(tree, experiment, questions, sampling, deadline).run()
    warnings = list(sample_caveats(tree, circuit, questions, outcome.plain, outcome.answers))
    warnings += [Problem(cause, Location(tree.source)) for cause in outcome.warnings]
    has_open_claims = circuit is not None and circuit.atomic and circuit.spares
    if has_open_claims and automaton is None:
        cause = "no recovery automaton is given, so each spare gate claims its leftmost free spare"
        warnings.append(Problem(cause, Location(tree.source)))
    return SimulationResult(
        outcome.answers,
        outcome.samples,
        sampling.seed,
        outcome.reached,
        tuple(warnings),
        timed_out=outcome.timed_out,
    )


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


def experiment_for(
    tree: Tree, questions: Questions, seed: int, semantics: TimedSemantics, automaton: Recovery | None
) -> _AnyExperiment:
    """Return the experiment that samples a tree plainly. Its parameters must be numbers."""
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
