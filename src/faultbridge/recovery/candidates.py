"""Propose automata for a tree, from the simplest to the most watchful.

A candidate has one automaton for each part of the tree. Each part follows the optimal scheduler as if nothing
failed outside it. That is often optimal, but need not be: what is best in one part can depend on what has
failed in another. So the parts grow from one candidate to the next, up to the whole tree, and the closed-loop
check decides.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.lowering import prune
from faultbridge.model.net import Net
from faultbridge.model.semantics import NDDFT
from faultbridge.model.strategy import Controller
from faultbridge.model.tree import RecoveryAutomaton, Tree
from faultbridge.recovery.closed_loop import entire_net
from faultbridge.recovery.exploration import Explorer, fixed_order
from faultbridge.recovery.minimise import Minimised, minimise
from faultbridge.recovery.optimum import Optimum
from faultbridge.recovery.parts import Part, independent_parts, part_as_net, shrinking_cuts, skeleton_gates
from faultbridge.recovery.product import product
from faultbridge.recovery.strategy_graph import Scheduler, StrategyGraph
from faultbridge.recovery.top_failure import TopFailure, failed_outputs
from faultbridge.reductions.counting import identical_spares
from faultbridge.runtime.worker import stage

ADVICE = "Try a higher limit, a larger --tolerance, or synthesise for a subsystem with --top."
_MANY_SEQUENCES = f"There are many sequences of failures to follow. {ADVICE}"
MOST_EDGES = 400_000  # of a strategy graph, unless the user insists on the optimum


class PartAutomaton(NamedTuple):
    """An automaton that reads the events of one part, and commands its spare gates."""

    part: Part
    minimised: Minimised


Candidate = list[PartAutomaton]  # the rest of the tree keeps the fixed order


def following(explorer: Explorer, scheduler: Scheduler) -> Minimised:
    """Return a small automaton that does what the scheduler does."""
    stage("turning the scheduler into an automaton", _MANY_SEQUENCES)
    by_states = minimise(explorer.graph(scheduler))
    if not by_states.departures:
        return by_states

    # Where choices tie, repeating the answer of the step before can save a state. That takes a node for
    # each history, so it is tried for small parts only.
    history_tree = explorer.history_tree(scheduler)
    if history_tree is None:
        return by_states
    by_histories = minimise(history_tree, keep_histories_apart=True)
    is_smaller = len(by_histories.automaton.states) < len(by_states.automaton.states)
    return by_histories if is_smaller else by_states


class Candidates:
    """The candidates for one tree. `net` is the tree, lowered for the NDDFT semantics."""

    def __init__(self, tree: Tree, net: Net) -> None:
        self._net = net
        self.entire = entire_net(tree)
        skeleton = skeleton_gates(self.entire)
        self._smallest_parts = independent_parts(self.entire, skeleton)
        self._top_failure = TopFailure(net.outputs[0], {name: self.entire.gates[name] for name in skeleton})
        self._fixed_order_automata: dict[Part, Minimised] = {}

    def simplest_first(self, optimum: Optimum, most_edges: int) -> Iterator[Candidate]:
        """Yield each candidate once. Raise LimitError at one whose strategy graph has too many edges."""
        proposed = []
        for parts in self._growing_parts(optimum):
            candidate = []
            for part in parts:
                explorer = Explorer(optimum.stepper, self.entire, part, optimum.has_failed, most_edges)
                candidate.append(PartAutomaton(part, following(explorer, optimum.choose)))
            automata = [each.minimised.automaton for each in candidate]
            if automata not in proposed:
                proposed.append(automata)
                yield candidate

    def as_one_automaton(self, candidate: Candidate) -> RecoveryAutomaton:
        """Spell out the fixed order too, and multiply all out. Raise LimitError if that gets too large."""
        automata = [each.minimised.automaton for each in candidate]
        covered = {name for each in candidate for name in each.part}
        for part in self._smallest_parts:
            if covered.isdisjoint(part):
                automata.append(self._in_fixed_order(part).automaton)
        stage("joining the automata of the parts", f"Their states multiply. {ADVICE}")
        return product(automata)

    def as_controller(self, automaton: PartAutomaton) -> Controller:
        """Return an automaton in the form in which it runs beside others."""
        net = self.entire
        events = [name for name in automaton.part if name in net.events and name not in net.origins]
        gates = [name for name in automaton.part if name in net.spares]
        return Controller(automaton.minimised.automaton, frozenset(events), frozenset(gates))

    def _growing_parts(self, optimum: Optimum) -> Iterator[list[Part]]:
        """Yield ever coarser divisions of the tree, each as the parts in which some gate has a real choice."""
        automatic = optimum.stepper.machine.system.options.automatic
        deciding_gates = self._net.spares.keys() - automatic
        divisions = []
        for cut in shrinking_cuts(self.entire):
            parts = independent_parts(self.entire, cut)
            deciding_parts = [part for part in parts if not deciding_gates.isdisjoint(part)]
            if deciding_parts not in divisions:
                divisions.append(deciding_parts)
                yield deciding_parts

    def _in_fixed_order(self, part: Part) -> Minimised:
        if part not in self._fixed_order_automata:
            stage("writing the fixed order as an automaton", _MANY_SEQUENCES)
            self._fixed_order_automata[part] = minimise(self._fixed_order_graph(part))
        return self._fixed_order_automata[part]

    def _fixed_order_graph(self, part: Part) -> StrategyGraph:
        """The fixed order needs no values, so the part is compiled alone and Storm is not asked."""
        net = prune(part_as_net(self.entire, part))
        if not net.outputs:  # nothing reads this part, so its claims do not matter
            return StrategyGraph(edges=[{}], ignored=[frozenset()])
        options = Options(NDDFT, twins=identical_spares(net), trace=True, pinned=net.coins)
        stepper = Stepper(build_machine(net, options))

        def system_has_failed(state: State) -> bool:
            return self._top_failure.follows_from(failed_outputs(stepper, state))

        return Explorer(stepper, self.entire, part, system_has_failed).graph(fixed_order)
