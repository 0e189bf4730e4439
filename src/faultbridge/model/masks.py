"""Spell out masking in time, and imperfect coverage, with one helper gate. docs/masking-in-time.md has the rules.

A *mask* has one input. When that fails, the mask tosses a coin, and either fails too or never does. So

    G or A B masking=0.2;      is   or(mask(A), mask(B))
    G and A B masking=0.2;     is   mask(and(A, B))
    G 2of3 A B C masking=0.2;  is   or(mask(2of3(A, B, C)), mask(3of3(A, B, C)))
    A lambda=1 cov=0.9;        puts or(top event, mask(A)) in the place of the top event

The coin of a mask is independent of all else, and falls at most once. So where only static gates read a mask, it
is the same as an AND of its input and an event with a constant probability.

Masking rests on failures being permanent. Coverage does not.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from faultbridge.model.expr import ONE, Expr, apply
from faultbridge.model.net import MASK, UNCOVERED, NameSupply, Net
from faultbridge.model.tree import Constant, Element, Event, Gate
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import reachable, strong_components

_TOSSING_ONCE = ("and", "inhibit", "pand", "por", "spare")


class _Helpers:
    """The gates that are added to a net."""

    def __init__(self, net: Net, purpose: str) -> None:
        self.gates: list[Element] = []
        self._net = net
        self._purpose = purpose
        self._names = NameSupply(net.elements)

    def require_built_in(self, owner: Element, kind: str) -> None:
        if self._net.library.gates[kind].user_defined:
            cause = f"{self._purpose} needs the built-in {kind.upper()} gate, which the library replaces"
            raise UnsupportedError(cause, owner.where, owner.name)

    def add(self, owner: Element, role: str, kind: str, *inputs: str, threshold: int = 0) -> str:
        """Add a built-in gate that serves the `owner`, and return its name."""
        self.require_built_in(owner, kind)
        name = self._names.fresh(f"{owner.name}_{role}")
        self.gates.append(Gate(name, kind, inputs, threshold, where=owner.where))
        return name

    def add_mask(self, owner: Element, role: str, child: str, masking: Expr, kind: str = MASK) -> str:
        name = self._names.fresh(f"{owner.name}_{role}")
        self.gates.append(Gate(name, kind, (child,), arguments=(("masking", masking),), where=owner.where))
        return name


class MaskedGates:
    """Rebuilds the gates of a net that have a probability in `masking`.

    `elements` are those of the net, some with new inputs. Whoever reads a gate in `stand_ins` must read that helper.
    """

    def __init__(self, net: Net, masking: Mapping[str, Expr]) -> None:
        self._net = net
        self._helpers = _Helpers(net, "masking")
        self.elements = dict(net.elements)
        self.origins = dict(net.origins)
        self.stand_ins: dict[str, str] = {}
        for name, probability in masking.items():
            known = len(self._helpers.gates)
            self._rebuild(net.gates[name], probability)
            for helper in self._helpers.gates[known:]:
                self.elements[helper.name] = helper
                self.origins[helper.name] = name

    def _rebuild(self, gate: Gate, masking: Expr) -> None:
        name = gate.name
        if gate.kind in ("or", "delay"):
            # Each input would fail the gate by itself, so each has a toss.
            distinct = dict.fromkeys(gate.inputs)
            inputs = [self._masked(gate, f"passes_{child}", child, masking) for child in distinct]
            gate = replace(gate, inputs=tuple(inputs))
        elif gate.kind == "vot":
            self._helpers.require_built_in(gate, "or")
            passing = self._masked_counts(gate, gate.threshold, masking)
            gate = replace(gate, kind="or", inputs=tuple(passing.values()), threshold=0)
        elif gate.kind == "xor":
            gate = self._masked_xor(gate, masking)
        elif gate.kind not in _TOSSING_ONCE:
            cause = f'masking in time has no rule for the gate type "{gate.kind}"; give it the masking probability 0'
            raise UnsupportedError(cause, gate.where, name)
        else:
            # The gate needs the input that it has masked, so it gets no second toss.
            self.stand_ins[name] = self._masked(gate, "passes", name, masking)
        self.elements[name] = gate

    def _masked(self, gate: Gate, role: str, child: str, masking: Expr) -> str:
        """Return an element that holds while `child` does, unless the toss masks it."""
        mask = self._helpers.add_mask(gate, role, child, masking)
        if not self._can_stop_holding(gate, child):
            return mask
        # The mask keeps the outcome of the toss, and the AND follows the input.
        return self._helpers.add(gate, f"{role}_now", "and", child, mask)

    def _can_stop_holding(self, gate: Gate, child: str) -> bool:
        """Whether `child` can, as the gate sees it. It is an input of the gate, the gate itself, or a helper."""
        net = self._net
        if gate.name not in net.static:
            return False  # such a gate reads its inputs through latches
        if child in gate.inputs:
            return child in net.negating
        return not net.negating.isdisjoint(gate.inputs)

    def _masked_counts(self, gate: Gate, fewest: int, masking: Expr) -> dict[int, str]:
        """Return for each count, from `fewest` on: so many inputs have failed, and the last of them is not masked.

        If the gate masks the k-th failure, it counts k - 1 again. So each further failure gets a toss, until one
        passes. It makes no difference that the later ones get a toss too.
        """
        passing = {}
        for count in range(fewest, len(gate.inputs) + 1):
            reached = self._helpers.add(gate, f"has_{count}", "vot", *gate.inputs, threshold=count)
            passing[count] = self._masked(gate, f"passes_{count}", reached, masking)
        return passing

    def _masked_xor(self, gate: Gate, masking: Expr) -> Gate:
        """It holds from the first failure that passes until the next failure, which nothing masks."""
        self._helpers.require_built_in(gate, "and")
        passing = self._masked_counts(gate, 1, masking)
        followed = []
        for count in range(1, len(gate.inputs)):
            more = self._helpers.add(gate, f"has_over_{count}", "vot", *gate.inputs, threshold=count + 1)
            followed.append(self._helpers.add(gate, f"ends_{count}", "and", passing[count], more))
        conditions = [self._helpers.add(gate, "begins", "or", *passing.values())]
        if followed:
            ended = self._helpers.add(gate, "ends", "or", *followed)
            conditions.append(self._helpers.add(gate, "lasts", "not", ended))
        return replace(gate, kind="and", inputs=tuple(conditions))


def with_uncovered_failures(net: Net, coverages: Mapping[str, Expr], *, permanent: bool) -> Net:
    """Return the net in which the top event, as an output, also fails with an uncovered failure of these events."""
    helpers = _Helpers(net, "imperfect coverage")
    uncovered = []
    for name, coverage in coverages.items():
        fails_only_by_itself = permanent and name not in net.dependencies_of
        kind = MASK if fails_only_by_itself else UNCOVERED
        uncovered.append(helpers.add_mask(net.events[name], "uncovered", name, coverage, kind))
    top = net.outputs[0]
    system = helpers.add(net.elements[top], "or_uncovered", "or", top, *uncovered)

    elements = dict(net.elements)
    for name in coverages:
        elements[name] = replace(net.events[name], coverage=ONE)
    elements.update((helper.name, helper) for helper in helpers.gates)
    outputs = tuple(system if name == top else name for name in net.outputs)
    return replace(net, elements=elements, outputs=outputs)


def refuse_entangled_masks(net: Net, masks: Collection[str]) -> None:
    """Refuse a gate whose toss would have to be undone, or would come before its own cause."""

    def causes_within_step(name: str) -> Iterator[str]:
        if name in net.delays:
            return
        yield from net.prompt_causes(name)
        if name in net.spares:
            # A rival that loses its unit in the same step can take a spare first.
            for unit in net.spares[name].inputs:
                yield from (rival for rival in net.claimants[unit] if net.ranks[rival] < net.ranks[name])

    def refuse_any(names: Collection[str], reason: str) -> None:
        entangled = [name for name in masks if name in names]
        if entangled:
            cause = f"a gate cannot mask if {reason}; give it the masking probability 0"
            raise UnsupportedError(cause, net.elements[entangled[0]].where, net.user_name(entangled[0]))

    for name in net.restrictions:
        reason = f'the restriction "{name}" depends on it, which would have to undo the toss'
        refuse_any(reachable([name], causes_within_step), reason)
    for cycle in strong_components(net.dependencies_of, causes_within_step):
        if len(cycle) > 1:
            refuse_any(cycle, "it lies on a cycle of dependents that fail together with their triggers")


def coin_of(mask: Gate, name: str) -> Event:
    """Return an event that has failed just if the mask's toss lets the failure pass."""
    ((_, masking),) = mask.arguments
    return Event(name, Constant(apply("-", ONE, masking)), where=mask.where)


def as_coin(mask: Gate, names: NameSupply) -> tuple[Gate, Event]:
    """Return the AND gate that takes the place of a mask, and the coin that it reads."""
    coin = coin_of(mask, names.fresh(f"{mask.name} (coin)"))
    return replace(mask, kind="and", inputs=(*mask.inputs, coin.name), arguments=()), coin


def with_coins_for_masks(net: Net, masks: Collection[str]) -> Net:
    """Return the net with coins in the place of these masks. Nothing may depend on when a coin falls."""
    names = NameSupply(net.elements)
    elements = dict(net.elements)
    for name in masks:
        mask = net.gates[name]
        if net.reads_negation(name):
            # The AND above such a mask reads the present value of the input, so the latch below adds nothing.
            elements[name] = coin_of(mask, name)
        else:
            elements[name], coin = as_coin(mask, names)
            elements[coin.name] = coin
    return replace(net, elements=elements)
