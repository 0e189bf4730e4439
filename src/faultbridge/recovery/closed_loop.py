"""Check or export a tree in closed loop: with a recovery strategy that makes all its claims.

This is the last step of synthesis, and also what `--recovery` does with a user's own strategy. The rules and
automata are compiled into the model beside the gates. No choice is then left, so the usual solver applies, with
two changes.

- The reductions spare what the strategy reads and commands (`analysis/exact/controlled.py`).
- What one automaton, or the rules of one gate, read and command must share a cluster. So that this does not tie
  the whole tree together, each automaton is first split into independent ones (`factors.py`).

A claim that cannot be made marks the state that follows. If such a state can be reached before the system has
failed, the automaton is refused with a counterexample. A rule makes no such claim.

All this rests on failures being permanent. Any other tree is handed to `repair/closed_loop.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.check import Questions
from faultbridge.analysis.exact.cluster import Cluster, announce, describe, output_labels, parsed
from faultbridge.analysis.exact.controlled import reduced_under, simplified_under
from faultbridge.analysis.exact.export import export_model
from faultbridge.analysis.exact.prism_engine import PrismEngine
from faultbridge.analysis.exact.properties import check_properties
from faultbridge.analysis.exact.skeleton import Solvable
from faultbridge.analysis.exact.solver import Solver
from faultbridge.backends.storm.queries import counts_steps
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.model.automaton_validation import ImpossibleClaimError
from faultbridge.model.export import Export, Form
from faultbridge.model.expr import constant
from faultbridge.model.lowering import with_criticality_monitor
from faultbridge.model.net import Net
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, CheckResult
from faultbridge.model.semantics import CLOSED_LOOP, NDDFT_IN_FIXED_ORDER
from faultbridge.model.strategy import Recovery
from faultbridge.model.strategy_validation import validated
from faultbridge.model.tree import Tree, concrete
from faultbridge.recovery.control import control_for, controlled_net, entire_net
from faultbridge.recovery.counterexample import find_counterexample
from faultbridge.recovery.repair.closed_loop import export_under_repair, questions_under
from faultbridge.recovery.results import Evaluation, Performance
from faultbridge.recovery.top_failure import TopFailure
from faultbridge.reductions.clusters import Split, split
from faultbridge.runtime.worker import stage

__all__ = [
    "ClosedLoop",
    "Evaluation",
    "check_recovery",
    "checked_loop",
    "entire_net",
    "evaluate",
    "export_closed_loop",
]


def evaluate(tree: Tree, recovery: Recovery, times: Sequence[float] = ()) -> Evaluation:
    """Evaluate a strategy in closed loop, by clusters. An impossible claim is an InputError."""
    solver = ClosedLoop(tree, Request(), recovery).solver()
    performance = Performance(solver.mttf(), solver.ever_failing(), tuple(solver.unreliability(times)))
    return Evaluation(performance, solver.states)


def check_recovery(tree: Tree, request: Request, recovery: Recovery) -> CheckResult:
    """Answer `check --recovery`."""
    if not tree.permanent:
        return questions_under(tree, request, recovery).answer()
    return ClosedLoop(tree, request, recovery).answer()


def export_closed_loop(
    tree: Tree, request: Request, recovery: Recovery, keep: Sequence[str], form: Form
) -> Export:
    """Answer `compile --recovery`. An automaton that makes an impossible claim is refused here too."""
    if not tree.permanent:
        return export_under_repair(tree, request, recovery, keep, form)
    loop = checked_loop(tree, request, recovery)
    loop.control = control_for(loop.entire_net, loop.strategy, factored=True, for_export=True)
    return export_model(tree, request, keep, loop.compiled, CLOSED_LOOP.title, form)


def checked_loop(tree: Tree, request: Request, recovery: Recovery) -> ClosedLoop:
    """Close the loop on a tree that may have open parameters, and refuse any impossible claim."""
    # Which claims are possible does not depend on the numbers, so open parameters may take any value here.
    values = {name: constant(0.5) if value is None else value for name, value in tree.parameters.items()}
    loop = ClosedLoop(replace(tree, parameters=values), request, recovery)
    loop.refuse_impossible_claims()
    return loop


class ClosedLoop(Questions):
    """The questions of one `check`, on a tree and its strategy. `control` is the strategy in the net's names."""

    def __init__(self, tree: Tree, request: Request, recovery: Recovery) -> None:
        super().__init__(tree, request, CLOSED_LOOP)
        stage("reading the recovery strategy")
        self.strategy = validated(tree, recovery)
        self.entire_net = entire_net(tree, self.strategy)
        self.control = control_for(self.entire_net, self.strategy, factored=request.reduce)

    def net(self, tree: Tree, watched: Sequence[str] = ()) -> Net:
        """Lower the tree, or a copy of it with other values for its parameters."""
        return controlled_net(tree, self.control, self.entire_net, watched)

    def solver(self, element: str | None = None) -> Solver:
        """Return the solver for the top event, or for the criticality of an element."""
        tree = concrete(self.tree)
        if not element:
            return _ClosedLoopSolver(self.net(tree), self, checks_claims=True)
        # A criticality is divided by the top event's probability, whose solver has checked the claims.
        monitored = with_criticality_monitor(self.net(tree, [element]))
        return _ClosedLoopSolver(monitored, self, checks_claims=False)

    def properties(self) -> tuple[list[Bounds], int]:
        claims_are_checked = self.request.times or self.request.mttf
        if not claims_are_checked:
            self.refuse_impossible_claims()
        return check_properties(self.tree, self.request, self.compiled)

    def compiled(self, tree: Tree, watched: Sequence[str], symmetry: bool = False) -> tuple[Net, Options]:
        """Return what to compile for the whole model, in which the `watched` elements can be asked about."""
        net = replace(self.net(tree, watched), watched=bool(watched))
        control = self.control.within(net)
        if any(
            map(counts_steps, self.request.properties)
        ):  # every reduction would change the number of steps
            return net, replace(control.options(net), forget="never")
        if not self.request.reduce:
            return net, control.options(net)
        return reduced_under(control, net, symmetry=symmetry and not watched)

    def refuse_impossible_claims(self) -> None:
        """Build every cluster, by way of the cheapest question. Building one checks its claims."""
        if self.control.observers:
            self.solver().ever_failing()


class _ClosedLoopSolver(Solver):
    """Compiles each part of the strategy into its cluster. A cluster with no such part is one in the fixed order."""

    def __init__(self, net: Net, loop: ClosedLoop, *, checks_claims: bool) -> None:
        self._control = loop.control
        self._checks_claims = checks_claims
        super().__init__(
            net, NDDFT_IN_FIXED_ORDER, reduce=loop.request.reduce, exact=loop.request.exact, prism=loop.prism
        )

    def _simplified(self, net: Net) -> Net:
        return simplified_under(self._control, net)

    def _split(self) -> Split:
        return self._tied_split

    @cached_property
    def _tied_split(self) -> Split:
        return split(self._net, tied=self._control.ties)

    def _reduced(self, net: Net) -> tuple[Net, Options]:
        control = self._control.within(net)
        return reduced_under(control, net) if control.commanded else super()._reduced(net)

    def _prism_cluster(self, net: Net, prism: PrismEngine) -> Solvable:
        control = self._control.within(net)
        if not control.commanded:
            return super()._prism_cluster(net, prism)
        if self._checks_claims and control.observers:
            self._cluster(net)  # Storm looks for impossible claims, and gives no number
        smaller, options = reduced_under(control, net) if self._reduce else (net, control.options(net))
        return prism.cluster(smaller, options, prefer_listing=self._reduce)

    def _cluster(self, net: Net) -> Cluster:
        control = self._control.within(net)
        if not control.commanded:
            return super()._cluster(net)

        announce(net)
        checks_claims = self._checks_claims and bool(control.observers)
        smaller, options = reduced_under(control, net) if self._reduce else (net, control.options(net))
        options = replace(options, mark_impossible_claims=checks_claims)
        labels = output_labels(net)
        model = parsed(build_machine(smaller, options), labels).build(exact=self._exact)
        if checks_claims and model.states_with("illegal"):
            counterexample = find_counterexample(net, control.options(net), self._top_failure(net))
            if counterexample is not None:
                raise ImpossibleClaimError([counterexample])
        return Cluster(model, labels, exact=self._exact, subject=describe(net))

    def _top_failure(self, cluster: Net) -> TopFailure:
        if cluster is self._net:
            return TopFailure(cluster.outputs[0], gates={})
        return TopFailure(self._tied_split.top, self._tied_split.gates)
