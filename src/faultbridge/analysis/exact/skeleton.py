"""Combine the curves of independent events and clusters through the static gates above them.

The skeleton tells whether the top event holds *at* a time, from whether its leaves have failed *by* then. That is the
unreliability only if failures are permanent. With repair it is not:

    T and A B;  A fails at time 1 and is repaired at 2;  B fails at 3.

Both have failed by time 3, and T never has. So `Solver` makes a skeleton only for a net that is `permanent`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from faultbridge.analysis.exact.forks import Forks
from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.model.results import Bounds, Value
from faultbridge.model.tree import Law
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.curves import Curves
from faultbridge.numerics.diagram import Pair
from faultbridge.numerics.logic import Key, Logic, Node, share_inputs
from faultbridge.numerics.quadrature import TailBound, integrate
from faultbridge.reductions.clusters import Split
from faultbridge.runtime.worker import stage

_SHARING_ADVICE = (
    "The gates share too many events. Try `check --tolerance`, a higher limit, or `faultbridge simulate`."
)
_SIZE_ADVICE = (
    "The work grows with the size of the tree. Try a higher limit, or check a subsystem with --top."
)
_CURVES_ADVICE = (
    "The models are built, and solving them takes long. Ask for fewer times, or try a higher limit."
)
_MANY_CHAINS = 50  # from here on, like chains are solved together
_CHEAP_BATCH = (
    12  # times at once in the search for the end of the survival curve, if overshooting costs nothing
)


class Solvable(Protocol):
    """A cluster as either engine gives it. `cluster.Cluster` is Storm's, and says what each member means."""

    states: int

    @property
    def chain(self) -> Chain | None: ...

    def unreliability(self, times: Sequence[float]) -> list[Bounds]: ...

    def mttf(self) -> Bounds: ...


def static_nodes(parts: Split) -> dict[Key, Node]:
    """Return the static gates as logic. An INHIBIT becomes the AND that it is, so that its inputs can be regrouped."""
    nodes: dict[Key, Node] = {}
    for name, gate in parts.gates.items():
        kind = "and" if gate.kind == "inhibit" else gate.kind
        nodes[name] = Node(kind, gate.inputs, gate.threshold)
    return nodes


def forked_logic(parts: Split, clusters: Sequence[Forks]) -> Logic:
    """Return the static gates, over the events and the forks of these clusters."""
    nodes = static_nodes(parts)
    blocks: dict[Key, tuple[Key, ...]] = {}
    for forks in clusters:
        nodes |= forks.nodes
        blocks |= dict.fromkeys(forks.keys, forks.keys)
    return Logic(parts.top, nodes, blocks)


class Skeleton:
    """The static gates of a split net, with a built cluster, or just its curves, for each of `parts.clusters`.

    A cluster in which choices matter must have one output, and then allows no MTTF.
    """

    def __init__(self, parts: Split, clusters: Sequence[Solvable | Curves]) -> None:
        stage("preparing the distributions of the events", "Try a higher limit.")
        by_law: dict[Law, Lifetime] = {}  # events with one law share its curve
        self._events: dict[str, Lifetime] = {}
        for name, event in parts.events.items():
            if event.law not in by_law:
                by_law[event.law] = Lifetime(event.law)
            self._events[name] = by_law[event.law]
        self._lifetimes = list(by_law.values())

        self._forks: list[Forks] = []  # for each cluster that is a chain
        self._with_choices: dict[str, Solvable] = {}  # the other clusters, by their output
        for net, cluster in zip(parts.clusters, clusters, strict=True):
            if isinstance(cluster, Curves):
                self._forks.append(Forks(cluster, net.outputs))
            elif cluster.chain is None:
                self._with_choices[net.outputs[0]] = cluster
            else:
                self._forks.append(Forks(cluster.chain, net.outputs))
        self._chains = list(dict.fromkeys(forks.chain for forks in self._forks))  # like clusters share one

        stage("splitting the static gates into independent modules", "The tree is large. Try a higher limit.")
        self._logic = forked_logic(parts, self._forks)

    @property
    def has_choices(self) -> bool:
        return bool(self._with_choices)

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        """Return the least and the greatest probability that the top event has failed by each time.

        The gates above a cluster are monotone. So the top event is least likely when each cluster is least likely
        to have failed, and likewise for the greatest.
        """
        evaluate = self._evaluator
        stage("computing the failure probabilities of the events and clusters", _CURVES_ADVICE)
        leaves = self._leaves_at(np.array(times, dtype=float))
        distinct = dict.fromkeys(self._with_choices.values())
        bounds = {cluster: cluster.unreliability(times) for cluster in distinct}
        stage("evaluating the static gates", _CURVES_ADVICE)

        def with_choices_at(side: Callable[[Bounds], Value]) -> list[float]:
            for output, cluster in self._with_choices.items():
                failed = np.array([side(at_time) for at_time in bounds[cluster]])
                leaves[output] = failed, 1 - failed
            top_failed, _ = evaluate(leaves)
            chances: list[float] = top_failed.clip(0, 1).tolist()
            return chances

        least = with_choices_at(lambda at_time: at_time.min)
        greatest = with_choices_at(lambda at_time: at_time.max) if self.has_choices else least
        return [Bounds(low, high) for low, high in zip(least, greatest, strict=True)]

    def curve(self, times: Array) -> Pair:
        """Return the probabilities of having failed by each time, and of surviving it. There must be no choices."""
        return self._evaluator(self._leaves_at(times))

    def ever_failing_exactly(self) -> Bounds:
        """Return the probability of ever failing as a fraction. The skeleton must have no clusters."""
        top_failed, _ = self._evaluator(self._event_leaves(Lifetime.exactly))
        chance = Fraction(top_failed[0])
        return Bounds(chance, chance)

    def mttf(self) -> Bounds:
        """Return the area under the survival curve. The skeleton must have no choices."""
        evaluate = self._evaluator
        stage("integrating the survival curve for the MTTF", "Leave out --mttf, or try a higher limit.")
        _, can_last_for_ever = evaluate(self._leaves_in_the_end())
        if can_last_for_ever[0]:
            return Bounds(math.inf, math.inf)
        pace = self._pace()
        if not pace:  # nothing happens after time 0, so the failure came then
            return Bounds(0.0, 0.0)

        def survival(times: Array) -> Array:
            _, surviving = evaluate(self._leaves_at(times, precise_early=False))
            return surviving

        time = integrate(
            survival,
            1 / pace,
            self._tail_bound(),
            batch=_CHEAP_BATCH if all(chain.cheap for chain in self._chains) else 1,
            known_until=min((lifetime.known_until for lifetime in self._lifetimes), default=math.inf),
        )
        return Bounds(time, time)

    @cached_property
    def _evaluator(self) -> Evaluator:
        advice = _SHARING_ADVICE if share_inputs(self._logic.nodes.values()) else _SIZE_ADVICE
        stage("building the decision diagram of the static gates", advice)
        return Evaluator(self._logic)

    def _event_leaves(self, curve_of: Callable[[Lifetime], Pair]) -> dict[Key, Pair]:
        curves = {lifetime: curve_of(lifetime) for lifetime in self._lifetimes}
        return {name: curves[lifetime] for name, lifetime in self._events.items()}

    def _leaves_at(self, times: Array, *, precise_early: bool = True) -> dict[Key, Pair]:
        """Return the probabilities of the events and the forks at these times."""
        leaves = self._event_leaves(lambda lifetime: lifetime.at(times, precise_early=precise_early))
        by_outcome = self._chains_at(times)
        for forks in self._forks:
            leaves |= forks.probabilities(by_outcome[forks.chain])
        return leaves

    @cached_property
    def _chains_at(self) -> Callable[[Array], dict[Curves, Array]]:
        """The function that gives each chain's probabilities of its outcomes at some times."""
        chains = self._chains  # so that the function does not refer to the skeleton that keeps it
        if len(chains) < _MANY_CHAINS:
            return lambda times: {chain: chain.at(times) for chain in chains}
        from faultbridge.numerics.sampled.like_chains import LikeChains  # late, since few trees need it

        return LikeChains(chains).at

    def _leaves_in_the_end(self) -> dict[Key, Pair]:
        """Return what is possible after infinite time. A probability could underflow to 0, and a boolean cannot."""
        leaves = self._event_leaves(Lifetime.possible_in_the_end)
        for forks in self._forks:
            leaves |= forks.possible_in_the_end()
        return leaves

    def _pace(self) -> float:
        """Return roughly the rate at which anything at all happens."""
        of_events = sum(lifetime.rate for lifetime in self._events.values())
        of_clusters = sum(forks.chain.fastest for forks in self._forks)
        of_general_laws = sum(1 / lifetime.median for lifetime in self._lifetimes if lifetime.is_general)
        return of_events + of_clusters + of_general_laws

    def _tail_bound(self) -> TailBound:
        """Return a bound on the area under the survival curve beyond a time.

        The top event is sure to have failed once all leaves have come to rest. So a system that is still up lasts no
        longer, on average, than the waits for all its leaves added up.
        """
        wait_for_events = sum(lifetime.longest_wait for lifetime in self._events.values())
        wait_for_clusters = sum(forks.chain.longest_wait for forks in self._forks)
        memoryless_wait = wait_for_events + wait_for_clusters
        general = [lifetime for lifetime in self._lifetimes if lifetime.is_general]

        def bound(time: float, survival: float) -> float:
            # No law has more events than the skeleton has.
            of_general_laws = len(self._events) * sum(lifetime.tail(time, survival) for lifetime in general)
            return survival * memoryless_wait + of_general_laws

        return bound
