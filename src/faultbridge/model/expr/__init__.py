"""Expressions: rates and probabilities in input files, and the logic in gate templates."""

from faultbridge.model.expr.nodes import (
    FALSE,
    ONE,
    TIME,
    TRUE,
    ZERO,
    Expr,
    ExpressionError,
    all_of,
    any_of,
    apply,
    constant,
    ite,
    negate,
    operators_in,
    substitute,
    symbol,
)
from faultbridge.model.expr.parser import parse_expression
from faultbridge.model.expr.printer import format_number, to_prism, to_text

__all__ = [
    "FALSE",
    "ONE",
    "TIME",
    "TRUE",
    "ZERO",
    "Expr",
    "ExpressionError",
    "all_of",
    "any_of",
    "apply",
    "constant",
    "format_number",
    "ite",
    "negate",
    "operators_in",
    "parse_expression",
    "substitute",
    "symbol",
    "to_prism",
    "to_text",
]
