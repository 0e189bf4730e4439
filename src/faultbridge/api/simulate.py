"""The verb `simulate`: plan the batches, pool their tallies in order, and stop when there are enough."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Literal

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
from faultbridge.api.verbs import as_automaton, tree_for
from faultbridge.model.request import mission_times
from faultbridge.model.tree import Event, Gate, RecoveryAutomaton, Tree, concrete
from faultbridge.runtime.parallel import map_unordered
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location, Problem, UnsupportedError, suggestion
from faultbridge.support.files import StrPath

_SAMPLES = 100_000
_MOST_SAMPLES_FOR_PRECISION = 100_000_000
_FEWEST_SAMPLES_FOR_PRECISION = 1_000  # below this, the spread of the lifetimes is itself too uncertain
_BATCHES_PER_TASK = 4


def simulate(
    model: Tree | StrPath,
    *,
    times: float | Iterable[float] = (),
    mttf: bool = False,
    criticality: str | Iterable[str] = (),
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    semantics: Literal["dft", "nddft"] = "dft",
    recovery: RecoveryAutomaton | StrPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> SimulationResult:
    """Estimate unreliability at each time, the MTTF, and the criticality of the named elements.

    With a `precision`, sampling stops once every 95% interval lies within that share of its estimate (for a
    criticality: within that distance), and `samples` is the most to draw. A `recovery` automaton implies
    nddft. The result depends on `seed`, and not on `jobs` or `scheduler`.
    """
    if samples is not None:
        samples = arguments.count("samples", samples, least=1)
    if precision is not None:
        precision = arguments.number("precision", precision)
    seed = arguments.count("seed", seed, least=0)
    jobs = arguments.count("jobs", jobs, least=1)
    scheduler = arguments.scheduler(scheduler)
    _check_options(precision, arguments.text("semantics", semantics))
    tree, cautions = tree_for(model, semantics if recovery is None else "nddft")
    tree = concrete(tree)
    watched = arguments.texts("criticality", criticality)
    questions = _questions(tree, mission_times(times), arguments.flag("mttf", mttf), watched)
    refuse_foreign_gates(tree)
    circuit = Circuit(tree, atomic=semantics == "nddft" or recovery is not None)
    refuse_many_gambles(circuit)
    if circuit.atomic:
        refuse_undoing(circuit)
    strategy = None if recovery is None else Strategy(as_automaton(recovery), tree, circuit)
    experiment = Experiment(
        circuit, Ageing(tree, circuit), strategy, questions.horizons, questions.watched, seed
    )
    most = samples or (_SAMPLES if precision is None else _MOST_SAMPLES_FOR_PRECISION)
    total = experiment.empty_tally()
    with closing(_tallies(experiment, most, jobs, scheduler)) as tallies:
        for tally in tallies:
            total.add(tally)
            if _precise(questions, total, precision):
                break
    warnings = list(sample_caveats(tree, circuit, questions, total))
    if circuit.atomic and strategy is None and circuit.spares:
        cause = "no recovery automaton is given, so each spare gate claims its leftmost free spare"
        warnings.append(Problem(cause, Location(tree.source)))
    reached = None if precision is None else _precise(questions, total, precision)
    return SimulationResult(questions.answers(total), total.samples, seed, reached, (*warnings, *cautions))


def _check_options(precision: float | None, semantics: str) -> None:
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"the precision must lie between 0 and 1 (0.01 stands for 1%), but is {precision:g}")
    if semantics.startswith("masking"):
        raise UnsupportedError("the masking semantics have no time to simulate; check computes them exactly")
    if semantics not in ("dft", "nddft"):
        raise InputError(f'unknown semantics "{semantics}"; choose from dft, nddft')


def _questions(tree: Tree, times: tuple[float, ...], mttf: bool, watched: tuple[str, ...]) -> Questions:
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
