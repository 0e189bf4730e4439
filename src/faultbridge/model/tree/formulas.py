"""An event whose probability is any expression of the time, read as a lifetime.

Such an expression says how likely the event is to be down at each time. That is the distribution of a lifetime only
as long as it never falls and has no repair in it, and it says nothing sure about the end of time. So each use is
checked up to the time that it needs, and the MTTF is refused.
NumPy is imported late, for start-up time.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NoReturn

from faultbridge.model.expr.nodes import ONE, TIME, ZERO, Expr, apply, depends_on_time, operators_in
from faultbridge.model.tree.elements import Law, TimeFormula
from faultbridge.support.errors import InputError, UnsupportedError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]

# The formula is tried at so many times with equal gaps, and at as many with equal ratios.
_TRIAL_TIMES = 500
_EARLIEST_TRIAL = 1e-9  # as a share of the last time
_ROUNDING = 1e-12
_HALVINGS = 50


def share_and_rate(law: TimeFormula) -> tuple[Expr, Expr] | None:
    """Return s and r if the formula is s * (1 - exp(-r * time)), as it is for a common cause over <exponential>."""
    share, rest = law.formula.args if law.formula.op == "*" else (ONE, law.formula)
    product = rest
    for _ in ("-", "exp", "-"):
        product = product.args[-1] if product.args else product
    rate = product.args[0] if product.op == "*" else ONE
    expected = apply("-", ONE, apply("exp", apply("-", ZERO, apply("*", rate, TIME))))
    if rest is not expected or depends_on_time(share) or depends_on_time(rate):
        return None
    return share, rate


def advice_for_group(law: Law) -> str:
    """Return what to add to a refusal of this law. A user who wrote <exponential> does not expect a formula."""
    if not (isinstance(law, TimeFormula) and law.of_group):
        return ""
    numbers = "rate and repair_rate" if "glm" in operators_in(law.formula) else "rate"
    return (
        ". An Open-PSA group shares out the probability at the mission time. To share out a rate instead, "
        f"give its members their {numbers} in a parts list, with --data"
    )


def trial_times(times: Any) -> Floats:
    """Return the times at which a formula is tried before it is used at these. They rise, and include these."""
    import numpy as np

    shares = np.union1d(np.geomspace(_EARLIEST_TRIAL, 1, _TRIAL_TIMES), np.linspace(0, 1, _TRIAL_TIMES))
    return np.union1d(np.max(times) * shares, times)


def is_probability(values: Floats) -> NDArray[np.bool_]:
    return (values >= -_ROUNDING) & (values <= 1 + _ROUNDING)


def is_below_earlier(course: Floats) -> NDArray[np.bool_]:
    """Return where a curve has fallen by more than rounding. Time is the last axis."""
    import numpy as np

    return course < np.maximum.accumulate(course, axis=-1) * (1 - _ROUNDING) - 1e-16


class FormulaCurve:
    """Has those methods of a `scipy.stats` distribution that we use. The formula's parameters must be numbers."""

    def __init__(self, law: TimeFormula) -> None:
        self._law = law

    def probabilities(self, times: Any) -> Floats:
        """Return the formula's value at each time, whether or not it ever falls."""
        import numpy as np

        times = np.atleast_1d(np.asarray(times, float))
        if np.isinf(times).any():
            self.refuse_end_of_time()
        values = self._values(times)
        is_wrong = ~is_probability(values)
        if is_wrong.any():
            time, value = times[is_wrong][0], values[is_wrong][0]
            found = "has no value" if math.isnan(value) else f"is {value:g}"
            cause = f"its probability must lie between 0 and 1, but at the time {time:g} it {found}"
            raise InputError(cause, self._law.where, self._law.owner)
        return np.clip(values, 0, 1)  # this takes off rounding errors only

    def cdf(self, times: Any) -> Floats:
        import numpy as np

        values = self.probabilities(times)
        if np.max(times, initial=0) > 0:
            self._refuse_repair()
            trials = trial_times(times)
            has_fallen = is_below_earlier(self.probabilities(trials))
            if has_fallen.any():
                cause = (
                    f"its probability has fallen by the time {trials[has_fallen][0]:g}, so it is no lifetime. "
                    "Ask only for check --unavailability"
                )
                self._refuse(cause)
        return values

    def sf(self, times: Any) -> Floats:
        return 1 - self.probabilities(times)

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        """Draw the first time at which the formula exceeds a uniform number; infinity if it never does.

        This is right up to any time that `cdf` accepts.
        """
        import numpy as np

        ladder = np.append(0, np.geomspace(1e-100, 1e100, 20_000))
        reached = np.fmax.accumulate(self._values(ladder))
        levels = random_state.random(size)
        rung = np.searchsorted(reached, levels, side="right")
        fails = rung < len(ladder)
        rung = np.minimum(rung, len(ladder) - 1)
        before, after = ladder[np.maximum(rung - 1, 0)], ladder[rung]
        for _ in range(_HALVINGS):
            middle = (before + after) / 2
            has_failed = self._values(middle) > levels
            before, after = np.where(has_failed, before, middle), np.where(has_failed, middle, after)
        return np.where(fails, after, np.inf)

    def median(self) -> NoReturn:
        """Only the MTTF needs this."""
        self.refuse_end_of_time()

    def refuse_end_of_time(self) -> NoReturn:
        cause = (
            "its probability is an expression of the mission time, which gives no MTTF and no long run. "
            "Ask for a finite --time or --unavailability"
        )
        self._refuse(cause)

    def _refuse_repair(self) -> None:
        """A GLM may never fall, and is still no lifetime: its event has failed more often than it is down."""
        if "glm" in operators_in(self._law.formula):
            self._refuse(
                "its probability rests on a <GLM>, which says whether a repaired part is down, and not when it "
                "first fails. Ask only for --unavailability at finite times, in check or explain"
            )

    def _refuse(self, cause: str) -> NoReturn:
        raise UnsupportedError(cause + advice_for_group(self._law), self._law.where, self._law.owner)

    def _values(self, times: Floats) -> Floats:
        from faultbridge.model.expr.over_time import values_at

        return values_at(self._law.formula, times)
