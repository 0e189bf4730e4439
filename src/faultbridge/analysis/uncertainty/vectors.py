"""The unreliability and the MTTF of many samples at once.

This is the method of `exact/skeleton.py`. The tree is simplified, split and compiled once, with symbols for its
uncertain numbers. The decision diagram then takes a column for each sample and time.

It rests on what the skeleton rests on: failures are permanent, and no choice matters.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.analysis.exact.forks import Forks
from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.exact.skeleton import forked_logic
from faultbridge.analysis.exact.solver import Solver, is_one_cluster
from faultbridge.analysis.uncertainty.lifetimes import (
    SampledLifetime,
    formula_at,
    has_closed_form,
    in_every_sample,
)
from faultbridge.analysis.uncertainty.terms import Columns, Terms
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.model.results import Measurement
from faultbridge.model.tree import Law, TimeFormula
from faultbridge.model.tree.elements import quantities, symbols_in
from faultbridge.numerics.arrays import Array, Indices, Mask
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key
from faultbridge.numerics.sampled.areas import areas
from faultbridge.reductions.clusters import Split

if TYPE_CHECKING:
    from faultbridge.analysis.uncertainty.clusters import OpenChain, SameChain
    from faultbridge.numerics.sampled.chain import SampledChain

_MOST_SAMPLES_AT_ONCE = 1000
_MOST_CELLS = 10_000_000  # numbers for the leaves, or for the chains, of the samples that are solved at once
_TIMES_FOR_MTTF = 50  # roughly, in one call
_NO_PROBABILITIES = ("rate", "dormancy", "mean")  # among the quantities
_FIRST_OUTPUT = 1  # its bit in an outcome


def skeleton_for(solver: Solver, questions: Sequence[Measurement], means: Columns) -> SampledSkeleton | None:
    """Return what answers these questions for all samples, or None if this method cannot.

    The solver's net has symbols, and `means` has one value for each.
    """
    measures = {question.measure for question in questions}
    if not measures <= {"unreliability", "mttf"}:
        return None
    parts, clusters = solver.open_parts()
    for event in parts.events.values():
        if has_closed_form(event.law):
            continue
        if "mttf" in measures or (symbols_in(event) and not isinstance(event.law, TimeFormula)):
            return None

    chains: list[OpenChain | Chain] = []
    for cluster in clusters:
        # Late, since a static tree needs no compiler.
        from faultbridge.analysis.uncertainty.clusters import OpenChain, listed

        chain: OpenChain | Chain | None
        if isinstance(cluster, tuple):
            flat = listed(*cluster)
            chain = None if flat is None else OpenChain(flat)
        else:
            chain = cluster.chain
        if chain is None:
            return None
        chains.append(chain)
    skeleton = SampledSkeleton(parts, chains, questions, means)
    return skeleton if skeleton.stays_failed else None


class SampledSkeleton:
    """The static gates of a split net, with a chain for each of `parts.clusters`."""

    def __init__(
        self,
        parts: Split,
        chains: Sequence[OpenChain | Chain],
        questions: Sequence[Measurement],
        means: Columns,
    ) -> None:
        self.parts = parts
        self.chains = chains
        self._questions = questions
        # The laws without a closed form: expressions of the time with uncertain numbers, and all others.
        self.formulas: set[TimeFormula] = set()
        self.certain_laws: dict[Law, Lifetime] = {}
        for event in parts.events.values():
            if has_closed_form(event.law):
                continue
            if isinstance(event.law, TimeFormula) and event.law.formula.symbols:
                self.formulas.add(event.law)
            else:
                self.certain_laws[event.law] = Lifetime(event.law)

        in_clusters = [element for net in parts.clusters for element in net.elements.values()]
        self._in_chains = {
            (name, term) for each in in_clusters for name, term in quantities(each) if term.symbols
        }

        # The forks go by a chain's outcomes, which all samples share.
        typical = [
            each if isinstance(each, Chain) else each.sampled(Terms(means, 1)).single(0) for each in chains
        ]
        self.forks = [Forks(chain, net.outputs) for chain, net in zip(typical, parts.clusters, strict=True)]
        self.evaluate = Evaluator(forked_logic(parts, self.forks))
        # A chain tells whether its output is failed at a time. That is the unreliability only if it stays failed.
        self.stays_failed = not is_one_cluster(parts) or typical[0].never_leaves({_FIRST_OUTPUT})

        times = len(questions) + _TIMES_FOR_MTTF * any(question.measure == "mttf" for question in questions)
        of_leaves = times * (
            len(parts.events) + len(parts.gates) + sum(len(each.outcomes) for each in typical)
        )
        of_chains = sum(each.cells for each in chains if not isinstance(each, Chain))
        self.samples_at_once = max(1, min(_MOST_SAMPLES_AT_ONCE, _MOST_CELLS // (of_leaves + of_chains)))

    def answers(self, columns: Columns, count: int) -> Array:
        """Return a row for each question, and a column for each sample. NaN stands where this method has no answer."""
        is_mttf = np.array([question.measure == "mttf" for question in self._questions])
        asked = [math.inf if question.time is None else question.time for question in self._questions]
        times = np.array(asked)[~is_mttf]

        result = np.full((len(asked), count), math.nan)
        usual = np.flatnonzero(self._are_usual(columns, count))
        with np.errstate(all="ignore"):
            batch = _Batch(self, columns, usual) if len(usual) else None
            if batch is not None and len(times):
                failed, _ = batch.top_at(times)
                result[np.ix_(~is_mttf, usual)] = failed.clip(0, 1).T
            if batch is not None and is_mttf.any():
                result[np.ix_(is_mttf, usual)] = batch.mttf()
        return result

    def _are_usual(self, columns: Columns, count: int) -> Mask:
        """A chain is compiled for steps that can all happen. A number of exactly 0, or a sure coin, rules one out."""
        value_of = Terms(columns, count)
        are_usual = np.ones(count, dtype=bool)
        for name, term in self._in_chains:
            are_usual &= value_of(term) != 0
            if name not in _NO_PROBABILITIES:
                are_usual &= value_of(term) != 1
        return are_usual


class _Batch:
    """A skeleton with the numbers of some samples."""

    def __init__(self, skeleton: SampledSkeleton, columns: Columns, samples: Indices) -> None:
        self._skeleton = skeleton
        self._columns = {name: column[samples] for name, column in columns.items()}
        self._count = len(samples)
        self._value_of = value_of = Terms(self._columns, self._count)
        laws = dict.fromkeys(
            event.law for event in skeleton.parts.events.values()
        )  # equal ones share a curve
        self._lifetimes = {law: SampledLifetime(law, value_of) for law in laws if has_closed_form(law)}
        self._chains = [self._sampled(chain, value_of) for chain in skeleton.chains]

    def _sampled(self, chain: OpenChain | Chain, value_of: Terms) -> SampledChain | SameChain:
        from faultbridge.analysis.uncertainty.clusters import SameChain  # late, as above

        return SameChain(chain, self._count) if isinstance(chain, Chain) else chain.sampled(value_of)

    def top_at(self, times: Array) -> Pair:
        """Return, by sample and time, the probabilities that the top event has failed, and that it has not."""
        failed, surviving = self._skeleton.evaluate(self._leaves_at(times))
        return failed.reshape(self._count, -1), surviving.reshape(self._count, -1)

    def _leaves_at(self, times: Array) -> dict[Key, Pair]:
        curves: dict[Law, Pair] = {law: lifetime.at(times) for law, lifetime in self._lifetimes.items()}
        for formula in self._skeleton.formulas:
            curves[formula] = formula_at(formula, self._value_of, times)
        for law, certain in self._skeleton.certain_laws.items():
            curves[law] = in_every_sample(certain, times, self._count)
        leaves: dict[Key, Pair] = {}
        for name, event in self._skeleton.parts.events.items():
            failed, surviving = curves[event.law]
            leaves[name] = failed.ravel(), surviving.ravel()
        for forks, chain in zip(self._skeleton.forks, self._chains, strict=True):
            by_outcome = chain.at(times)
            leaves |= forks.probabilities(by_outcome.reshape(len(by_outcome), -1))
        return leaves

    def mttf(self) -> Array:
        if is_one_cluster(self._skeleton.parts):
            return self._chains[0].mean_time_until(_FIRST_OUTPUT)

        # The product of many chances could underflow to 0, and a boolean cannot.
        in_the_end = self._leaves_at(np.array([math.inf]))
        possible = {key: (failed > 0, surviving > 0) for key, (failed, surviving) in in_the_end.items()}
        _, can_last_for_ever = self._skeleton.evaluate(possible)
        if not can_last_for_ever.any():
            return self._finite_mttf()
        result = np.full(self._count, math.inf)
        mortal = np.flatnonzero(~can_last_for_ever)
        if len(mortal):
            result[mortal] = _Batch(self._skeleton, self._columns, mortal)._finite_mttf()
        return result

    def _finite_mttf(self) -> Array:
        """A system that is sure to fail has done so once all its leaves have come to rest. That bounds the tail."""
        lifetimes = [self._lifetimes[event.law] for event in self._skeleton.parts.events.values()]
        pace = sum([each.pace for each in lifetimes] + [each.fastest for each in self._chains])
        if not np.any(pace):  # nothing happens after time 0, so the failure came then
            return np.zeros(self._count)
        waits = [each.longest_wait for each in lifetimes] + [each.longest_wait for each in self._chains]
        memoryless_wait = sum(waits)
        mean_square = sum(each.mean_square for each in lifetimes)

        def tail(_time: float, survival: Array) -> Array:
            # The second part is the Cauchy-Schwarz inequality, for the longest of the other lifetimes.
            bound: Array = survival * memoryless_wait + np.sqrt(survival * mean_square)
            return bound

        return areas(lambda times: self.top_at(times)[1], 1 / float(np.mean(pace)), tail)
