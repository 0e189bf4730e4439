"""Render templates in Jinja's sandbox. An error names the template and its line."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from faultbridge.compiler.template_cache import compiled_code
from faultbridge.model.tree import Template
from faultbridge.support.errors import InputError, Location


def _refuse_other_file(name: str) -> None:
    raise ValueError(f'a template must stand alone, and cannot load "{name}"')


_ENVIRONMENT = ImmutableSandboxedEnvironment(
    loader=jinja2.FunctionLoader(_refuse_other_file),
    undefined=jinja2.StrictUndefined,  # a misspelt name is an error, and not an empty text
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def template_error(cause: str, where: Location, element: str | None = None) -> InputError:
    """Return the error for a fault in a template. `element` is the gate for which it was rendered."""
    return InputError(f"template error: {cause}", where, element)


def render(template: Template, context: Mapping[str, Any], element: str | None = None) -> str:
    """Render a template for `element`."""
    compiled = _compiled(template)
    try:
        return compiled.render(context)
    except MemoryError:
        raise  # the memory limit is no fault of the template's
    except Exception as error:  # a template is a user's code, and can raise anything
        where = Location(template.file, _failing_line(template, error))
        raise template_error(str(error), where, element) from None


@lru_cache(maxsize=256)
def _compiled(template: Template) -> jinja2.Template:
    """Compile a template under its file's name. Jinja's `from_string` would leave that out of tracebacks."""
    try:
        code = compiled_code(_ENVIRONMENT, template)
    except jinja2.TemplateSyntaxError as error:
        raise template_error(str(error.message), Location(template.file, error.lineno)) from None
    return jinja2.Template.from_code(_ENVIRONMENT, code, _ENVIRONMENT.make_globals(None))


def _failing_line(template: Template, error: Exception) -> int:
    """Return the template's innermost line in the traceback, or 0 if there is none."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename == template.file:
            return frame.lineno or 0
    return 0
