"""Follow distributions through a stretch of time in which no clock strikes.

There are two ways, as for a chain without cycles (`numerics.uniformisation` explains them):
- *Walking* follows the uniformised chain step by step. Its work grows with rate times duration.
- *Squaring* multiplies dense matrices. Its work grows with the cube of the states, and the logarithm of the duration.

Rounding makes a row of a matrix sum to 1 + e, and squaring doubles e. After a billion steps that would swamp a rare
failure. So each product is scaled back to the sum 1.

The series are cut off where less than 1e-100 is left. So a probability above 1e-70 keeps its relative precision.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array

from faultbridge.numerics.arrays import Array, Indices
from faultbridge.numerics.cyclic.chain import CyclicChain, Sparse, row_sums
from faultbridge.numerics.uniformisation import poisson
from faultbridge.support.errors import LimitError

# The columns of `Stretch.totals`.
TIME_DOWN = 0
TIME_UP = 1
FAILURES = 2

LARGEST_DENSE = 4000  # states
MOST_WORK = 3e11  # nanoseconds

_SPAN = 1 / 16  # steps; the matrices are those for 1, 8, 64, ... spans
_SQUARINGS_PER_LEVEL = 3
_RADIX: int = 2**_SQUARINGS_PER_LEVEL
_TERMS_BEYOND_FIRST = 10
_NEGLIGIBLE_WEIGHT = 1e-100
_NEGLIGIBLE_ENTRY = 1e-150  # the product of two smaller ones is subnormal, which slows the processor down
_LARGEST_WALKED_DENSELY = 100  # states


class Stretch(NamedTuple):
    """What a stretch of time does to several distributions. Both arrays have a row for each.

    If these are the single states in their order, `mass` is the transition matrix.
    """

    mass: Array  # the probability of each state at the end
    totals: Array  # the time down, the time up and the number of system failures so far, on average

    @staticmethod
    def starting_from(mass: Array) -> Stretch:
        return Stretch(mass, np.zeros((len(mass), 3)))

    def then(self, matrix: Stretch) -> Stretch:
        """Return this stretch, followed by one that has a row for each state."""
        return Stretch(_rescaled(self.mass @ matrix.mass), self.totals + self.mass @ matrix.totals)

    def repeating(self, matrix: Stretch, count: int) -> Stretch:
        """Return this stretch, followed `count` times by `matrix`."""
        result = self
        while count:
            count, digit = divmod(count, 2)
            if digit:
                result = result.then(matrix)
            if count:
                matrix = matrix.then(matrix)
        return result


def _rescaled(mass: Array) -> Array:
    mass[mass < _NEGLIGIBLE_ENTRY] = 0.0
    mass /= mass.sum(axis=1, keepdims=True)
    return mass


class Flow:
    """The rates of a chain, without its jumps. It keeps the matrices that it has squared."""

    def __init__(self, chain: CyclicChain) -> None:
        self._rates = chain.rates
        self._size: int = chain.size
        self._leaving = row_sums(chain.rates)
        self._fastest = float(self._leaving.max())
        self._earnings = np.column_stack(
            [chain.down, ~chain.down, chain.failing]
        )  # by state, per unit of time
        self._powers: list[Stretch] = []
        self._spent_on_walking = 0.0

    def after(self, before: Stretch, duration: float) -> Stretch:
        """Let time pass, in the cheaper way."""
        steps = duration * self._fastest
        if not steps:
            return Stretch(before.mass, before.totals + duration * before.mass @ self._earnings)
        walking = self._cost_of_walking(steps, len(before.mass))
        squaring = self._cost_of_squaring(steps, len(before.mass))
        if not min(walking, squaring) <= MOST_WORK:
            raise LimitError(
                f"its {self._size:,} states are too many for matrix squaring, and its fastest rate times the "
                f"time is {steps:.2g}, which is too much for uniformisation"
            )
        # Squaring pays for later calls too. So it starts once walking has cost as much in all.
        if self._spent_on_walking + walking > squaring:
            return self._by_squaring(before, steps)
        self._spent_on_walking += walking
        return self._by_walking(before, steps)

    def after_each(self, starts: Array, origins: Indices, durations: Array) -> Array:
        """Return a distribution for each duration. It is reached from the row of `starts` that `origins` names."""
        steps = durations * self._fastest
        longest = float(steps.max())
        if not longest:
            return starts[origins]
        one_by_one = len(np.unique(origins)) * self._cost_of_walking(longest, 1)
        one_by_one += len(steps) * self._cost_of_walking(_SPAN, 1)
        if self._cost_of_squaring(max(longest, 1.0), len(steps)) < min(one_by_one, MOST_WORK):
            return self._each_by_squaring(starts[origins], steps)

        result = np.empty((len(steps), self._size))
        origin, now, reached = -1, 0.0, Stretch.starting_from(starts[:0])
        for row in np.lexsort((durations, origins)).tolist():
            if origin < 0 or not np.array_equal(starts[origins[row]], starts[origin]) or durations[row] < now:
                origin, now = origins[row], 0.0
                reached = Stretch.starting_from(starts[[origin]])
            reached = self.after(reached, float(durations[row] - now))
            now = durations[row]
            result[row] = reached.mass[0]
        return result

    def _each_by_squaring(self, mass: Array, steps: Array) -> Array:
        """As `_by_squaring`, but each row has its own number of steps."""
        spans, rests = np.divmod(steps, _SPAN)
        term = mass.T * np.exp(-rests)
        total = term.copy()
        # Any state is reached in fewer steps than there are states, and further terms soon add nothing to it.
        for count in range(1, min(int(_most_steps(_SPAN)), self._size + _TERMS_BEYOND_FIRST)):
            term = self._one_step @ term * (rests / count)
            term[term < _NEGLIGIBLE_ENTRY] = 0.0
            total += term
        result = np.ascontiguousarray(total.T)
        level = 0
        while spans.any():
            spans, digits = np.divmod(spans, _RADIX)
            power = self._power(level).mass
            for digit in range(int(digits.max())):
                np.copyto(result, result @ power, where=(digits > digit)[:, None])
            result = _rescaled(result)
            level += 1
        return result

    def cost(self, duration: float) -> float:
        """Return the work for one distribution, in nanoseconds. A poor estimate costs time, but no precision."""
        steps = duration * self._fastest
        return min(self._cost_of_walking(steps, 1), self._cost_of_squaring(steps, 1))

    def _cost_of_walking(self, steps: float, rows: int) -> float:
        per_step = 10_000 + rows * (1.5 * float(self._rates.nnz) + 6 * self._size)
        return _most_steps(steps) * per_step

    def _cost_of_squaring(self, steps: float, rows: int) -> float:
        if steps <= _SPAN or self._size > LARGEST_DENSE:
            return math.inf
        levels = math.log2(steps / _SPAN) / _SQUARINGS_PER_LEVEL + 1
        new_levels = max(0.0, levels - len(self._powers))
        first_matrix = 0.0 if self._powers else self._cost_of_walking(_SPAN, self._size)
        squarings = new_levels * _SQUARINGS_PER_LEVEL * self._cost_of_product(self._size)
        digits = levels * _RADIX / 2 * self._cost_of_product(rows)
        return first_matrix + squarings + digits + self._cost_of_walking(_SPAN, rows)

    def _cost_of_product(self, rows: int) -> float:
        return 15_000 + self._size * self._size * (0.5 + rows / 15)

    @cached_property
    def _one_step(self) -> Sparse:
        """The uniformised chain, by target and source."""
        staying = diags_array(self._fastest - self._leaving)
        matrix = ((self._rates + staying) / self._fastest).T.tocsr()
        return matrix.toarray() if self._size <= _LARGEST_WALKED_DENSELY else matrix

    def _by_walking(self, before: Stretch, steps: float) -> Stretch:
        chances = poisson(np.array([steps]), int(_most_steps(steps)))[:, 0]
        chances /= chances.sum()
        # The chance of more than k steps, divided by their rate, is the mean time spent between steps k and k + 1.
        chances_of_more = np.append(np.cumsum(chances[::-1])[-2::-1], 0.0)

        mass = np.ascontiguousarray(before.mass.T)
        final = np.zeros_like(mass)
        visits = np.zeros_like(mass)
        for chance, chance_of_more in zip(chances.tolist(), chances_of_more.tolist(), strict=True):
            if chance > _NEGLIGIBLE_ENTRY:
                final += chance * mass
            visits += chance_of_more * mass
            if chance_of_more < _NEGLIGIBLE_WEIGHT * min(steps, 1.0):
                break
            mass = self._one_step @ mass
        gained = visits.T @ self._earnings / self._fastest
        return Stretch(_rescaled(np.ascontiguousarray(final.T)), before.totals + gained)

    def _by_squaring(self, before: Stretch, steps: float) -> Stretch:
        """The whole spans go by their octal digits, and what is left is walked."""
        whole, rest = divmod(steps, _SPAN)
        result = self._by_walking(before, rest) if rest else before
        spans = int(whole)
        level = 0
        while spans:
            spans, digit = divmod(spans, _RADIX)
            power = self._power(level)
            for _ in range(digit):
                result = result.then(power)
            level += 1
        return result

    def _power(self, level: int) -> Stretch:
        """Return the matrix for 8 ** level spans. The levels must be asked for in order."""
        if not self._powers:
            self._powers.append(self._by_walking(Stretch.starting_from(np.eye(self._size)), _SPAN))
        if level == len(self._powers):
            power = self._powers[-1]
            for _ in range(_SQUARINGS_PER_LEVEL):
                power = power.then(power)
            self._powers.append(power)
        return self._powers[level]


def _most_steps(mean: float) -> float:
    """Return a number of steps that is exceeded with a probability below 1e-100."""
    if mean <= _SPAN:
        return 45
    return mean + 22 * math.sqrt(mean) + 90
