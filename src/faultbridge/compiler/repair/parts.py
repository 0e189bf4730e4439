"""Choose each element's template under repair."""

from __future__ import annotations

from functools import cached_property

from faultbridge.compiler.fragment import Fragment
from faultbridge.compiler.parts import Input, Parts
from faultbridge.compiler.template_types import check_fragment
from faultbridge.compiler.templating import template_error
from faultbridge.model.expr import ONE
from faultbridge.model.tree import (
    Constant,
    Crew,
    Dependency,
    Event,
    Exponential,
    Gate,
    GateType,
    Inspection,
    RateDependency,
    Template,
)
from faultbridge.model.tree.formulas import advice_for_group
from faultbridge.support.errors import UnsupportedError
from faultbridge.support.graph import reachable


class RepairParts(Parts):
    """The rendered templates of a net that is not permanent."""

    def activation_lasts(self, unit: str) -> bool:
        return unit in self.net.lasting_units

    def _element(self, name: str) -> Fragment:
        element = self.net.elements[name]
        if isinstance(element, RateDependency):
            return self._render_part("rate_dependency", name)
        if isinstance(element, Inspection):
            phases = element.schedule.phases if isinstance(element.schedule, Exponential) else None
            return self._render_part("inspection", name, inputs=numbered(element.inputs), phases=phases)
        if isinstance(element, Crew):
            inputs = numbered(element.inputs)
            return self._render_part(
                "crew", name, inputs=inputs, size=element.size, preemptive=element.preemptive
            )
        return super()._element(name)

    def _event(self, event: Event) -> Fragment:
        net, name = self.net, event.name
        waits = not net.one_at_a_time.isdisjoint(net.dependencies_of.get(name, ()))
        if isinstance(event.law, Constant):
            return self._render_part("constant", name, waits=waits)
        if not isinstance(event.law, Exponential):
            cause = (
                "its lifetime is not exponential, so no Markov model can hold it, and a tree with repair or an RDEP "
                "needs one; use `faultbridge simulate`"
            )
            raise UnsupportedError(cause + advice_for_group(event.law), event.where, name)

        return self._render_part(
            "exponential",
            name,
            phases=event.law.phases,
            waits=waits,
            repair="never down" if name in net.common_causes else _kind_of_repair(event),
            threshold=event.repair and event.repair.threshold,
            inspected=any(other in net.inspections for other in net.acting_on.get(name, ())),
        )

    def _dependency(self, dependency: Dependency) -> Fragment:
        return self._render_part(
            "dependency",
            dependency.name,
            inputs=numbered(dependency.inputs),
            certain=dependency.probability is ONE,
            together=dependency.together,
        )

    def _gate(self, gate: Gate) -> Fragment:
        gate_type = self.net.library.gates[gate.kind]
        if gate_type.spares and not gate_type.user_defined and gate.name not in self._moving_in_turn:
            gate_type = self.net.library.parts["spare_alone"]
        inputs = numbered(gate.inputs)
        fragment = self._render(
            gate_type,
            gate.name,
            inputs=inputs,
            steady=False,
            threshold=gate.threshold,
            inclusive=gate.inclusive,
        )
        if gate_type.user_defined:
            _refuse_choices(fragment, gate.name)
            arguments = dict(gate.arguments)
            check_fragment(fragment, gate.name, len(inputs), arguments, spares=gate_type.spares, repair=True)
        return fragment

    @cached_property
    def _moving_in_turn(self) -> set[str]:
        """The spare gates for which it can matter when they move.

        These are the gates that share a unit, and those whose coming up can release a dependent that such a gate wants.
        """
        net = self.net
        before_races = net.upstream(*self.racing) & net.dependencies.keys()
        return self.racing | (reachable(before_races, net.causes) & net.spares.keys())

    def _needs_bookkeeping(self, unit: str) -> bool:
        return unit in self.members

    def _unit(self, unit: str) -> Fragment:
        return self._render_part("unit", unit, lasting=self.activation_lasts(unit))

    def _template(self, gate_type: GateType, name: str) -> Template:
        if gate_type.repair is None:
            cause = (
                f'the library does not say what the gate "{gate_type.name}" does in a tree with repair or an RDEP; '
                'give it a template under the key "repair"'
            )
            raise UnsupportedError(cause, self.net.elements[name].where, self.net.user_name(name))
        return gate_type.repair


def _kind_of_repair(event: Event) -> str:
    if event.repair is None:
        return "never"
    return "at once" if event.repair.rate is None else "timed"


def numbered(inputs: tuple[str, ...]) -> tuple[Input, ...]:
    return tuple(Input(position, steady=False, pool=False) for position in range(1, len(inputs) + 1))


def _refuse_choices(fragment: Fragment, element: str) -> None:
    for statement in fragment.declared.values():
        if statement.kind == "choice":
            cause = "a repair template can leave no choice open; use a coin, or instant steps, which go in their order"
            raise template_error(cause, statement.where, element)
