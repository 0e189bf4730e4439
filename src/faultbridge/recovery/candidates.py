"""Propose automata for a tree, from the simplest to the most watchful.

A candidate has one automaton for each part of the tree. Each part follows the optimal scheduler as if nothing
failed outside it. That is often optimal, but need not be: what is best in one part can depend on what has
failed in another. So the parts grow from one candidate to the next, up to the whole tree, and the closed-loop
check decides.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT
from faultbridge.model.tree import RecoveryAutomaton, Tree
from faultbridge.recovery.closed_loop import entire_net
from faultbridge.recovery.exploration import Explorer, fixed_order
from faultbridge.recovery.minimise import Minimised, minimise
from faultbridge.recovery.optimum import Optimum
from faultbridge.recovery.parts import Part, independent_parts, part_as_net, shrinking_cuts, skeleton_gates
from faultbridge.recovery.results import Departure
from faultbridge.recovery.strategy_graph import StrategyGraph
from faultbridge.recovery.top_failure import TopFailure, failed_outputs
from faultbridge.reductions.counting import identical_spares
from faultbridge.runtime.worker import stage

ADVICE = "Try a higher limit, or synthesise for a subsystem with --top."
_MANY_SEQUENCES = f"There are many sequences of failures to follow. {ADVICE}"


class Candidate(NamedTuple):
    """Automata that read different events, and together make all the claims of a tree."""

    automata: list[RecoveryAutomaton]
    departures: tuple[Departure, ...]


class Candidates:
    """The candidates for one tree. `net` is the tree, lowered for the NDDFT semantics."""

    def __init__(self, tree: Tree, net: Net) -> None:
        self._net = net
        self._entire = entire_net(tree)
        skeleton = skeleton_gates(self._entire)
        self._smallest_parts = independent_parts(self._entire, skeleton)
        self._top_failure = TopFailure(net.outputs[0], {name: self._entire.gates[name] for name in skeleton})
        self._fixed_order_automata: dict[Part, Minimised] = {}

    @cached_property
    def optimum(self) -> Optimum:
        """The solved Markov automaton of the whole tree. It is costly, so it is built on first use."""
        return Optimum(self._net)

    def simplest_first(self, *, fixed_order_is_optimal: bool) -> Iterator[Candidate]:
        """Yield each candidate once."""
        proposed = []
        for parts in self._proposals(fixed_order_is_optimal):
            automata = [part.automaton for part in parts]
            if automata in proposed:
                continue
            proposed.append(automata)
            departures = tuple(departure for part in parts for departure in part.departures)
            yield Candidate(automata, departures)

    def _proposals(self, fixed_order_is_optimal: bool) -> Iterator[list[Minimised]]:
        if fixed_order_is_optimal:
            yield self._all_in_fixed_order()
        for deciding_parts in self._growing_parts():
            yield self._optimal_in(deciding_parts)
        # The last resort, for where the scheduler relies on something that an automaton cannot see.
        yield self._all_in_fixed_order()

    def _growing_parts(self) -> Iterator[list[Part]]:
        """Yield ever coarser divisions of the tree, each as the parts in which some gate has a real choice."""
        automatic = self.optimum.stepper.machine.system.options.automatic
        deciding_gates = self._net.spares.keys() - automatic
        divisions = []
        for cut in shrinking_cuts(self._entire):
            parts = independent_parts(self._entire, cut)
            deciding_parts = [part for part in parts if not deciding_gates.isdisjoint(part)]
            if deciding_parts not in divisions:
                divisions.append(deciding_parts)
                yield deciding_parts

    def _optimal_in(self, deciding_parts: list[Part]) -> list[Minimised]:
        """Follow the optimal scheduler in these parts, and the fixed order in the rest of the tree."""
        stage("turning the optimal scheduler into an automaton", _MANY_SEQUENCES)
        automata = [self._following_the_optimum(part) for part in deciding_parts]
        covered = {name for part in deciding_parts for name in part}
        for part in self._smallest_parts:
            if covered.isdisjoint(part):
                automata.append(self._in_fixed_order(part))
        return automata

    def _following_the_optimum(self, part: Part) -> Minimised:
        optimum = self.optimum
        explorer = Explorer(optimum.stepper, self._entire, part, optimum.has_failed)
        by_states = minimise(explorer.graph(optimum.choose))
        if not by_states.departures:
            return by_states

        # Where choices tie, repeating the answer of the step before can save a state. That takes a node for
        # each history, so it is tried for small parts only.
        history_tree = explorer.history_tree(optimum.choose)
        if history_tree is None:
            return by_states
        by_histories = minimise(history_tree, keep_histories_apart=True)
        is_smaller = len(by_histories.automaton.states) < len(by_states.automaton.states)
        return by_histories if is_smaller else by_states

    def _all_in_fixed_order(self) -> list[Minimised]:
        return [self._in_fixed_order(part) for part in self._smallest_parts]

    def _in_fixed_order(self, part: Part) -> Minimised:
        if part not in self._fixed_order_automata:
            stage("writing the fixed order as an automaton", _MANY_SEQUENCES)
            self._fixed_order_automata[part] = minimise(self._fixed_order_graph(part))
        return self._fixed_order_automata[part]

    def _fixed_order_graph(self, part: Part) -> StrategyGraph:
        """The fixed order needs no values, so the part is compiled alone and Storm is not asked."""
        net = prune(part_as_net(self._entire, part))
        if not net.outputs:  # nothing reads this part, so its claims do not matter
            return StrategyGraph(edges=[{}], ignored=[frozenset()])
        options = Options(NDDFT, twins=identical_spares(net), trace=True, pinned=net.coins)
        stepper = Stepper(build_machine(net, options))

        def system_has_failed(state: State) -> bool:
            return self._top_failure.follows_from(failed_outputs(stepper, state))

        return Explorer(stepper, self._entire, part, system_has_failed).graph(fixed_order)
