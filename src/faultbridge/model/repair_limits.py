"""The combinations that have no sensible meaning under repair. docs/repair.md gives the reason for each.

With these refused, a step either only brings elements down or only brings them up, apart from the static gates
over a NOT or XOR. So every instant comes to rest.
"""

from __future__ import annotations

from collections.abc import Iterator

from faultbridge.model.expr import ONE
from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.net import Net
from faultbridge.support.errors import Problem, UnsupportedError
from faultbridge.support.graph import reachable, strong_components


def refuse_meaningless(net: Net) -> None:
    """Refuse a net that is not permanent, if it has such a combination."""
    problems = []
    for name, cause in (
        *_cycles(net),
        *_negations(net),
        *_held_tosses(net),
        *_late_rivals(net),
        *_delays(net),
    ):
        where = net.elements[name].where
        problems.append(Problem(f"with repair or an RDEP in the tree, {cause}", where, net.user_name(name)))
    if problems:
        raise UnsupportedError(problems)


def _influences(net: Net, *names: str) -> set[str]:
    """Return these elements, and all that can change them within an instant."""

    def direct(name: str) -> Iterator[str]:
        yield from net.causes(name)
        if name in net.spares:
            for unit in net.spares[name].inputs:
                yield from net.claimants[unit]

    return reachable(names, direct)


def _delays(net: Net) -> Iterator[tuple[str, str]]:
    for name in sorted(net.delays):
        yield name, "a delay gate is not supported: it would stay failed when its input is repaired"


def _cycles(net: Net) -> Iterator[tuple[str, str]]:
    if not net.dependencies:
        return
    for component in strong_components(net.elements, net.causes):
        if len(component) > 1:
            dependency = min(name for name in component if name in net.dependencies)
            yield (
                dependency,
                "a dependent must not bring down its own trigger: it would hold itself down for ever",
            )


def _negations(net: Net) -> Iterator[tuple[str, str]]:
    for name in net.gates:
        if name not in net.negating:
            continue
        for user in net.users[name]:
            if user not in net.static:
                yield user, f'only static gates may read "{net.user_name(name)}", which rests on a NOT or XOR'
    below = _influences(net, *net.gates_of_kinds(NEGATING_KINDS))
    for name in sorted(below & net.one_at_a_time):
        yield name, "dependents that influence a NOT or XOR must fail together with their trigger"


def _held_tosses(net: Net) -> Iterator[tuple[str, str]]:
    pdeps = [name for name, dependency in net.dependencies.items() if dependency.probability is not ONE]
    tosses = {*net.coins, *pdeps}
    for name in net.restrictions:
        held_back = _influences(net, name) & tosses
        if held_back:
            yield name, f'a SEQ or MUTEX must not depend on a constant probability, as of "{min(held_back)}"'


def _late_rivals(net: Net) -> Iterator[tuple[str, str]]:
    """A spare gate that fails only once another has claimed would come too late for its turn."""
    competing = [name for name, gate in net.spares.items() if any(map(net.shared, gate.inputs))]
    before_a_race = reachable(competing, net.prompt_causes)
    for name in net.dependencies:
        if name in before_a_race and not reachable([name], net.prompt_causes).isdisjoint(net.spares):
            yield (
                name,
                "the dependents of a spare gate must fail one at a time if they start a race for a spare",
            )
