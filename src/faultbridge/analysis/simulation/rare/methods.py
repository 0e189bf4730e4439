"""Which method for rare events suits a tree, or why none does."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from faultbridge.analysis.simulation.batch import Experiment
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.drawing import AnyExperiment, Sampling, Series
from faultbridge.analysis.simulation.questions import Questions, is_precise
from faultbridge.analysis.simulation.rare.condition import condition_of_circuit, condition_of_wiring
from faultbridge.analysis.simulation.rare.conditioning import Conditioning
from faultbridge.analysis.simulation.rare.odds import Odds
from faultbridge.analysis.simulation.rare.splitting import Splitting
from faultbridge.analysis.simulation.repair.batch import RepairExperiment
from faultbridge.analysis.simulation.repair.wiring import Wiring
from faultbridge.analysis.simulation.results import Estimate
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.lowering import lower
from faultbridge.model.tree import Distribution, TimeFormula, Tree
from faultbridge.model.tree.distributions import frozen_distribution
from faultbridge.support.errors import LimitError, UnsupportedError

_PILOT_SAMPLES = 32_768
_FEWEST_PILOT_FAILURES = 30  # with fewer, conditioning needs millions of samples, and splitting gets a try
_MOST_NODES_FOR_SPLITTING = 20_000  # it evaluates the diagram for each path in each turn
_LIKELY = 0.5  # a condition that is more likely than this saves too little


class RareRun:
    """One method at work on the questions about one time."""

    def __init__(self, method: Conditioning | Splitting) -> None:
        self._method: Any = method  # each method reads its own kind of tally
        self.series: Series[Any] = Series(self._method)

    @property
    def samples(self) -> int:
        return int(self.series.tally.samples)

    @property
    def answers(self) -> tuple[Estimate, ...]:
        """The first is the unreliability."""
        return tuple(self._method.answers(self.series.tally))

    @property
    def doubt(self) -> str | None:
        doubt: str | None = self._method.doubt(self.series.tally)
        return doubt

    def is_precise(self, precision: float) -> bool:
        return not self.doubt and all(is_precise(answer, precision) for answer in self.answers)

    def pilot(self, samples: int, deadline: Deadline, until: Callable[[], bool]) -> None:
        """Draw a few batches in this process."""
        self.series.extend(Sampling(), min(samples, _PILOT_SAMPLES), deadline, until)
        if not self.samples:
            raise LimitError("the time limit came before its first batch")


class Methods:
    """Starts the runs for one tree. `start` raises an UnsupportedError or a LimitError that says why it cannot."""

    def __init__(self, tree: Tree, plain: AnyExperiment[Tally], seed: int, deadline: Deadline) -> None:
        self._tree = tree
        self._plain = plain
        self._seed = seed
        self._deadline = deadline
        self._odds: Odds | None = None  # of the plain experiment's condition, which serves all times

    @property
    def _deadline_for_a_diagram(self) -> Deadline:
        """It may prove too large, and then half of the time is left for plain samples."""
        return self._deadline.shared_among(2)

    def start(self, questions: Questions, samples: int) -> RareRun:
        """Return the better method for questions about one time, after a pilot of at most so many samples."""
        if isinstance(self._plain, RepairExperiment):
            return self._split(self._plain.wiring, questions, samples)
        if not isinstance(self._plain, Experiment):
            raise UnsupportedError("no method for rare events follows a strategy that acts on reports")

        if self._odds is None:
            strategy = self._plain.strategy
            condition = condition_of_circuit(self._plain.circuit, strategy.gates if strategy else ())
            self._odds = Odds(condition, self._deadline_for_a_diagram)
        conditioning = Conditioning(self._plain, self._odds, questions)
        run = RareRun(conditioning)
        run.pilot(samples, self._deadline, lambda: run.series.tally.failed >= _FEWEST_PILOT_FAILURES)
        if conditioning.weight and run.series.tally.failed < _FEWEST_PILOT_FAILURES:
            splitting = self._split_without_repair(self._plain, questions, samples)
            if splitting is not None:
                return splitting
        if conditioning.weight > _LIKELY:
            raise UnsupportedError(
                "most samples have enough failed events, and only their order or timing is rare"
            )
        return run

    def _split_without_repair(self, plain: Experiment, questions: Questions, samples: int) -> RareRun | None:
        """Return a run that is well under way, if there is one."""
        wiring = wiring_without_repair(self._tree, plain, questions)
        if wiring is None:
            return None
        try:
            run = self._split(wiring, questions, samples)
        except (UnsupportedError, LimitError):
            return None
        return None if run.doubt else run

    def _split(self, wiring: Wiring, questions: Questions, samples: int) -> RareRun:
        if not self._tree.permanent:
            # To be down at one time, a sample must fail just before it, and few of the forced failures do.
            over_time = tuple(each for each in questions.availability if each.measure != "unavailability")
            questions = replace(questions, availability=over_time)
        run = RareRun(splitting_for(wiring, questions, self._seed, self._deadline_for_a_diagram))
        run.pilot(samples, self._deadline, lambda: not run.doubt)
        return run


def wiring_without_repair(tree: Tree, plain: Experiment, questions: Questions) -> Wiring | None:
    """Return the tree as the simulator for repair takes it, if that has the same failures.

    It settles open choices in a way of its own, so the tree must have none.
    """
    circuit = plain.circuit
    may_have_choices = circuit.dependencies or circuit.coins or circuit.restrictions
    if may_have_choices or circuit.atomic or circuit.masking or circuit.delays:
        return None
    try:
        return Wiring(lower(tree, questions.watched, as_if_repaired=True))
    except UnsupportedError:
        return None


def splitting_for(wiring: Wiring, questions: Questions, seed: int, deadline: Deadline) -> Splitting:
    """Return the experiment, or raise an error that says why there is none."""
    if not 0 < questions.horizons[0] < math.inf:
        raise UnsupportedError("splitting needs a finite time above 0")
    if any(node.kind in NEGATING_KINDS for node in wiring.updates):
        raise UnsupportedError("splitting cannot tell how near a NOT or XOR is to failing")
    if any(kind == "seq" for kind, _ in wiring.restrictions):
        raise UnsupportedError("splitting cannot tell which failures a SEQ will let pass")
    for event in wiring.events:
        law = event.law
        if isinstance(law, TimeFormula):
            raise UnsupportedError(
                f'splitting needs a hazard rate, which the expression of "{event.name}" lacks'
            )
        if isinstance(law, Distribution) and math.isfinite(frozen_distribution(law).support()[1]):
            raise UnsupportedError(
                f'splitting needs a finite hazard rate, but "{event.name}" has a longest life'
            )
    odds = Odds(condition_of_wiring(wiring), deadline)
    if odds.size > _MOST_NODES_FOR_SPLITTING:
        raise LimitError(f"the tree's decision diagram has over {_MOST_NODES_FOR_SPLITTING:,} nodes")
    return Splitting(wiring, odds, questions, seed)
