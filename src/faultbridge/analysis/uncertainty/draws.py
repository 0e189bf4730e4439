"""Draw the uncertain parameters, by Latin hypercube sampling.

Each parameter gets one *level* between 0 and 1 for each sample, and its value is the quantile of its distribution at
that level. The levels fill the range evenly, in an order that is random and differs from one parameter to the next.

A draw that puts a number out of its range is drawn again, which cuts the distribution off at the range. That is for
the far tail of a log-normal, so it is said in a warning, and is an error if it happens often.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from faultbridge.analysis.uncertainty.ranges import OutOfRange, Ranges
from faultbridge.analysis.uncertainty.terms import Columns, OpenTree, Terms
from faultbridge.model.tree.deviates import Deviate
from faultbridge.numerics.arrays import Array
from faultbridge.support.errors import InputError, Problem
from faultbridge.support.graph import Partition

_MOST_OUT_OF_RANGE = 0.05  # the share of the draws, for any one element
_MOST_ROUNDS = 200


class Draws(NamedTuple):
    """The values of the uncertain parameters, and the warnings about those that were drawn again."""

    parameters: Columns
    warnings: tuple[Problem, ...]


def draw(opened: OpenTree, count: int, seed: int) -> Draws:
    # Each parameter has a stream of its own, so that its draws stay the same when others come or go.
    streams = {name: np.random.default_rng([seed, *name.encode()]) for name in opened.deviates}
    levels = {
        name: qmc.LatinHypercube(1, seed=stream).random(count)[:, 0] for name, stream in streams.items()
    }
    parameters = _values_at(opened, levels, count)
    ranges = Ranges(opened)
    faults = ranges.faults(parameters, count)
    if not faults:
        return Draws(parameters, ())
    worst = _worst_of_each_cause(faults)
    _refuse_frequent(worst, count)
    warning = _warning(worst, count)

    # Parameters that meet in an element are drawn again together. Otherwise one would be chosen to suit the other.
    groups = _groups(opened, ranges)
    in_doubt = np.arange(count)
    for _ in range(_MOST_ROUNDS):
        for fault in faults:
            samples = in_doubt[fault.samples]
            for name in groups[min(fault.parameters)]:
                levels[name][samples] = streams[name].random(len(samples))
        in_doubt = in_doubt[sorted({sample for fault in faults for sample in fault.samples})]
        again = _values_at(opened, {name: level[in_doubt] for name, level in levels.items()}, len(in_doubt))
        faults = ranges.faults(again, len(in_doubt))
        if not faults:
            return Draws(_values_at(opened, levels, count), (warning,))
    example = faults[0].example
    cause = f"{example.cause}. Hardly any draw keeps all numbers in range; give narrower distributions"
    raise InputError([replace(example, cause=cause)])


def _groups(opened: OpenTree, ranges: Ranges) -> dict[str, list[str]]:
    """Return for each parameter all those that are tied to it, through elements or distributions."""
    partition: Partition[str] = Partition()
    for name, deviate in opened.deviates.items():
        partition.join(name, *deviate.symbols)
    for subject in ranges.subjects:
        partition.join(*subject.parameters)
    return {name: group for group in partition.groups(opened.deviates) for name in group}


def _worst_of_each_cause(faults: Sequence[OutOfRange]) -> list[OutOfRange]:
    """One parameter can put many elements out of range, and one message is enough for them."""
    worst: dict[frozenset[str], OutOfRange] = {}
    for fault in sorted(faults, key=lambda fault: -len(fault.samples)):
        worst.setdefault(fault.parameters, fault)
    return list(worst.values())


def _refuse_frequent(faults: Sequence[OutOfRange], count: int) -> None:
    problems = []
    for samples, example, parameters in faults:
        if len(samples) > max(1, _MOST_OUT_OF_RANGE * count):
            cause = (
                f"{example.cause}. {len(samples):,} of {count:,} draws of {_listed(parameters)} are out of range like "
                f"this, which is over {_MOST_OUT_OF_RANGE:.0%}; give a distribution that stays in range, "
                "such as beta for a probability or lognormal for a rate"
            )
            problems.append(replace(example, cause=cause))
    if problems:
        raise InputError(problems)


def _warning(faults: Sequence[OutOfRange], count: int) -> Problem:
    samples, example, parameters = faults[0]
    cause = (
        f"{example.cause}. {len(samples):,} of {count:,} draws of {_listed(parameters)} were out of range like this, "
        "and were drawn again, so the distribution is cut off at the range"
    )
    if len(faults) > 1:
        cause += f" (and {len(faults) - 1} more like it)"
    return replace(example, cause=cause)


def _listed(parameters: frozenset[str]) -> str:
    return " and ".join(f'"{name}"' for name in sorted(parameters))


def _values_at(opened: OpenTree, levels: Columns, count: int) -> Columns:
    """The arguments of a distribution may use the parameters before it, and take their values of the same sample."""
    parameters: dict[str, Array] = {}
    value_of = Terms(parameters, count)
    for name, deviate in opened.deviates.items():
        with np.errstate(all="ignore"):  # arguments that make no distribution are found later
            parameters[name] = _quantiles(deviate, value_of, levels[name])
    return parameters


def _quantiles(deviate: Deviate, value_of: Terms, levels: Array) -> Array:
    if deviate.family == "histogram":
        bounds = np.array([value_of(bound) for bound in deviate.listed("bounds")])
        weights = np.array([value_of(weight) for weight in deviate.listed("weights")])
        return _histogram_quantiles(bounds, weights, levels)

    given = {name: value_of(term) for name, term in deviate.arguments}
    values: Array
    if deviate.family == "uniform":
        values = given["min"] + levels * (given["max"] - given["min"])
    elif deviate.family == "normal":
        values = given["mean"] + given["sigma"] * special.ndtri(levels)
    elif deviate.family == "gamma":
        values = given["scale"] * special.gammaincinv(given["shape"], levels)
    elif deviate.family == "beta":
        values = special.betaincinv(given["alpha"], given["beta"], levels)
    elif "mean" in given:
        sigma = np.log(given["error_factor"]) / special.ndtri(given["level"])
        values = given["mean"] * np.exp(sigma * special.ndtri(levels) - sigma**2 / 2)
    else:
        mu, sigma = map(value_of, deviate.mu_and_sigma())
        values = np.exp(mu + sigma * special.ndtri(levels))
    return values


def _histogram_quantiles(bounds: Array, weights: Array, levels: Array) -> Array:
    """Both have a column for each sample. A value passes through each bin as far as its level reaches into it."""
    weight_before = weights.cumsum(axis=0) - weights
    reach = levels * weights.sum(axis=0) - weight_before
    passed = np.where(weights > 0, (reach / weights).clip(0, 1), reach > 0)
    values: Array = bounds[0] + (passed * np.diff(bounds, axis=0)).sum(axis=0)
    return values
