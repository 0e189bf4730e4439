"""The static view of a tree with repair. Its probabilities are those of being down, at one time or in the long run."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.structure.blocks import Block, by_leaf, independent_leaf
from faultbridge.analysis.structure.layers import FALSE_NODE, TRUE_NODE, layers_of, probability_table
from faultbridge.analysis.structure.repair.moments import Moments, one_moment, over_one_round
from faultbridge.analysis.structure.repair.variants import RepairVariants
from faultbridge.analysis.structure.view import StaticView
from faultbridge.model.net import Net
from faultbridge.model.tree import Event, Exponential
from faultbridge.numerics.logic import Key
from faultbridge.reductions.clusters import Split
from faultbridge.reductions.independent_parts import IndependentParts

_TOLERANCE = 1e-8  # relative, between the averages by two rules
_NEGLIGIBLE = 1e-60  # the chains give smaller probabilities without their relative precision


def repair_view(net: Net, time: float, *, absorb: bool) -> RepairView:
    """Return the view at this time. For infinity it is that of the long run."""
    view = RepairView(net, time, absorb=absorb)
    if math.isinf(time) and net.fixed_times and view.has_probabilities:
        return view.over_one_round()
    return view


class RepairView(StaticView):
    """The view of one moment, or of several. Its blocks then have their average probabilities."""

    variants: RepairVariants

    def __init__(self, net: Net, time: float, *, absorb: bool) -> None:
        self._parts = IndependentParts(net, absorb=absorb)
        super().__init__(net, time, absorb=absorb)
        self.variants = RepairVariants(one_moment(time))
        self._known_blocks: dict[str, Block] = {}  # of the independent events that have a closed form
        self._nets_of_events: dict[str, Net] = {}  # of the others
        for name, event in self.parts.events.items():
            part = self._parts.of_event(name)
            block = _by_closed_form(event, time, is_inspected=bool(part.inspections))
            if block is None:
                self._nets_of_events[name] = part
            else:
                self._known_blocks[name] = block

    def _split(self, net: Net, *, absorb: bool) -> Split:
        return self._parts.split

    @cached_property
    def event_blocks(self) -> dict[str, Block]:
        solved = {name: self.variants.of_event(part) for name, part in self._nets_of_events.items()}
        return self._known_blocks | solved

    @property
    def moment_count(self) -> int:
        return len(self.variants.moments.times)

    def moments(self) -> Iterator[tuple[float, StaticView]]:
        moments = self.variants.moments
        for number, weight in enumerate(moments.weights.tolist()):
            yield weight, self._at(moments, number)

    def over_one_round(self) -> RepairView:
        """Return the view of the long run with fixed periods. The rule is refined until its averages stay."""
        chains = [
            self.variants.chain(part) for part in (*self._nets_of_events.values(), *self.parts.clusters)
        ]
        periodic = [chain for chain in chains if chain.clocks]
        if not periodic:
            return self
        clocks = list(dict.fromkeys(clock for chain in periodic for clock in chain.clocks))
        fastest_rate = sum(chain.fastest_rate for chain in periodic)

        def with_pieces(pieces: int) -> tuple[RepairView, list[float]]:
            view = self._at(over_one_round(clocks, fastest_rate, pieces), None)
            averages = [sum(weight * _top_probability(moment) for weight, moment in view.moments())]
            for block in (*view.event_blocks.values(), *view.cluster_blocks):
                averages += block.probabilities.tolist()
            return view, averages

        pieces = 1
        view, averages = with_pieces(pieces)
        while True:
            pieces *= 2
            finer_view, finer_averages = with_pieces(pieces)
            if np.allclose(averages, finer_averages, rtol=_TOLERANCE, atol=_NEGLIGIBLE):
                return view
            view, averages = finer_view, finer_averages

    def cut_set_probability(self, leaves: Collection[Key], product: float) -> float:
        """Over several moments, the average of a product is not the product of the averages."""
        if self.moment_count == 1:
            return product
        moments = self.variants.moments
        products = np.ones(len(moments.times))
        for name in self._known_blocks.keys() & leaves:
            products *= self._known_blocks[name].probabilities[1]
        events = [self._nets_of_events[name] for name in self._nets_of_events.keys() & leaves]
        for part in (*events, *self.parts.clusters):
            wanted = sum(1 << position for position, output in enumerate(part.outputs) if output in leaves)
            if wanted:
                chain = self.variants.chain(part)
                products *= chain.at(moments) @ [outcome & wanted == wanted for outcome in chain.outcomes]
        return float(moments.weights @ products)

    def _at(self, moments: Moments, number: int | None) -> RepairView:
        """Return the view of one of the moments, or of all. It shares the diagrams and the state spaces."""
        other = copy.copy(self)
        other.modules = self.modules
        other.variants = self.variants.at(moments, number)
        for cached in ("event_blocks", "cluster_blocks", "_cluster_outcomes"):
            vars(other).pop(cached, None)
        return other


def _by_closed_form(event: Event, time: float, *, is_inspected: bool) -> Block | None:
    """Return the block of an independent event, or None if that takes a state space."""
    if event.repair is None or not time:
        failed, working = Lifetime(event.law).at(np.array([time]))
        return independent_leaf(event.name, failed=float(failed[0]), working=float(working[0]))
    law = event.law
    if is_inspected or not isinstance(law, Exponential) or law.phases > 1 or event.repair.rate is None:
        return None
    rate, repair_rate = float(law.rate), float(event.repair.rate)
    if not rate:
        return independent_leaf(event.name, failed=0.0, working=1.0)
    total = rate + repair_rate
    failed_now = -math.expm1(-total * time) * rate / total
    working_now = (repair_rate + rate * math.exp(-total * time)) / total
    return independent_leaf(event.name, failed=failed_now, working=working_now)


def _top_probability(view: StaticView) -> float:
    blocks = by_leaf([*view.event_blocks.values(), *view.cluster_blocks])
    for module in view.modules:
        diagram = module.diagram
        layers = layers_of(diagram, blocks)
        failed = float(probability_table(diagram, layers, TRUE_NODE)[diagram.root])
        working = float(probability_table(diagram, layers, FALSE_NODE)[diagram.root])
        blocks[module.top] = independent_leaf(module.top, failed=failed, working=working)
    return failed
