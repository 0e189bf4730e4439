"""The state probabilities of a CTMC without cycles, by uniformisation.

Let a clock tick at the rate of the fastest state. At each tick, a *jump*, a slower state has some chance to stay where
it is. That gives a DTMC, and the number of its jumps within a time follows a Poisson distribution. All times here are
given as the mean number of jumps.

Only sums and products of non-negative numbers occur, so every probability keeps its relative precision. SciPy's `expm`
promises only a small absolute error, which says nothing about a probability of 1e-13.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultbridge.numerics.arrays import Array

SPAN = 16.0  # jumps; matrix squaring works in whole spans
LARGEST_CHEAP = 250  # states; up to here, dense matrices cost next to nothing

_WORTH_SCIPY = 20_000  # entries; for fewer, SciPy takes longer to import than it would save
_TAYLOR_TERMS = 12
_FEWEST_HALVINGS = 7
_MOST_CACHED = 30_000_000  # matrix entries


def poisson(means: Array, terms: int) -> Array:
    """Return a column for each mean, with the probabilities of 0, 1, 2, ... jumps."""
    log_factorials = np.fromiter(map(math.lgamma, range(1, terms + 1)), float, terms)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_powers = np.arange(terms)[:, None] * np.log(means)
    log_powers[0] = 0.0  # also for a mean of 0
    weights: Array = np.exp(log_powers - means - log_factorials[:, None])
    return weights


class _Entries(NamedTuple):
    """The matrix of one jump, entry by entry."""

    probabilities: list[float]
    targets: list[int]  # rows
    sources: list[int]  # columns


class Uniformised:
    """The DTMC of a chain. `exits` are as for `Chain`, and `leaving` are their sums, of which some is positive."""

    def __init__(self, exits: Sequence[Mapping[int, float]], leaving: Array, initial: Array) -> None:
        self._size = len(exits)
        self._leaving = leaving
        self._fastest = float(leaving.max())
        self._initial = initial
        self._entries = self._jump_entries(exits)
        self._powers: list[Array] = []  # the transition matrices for 1, 2, 4, ... spans
        self.entry_count = len(self._entries.probabilities)
        self.depth = longest_path(exits)

    def terms(self, jumps: float) -> int:
        """Return how many jumps must be followed for this mean.

        That is eight standard deviations beyond the mean, and then enough to reach even the deepest state.
        """
        return int(jumps + 8 * math.sqrt(jumps) + 16) + self.depth

    @cached_property
    def jump(self) -> Callable[[Array], Array]:
        """The function from the probabilities of the states to those after one more jump."""
        if self._size <= LARGEST_CHEAP:
            return self._dense.dot
        if self.entry_count < _WORTH_SCIPY:
            return self._jump_with_numpy()
        return self._jump_with_scipy()

    def by_jumping(self, jumps: float) -> Array:
        """Return the probability of each state at one early time."""
        mass = np.zeros(self._size)
        after_jumps = self._initial
        for weight in poisson(np.array([jumps]), self.terms(jumps))[:, 0]:
            mass += weight * after_jumps
            after_jumps = self.jump(after_jumps)
        return mass

    def by_squaring(self, jumps: Array) -> Array:
        """Return a row for each state, with its probability at each time.

        What is less than a span goes jump by jump. The whole spans go by their binary digits: 13 spans are the
        matrices for 1, 4 and 8. So the work grows only with the logarithm of the time.
        """
        spans, rest = np.divmod(jumps, SPAN)
        mass = self._first_jumps @ poisson(rest, self._first_jumps.shape[1])
        for power in self._doubling_powers():
            spans, digit = np.divmod(spans, 2)
            mass = np.where(digit > 0, power @ mass, mass)
            if not spans.any():
                break
        return mass

    def _jump_entries(self, exits: Sequence[Mapping[int, float]]) -> _Entries:
        fastest = self._fastest
        moves = [rate / fastest for rates in exits for rate in rates.values()]
        targets = [target for rates in exits for target in rates]
        sources = [state for state, rates in enumerate(exits) for _ in rates]
        stays = (fastest - self._leaving) / fastest
        diagonal = list(range(self._size))
        return _Entries(moves + stays.tolist(), targets + diagonal, sources + diagonal)

    @cached_property
    def _dense(self) -> Array:
        probabilities, targets, sources = self._entries
        matrix = np.zeros((self._size, self._size))
        matrix[targets, sources] = probabilities
        return matrix

    def _jump_with_numpy(self) -> Callable[[Array], Array]:
        probabilities, targets, sources = map(np.array, self._entries)

        def jump(mass: Array) -> Array:
            moved = probabilities * mass[sources]
            return np.bincount(targets, moved, self._size).astype(float, copy=False)

        return jump

    def _jump_with_scipy(self) -> Callable[[Array], Array]:
        from scipy.sparse import csr_array  # late, for start-up time

        probabilities, targets, sources = self._entries
        matrix = csr_array((probabilities, (targets, sources)), shape=(self._size, self._size))
        jump: Callable[[Array], Array] = matrix.dot
        return jump

    @cached_property
    def _first_jumps(self) -> Array:
        """A column for each number of jumps that one span can hold, with the probability of each state."""
        masses = [self._initial]
        for _ in range(self.terms(SPAN)):
            masses.append(self.jump(masses[-1]))
        return np.array(masses).T

    def _doubling_powers(self) -> Iterator[Array]:
        """Yield the transition matrices for 1, 2, 4, ... spans. They are kept as far as memory allows."""
        if not self._powers:
            self._powers.append(self._one_span())
        yield from self._powers
        power = self._powers[-1]
        level = len(self._powers)
        while True:
            power = self._squared(power, SPAN * 2.0**level)
            level += 1
            if level * self._size**2 <= _MOST_CACHED:
                self._powers.append(power)
            yield power

    def _one_span(self) -> Array:
        """Return the transition matrix for one span: a Taylor series for a sliver of it, squared again and again."""
        # With more slivers than the chain is deep, hardly any holds more transitions than the series has terms.
        halvings = max(_FEWEST_HALVINGS, (2 * self.depth).bit_length())
        jumps = SPAN / 2**halvings
        identity = np.eye(self._size)
        power = identity
        for term in range(_TAYLOR_TERMS, 0, -1):
            power = identity + self._dense @ power * (jumps / term)
        power *= math.exp(-jumps)
        for level in range(1, halvings + 1):
            power = self._squared(power, jumps * 2**level)
        return power

    def _squared(self, power: Array, jumps: float) -> Array:
        """Return the matrix for `jumps`, from the one for half as many.

        Without cycles, to be in the same state later is never to have left it. So the diagonal is known in closed
        form, and setting it keeps rounding errors from doubling with each squaring.
        """
        power = power @ power
        np.fill_diagonal(power, np.exp(self._leaving * (-jumps / self._fastest)))
        return power


def longest_path(exits: Sequence[Mapping[int, float]]) -> int:
    """Return the greatest number of transitions in a row."""
    lengths: list[int] = []  # by state
    for rates in exits:
        lengths.append(1 + max((lengths[target] for target in rates), default=-1))
    return max(lengths)
