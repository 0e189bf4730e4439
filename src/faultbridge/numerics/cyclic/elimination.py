"""Where a chain ends up, and how long it stays in each state on the way.

The states fall into *components*, in each of which all reach each other. A component is *closed* if it cannot be left.
They are solved one after another, each from the probability that enters it.

The usual linear equations have the total rate out of a state on their diagonal, and elimination subtracts from it.
If a fast cycle is left at a tiny rate, that rate is lost in the difference. So, as in the method of Grassmann, Taksar
and Heyman, a diagonal is never stored: it is the sum of the rates that are left.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array, eye_array

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.cyclic.chain import Sparse, row_sums
from faultbridge.support.errors import EngineError, LimitError
from faultbridge.support.graph import strong_components

_LARGEST_ELIMINATED_AT_ONCE = 1500  # states; for more, the series is tried first
_LARGEST_ELIMINATED = 7000
_MOST_WORK_IN_SERIES = 6e10  # nanoseconds
_PRECISION = 1e-10  # relative
_ROUNDING = 1e-14  # of the ratio of two terms
_STEPS_PER_TERM = 16
_NEGLIGIBLE = 1e-250


class Destiny(NamedTuple):
    """Both arrays are by state."""

    time_spent: Array  # on average, before a closed component is reached; 0 within those
    long_run: Array  # the share of time in the long run; 0 outside the closed components


def destiny(rates: Sparse, start: Array) -> Destiny:
    """Solve a chain with these rates, whose diagonal is empty, from the distribution `start`."""
    bounds = rates.indptr.tolist()
    targets = rates.indices.tolist()

    def successors(state: int) -> list[int]:
        found: list[int] = targets[bounds[state] : bounds[state + 1]]
        return found

    entering = start.copy()
    result = Destiny(np.zeros_like(start), np.zeros_like(start))
    leaving = row_sums(rates)
    for component in reversed(strong_components(np.flatnonzero(start).tolist(), successors)):
        if len(component) > 1:
            _solve_component(rates, component, entering, result)
            continue
        # Single states can be very many, so they get by without matrices.
        (state,) = component
        if leaving[state]:
            result.time_spent[state] = entering[state] / leaving[state]
            row = slice(bounds[state], bounds[state + 1])
            entering[rates.indices[row]] += result.time_spent[state] * rates.data[row]
        else:
            result.long_run[state] = entering[state]

    if not (np.isfinite(result.time_spent).all() and np.isfinite(result.long_run).all()):
        raise EngineError("the mean times of this chain are too large for floating-point numbers")
    return result


def _solve_component(rates: Sparse, component: list[int], entering: Array, result: Destiny) -> None:
    """Fill in the result for a component, and add what leaves it to `entering`.

    A run is cut into *excursions* from the *hub*, which is the component's slowest state. In a repaired system that
    is the state in which all is well, and an excursion is short.
    """
    rows = rates[component]
    hub = int(row_sums(rows).argmin())
    others = np.delete(np.arange(len(component)), hub)
    is_outside = np.ones(rates.shape[0])
    is_outside[component] = 0.0
    escaping = rows @ is_outside

    inside = rows[:, component]
    from_hub = inside[[hub]].toarray()[0]
    into_hub = inside[:, [hub]].toarray()[:, 0]
    arriving = entering[component]
    sources = np.array([arriving[others], from_hub[others]])
    times = _time_until_leaving(inside[others][:, others], (escaping + into_hub)[others], sources)
    before_hub = np.insert(times[0], hub, 0.0)  # the time in each state until the hub is first reached
    per_hub_time = np.insert(times[1], hub, 1.0)  # the time in each state for each unit of time in the hub

    if not escaping.any():
        result.long_run[component] = arriving.sum() * per_hub_time / per_hub_time.sum()
        return
    reaching_hub = arriving[hub] + before_hub @ into_hub
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        time_spent = before_hub + reaching_hub / (per_hub_time @ escaping) * per_hub_time
    result.time_spent[component] = time_spent
    entering += time_spent @ rows  # what this adds within the component is never read


def _time_until_leaving(rates: Sparse, escaping: Array, sources: Array) -> Array:
    """Return the mean time in each state until the states are left, for each row of what enters them."""
    size = len(escaping)
    if size > _LARGEST_ELIMINATED_AT_ONCE:
        can_eliminate = size <= _LARGEST_ELIMINATED
        work = size**3 / 30 if can_eliminate else _MOST_WORK_IN_SERIES
        times = _by_series(rates, escaping, sources, work)
        if times is not None:
            return times
        if not can_eliminate:
            raise LimitError(
                f"{size + 1:,} of its states all reach each other, which is too many to eliminate, and their "
                "rates are so far apart that iteration does not settle"
            )
    with np.errstate(over="ignore", invalid="ignore"):
        return sources @ _mean_times(rates.toarray(), escaping)


def _mean_times(rates: Array, escaping: Array) -> Array:
    """Return the mean time in each state (column) from each state (row). The diagonal of `rates` is ignored.

    The first half of the states is solved by itself, and then eliminated: each way through it becomes a rate among
    the second half. Taking halves leaves the work to products of matrices, which are fast.
    """
    size = len(escaping)
    if size == 1:
        return 1 / escaping[:, None]
    first, second = slice(size // 2), slice(size // 2, size)
    forth, back = rates[first, second], rates[second, first]

    within_first = _mean_times(rates[first, first], escaping[first] + forth.sum(axis=1))
    crossing = within_first @ forth  # the probability of each state in which the second half is entered
    detours = back @ within_first  # the time in the first half for each unit of time in the second
    within_second = _mean_times(
        rates[second, second] + detours @ forth, escaping[second] + detours @ escaping[first]
    )

    times = np.empty((size, size))
    times[second, second] = within_second
    times[second, first] = within_second @ detours
    times[first, second] = crossing @ within_second
    times[first, first] = within_first + crossing @ times[second, first]
    return times


def _by_series(rates: Sparse, escaping: Array, sources: Array, work: float) -> Array | None:
    """Add up the visits to each state, step by step. Return None if that takes more nanoseconds than `work`.

    Each step leaves half of the probability where it is, so that nothing swings back and forth for ever.
    """
    size = len(escaping)
    leaving = row_sums(rates) + escaping
    one_step = ((diags_array(1 / leaving) @ rates + eye_array(size)) / 2).T.tocsr()
    cost_per_term = _STEPS_PER_TERM * (10_000 + 3 * one_step.nnz)

    mass = np.ascontiguousarray(sources.T)
    total = np.zeros_like(mass)
    previous = np.zeros_like(mass)
    for _ in range(math.ceil(work / cost_per_term)):
        term = np.zeros_like(mass)
        for _ in range(_STEPS_PER_TERM):
            term += mass
            mass = one_step @ mass
        total += term
        rests = [_rest_of_series(*columns) for columns in zip(previous.T, term.T, total.T, strict=True)]
        if all(rest is not None for rest in rests):
            visits: Array = total.T + np.array(rests)
            return visits / (2 * leaving)
        previous = term
    return None


def _rest_of_series(previous: Array, term: Array, total: Array) -> Array | None:
    """Return the sum of all terms after `term`, or None if it is not yet known precisely enough.

    One matrix without negative entries leads from each term to the next. So if the last term is between `least` and
    `most` times the one before, in every state, the same holds for all later terms. Two geometric series then
    enclose the rest.
    """
    counts = term > _NEGLIGIBLE
    if not counts.any():
        return np.zeros_like(term)
    if not previous[counts].all():
        return None
    ratios = term[counts] / previous[counts]
    least = max(0.0, float(ratios.min()) - _ROUNDING)
    most = float(ratios.max()) + _ROUNDING
    if most >= 1:
        return None
    lower = term * (least / (1 - least))
    upper = term * (most / (1 - most))
    is_enclosed = (upper - lower)[counts] <= _PRECISION * (total + lower)[counts]
    return (lower + upper) / 2 if is_enclosed.all() else None
