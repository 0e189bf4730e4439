"""The solver that unties large clusters of priority gates, and leaves all else to the ordinary one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from faultbridge.analysis.exact.conditioning import limits
from faultbridge.analysis.exact.conditioning.completion import Completion
from faultbridge.analysis.exact.conditioning.integrals import Integral, Unreliability
from faultbridge.analysis.exact.conditioning.parts import built_parts
from faultbridge.analysis.exact.solver import Solver
from faultbridge.model.lowering import prune
from faultbridge.model.net import CRITICALITY_MONITOR, Net
from faultbridge.model.results import Bounds
from faultbridge.model.tree import Exponential
from faultbridge.reductions.clusters import split
from faultbridge.reductions.implications import is_priority_logic, with_implications_used
from faultbridge.reductions.negations import without_top_latch
from faultbridge.reductions.rewriting import rewritten
from faultbridge.reductions.shared_events import untied
from faultbridge.reductions.switches import Reduction, is_on, note_fired


class UntyingSolver(Solver):
    """For Storm, floats, all reductions and a fixed order of claims."""

    _tangled: Net | None = None  # the net without its criticality monitor, if it has too large a cluster

    def _simplified(self, net: Net) -> Net:
        net = super()._simplified(net)
        plain = rewritten(_without_monitor(net), Reduction.NEGATIONS, without_top_latch)
        if not is_priority_logic(plain):
            return net
        if all(len(cluster.events) <= limits.MOST_OWN_EVENTS for cluster in split(net).clusters):
            return net
        self._tangled = rewritten(plain, Reduction.IMPLICATIONS, with_implications_used)
        return self._tangled if len(plain.outputs) == 1 else net

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        results = []
        for time in times:
            value = None if self._integral is None else self._integral.value(time)
            if value is None:
                return super().unreliability(times)
            results.append(Bounds(value, value))
        if results:
            note_fired(Reduction.SHARED_EVENTS)
        return results

    @cached_property
    def _integral(self) -> Integral | None:
        if self._tangled is None or not is_on(Reduction.SHARED_EVENTS) or not is_on(Reduction.CLUSTERS):
            return None
        loose = untied(self._tangled, limits.MOST_OWN_EVENTS)
        is_monitored = len(loose.net.outputs) > 1
        if is_monitored:
            laws = [event.law for event in loose.net.events.values()]
            if not all(isinstance(law, Exponential) and law.phases == 1 for law in laws):
                return None
        elif not loose.rates:
            return None  # the ordinary skeleton will do
        parts = built_parts(loose, self._semantics)
        if parts is None:
            return None
        self._note_states(parts.states)
        return Completion(parts) if is_monitored else Unreliability(parts)


def _without_monitor(net: Net) -> Net:
    """In place of a criticality monitor, make the top event and the element the outputs."""
    monitor = net.gates.get(net.outputs[0])
    if monitor is None or monitor.kind != CRITICALITY_MONITOR:
        return net
    element, top = monitor.inputs
    return net if element == top else prune(replace(net, outputs=(top, element)))
