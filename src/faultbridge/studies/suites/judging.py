"""Hold a value against an expectation, and against a published number."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from faultbridge.formats.common.values import DECIMAL_COMMA, Invalid, quantity
from faultbridge.model.expr import Expr, ExpressionError, constant, substitute
from faultbridge.model.results import Bounds, Value, show_number
from faultbridge.studies.suites.grid import TRUTHS
from faultbridge.studies.suites.results import Row, Verdict
from faultbridge.studies.suites.schema import Expect, Judged
from faultbridge.support.errors import suggestion

_TOLERANCE = 1e-6
_ROUNDING = 1e-12  # relative: floating-point noise must not decide a value that lies right on a limit
_NEAR_ONE = 0.9  # above this, a probability is judged by its distance from 1
_LAST_BITS = 1e-15  # a reliability is 1 minus an unreliability, so near 1 this is all its noise
_NO_PROBABILITIES = ("mttf", "gain", "cost", "automaton_states")
_DECIMAL = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?"
_WORDS: dict[str, bool | float] = {**TRUTHS, "inf": math.inf, ".inf": math.inf, "infinity": math.inf}


@dataclass(frozen=True)
class Criteria:
    """What a measure or a claim is judged by. `limits` holds those of value, at_least and at_most given."""

    limits: Mapping[str, Expr | bool | float]
    relative: float
    absolute: float
    published: str | None
    not_comparable: str | None
    note: str
    last_digit: float  # what the last digit of the expected value is worth; 0 if that is arithmetic

    @classmethod
    def read(cls, entry: Judged, names: Collection[str]) -> Criteria:
        """Check an entry of the file. Its arithmetic may use `names`."""
        expect = Expect(value=entry.expect) if isinstance(entry.expect, str) else entry.expect or Expect()
        texts = expect.model_dump(include={"value", "at_least", "at_most"}, exclude_none=True)
        tolerant = expect.tolerance is not None or expect.absolute_tolerance is not None
        if "value" in texts and len(texts) > 1:
            raise Invalid('"expect" takes a value or bounds, not both')
        if tolerant and "value" not in texts:
            raise Invalid('a tolerance needs a "value"')
        if math.inf in (expect.tolerance, expect.absolute_tolerance):
            raise Invalid("an infinite tolerance would pass any value")
        if entry.expect is not None and not texts:
            raise Invalid('"expect" needs "value", "at_least" or "at_most"')
        if entry.not_comparable is None and entry.published is not None:
            _check_published(entry.published)
        return cls(
            {key: _limit(text, key, names) for key, text in texts.items()},
            (expect.tolerance or 0.0) if tolerant else _TOLERANCE,
            expect.absolute_tolerance or 0.0,
            entry.published,
            entry.not_comparable,
            entry.note,
            _last_digit(texts.get("value", "")),
        )

    def annotated(self, row: Row) -> Row:
        """Return the row with all that is known without a value."""
        note = " ".join(filter(None, (self.not_comparable, self.note))) or None
        verdict: Verdict | None = None if self.not_comparable is None else "not comparable"
        return replace(row, published=self.published, verdict=verdict, note=note)

    def judged(self, row: Row, value: Bounds) -> Row:
        """Return an annotated row with its value, status and verdict."""
        row = replace(row, value=value)
        if self.published is not None and row.verdict is None:
            agrees = all(_reproduces(bound, self.published) for bound in (value.min, value.max))
            row = replace(row, verdict="reproduced" if agrees else "differs")
        if not self.limits:
            return row
        known = {**row.point, **({} if row.time is None else {"time": row.time})}
        try:
            limits = {key: _worked_out(limit, known) for key, limit in self.limits.items()}
        except ExpressionError as error:
            return replace(row, status="error", error=f"the expectation has no value: {error}", exit_status=2)
        bounds = (value.min, value.max)
        met = all(self._meets(row, bound, *limit) for bound in bounds for limit in limits.items())
        expected = ", ".join(self._spelt(*limit) for limit in limits.items())
        return replace(row, expected=expected, status="passed" if met else "failed", exit_status=int(not met))

    def _meets(self, row: Row, value: Value, key: str, limit: float | bool) -> bool:
        if isinstance(value, bool) or isinstance(limit, bool):
            return value is limit
        near_one = _NEAR_ONE < limit <= 1 and _may_be_probability(row)
        noise = _LAST_BITS if near_one and row.measure == "reliability" else _ROUNDING
        if near_one and key == "value":
            return self._equals_near_one(float(value), limit, noise)
        if math.isinf(value) or math.isinf(limit):
            slack = 0.0
        elif key == "value":
            slack = max(self.relative * abs(limit), self.absolute)
        else:
            slack = noise * abs(limit)
        return (key == "at_most" or value >= limit - slack) and (key == "at_least" or value <= limit + slack)

    def _equals_near_one(self, value: float, limit: float, noise: float) -> bool:
        """Apply the tolerance to the distance from 1: 0.9999995 fails five times as often as 0.9999999."""
        excess = value - limit
        if abs(excess) <= max(self.relative * (1 - limit), self.absolute):
            return True
        # The digits written may be rounded or cut off. They excuse no more than the plain tolerance would.
        has_the_digits = -self.last_digit / 2 - noise <= excess < max(self.last_digit, noise)
        return has_the_digits and abs(excess) <= self.relative * limit

    def _spelt(self, key: str, limit: float | bool) -> str:
        text = f"{limit:.15g}" if 0.9999 < limit < 1 else show_number(limit)
        if key != "value":
            return f"{'>=' if key == 'at_least' else '<='} {text}"
        margins = [f"{self.relative:g} rel."] * (self.relative not in (0, _TOLERANCE))
        margins += [f"{self.absolute:g}"] * (self.absolute > 0)
        return f"{text} +- {' or '.join(margins)}" if margins else text


def _may_be_probability(row: Row) -> bool:
    if row.property is not None:
        return not re.match(r'\s*("[^"]*"\s*:\s*)?[RT]', row.property)  # a reward, or a time
    return row.measure not in _NO_PROBABILITIES


def _last_digit(text: str) -> float:
    if not re.fullmatch(_DECIMAL, text):
        return 0.0
    return float(Decimal(1).scaleb(int(Decimal(text).as_tuple().exponent)))


def _limit(text: str, key: str, names: Collection[str]) -> Expr | bool | float:
    if text not in names and text.lower() in _WORDS:
        if key != "value" and text.lower() in TRUTHS:
            raise Invalid(f'"{key}" must be a number, not "{text}"')
        return _WORDS[text.lower()]
    limit = quantity(text, "the expectation")
    for name in sorted(limit.symbols.difference(names)):
        raise Invalid(f'the expectation uses "{name}", which is not set here{suggestion(name, names)}')
    return limit


def _worked_out(limit: Expr | bool | float, known: Mapping[str, float | bool]) -> float | bool:
    if not isinstance(limit, Expr):
        return limit
    result = substitute(limit, {name: constant(known[name]) for name in limit.symbols})
    return bool(result.value) if result.op == "bool" else float(result)


def _check_published(text: str) -> None:
    if text.lower() not in TRUTHS and not re.fullmatch(_DECIMAL, text):
        cause = DECIMAL_COMMA if re.search(r"\d,\d", text) else "it must be a plain number, true or false"
        raise Invalid(f'the published value "{text[:60]}": {cause}')


def _reproduces(value: Value, printed: str) -> bool:
    """Whether a value lies within one unit of the last printed digit."""
    if isinstance(value, bool) or printed.lower() in TRUTHS:
        return value is TRUTHS.get(printed.lower())
    number = float(printed)
    return abs(value - number) <= _last_digit(printed) + _ROUNDING * abs(number)
