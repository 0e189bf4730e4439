"""Which outputs of one part of a tree with repair are down, and how likely that is."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from faultbridge.analysis.exact.cluster import announce, describe
from faultbridge.analysis.exact.reductions import reduced
from faultbridge.analysis.exact.repair_chain import build_chain
from faultbridge.analysis.structure.advice import SIZE_ADVICE
from faultbridge.analysis.structure.repair.moments import Moments
from faultbridge.model.net import Net
from faultbridge.model.semantics import DFT
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.chain import membership, row_sums
from faultbridge.numerics.cyclic.clocks import Clock, first_round_start, round_length
from faultbridge.numerics.cyclic.course import Course
from faultbridge.numerics.cyclic.measures import ChainMeasures
from faultbridge.reductions.simplify import simplify
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import LimitError


class OutcomeChain:
    """The state space of a part. `outcomes` are those that it can ever show; bit i stands for output i being down."""

    def __init__(self, part: Net) -> None:
        self._part = part
        announce(part)
        # The moments are chosen by the clocks and rates of a part, and must suit its variants with further outputs.
        # So a part with fixed periods keeps all its elements.
        net, options = reduced(part if part.fixed_times else simplify(part), DFT)
        self._chain, at_rest, self.states = build_chain(net, options)
        self.clocks = list(self._chain.clocks)
        self.outcomes = sorted(set(at_rest))
        columns = {outcome: column for column, outcome in enumerate(self.outcomes)}
        self._into_outcomes = membership(np.array([columns[each] for each in at_rest]), len(columns))
        self._tables: dict[Moments, Array] = {}

    @property
    def fastest_rate(self) -> float:
        return float(row_sums(self._chain.rates).max())

    def at(self, moments: Moments) -> Array:
        """Return the probabilities of the outcomes, with a row for each moment."""
        if moments not in self._tables:
            subject = describe(self._part)
            stage(f"computing the unavailability of {subject}", SIZE_ADVICE)
            try:
                self._tables[moments] = self._table(moments)
            except LimitError as error:
                raise LimitError(f"the unavailability of {subject} is out of reach: {error}") from None
        return self._tables[moments]

    def _table(self, moments: Moments) -> Array:
        if not moments.long_run:
            return self._outcomes_at(Course(self._chain), [float(time) for time in moments.times])
        if not self.clocks:
            return np.tile(self._settled @ self._into_outcomes, (len(moments.times), 1))

        # Let time start anew at the start of a round, just after its inspections.
        start = first_round_start(self.clocks)
        clocks = [
            Clock((clock.first - start) % clock.period or clock.period, clock.period) for clock in self.clocks
        ]
        course = Course(replace(self._chain, start=self._settled, clocks=tuple(clocks)))
        length = round_length(self.clocks)
        return self._outcomes_at(course, [float((time - start) % length) for time in moments.times])

    def _outcomes_at(self, course: Course, times: list[float]) -> Array:
        table: Array = np.array([stretch.mass[0] for stretch in course.at(times)]) @ self._into_outcomes
        return table

    @cached_property
    def _settled(self) -> Array:
        return ChainMeasures(self._chain).settled()
