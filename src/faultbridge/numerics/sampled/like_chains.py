"""Solve many small chains together, if they differ only in their rates.

For a chain of a few states, nearly all the time goes into calling NumPy. So like chains become the samples of one
`SampledChain`, which takes as many calls for a thousand as for one.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence

import numpy as np

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.curves import Curves
from faultbridge.numerics.sampled.chain import Layout, SampledChain

_LARGEST = 30  # states
_FEWEST = 8  # chains in a group


class LikeChains:
    """Gives the curves of any chains. Those that have no like ones are solved one by one."""

    def __init__(self, chains: Sequence[Curves]) -> None:
        self._singles: list[Curves] = []
        by_structure: dict[Hashable, list[Chain]] = {}
        for chain in chains:
            if isinstance(chain, Chain) and chain.size <= _LARGEST and chain.fastest > 0:
                by_structure.setdefault(_structure(chain), []).append(chain)
            else:
                self._singles.append(chain)

        self._groups: list[tuple[list[Chain], SampledChain]] = []
        for group in by_structure.values():
            if len(group) < _FEWEST:
                self._singles += group
            else:
                self._groups.append((group, _as_samples(group)))

    def at(self, times: Array) -> dict[Curves, Array]:
        """Return what `at` gives for each chain."""
        curves = {chain: chain.at(times) for chain in self._singles}
        for group, sampled in self._groups:
            by_sample = np.moveaxis(sampled.at(times), 1, 0)
            curves.update(zip(group, by_sample, strict=True))
        return curves


def _structure(chain: Chain) -> Hashable:
    """A group goes at the pace of its fastest chain. So chains that are a thousand times slower get another."""
    magnitude = math.log10(chain.fastest) // 3
    targets = tuple(tuple(rates) for rates in chain.exits)
    return targets, tuple(chain.shown), magnitude


def _as_samples(group: Sequence[Chain]) -> SampledChain:
    """A `Layout` numbers the states the other way round."""
    first = group[0]
    last = first.size - 1
    states = range(last, -1, -1)
    transitions = [(source, target) for source in states for target in first.exits[source]]
    layout = Layout(
        sources=[last - source for source, _ in transitions],
        targets=[last - target for _, target in transitions],
        shown=[first.shown[state] for state in states],
    )
    start = [[chain.start.get(state, 0.0) for chain in group] for state in states]
    rates = [[chain.exits[source][target] for chain in group] for source, target in transitions]
    return SampledChain(layout, np.array(start), np.array(rates))
