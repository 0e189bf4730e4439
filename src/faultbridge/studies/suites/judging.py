"""Hold a value against an expectation, which gives its status, and a published number, for its verdict.

An expectation has *targets*, under the keys of the file: either a "value" to be equalled within a tolerance,
or one or both of the bounds "at_least" and "at_most".
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from faultbridge.formats.common.values import DECIMAL_COMMA, Invalid, quantity
from faultbridge.model.expr import Expr, ExpressionError, constant, substitute
from faultbridge.model.results import Bounds, Value, show_number
from faultbridge.model.units import Dimensions, converted, has_unit, parameters_in, with_divisors_as_units
from faultbridge.studies.suites.grid import INFINITY, TRUTHS
from faultbridge.studies.suites.results import Row, Verdict
from faultbridge.studies.suites.schema import LONG_RUN_FAILURES, Expect, Judged
from faultbridge.support.errors import InputError, suggestion
from faultbridge.support.units import power_of_measure

_DEFAULT_TOLERANCE = 1e-6  # relative
_NOISE = 1e-12  # relative: floating-point noise must not decide a value that lies right on a target
_NEAR_ONE = 0.9  # above this, a probability is judged by its distance from 1
_NOISE_OF_RELIABILITY = 1e-15  # a reliability is 1 minus an unreliability, so near 1 this is all its noise
_EXIT_STATUS_OF_FAILED = 1

_NO_PROBABILITIES = ("mttf", "gain", "cost", "automaton_states", "failures", *LONG_RUN_FAILURES)
_REWARD_OR_TIME_PROPERTY = re.compile(r'\s*("[^"]*"\s*:\s*)?[RT]')  # R or T, perhaps after a name
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
_WORDS: dict[str, bool | float] = {**TRUTHS, **dict.fromkeys(INFINITY, math.inf)}


@dataclass(frozen=True)
class Criteria:
    """What a measure or a claim is judged by."""

    targets: Mapping[str, Expr | bool | float]  # an expression gets its value at each point
    relative_tolerance: float
    absolute_tolerance: float
    last_digit: float  # what the last digit of the expected value is worth; 0 if that is arithmetic
    published: str | None
    not_comparable: str | None
    note: str

    @classmethod
    def read(cls, entry: Judged, names: Collection[str]) -> Criteria:
        """Check an entry of the file. Its arithmetic may use `names`."""
        expect = _long_form(entry.expect)
        texts = expect.model_dump(include={"value", "at_least", "at_most"}, exclude_none=True)
        states_tolerance = expect.tolerance is not None or expect.absolute_tolerance is not None
        if "value" in texts and len(texts) > 1:
            raise Invalid('"expect" takes a value or bounds, not both')
        if states_tolerance and "value" not in texts:
            raise Invalid('a tolerance needs a "value"')
        if math.inf in (expect.tolerance, expect.absolute_tolerance):
            raise Invalid("an infinite tolerance would pass any value")
        if entry.expect is not None and not texts:
            raise Invalid('"expect" needs "value", "at_least" or "at_most"')
        if entry.not_comparable is None and entry.published is not None:
            _check_published(entry.published)

        relative_tolerance = _DEFAULT_TOLERANCE
        if states_tolerance:  # an absolute tolerance alone replaces the default too
            relative_tolerance = expect.tolerance or 0.0
        return cls(
            targets={key: _read_target(text, key, names) for key, text in texts.items()},
            relative_tolerance=relative_tolerance,
            absolute_tolerance=expect.absolute_tolerance or 0.0,
            last_digit=_last_digit(texts.get("value", "")),
            published=entry.published,
            not_comparable=entry.not_comparable,
            note=entry.note,
        )

    def annotated(self, row: Row) -> Row:
        """Return the row with all that is known without a value."""
        remarks = [text for text in (self.not_comparable, self.note) if text]
        verdict: Verdict | None = None if self.not_comparable is None else "not comparable"
        return replace(row, published=self.published, verdict=verdict, note=" ".join(remarks) or None)

    def judged(self, row: Row, value: Bounds) -> Row:
        """Return an annotated row with its value, status and verdict. Both min and max must pass."""
        row = replace(row, value=value)
        if self.published is not None and row.verdict is None:
            agrees = _reproduces(value.min, self.published) and _reproduces(value.max, self.published)
            row = replace(row, verdict="reproduced" if agrees else "differs")
        if not self.targets:
            return row

        place = coordinates(row)
        try:
            targets = {
                key: _target_at(_without_units(target, row), place) for key, target in self.targets.items()
            }
        except ExpressionError as error:
            cause = f"the expectation has no value: {error}"
            return replace(row, status="error", error=cause, exit_status=InputError.exit_status)

        expected = ", ".join(self._spelt(key, target) for key, target in targets.items())
        for key, target in targets.items():
            if not (self._meets(row, value.min, key, target) and self._meets(row, value.max, key, target)):
                return replace(row, expected=expected, status="failed", exit_status=_EXIT_STATUS_OF_FAILED)
        return replace(row, expected=expected, status="passed", exit_status=0)

    def _meets(self, row: Row, value: Value, key: str, target: float | bool) -> bool:
        if isinstance(value, bool) or isinstance(target, bool):
            return value is target
        near_one = _NEAR_ONE < target <= 1 and _may_be_probability(row)
        noise = _NOISE_OF_RELIABILITY if near_one and row.measure == "reliability" else _NOISE
        if near_one and key == "value":
            return self._equals_near_one(float(value), target, noise)

        if math.isinf(value) or math.isinf(target):
            slack = 0.0
        elif key == "value":
            slack = max(self.relative_tolerance * abs(target), self.absolute_tolerance)
        else:
            slack = noise * abs(target)
        if key == "at_least":
            return value >= target - slack
        if key == "at_most":
            return value <= target + slack
        return target - slack <= value <= target + slack

    def _equals_near_one(self, value: float, target: float, noise: float) -> bool:
        """Apply the tolerance to the distance from 1: 0.9999995 fails five times as often as 0.9999999."""
        excess = value - target
        if abs(excess) <= max(self.relative_tolerance * (1 - target), self.absolute_tolerance):
            return True
        # The digits written may be rounded up, by half a unit of the last, or cut off, by less than a unit.
        # They excuse no more than the plain tolerance would.
        has_the_digits = -self.last_digit / 2 - noise <= excess < max(self.last_digit, noise)
        return has_the_digits and abs(excess) <= self.relative_tolerance * target

    def _spelt(self, key: str, target: float | bool) -> str:
        """Spell a target for the column "expected", with its tolerance unless that is the default."""
        needs_all_digits = 0.9999 < target < 1
        text = f"{target:.15g}" if needs_all_digits else show_number(target)
        if key == "at_least":
            return f">= {text}"
        if key == "at_most":
            return f"<= {text}"
        margins = []
        if self.relative_tolerance not in (0, _DEFAULT_TOLERANCE):
            margins.append(f"{self.relative_tolerance:g} rel.")
        if self.absolute_tolerance > 0:
            margins.append(f"{self.absolute_tolerance:g}")
        return f"{text} +- {' or '.join(margins)}" if margins else text


def coordinates(row: Row) -> dict[str, float | bool]:
    """Return where a row lies on each axis: the values of its point, and its time if it has one."""
    place = dict(row.point)
    if row.time is not None:
        place["time"] = row.time
    return place


def evaluate(formula: Expr, values: Mapping[str, Value]) -> float | bool:
    """Return the number or truth value of a formula. Raises `ExpressionError` if it has none, as for 1/0."""
    result = substitute(formula, {name: constant(values[name]) for name in formula.symbols})
    return bool(result.value) if result.op == "bool" else float(result)


def _long_form(expect: str | Expect | None) -> Expect:
    """`expect: 0.4` is short for `expect: {value: 0.4}`."""
    if expect is None:
        return Expect()
    if isinstance(expect, str):
        return Expect(value=expect)
    return expect


def _read_target(text: str, key: str, names: Collection[str]) -> Expr | bool | float:
    word = text.lower()
    if word in _WORDS and text not in names:  # a parameter may be named "no"
        if word in TRUTHS and key != "value":
            raise Invalid(f'"{key}" must be a number, not "{text}"')
        return _WORDS[word]
    target = with_divisors_as_units(quantity(text, "the expectation"), names)
    unknown = parameters_in(target).difference(names)
    if unknown:
        name = min(unknown)
        raise Invalid(f'the expectation uses "{name}", which is not set here{suggestion(name, names)}')
    return target


def _without_units(target: Expr | bool | float, row: Row) -> Expr | bool | float:
    """Put an expectation such as `10 y` into the unit of its row."""
    if not isinstance(target, Expr) or not has_unit(target):
        return target
    if row.time_unit is None:
        raise ExpressionError(
            f"it has a unit, and the {'claim' if row.measure == 'claim' else 'model'} has none"
        )
    if row.property is None:  # a reward may be a time
        Dimensions(has_time_unit=True).require(target, power_of_measure(row.measure))
    return converted(target, row.time_unit)


def _target_at(target: Expr | bool | float, place: Mapping[str, float | bool]) -> float | bool:
    if not isinstance(target, Expr):
        return target
    if any(math.isinf(place[name]) for name in target.symbols):
        raise ExpressionError("it uses the time, which is infinite in the long run")
    return evaluate(target, place)


def _may_be_probability(row: Row) -> bool:
    if row.property is not None:
        return not _REWARD_OR_TIME_PROPERTY.match(row.property)
    return row.measure not in _NO_PROBABILITIES


def _last_digit(text: str) -> float:
    """Return what the last digit of a decimal is worth: 0.001 for "0.250". Any other text gives 0."""
    if not _DECIMAL.fullmatch(text):
        return 0.0
    exponent = int(Decimal(text).as_tuple().exponent)
    return float(Decimal(1).scaleb(exponent))


def _check_published(text: str) -> None:
    if text.lower() in TRUTHS or _DECIMAL.fullmatch(text):
        return
    cause = DECIMAL_COMMA if re.search(r"\d,\d", text) else "it must be a plain number, true or false"
    raise Invalid(f'the published value "{text[:60]}": {cause}')


def _reproduces(value: Value, printed: str) -> bool:
    """Whether a value lies within one unit of the last printed digit."""
    if isinstance(value, bool) or printed.lower() in TRUTHS:
        return value is TRUTHS.get(printed.lower())
    number = float(printed)
    return abs(value - number) <= _last_digit(printed) + _NOISE * abs(number)
