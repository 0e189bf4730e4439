"""Open-PSA's operators and built-in formulas, in terms of our expressions.

The format has only numbers: a condition gives 1 or 0, and any number but 0 counts as true.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

from faultbridge.formats.common.values import Invalid
from faultbridge.formats.open_psa.schema import CHAINS, COMPARISONS, FUNCTIONS
from faultbridge.model.expr import ONE, ZERO, Expr, all_of, any_of, apply, constant, ite, negate
from faultbridge.model.expr.nodes import depends_on_time

_MANY = range(1, 101)  # arguments
_TWO = constant(2)


class _Function(NamedTuple):
    counts: Sequence[int]  # the numbers of arguments that it takes
    make: Callable[..., Expr]


def check_count(tag: str, count: int) -> None:
    counts = _FUNCTIONS[tag].counts
    if count not in counts:
        expected = f"from 1 to {_MANY[-1]}" if counts is _MANY else " or ".join(map(str, counts))
        raise Invalid(f"<{tag}> takes {expected} argument{'' if counts == (1,) else 's'}, not {count}")


def function(tag: str, arguments: Sequence[Expr]) -> Expr:
    """Return the value of one of `FUNCTION_TAGS`."""
    check_count(tag, len(arguments))
    return _FUNCTIONS[tag].make(*arguments)


# Arithmetic


def _chain(op: str, *arguments: Expr) -> Expr:
    return reduce(partial(apply, op), arguments)


def _minus(value: Expr) -> Expr:
    return apply("-", ZERO, value)


def _sinh(value: Expr) -> Expr:
    return apply("/", apply("-", apply("exp", value), apply("exp", _minus(value))), _TWO)


def _cosh(value: Expr) -> Expr:
    return apply("/", apply("+", apply("exp", value), apply("exp", _minus(value))), _TWO)


def _tanh(value: Expr) -> Expr:
    """In this form, a large argument does not overflow."""
    bounded = apply("max", constant(-40), apply("min", constant(40), value))
    return apply("/", _sinh(bounded), _cosh(bounded))


def _whole_part(value: Expr) -> Expr:
    return ite(apply("<", value, ZERO), apply("ceil", value), apply("floor", value))


def _mod(dividend: Expr, divisor: Expr) -> Expr:
    """The remainder of whole numbers, with the sign of the dividend. As in SCRAM, fractions are cut off first."""
    dividend, divisor = _whole_part(dividend), _whole_part(divisor)
    return apply("-", dividend, apply("*", divisor, _whole_part(apply("/", dividend, divisor))))


# Conditions


def _holds(value: Expr) -> Expr:
    return apply("!=", value, ZERO)


def _as_number(condition: Expr) -> Expr:
    return ite(condition, ONE, ZERO)


def if_then_else(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    return ite(_holds(condition), then, otherwise)


def _comparison(op: str, left: Expr, right: Expr) -> Expr:
    return _as_number(apply(op, left, right))


# The probability of being down at a time


def _refuse_negative(tag: str, *arguments: Expr) -> None:
    if any(argument.is_constant and argument.value < 0 for argument in arguments):
        raise Invalid(f"the arguments of <{tag}> must not be negative")


def _by_hazard(hazard: Expr) -> Expr:
    return apply("-", ONE, apply("exp", _minus(hazard)))


def _exponential(rate: Expr, time: Expr) -> Expr:
    if any(term.is_constant and term.value < 0 for term in (rate, time)):
        raise Invalid("the rate and the time of <exponential> must not be negative")
    return _by_hazard(apply("*", rate, time))


def _weibull(scale: Expr, shape: Expr, shift: Expr, time: Expr) -> Expr:
    _refuse_negative("Weibull", scale, shape, shift, time)
    if ZERO in (scale, shape):
        raise Invalid("the scale and the shape of <Weibull> must be positive")
    age = apply("max", ZERO, apply("-", time, shift))
    return _by_hazard(apply("^", apply("/", age, scale), shape))


def _glm(down_at_start: Expr, rate: Expr, repair_rate: Expr, time: Expr) -> Expr:
    """It moves from its start towards the long-run value, at the sum of the two rates."""
    _refuse_negative("GLM", down_at_start, rate, repair_rate, time)
    both = apply("+", rate, repair_rate)
    if both is ZERO:
        return down_at_start
    if repair_rate is not ZERO and depends_on_time(time):
        # Written out, it could pass for a lifetime, and nothing would tell that its event is repaired.
        return apply("glm", down_at_start, rate, repair_rate, time)
    way = apply("-", apply("/", rate, both), down_at_start)
    return apply("+", down_at_start, apply("*", way, _exponential(both, time)))


def _periodic_test(*arguments: Expr) -> Expr:
    _refuse_negative("periodic-test", *arguments)
    match arguments:
        case (rate, period, first, time):
            since_first = apply("-", time, first)
            whole_periods = apply("*", period, apply("floor", apply("/", since_first, period)))
            age = ite(apply("<", time, first), time, apply("-", since_first, whole_periods))
            return _by_hazard(apply("*", rate, age))
        case (rate, repair_rate, period, first, time):
            # This is the full formula, for a test that takes no time and never errs.
            arguments = (rate, ZERO, repair_rate, period, first, ZERO, ZERO, ONE, ONE, ZERO, time)
    return apply("periodic-test", *arguments)


_FUNCTIONS: dict[str, _Function] = {
    **{tag: _Function(_MANY, partial(_chain, op)) for tag, op in CHAINS.items()},
    **{tag: _Function((2,) if tag == "pow" else (1,), partial(apply, op)) for tag, op in FUNCTIONS.items()},
    **{tag: _Function((2,), partial(_comparison, op)) for tag, op in COMPARISONS.items()},
    "pi": _Function((0,), lambda: constant(math.pi)),
    "neg": _Function((1,), _minus),
    "abs": _Function((1,), lambda value: apply("max", value, _minus(value))),
    "log10": _Function((1,), lambda value: apply("/", apply("log", value), constant(math.log(10)))),
    "sinh": _Function((1,), _sinh),
    "cosh": _Function((1,), _cosh),
    "tanh": _Function((1,), _tanh),
    "mod": _Function((2,), _mod),
    "mean": _Function(_MANY, lambda *values: apply("/", apply("+", *values), constant(len(values)))),
    "not": _Function((1,), lambda value: _as_number(negate(_holds(value)))),
    "and": _Function(_MANY, lambda *values: _as_number(all_of(map(_holds, values)))),
    "or": _Function(_MANY, lambda *values: _as_number(any_of(map(_holds, values)))),
    "ite": _Function((3,), if_then_else),
    "exponential": _Function((2,), _exponential),
    "weibull": _Function((4,), _weibull),
    "glm": _Function((4,), _glm),
    "periodic-test": _Function((4, 5, 11), _periodic_test),
}
FUNCTION_TAGS = _FUNCTIONS.keys()
