"""Find what cannot be settled within one step, and so takes further rounds of the same instant.

A dependent that fails *together* with its trigger is normally part of the trigger's step. In two cases it has to
come a round later, and its dependency is then called *late*.

- The trigger rests on the dependent, through a gate with a memory. Such a cycle need not have a least fixed
  point. Below, P is judged first, and B fails in the next round:

      P por A B
      D fdep P B

- In an NDDFT, the trigger rests on a spare gate. Whether G fails is known only once it has decided:

      G wsp A S
      D fdep G B

To a priority gate all rounds of an NDDFT's instant are still one step, so it *waits* until they are over.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from faultbridge.model.net import Net
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import reachable, strong_components


@dataclass(frozen=True)
class Rounds:
    """Who acts late within an instant, and who waits for them."""

    # For each late dependency: the gates whose change it sees only in the next round.
    late: dict[str, set[str]]
    # For each gate that judges order: the spare gates and late dependencies that must be done first.
    waits: dict[str, list[str]]


def plan_rounds(net: Net, racing: Collection[str], *, nddft: bool) -> Rounds:
    """`racing` are the spare gates that can want the same spare in one step."""
    if not net.permanent:  # there such cycles are refused
        return Rounds(late={}, waits={})
    late = _late_in_cycles(net, racing)
    if not nddft:
        return Rounds(late, waits={})

    after_claims = reachable(net.spares, net.effects_in_instant)
    deferred_gates = _gates_with_memory(net, after_claims)
    deferred_dependencies = []
    for name in net.dependencies:
        if name not in after_claims:
            continue
        seen_late = _read_in_instant(net, name) & deferred_gates
        if seen_late:
            deferred_dependencies.append(name)
            late[name] = late.get(name, set()) | seen_late

    waits = {}
    for gate in deferred_gates - net.spares.keys():
        # A gate cannot wait for what waits for it, unless that lies below it.
        consequences = reachable([gate], net.effects_in_instant)
        awaited = (reachable([gate], net.causes_in_instant) - consequences) | _read_in_instant(net, gate)
        waits[gate] = [name for name in (*net.spares, *deferred_dependencies) if name in awaited]
    return Rounds(late, waits)


def _read_in_instant(net: Net, name: str) -> set[str]:
    """Return an element and all below it, but for what only a delay gate reads."""
    return reachable([name], lambda reader: () if reader in net.delays else net.reads(reader))


def _gates_with_memory(net: Net, names: Iterable[str]) -> set[str]:
    return {name for name in names if name in net.gates and name not in net.static}


def _late_in_cycles(net: Net, racing: Collection[str]) -> dict[str, set[str]]:
    """A cycle through static gates has a least fixed point. One through a gate with a memory is cut there."""

    def causes_within_step(name: str) -> Iterator[str]:
        if name in net.delays:
            return
        yield from net.prompt_causes(name)
        if name in racing:
            # What a gate can claim depends on the rivals that claim before it.
            for unit in net.spares[name].inputs:
                yield from (rival for rival in net.claimants[unit] if net.ranks[rival] < net.ranks[name])

    late = {}
    for cycle in strong_components(net.dependencies_of, causes_within_step):
        with_memory = _gates_with_memory(net, cycle)
        if not with_memory:
            continue
        for name in cycle:
            if name not in net.dependencies:
                continue
            seen_late = _read_in_instant(net, name) & with_memory
            if seen_late:
                late[name] = seen_late
    return late


def check_nddft(net: Net) -> None:
    """Refuse what has no meaning once the claims are open."""
    after_claims = reachable(net.spares, net.effects)
    for name, gate in net.gates.items():
        if name in net.user_defined and name in after_claims:
            cause = (
                "under nddft or a recovery automaton, a library's own gate cannot be at or above a spare gate"
            )
            raise UnsupportedError(cause, gate.where, name)

    after_coins = reachable(net.coins, net.effects)
    for name, restriction in net.restrictions.items():
        if name in after_claims or name in after_coins:
            cause = (
                "under nddft or a recovery automaton, a SEQ or MUTEX cannot depend on a spare gate or on a "
                "constant probability, since it would have to undo a decision or a toss"
            )
            raise UnsupportedError(cause, restriction.where, name)
