"""Load gate libraries: the built-in one, and a user's on top of it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from faultbridge.formats.common.text import read_source
from faultbridge.formats.common.values import Invalid, quantity
from faultbridge.formats.library.plain_yaml import plain_mappings
from faultbridge.model.expr import Expr
from faultbridge.model.tree import GateType, Library, Template
from faultbridge.support.errors import InputError, Problem
from faultbridge.support.files import StrPath, bundled

MANIFEST = "library.yaml"
_RESERVED = r"fdep|pdep|seq|mutex|[wch]sp|vot[0-9]+|toplevel|param"


def load_library(directory: StrPath | None = None) -> Library:
    """Return the built-in library, with the gates of `directory`/library.yaml added or put in place."""
    if directory is None:
        return _built_in()
    from faultbridge.formats.common.yaml_model import validate
    from faultbridge.formats.common.yaml_source import read_yaml
    from faultbridge.formats.library.schema import LibraryFile

    folder = Path(directory)
    if folder.name == MANIFEST and folder.is_file():
        folder = folder.parent
    document = read_yaml(folder / MANIFEST)
    document.check_version("library")
    gates = dict(_built_in().gates)
    spellings = {name: name for name in gates}
    given: set[str] = set()
    problems = []
    for written, entry in validate(document, LibraryFile).gates.items():
        name = spellings.setdefault(written.lower(), written)
        try:
            if name in given:
                raise Invalid(f'the gate "{name}" is given twice; case does not tell gate types apart')
            given.add(name)
            gates[name] = _users_gate(name, gates.get(name), entry.model_dump(exclude_unset=True), folder)
        except Invalid as error:
            problems.append(Problem(str(error), document.where("gates", written), written))
    if problems:
        raise document.error(problems)
    return Library(gates, _built_in().parts)


@cache
def _built_in() -> Library:
    folder = bundled("templates")
    source = read_source(folder / MANIFEST)
    if (data := plain_mappings(source.text)) is None:
        from faultbridge.formats.common.yaml_source import load_yaml

        data = load_yaml(source).data

    def template(relative: str) -> Template:
        return Template(relative, (folder / relative).read_text(encoding="utf-8"))

    gates, parts = (
        {name: _updated(GateType(name), entry, template) for name, entry in data[section].items()}
        for section in ("gates", "parts")
    )
    return Library(gates, parts)


def _users_gate(name: str, built_in: GateType | None, entry: Mapping[str, Any], folder: Path) -> GateType:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise Invalid('the name of a gate type is a letter, then letters, digits, "_" or "-"')
    if re.fullmatch(rf"{_RESERVED}|(pand|por)-(in|ex)cl", name.lower()):
        raise Invalid("this name is a keyword of the tree formats, and cannot name a gate type")
    if "dynamic" not in entry and "masking" not in entry:
        raise Invalid('the gate needs a template, under "dynamic" or "masking"')
    gate = _updated(built_in or GateType(name), entry, partial(_users_template, folder))
    gate = replace(gate, user_defined="dynamic" in entry)
    if gate.max_inputs is not None and gate.max_inputs < gate.min_inputs:
        raise Invalid('"max_inputs" is less than "min_inputs"')
    if built_in and not gate.user_defined:
        for key in ("min_inputs", "max_inputs", "spares"):
            if getattr(gate, key) != getattr(built_in, key):
                raise Invalid(f'"{key}" of a built-in gate can change only with its "dynamic" template')
    return gate


def _updated(gate: GateType, entry: Mapping[str, Any], template: Callable[[str], Template]) -> GateType:
    """Apply a manifest's entry. The built-in one skips pydantic, so its values are still text."""
    changes: dict[str, Any] = {}
    for key, value in entry.items():
        if key in ("dynamic", "masking"):
            changes[key] = template(value)
        elif key in ("min_inputs", "max_inputs"):
            changes[key] = int(value)
        elif key == "spares":
            changes[key] = value in (True, "true")
        elif key == "arguments":
            changes[key] = tuple((dict(gate.arguments) | _arguments(value)).items())
        else:
            changes[key] = value
    return replace(gate, **changes)


def _arguments(defaults: Mapping[str, str | None]) -> dict[str, Expr | None]:
    arguments: dict[str, Expr | None] = {}
    for name, text in defaults.items():
        if not (name.isidentifier() and name.isascii()) or name.lower() == "masking":
            raise Invalid(f'"{name}" cannot name an argument: use letters, digits and "_", and not "masking"')
        if name.lower() in map(str.lower, arguments):
            raise Invalid(f'the argument "{name}" is given twice; case does not tell arguments apart')
        default = arguments[name] = None if text is None else quantity(text, f"the default of {name},")
        if default is not None and not default.is_constant:
            raise Invalid(f'the default of "{name}" must be a number, not "{text}"')
    return arguments


def _users_template(folder: Path, relative: str) -> Template:
    try:
        path = (folder / relative.replace("\\", "/")).resolve()
        inside = path.is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):
        raise Invalid(f'the template "{relative}" is not a usable path') from None
    if not inside:
        raise Invalid(f'the template "{relative}" lies outside the library\'s folder')
    try:
        return Template(str(folder / relative), read_source(path).text)
    except InputError as error:
        raise Invalid(f'the template "{relative}": {error.problems[0].cause}') from None
