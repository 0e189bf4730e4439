"""Describe a small static tree with both coins and rates as a CTMC, with a module for each event.

A CTMC cannot toss coins at time 0. Here they are tossed together at the high rate `start_rate`, while the other
events are already ageing, and the labels wait for the toss. The tree must be one that `can_be_walked`, so that what
holds at the toss or later has held for good. Then a label has its true probability at the time t, times the chance
1 - exp(-start_rate * t) that the toss is over.

The MTTF is exact. The time from the toss to the failure is measured as usual. The mean time that the system works
before the toss is P / start_rate, where P is the chance that it still works at the toss. So each run that does earns
1 / start_rate, spread over its wait for the next failure.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from faultbridge.compiler.naming import identifiers
from faultbridge.compiler.prism import description as prism
from faultbridge.compiler.prism.formulas import about_element
from faultbridge.compiler.prism.static_nets import timed_events
from faultbridge.model.export import StateCount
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
    symbol,
    to_prism,
)
from faultbridge.model.gate_table import holding_range
from faultbridge.model.net import LATCH, NameSupply, Net
from faultbridge.model.tree import Constant, Exponential, Gate

_MOST_EVENTS = 14  # each doubles the states
_LARGEST_FORMULA = 2000  # once it is expanded

_NOTE = (
    "A CTMC cannot toss coins at time 0, so they are tossed at a high rate, and the labels wait for that. It is exact",
    'for R{"time"} and for ever failing. At a time t, a probability is off by a share of exp(-start_rate*t).',
)


class MixedTree:
    """A net that `can_be_walked`, whose quantities are numbers or names for numbers above 0."""

    def __init__(self, net: Net, constants: Mapping[str, Expr | None]) -> None:
        self._net = net
        self._constants = constants
        self._names = NameSupply(constants)
        self._stems = identifiers(net.elements)
        self._rates: dict[str, Expr] = {}
        self._chances: dict[str, Expr] = {}
        timed = timed_events(net)
        for name, event in net.events.items():
            if isinstance(event.law, Exponential) and name in timed:
                self._rates[name] = event.law.rate
            else:
                self._chances[name] = event.law.probability if isinstance(event.law, Constant) else ZERO
        self._failed = {name: self._names.fresh(f"failed_{self._stems[name]}") for name in net.elements}

    @property
    def is_small(self) -> bool:
        sizes: dict[str, int] = {}
        for name in self._net.bottom_up():
            sizes[name] = 1 + sum(sizes[child] for child in self._net.reads(name))
        return len(self._net.events) <= _MOST_EVENTS and max(sizes.values()) <= _LARGEST_FORMULA

    @property
    def states(self) -> StateCount:
        """There are those before the toss, those right after it, and those after a further failure."""
        of_rates = 1 << len(self._rates)
        of_coins = 1 << sum(chance not in (ZERO, ONE) for chance in self._chances.values())
        return StateCount(of_rates + of_rates * of_coins + (of_rates - 1) * of_coins)

    def ctmc(self, labels: Sequence[str], header: Sequence[str], earliest: float | None) -> prism.PrismFile:
        """Describe the CTMC. `earliest` is the smallest time above 0 that it will be asked about, if that is known."""
        net = self._net
        stage, start_rate, total = map(self._names.fresh, ("stage", "start_rate", "total_rate"))
        speed = constant(float(f"{50 / earliest:.2g}") if earliest else 100)  # exp(-50) is about 2e-22

        formulas = []
        for name in net.bottom_up():
            if name in net.gates:
                condition = to_prism(self._condition(net.gates[name]))
                formulas.append(prism.Formula(self._failed[name], condition, about_element(net, name)))
        rates_left = [ite(symbol(self._failed[name]), ZERO, rate) for name, rate in self._rates.items()]
        formulas.append(prism.Formula(total, to_prism(apply("+", ZERO, *rates_left))))

        conditions = [f"({stage}>0) & {self._failed[output]}" for output in net.outputs]
        rewards = prism.time_rewards(
            prism.StateReward(f"{stage}>0", "1"), prism.StateReward(f"{stage}=1", f"{total}/{start_rate}")
        )
        return prism.PrismFile(
            "ctmc",
            [*header, *_NOTE],
            [prism.number_constants({**self._constants, start_rate: speed})],
            formulas,
            [*map(self._event_module, net.events), self._start_module(stage, start_rate)],
            list(map(prism.Label, labels, conditions)),
            [rewards],
        )

    def _condition(self, gate: Gate) -> Expr:
        inputs = [symbol(self._failed[name]) for name in gate.inputs]
        if gate.kind in ("or", LATCH):
            return any_of(inputs)
        if gate.kind == "and":
            return all_of(inputs)
        holding = holding_range(gate.kind, len(inputs), gate.threshold)
        count = apply("+", ZERO, *(ite(failed, ONE, ZERO) for failed in inputs))
        bounds = [apply(">=", count, constant(holding.start))] if holding.start else []
        if holding.stop <= len(inputs):
            bounds.append(apply("<", count, constant(holding.stop)))
        return all_of(bounds)

    def _event_module(self, name: str) -> prism.Module:
        failed = self._failed[name]
        fails = [prism.assign(failed, "true")]
        if name in self._rates:
            branches = [prism.Branch(to_prism(self._rates[name]), fails)]
            command = prism.Command(f"!{failed}", branches, f"on_{self._stems[name]}")
        else:
            chance = self._chances[name]
            sides = [(chance, fails), (apply("-", ONE, chance), [])]
            branches = [
                prism.Branch(f"({to_prism(share)})", updates) for share, updates in sides if share is not ZERO
            ]
            command = prism.Command("true", branches, "toss")
        variable = prism.Variable(failed, None, to_prism(FALSE))
        module_name = self._names.fresh(f"m_{self._stems[name]}")
        return prism.Module(module_name, [variable], [command], comment=about_element(self._net, name))

    def _start_module(self, stage: str, start_rate: str) -> prism.Module:
        remark = "0 before the toss, 1 right after it, 2 after a further failure"
        commands = [prism.Command(f"{stage}=0", [prism.Branch(start_rate, [prism.assign(stage, 1)])], "toss")]
        moving_on = prism.Branch("1", [prism.assign(stage, f"{stage}=0 ? 0 : 2")])
        for name in self._rates:
            commands.append(prism.Command("true", [moving_on], f"on_{self._stems[name]}"))
        variable = prism.Variable(stage, (0, 2), "0", remark=remark)
        return prism.Module(self._names.fresh("start"), [variable], commands, comment="The toss of the coins")
