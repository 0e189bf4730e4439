"""Importance sampling for permanent failures: draw only samples in which enough events could fail in time.

No other sample fails, so  P(top fails) = P(condition) * P(top fails | condition).  The decision diagram gives the
first factor exactly. The second is a plain share of the samples, which run through the usual batch.

It rests on each event drawing its lifetime, and each coin falling, before the sample starts.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from faultbridge.analysis.simulation.batch import Batch, Experiment, Fate
from faultbridge.analysis.simulation.deadline import Deadline
from faultbridge.analysis.simulation.questions import Questions
from faultbridge.analysis.simulation.rare.condition import FAILS, FIRES, PASSES, UNCOVERED, Leaf
from faultbridge.analysis.simulation.rare.odds import Odds
from faultbridge.analysis.simulation.results import IMPORTANCE_SAMPLING, Estimate
from faultbridge.analysis.simulation.state import Flags, Floats
from faultbridge.analysis.simulation.tally import Tally
from faultbridge.model.tree import Distribution, Event, Exponential, TimeFormula
from faultbridge.model.tree.distributions import frozen_distribution

_STREAM = 1  # keeps the random streams apart from those of plain batches


class Conditioning:
    """An experiment for questions that are all about one time, the first of which is the unreliability."""

    def __init__(self, plain: Experiment, odds: Odds, questions: Questions) -> None:
        self._questions = questions
        self._experiment = replace(plain, horizons=questions.horizons, availability=questions.availability)
        self._odds = odds
        self.batch_size = plain.batch_size

        circuit = plain.circuit
        (horizon,) = questions.horizons
        self._early_lives = {
            row: _EarlyLife(event, horizon)
            for row, event in enumerate(circuit.timed_events)
            if not isinstance(event.law, TimeFormula)  # it has no inverse, so it is left to chance
        }
        self._chances = {Leaf(FAILS, row): life.chance for row, life in self._early_lives.items()}
        self._chances |= {Leaf(FAILS, row): chance for row, chance in circuit.coins.items()}
        self._chances |= {Leaf(FIRES, row): chance for row, chance in circuit.pdep_coins.items()}
        self._chances |= {Leaf(PASSES, row): 1 - chance for row, chance in circuit.tosses.items()}
        self._chances |= {Leaf(UNCOVERED, row): 1 - chance for row, chance in circuit.coverages.items()}
        self.weight = float(odds.probability(self._chances)[0])  # of every sample

    def empty_tally(self) -> Tally:
        return self._experiment.empty_tally()

    def run_batch(self, number: int, size: int, deadline: Deadline) -> Tally:
        if not self.weight:  # the top event cannot fail
            return replace(self.empty_tally(), samples=size)
        seeds = np.random.SeedSequence(self._experiment.seed, spawn_key=(number, _STREAM))
        random = np.random.default_rng(seeds)
        return Batch(self._experiment, random, size, self._draw_fate(random, size)).run(deadline)

    def _draw_fate(self, random: np.random.Generator, size: int) -> Fate:
        fate = Fate({}, {}, {})
        for leaf, holds in self._odds.draw(self._chances, size, random).items():
            if leaf not in self._chances:
                continue
            if leaf.kind == UNCOVERED:
                fate.covered[leaf.row] = ~holds
            elif leaf.kind == PASSES:
                fate.coins[leaf.row] = ~holds
            elif leaf.row in self._early_lives:
                fate.lifetimes[leaf.row] = self._early_lives[leaf.row].draw(random, holds)
            else:
                fate.coins[leaf.row] = holds
        return fate

    def answers(self, tally: Tally) -> tuple[Estimate, ...]:
        answers = []
        for answer in self._questions.answers(tally):
            weight = 1.0 if answer.measure == "criticality" else self.weight  # a share of failures needs none
            estimate, low, high = weight * answer.estimate, weight * answer.low, weight * answer.high
            answers.append(replace(answer, estimate=estimate, low=low, high=high, method=IMPORTANCE_SAMPLING))
        return tuple(answers)

    def doubt(self, tally: Tally) -> str | None:
        """Equal weights leave no reason to doubt the intervals."""
        return None


class _EarlyLife:
    """The lifetimes that are short enough for an event to fail by a time, if it ages at its fastest."""

    def __init__(self, event: Event, time: float) -> None:
        self._law = event.law
        self._oldest = time * max(1.0, float(event.dormancy))
        if isinstance(self._law, Distribution):
            self._distribution = frozen_distribution(self._law)
            self.chance = float(self._distribution.cdf(self._oldest))
        else:
            assert isinstance(self._law, Exponential)
            rate = float(self._law.rate)
            self.chance = float(special.gammainc(self._law.phases, rate * self._oldest)) if rate else 0.0

    def draw(self, random: np.random.Generator, is_early: Flags) -> Floats:
        """Any later lifetime is as good as an infinite one."""
        lifetimes = np.full(len(is_early), math.inf)
        levels = self.chance * random.random(np.count_nonzero(is_early))
        lifetimes[is_early] = np.minimum(self._quantiles(levels), self._oldest)
        return lifetimes

    def _quantiles(self, levels: Floats) -> Floats:
        if not isinstance(self._law, Exponential):
            return np.asarray(self._distribution.ppf(levels), np.float64)
        phases = self._law.phases
        at_rate_one = -np.log1p(-levels) if phases == 1 else special.gammaincinv(phases, levels)
        return np.asarray(at_rate_one / float(self._law.rate), np.float64)
