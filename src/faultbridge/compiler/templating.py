"""Render templates in Jinja's sandbox. An error names the template and its line."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from faultbridge.model.tree import Template
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import bundled


def _no_other_file(name: str) -> None:
    raise ValueError(f'a template must stand alone, and cannot load "{name}"')


_ENVIRONMENT = ImmutableSandboxedEnvironment(
    loader=jinja2.FunctionLoader(_no_other_file),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


@cache
def bundled_template(name: str) -> Template:
    """Return a template under templates/ that is not a gate's, such as a file's layout."""
    return Template(f"templates/{name}", (bundled("templates") / name).read_text(encoding="utf-8"))


@lru_cache(maxsize=256)
def _compiled(template: Template) -> jinja2.Template:
    try:
        code = _ENVIRONMENT.compile(template.text, template.file, template.file)
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"template error: {error.message}", Location(template.file, error.lineno)) from None
    return jinja2.Template.from_code(_ENVIRONMENT, code, _ENVIRONMENT.make_globals(None))


def render(template: Template, context: Mapping[str, Any], element: str | None = None) -> str:
    """Render a template for `element`."""
    compiled = _compiled(template)
    try:
        return compiled.render(context)
    except MemoryError:
        raise
    except Exception as error:  # a template is a user's code, and can raise anything
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == template.file]
        line = frames[-1].lineno or 0 if frames else 0
        raise InputError(f"template error: {error}", Location(template.file, line), element) from None
