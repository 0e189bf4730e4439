"""Look for rules that do as well as the best policy, and for the fewest that are good enough.

The best policy sees the whole state. A rule sees only which elements are down and which spares are in use: its *sight*.
Mostly that is all there is to see, and then the rules decide just as well. Otherwise all decisions with one sight
take the assignment that loses least on average. This is repeated with the values of the resulting rules.

All this only proposes. The worths here are those of the open model, and serve to choose among proposals.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.cyclic.chain import with_sink
from faultbridge.numerics.cyclic.classes import lumped
from faultbridge.numerics.cyclic.decisions import Policy, Regrets
from faultbridge.numerics.cyclic.measures import ChainMeasures
from faultbridge.recovery.goal import Goal, mission_worth
from faultbridge.recovery.optimum import Worth
from faultbridge.recovery.repair.learning import Freeing, Learner
from faultbridge.recovery.repair.process import OpenNet

_MOST_ROUNDS = 4
_WEIGHT_IF_NEVER_MET = 1e-200
_MOST_WORK_IN_DROPPING = 300_000  # nodes, times the rules that are tried


class Proposal(NamedTuple):
    """Some rules, the options that they take, and what that is worth."""

    rules: list[Freeing]
    policy: Policy
    worth: Worth


class Search:
    """Keeps the `best` proposal so far. The first is the `fixed` order."""

    def __init__(self, model: OpenNet, learner: Learner, goal: Goal) -> None:
        self._model = model
        self._learner = learner
        self._goal = goal
        self._worths: dict[tuple[int, ...], Worth] = {}
        self._by_sight: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, decision in enumerate(model.decisions):
            self._by_sight[decision.group, decision.seen].append(number)
        self.fixed = self.best = self._proposal([])

    def follow(self, regrets: Regrets, policy: Policy | None = None) -> Proposal:
        """Propose rules that avoid these regrets. The `policy` tells how often each decision is met."""
        if policy is None:
            policy = [lost.index(min(lost)) for lost in regrets]
        process, decisions = self._model.process, self._model.decisions
        weights = np.maximum(process.frequencies(policy), _WEIGHT_IF_NEVER_MET).tolist()
        by_sight = list(self.fixed.policy)
        for alike in self._by_sight.values():
            for number, option in self._common_choice(alike, regrets, weights):
                by_sight[number] = option

        met = np.flatnonzero(process.frequencies(by_sight)).tolist()
        choices = [(decisions[number], decisions[number].assignments[by_sight[number]]) for number in met]
        proposal = self._proposal(self._learner.rules(choices))
        if proposal.worth.rank() > self.best.worth.rank():
            self.best = proposal
        return proposal

    def improve(self, regrets_under: Callable[[Policy], Regrets], is_enough: Callable[[Worth], bool]) -> None:
        """Follow the regrets under the best rules so far, and then under the rules that come of that."""
        proposal = self.best
        for _ in range(_MOST_ROUNDS):
            if is_enough(self.best.worth):
                return
            previous = proposal
            proposal = self.follow(regrets_under(previous.policy), previous.policy)
            if proposal.policy == previous.policy:
                return

    def simplest(self, is_enough: Callable[[Worth], bool]) -> list[Freeing]:
        """Return the best rules, without those that they are good enough without. The longest are tried first."""
        if is_enough(self.fixed.worth):
            return []
        rules = self.best.rules
        longest_first = sorted(rules, key=lambda rule: -rule.test.asked.bit_count())
        for rule in longest_first[: _MOST_WORK_IN_DROPPING // self._model.process.size]:
            fewer = [other for other in rules if other != rule]
            if is_enough(self._proposal(fewer).worth):
                rules = fewer
        return rules

    def _common_choice(
        self, alike: list[int], regrets: Regrets, weights: list[float]
    ) -> Iterator[tuple[int, int]]:
        """Yield each of the decisions with its option, unless the fixed order loses no more than any one assignment."""
        decisions = self._model.decisions

        def loss(options: list[int]) -> list[float]:
            lost = [regrets[number][option] for number, option in zip(alike, options, strict=True)]
            weighed: list[float] = (np.array([weights[number] for number in alike]) @ np.array(lost)).tolist()
            return weighed

        # The same units are up in all of them, so they have the same assignments in the same order.
        count = len(decisions[alike[0]].assignments)
        candidates = [[self.fixed.policy[number] for number in alike]]
        candidates += [[option] * len(alike) for option in range(count)]
        return zip(alike, min(candidates, key=loss), strict=True)

    def _proposal(self, rules: list[Freeing]) -> Proposal:
        policy = tuple(self._learner.policy(self._model.decisions, rules))
        if policy not in self._worths:
            self._worths[policy] = self._worth(policy)
        return Proposal(rules, policy, self._worths[policy])

    def _worth(self, policy: Policy) -> Worth:
        chain = self._model.process.chain(policy)
        if self._goal.objective == "availability":
            return mission_worth(ChainMeasures(chain).long_run.unavailability)
        chain = with_sink(chain, ~chain.down, sink_is_down=True)
        if self._goal.deadline is None:
            measures = ChainMeasures(chain)
            return Worth(measures.long_run.unavailability, measures.total_time_up())
        (at_deadline,) = ChainMeasures(lumped(chain)).at([self._goal.deadline])
        return mission_worth(at_deadline.unavailability)
