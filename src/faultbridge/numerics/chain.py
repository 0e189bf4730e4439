"""An acyclic CTMC whose states each show an outcome, and the probability of each outcome over time.

Only sums and products of non-negative numbers occur, so that every probability keeps its relative precision.
A chain that is both large and stiff is handed to `stiff`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from faultbridge.numerics.stiff import StiffSolution

Array = NDArray[np.float64]

_SPAN = 16.0  # jumps of the uniformised chain per unit of time; whole units go by matrix squaring
_TAYLOR_TERMS = 12
_LARGEST_DENSE = 6000
_STIFF_START = 64.0  # jumps that are uniformised before the stiff method takes over
_LARGEST_CHEAP = 250
_MOST_CACHED = 30_000_000  # matrix entries


class Chain:
    """`exits[s]` gives the rates from s, all to states with lower numbers."""

    def __init__(
        self, start: Mapping[int, float], exits: Sequence[Mapping[int, float]], shown: Sequence[int]
    ) -> None:
        self.start, self.exits, self.shown = start, exits, shown
        self.outcomes = sorted(set(shown))
        self.size = len(exits)
        self.cheap = self.size <= _LARGEST_CHEAP  # does a late time cost no more than an early one?
        self._leaving = np.array([sum(rates.values()) for rates in exits], dtype=float)
        self.fastest = float(self._leaving.max())
        index = {outcome: position for position, outcome in enumerate(self.outcomes)}
        self._outcome = np.array([index[outcome] for outcome in shown])
        self._initial = np.zeros(self.size)
        self._initial[list(start)] = list(start.values())
        self._powers: list[Array] = []
        self._walk, self._walked = self._initial, [self._by_outcome(self._initial)]

    def at(self, times: Array) -> Array:
        """Return a row for each outcome, with its probability at each time. A time may be infinite."""
        result = np.empty((len(self.outcomes), len(times)))
        finite = np.isfinite(times) & (self.fastest > 0)
        if not finite.all():
            result[:, ~finite] = self._in_the_end[:, None]
        if finite.any():
            result[:, finite] = self._transient(times[finite])
        return result

    def possible_in_the_end(self) -> NDArray[np.bool_]:
        ends = {outcome for outcome, rates in zip(self.shown, self.exits, strict=True) if not rates}
        return np.array([outcome in ends for outcome in self.outcomes])

    def mean_time_until(self, outcome: int) -> float:
        times = self._remaining(lambda state: self.shown[state] == outcome)
        return sum(share * times[state] for state, share in self.start.items())

    @cached_property
    def longest_wait(self) -> float:
        """The greatest mean time, from any state, until nothing changes any more."""
        return max(self._remaining(lambda state: not self.exits[state]))

    def _remaining(self, arrived: Callable[[int], bool]) -> list[float]:
        times: list[float] = []
        for state, rates in enumerate(self.exits):
            if arrived(state) or not rates:
                times.append(0.0 if arrived(state) else math.inf)
            else:
                times.append((1 + sum(rate * times[t] for t, rate in rates.items())) / sum(rates.values()))
        return times

    @cached_property
    def _in_the_end(self) -> Array:
        mass = self._initial.tolist()
        for state in reversed(range(self.size)):
            if rates := self.exits[state]:
                share, mass[state] = mass[state] / sum(rates.values()), 0.0
                for target, rate in rates.items():
                    mass[target] += share * rate
        return self._by_outcome(np.array(mass))

    def _by_outcome(self, mass: Array) -> Array:
        return np.bincount(self._outcome, mass, len(self.outcomes)).astype(float, copy=False)

    @cached_property
    def _depth(self) -> int:
        depths: list[int] = []
        for rates in self.exits:
            depths.append(1 + max((depths[target] for target in rates), default=-1))
        return max(depths)

    @cached_property
    def _entries(self) -> tuple[list[float], tuple[list[int], list[int]]]:
        """The uniformised chain's matrix, with a column for each source."""
        states = list(range(self.size))
        values = [rate / self.fastest for rates in self.exits for rate in rates.values()]
        targets = [target for rates in self.exits for target in rates]
        sources = [state for state, rates in enumerate(self.exits) for _ in rates]
        stays = (self.fastest - self._leaving) / self.fastest
        return values + stays.tolist(), (targets + states, sources + states)

    @cached_property
    def _dense(self) -> Array:
        values, places = self._entries
        matrix = np.zeros((self.size, self.size))
        matrix[places] = values
        return matrix

    @cached_property
    def _jump(self) -> Callable[[Array], Array]:
        if self.cheap:
            return self._dense.dot
        if len(self._entries[0]) < 20_000:  # SciPy takes longer to import than it would save
            values, targets, sources = map(np.array, (self._entries[0], *self._entries[1]))
            return lambda mass: np.bincount(targets, values * mass[sources], self.size).astype(
                float, copy=False
            )
        from scipy.sparse import csr_array

        jump: Callable[[Array], Array] = csr_array(self._entries, shape=(self.size, self.size)).dot
        return jump

    def _terms(self, jumps: float) -> int:
        return int(jumps + 8 * math.sqrt(jumps) + 16) + self._depth

    def _transient(self, times: Array) -> Array:
        """Take the method that is likely to be fastest. The costs are in nanoseconds, roughly."""
        jumps = times * self.fastest
        most = float(jumps.max())
        doublings = math.log2(most + 2)
        entries = len(self._entries[0])
        walking = (self._terms(most) - len(self._walked)) * (4000 + 3 * entries + 20 * len(times))
        squaring = stepping = math.inf
        if most > _SPAN and self.size <= _LARGEST_DENSE:
            squaring = (20 + doublings) * (5000 + self.size**2 * (self.size + len(times)) / 12)
        if most > _STIFF_START and not self.cheap:
            steps = doublings * (4 + self._depth / 4)
            stepping = steps * (100_000 * self._depth + 600 * self.size + 15 * entries)
        if stepping < min(walking, squaring):
            return self._by_stepping(times)
        if squaring < walking:
            return self._by_squaring(jumps)
        return self._by_walking(jumps)

    def _by_stepping(self, times: Array) -> Array:
        early = times <= _STIFF_START / self.fastest
        result = np.empty((len(self.outcomes), len(times)))
        if early.any():
            result[:, early] = self._by_walking(times[early] * self.fastest)
        if not early.all():
            result[:, ~early] = self._stiff_solution.at(times[~early])
        return result

    @cached_property
    def _stiff_solution(self) -> StiffSolution:
        mass, after_jumps = np.zeros(self.size), self._initial
        for weight in poisson(np.array([_STIFF_START]), self._terms(_STIFF_START))[:, 0]:
            mass += weight * after_jumps
            after_jumps = self._jump(after_jumps)
        return StiffSolution(self.exits, self._outcome, _STIFF_START / self.fastest, mass)

    def _by_walking(self, jumps: Array) -> Array:
        most = float(jumps.max())
        while len(self._walked) < self._terms(most):
            self._walk = self._jump(self._walk)
            self._walked.append(self._by_outcome(self._walk))
        walked = np.array(self._walked[: self._terms(most)]).T
        batches = np.array_split(jumps, min(len(jumps), 1 + walked.shape[1] * len(jumps) // 2_000_000))
        return np.hstack([walked @ poisson(batch, walked.shape[1]) for batch in batches])

    @cached_property
    def _first_jumps(self) -> Array:
        masses = [self._initial]
        for _ in range(self._terms(_SPAN)):
            masses.append(self._jump(masses[-1]))
        return np.array(masses).T

    def _by_squaring(self, jumps: Array) -> Array:
        """Take the odd part of a unit by uniformisation, and the whole units digit by binary digit."""
        units, rest = np.divmod(jumps, _SPAN)
        mass = self._first_jumps @ poisson(rest, self._first_jumps.shape[1])
        for power in self._doubling_powers():
            units, digit = np.divmod(units, 2)
            mass = np.where(digit > 0, power @ mass, mass)
            if not units.any():
                break
        result = np.zeros((len(self.outcomes), len(jumps)))
        np.add.at(result, self._outcome, mass)
        return result

    def _doubling_powers(self) -> Iterator[Array]:
        """Yield the transition matrices for 1, 2, 4, ... units of time."""
        if not self._powers:
            halvings = max(7, (2 * self._depth).bit_length())
            jumps = _SPAN / 2**halvings
            power = identity = np.eye(self.size)
            for term in range(_TAYLOR_TERMS, 0, -1):
                power = identity + self._dense @ power * (jumps / term)
            power *= math.exp(-jumps)
            for level in range(1, halvings + 1):
                power = self._squared(power, jumps * 2**level)
            self._powers.append(power)
        yield from self._powers
        power, level = self._powers[-1], len(self._powers)
        while True:
            power = self._squared(power, _SPAN * 2.0**level)
            level += 1
            if level * self.size**2 <= _MOST_CACHED:
                self._powers.append(power)
            yield power

    def _squared(self, power: Array, jumps: float) -> Array:
        """The diagonal is known in closed form, and setting it keeps rounding errors from doubling."""
        power = power @ power
        np.fill_diagonal(power, np.exp(self._leaving * (-jumps / self.fastest)))
        return power


def poisson(means: Array, terms: int) -> Array:
    """Return a column for each mean, with the probabilities of 0, 1, 2, ... jumps."""
    factorials = np.fromiter(map(math.lgamma, range(1, terms + 1)), float, terms)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.arange(terms)[:, None] * np.log(means)
    logs[0] = 0.0
    weights: Array = np.exp(logs - means - factorials[:, None])
    return weights
