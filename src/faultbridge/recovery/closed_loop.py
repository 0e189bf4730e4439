"""Check or export a tree in closed loop: with a recovery automaton that makes all its claims.

This is step 5 of synthesis, and also what `--recovery` does with a user's own automaton. The automaton is
compiled into the model beside the gates. No choice is then left, so the usual solver applies, with two changes.

- The tree is not simplified, since an automaton can tell apart events that the rewrites would merge.
- The events that an automaton reads and the gates that it commands must share a cluster. So that this does not
  tie the whole tree together, the automaton is first split into independent ones (`factors.py`).

A claim that cannot be made marks the state that follows. If such a state can be reached before the system has
failed, the automaton is refused with a counterexample.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.check import Questions
from faultbridge.analysis.exact.cluster import (
    Cluster,
    announce,
    describe,
    output_labels,
    parsed,
)
from faultbridge.analysis.exact.export import export_model
from faultbridge.analysis.exact.properties import check_properties
from faultbridge.analysis.exact.solver import Solver
from faultbridge.backends.storm.queries import counts_steps
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Observer, Options
from faultbridge.model.automaton_validation import validate
from faultbridge.model.expr import constant
from faultbridge.model.lowering import lower, with_criticality_monitor
from faultbridge.model.net import Net
from faultbridge.model.request import Export, Form, Request
from faultbridge.model.results import Bounds, CheckResult
from faultbridge.model.semantics import CLOSED_LOOP
from faultbridge.model.tree import RecoveryAutomaton, Tree, concrete
from faultbridge.recovery.counterexample import find_counterexample
from faultbridge.recovery.factors import factors, observer
from faultbridge.recovery.top_failure import TopFailure
from faultbridge.reductions.clusters import Split, split
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError

_MOST_STATES_UNFACTORED = 200  # an export keeps a smaller automaton as it is, so that its reader knows it


def check_recovery(tree: Tree, request: Request, automaton: RecoveryAutomaton) -> CheckResult:
    """Answer `check --recovery`."""
    return ClosedLoop(tree, request, automaton).answer()


def export_closed_loop(
    tree: Tree, request: Request, automaton: RecoveryAutomaton, keep: Sequence[str], form: Form
) -> Export:
    """Answer `compile --recovery`. An automaton that makes an impossible claim is refused here too."""
    # Which claims are possible does not depend on the numbers, so open parameters may take any value here.
    values = {name: constant(0.5) if value is None else value for name, value in tree.parameters.items()}
    loop = ClosedLoop(replace(tree, parameters=values), request, automaton)
    loop.refuse_impossible_claims()
    if len(automaton.states) <= _MOST_STATES_UNFACTORED:
        loop.observers = [observer(entire_net(tree), automaton)]
    return export_model(
        tree,
        request,
        keep,
        lambda tree, watched, _: loop.compiled(tree, watched),
        CLOSED_LOOP.title,
        form,
    )


def entire_net(tree: Tree) -> Net:
    """Return the NDDFT with all its events and spare gates, also those that cannot fail the top event."""
    return _lowered(tree, watched=[], kept=[element.name for element in (*tree.events, *tree.spare_gates)])


class ClosedLoop(Questions):
    """The questions of one `check`, on a tree and its automaton. `observers` are the automaton's factors."""

    def __init__(self, tree: Tree, request: Request, automaton: RecoveryAutomaton) -> None:
        super().__init__(tree, request, CLOSED_LOOP)
        stage("reading the recovery automaton")
        validate(tree, automaton)
        self.automaton = automaton
        net = entire_net(tree)
        self.observers = factors(net, automaton) if request.reduce else [observer(net, automaton)]

    def solver(self, element: str | None = None) -> Solver:
        """Return the solver for the top event, or for the criticality of an element."""
        tree = concrete(self.tree)
        if not element:
            return _ClosedLoopSolver(self._net(tree, []), self, checks_claims=True)
        # A criticality is divided by the top event's probability, whose solver has checked the claims.
        monitored = with_criticality_monitor(self._net(tree, [element]))
        return _ClosedLoopSolver(monitored, self, checks_claims=False)

    def properties(self) -> tuple[list[Bounds], int]:
        claims_are_checked = self.request.times or self.request.mttf
        if not claims_are_checked:
            self.refuse_impossible_claims()
        return check_properties(self.tree, self.request, self.compiled)

    def compiled(self, tree: Tree, watched: Sequence[str]) -> tuple[Net, Options]:
        """Return what to compile for the whole model, in which the `watched` elements can be asked about."""
        options = _options(self.observers)
        if any(map(counts_steps, self.request.properties)):
            options = replace(options, forget="never")  # don't-care propagation would skip steps
        net = replace(self._net(tree, watched), watched=bool(watched))
        return net, options

    def refuse_impossible_claims(self) -> None:
        """Build every cluster, by way of the cheapest question. Building one checks its claims."""
        self.solver().ever_failing()

    def _net(self, tree: Tree, watched: Sequence[str]) -> Net:
        return _lowered(tree, watched, kept=[name for factor in self.observers for name in _involved(factor)])


class _ClosedLoopSolver(Solver):
    """Compiles each factor of the automaton into the cluster that holds its events."""

    def __init__(self, net: Net, loop: ClosedLoop, *, checks_claims: bool) -> None:
        super().__init__(net, CLOSED_LOOP, reduce=loop.request.reduce, exact=loop.request.exact)
        self._loop = loop
        self._checks_claims = checks_claims

    def _simplified(self, net: Net) -> Net:
        return net

    def _split(self) -> Split:
        return self._tied_split

    @cached_property
    def _tied_split(self) -> Split:
        return split(self._net, tied=[_involved(factor) for factor in self._loop.observers])

    def _cluster(self, net: Net) -> Cluster:
        observers = [factor for factor in self._loop.observers if factor.events <= net.elements.keys()]
        if not observers:
            return super()._cluster(net)

        announce(net)
        options = _options(observers, checks_claims=self._checks_claims)
        labels = output_labels(net)
        model = parsed(build_machine(net, options), labels).build(exact=self._exact)
        if self._checks_claims and model.states_with("illegal"):
            counterexample = find_counterexample(net, options, self._loop.automaton, self._top_failure(net))
            if counterexample is not None:
                raise InputError([counterexample])
        return Cluster(model, labels, exact=self._exact, subject=describe(net))

    def _top_failure(self, cluster: Net) -> TopFailure:
        if cluster is self._net:
            return TopFailure(cluster.outputs[0], gates={})
        return TopFailure(self._tied_split.top, self._tied_split.gates)


def _lowered(tree: Tree, watched: Sequence[str], kept: Sequence[str]) -> Net:
    """Return the net whose outputs are the top event and the `watched`. It also holds the `kept` elements."""
    net = lower(tree, [*watched, *kept], together=True)
    return replace(net, outputs=net.outputs[: 1 + len(watched)])


def _involved(factor: Observer) -> list[str]:
    """Return the events that an automaton reads, and the gates that it commands."""
    gates = {claim.gate for transition in factor.automaton.transitions for claim in transition.claims}
    return sorted(factor.events | gates)


def _options(observers: Sequence[Observer], *, checks_claims: bool = False) -> Options:
    # What an automaton reads or commands stays relevant, even once the tree no longer cares about it.
    pinned = {name for factor in observers for name in _involved(factor)}
    return Options(CLOSED_LOOP, observers=observers, pinned=pinned, mark_impossible_claims=checks_claims)
