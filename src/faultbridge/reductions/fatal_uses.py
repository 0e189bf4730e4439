"""An element that fails the top event at once is, for all its other readers, one that never fails.

    T or X G;  G pand A B;  F fdep X A;

When X fails, so does T, and what F does then is of no interest. Until then X works. So F may as well read an
event that never fails, and G becomes independent of X. Such an element is called *fatal* here.

It rests on failures being permanent: nothing that follows the failure of the top event counts. It also rests
on the top event being the only output, since another output could look beyond that moment.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from faultbridge.model.expr import ZERO
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, Net, fresh_name
from faultbridge.model.tree import Dependency, Element, Event, Exponential, Gate
from faultbridge.support.graph import reachable


def without_fatal_uses(net: Net, kept: Iterable[str] = ()) -> Net:
    """Have the readers of fatal elements read an event that never fails, except on the way to the top.

    The readers among `kept` stay as they are.
    """
    if not net.permanent or len(net.outputs) != 1 or net.watched:
        return net

    # Protected readers keep their inputs. A restriction can forbid the very step in which the top event fails.
    protected = with_all_that_decides(net, net.restrictions)
    # The inputs of a spare gate are units, which it claims and activates by name.
    protected.update(net.spares, kept)

    top = net.outputs[0]
    is_monitored = _has_kind(net, top, CRITICALITY_MONITOR)
    if is_monitored:
        # The monitor asks whether its element fails in the same instant as the top event.
        protected.add(top)
        element, top = net.gates[top].inputs
        protected |= with_all_that_decides(net, [element])
    if _has_kind(net, top, LATCH):
        if is_monitored and net.coins:
            return net  # the latch waits for the coins, and the monitor would see what fails meanwhile
        (top,) = net.gates[top].inputs

    ors = net.static.intersection(net.gates_of_kinds(["or"]))
    under_ors_only = reachable([top], lambda name: net.gates[name].inputs if name in ors else ())
    protected |= under_ors_only & ors
    # A gate that can stop holding may do so before the latch above it has judged it.
    fatal = under_ors_only - net.negating - net.user_defined
    return _cut_off(net, fatal, protected)


def _has_kind(net: Net, name: str, kind: str) -> bool:
    return name in net.gates and net.gates[name].kind == kind


def with_all_that_decides(net: Net, names: Iterable[str]) -> set[str]:
    """Return these elements, and all that can decide whether they fail in a step."""

    def deciders(name: str) -> Iterator[str]:
        yield from net.causes(name)
        if name in net.spares:
            # A rival that loses its unit in the same step can take the last spare first.
            for unit in net.spares[name].inputs:
                yield from net.claimants[unit]

    return reachable(names, deciders)


def _cut_off(net: Net, fatal: set[str], protected: set[str]) -> Net:
    """Replace the fatal elements, in all readers that are not protected, by one event that never fails."""
    never = fresh_name("never", net.elements)
    readers = {user for name in fatal for user in net.users[name]}
    changed: dict[str, Element] = {}
    for name in readers - protected - net.user_defined:
        reader = net.elements[name]
        if isinstance(reader, Dependency):
            changed[name] = replace(reader, trigger=never)
        elif isinstance(reader, Gate) and reader.kind != LATCH:
            inputs = tuple(never if child in fatal else child for child in reader.inputs)
            changed[name] = replace(reader, inputs=inputs)
    if not changed:
        return net
    return replace(net, elements={**net.elements, **changed, never: Event(never, Exponential(ZERO))})
