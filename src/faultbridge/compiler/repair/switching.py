"""The system of a net with repair whose spares a strategy deals out (`spare_switched.j2`).

One variable says whose turn it is. A failure or a repair sets it to the first group, and each group's step `switch`
passes it on. What a switch itself brings about starts no further turns.
"""

from __future__ import annotations

from functools import cached_property

from faultbridge.compiler.fragment import Fragment
from faultbridge.compiler.options import Options
from faultbridge.compiler.repair.parts import RepairParts, numbered
from faultbridge.compiler.repair.system import INSPECT, RepairSystem
from faultbridge.compiler.rules import View
from faultbridge.compiler.symbols import TICK, during
from faultbridge.compiler.system import Step, Variable
from faultbridge.model.expr import (
    FALSE,
    ONE,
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
from faultbridge.model.net import Net
from faultbridge.model.strategy import options_in_order
from faultbridge.model.switching import Switching
from faultbridge.model.tree import Gate


class SwitchingParts(RepairParts):
    """A spare gate that only a watched element depends on has no turn, and keeps its usual template."""

    @cached_property
    def switching(self) -> Switching:
        assert self.options.switching is not None
        return self.options.switching

    def _gate(self, gate: Gate) -> Fragment:
        if gate.name not in self.switching.turn_of:
            return super()._gate(gate)
        positions = None
        if self.switching.rules is not None:
            options = options_in_order(self.switching.rules_of(gate.name), gate.inputs[1:])
            positions = tuple(gate.inputs.index(option.spare) + 1 for option in options)
        return self._render_part("spare_switched", gate.name, inputs=numbered(gate.inputs), options=positions)


class SwitchingSystem(RepairSystem):
    """The net must have a spare gate with a turn. `turn` is the name of the variable for that."""

    parts_type = SwitchingParts

    def __init__(self, net: Net, options: Options) -> None:
        assert options.switching is not None
        self._switching = options.switching
        super().__init__(net, options)
        groups = self._switching.groups
        owner = groups[0][0]
        self.turn = self.identifier("turn")
        self._switch_steps = [self.identifier(f"switch_{self.stems[group[0]]}") for group in groups]

        # Only a coin can bring a primary down at time 0.
        first = ONE if any(coin in self._switching.heard for coin in net.coins) else ZERO
        comment = "the group of spare gates that is to switch next, or 0 for none"
        self.add_variable(
            Variable(self.turn, owner, "(turn)", (0, len(groups)), first, first, owner, comment)
        )

    def link(self) -> None:
        super().link()
        starts_instant = any_of((symbol(during(TICK)), symbol(during(INSPECT))))
        is_news = any_of(self._changes(self.failed(event)) for event in self._switching.heard)
        equation = ite(all_of((starts_instant, is_news)), ONE, symbol(self.turn))
        for number, step in enumerate(self._switch_steps, 1):
            self.steps.append(Step(step, "instant", "", step, guard=self._is_turn(number)))
            following = number + 1 if number < len(self._switch_steps) else 0
            equation = ite(symbol(during(step)), constant(following), equation)
        self.equations[self.turn] = equation

    def _changes(self, condition: Expr) -> Expr:
        after = self.primed(condition)
        return ite(condition, negate(after), after)

    def _is_turn(self, number: int) -> Expr:
        return apply("=", symbol(self.turn), constant(number))

    def _input_signal(self, reader: str, child: str, attribute: str) -> Expr:
        if attribute != "obtainable":
            return super()._input_signal(reader, child, attribute)
        rivals = [rival for rival in self.net.claimants[child] if rival != reader]
        if any(self.net.spares[rival].inputs[0] == child for rival in rivals):
            return FALSE
        is_reserved = any_of(self._signal_about(rival, "reserves", child) for rival in rivals)
        return all_of((negate(self.failed(child)), negate(is_reserved)))

    def _given_signal(self, name: str, local: str) -> Expr:
        number = self._switching.turn_of.get(name)
        if number is None:
            return super()._given_signal(name, local)
        if local == "turn":
            return self._is_turn(number)
        if local == "switches":
            return symbol(during(self._switch_steps[number - 1]))
        if local == "moves":
            return FALSE  # no gate loses a unit in the step in which its rivals switch
        stem = local.rstrip("0123456789")
        if stem in ("allowed", "keepable"):
            return self._condition_of_option(name, int(local.removeprefix(stem)), is_held=stem == "keepable")
        return super()._given_signal(name, local)

    def _condition_of_option(self, gate: str, number: int, *, is_held: bool) -> Expr:
        """Only a rule that frees a spare can part a gate from one that it holds."""
        rules = self._switching.rules_of(gate)
        if is_held:
            rules = [rule for rule in rules if rule.action != "decline"]
        option = options_in_order(rules, self.net.reads(gate)[1:])[number - 1]
        return View(self, gate, values={}).term(option.condition)
