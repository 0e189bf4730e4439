"""Render the templates of the report. Whatever goes into one is text, unless the template says otherwise."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from faultbridge.analysis.structure.results import show_measure
from faultbridge.model.results import Bounds
from faultbridge.studies.report.lettering import printable
from faultbridge.support.files import bundled

if TYPE_CHECKING:
    import jinja2


def _finalized(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if hasattr(value, "__html__") else printable(str(value))


def _bounds(bounds: Bounds) -> str:
    low, high = show_measure(float(bounds.min)), show_measure(float(bounds.max))
    return low if low == high else f"{low} to {high}"


def _count(number: int) -> str:
    from decimal import Decimal

    return f"{number:,}" if number < 10**15 else f"about {Decimal(number):.5e}"


@cache
def _environment() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates") / "report"),
        autoescape=True,
        finalize=_finalized,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"measure": show_measure, "bounds": _bounds, "grouped": _count}
    return environment


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)
