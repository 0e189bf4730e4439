"""Non-exponential lifetimes, as SciPy distributions."""

from __future__ import annotations

import math
from typing import Any

from faultbridge.model.tree.elements import Distribution
from faultbridge.support.errors import suggestion

_OWN_ARGUMENTS = {"weibull": ("shape", "scale"), "lognormal": ("mu", "sigma")}


def distribution_fault(law: Distribution) -> str | None:
    """Return what is wrong with a distribution's name or arguments, if anything is."""
    given = dict(law.arguments)
    optional: tuple[str, ...] = ()
    required: tuple[str, ...] | None = _OWN_ARGUMENTS.get(law.name)
    if required is None:
        from scipy import stats

        families = {name: v for name, v in vars(stats).items() if isinstance(v, stats.rv_continuous)}
        if law.name not in families:
            return f'unknown distribution "{law.name}"{suggestion(law.name, [*_OWN_ARGUMENTS, *families])}'
        required, optional = (
            tuple((families[law.name].shapes or "").replace(",", " ").split()),
            ("loc", "scale"),
        )
    if not set(required) <= set(given) <= {*required, *optional}:
        takes = ", ".join([*required, *(f"{name} (optional)" for name in optional)])
        return f"the distribution {law.name} takes {takes}; given were: {', '.join(given) or 'none'}"
    if not all(value.is_constant for value in given.values()):
        return None
    if law.name in _OWN_ARGUMENTS:
        if "mu" in given and abs(given["mu"].value) > 700:
            return "mu must lie between -700 and 700"
        return next((f"{k} must be positive" for k, v in given.items() if k != "mu" and v.value <= 0), None)
    start = float(frozen_distribution(law).support()[0])
    if math.isnan(start):
        return f"these arguments are outside the range of the distribution {law.name}"
    return f"the distribution {law.name} allows negative lifetimes here" if start < 0 else None


def has_precise_tails(law: Distribution) -> bool:
    """Tell whether SciPy's formulas for this family are known to keep their digits in both tails."""
    return law.name in _OWN_ARGUMENTS


def frozen_distribution(law: Distribution) -> Any:
    """Return the `scipy.stats` distribution of a law whose arguments are numbers."""
    from scipy import stats

    given = {name: float(value) for name, value in law.arguments}
    if law.name == "weibull":
        return stats.weibull_min(given["shape"], scale=given["scale"])
    if law.name == "lognormal":
        return stats.lognorm(given["sigma"], scale=math.exp(given["mu"]))
    return getattr(stats, law.name)(**given)
