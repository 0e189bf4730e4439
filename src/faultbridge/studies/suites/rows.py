"""Turn answers into judged rows, and work out the claims from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from faultbridge.model.expr import ExpressionError, constant, substitute
from faultbridge.model.results import Bounds
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.points import Failure, Question
from faultbridge.studies.suites.reader import CasePlan, ClaimPlan, MeasurePlan
from faultbridge.studies.suites.results import Row

_SAME = 1e-9  # relative: a min and a max this close are one value


def point_rows(
    case: CasePlan, setting: Mapping[str, Setting], answers: Mapping[Question, Bounds | Failure]
) -> Iterator[tuple[MeasurePlan, Row]]:
    point = {name: value if isinstance(value, bool) else float(value) for name, value in setting.items()}
    for plan in case.measures:
        for time in plan.times:
            question = Question.of(plan, time)
            row = Row(case=case.entry.name, point=point, take=plan.entry.take, **vars(question))
            value = answers[question]
            if isinstance(value, Bounds) and plan.entry.take is not None:
                kept = value.min if plan.entry.take == "min" else value.max
                value = Bounds(kept, kept)
            yield plan, _judged(plan, row, value)


def claim_row(claim: ClaimPlan, known: Mapping[str, Row]) -> Row:
    row = Row(case=claim.name, measure="claim")
    if claim.formula is None:
        return claim.criteria.annotated(row)
    values = {}
    for name in sorted(claim.formula.symbols):
        value = known[name].value
        if value is None:
            return _judged(claim, row, Failure(f'"{name}" has no value', known[name].exit_status))
        if not math.isclose(value.min, value.max, rel_tol=_SAME):
            cause = f'"{name}" is not one value but {value}; give its measure "take: min" or "take: max"'
            return _judged(claim, row, Failure(cause, 2))
        if math.isinf(value.min):
            return _judged(claim, row, Failure(f'"{name}" is infinite', 2))
        values[name] = constant(value.min)
    try:
        result = substitute(claim.formula, values)
        number = bool(result.value) if result.op == "bool" else float(result)
    except ExpressionError as error:
        return _judged(claim, row, Failure(f"the formula has no value: {error}", 2))
    return _judged(claim, row, Bounds(number, number))


def _judged(plan: MeasurePlan | ClaimPlan, row: Row, value: Bounds | Failure) -> Row:
    row = plan.criteria.annotated(row)
    if isinstance(value, Failure):
        row = replace(row, status="error", error=value.cause, exit_status=value.exit_status)
    else:
        row = plan.criteria.judged(row, value)
    return row if row.error is None else replace(row, error=f"{plan.where}: {row.error}")
