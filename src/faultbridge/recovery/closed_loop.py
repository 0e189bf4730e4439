"""Check or export a tree whose claims a recovery automaton makes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.check import Questions
from faultbridge.analysis.exact.cluster import (
    Cluster,
    announce,
    build_cluster,
    describe,
    output_labels,
    parsed,
)
from faultbridge.analysis.exact.cluster_cache import ClusterCache
from faultbridge.analysis.exact.properties import check_properties
from faultbridge.analysis.exact.solver import Solver
from faultbridge.backends.storm.queries import counts_steps
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Observer, Options
from faultbridge.model.automaton_validation import validate
from faultbridge.model.lowering import lower, with_criticality_monitor
from faultbridge.model.net import Net
from faultbridge.model.request import Export, Form, Request
from faultbridge.model.results import Bounds, CheckResult
from faultbridge.model.semantics import (
    CLOSED_LOOP,
)
from faultbridge.model.tree import RecoveryAutomaton, Tree, concrete
from faultbridge.recovery.counterexample import raise_impossible_claim
from faultbridge.recovery.factors import factors, observer
from faultbridge.reductions.clusters import Split, split
from faultbridge.runtime.worker import stage

_MOST_STATES_UNFACTORED = 200  # an export keeps a smaller automaton as it is


def entire_net(tree: Tree) -> Net:
    """Return the NDDFT with all its events and spare gates, also those that cannot fail the top event."""
    return _keeping(tree, [], [element.name for element in (*tree.events, *tree.spare_gates)])


def _keeping(tree: Tree, watched: Sequence[str], kept: Sequence[str]) -> Net:
    net = lower(tree, [*watched, *kept], together=True)
    return replace(net, outputs=net.outputs[: 1 + len(watched)])


def _involved(part: Observer) -> list[str]:
    gates = {claim.gate for transition in part.automaton.transitions for claim in transition.claims}
    return sorted(part.events | gates)


def _options(observers: Sequence[Observer], *, vet: bool = False) -> Options:
    pinned = {name for part in observers for name in _involved(part)}
    return Options(CLOSED_LOOP, observers=observers, pinned=pinned, vet_claims=vet)


class _ClosedLoopSolver(Solver):
    def __init__(self, net: Net, loop: ClosedLoop, *, vet: bool) -> None:
        super().__init__(net, CLOSED_LOOP, reduce=loop.request.reduce, exact=loop.request.exact)
        self._loop, self._vet = loop, vet

    def _simplified(self, net: Net) -> Net:
        return net  # the automaton can tell apart what the rewrites would merge

    def _split(self) -> Split:
        return self._pieces

    @cached_property
    def _pieces(self) -> Split:
        return split(self._net, tied=[_involved(part) for part in self._loop.observers])

    @cached_property
    def _builder(self) -> Callable[[Net], Cluster]:
        unobserved = ClusterCache(CLOSED_LOOP, exact=self._exact).get

        def build(net: Net) -> Cluster:
            observers = [part for part in self._loop.observers if part.events <= net.elements.keys()]
            if not observers:
                return (
                    unobserved(net) if self._reduce else build_cluster(net, _options([]), exact=self._exact)
                )
            announce(net)
            options, labels = _options(observers, vet=self._vet), output_labels(net)
            model = parsed(build_machine(net, options), labels).build(exact=self._exact)
            if self._vet and model.states_with("illegal"):
                pieces = None if net is self._net else self._pieces
                raise_impossible_claim(net, options, self._loop.automaton, pieces)
            return Cluster(model, labels, exact=self._exact, subject=describe(net))

        return build


class ClosedLoop(Questions):
    def __init__(self, tree: Tree, request: Request, automaton: RecoveryAutomaton) -> None:
        super().__init__(tree, request, CLOSED_LOOP)
        stage("reading the recovery automaton")
        validate(tree, automaton)
        self.automaton = automaton
        net = entire_net(tree)
        self.observers = factors(net, automaton) if request.reduce else [observer(net, automaton)]

    def net(self, tree: Tree, watched: Sequence[str]) -> Net:
        return _keeping(tree, watched, [name for part in self.observers for name in _involved(part)])

    def solver(self, witness: str | None = None) -> Solver:
        net = self.net(concrete(self.tree), [witness] if witness else [])
        return _ClosedLoopSolver(with_criticality_monitor(net) if witness else net, self, vet=not witness)

    def compiled(self, tree: Tree, watched: Sequence[str]) -> tuple[Net, Options]:
        options = _options(self.observers)
        if any(map(counts_steps, self.request.properties)):
            options = replace(options, forget="never")
        return replace(self.net(tree, watched), watched=bool(watched)), options

    def vet(self) -> None:
        self.solver().ever_failing()

    def properties(self) -> tuple[list[Bounds], int]:
        if not (self.request.times or self.request.mttf):
            self.vet()
        return check_properties(self.tree, self.request, self.compiled)


def check_recovery(tree: Tree, request: Request, automaton: RecoveryAutomaton) -> CheckResult:
    return ClosedLoop(tree, request, automaton).answer()


def export_closed_loop(
    tree: Tree, request: Request, automaton: RecoveryAutomaton, keep: Sequence[str], form: Form
) -> Export:
    from faultbridge.analysis.exact.export import export_model
    from faultbridge.model.expr import constant

    # Which claims are possible does not depend on the numbers, so open parameters may take any value here.
    sample = {name: constant(0.5) if value is None else value for name, value in tree.parameters.items()}
    loop = ClosedLoop(replace(tree, parameters=sample), request, automaton)
    loop.vet()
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
