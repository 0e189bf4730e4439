"""Choose each element's template, and render it with what it may know of its place in the net."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from faultbridge.compiler.fragment import Fragment, read_fragment
from faultbridge.compiler.options import Options
from faultbridge.compiler.rounds import check_nddft, plan_rounds
from faultbridge.compiler.template_types import check_fragment
from faultbridge.model.expr import ONE
from faultbridge.model.net import CRITICALITY_MONITOR, LATCH, MASK, OBSERVER, UNCOVERED, Net
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Event,
    Exponential,
    Gate,
    GateType,
    Restriction,
    Template,
)
from faultbridge.model.tree.formulas import advice_for_group
from faultbridge.reductions.ordering import racing_gates
from faultbridge.support.errors import UnsupportedError

# The gates that only faultbridge adds to a net, with their names under `parts` in templates/library.yaml.
_HELPER_GATES = {
    LATCH: "latch",
    CRITICALITY_MONITOR: "criticality_monitor",
    MASK: "mask",
    UNCOVERED: "uncovered",
}

# A fragment has only local names, so all elements with the same template and context share one.
# This is no `functools.cache`, since the element's name is needed for errors but must not be part of the key.
_rendered: dict[object, Fragment] = {}


@dataclass(frozen=True)
class Input:
    """An input as a template sees it. It prints as `in1`, `in2` and so on."""

    position: int
    steady: bool  # does it stay failed?
    pool: bool  # does it stand for several identical spares?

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
    """The rendered templates of a net: one for each element, and a second for each unit that needs bookkeeping.

    The net must be permanent. `repair.parts` has the subclass for any other.
    """

    def __init__(self, net: Net, options: Options) -> None:
        self.net = net
        self.options = options
        is_nddft = options.semantics.atomic_steps
        if is_nddft:
            check_nddft(net)
        self.racing = racing_gates(net)
        self.rounds = plan_rounds(net, self.racing, nddft=is_nddft)
        self.elements = {name: self._element(name) for name in net.elements}
        self.units = {unit: self._unit(unit) for unit in net.claimants if self._needs_bookkeeping(unit)}

    @cached_property
    def members(self) -> dict[str, list[str]]:
        """Each unit, with the dormant elements that it activates."""
        members: dict[str, list[str]] = {}
        for name, units in self.net.owners.items():
            for unit in units:
                members.setdefault(unit, []).append(name)
        return members

    def activation_lasts(self, unit: str) -> bool:
        """Whether it can matter that a unit was once in use, after its gate has moved on or become irrelevant.

        If not, the unit needs no variable for that: it is awake just while an active gate uses it.
        """
        net, options = self.net, self.options
        if unit not in self.members:
            return False
        if options.semantics.claims == "late":
            return False  # a spare that the controller frees goes dormant again
        gates = net.claimants[unit]
        if not net.user_defined.isdisjoint(gates):
            return True

        is_lone_event = unit in net.events and self.members[unit] == [unit]
        gates_are_kept = options.forget != "early" or all(gate in options.pinned for gate in gates)
        if is_lone_event and gates_are_kept:
            return False  # no built-in gate moves on from a working event

        seen_by_strategy = set(options.pinned).union(*(ruled.reads for ruled in options.rules.values()))
        is_watched = options.forget == "never" or not net.below(unit).isdisjoint(seen_by_strategy)
        return is_watched or unit in net.exposed

    def _element(self, name: str) -> Fragment:
        element = self.net.elements[name]
        if isinstance(element, Event):
            return self._event(element)
        if isinstance(element, Dependency):
            return self._dependency(element)
        if isinstance(element, Restriction):
            return self._render_part(element.kind, name, inputs=self._inputs(element))
        assert isinstance(element, Gate)
        if element.kind == OBSERVER:
            inputs = self._inputs(element)
            return self._render_part("observer", name, inputs=inputs, at_once=not element.arguments)
        if element.kind in _HELPER_GATES:
            return self._render_part(_HELPER_GATES[element.kind], name)
        return self._gate(element)

    def _event(self, event: Event) -> Fragment:
        net, name = self.net, event.name
        if name in net.pools:
            return self._render_part("pool", name, size=net.pools[name])
        if isinstance(event.law, Exponential):
            return self._render_part("exponential", name, phases=event.law.phases)
        if isinstance(event.law, Constant):
            jointly = self.options.semantics.atomic_steps
            return self._render_part("constant", name, jointly=jointly, dependent=name in net.dependencies_of)
        cause = (
            "its lifetime is not exponential, so no Markov model can hold it. `check` takes such an event under "
            "static gates only; use `faultbridge simulate`"
        )
        raise UnsupportedError(cause + advice_for_group(event.law), event.where, name)

    def _dependency(self, dependency: Dependency) -> Fragment:
        return self._render_part(
            "dependency",
            dependency.name,
            late=dependency.name in self.rounds.late,
            certain=dependency.probability is ONE,
            lone=len(dependency.dependents) == 1,
            together=dependency.together,
        )

    def _gate(self, gate: Gate) -> Fragment:
        options = self.options
        inputs = self._inputs(gate)
        policy = "fixed" if gate.name in options.automatic else options.semantics.claims
        if gate.name in options.rules:
            positions = tuple(gate.inputs.index(each.spare) + 1 for each in options.rules[gate.name].options)
            return self._render_part("spare_ruled", gate.name, inputs=inputs, options=positions)
        gate_type = self.net.library.gates[gate.kind]
        if gate_type.spares and not gate_type.user_defined:
            gate_type = self._spare_variant(gate_type, policy, inputs)

        fragment = self._render(
            gate_type,
            gate.name,
            inputs=inputs,
            steady=all(each.steady for each in inputs),
            threshold=gate.threshold,
            inclusive=gate.inclusive,
            policy=policy,
            may_decline=gate.name not in options.eager,
        )
        if gate_type.user_defined:
            check_fragment(fragment, gate.name, len(inputs), dict(gate.arguments), spares=gate_type.spares)
        return fragment

    def _spare_variant(self, gate_type: GateType, policy: str, inputs: tuple[Input, ...]) -> GateType:
        """A built-in spare gate has a template for each way to claim. Its own is for the plain fixed order."""
        if policy != "fixed":
            return self.net.library.parts[f"{gate_type.name}_{policy}"]
        if any(each.pool for each in inputs):
            return self.net.library.parts[f"{gate_type.name}_pooled"]
        return gate_type

    def _inputs(self, element: Gate | Restriction) -> tuple[Input, ...]:
        net = self.net
        inputs = []
        for position, child in enumerate(element.inputs, 1):
            can_stop_holding = child in net.negating or child in net.user_defined
            inputs.append(Input(position, steady=not can_stop_holding, pool=child in net.pools))
        return tuple(inputs)

    def _needs_bookkeeping(self, unit: str) -> bool:
        return unit not in self.net.pools and (self._needs_taken_flag(unit) or unit in self.members)

    def _needs_taken_flag(self, unit: str) -> bool:
        """A rival can take the unit, and a user's gate can give it up while it still works."""
        if self.options.semantics.claims == "late":
            return False  # the controller deals the spares out
        gates = self.net.claimants[unit]
        return len(gates) > 1 or gates[0] in self.net.user_defined

    def _unit(self, unit: str) -> Fragment:
        primaries = [self.net.spares[gate].inputs[0] for gate in self.net.claimants[unit]]
        return self._render_part(
            "unit",
            unit,
            shared=self._needs_taken_flag(unit),
            primary=unit in primaries,
            lasting=self.activation_lasts(unit),
        )

    def _render_part(self, part: str, name: str, **context: Any) -> Fragment:
        return self._render(self.net.library.parts[part], name, **context)

    def _render(self, gate_type: GateType, name: str, **context: Any) -> Fragment:
        template = self._template(gate_type, name)
        key = (template, *context.items())
        if key not in _rendered:
            _rendered[key] = read_fragment(template, context, self.net.user_name(name))
        return _rendered[key]

    def _template(self, gate_type: GateType, name: str) -> Template:
        if gate_type.dynamic is None:
            cause = (
                f'the library gives the gate "{gate_type.name}" a masking template only, '
                "and none for timed trees"
            )
            raise UnsupportedError(cause, self.net.elements[name].where, self.net.user_name(name))
        return gate_type.dynamic
