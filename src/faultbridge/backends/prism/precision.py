"""How PRISM is made to get small probabilities right, and how that is checked.

PRISM answers a time bound t by uniformisation. With q the highest rate in the model, it takes the probabilities after
0, 1, 2, ... jumps, weighs them by the Poisson distribution with the mean q t, and cuts off the tails. It accepts no
epsilon below 8e-10, which leaves a tail of 5e-11. With rates of 1e-5, the chance of two jumps by the time 1 lies in
that tail, and so the AND of two such events comes out as 0.

No option helps, but a higher q does. A loop from a state to itself changes no probability, and raises q. We call its
rate the *pace*. With q t = 500, PRISM sums up to some 730 jumps, of which nearly all change nothing. A path with d real
steps then loses no greater share of its probability than the Poisson tail beyond 730 - d, however small that
probability is. For its weight after k + 1 jumps is at most q t / (k + 1 - d) times its weight after k.

PRISM prints q t and where it has cut. So each result is checked against the tails that were really left out.
"""

from __future__ import annotations

from typing import NamedTuple

EPSILON = "1e-9"
TRUSTED = 1e-7  # the relative error that is accepted, a tenth of the one that `check` promises
SMALLEST = 1e-290  # below this, floating-point numbers lose their digits and then become 0

# Each jump rounds by 1e-16, so more of them could use up the accepted error. PRISM itself fails at 2^31.
MOST_JUMPS = 1e9

_FEWEST_JUMPS = 500.0  # from 400 on, PRISM goes some ten standard deviations beyond the mean


class PoissonSum(NamedTuple):
    """One uniformisation: it has summed the terms from `left` to `right` jumps."""

    time: float
    jumps: float  # their mean number, q t
    left: int
    right: int

    @property
    def lost_early(self) -> float:
        """The probability of fewer jumps than were summed."""
        from scipy.special import pdtr  # late, for start-up time

        return float(pdtr(self.left - 1, self.jumps)) if self.left > 0 else 0.0

    def lost_late(self, steps: int = 0) -> float:
        """Bound the share of its probability that a path with so many real steps has lost beyond `right`."""
        from scipy.special import pdtrc  # late, for start-up time

        return float(pdtrc(self.right - steps, self.jumps)) if steps <= self.right else 1.0


def jumps_needed(longest_run: int | None) -> float:
    """Return a q t at which no path of a model loses a noticeable share, if none has more steps than this.

    Of the ten standard deviations that PRISM sums, the steps may take up three.
    """
    return max(_FEWEST_JUMPS, ((longest_run or 0) / 3) ** 2)
