"""The first failure of an OR over independent inputs: the system survives just if each of them does.

    T or G H;  G and A B;  H and C D;

G and H each get a small chain that stops at its own first failure, and their curves are multiplied.

It rests on the top event being an OR. Under an AND or a vote the inputs must be down *together*, and their first
failures say nothing about that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.exact.lifetimes import Lifetime
from faultbridge.analysis.exact.repair_chain import clocks_of, rough_size
from faultbridge.analysis.exact.shortcuts import renewed
from faultbridge.analysis.exact.shortcuts.chains import Chains
from faultbridge.analysis.exact.shortcuts.independent import refuse_lopsided, sum_of_rates
from faultbridge.analysis.exact.shortcuts.renewed import CurveOf, Renewals, chances_at, renewals_of
from faultbridge.backends.bdd.evaluation import any_holds
from faultbridge.model.net import Net
from faultbridge.model.results import Bounds
from faultbridge.numerics import renewal
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.clocks import Clock
from faultbridge.numerics.cyclic.moments import Moments
from faultbridge.numerics.cyclic.parts import ChainPart
from faultbridge.numerics.cyclic.timeline import Timeline
from faultbridge.numerics.diagram import Pair
from faultbridge.reductions.fatal_events import without_fatal_repairs
from faultbridge.reductions.independent_parts import IndependentParts, with_bare_inspections
from faultbridge.reductions.renewing import without_repair
from faultbridge.reductions.switches import Reduction, is_on, note_fired
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError

# What is left after this changes the MTTF only if it lasts 1e30 times as long as the average.
_NEGLIGIBLE_SURVIVAL = 1e-40
_SEARCH_BATCH = 16  # times at once, in the search for the end of the survival curve
_SEARCH_GROWTH = 4.0
_LATEST = 1e280
_LARGEST_ASKED_AT_ONCE = (
    1000  # states; a larger chain goes from time to time, and may leave out unlikely states
)


class _Input(NamedTuple):
    """The first failure of an independent part. Each pair is the probabilities of having failed, and of not."""

    at: Callable[[Moments], Pair]
    in_the_end: Callable[[], Pair]
    pace: float
    clocks: Sequence[Clock] = ()
    chain: ChainPart | None = None


class OrProduct:
    """Gives the unreliability and the MTTF, as `RepairModel` does. It applies only if it `is_split`."""

    def __init__(self, net: Net, chains: Chains, curve_of: CurveOf) -> None:
        self._chains = chains
        self._curve_of = curve_of
        self.nets: list[Net] = []
        top = net.gates.get(net.outputs[0])
        if is_on(Reduction.OR_PRODUCT) and top is not None and top.kind == "or" and top.name in net.static:
            bare = with_bare_inspections(without_fatal_repairs(net))
            for group in IndependentParts(bare, absorb=False).inputs_of_top() or ():
                if len(group.outputs) > 1:
                    elements = {**group.elements, top.name: replace(top, inputs=group.outputs)}
                    group = replace(group, elements=elements, outputs=(top.name,))
                self.nets.append(group)
        self.is_split = len(self.nets) > 1

    def unreliability(self, times: Sequence[float]) -> list[Bounds]:
        def at_finite(finite: Array) -> Array:
            moments = Moments.at(finite.tolist())
            failed, _ = any_holds([_at_given_times(each, moments) for each in self._inputs])
            return failed

        return chances_at(
            times, at_finite, lambda: any_holds([each.in_the_end() for each in self._inputs])[0][0]
        )

    def mttf(self) -> Bounds:
        inputs = self._inputs
        stage("integrating the survival curve for the MTTF", "Leave out --mttf, or try a higher limit.")
        clocks = list(dict.fromkeys(clock for each in inputs for clock in each.clocks))
        refuse_lopsided([each.chain.chain.size if each.chain else 2 for each in inputs], clocks)
        if all(each.in_the_end()[1][0] for each in inputs):
            return Bounds(math.inf, math.inf)
        paces = [each.pace for each in inputs]
        if not any(paces):  # nothing happens after time 0, so the failure came then
            return Bounds(0.0, 0.0)
        (time,) = Timeline(self._survival, clocks, paces).areas_until([self._end_of_survival(sum(paces))])
        return Bounds(time, time)

    def _survival(self, moments: Moments) -> Array:
        survival = np.ones(moments.count)
        by_curve: dict[object, Array] = {}  # identical parts share one chain
        for each in self._inputs:
            key = each.chain or each.at
            if key not in by_curve:
                _, by_curve[key] = each.at(moments)
            survival *= by_curve[key]
        return survival

    def _end_of_survival(self, pace: float) -> float:
        times = _SEARCH_GROWTH ** np.arange(_SEARCH_BATCH) / pace
        while times[-1] < _LATEST:
            has_ended = self._survival(Moments.at(times.tolist())) < _NEGLIGIBLE_SURVIVAL
            if has_ended.any():
                return float(times[has_ended][0])
            times *= _SEARCH_GROWTH**_SEARCH_BATCH
        raise LimitError("its survival curve falls too slowly to be integrated")

    @cached_property
    def _inputs(self) -> list[_Input]:
        inputs = [self._input(net) for net in self.nets]
        note_fired(Reduction.OR_PRODUCT)
        return inputs

    def _input(self, net: Net) -> _Input:
        if len(net.elements) == 1:  # an event whose repair, if it has one, starts only when it has failed
            return _without_repair(net, Lifetime(net.events[net.outputs[0]].law).at)
        if rough_size(net) >= renewed.FEWEST_STATES_OF_RENEWED_PART:
            renewals = renewals_of(net, self._curve_of)
            if renewals is not None:
                return _renewed(net, renewals)
            is_repaired = any(event.repair for event in net.events.values())
            permanent = None if is_repaired else without_repair(net)
            curve = None if permanent is None else self._curve_of(permanent)
            if curve is not None:
                return _without_repair(net, curve)
        return _from_chain(self._chains.part(net, until_failure=True))


def _without_repair(net: Net, curve: renewal.Curve) -> _Input:
    return _Input(
        lambda moments: curve(moments.times), lambda: curve(np.array([math.inf])), sum_of_rates(net)
    )


def _renewed(net: Net, renewals: Renewals) -> _Input:
    clocks = clocks_of(net)[:1]

    def at(moments: Moments) -> Pair:
        if isinstance(renewals, renewal.Periodic):
            periods, ages = moments.strikes_and_ages(clocks[0])
            return renewals.first_failure_after(periods[moments.stretches], ages)
        return renewals.first_failure(moments.times)

    fails = np.array([float(renewals.failing_per_gap > 0)])
    return _Input(at, lambda: (fails, 1 - fails), sum_of_rates(net), clocks)


def _from_chain(part: ChainPart) -> _Input:
    is_down = np.array(part.variable.outcomes, dtype=bool)

    def at(moments: Moments) -> Pair:
        chances = part.at(moments).chances
        return chances[is_down].sum(axis=0), chances[~is_down].sum(axis=0)

    def in_the_end() -> Pair:
        mass = part.measures.settled()[:, None]
        return mass[part.chain.down].sum(axis=0), mass[~part.chain.down].sum(axis=0)

    return _Input(at, in_the_end, part.pace, part.clocks, part)


def _at_given_times(part: _Input, moments: Moments) -> Pair:
    """For the unreliability alone, the probability of surviving needs no relative precision."""
    if part.chain is None or part.chain.chain.size <= _LARGEST_ASKED_AT_ONCE:
        return part.at(moments)
    failed = np.array([each.unavailability for each in part.chain.measures.at(moments.times.tolist())])
    return failed, 1 - failed
