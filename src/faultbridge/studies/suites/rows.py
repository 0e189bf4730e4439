"""Turn answers into judged rows, and work out the claims from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from faultbridge.model.expr import Expr, ExpressionError
from faultbridge.model.results import Bounds, Value
from faultbridge.studies.suites.agreement import DISAGREEMENT
from faultbridge.studies.suites.grid import Setting
from faultbridge.studies.suites.judging import evaluate
from faultbridge.studies.suites.plan import CasePlan, ClaimPlan, MeasurePlan
from faultbridge.studies.suites.points import Answer, ByPrism, Failure, Question
from faultbridge.studies.suites.results import Row, Status
from faultbridge.support.errors import InputError
from faultbridge.support.units import unit_text

_ONE_VALUE = 1e-9  # relative: a min and a max this close are one value


def point_rows(
    case: CasePlan, setting: Mapping[str, Setting], answers: Mapping[Question, Answer], time_unit: str | None
) -> Iterator[tuple[MeasurePlan, Row]]:
    """Yield a row for each measure and time at one point, with the measure that it comes from."""
    point = {name: value if isinstance(value, bool) else float(value) for name, value in setting.items()}
    units = {name: text for name, power in case.powers.items() if (text := unit_text(time_unit, power))}
    for measure in case.measures:
        take = measure.entry.take
        for time in measure.times:
            question = Question.of(measure, time)
            row = Row(
                case=case.entry.name,
                point=point,
                measure=question.measure,
                time=question.time,
                element=question.element,
                property=question.property,
                take=take,
                time_unit=time_unit,
                point_units=units,
                solved_by_prism=isinstance(answers[question], ByPrism),
            )
            yield measure, _judged(measure, row, _taken(answers[question], take))


def claim_row(claim: ClaimPlan, rows_by_id: Mapping[str, Row]) -> Row:
    row = Row(case=claim.name, measure="claim")
    if claim.formula is None:
        return claim.criteria.annotated(row)
    return _judged(claim, row, _value_of(claim.formula, rows_by_id))


def _taken(answer: Answer, take: str | None) -> Answer:
    """Keep only the min or the max, if the measure says so."""
    if take is None or isinstance(answer, Failure):
        return answer
    kept = answer.min if take == "min" else answer.max
    return Bounds(kept, kept)


def _value_of(formula: Expr, rows_by_id: Mapping[str, Row]) -> Answer:
    """Work out a claim. Each measure that it uses must have one finite value."""
    values: dict[str, Value] = {}
    for name in sorted(formula.symbols):
        row = rows_by_id[name]
        value = row.value
        if value is None:
            return Failure(f'"{name}" has no value', row.exit_status)
        if not math.isclose(value.min, value.max, rel_tol=_ONE_VALUE):
            advice = 'give its measure "take: min" or "take: max"'
            return _bad_claim(f'"{name}" is not one value but {value}; {advice}')
        if math.isinf(value.min):
            return _bad_claim(f'"{name}" is infinite')
        values[name] = value.min
    try:
        result = evaluate(formula, values)
    except ExpressionError as error:
        return _bad_claim(f"the formula has no value: {error}")
    return Bounds(result, result)


def _bad_claim(cause: str) -> Failure:
    return Failure(cause, InputError.exit_status)


def _judged(plan: MeasurePlan | ClaimPlan, row: Row, answer: Answer) -> Row:
    """Complete a row. An error in it names the line of the suite that asked for it."""
    row = plan.criteria.annotated(row)
    if isinstance(answer, Failure):
        status: Status = "failed" if answer.exit_status == DISAGREEMENT else "error"
        row = replace(row, status=status, error=answer.cause, exit_status=answer.exit_status)
    else:
        row = plan.criteria.judged(row, Bounds(answer.min, answer.max))
    if row.error is not None:
        row = replace(row, error=f"{plan.where}: {row.error}")
    return row
