"""Combine the curves of independent events and clusters through the static gates above them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.backends.bdd.evaluation import Evaluator
from faultbridge.model.results import Bounds
from faultbridge.model.tree import Law
from faultbridge.numerics.chain import Array, Chain
from faultbridge.numerics.diagram import Pair, Values
from faultbridge.numerics.logic import Key, Logic, Node, share_inputs
from faultbridge.numerics.quadrature import integrate
from faultbridge.reductions.clusters import Split
from faultbridge.runtime.worker import stage

if TYPE_CHECKING:
    from faultbridge.analysis.exact.cluster import Cluster

_SHARING_ADVICE = "The gates share too many events. Try a higher limit, or `faultbridge simulate`."
_SIZE_ADVICE = (
    "The work grows with the size of the tree. Try a higher limit, or check a subsystem with --top."
)
_CURVES_ADVICE = (
    "The models are built, and solving them takes long. Ask for fewer times, or try a higher limit."
)


def static_nodes(parts: Split) -> dict[Key, Node]:
    return {
        name: Node("and" if gate.kind == "inhibit" else gate.kind, gate.inputs, gate.threshold)
        for name, gate in parts.gates.items()
    }


class _Forks:
    """The outputs of a chain as logic over independent leaves.

    The outcomes are split by one output after another. Each fork is a leaf, and holds with the conditional
    probability of its output.
    """

    def __init__(self, chain: Chain, outputs: Sequence[str], nodes: dict[Key, Node]) -> None:
        self.chain = chain
        self.forks: dict[Key, tuple[list[int], list[int]]] = {}
        groups: list[tuple[tuple[Key, ...], list[int]]] = [((), list(range(len(chain.outcomes))))]
        for position, output in enumerate(outputs):
            cases, finer = list[Key](), list[tuple[tuple[Key, ...], list[int]]]()
            for path, members in groups:
                failed = [member for member in members if chain.outcomes[member] >> position & 1]
                spared = [member for member in members if not chain.outcomes[member] >> position & 1]
                if path and not (failed and spared):
                    finer.append((path, members))
                    cases += path if failed else ()
                    continue
                fork, yes, no, denial = (object() for _ in range(4))
                self.forks[fork] = failed, spared
                nodes[denial] = Node("not", (fork,))
                nodes[yes], nodes[no] = Node("and", (*path, fork)), Node("and", (*path, denial))
                finer += [((yes,), failed), ((no,), spared)]
                cases.append(yes)
            nodes[output], groups = Node("or", tuple(cases)), finer
            if not cases:
                self.forks[output] = [], list(range(len(chain.outcomes)))
                del nodes[output]

    def leaves(self, outcomes: Values) -> dict[Key, Pair]:
        pairs: dict[Key, Pair] = {}
        for fork, sides in self.forks.items():
            failed, spared = (outcomes[side].sum(axis=0, dtype=outcomes.dtype) for side in sides)
            if outcomes.dtype != bool:
                total = np.where(failed + spared > 0, failed + spared, 1.0)
                failed, spared = failed / total, np.where(failed > 0, spared / total, 1.0)
            pairs[fork] = failed, spared | ~failed if outcomes.dtype == bool else spared
        return pairs


class Skeleton:
    """A cluster in which choices matter must have one output, and then allows no MTTF."""

    def __init__(self, parts: Split, clusters: Sequence[Cluster]) -> None:
        stage("preparing the distributions of the events", "Try a higher limit.")
        nodes = static_nodes(parts)
        laws: dict[Law, Lifetime] = {}
        self._events = {
            name: laws.get(e.law) or laws.setdefault(e.law, Lifetime(e.law))
            for name, e in parts.events.items()
        }
        self._forks: list[_Forks] = []
        self.choosing: dict[str, Cluster] = {}
        for net, cluster in zip(parts.clusters, clusters, strict=True):
            if cluster.chain is None:
                self.choosing[net.outputs[0]] = cluster
            else:
                self._forks.append(_Forks(cluster.chain, net.outputs, nodes))
        stage("splitting the static gates into independent modules", "The tree is large. Try a higher limit.")
        blocks = {fork: block for forks in self._forks for block in [tuple(forks.forks)] for fork in block}
        self._logic = Logic(parts.top, nodes, blocks)
        self._chains = list(dict.fromkeys(forks.chain for forks in self._forks))
        self._lifetimes = list(laws.values())

    @cached_property
    def _evaluate(self) -> Evaluator:
        advice = _SHARING_ADVICE if share_inputs(self._logic.nodes.values()) else _SIZE_ADVICE
        stage("building the decision diagram of the static gates", advice)
        return Evaluator(self._logic)

    def _leaves(
        self, of_event: Callable[[Lifetime], Pair], of_chain: Callable[[Chain], Values]
    ) -> dict[Key, Pair]:
        curves = {lifetime: of_event(lifetime) for lifetime in self._lifetimes}
        outcomes = {chain: of_chain(chain) for chain in self._chains}
        leaves: dict[Key, Pair] = {name: curves[lifetime] for name, lifetime in self._events.items()}
        for forks in self._forks:
            leaves |= forks.leaves(outcomes[forks.chain])
        return leaves

    def _survival(self, times: Array) -> Values:
        leaves = self._leaves(
            lambda lifetime: lifetime.at(times, precise_early=False), lambda chain: chain.at(times)
        )
        return self._evaluate(leaves)[1]

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        evaluate = self._evaluate
        stage("computing the failure probabilities of the events and clusters", _CURVES_ADVICE)
        moments = np.array(times, dtype=float)
        leaves = self._leaves(lambda lifetime: lifetime.at(moments), lambda chain: chain.at(moments))
        bounds = {cluster: cluster.unreliability(times) for cluster in dict.fromkeys(self.choosing.values())}
        stage("evaluating the static gates", _CURVES_ADVICE)
        sides = []
        for side in ("min", "max") if bounds else ("min",):
            for output, cluster in self.choosing.items():
                failed = np.array([getattr(bound, side) for bound in bounds[cluster]])
                leaves[output] = failed, 1 - failed
            sides.append(evaluate(leaves)[0].clip(0, 1).tolist())
        return [Bounds(low, high) for low, high in zip(sides[0], sides[-1], strict=True)]

    def ever_failing_exactly(self) -> Bounds:
        """For a skeleton without clusters."""
        leaves: dict[Key, Pair] = {name: lifetime.exactly() for name, lifetime in self._events.items()}
        value = Fraction(self._evaluate(leaves)[0][0])
        return Bounds(value, value)

    def mttf(self) -> Bounds:
        def ends(lifetime: Lifetime) -> Pair:
            holds, fails_to = lifetime.exactly()
            return holds > 0, fails_to > 0

        evaluate = self._evaluate
        stage("integrating the survival curve for the MTTF", "Leave out --mttf, or try a higher limit.")
        if evaluate(self._leaves(ends, lambda chain: chain.possible_in_the_end()[:, None]))[1][0]:
            return Bounds(math.inf, math.inf)
        general = [lifetime for lifetime in self._lifetimes if lifetime.distribution is not None]
        pace = sum(event.rate for event in self._events.values()) + sum(f.chain.fastest for f in self._forks)
        pace += sum(
            1 / float(lifetime.distribution.median()) for lifetime in general if lifetime.distribution
        )
        wait = sum(e.longest_wait for e in self._events.values()) + sum(
            f.chain.longest_wait for f in self._forks
        )
        count = len(self._events)

        def tail(time: float, survival: float) -> float:
            return survival * wait + count * sum(lifetime.tail(time, survival) for lifetime in general)

        time = pace and integrate(
            self._survival,
            1 / pace,
            tail,
            batch=12 if all(chain.cheap for chain in self._chains) else 1,
            known_until=min((lifetime.known_until for lifetime in general), default=math.inf),
        )
        return Bounds(float(time), float(time))
