"""A target such as "unreliability <= 1e-3", and the verdict on it.

A result is seldom one number: it has a numerical error, open choices make it a range, and uncertain parameters
spread it. A target is *met* only if all these values are within its limit, and *missed* only if none is. Otherwise it
is *not decided*.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from faultbridge.model.expr import ExpressionError
from faultbridge.model.given_times import states_unit, unit_that_may_surprise
from faultbridge.model.request import Request
from faultbridge.model.results import Bounds, Measurement
from faultbridge.model.tree import Tree
from faultbridge.model.units import number_in
from faultbridge.support.errors import InputError, Location, Problem, suggestion
from faultbridge.support.units import PLAIN, heading, power_of_measure, show_time, unit_text

Outcome = Literal["met", "missed", "not decided"]

_PRECISION = 1e-6  # relative; see docs/methods.md
_FORM = re.compile(r"(?P<measure>[^<>=≤≥]+?)\s*(?P<sign><=?|>=?|≤|≥)\s*(?P<limit>[^<>=≤≥]+)")


class Measure(NamedTuple):
    """What a target can be about."""

    title: str
    result: str  # its name among the results of `check`
    span: Literal["mission", "long run", "life"]
    is_probability: bool = False
    more_is_better: bool = False
    needs_repair: bool = False


_MEASURES = {
    "unreliability": Measure("unreliability", "unreliability", "mission", is_probability=True),
    "mttf": Measure("mean time to failure", "mttf", "life", more_is_better=True),
    "mean-unavailability": Measure(
        "mean unavailability", "mean_unavailability", "mission", is_probability=True, needs_repair=True
    ),
    "failures": Measure("expected failures", "failures", "mission", needs_repair=True),
    "long-run-unavailability": Measure(
        "long-run unavailability", "mean_unavailability", "long run", is_probability=True, needs_repair=True
    ),
    "failure-frequency": Measure("failure frequency", "failure_frequency", "long run", needs_repair=True),
    "mtbf": Measure("mean time between failures", "mtbf", "long run", more_is_better=True, needs_repair=True),
    "mean-down-time": Measure("mean down time", "mean_down_time", "long run", needs_repair=True),
}
_OTHER_NAMES = {"pfdavg": "mean-unavailability", "reliability": "unreliability"}


@dataclass(frozen=True)
class Target:
    """A limit on a measure, in the tree's unit."""

    text: str  # as the user gave it
    measure: Measure
    limit: float
    time: float | None  # of the measure: infinite for the long run, None if time plays no part

    def title(self, time_unit: str | None) -> str:
        if self.measure.span != "mission":
            return heading(self.measure.title, time_unit, power_of_measure(self.measure.result))
        if self.time is None:
            return "probability of failure"
        preposition = "up to" if self.measure.needs_repair else "at"
        return f"{self.measure.title} {preposition} t = {show_time(self.time, time_unit)}"

    def answer_among(self, answers: Iterable[Measurement]) -> Measurement | None:
        for answer in answers:
            if answer.measure != self.measure.result:
                continue
            # Only these two are known both for the mission and in the long run, or along a curve.
            if answer.measure not in ("unreliability", "mean_unavailability") or answer.time == self.time:
                return answer
        return None


class Verdict(NamedTuple):
    """`value` is None if it could not be computed. With uncertain parameters, it is that at their means."""

    target: Target
    value: Bounds | None
    outcome: Outcome
    reason: str = ""


def read_target(text: str, tree: Tree, mission_time: float | None) -> Target:
    """Read "MEASURE <= LIMIT" or "MEASURE >= LIMIT". A bare limit is on the figure that heads the report."""
    try:
        return _read(text.strip(), tree, mission_time)
    except (ExpressionError, InputError) as error:
        raise InputError(f'the target "{text[:60]}": {error}') from None


def unit_warnings(targets: Iterable[Target], tree: Tree) -> Iterator[Problem]:
    """Warn of each limit that is a time or a rate and has no unit, where the tree's unit may surprise."""
    for target in targets:
        power = power_of_measure(target.measure.result)
        parts = _FORM.fullmatch(target.text)
        if power == PLAIN or parts is None or states_unit(parts["limit"]):
            continue
        unit = unit_text(unit_that_may_surprise(tree), power)
        if unit is not None:
            cause = f'the target "{target.text}" has no unit, and is taken to be in {unit}'
            yield Problem(cause, Location(tree.source))


def _read(text: str, tree: Tree, mission_time: float | None) -> Target:
    parts = _FORM.fullmatch(text)
    if parts:
        name, sign, amount = parts.groups()
    elif re.match(r"[0-9.]", text) and not re.search("[<>=≤≥]", text):
        name, sign, amount = "mean-unavailability" if tree.repairable else "unreliability", "<=", text
    else:
        raise InputError('write it as "unreliability <= 1e-3" or "mttf >= 10y", with the quotes in a shell')

    name = re.sub(r"[\s_]+", "-", name.lower())
    measure = _measure_named(name, tree)
    is_complement = name == "reliability"
    is_lower_limit = sign[0] in ">≥"
    if is_lower_limit != (measure.more_is_better or is_complement):
        better, right_sign = ("less", "<=") if is_lower_limit else ("more", ">=")
        raise InputError(f"{better} {name} is better, so write {right_sign}")

    limit = number_in(amount, tree.time_unit, power_of_measure(measure.result))
    if measure.is_probability and not 0 < limit < 1:
        raise InputError("the limit of a probability must lie above 0 and below 1")
    if limit <= 0:
        raise InputError("the limit must be positive")
    if is_complement:
        limit = 1 - limit  # a fraction, so that many nines lose no digit
    return Target(text, measure, float(limit), _time_of(measure, tree, mission_time))


def _measure_named(name: str, tree: Tree) -> Measure:
    measure = _MEASURES.get(_OTHER_NAMES.get(name, name))
    if measure is None:
        known = [*_MEASURES, *_OTHER_NAMES]
        hint = suggestion(name, known) if "availability" not in name else ""
        raise InputError(f'unknown measure "{name}"{hint or "; choose from " + ", ".join(known)}')
    if measure.needs_repair and not tree.repairable:
        raise InputError("nothing in the tree is repaired; set a limit on the unreliability or the mttf")
    if measure.span == "life" and tree.timeless:
        raise InputError("time plays no part in this tree; set a limit on the unreliability")
    return measure


def _time_of(measure: Measure, tree: Tree, mission_time: float | None) -> float | None:
    if measure.span == "long run":
        return math.inf
    if measure.span == "life" or tree.timeless:
        return None
    if mission_time is None:  # a verdict for a time that the report has chosen would mean nothing
        raise InputError(f"a limit on the {measure.title} needs a mission time; give one with --time")
    return mission_time


def request_for(targets: Sequence[Target]) -> Request:
    """Return what to ask of `check` for the values of these targets."""

    def times_of(*results: str) -> tuple[float, ...]:
        times = {each.time for each in targets if each.measure.result in results}
        return tuple(sorted(time for time in times if time is not None))

    return Request(
        times_of("unreliability"),
        mttf=any(each.measure.result == "mttf" for each in targets),
        mean_unavailability=times_of("mean_unavailability"),
        failures=times_of("failures", "failure_frequency", "mtbf", "mean_down_time"),
    )


def judged(target: Target, answer: Measurement | None) -> Verdict:
    """Judge an answer whose parameters are certain."""
    if answer is None:
        return Verdict(target, None, "not decided", "The value could not be computed.")
    low, high = float(answer.min), float(answer.max)
    outcome = _outcome(target, low, high)
    if outcome != "not decided":
        return Verdict(target, answer, outcome)
    if low < target.limit < high and not math.isclose(low, high, rel_tol=_PRECISION):
        return Verdict(target, answer, outcome, "The limit lies within the range that open choices leave.")
    return Verdict(target, answer, outcome, "The value equals the limit within the numerical precision.")


def judged_with_spread(target: Target, at_means: Measurement | None, sampled: Measurement | None) -> Verdict:
    """Judge an answer whose parameters were drawn. Its values reach from the 5% of its min to the 95% of its max."""
    verdict = judged(target, at_means)
    if at_means is None:
        return verdict
    about_means = f"At the means of the parameters it is {verdict.outcome}."
    if sampled is None or sampled.uncertainty is None:
        reason = f"{about_means} The spread could not be computed."
        return Verdict(target, at_means, "not decided", reason)

    low = (sampled.uncertainty_of_min or sampled.uncertainty).p5
    high = sampled.uncertainty.p95
    # With a long tail, the value at the means can lie outside the percentiles.
    outcome = _outcome(target, min(low, float(at_means.min)), max(high, float(at_means.max)))
    reason = f"From 5% to 95%, the samples reach from {low:.4g} to {high:.4g}."
    if outcome == "not decided":
        reason = f"{about_means} {reason}"
    return Verdict(target, at_means, outcome, reason)


def _outcome(target: Target, low: float, high: float) -> Outcome:
    all_below = high * (1 + _PRECISION) < target.limit
    all_above = low * (1 - _PRECISION) > target.limit
    if not (all_below or all_above):
        return "not decided"
    return "met" if all_above == target.measure.more_is_better else "missed"
