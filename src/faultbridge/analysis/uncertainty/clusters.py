"""The chain of a cluster, compiled once for all samples.

Storm builds a state space for numbers only. So a cluster with uncertain numbers has its states listed as for a flat
export, with a term over the symbols for each rate. States are merged only if their terms are equal.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from faultbridge.analysis.uncertainty.terms import Terms
from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.prism.constants import EveryOpenTerm
from faultbridge.compiler.prism.flatten import Flat, flatten
from faultbridge.model.expr import ZERO
from faultbridge.model.net import Net
from faultbridge.model.tree.elements import symbols_in
from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.sampled.chain import Layout, SampledChain
from faultbridge.support.errors import UnsupportedError


def listed(net: Net, options: Options) -> Flat | None:
    """Return the CTMC of a reduced net, or None if a choice matters in it or it is too large to list.

    It holds for the samples in which no rate is 0, and no probability 0 or 1.
    """
    symbols = {name: symbols_in(element) for name, element in net.elements.items()}
    if any(symbols[name] for name in net.user_defined):
        return None  # only with numbers does the compiler check that a user's template can take them
    constants = dict.fromkeys(sorted(set().union(*symbols.values())))
    machine = build_machine(net, replace(options, constants=constants, positive=EveryOpenTerm()))
    try:
        flat = flatten(machine)
    except UnsupportedError:  # which steps are possible depends on a symbol
        return None
    return flat if isinstance(flat, Flat) else None


class OpenChain:
    """A chain without cycles whose rates are terms."""

    def __init__(self, flat: Flat) -> None:
        size = len(flat.rates)
        shown = [0] * size
        for bit, states in enumerate(flat.output_states):
            for state in states:
                shown[state] |= 1 << bit
        transitions = [(source, target) for source in range(size) for target in flat.rates[source]]
        self.layout = Layout(
            [source for source, _ in transitions], [target for _, target in transitions], shown
        )
        self._rates = [flat.rates[source][target] for source, target in transitions]
        self._start = [flat.start.get(state, ZERO) for state in range(size)]
        self.cells = size + len(transitions)  # the numbers that each sample takes

    def sampled(self, value_of: Terms) -> SampledChain:
        start = np.array([value_of(term) for term in self._start])
        rates = np.array([value_of(term) for term in self._rates]).reshape(len(self._rates), value_of.count)
        return SampledChain(self.layout, start, rates)


class SameChain(NamedTuple):
    """The chain of a cluster whose numbers are certain, in the form of a `SampledChain`."""

    chain: Chain
    samples: int

    @property
    def fastest(self) -> Array:
        return np.full(self.samples, self.chain.fastest)

    @property
    def longest_wait(self) -> Array:
        return np.full(self.samples, self.chain.longest_wait)

    def mean_time_until(self, outcome: int) -> Array:
        return np.full(self.samples, self.chain.mean_time_until(outcome))

    def at(self, times: Array) -> Array:
        return np.repeat(self.chain.at(times)[:, None, :], self.samples, axis=1)
