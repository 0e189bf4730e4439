"""Find what cannot be settled within one step, and so takes further rounds of the same instant."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from faultbridge.model.net import Net
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import reachable, strong_components


@dataclass(frozen=True)
class Rounds:
    """`late` gives, for a dependency, the gates whose change it sees only in the next round.

    `waits` gives, for a gate that judges order, the spare gates and late dependencies that must be done first.
    """

    late: dict[str, set[str]]
    waits: dict[str, list[str]]


def plan_rounds(net: Net, racing: Collection[str], *, nddft: bool) -> Rounds:
    late = _in_cycles(net, racing)
    if not nddft:
        return Rounds(late, {})
    influenced = reachable(net.spares, net.effects)
    deferred = {name for name in influenced if name in net.gates and name not in net.static}
    after_claims = [name for name in net.dependencies if name in influenced and net.below(name) & deferred]
    for name in after_claims:
        late[name] = late.get(name, set()) | (net.below(name) & deferred)
    waits = {}
    for name in deferred - net.spares.keys():
        awaited = (net.upstream(name) - reachable([name], net.effects)) | net.below(name)
        waits[name] = [other for other in (*net.spares, *after_claims) if other in awaited]
    return Rounds(late, waits)


def _in_cycles(net: Net, racing: Collection[str]) -> dict[str, set[str]]:
    """A cycle through static gates has a least fixed point. One through a gate with a memory is cut there."""

    def causes(name: str) -> Iterable[str]:
        yield from net.prompt_causes(name)
        if name in racing:
            rivals = (gate for unit in net.spares[name].inputs for gate in net.claimants[unit])
            yield from (gate for gate in rivals if net.ranks[gate] < net.ranks[name])

    late = {}
    for cycle in strong_components(net.dependencies_of, causes):
        stateful = {name for name in cycle if name in net.gates and name not in net.static}
        for name in cycle if stateful else ():
            if name in net.dependencies and (gates := net.below(name) & stateful):
                late[name] = gates
    return late


def check_nddft(net: Net) -> None:
    """Refuse what has no meaning once the claims are open."""
    influenced = reachable(net.spares, net.effects)
    for name in net.gates:
        if name in net.user_defined and name in influenced:
            cause = (
                "under nddft or a recovery automaton, a library's own gate cannot be at or above a spare gate"
            )
            raise UnsupportedError(cause, net.gates[name].where, name)
    influenced |= reachable(net.coins, net.effects)
    for name, restriction in net.restrictions.items():
        if name in influenced:
            cause = (
                "under nddft or a recovery automaton, a SEQ or MUTEX cannot depend on a spare gate or on a "
                "constant probability, since it would have to undo a decision or a toss"
            )
            raise UnsupportedError(cause, restriction.where, name)
