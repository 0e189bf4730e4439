"""Let PRISM take Storm's place under a `Solver`: it solves the clusters, and the skeleton combines them as ever.

Each cluster is listed as a chain without Storm, by `compiler.prism.flatten`. One with choices, with cycles or with
too many states goes to PRISM as a model in its own language, and is a `WrittenCluster`.

Java takes a second to start, and the integral for an MTTF asks for some 200 times, in rounds of which each depends on
the one before. So the questions are answered twice. A *rehearsal* with our own solvers only finds out what will be
asked of each chain, and its numbers are thrown away. PRISM then gets all of that at once. If the second pass needs a
time that the rehearsal did not, PRISM is started again: no number of ours ever stands in for one of PRISM's.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from faultbridge.analysis.exact.cluster import announce, describe
from faultbridge.analysis.exact.prism_models import (
    PRISM_ADVICE,
)
from faultbridge.analysis.exact.written_cluster import WrittenCluster
from faultbridge.backends.prism import chains
from faultbridge.backends.prism.chains import At, MeanTime, Question
from faultbridge.backends.prism.precision import MOST_JUMPS, SMALLEST
from faultbridge.backends.prism.process import Prism
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.flatten import Flat, flatten
from faultbridge.model.expr import Expr
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds, Measurement
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import UnsupportedError

if TYPE_CHECKING:
    from faultbridge.analysis.exact.solver import Solver

T = TypeVar("T")

_FAILED = 1  # the outcome of a cluster with one output
_MOST_WORK_FOR_AN_INTEGRAL = 3e9  # transitions times jumps, which take PRISM about a minute


class PrismEngine:
    """Makes the clusters of one `check`, and keeps what PRISM has answered about them."""

    def __init__(self, path: str | None) -> None:
        self.prism = Prism(path)
        self._listed: dict[str, ListedCluster] = {}
        self._written: list[WrittenCluster] = []
        self._answers: dict[Question, Array] = {}
        self._foreseen: dict[Question, None] | None = None  # during a rehearsal

    def cluster(self, net: Net, options: Options, *, prefer_listing: bool) -> ListedCluster | WrittenCluster:
        """Compile a net as it is. Unless listing is preferred, PRISM finds the states of a CTMC by itself."""
        announce(net)
        if not net.permanent:  # only the first failure is asked about
            options = replace(options, until_failure=True, read_at_rest=True)
        machine = build_machine(net, options)
        flat = None if machine.only_timed and not prefer_listing else flatten(machine)
        if isinstance(flat, Flat) and net.permanent:
            return self._listed_cluster(_chain(flat), describe(net))
        self._written.append(WrittenCluster(self.prism, machine, flat))
        return self._written[-1]

    @property
    def states(self) -> int:
        """The size of the largest cluster."""
        sizes = [cluster.states for cluster in self._listed.values()]
        sizes += [cluster.states for cluster in self._written]
        return max(sizes, default=0)

    def answer(self, ask: Callable[[], T]) -> T:
        """Return what `ask` returns when the chains answer with PRISM's numbers."""
        self._fetch(self._rehearse(ask))
        return ask()

    def is_too_stiff(self, integrate: Callable[[], object]) -> bool:
        """Whether PRISM would take too many jumps for the times that an integral asks about."""
        questions = self._rehearse(integrate)
        return chains.work_of(questions) > _MOST_WORK_FOR_AN_INTEGRAL

    def refuse_underflow(self, results: Sequence[Measurement], top: Solver) -> None:
        """Raise if an unreliability is too small for a floating-point number, and so would pass for 0."""
        for result in results:
            is_tiny = result.measure == "unreliability" and result.time and result.max < SMALLEST
            if is_tiny and top.ever_failing().max > 0:
                raise UnsupportedError(
                    f"the unreliability at the time {result.time:g} is below {SMALLEST:g}, "
                    "where PRISM cannot tell it from 0"
                )

    def answers(self, questions: Sequence[Question]) -> list[Array] | None:
        """Return PRISM's answers. In a rehearsal, only note the questions and return None."""
        if self._foreseen is not None:
            self._foreseen |= dict.fromkeys(questions)
            return None
        self._fetch(questions)
        return [self._answers[question] for question in questions]

    def _listed_cluster(self, chain: Chain, subject: str) -> ListedCluster:
        """Like clusters are one, and so are solved once."""
        content = repr((chain.start, chain.exits, chain.shown))
        if content not in self._listed:
            self._listed[content] = ListedCluster(
                PrismChain(chain.start, chain.exits, chain.shown, self, subject)
            )
        return self._listed[content]

    def _rehearse(self, ask: Callable[[], object]) -> list[Question]:
        outer, self._foreseen = self._foreseen, {}
        try:
            ask()
            return list(self._foreseen)
        finally:
            self._foreseen = outer

    def _fetch(self, questions: Sequence[Question]) -> None:
        missing = [question for question in dict.fromkeys(questions) if question not in self._answers]
        for question in missing:
            _refuse_too_many_jumps(question)
        if missing:
            stage(
                "solving the clusters with PRISM", f"Its work grows with rate times mission. {PRISM_ADVICE}"
            )
            self._answers |= chains.solve(self.prism, missing)


class PrismChain(Chain):
    """A chain whose probabilities and mean times come from PRISM."""

    def __init__(
        self,
        start: Mapping[int, float],
        exits: Sequence[Mapping[int, float]],
        shown: Sequence[int],
        engine: PrismEngine,
        subject: str,
    ) -> None:
        super().__init__(start, exits, shown)
        self.cheap = False  # so that an integral asks for no later time than it needs
        self.engine = engine
        self.subject = subject  # how a message names it

    def at(self, times: Array) -> Array:
        columns = self.engine.answers([At(self, time) for time in times.tolist()])
        if not columns:
            return super().at(times)
        return np.column_stack(columns)

    def mean_time_until(self, outcome: int) -> float:
        answers = self.engine.answers([MeanTime(self, outcome)])
        if answers is None:
            return super().mean_time_until(outcome)
        return float(answers[0][0])


class ListedCluster:
    """A cluster that is a CTMC without cycles. The questions here are for one with a single output."""

    def __init__(self, chain: PrismChain) -> None:
        self.chain = chain
        self.states = chain.size

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        chain = self._until_first_failure
        has_failed = [outcome == _FAILED for outcome in chain.outcomes]
        chances = chain.at(np.array(times))[has_failed].sum(axis=0).clip(0, 1)
        return [Bounds(chance, chance) for chance in chances.tolist()]

    def mttf(self) -> Bounds:
        time = self.chain.mean_time_until(_FAILED)
        return Bounds(time, time)

    @cached_property
    def _until_first_failure(self) -> PrismChain:
        """The chain that stops once its output has failed, so that failed at a time means failed by then."""
        chain = self.chain
        exits = [
            {} if shown == _FAILED else rates for shown, rates in zip(chain.shown, chain.exits, strict=True)
        ]
        return PrismChain(chain.start, exits, chain.shown, chain.engine, chain.subject)


def _chain(flat: Flat) -> Chain:
    """A flat CTMC numbers its states along the runs, and a chain from their ends."""
    last = len(flat.rates) - 1

    def renumbered(weights: Mapping[int, Expr]) -> dict[int, float]:
        return {last - state: float(weight) for state, weight in sorted(weights.items())}

    shown = [0] * len(flat.rates)
    for bit, states in enumerate(flat.output_states):
        for state in states:
            shown[last - state] |= 1 << bit
    exits = [renumbered(flat.rates[last - state]) for state in range(len(flat.rates))]
    return Chain(renumbered(flat.start), exits, shown)


def _refuse_too_many_jumps(question: Question) -> None:
    chain = question.chain
    if isinstance(question, At) and math.inf > question.time * chain.fastest > MOST_JUMPS:
        assert isinstance(chain, PrismChain)
        raise UnsupportedError(
            f"PRISM cannot solve {chain.subject} at the time {question.time:g}: with a rate of {chain.fastest:g}, "
            f"it would take over {MOST_JUMPS:g} jumps, and their rounding would add up. Use the engine storm"
        )
