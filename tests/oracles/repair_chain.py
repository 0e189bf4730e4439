"""The measures of a tree with repair, from dense matrices over all the states that `repair.py` finds.

Behind the states come three counters: the time down, the time up, and the failures. So one matrix carries the
probabilities and all that has accumulated through a span of time.
"""

import math
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from oracles.repair import OutOfReachError, Rules

from faultbridge.model.tree import Periodic

TIME_DOWN, TIME_UP, FAILURES = -3, -2, -1
DOUBLINGS = 45  # so many doublings of a cycle are as good as for ever


class BruteForce:
    def __init__(self, tree, most_states=700, rules=None):
        self.rules = rules = rules or Rules(tree)
        self.fixed = [each for each in rules.tree.inspections if isinstance(each.schedule, Periodic)]
        self.start = rules.start()
        self.states = list(dict.fromkeys(state for _, state in self.start))
        self.numbers = {state: number for number, state in enumerate(self.states)}

        # After `lead_in`, the fixed times repeat with each `cycle`.
        periods = [each.schedule.period.value for each in self.fixed] or [Fraction(1)]
        ticks = math.lcm(*(period.denominator for period in periods))
        self.cycle = Fraction(math.lcm(*(int(period * ticks) for period in periods)), ticks)
        self.lead_in = max((each.schedule.first.value for each in self.fixed), default=0)

        # For the random times (None), and for each set of inspections that come together: the outcomes by state.
        self.moves = {
            None: [],
            **{together: [] for _, together in self.calendar(0, self.lead_in + self.cycle)},
        }
        for state in self.states:
            for together, rows in self.moves.items():
                if together is None:
                    rows.append(rules.transitions(state))
                else:
                    rows.append(rules.instant(state, rules.inspected_by(state, together)))
                for _, target in rows[-1]:
                    if self.numbers.setdefault(target, len(self.states)) == len(self.states):
                        self.states.append(target)
            if len(self.states) > most_states:
                raise OutOfReachError("too many states")
        self.is_down = np.array(
            [rules.tree.top in state.down or bool(state.uncovered) for state in self.states]
        )

    def calendar(self, start, end):
        """Return the fixed times after `start` and up to `end`, each with its inspections."""
        coming = {}
        for inspection in self.fixed:
            time = inspection.schedule.first.value
            while time <= end:
                if time > start:
                    coming[time] = (*coming.get(time, ()), inspection)
                time += inspection.schedule.period.value
        return sorted(coming.items(), key=lambda entry: entry[0])

    def matrix(self, together, *, absorbing):
        """Return the generator, or the matrix of some fixed inspections."""
        size = len(self.states) + 3
        matrix = np.zeros((size, size)) if together is None else np.eye(size)
        for source, outcomes in enumerate(self.moves[together]):
            if together is None:
                matrix[source, TIME_DOWN if self.is_down[source] else TIME_UP] = 1
            if absorbing and self.is_down[source]:
                continue
            for weight, state in outcomes:
                target = self.numbers[state]
                matrix[source, target] += weight
                matrix[source, source] -= weight
                matrix[source, FAILURES] += weight * (self.is_down[target] and not self.is_down[source])
        return np.maximum(matrix, 0) if together else matrix

    def through(self, start, end, *, absorbing):
        matrix = partial(self.matrix, absorbing=absorbing)
        generator = matrix(None)
        carried = np.eye(len(generator))
        for time, together in self.calendar(start, end):
            carried = carried @ exponential(generator * float(time - start)) @ matrix(together)
            start = time
        return carried @ exponential(generator * float(end - start))

    def at(self, time, *, absorbing=False):
        vector = np.zeros(len(self.states) + 3)
        for chance, state in self.start:
            vector[self.numbers[state]] += chance
        vector[FAILURES] = self.down_in(vector)
        return vector @ self.through(0, Fraction(str(time)), absorbing=absorbing)

    def down_in(self, vector):
        return vector[:TIME_DOWN] @ self.is_down

    def in_the_end(self, *, absorbing):
        """Return the vector after very many cycles, and the matrix of one."""
        power = cycle = self.through(self.lead_in, self.lead_in + self.cycle, absorbing=absorbing)
        for _ in range(DOUBLINGS):
            power = power @ power
            power[power < 1e-150] = 0  # products of smaller numbers are slow
            power[:TIME_DOWN, :TIME_DOWN] /= power[:TIME_DOWN, :TIME_DOWN].sum(axis=1, keepdims=True)
            power[TIME_DOWN:, TIME_DOWN:] = np.eye(3)
        return self.at(self.lead_in, absorbing=absorbing) @ power, cycle

    def unreliability(self, time):
        return self.down_in(self.at(time, absorbing=True))

    def mttf(self):
        vector, _ = self.in_the_end(absorbing=True)
        survives = vector[:TIME_DOWN] @ ~self.is_down
        return math.inf if survives > 1e-30 else vector[TIME_UP]

    def availability(self, time):
        """Return the unavailability, its mean, and the expected failures."""
        vector = self.at(time)
        return self.down_in(vector), vector[TIME_DOWN] / time, vector[FAILURES]

    @cached_property
    def long_run(self):
        """The unavailability, and the frequency of failures."""
        vector, cycle = self.in_the_end(absorbing=False)
        per_cycle = vector[:TIME_DOWN] @ cycle[:TIME_DOWN]
        return per_cycle[TIME_DOWN] / float(self.cycle), per_cycle[FAILURES] / float(self.cycle)


def exponential(matrix):
    """Return exp(matrix) from sums of terms that are not negative, so that an impossible move keeps its exact 0."""
    shift = max(-matrix.diagonal().min(), 1)
    halvings = math.ceil(math.log2(shift)) + 3
    identity = np.eye(len(matrix))
    small = (matrix + shift * identity) / 2**halvings
    result = identity
    for order in range(12, 0, -1):
        result = identity + small @ result / order
    result *= math.exp(-shift / 2**halvings)
    return np.linalg.matrix_power(result, 2**halvings)
