"""The measures of availability from those of independent parts, through the decision diagram of the static gates.

Whether the top event is down now depends only on which parts are down now. It fails whenever one part changes in a way
that makes the gates hold. The time down and the number of failures are integrals of these two curves.

It rests on the parts being independent, as `reductions/independent_parts.py` finds them. The number of failures also
rests on no inspection at a fixed time bringing the system down. It gives no unreliability: the first failure depends on
whether the parts were ever down *together*.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

from faultbridge.analysis.exact.repair_chain import clocks_of, rough_size
from faultbridge.analysis.exact.shortcuts import renewed
from faultbridge.analysis.exact.shortcuts.chains import Chains
from faultbridge.analysis.exact.shortcuts.renewed import CurveOf, chances_at, renewals_of
from faultbridge.analysis.exact.skeleton import static_nodes
from faultbridge.backends.bdd.outcomes import OutcomeEvaluator
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.model.tree import Constant
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.clocks import Clock
from faultbridge.numerics.cyclic.moments import Moments
from faultbridge.numerics.cyclic.parts import ChainPart, Coin, Part, RenewedPart, RepairedEvent, TestedEvent
from faultbridge.numerics.cyclic.timeline import Timeline
from faultbridge.numerics.logic import Key, Logic
from faultbridge.numerics.outcome_diagram import Snapshot, brings_down
from faultbridge.reductions.independent_parts import IndependentParts, with_bare_inspections
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError

_ADVICE = "Ask for fewer times, try a higher limit, or try `faultbridge simulate`."
_LARGE_CHAIN = 1000  # states
_LARGE_CHAIN_WITH_CLOCKS = 50  # each stretch between two strikes needs times of its own
_SMALL_REST = 8


class IndependentAvailability:
    """An `availability.Availability`. It applies only if it `is_split`."""

    def __init__(self, net: Net, chains: Chains, curve_of: CurveOf) -> None:
        self._chains = chains
        self._curve_of = curve_of
        parts = IndependentParts(with_bare_inspections(net), absorb=True)
        split = parts.split
        self._logic = Logic(split.top, static_nodes(split))
        self.nets = [parts.of_event(name) for name in self._logic.bottom_up() if name in split.events]
        self.nets += split.clusters
        self.is_split = is_on(Reduction.INDEPENDENT_PARTS) and len(self.nets) > 1

    def unavailability(self, times: Sequence[float]) -> list[Bounds]:
        curve = self._unavailability
        return chances_at(times, lambda finite: curve.at(Moments.at(finite.tolist())), curve.long_run_average)

    def time_down(self, times: Sequence[float]) -> list[float]:
        return self._unavailability.areas_until(times)

    def failures(self, times: Sequence[float]) -> list[Bounds]:
        (down_at_start,) = self._unavailability.at(Moments.at([0.0])).tolist()
        counts = [down_at_start + area for area in self._failure_rate.areas_until(times)]
        return [Bounds(count, count) for count in counts]

    def failure_frequency(self) -> float:
        return self._failure_rate.long_run_average()

    @cached_property
    def _unavailability(self) -> Timeline:
        parts = [self._renewed_part(net) or self._part(net) for net in self.nets]
        return self._timeline(parts, lambda top: top.chances[1], with_rate=False)

    @cached_property
    def _failure_rate(self) -> Timeline:
        parts = [self._part(net) for net in self.nets]
        is_monotone = all(node.monotone for node in self._logic.nodes.values())
        for part in parts:
            if any(not is_monotone or brings_down(part.variable, jump) for jump in part.jumps):
                raise LimitError("an inspection at a fixed time can bring the system down")
        return self._timeline(parts, lambda top: top.flows[0], with_rate=True)

    def _timeline(self, parts: list[Part], read: Callable[[Snapshot], Array], *, with_rate: bool) -> Timeline:
        clocks = list(dict.fromkeys(clock for part in parts for clock in part.clocks))
        refuse_lopsided([part.chain.size if isinstance(part, ChainPart) else 2 for part in parts], clocks)
        by_outputs: dict[tuple[Key, ...], Part] = {
            net.outputs: part for net, part in zip(self.nets, parts, strict=True)
        }
        stage("building the decision diagram of the static gates", _ADVICE)
        variables = {outputs: part.variable for outputs, part in by_outputs.items()}
        evaluator = OutcomeEvaluator(self._logic, variables, with_rate=with_rate)
        note_fired(Reduction.INDEPENDENT_PARTS)

        def curve(moments: Moments) -> Array:
            stage("evaluating the static gates over the independent parts", _ADVICE)
            by_part = {part: part.at(moments) for part in set(parts)}
            return read(evaluator({outputs: by_part[part] for outputs, part in by_outputs.items()}))

        return Timeline(curve, clocks, [part.pace for part in parts], max(part.settles_by for part in parts))

    def _part(self, net: Net) -> Part:
        return _by_closed_form(net) or self._chains.part(net)

    def _renewed_part(self, net: Net) -> Part | None:
        """The renewal equations give no rates of change, so this is not for the number of failures."""
        if len(net.outputs) > 1 or rough_size(net) < renewed.FEWEST_STATES_OF_RENEWED_PART:
            return None
        renewals = renewals_of(net, self._curve_of)
        return None if renewals is None else RenewedPart(renewals, sum_of_rates(net))


def refuse_lopsided(sizes: Sequence[int], clocks: Sequence[Clock]) -> None:
    """A large chain is slow to ask about many times. If the other parts add little, one model of all is quicker."""
    *others, largest = sorted(sizes)
    if largest > (_LARGE_CHAIN_WITH_CLOCKS if clocks else _LARGE_CHAIN) and math.prod(others) <= _SMALL_REST:
        raise LimitError("one of its parts is nearly all of it")


def sum_of_rates(net: Net) -> float:
    """Return the rate at which something wears, if all is active."""
    return sum(float(getattr(event.law, "rate", 0.0)) for event in net.events.values())


def _by_closed_form(net: Net) -> Part | None:
    """Return a single event of one phase, which no inspection lists or one with a fixed period."""
    event = net.events.get(net.outputs[0])
    if event is None or event.phases > 1 or len(net.elements) > 1 + min(1, len(net.fixed_times)):
        return None
    if isinstance(event.law, Constant):
        chance = Fraction(event.law.probability.value)
        return Coin(float(chance), float(1 - chance))
    rate = sum_of_rates(net)
    if not rate:
        return Coin(0.0, 1.0)
    repair_rate = 0.0
    if event.repair is not None:
        repair_rate = math.inf if event.repair.rate is None else float(event.repair.rate)
    if net.fixed_times and repair_rate:
        return TestedEvent(rate, repair_rate, *clocks_of(net))
    return RepairedEvent(rate, repair_rate)
