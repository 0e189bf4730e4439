"""A CTMC without cycles whose rates differ from sample to sample, solved for all samples together.

The methods are those of `numerics/chain.py`, with one more axis. All samples are uniformised at the rate of the
fastest, so that they share their Poisson weights. Only sums and products of non-negative numbers occur, so a small
probability keeps its digits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from faultbridge.numerics.arrays import Array, Indices, Mask
from faultbridge.numerics.chain import Chain
from faultbridge.numerics.uniformisation import poisson

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_DENSE_CELLS = 256  # a larger matrix is sparse
_MOST_CELLS = 4_000_000  # numbers in one array
_JUMPS_AT_ONCE = 64


class Layout:
    """What all samples of a chain share. Each transition leads to a state with a higher number.

    The transitions are sorted by their source. `shown` has the outcome of each state.
    """

    def __init__(self, sources: Sequence[int], targets: Sequence[int], shown: Sequence[int]) -> None:
        self.sources: Indices = np.array(sources, dtype=np.int64)
        self.targets: Indices = np.array(targets, dtype=np.int64)
        self.shown: Indices = np.array(shown, dtype=np.int64)
        self.size = len(shown)
        self.outcomes = sorted(set(shown))

        # Multiplied with a row for each transition, or for each state, these add up the rows of a group.
        self.by_source = _adding(self.sources, self.size)
        self.by_target = _adding(self.targets, self.size)
        self.outcome_rows: Indices = np.searchsorted(self.outcomes, self.shown)  # by state
        self.by_outcome = _adding(self.outcome_rows, len(self.outcomes))

        firsts = np.searchsorted(self.sources, np.arange(self.size + 1)).tolist()
        self.exits = [slice(firsts[state], firsts[state + 1]) for state in range(self.size)]
        self.is_final: Mask = np.diff(firsts) == 0

        steps_before = [0] * self.size
        for source, target in zip(sources, targets, strict=True):
            steps_before[target] = max(steps_before[target], steps_before[source] + 1)
        self.depth = max(steps_before)  # the greatest number of transitions in a row


def _adding(groups: Indices, group_count: int) -> Array | csr_array:
    if group_count * len(groups) <= _MOST_DENSE_CELLS:
        return _dense_adding(groups, group_count)
    from scipy.sparse import csr_array  # late, since a small chain is solved sooner than SciPy is imported

    members = np.arange(len(groups))
    return csr_array((np.ones(len(groups)), (groups, members)), shape=(group_count, len(groups)))


def _dense_adding(groups: Indices, group_count: int) -> Array:
    matrix = np.zeros((group_count, len(groups)))
    matrix[groups, np.arange(len(groups))] = 1.0
    return matrix


class SampledChain:
    """`start` has a row for each state, and `rates` one for each transition. Both have a column for each sample."""

    def __init__(self, layout: Layout, start: Array, rates: Array) -> None:
        self._layout = layout
        self._start = start
        self._rates = rates
        self._count = start.shape[1]
        self._leaving: Array = layout.by_source @ rates
        self.fastest: Array = self._leaving.max(axis=0)  # by sample
        self._tick = float(self.fastest.max())

    def at(self, times: Array) -> Array:
        """Return the probabilities by outcome, sample and time. A time may be infinite."""
        result = np.empty((len(self._layout.outcomes), self._count, len(times)))
        in_motion = np.isfinite(times) & (self._tick > 0)
        if not in_motion.all():
            result[:, :, ~in_motion] = self._in_the_end[:, :, None]
        if in_motion.any():
            result[:, :, in_motion] = self._by_cheapest_method(times[in_motion])
        return result

    def mean_time_until(self, outcome: int) -> Array:
        """Return by sample the mean time until the outcome first shows."""
        times = self._mean_times(self._layout.shown == outcome)
        starting = self._start.any(axis=1)  # any other state must not bring in 0 times infinity
        mean: Array = (self._start[starting] * times[starting]).sum(axis=0)
        return mean

    @cached_property
    def longest_wait(self) -> Array:
        """By sample: the greatest mean time, from any state, until nothing changes any more."""
        longest: Array = self._mean_times(self._layout.is_final).max(axis=0)
        return longest

    def single(self, sample: int) -> Chain:
        """Return the chain of one sample. A `Chain` numbers its states the other way round."""
        layout = self._layout
        last = layout.size - 1
        targets, rates = (last - layout.targets).tolist(), self._rates[:, sample].tolist()
        exits = [dict(zip(targets[span], rates[span], strict=True)) for span in reversed(layout.exits)]
        start = {last - state: share for state, share in enumerate(self._start[:, sample].tolist()) if share}
        return Chain(start, exits, layout.shown[::-1].tolist())

    def _mean_times(self, is_goal: Mask) -> Array:
        layout = self._layout
        times = np.zeros((layout.size, self._count))
        for state in reversed(np.flatnonzero(~is_goal).tolist()):
            span = layout.exits[state]
            onward = (self._rates[span] * times[layout.targets[span]]).sum(axis=0)
            times[state] = math.inf if layout.is_final[state] else (1 + onward) / self._leaving[state]
        return times

    @cached_property
    def _in_the_end(self) -> Array:
        layout = self._layout
        mass = self._start.copy()
        for state in np.flatnonzero(~layout.is_final).tolist():
            span = layout.exits[state]
            mass[layout.targets[span]] += mass[state] * (self._rates[span] / self._leaving[state])
            mass[state] = 0.0
        by_outcome: Array = layout.by_outcome @ mass
        return by_outcome

    def _by_cheapest_method(self, times: Array) -> Array:
        """The costs are in nanoseconds for one sample, roughly. A poor estimate costs time, but no precision."""
        size, depth, entries = self._layout.size, self._layout.depth, len(self._rates)
        jumps = times * self._tick
        most_jumps = float(jumps.max())
        doublings = math.log2(most_jumps + 2)
        walking = self._terms(most_jumps) * (20_000 / self._count + 3 * (size + entries))
        squaring = (self._terms(1) + 2 * doublings) * (100 + size**2 * (size + len(times)) / 8)
        singly = doublings * (4 + depth / 4) * (100_000 * depth + 600 * size + 15 * entries)
        if singly < min(walking, squaring):  # a chain that is large and stiff
            return np.stack([self.single(sample).at(times) for sample in range(self._count)], axis=1)
        if squaring < walking:
            width = max(1, _MOST_CELLS // (size * max(size, len(times))))
            parts = [slice(first, first + width) for first in range(0, self._count, width)]
            return np.concatenate([self._by_squaring(jumps, part) for part in parts], axis=1)
        return self._by_walking(jumps)

    def _terms(self, jumps: float) -> int:
        """Return how many jumps must be followed for this mean, as `Uniformised.terms` does."""
        return int(jumps + 8 * math.sqrt(jumps) + 16) + self._layout.depth

    def _walk(self) -> Iterator[Array]:
        """Yield the probabilities by outcome and sample after 0, 1, 2, ... jumps."""
        layout = self._layout
        moving = self._rates / self._tick
        staying = (self._tick - self._leaving) / self._tick
        mass = self._start
        while True:
            yield layout.by_outcome @ mass
            mass = mass * staying + layout.by_target @ (mass[layout.sources] * moving)

    def _by_walking(self, jumps: Array) -> Array:
        weights = poisson(jumps, self._terms(float(jumps.max())))
        result = np.zeros((len(self._layout.outcomes), self._count, len(jumps)))
        walk = self._walk()
        for first in range(0, len(weights), _JUMPS_AT_ONCE):
            block = weights[first : first + _JUMPS_AT_ONCE]
            result += np.tensordot(np.array(list(islice(walk, len(block)))), block, axes=(0, 0))
        return result

    def _by_squaring(self, jumps: Array, part: slice) -> Array:
        """What is less than one jump goes by a series. The rest goes by its binary digits, with a matrix for each.

        The arrays here have the sample as their first axis, since NumPy multiplies stacks of matrices that way.
        """
        layout = self._layout
        diagonal = np.arange(layout.size)
        leaving = self._leaving[:, part].T / self._tick
        one_jump = np.zeros((len(leaving), layout.size, layout.size))
        one_jump[:, layout.targets, layout.sources] = self._rates[:, part].T / self._tick
        one_jump[:, diagonal, diagonal] = 1 - leaving

        whole, rest = np.divmod(jumps, 1.0)
        start = self._start[:, part].T[:, :, None]
        terms = self._terms(1)
        after_jumps = np.broadcast_to(np.eye(layout.size), one_jump.shape)
        power = np.zeros_like(one_jump)
        first_masses = []
        for weight in poisson(np.ones(1), terms)[:, 0]:
            power += weight * after_jumps
            first_masses.append(after_jumps @ start)
            after_jumps = one_jump @ after_jumps
        mass = np.concatenate(first_masses, axis=2) @ poisson(rest, terms)

        length = 1.0  # in jumps, of the time that `power` stands for
        while whole.any():
            # Without cycles the diagonal is known, and setting it keeps rounding errors from doubling.
            power[:, diagonal, diagonal] = np.exp(-leaving * length)
            whole, digit = np.divmod(whole, 2)
            mass[:, :, digit > 0] = power @ mass[:, :, digit > 0]
            power = power @ power
            length *= 2
        by_outcome: Array = _dense_adding(layout.outcome_rows, len(layout.outcomes)) @ mass
        return np.moveaxis(by_outcome, 0, 1)
