"""Choose the times at which a report draws the unavailability.

It rises until an inspection, drops there at once or within a repair time, and rises again. Evenly spaced times would
miss the tips of these teeth, and slant their edges.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import islice, pairwise

from faultbridge.model.tree import Periodic, Tree
from faultbridge.numerics.cyclic.clocks import Clock, strikes

_MOST_TEETH = 40  # more cannot be told apart in the plot
_EVEN_POINTS = 48  # over the whole curve
_FEWEST_PER_TOOTH = 3
# Of the first step of a tooth, in which the repairs end.
_EARLY_SHARES = (1 / 512, 1 / 128, 1 / 32, 1 / 8, 1 / 4, 1 / 2)
_BESIDE = 1e-9  # relative; this far from an inspection, a time is just before or just after it


def clocks_of(tree: Tree) -> list[Clock]:
    """Return the fixed times of the inspections. The tree must have numbers for its parameters."""
    schedules = [each.schedule for each in tree.inspections if isinstance(each.schedule, Periodic)]
    return [Clock(Fraction(each.first.value), Fraction(each.period.value)) for each in schedules]


def times_of_teeth(clocks: list[Clock], mission_time: float) -> tuple[float, ...]:
    """Return rising times from 0 to the mission time, or to an earlier inspection if there are too many."""
    end = Fraction(repr(mission_time))
    inspections = [time for time, _ in islice(strikes(clocks, Fraction(0), end), _MOST_TEETH)]
    if len(inspections) == _MOST_TEETH:
        end = inspections[-1]

    times = {0.0, float(end)}
    for start, stop in pairwise(sorted({Fraction(0), *inspections, end})):
        steps = max(_FEWEST_PER_TOOTH, round(_EVEN_POINTS * (stop - start) / end))
        step = float(stop - start) / steps
        times.update(float(start) + step * share for share in (*_EARLY_SHARES, *range(1, steps)))
    for time in inspections:
        times.add(float(time) * (1 - _BESIDE))
        # A time such as 1/3 has no float, and the nearest may lie before it.
        is_exact = Fraction(repr(float(time))) == time
        times.add(float(time) if is_exact else float(time) * (1 + _BESIDE))
    return tuple(sorted(times))
