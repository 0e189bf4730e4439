"""What `check --uncertainty` adds to a result: how an answer spreads when the parameters are drawn."""

from __future__ import annotations

from typing import Any, NamedTuple

from faultbridge.model.results import json_number
from faultbridge.support.errors import Problem


class Driver(NamedTuple):
    """A parameter that the spread comes from."""

    parameter: str
    share: float  # of the variance of the answer's ranks, that it explains by itself
    # The answer with this parameter at its 5th and at its 95th percentile, and the others at their means.
    # None if that puts a number out of its range.
    at_p5: float | None
    at_p95: float | None

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"parameter": self.parameter, "share": self.share}
        for key, answer in (("at_p5", self.at_p5), ("at_p95", self.at_p95)):
            data[key] = None if answer is None else json_number(answer)
        return data


class Uncertainty(NamedTuple):
    """The mean and three percentiles of an answer over the samples, and its drivers, the strongest first."""

    mean: float
    p5: float
    p50: float
    p95: float
    drivers: tuple[Driver, ...]

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {key: json_number(getattr(self, key)) for key in ("mean", "p5", "p50", "p95")}
        data["drivers"] = [driver.to_json() for driver in self.drivers]
        return data


class Sampled(NamedTuple):
    """How the samples were drawn and solved."""

    samples: int
    seed: int
    singly: int  # so many were solved one at a time, and the others together
    warnings: tuple[Problem, ...] = ()  # those of the result's warnings that are about the draws

    def to_json(self) -> dict[str, Any]:
        return {"samples": self.samples, "seed": self.seed, "singly": self.singly}
