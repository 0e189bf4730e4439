"""Search for the simplest strategy within a tolerance of the bound.

The rungs are tried in this order, and each is built only if those before it have left the gap open.

1. The fixed order: against the bound from the clusters as they are, and then from the grown ones.
2. Rules by which gates decline a shared spare (`declining.py`).
3. An automaton for each cluster (`cluster_automata.py`).
4. The whole tree. For the MTTF this makes the bound exact, which may prove an earlier rung good enough after all.

A cluster in which next to nothing is at stake keeps the fixed order throughout.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from faultbridge.analysis.exact.solver import is_one_cluster
from faultbridge.model.net import Net
from faultbridge.model.strategy import Rule, Strategy
from faultbridge.numerics.best_curve import BestAtDeadlines, BestCurve
from faultbridge.recovery.bracket import Bracket, Checked, departures_of
from faultbridge.recovery.candidates import MOST_EDGES, PartAutomaton
from faultbridge.recovery.cluster_automata import cluster_automaton
from faultbridge.recovery.declining import declining_rules
from faultbridge.recovery.exploration import MOST_INPUTS
from faultbridge.recovery.goal import ROUNDING, Bound, mission_worth, shortfall
from faultbridge.recovery.open_clusters import has_choices
from faultbridge.recovery.optimum import MOST_STATES
from faultbridge.recovery.product import product, product_size
from faultbridge.recovery.results import size_of
from faultbridge.recovery.stakes import Stakes, costs_until
from faultbridge.recovery.top_failure import TopFailure
from faultbridge.support.errors import LimitError

_GIVEN_AWAY = (
    0.25  # the share of the tolerance that the clusters which keep the fixed order may lose together
)
_MOST_EXCHANGES = 4  # of an automaton for rules; each takes a closed loop of the tree
_MOST_STATES_WITHOUT_CLOCK = 20_000  # of a whole tree, which can gain little over its clusters then


class _Decider(NamedTuple):
    """A cluster with one output, in which a strategy can gain something."""

    net: Net
    position: int | None  # among the clusters of the relaxation; None if it is too large to be solved
    rules: tuple[Rule, ...]


def all_rules(bracket: Bracket) -> Strategy:
    """Return the rules of all clusters, whatever is at stake in them."""
    bracket.grow_clusters()
    return Strategy(rules=tuple(rule for decider in _deciders(bracket) for rule in decider.rules))


def _deciders(bracket: Bracket) -> Iterator[_Decider]:
    relaxation = bracket.relaxation
    solved = {}
    for position, (net, solution) in enumerate(
        zip(relaxation.parts.clusters, relaxation.solutions, strict=True)
    ):
        if isinstance(solution, BestCurve):
            solved[frozenset(net.spares)] = position
    for net in relaxation.true_parts.clusters:
        if len(net.outputs) == 1 and has_choices(net):
            yield _Decider(net, solved.get(frozenset(net.spares)), declining_rules(bracket.tree, net))


class Ladder:
    """One search. With a tolerance of 0, it sets the whole tree no limit."""

    def __init__(self, bracket: Bracket, tolerance: float) -> None:
        self._bracket = bracket
        self._tolerance = tolerance

    def climb(self) -> Checked:
        """Return the simplest strategy within the tolerance of the bound, or else of the best one that was found."""
        tried = [self._bracket.fixed]
        for checked in self._rungs():
            if checked is not None:
                tried.append(checked)
            # A rung may have tightened the bound instead.
            for each in tried:
                if self._is_good_enough(each):
                    return each
        best = max((each.worth for each in tried), key=lambda worth: worth.rank())
        return next(
            each for each in tried if shortfall(each.worth, best) <= self._tolerance or each.worth is best
        )

    def _is_good_enough(self, checked: Checked) -> bool:
        bound = self._bracket.bound
        return bound.gap(checked.worth) <= self._tolerance or bound.is_attained_by(checked.worth)

    def _rungs(self) -> Iterator[Checked | None]:
        """Yield each further strategy, and None where the bound may have changed."""
        yield None
        self._bracket.grow_clusters()
        yield None
        rules = [rule for decider in self._deciders for rule in decider.rules]
        if rules:
            yield self._check([], rules)
        # For a tree that is one cluster, the whole tree's exact search is the better one.
        is_left_to_whole_tree = self._bracket.goal.deadline is None and self._is_one_cluster
        if not is_left_to_whole_tree:
            yield from self._by_cluster_automata()
        if self._bracket.whole_tree_obstacle:
            return
        try:
            yield from self._by_whole_tree()
        except LimitError as obstacle:
            self._bracket.whole_tree_obstacle = str(obstacle)

    @property
    def _is_one_cluster(self) -> bool:
        return is_one_cluster(self._bracket.relaxation.true_parts)

    @cached_property
    def _stakes(self) -> Stakes:
        return Stakes(self._bracket.relaxation, self._bracket.goal.deadline)

    @cached_property
    def _deciders(self) -> list[_Decider]:
        """The clusters that are worth a strategy. Those with the least at stake are given away."""
        deciders = list(_deciders(self._bracket))
        if len(deciders) < 2:
            return deciders
        losses = [self._loss_in_fixed_order(decider) for decider in deciders]
        allowance = _GIVEN_AWAY * self._tolerance
        given_away = set()
        for number in sorted(range(len(deciders)), key=losses.__getitem__):
            allowance -= losses[number]
            if allowance >= 0:
                given_away.add(number)
        return [decider for number, decider in enumerate(deciders) if number not in given_away]

    def _loss_in_fixed_order(self, decider: _Decider) -> float:
        chain = self._bracket.clusters.in_fixed_order(decider.net)
        if decider.position is None or chain is None:
            return math.inf
        return max(self._stakes.loss(decider.position, chain), 0)

    def cluster_automata(self) -> dict[int, PartAutomaton]:
        """Return an automaton for each cluster that is worth one and small enough, by the cluster's number."""
        automata: dict[int, PartAutomaton] = {}
        for number, decider in enumerate(self._deciders):
            if decider.position is not None:
                with suppress(LimitError):
                    automata[number] = self._automaton_for(decider.net, decider.position)
        return automata

    def _by_cluster_automata(self) -> Iterator[Checked | None]:
        """Give each cluster an automaton. Then let rules take the place of the largest, where they do as well."""
        automata = self.cluster_automata()

        def check(kept: dict[int, PartAutomaton]) -> Checked | None:
            others = [decider for number, decider in enumerate(self._deciders) if number not in kept]
            return self._check(list(kept.values()), [rule for decider in others for rule in decider.rules])

        best = check(automata) if automata else None
        if best is None:
            return
        simplest = best
        exchangeable = [n for n in automata if self._deciders[n].rules and automata[n].minimised.departures]
        exchangeable.sort(key=lambda number: -len(automata[number].minimised.automaton.transitions))
        for number in exchangeable[:_MOST_EXCHANGES]:
            fewer = {other: automaton for other, automaton in automata.items() if other != number}
            checked = check(fewer) if fewer else None
            if checked is not None and self._does_as_well(checked, best):
                automata, simplest = fewer, checked
        yield simplest
        yield best

    def _does_as_well(self, simpler: Checked, best: Checked) -> bool:
        if self._is_good_enough(best):
            return self._is_good_enough(simpler)
        return shortfall(simpler.worth, best.worth) <= _GIVEN_AWAY * self._tolerance

    def _automaton_for(self, cluster: Net, position: int) -> PartAutomaton:
        parts = self._bracket.relaxation.true_parts
        return cluster_automaton(
            cluster,
            self._bracket.candidates.entire,
            self._stakes.costs(position),
            fails_the_system=TopFailure(parts.top, parts.gates).follows_from(frozenset(cluster.outputs)),
        )

    def _by_whole_tree(self) -> Iterator[Checked | None]:
        bracket = self._bracket
        if bracket.goal.deadline is not None:
            yield self._whole_tree_without_clock(bracket.goal.deadline)
            return
        is_limited = self._tolerance > 0
        optimum = bracket.optimum(MOST_STATES if is_limited else None)
        yield None
        most_edges = MOST_EDGES if is_limited else MOST_INPUTS
        for candidate in bracket.candidates.simplest_first(optimum, most_edges):
            yield self._check(candidate, [])

    def _whole_tree_without_clock(self, deadline: float) -> Checked | None:
        """An automaton that reads all events knows more about the time than one that reads those of its cluster."""
        bracket = self._bracket
        if self._is_one_cluster:
            return None
        curve = bracket.clusters.best_curve(bracket.simplified, _MOST_STATES_WITHOUT_CLOCK)
        if curve is None:
            return None
        bracket.tighten(Bound(mission_worth(BestAtDeadlines(curve.graph).least_failing(deadline)), ROUNDING))
        automaton = cluster_automaton(
            bracket.simplified,
            bracket.candidates.entire,
            costs_until(deadline, curve),
            fails_the_system=True,
        )
        return self._check([automaton], [])

    def _check(self, automata: Sequence[PartAutomaton], rules: Sequence[Rule]) -> Checked | None:
        """Check a strategy in closed loop, in the smaller of its two forms."""
        bracket = self._bracket
        # An automaton that never departs from the fixed order need not be written.
        departing = [automaton for automaton in automata if automaton.minimised.departures]
        strategy = Strategy(tuple(map(bracket.candidates.as_controller, departing)), tuple(rules))
        if not strategy.commanded_gates:
            return None
        checked = bracket.checked(strategy, departures_of(departing))
        if checked is None or not self._is_smaller_as_one(strategy):
            return checked
        # One automaton reads every event, and so may be disturbed by some that these do not see.
        as_one = bracket.checked(product([each.automaton for each in strategy.automata]), checked.departures)
        return as_one if as_one is not None and as_one.worth.at_least(checked.worth) else checked

    def _is_smaller_as_one(self, strategy: Strategy) -> bool:
        """One automaton must make all claims. It then needs no list of what it reads and commands."""
        if strategy.rules or len(strategy.commanded_gates) < len(self._bracket.tree.spare_gates):
            return False
        size = size_of(strategy)
        as_one = product_size([controller.automaton for controller in strategy.automata])
        return sum(as_one) <= size["states"] + size["transitions"]
