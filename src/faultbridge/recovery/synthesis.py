"""Find a small recovery automaton that is optimal for the whole tree, and prove it.

Candidates come from the simplest to the most watchful. Each is composed with the tree and checked like a user's
own, and the first that attains the optimum wins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.solver import Solver
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.machine import Command
from faultbridge.compiler.options import Options
from faultbridge.compiler.rounds import check_nddft
from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.expr import ONE
from faultbridge.model.lowering import lower, prune
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds
from faultbridge.model.semantics import (
    NDDFT,
    NDDFT_IN_FIXED_ORDER,
)
from faultbridge.model.tree import Tree, concrete
from faultbridge.recovery.closed_loop import ClosedLoop, entire_net
from faultbridge.recovery.components import components, part_of, skeleton_gates, widening_cuts
from faultbridge.recovery.counterexample import failed_outputs, fails_top
from faultbridge.recovery.minimise import Minimised, minimise
from faultbridge.recovery.optimum import Optimum, PlainOptimum, Worth
from faultbridge.recovery.product import product
from faultbridge.recovery.results import Performance, Synthesis
from faultbridge.recovery.strategy_graph import Claims, Unfolder, Unfolding, fixed_order
from faultbridge.reductions.counting import identical_spares
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import EngineError, FaultbridgeError, InputError, Problem, UnsupportedError

_ATTAINED = 2e-9  # relative; rounding in the two ways of computing a value stays below this
_ADVICE = "Try a higher limit, or synthesise for a subsystem with --top."
_MANY_SEQUENCES = f"There are many sequences of failures to follow. {_ADVICE}"


def _performance(solver: Solver, times: Sequence[float], strategy: str) -> Performance:
    stage(f"computing the MTTF of {strategy}", _ADVICE)
    mttf = solver.mttf()
    stage(f"computing the probability of ever failing under {strategy}", _ADVICE)
    ever_failing = solver.ever_failing()
    stage(f"computing the unreliability of {strategy}", _ADVICE)
    return Performance(mttf, ever_failing, tuple(solver.unreliability(times)))


def _worth(performance: Performance) -> Worth:
    return Worth(float(performance.ever_failing.max), float(performance.mttf.min))


class _Search:
    def __init__(self, tree: Tree) -> None:
        self.net = lower(tree, together=True)
        self._entire = entire_net(tree)
        self._fixed: dict[tuple[str, ...], Minimised] = {}
        gates = skeleton_gates(self._entire)
        self._finest = components(self._entire, gates)
        self._fails_top = fails_top(self.net.outputs[0], {name: self._entire.gates[name] for name in gates})

    @cached_property
    def optimum(self) -> Optimum:
        return Optimum(self.net)

    def in_fixed_order(self) -> list[Minimised]:
        return [self._fixed_part(names) for names in self._finest]

    def _fixed_part(self, names: list[str]) -> Minimised:
        if tuple(names) not in self._fixed:
            stage("writing the fixed order as an automaton", _MANY_SEQUENCES)
            self._fixed[tuple(names)] = minimise(self._fixed_unfolding(names))
        return self._fixed[tuple(names)]

    def _fixed_unfolding(self, names: list[str]) -> Unfolding:
        net = prune(part_of(self._entire, names))
        if not net.outputs:
            return Unfolding([{}], [frozenset()])
        stepper = Stepper(
            build_machine(net, Options(NDDFT, twins=identical_spares(net), trace=True, pinned=net.coins))
        )

        def over(state: State) -> bool:
            return self._fails_top(failed_outputs(stepper, state))

        return Unfolder(stepper, self._entire, names, over).unfold(fixed_order)

    def candidates(self) -> Iterator[list[Minimised]]:
        """Each part follows the optimal scheduler as if nothing failed outside it. The parts grow to the whole."""
        stepper = self.optimum.stepper
        deciding = self.net.spares.keys() - stepper.machine.system.options.automatic
        tried = []
        for cut in widening_cuts(self._entire):
            wide = [names for names in components(self._entire, cut) if not deciding.isdisjoint(names)]
            if wide in tried:
                continue
            tried.append(wide)
            stage("turning the optimal scheduler into an automaton", _MANY_SEQUENCES)
            parts, covered = [], set()
            for names in wide:
                unfolder = Unfolder(
                    stepper, self._entire, names, stepper.function(stepper.machine.outputs[0])
                )
                options = [minimise(unfolder.unfold(self._choose))]
                if options[0].departures:
                    with suppress(OverflowError):
                        options.append(minimise(unfolder.unfold(self._choose, as_tree=True), as_tree=True))
                parts.append(min(options, key=lambda part: len(part.automaton.states)))
                covered.update(names)
            yield parts + [self._fixed_part(names) for names in self._finest if covered.isdisjoint(names)]

    def _choose(self, state: State, commands: list[Command], habit: Claims | None) -> tuple[Command, bool]:
        """Among equally good choices take the fixed order's, or the habit, which can save a state."""
        if len(commands) == 1:
            return commands[0], False
        worths = [self.optimum.worth_of(state, command) for command in commands]
        best = max(worths, key=Worth.rank)
        good = [command for command, worth in zip(commands, worths, strict=True) if worth.at_least(best)]
        better = good[0] is not commands[0]
        if habit is not None:
            usual = [claim for claim in habit if claim.gate == commands[0].step.element]
            happens = self.optimum.stepper.happens
            good.sort(key=lambda command: list(happens(state, command.branches[0])[1]) != usual)
        return good[0], better


def _no_automaton(net: Net, flaw: str) -> FaultbridgeError:
    for name, dependency in net.dependencies.items():
        if dependency.probability is not ONE and not net.origins.keys().isdisjoint(dependency.dependents):
            cause = "it may or may not fail a gate, with no event to tell a recovery automaton which"
            return UnsupportedError(cause, dependency.where, name)
    return EngineError(f"the synthesised automaton failed its check: {flaw}")


def synthesise(tree: Tree, times: Sequence[float]) -> Synthesis:
    stage("preparing the tree", _ADVICE)
    tree = concrete(tree)
    search = _Search(tree)
    net = search.net
    check_nddft(net)
    for name in sorted(net.user_defined & net.upstream(*net.spares)):
        cause = "a library's own gate can fail a unit with no event to tell an automaton of it"
        raise UnsupportedError(cause, net.gates[name].where, name)
    in_order = Solver(net, NDDFT_IN_FIXED_ORDER)
    fixed = _performance(in_order, times, "the fixed order")
    stage("looking for the optimum cluster by cluster", _ADVICE)
    plain = PlainOptimum(net)
    best = plain.worth()
    states = max(in_order.states, plain.states)
    if best is None or not _worth(fixed).at_least(best, _ATTAINED):
        best, states = search.optimum.best, max(states, search.optimum.states)

    def candidates() -> Iterator[list[Minimised]]:
        if _worth(fixed).at_least(best, _ATTAINED):
            yield search.in_fixed_order()
        yield from search.candidates()
        yield search.in_fixed_order()

    winner: Synthesis | None = None
    tried, flaw = [], ""
    for parts in candidates():
        if (automata := [part.automaton for part in parts]) in tried:
            continue
        tried.append(automata)
        stage("joining the automata of the parts", f"Their states multiply. {_ADVICE}")
        automaton = product(automata)
        try:
            loop = ClosedLoop(tree, Request(), automaton).solver()
            own = _performance(loop, times, "the automaton")
        except InputError as error:
            flaw = str(error)
            continue
        if not best.at_least(_worth(own), 1e-7):
            raise EngineError(f"the automaton's values {_worth(own)} are beyond the optimum {best}")
        if winner is None or not _worth(winner.optimal).at_least(_worth(own)):
            departures = tuple(departure for part in parts for departure in part.departures)
            attained = _worth(own).at_least(best, _ATTAINED)
            winner = Synthesis(
                automaton, tuple(times), fixed, own, own, attained, departures, max(states, loop.states)
            )
            if attained:
                break
    if winner is None:
        raise _no_automaton(net, flaw)
    stage("bounding the unreliability of any strategy", "Leave out --time.")
    lowest = Solver(net, NDDFT).unreliability(times) if times else []
    # A time bound under choices has an error of up to 1e-6, and no bound lies above a value that is attained.
    floors = [
        min(bound.min, own.min) for bound, own in zip(lowest, winner.optimal.unreliability, strict=True)
    ]
    mttf, ever_failing, *unreliability = (Bounds(v, v) for v in (best.mttf, best.ever_failing, *floors))
    bound = Performance(mttf, ever_failing, tuple(unreliability))
    return replace(winner, bound=bound, warnings=tuple(_caveats(winner)))


def _caveats(synthesis: Synthesis) -> Iterator[Problem]:
    if not synthesis.attained:
        yield Problem(
            "the automaton is not proved optimal. It falls short of the best strategy, which sees more "
            "than the events that fail: the phase of an Erlang event, or the coin of a PDEP"
        )
    for time in synthesis.worse_at:
        place = synthesis.times.index(time)
        own = float(synthesis.optimal.unreliability[place].max)
        fixed = float(synthesis.fixed.unreliability[place].max)
        yield Problem(
            f"at t = {time:.10g} the automaton is worse than the fixed order, with an unreliability of "
            f"{own:.8g} against {fixed:.8g}. It is chosen for the whole life of the system, not for one time"
        )
