"""Render the templates of the report. Whatever goes into one is text, unless the template says otherwise."""

from __future__ import annotations

from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any

from faultbridge.analysis.structure.results import by_improvement, show_measure
from faultbridge.model.results import Bounds
from faultbridge.studies.report.lettering import printable
from faultbridge.support.files import bundled

if TYPE_CHECKING:
    import jinja2

_MOST_SHOWN_IN_FULL = 10**15


def render(template: str, **context: Any) -> str:
    """Fill a template from `templates/report/`."""
    return _environment().get_template(template).render(context)


@cache
def _environment() -> jinja2.Environment:
    import jinja2  # imported late for start-up time: a verb that writes no report does not need it

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("templates") / "report"),
        autoescape=True,
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"measure": show_measure, "bounds": _show_bounds, "grouped": _show_count}
    environment.filters["by_improvement"] = by_improvement
    return environment


def _as_text(value: object) -> object:
    """Jinja passes every value through here before it escapes and prints it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    is_markup = hasattr(value, "__html__")
    return value if is_markup else printable(str(value))


def _show_bounds(bounds: Bounds) -> str:
    low = show_measure(float(bounds.min))
    high = show_measure(float(bounds.max))
    return low if low == high else f"{low} to {high}"


def _show_count(number: int) -> str:
    if number < _MOST_SHOWN_IN_FULL:
        return f"{number:,}"
    return f"about {Decimal(number):.5e}"  # a count of cut sets can be too large for a float
