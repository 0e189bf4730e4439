"""How many copies splitting makes of each branch. This decides the variance, and never the mean.

A way to fail that gets almost no copies is missed, and nothing in the samples shows it. So four rules each claim about
a batch of paths, and a branch gets the most that any of them asks for. Each covers a blind spot of the others.
"""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.rare.guide import Promise
from faultbridge.analysis.simulation.repair.state import State
from faultbridge.analysis.simulation.state import Columns, Floats

# The guide's rules thin the paths out once all that they promise is less than this share of what has been found.
_NEGLIGIBLE = 0.03
# If nothing has been found, this fraction of the most that they ever promised stands in for it.
_HOPELESS = 1e-12
_FEWEST_SHARERS = 16  # no one step from one state gets more than this part of a batch


class Allotment:
    """For one batch. The arrays have a column for each path, and a row for each step that it can take."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._most_promised = 0.0

    def copies(self, weights: Floats, promise: Promise, state: State, found: Floats) -> Floats:
        """Return the mean number of copies of each branch. `found` has the sum so far of each measure."""
        promised = weights * promise.after
        total = float(promised.sum())
        self._most_promised = max(self._most_promised, total)
        yardstick = max(float(found.min()), _HOPELESS * self._most_promised)
        if not yardstick:
            return weights
        paths = self._size * min(
            1.0, total / (_NEGLIGIBLE * min(yardstick, self._most_promised or yardstick))
        )

        # 1. As many as plain sampling would have, so that no weight grows beyond that of a plain sample.
        copies = weights
        # 2. In proportion to what the branch promises, which is best if the guide is right.
        copies = np.maximum(copies, paths * _shares(promised, total))
        # 3. The same number for each event, where it helps most. One cut set that the guide overrates cannot take all.
        gains = weights * promise.gain
        of_each_event = gains.sum(axis=1, keepdims=True)
        copies = np.maximum(
            copies, paths / max(int(np.count_nonzero(of_each_event)), 1) * _shares(gains, of_each_event)
        )
        # 4. The same number for each step from each state, without asking the guide at all.
        return np.asarray(np.maximum(copies, self._by_state(weights, state, yardstick)))

    def _by_state(self, weights: Floats, state: State, yardstick: float) -> Floats:
        """A step that weighs less than what has been found can add less than that, so its claim is smaller."""
        numbers = _numbers_of_states(state)
        of_each_step = np.array([np.bincount(numbers, row) for row in weights], np.float64)
        claims = np.minimum(of_each_step, yardstick) / yardstick
        per_step = self._size * claims / max(float(claims.sum()), _FEWEST_SHARERS)
        return np.asarray(per_step[:, numbers] * _shares(weights, of_each_step[:, numbers]))


def _numbers_of_states(state: State) -> Columns:
    """Give the same number to paths that have the same phases, and the same elements down."""
    rows = np.vstack([state.phase, state.down])
    # A random sum stands for a whole column. Should two states share one, they only share their paths.
    factors = np.random.default_rng(0).integers(1 << 40, size=(len(rows), 1))
    _, numbers = np.unique((factors * rows).sum(axis=0), return_inverse=True)
    return np.asarray(numbers, np.intp)


def _shares(parts: Floats, whole: Floats | float) -> Floats:
    shares: Floats = np.divide(parts, whole, out=np.zeros(parts.shape), where=np.greater(whole, 0))
    return shares


def rounded(copies: Floats, draws: Floats) -> tuple[Columns, Columns]:
    """Round the copies to whole numbers at random, and return the path and the row of each.

    `draws` has a uniform number for each path, the same for all paths of one sample. A sample then keeps as many
    paths as are due to it, give or take one.
    """
    rows = len(copies)
    ends = copies.T.cumsum()
    starts = np.append(0, ends[:-1])
    offsets = np.repeat(draws, rows)
    counts = np.floor(ends + offsets) - np.floor(starts + offsets)
    return np.divmod(np.repeat(np.arange(len(counts)), counts.astype(np.intp)), rows)
