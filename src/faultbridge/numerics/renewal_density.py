"""How often a renewal comes at each time, if a gap has the density k. That is the solution m of

    m(t) = k(t) + integral from 0 to t of k(u) m(t - u) du.

The area under k may be below 1. The rest is then the chance that a gap is the last one.

Time is cut into panels of one width, and m is a polynomial in each. A panel follows from those before it. Before long
m falls like exp(-decay * t). It then does so for ever, since each value is a weighted mean of earlier ones. So the work
does not grow with the time, and no error builds up over a billion gaps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from faultbridge.numerics.arrays import Array
from faultbridge.numerics.piecewise import (
    NODES,
    ORDER,
    TO_COEFFICIENTS,
    WEIGHTS,
    Piecewise,
    nodes_between,
    roughness,
)
from faultbridge.support.errors import LimitError

_KERNEL_ERROR = 1e-10  # the area between k and its polynomials, by a pessimistic estimate
_SETTLED = 1e-9  # the relative distance of m from a plain exponential
_NEGLIGIBLE_AREA = 1e-16
_MOST_KERNEL_PANELS = 2048
_MOST_PANELS = 100_000
_NEWTON_STEPS = 100


class RenewalDensity:
    """`kernel` is k, which is negligible after the time `reach`, and `width` is a first guess for the panels.

    `loss` is 1 minus the area under k. It is given apart, since it may be 1e-20.
    """

    def __init__(self, kernel: Callable[[Array], Array], reach: float, width: float, loss: float) -> None:
        width, values = _sampled(kernel, reach, width)
        # If most gaps are the last one, m is soon negligible.
        decay = _decay(values, width, loss) if loss < 0.5 else None
        panels, is_negligible = _marched(values, width, decay)
        self.edges: Array = width * np.arange(len(panels) + 1.0)
        self._early = Piecewise(self.edges, panels)
        self._decay = decay or 0.0
        self._last_value = 0.0 if is_negligible else float(self._early.at(self.edges[-1:])[0])

    def at(self, times: Array) -> Array:
        later = times - self.edges[-1]
        values: Array = self._last_value * np.exp(-self._decay * np.maximum(later, 0.0))
        values[later < 0] = self._early.at(times[later < 0])
        return values

    def area_until(self, times: Array) -> Array:
        """Return the expected number of renewals up to each time."""
        later = np.maximum(times - self.edges[-1], 0.0)
        if self._decay:
            later = -np.expm1(-self._decay * later) / self._decay
        counts: Array = self._early.area_until(np.minimum(times, self.edges[-1])) + self._last_value * later
        return counts


def _sampled(kernel: Callable[[Array], Array], reach: float, width: float) -> tuple[float, Array]:
    """Return a width at which the kernel is smooth, and a row of its values for each panel."""
    while (count := math.ceil(reach / width)) <= _MOST_KERNEL_PANELS:
        nodes = width * (np.arange(count)[:, None] + NODES)
        values = kernel(nodes.ravel()).reshape(nodes.shape)
        if roughness(values).sum() * width <= _KERNEL_ERROR:
            return width, values
        width /= 2
    raise LimitError("some parts fail too fast, beside the inspections, for the renewal equations")


def _decay(kernel: Array, width: float, loss: float) -> float:
    """Solve `integral of k(u) (exp(decay * u) - 1) du = loss` by Newton's method, which comes down from above."""
    times = width * (np.arange(len(kernel))[:, None] + NODES).ravel()
    masses = width * (kernel * WEIGHTS).ravel()
    # Were all the area at its mean, this would be the root. The exponential is convex, so the true one is lower.
    decay = -math.log1p(-loss) * masses.sum() / float(masses @ times)
    for _ in range(_NEWTON_STEPS):
        growth = np.expm1(decay * times)
        step = (float(masses @ growth) - loss) / float(masses @ (times * (1 + growth)))
        decay -= step
        if abs(step) <= 1e-14 * decay:
            break
    return float(decay)


def _marched(kernel: Array, width: float, decay: float | None) -> tuple[Array, bool]:
    """Return the panels of m until it has settled, and whether it is negligible from there on."""
    reach = len(kernel)
    same_panel, panel_before = _convolutions()
    padding = np.zeros((1, ORDER))
    # By the distance between two panels of m: what the values in the earlier add to those in the later.
    effects = width * (
        np.einsum("abc,lc->lab", same_panel, np.vstack([kernel, padding]))
        + np.einsum("abc,lc->lab", panel_before, np.vstack([padding, kernel]))
    )
    solving = np.linalg.inv(np.eye(ORDER) - effects[0])
    from_window = solving @ np.hstack(list(effects[:0:-1]))
    directly = kernel @ solving.T
    ages = width * (np.arange(reach)[:, None] + NODES).ravel()

    window = np.zeros(reach * ORDER)  # the last panels, as far back as the kernel reaches
    panels = []
    for number in range(_MOST_PANELS):
        panel = from_window @ window + (directly[number] if number < reach else 0.0)
        panels.append(panel)
        window = np.append(window[ORDER:], panel)
        if number < reach:
            continue
        if np.abs(window).max() * width * reach < _NEGLIGIBLE_AREA:
            return np.array(panels), True
        if decay is not None:
            levelled = window * np.exp(decay * ages)
            if np.ptp(levelled) <= _SETTLED * levelled.min():
                return np.array(panels), False
    raise LimitError("the times of its inspections take too long to even out")


@cache
def _convolutions() -> tuple[Array, Array]:
    """Return, by a node x and two polynomials p and q, the integral of p(y) q(x - y) for y below x and above x.

    Each polynomial is 1 at one node and 0 at the others. For y above x, the point x - y lies in the panel before.
    """

    def polynomials(points: Array) -> Array:
        values: Array = legendre.legvander(2 * points - 1, ORDER - 1) @ TO_COEFFICIENTS.T
        return values

    def integral(starts: Array, widths: Array, shift: float) -> Array:
        points = nodes_between(starts, widths)
        first, second = polynomials(points), polynomials(shift + NODES[:, None] - points)
        result: Array = np.einsum("a,q,aqb,aqc->abc", widths, WEIGHTS, first, second)
        return result

    return integral(np.zeros(ORDER), NODES, 0.0), integral(NODES, 1 - NODES, 1.0)
