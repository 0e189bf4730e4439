"""The signals of the templates under repair, and the steps that stand for inspections at fixed times."""

from __future__ import annotations

from faultbridge.compiler.options import Options
from faultbridge.compiler.repair.parts import RepairParts
from faultbridge.compiler.symbols import TICK, during
from faultbridge.compiler.system import Step, System, Variable
from faultbridge.model.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    any_of,
    apply,
    constant,
    ite,
    negate,
    symbol,
)
from faultbridge.model.fixed_periods import refuse_fixed_periods
from faultbridge.model.net import Net
from faultbridge.support.errors import UnsupportedError

INSPECT = "inspect"  # the instant step in which the inspections at fixed times act


class RepairSystem(System):
    """The system of a net that is not permanent."""

    parts_type = RepairParts

    def __init__(self, net: Net, options: Options) -> None:
        if options.semantics.atomic_steps or options.semantics.claims != "fixed":
            raise UnsupportedError("a tree with repair or an RDEP is not supported under the semantics nddft")
        if not options.strikes:
            refuse_fixed_periods(net.inspections.values())
        super().__init__(net, options)
        self.strike_marks: list[
            Expr
        ] = []  # for each of `options.strikes`, the states in which it is about to act
        if options.strikes:
            self._add_strikes()

    def _add_strikes(self) -> None:
        """A model has no fixed times. So each strike is a timed step that can come in any state, and only sets a mark.

        The inspections act in the instant step that follows. The solver knows the step by its mark, and takes it at
        the right times and not at its rate.
        """
        strikes = self.options.strikes
        owner = next(iter(self.net.fixed_times))
        name = self.identifier("strike")
        mark = self.add_variable(Variable(name, owner, "strike", (0, len(strikes)), ZERO, ZERO, owner))
        equation = ite(symbol(during(INSPECT)), ZERO, mark)
        for number in range(1, len(strikes) + 1):
            step = self.identifier(f"strike{number}")
            self.steps.append(Step(step, "timed", owner, step, guard=TRUE))
            self.strike_marks.append(apply("=", mark, constant(number)))
            equation = ite(symbol(during(step)), constant(number), equation)
        self.equations[name] = equation
        self.steps.append(Step(INSPECT, "instant", owner, INSPECT, guard=apply(">", mark, ZERO)))

    def remembered_at_rest(self, element: str) -> Expr:
        """Add a variable for whether an element was down when time last passed, and return it."""
        name = self.identifier(f"was_down_{self.stems[element]}")
        comment = "when time last passed; a label shows this until the instant is at rest"
        variable = self.add_variable(
            Variable(name, element, "(was down)", None, FALSE, FALSE, element, comment)
        )
        self.equations[name] = ite(symbol(during(TICK)), self.failed(element), variable)
        return variable

    def _input_signal(self, reader: str, child: str, attribute: str) -> Expr:
        if attribute == "available":
            return all_of((negate(self.failed(child)), negate(self._kept_from(reader, child))))
        if attribute == "free":
            return self._free_for(reader, child)
        if attribute == "alarms" and child in self.net.gates:
            return all_of((self.primed(self.failed(child)), negate(self.failed(child))))
        return self.signal(child, attribute)

    def _kept_from(self, gate: str, unit: str) -> Expr:
        """Whether another gate uses the unit, or has it for its primary."""
        rivals = [other for other in self.net.claimants[unit] if other != gate]
        if any(self.net.spares[rival].inputs[0] == unit for rival in rivals):
            return TRUE
        if self.net.spares[gate].inputs[0] == unit:
            return FALSE
        return any_of(self.uses(rival, unit) for rival in rivals)

    def _free_for(self, gate: str, unit: str) -> Expr:
        """Whether a gate can claim the unit in this step, once the gates before it have had their turn."""
        obstacles = [self._kept_from(gate, unit), self.primed(self.failed(unit))]
        obstacles += [self.takes(rival, unit) for rival in self._gates_ahead(gate, unit)]
        # A gate that moves in a step of its own goes first, whatever its turn.
        for rival in self.net.claimants[unit]:
            if rival != gate and rival not in self.net.user_defined:
                obstacles.append(self.signal(rival, "moves"))
        return all_of(map(negate, obstacles))

    def _given_signal(self, name: str, local: str) -> Expr:
        net = self.net
        dependencies = net.dependencies_of.get(name, ())
        one_at_a_time = [each for each in dependencies if each in net.one_at_a_time]
        acting = net.acting_on.get(name, ())
        match local:
            case "forced":
                return any_of(
                    self.signal(each, "fires") for each in dependencies if each not in one_at_a_time
                )
            case "struck":
                triggers = [net.dependencies[each].trigger for each in dependencies]
                return any_of(self.signal(each, "wears") for each in triggers if each in net.common_causes)
            case "due":
                return any_of(self.signal(each, "fires") for each in one_at_a_time)
            case "dragged":
                return any_of(self._signal_about(each, "drags", name) for each in one_at_a_time)
            case "pace":
                return _pace(
                    [self.signal(each, "factor") for each in acting if each in net.rate_dependencies]
                )
            case "treated":
                return any_of(self.signal(each, "acts") for each in acting if each in net.inspections)
            case "attended":
                return all_of(
                    self._signal_about(each, "serves", name) for each in acting if each in net.crews
                )
            case "strikes":
                marks = zip(self.strike_marks, self.options.strikes, strict=True)
                is_marked = any_of(mark for mark, inspections in marks if name in inspections)
                return all_of((symbol(during(INSPECT)), is_marked))
        return super()._given_signal(name, local)

    def _signal_about(self, element: str, stem: str, child: str) -> Expr:
        """Return what an element's template says of one of its inputs, such as `serves2` of the second."""
        position = self.net.elements[element].inputs.index(child) + 1
        return self.signal(element, f"{stem}{position}")


def _pace(factors: list[Expr]) -> Expr:
    """Several factors add up what each is above 1. A single one stays as it is, lest a tiny one be rounded away."""
    if len(factors) < 2:
        return factors[0] if factors else ONE
    return apply("max", ZERO, apply("-", apply("+", *factors), constant(len(factors) - 1)))
