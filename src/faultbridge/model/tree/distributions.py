"""Lifetimes that are not exponential, as SciPy distributions.

"weibull" and "lognormal" have the arguments that reliability engineers use. Any other name is that of a
continuous family in `scipy.stats`, with SciPy's arguments. `scipy.stats` is slow to import and most trees
do not need it, so the functions here import it when they do.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from faultbridge.model.expr import Expr
from faultbridge.model.tree.elements import Distribution, TimeFormula
from faultbridge.model.tree.formulas import FormulaCurve
from faultbridge.support.errors import suggestion

_OWN_ARGUMENTS = {"weibull": ("shape", "scale"), "lognormal": ("mu", "sigma")}
_OPTIONAL_IN_SCIPY = ("loc", "scale")
_LARGEST_MU = 700  # exp(mu) must be a floating-point number


def frozen_distribution(law: Distribution) -> Any:
    """Return the `scipy.stats` distribution of a law whose arguments are numbers."""
    if isinstance(law, TimeFormula):
        return FormulaCurve(law)
    from scipy import stats

    given = {name: float(value) for name, value in law.arguments}
    if law.name == "weibull":
        return stats.weibull_min(given["shape"], scale=given["scale"])
    if law.name == "lognormal":
        return stats.lognorm(given["sigma"], scale=math.exp(given["mu"]))
    family = getattr(stats, law.name)
    return family(**given)


def has_precise_tails(law: Distribution) -> bool:
    """Tell whether SciPy's formulas for this family are known to keep their digits in both tails."""
    return law.name in _OWN_ARGUMENTS or isinstance(law, TimeFormula)


def distribution_fault(law: Distribution) -> str | None:
    """Return what is wrong with a distribution's name or arguments, if anything is.

    The values of the arguments are judged only once they are all numbers.
    """
    if isinstance(law, TimeFormula):
        return None  # it is judged at the times that are asked for
    given = dict(law.arguments)
    if law.name in _OWN_ARGUMENTS:
        return _names_fault(law, required=_OWN_ARGUMENTS[law.name]) or _own_values_fault(given)

    families = _scipy_families()
    if law.name not in families:
        return f'unknown distribution "{law.name}"{suggestion(law.name, [*_OWN_ARGUMENTS, *families])}'
    shapes = families[law.name].shapes or ""  # SciPy lists them in a text, such as "a, b"
    required = shapes.replace(",", " ").split()
    return _names_fault(law, required, optional=_OPTIONAL_IN_SCIPY) or _scipy_values_fault(law)


def _scipy_families() -> dict[str, Any]:
    from scipy import stats

    return {name: family for name, family in vars(stats).items() if isinstance(family, stats.rv_continuous)}


def _names_fault(law: Distribution, required: Sequence[str], optional: Sequence[str] = ()) -> str | None:
    given = dict(law.arguments)
    if set(required) <= set(given) <= {*required, *optional}:
        return None
    takes = [*required, *(f"{name} (optional)" for name in optional)]
    return f"the distribution {law.name} takes {', '.join(takes)}; given were: {', '.join(given) or 'none'}"


def _own_values_fault(given: Mapping[str, Expr]) -> str | None:
    if not all(value.is_constant for value in given.values()):
        return None
    if "mu" in given and abs(given["mu"].value) > _LARGEST_MU:
        return f"mu must lie between -{_LARGEST_MU} and {_LARGEST_MU}"
    for name, value in given.items():
        if name != "mu" and value.value <= 0:
            return f"{name} must be positive"
    return None


def _scipy_values_fault(law: Distribution) -> str | None:
    if not all(value.is_constant for _, value in law.arguments):
        return None
    shortest_lifetime, _ = frozen_distribution(law).support()
    if math.isnan(shortest_lifetime):  # this is how SciPy rejects arguments
        return f"these arguments are outside the range of the distribution {law.name}"
    if shortest_lifetime < 0:
        return f"the distribution {law.name} allows negative lifetimes here"
    return None
