"""Turn an entry of a library's manifest into a gate type. The built-in library and a user's share this."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.model.expr import Expr
from faultbridge.model.tree import GateType, Template

MANIFEST = "library.yaml"


def apply_entry(
    gate: GateType, entry: Mapping[str, Any], read_template: Callable[[str], Template]
) -> GateType:
    """Return the gate type with what the entry states; the rest stays.

    The built-in manifest does not pass through pydantic, so its numbers and flags are still text.
    """
    changes: dict[str, Any] = {}
    for key, value in entry.items():
        if key in ("dynamic", "masking", "repair"):
            changes[key] = read_template(value)
        elif key in ("min_inputs", "max_inputs"):
            changes[key] = int(value)
        elif key == "spares":
            changes[key] = value in (True, "true")
        elif key == "arguments":
            defaults = dict(gate.arguments) | _argument_defaults(value)
            changes[key] = tuple(defaults.items())
        else:
            changes[key] = value
    return replace(gate, **changes)


def _argument_defaults(written: Mapping[str, str | None]) -> dict[str, Expr | None]:
    defaults: dict[str, Expr | None] = {}
    for name, text in written.items():
        is_identifier = name.isidentifier() and name.isascii()
        if not is_identifier or name.lower() == "masking":
            raise Invalid(f'"{name}" cannot name an argument: use letters, digits and "_", and not "masking"')
        if any(name.lower() == earlier.lower() for earlier in defaults):
            raise Invalid(f'the argument "{name}" is given twice; case does not tell arguments apart')
        defaults[name] = None if text is None else _default(name, text)
    return defaults


def _default(name: str, text: str) -> Expr:
    default = quantity(text, f"the default of {name},")
    if not default.is_constant:
        raise Invalid(f'the default of "{name}" must be a number, not "{text}"')
    return default
