"""Trees that fail rarely, with values from closed forms, from quadrature, or from a small chain written out by hand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import comb, exp, expm1, factorial, gamma, log1p

import numpy as np
from analysis.simulation.sampling import gate, tree
from scipy import integrate, linalg, special


@dataclass(frozen=True)
class Case:
    gates: dict
    events: dict
    truth: Callable[[], float]  # of the last answer
    asked: dict = field(default_factory=lambda: {"times": 1})

    def tree(self):
        return tree(self.gates, **self.events)


def failed(rate, time=1):
    return -expm1(-rate * time)


def any_of(chances):
    return -expm1(sum(log1p(-chance) for chance in chances))


def alike(prefix, count, entry):
    return {f"{prefix}{number}": entry for number in range(count)}


def weibull(shape, scale, more=""):
    return f"distribution: weibull, arguments: {{shape: {shape}, scale: {scale}}}{more}"


def one_gate(kind, count, entry, truth, asked=None, **options):
    events = alike("E", count, entry)
    return Case({"T": gate(kind, *events, **options)}, events, truth, asked or {"times": 1})


def cut_sets(entries, truth, asked=None):
    """An OR of ANDs that share nothing. Each has a list with the entries of its events."""
    gates, events = {}, {}
    for number, cut_set in enumerate(entries):
        own = {f"E{number}_{position}": entry for position, entry in enumerate(cut_set)}
        gates[f"G{number}"] = gate("and", *own)
        events |= own
    return Case({"T": gate("or", *gates), **gates}, events, truth, asked or {"times": 1})


def climbs(ups, downs, time):
    """The probability that a birth-death chain has reached its last state. `downs` are for the states from 1 on."""
    rates = np.diag(ups, 1) + np.diag([*downs, 0], -1)
    return linalg.expm((rates - np.diag(rates.sum(axis=1))) * time)[0, -1]


def group_fails(count, needed, rate, repair, time):
    """So many of `count` like events, each with its own repairer, are down together."""
    ups = [(count - down) * rate for down in range(needed)]
    return climbs(ups, [down * repair for down in range(1, needed)], time)


def mean_of(function, time):
    return integrate.quad(function, 0, time, epsabs=0, points=[time / 1000, time / 100])[0] / time


def is_down(rate, repair, time):
    return rate / (rate + repair) * failed(rate + repair, time)


def weibull_pair_with_repair(shape, scale, repair):
    """One fails, and the other before that is repaired. Second failures of one event add a share of about 1e-4."""

    def density(time):
        return shape / scale * (time / scale) ** (shape - 1) * exp(-((time / scale) ** shape))

    def other_is_down(time):
        longest = min(time, 40 / repair)
        return integrate.quad(lambda ago: density(time - ago) * exp(-repair * ago), 0, longest, epsabs=0)[0]

    return 2 * integrate.quad(lambda time: density(time) * other_is_down(time), 0, 1, epsabs=0)[0]


def repaired(rate, repair, more=""):
    return f"rate: {rate}, repair_rate: {repair}{more}"


# Sizes and rates. Each size of cut set makes up a like share of the risk.
UNEQUAL = [(1, 3e-10), *[(2, 5e-6)] * 10, *[(3, 4e-4)] * 5, (5, 1.2e-2), (8, 6.5e-2)]
POOL = {f"G{number}": gate("spare", f"P{number}", "S0", "S1") for number in range(4)}

CASES = {
    "AND of 3": one_gate("and", 3, 1e-3, lambda: failed(1e-3) ** 3),
    "10 of 20": one_gate(
        "vot",
        20,
        0.04,
        lambda: sum(comb(20, k) * failed(0.04) ** k * exp(-0.04) ** (20 - k) for k in range(10, 21)),
        threshold=10,
    ),
    "OR of 18 cut sets of 1 to 8": cut_sets(
        [[rate] * size for size, rate in UNEQUAL],
        lambda: any_of(failed(rate) ** size for size, rate in UNEQUAL),
    ),
    "Cold spares, 4 units": one_gate(
        "spare", 4, "rate: 0.0125, dormancy: 0", lambda: special.gammainc(4, 0.0125)
    ),
    "Cold spares, 10 units": one_gate(
        "spare", 10, "rate: 0.6, dormancy: 0", lambda: special.gammainc(10, 0.6)
    ),
    "4 gates share 2 cold spares": Case(
        {"T": gate("or", *POOL), **POOL},
        alike("P", 4, 5e-4) | alike("S", 2, "rate: 5e-4, dormancy: 0"),
        lambda: special.gammainc(3, 4 * 5e-4),
    ),
    "PAND of 4": one_gate("pand", 4, 0.0125, lambda: failed(0.0125) ** 4 / factorial(4)),
    "PAND beside a single event": Case(
        {"T": gate("or", "P", "X"), "P": gate("pand", "A", "B", "C")},
        {"A": 2e-3, "B": 2e-3, "C": 2e-3, "X": 1e-10},
        lambda: any_of([failed(2e-3) ** 3 / 6, failed(1e-10)]),
    ),
    # The leading term of the convolution. The next is smaller by 1e-3.
    "Weibull, cold spares, 3 units": one_gate(
        "spare", 3, weibull(2, 15, ", dormancy: 0"), lambda: gamma(3) ** 3 / gamma(7) / 15**6
    ),
    "A pair, with rare uncovered failures": Case(
        {"T": gate("and", "A", "B")},
        dict.fromkeys("AB", "rate: 3e-5, coverage: 0.99999"),
        lambda: failed(3e-5) ** 2 + 2 * failed(3e-5) * exp(-3e-5) * 1e-5,
    ),
    "Repair, AND of 3": one_gate("and", 3, repaired(7e-3, 30), lambda: group_fails(3, 3, 7e-3, 30, 1)),
    "Repair, 6 of 8": one_gate(
        "vot", 8, repaired(0.1, 50), lambda: group_fails(8, 6, 0.1, 50, 1), threshold=6
    ),
    "Repair, 40 repairs in a mission": one_gate(
        "and", 4, repaired(10, 3e4), lambda: group_fails(4, 4, 10, 3e4, 1)
    ),
    "Repair, cold spares, 3 units": one_gate(
        "spare", 3, repaired(0.03, 100, ", dormancy: 0"), lambda: climbs([0.03] * 3, [100, 200], 1)
    ),
    "Repair, OR of cut sets of 1 to 4": cut_sets(
        [
            [3e-10],
            [2e-5, 2e-5],
            [repaired(1e-4, 100)] * 2,
            [repaired(1e-2, 100)] * 3,
            [repaired(0.1, 100)] * 4,
        ],
        lambda: any_of(
            [failed(3e-10), failed(2e-5) ** 2]
            + [group_fails(size, size, rate, 100, 1) for size, rate in ((2, 1e-4), (3, 1e-2), (4, 0.1))]
        ),
    ),
    # The two orders are equally likely, and a first try in the wrong one is too rare to matter.
    "Repair, PAND of 2": one_gate(
        "pand", 2, repaired(3e-4, 100), lambda: group_fails(2, 2, 3e-4, 100, 1) / 2
    ),
    "Repair, Weibull pair": one_gate(
        "and", 2, weibull(2, 70, ", repair_rate: 100"), lambda: weibull_pair_with_repair(2, 70, 100)
    ),
    "Repair, rare uncovered failures and a coin": Case(
        {"T": gate("or", "G", "H"), "G": gate("and", "A", "B"), "H": gate("and", "C", "D")},
        dict.fromkeys("AB", repaired(2e-4, 100, ", coverage: 0.999998"))
        | {"C": "probability: 1e-6", "D": repaired(1e-3, 100)},
        lambda: any_of([group_fails(2, 2, 2e-4, 100, 1), 2 * 2e-4 * 2e-6, 1e-6 * failed(1e-3)]),
    ),
    "Repair, mean unavailability": cut_sets(
        [[repaired(0.1, 100)] * 3, [4e-5, 4e-5]],
        lambda: mean_of(lambda time: is_down(0.1, 100, time) ** 3 + failed(4e-5, time) ** 2, 1),
        {"mean_unavailability": 1},
    ),
    "Repair, number of failures": one_gate(
        "and",
        3,
        repaired(0.015, 100),
        lambda: mean_of(
            lambda time: 3 * 0.015 * (1 - is_down(0.015, 100, time)) * is_down(0.015, 100, time) ** 2, 1
        ),
        {"failures": 1},
    ),
}
