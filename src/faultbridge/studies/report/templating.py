"""Render the templates of the report. Whatever goes into one is text, unless the template says otherwise."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from faultbridge.analysis.structure.results import by_improvement, show_measure
from faultbridge.model.results import Bounds
from faultbridge.studies.report.lettering import printable
from faultbridge.studies.report.notation import Cell, Column, show_share
from faultbridge.support.files import bundled

if TYPE_CHECKING:
    import jinja2
    from markupsafe import Markup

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
        extensions=["jinja2.ext.do"],
        finalize=_as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"column": _column, "css_string": _css_string, "share_of": show_share}
    environment.globals["filled_fields"] = _filled_fields
    environment.filters |= {"measure": show_measure, "bounds": _show_bounds, "grouped": _show_count}
    environment.filters["by_improvement"] = by_improvement
    return environment


def _as_text(value: object) -> object:
    """Jinja passes every value through here before it escapes and prints it."""
    if isinstance(value, float):
        return f"{value:.10g}"
    is_markup = hasattr(value, "__html__")
    return value if is_markup else printable(str(value))


def _column(rows: Iterable[Any], field: str | int | None = None, digits: int = 6) -> Callable[[Cell], Markup]:
    """Return what spells a column. It is this field of each row, or the rows themselves."""
    from markupsafe import Markup  # comes with Jinja, and is imported as late

    if field is not None:
        rows = [row[field] if isinstance(field, int) else getattr(row, field) for row in rows]
    column = Column(rows, digits)
    # As markup, since `printable` would spell out the spaces that line the numbers up.
    return lambda cell: Markup(column(cell))


def _filled_fields(rows: Iterable[NamedTuple]) -> set[str]:
    """Return the fields in which some row has something to show."""
    return {name for row in rows for name, value in zip(row._fields, row, strict=True) if value}


def _css_string(text: str) -> str:
    """Write all but letters and digits as codes, so that no text can end the string or the style sheet."""
    return "".join(each if each.isalnum() else f"\\{ord(each):x} " for each in printable(text))


def _show_bounds(bounds: Bounds) -> str:
    low = show_measure(float(bounds.min))
    high = show_measure(float(bounds.max))
    return low if low == high else f"{low} to {high}"


def _show_count(number: int) -> str:
    if number < _MOST_SHOWN_IN_FULL:
        return f"{number:,}"
    return f"about {Decimal(number):.5e}"  # a count of cut sets can be too large for a float
