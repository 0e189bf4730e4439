"""Choose each element's template, and render it with what it may know of its place in the net."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from faultbridge.compiler.fragment import Fragment, read_fragment
from faultbridge.compiler.options import Options
from faultbridge.compiler.rounds import check_nddft, plan_rounds
from faultbridge.model.expr import ONE
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, Net
from faultbridge.model.tree import Constant, Dependency, Event, Exponential, Gate, GateType
from faultbridge.reductions.ordering import racing_gates
from faultbridge.support.errors import UnsupportedError

_rendered: dict[object, Fragment] = {}


@dataclass(frozen=True)
class Input:
    """An input as a template sees it. It prints as `in1`, `in2` and so on."""

    position: int
    steady: bool  # does it stay failed?
    pool: bool

    def __str__(self) -> str:
        return f"in{self.position}"

    @property
    def failed(self) -> str:
        return f"{self}.failed"

    @property
    def safe(self) -> str:
        return f"{self}.safe"

    @property
    def free(self) -> str:
        return f"{self}.free"


class Parts:
    """The fragments of a net's elements, and those that keep the books on its units."""

    def __init__(self, net: Net, options: Options) -> None:
        self.net, self.options = net, options
        if options.semantics.atomic_steps:
            check_nddft(net)
        self.racing = racing_gates(net)
        self.rounds = plan_rounds(net, self.racing, nddft=options.semantics.atomic_steps)
        self.elements = {name: self._element(name) for name in net.elements}
        self.units = {unit: self._unit(unit) for unit in net.claimants if unit not in net.pools}

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """Each unit, with the elements that it activates."""
        members: dict[str, list[str]] = {}
        for name, units in self.net.owners.items():
            for unit in units:
                members.setdefault(unit, []).append(name)
        return members

    def lasting(self, unit: str) -> bool:
        """Whether it can matter that a unit was once in use, after its gate has moved on or is forgotten."""
        net, options = self.net, self.options
        if unit not in self.members:
            return False
        if not net.permanent or not net.user_defined.isdisjoint(net.claimants[unit]):
            return True
        remembered = options.forget != "early" or all(gate in options.pinned for gate in net.claimants[unit])
        if self.members[unit] == [unit] and unit in net.events and remembered:
            return False  # no gate moves on from a working event
        watched = options.forget == "never" or not net.below(unit).isdisjoint(options.pinned)
        return watched or unit in net.exposed

    def _element(self, name: str) -> Fragment:
        net, element = self.net, self.net.elements[name]
        parts = net.library.parts
        if isinstance(element, Event):
            if name in net.pools:
                return self._render(parts["pool"], name, size=net.pools[name])
            if isinstance(element.law, Exponential):
                return self._render(parts["exponential"], name, phases=element.law.phases)
            if isinstance(element.law, Constant):
                jointly = self.options.semantics.atomic_steps
                return self._render(
                    parts["constant"], name, jointly=jointly, dependent=name in net.dependencies_of
                )
            raise no_markov_model(element)
        if isinstance(element, Dependency):
            return self._render(
                parts["dependency"],
                name,
                late=name in self.rounds.late,
                certain=element.probability is ONE,
                lone=len(element.dependents) == 1,
                together=element.together,
            )
        unsteady = net.negating, net.user_defined
        inputs = tuple(
            Input(
                position, net.permanent and all(child not in names for names in unsteady), child in net.pools
            )
            for position, child in enumerate(element.inputs, 1)
        )
        if not isinstance(element, Gate):
            return self._render(parts[element.kind], name, inputs=inputs)
        if element.kind in (LATCH, CRITICALITY_MONITOR):
            return self._render(parts[element.kind.strip("()")], name)
        return self._gate(element, inputs)

    def _gate(self, gate: Gate, inputs: tuple[Input, ...]) -> Fragment:
        kind, options = self.net.library.gates[gate.kind], self.options
        fixed = options.semantics.claims == "fixed" or gate.name in options.automatic
        fragment = self._render(
            kind,
            gate.name,
            inputs=inputs,
            steady=all(handle.steady for handle in inputs),
            threshold=gate.threshold,
            inclusive=gate.inclusive,
            policy="fixed" if fixed else options.semantics.claims,
            may_decline=gate.name not in options.eager,
        )
        if kind.user_defined:
            from faultbridge.compiler.template_types import check_fragment

            check_fragment(fragment, gate.name, len(inputs), dict(gate.arguments), spares=kind.spares)
        return fragment

    def _unit(self, unit: str) -> Fragment | None:
        net = self.net
        gates = net.claimants[unit]
        shared = len(gates) > 1 or gates[0] in net.user_defined
        if not shared and unit not in self.members:
            return None
        primary = any(net.spares[gate].inputs[0] == unit for gate in gates)
        return self._render(
            net.library.parts["unit"], unit, shared=shared, primary=primary, lasting=self.lasting(unit)
        )

    def _render(self, kind: GateType, name: str, **context: Any) -> Fragment:
        if kind.dynamic is None:
            cause = (
                f'the library gives the gate "{kind.name}" a masking template only, and none for timed trees'
            )
            raise UnsupportedError(cause, self.net.elements[name].where, self.net.user_name(name))
        key = (kind.dynamic, *context.items())
        if key not in _rendered:
            _rendered[key] = read_fragment(kind.dynamic, context, self.net.user_name(name))
        return _rendered[key]


def no_markov_model(event: Event) -> UnsupportedError:
    cause = (
        "its lifetime is not exponential, so no Markov model can hold it. `check` takes such an event under "
        "static gates only; use `faultbridge simulate`"
    )
    return UnsupportedError(cause, event.where, event.name)
