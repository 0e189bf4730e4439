"""The part of a tree that the C file of a strategy must follow for itself.

The C file is told only which basic events fail. To know that a spare gate has lost its unit, and what its rules
read, it keeps the status of the gates below these. It cannot follow what no event shows, and then we refuse.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from faultbridge.compiler.rounds import plan_rounds
from faultbridge.compiler.rules import judged_after_claims
from faultbridge.model.expr import ONE
from faultbridge.model.gate_table import PRIORITY_KINDS
from faultbridge.model.net import LATCH, Net
from faultbridge.reductions.ordering import racing_gates
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import postorder, reachable, strong_components

_JUDGED_IN_C = ("pand", "por", LATCH)  # the gates with a memory that `c_strategy.py` can write


class FollowedLogic:
    """The `roots` and all that their status rests on, in the order in which a step updates them."""

    def __init__(self, net: Net, roots: Iterable[str]) -> None:
        self._net = net
        followed = reachable(roots, self._needs)
        # Each element comes after its sources, and the spare gates are in the order in which they claim.
        starts = [name for name in (*net.spares, *net.elements) if name in followed]
        self.elements = postorder(starts, self.sources)
        self._refuse_what_no_event_shows(followed)

        self.events = [name for name in self.elements if name in net.events and not self.is_forced(name)]
        self.static = [name for name in self.elements if name in net.static or self.is_forced(name)]
        # A priority gate or latch with no spare gate below it is judged before any spare gate decides.
        late = judged_after_claims(net)
        with_memory = [name for name in self.elements if name in net.gates and name not in net.static]
        self.judged_late = [name for name in with_memory if name in late]
        self.before_claims = [name for name in with_memory if name not in late and name not in net.spares]
        self.with_claims = [name for name in with_memory if name in late or name in net.spares]

    def is_forced(self, name: str) -> bool:
        """Whether it is the event that lowering adds for a gate which is a dependent. Nobody reports that."""
        return name in self._net.events and name in self._net.origins

    def sources(self, name: str) -> list[str]:
        """Return the elements from which the C file computes this one."""
        net = self._net
        if self.is_forced(name):
            return [net.dependencies[dependency].trigger for dependency in net.dependencies_of[name]]
        return list(net.reads(name))

    def _needs(self, name: str) -> Iterator[str]:
        yield from self.sources(name)
        yield from self._net.claimants.get(name, ())  # to know whether a unit is taken

    def _refuse_what_no_event_shows(self, followed: Collection[str]) -> None:
        net = self._net
        late_dependencies = plan_rounds(net, racing_gates(net), nddft=True).late
        after_a_round = reachable(late_dependencies, net.effects)
        on_cycles = {
            name for group in strong_components(followed, self.sources) if len(group) > 1 for name in group
        }

        for name in self.elements:
            if self.is_forced(name):
                dependencies = [net.dependencies[each] for each in net.dependencies_of[name]]
                if any(dependency.probability is not ONE for dependency in dependencies):
                    raise self._refusal(name, "a PDEP can fail it, and no event shows whether it did")
                if name in on_cycles or any(each.name in late_dependencies for each in dependencies):
                    raise self._refusal(
                        name, "a dependency can fail it in a later round, which no event shows"
                    )
            elif name in net.gates and name not in net.static:
                is_judged = net.gates[name].kind in (*PRIORITY_KINDS, LATCH)
                if name in net.user_defined or not (is_judged or name in net.spares):
                    raise self._refusal(name, "it is a gate that can fail without any event")
                if is_judged and net.gates[name].kind not in _JUDGED_IN_C:
                    raise self._refusal(name, "the C file has no rule for this type of gate")
                if is_judged and name in after_a_round:
                    raise self._refusal(
                        name, "it must wait for further rounds of dependencies in one instant"
                    )

    def _refusal(self, name: str, reason: str) -> UnsupportedError:
        cause = f"the C file of this strategy would have to know when it has failed, but {reason}"
        return UnsupportedError(cause, self._net.elements[name].where, self._net.user_name(name))
