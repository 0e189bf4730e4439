"""The distribution of a parameter whose value is not known exactly. Open-PSA calls it a *deviate*.

Such a parameter has its mean as its value in `Tree.parameters`, so every analysis takes it like any other.
Only `check --uncertainty` draws from the distribution; `analysis/uncertainty/` does that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from faultbridge.model.expr import ONE, Expr, ExpressionError, apply, constant, format_number, substitute
from faultbridge.model.units import has_unit
from faultbridge.support.errors import NOWHERE, Location

# The ways to state each distribution, as the names of its arguments.
FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "lognormal": (("mean", "error_factor", "level"), ("median", "error_factor", "level"), ("mu", "sigma")),
    "uniform": (("min", "max"),),
    "normal": (("mean", "sigma"),),
    "gamma": (("shape", "scale"),),
    "beta": (("alpha", "beta"),),
    "histogram": (("bounds", "weights"),),
}
MAX_BINS = 1000

_LIKE_THE_PARAMETER = ("mean", "median", "min", "max", "scale", "bounds")
_TWO = constant(2)
_ALWAYS_POSITIVE = ("median", "sigma", "shape", "scale", "alpha", "beta")


@dataclass(frozen=True, slots=True)
class Deviate:
    """A distribution in one of its `FORMS`. The arguments may use the parameters that are declared before it.

    A histogram has the argument "bounds" once for each bound, and "weights" once for each bin between them.
    """

    family: str
    arguments: tuple[tuple[str, Expr], ...]
    where: Location = field(default=NOWHERE, compare=False)

    @property
    def symbols(self) -> frozenset[str]:
        """The parameters that its arguments use."""
        return frozenset().union(*(value.symbols for _, value in self.arguments))

    def listed(self, argument: str) -> list[Expr]:
        """Return the bounds or the weights of a histogram."""
        return [value for name, value in self.arguments if name == argument]

    def with_values(self, values: Mapping[str, Expr]) -> Deviate:
        """Return it with these values in place of parameters."""
        arguments = tuple((name, substitute(value, values)) for name, value in self.arguments)
        return replace(self, arguments=arguments)

    def has_unit_of_parameter(self, argument: str) -> bool:
        """Whether an argument is a rate if the parameter is one, and a time if that is."""
        return argument in _LIKE_THE_PARAMETER or (argument == "sigma" and self.family == "normal")

    def scaled(self, scale: Callable[[Expr], Expr]) -> Deviate:
        """Return the distribution of the parameter times a unit. `scale` multiplies a value by that unit."""
        if self.family == "beta" and scale(ONE) is not ONE:
            raise ExpressionError("a beta distribution lies between 0 and 1, and takes no unit of time")
        arguments = []
        for name, value in self.arguments:
            if self.has_unit_of_parameter(name):
                value = scale(value)
            elif name == "mu" and scale(ONE) is not ONE:
                value = apply("log", scale(apply("exp", value)))
            arguments.append((name, value))
        return replace(self, arguments=tuple(arguments))

    def mean(self) -> Expr:
        """Raises `ExpressionError` if the numbers among the arguments describe no distribution."""
        for fault in self.faults():
            raise ExpressionError(fault)
        given = dict(self.arguments)
        if "mean" in given:
            return given["mean"]
        if self.family == "uniform":
            return _midpoint(given["min"], given["max"])
        if self.family == "gamma":
            return apply("*", given["shape"], given["scale"])
        if self.family == "beta":
            return apply("/", given["alpha"], apply("+", given["alpha"], given["beta"]))
        if self.family == "histogram":
            return self._mean_of_histogram()
        mu, sigma = self.mu_and_sigma()
        half_variance = apply("/", apply("*", sigma, sigma), _TWO)
        if "median" in given:
            return apply("*", given["median"], apply("exp", half_variance))
        if mu.op == "log" and has_unit(mu):  # as in log(450 FIT), where the median keeps its unit
            return apply("*", mu.args[0], apply("exp", half_variance))
        return apply("exp", apply("+", mu, half_variance))

    def mu_and_sigma(self) -> tuple[Expr, Expr]:
        """Return the mean and the standard deviation of the logarithm, for a log-normal that states no mean."""
        given = dict(self.arguments)
        if "mu" in given:
            return given["mu"], given["sigma"]
        from statistics import NormalDist  # late, for start-up time

        # The error factor is the quantile at the level, divided by the median.
        deviations = constant(NormalDist().inv_cdf(float(given["level"])))
        return apply("log", given["median"]), apply("/", apply("log", given["error_factor"]), deviations)

    def _mean_of_histogram(self) -> Expr:
        """A weight is the share of its bin in the probability, and within a bin all values are equally likely."""
        weights = self.listed("weights")
        midpoints = [_midpoint(low, high) for low, high in pairwise(self.listed("bounds"))]
        weighted = [apply("*", weight, midpoint) for weight, midpoint in zip(weights, midpoints, strict=True)]
        return apply("/", apply("+", *weighted), apply("+", *weights))

    def faults(self) -> Iterator[str]:
        """Yield what is wrong with those arguments that are numbers."""
        if self.family == "histogram":
            yield from self._histogram_faults()
            return
        given = dict(self.arguments)
        known = {name: value.value for name, value in self.arguments if value.is_constant}
        for name, number in known.items():
            must_be_positive = name in _ALWAYS_POSITIVE or (name == "mean" and self.family == "lognormal")
            wanted = None
            if must_be_positive and number <= 0:
                wanted = "be above 0"
            elif name == "error_factor" and number <= 1:
                wanted = "be above 1"
            elif name == "level" and not 0.5 < float(number) < 1:
                wanted = "lie between 0.5 and 1, as 0.95 does"
            if wanted:
                what = f"the {name.replace('_', ' ')} of a {self.family} distribution"
                yield f"{what} must {wanted}, but is {format_number(number)}"
        if "min" in known and "max" in known and known["min"] >= known["max"]:
            yield "the min of a uniform distribution must be below its max"
        if "median" in given and "level" not in known:
            yield "beside a median, the level must be a plain number"

    def _histogram_faults(self) -> Iterator[str]:
        bounds, weights = self.listed("bounds"), self.listed("weights")
        if not 1 <= len(weights) <= MAX_BINS:
            yield f"a histogram has from 1 to {MAX_BINS:,} bins, not {len(weights):,}"
        elif len(bounds) != len(weights) + 1:
            yield f"a histogram with {len(weights)} weight(s) needs {len(weights) + 1} bounds, not {len(bounds)}"
        known_bounds = [bound.value for bound in bounds if bound.is_constant]
        known_weights = [weight.value for weight in weights if weight.is_constant]
        if any(low >= high for low, high in pairwise(known_bounds)):
            yield "each bound of a histogram must be above the one before it"
        if any(weight < 0 for weight in known_weights):
            yield "the weights of a histogram must not be negative"
        elif weights and len(known_weights) == len(weights) and not any(known_weights):
            yield "a histogram needs a weight above 0"


def _midpoint(low: Expr, high: Expr) -> Expr:
    return apply("/", apply("+", low, high), _TWO)
