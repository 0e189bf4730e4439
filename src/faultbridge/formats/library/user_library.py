"""Read and check a user's gate library, which adds gate types or gives built-in ones other templates."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from faultbridge.formats.common.text import read_source
from faultbridge.formats.common.values import Invalid
from faultbridge.formats.common.yaml_model import validate
from faultbridge.formats.common.yaml_source import read_yaml
from faultbridge.formats.galileo.keywords import is_reserved
from faultbridge.formats.library.entries import MANIFEST, apply_entry
from faultbridge.formats.library.schema import LibraryFile
from faultbridge.model.gate_table import TIMED_KINDS
from faultbridge.model.tree import GateType, Library, Template
from faultbridge.support.errors import InputError, Problem


def read_user_library(path: Path, built_in: Library) -> Library:
    """Return the built-in library with the user's gates. `path` is the library's folder, or its manifest."""
    is_manifest = path.name == MANIFEST and path.is_file()
    folder = path.parent if is_manifest else path
    document = read_yaml(folder / MANIFEST)
    document.check_version("library")
    manifest = validate(document, LibraryFile)

    # Stored libraries have their own "delay", with other arguments. It inherits nothing from the built-in one.
    displaced = TIMED_KINDS.intersection(written.lower() for written in manifest.gates)
    inherited = {name: gate for name, gate in built_in.gates.items() if name not in displaced}
    gates = dict(inherited)
    # Case does not tell gate types apart, so "AND" replaces the built-in "and".
    names_by_lower_case = {name: name for name in gates}
    seen: set[str] = set()
    problems = []
    for written, entry in manifest.gates.items():
        name = names_by_lower_case.setdefault(written.lower(), written)
        try:
            if name in seen:
                raise Invalid(f'the gate "{name}" is given twice; case does not tell gate types apart')
            seen.add(name)
            stated = entry.model_dump(exclude_unset=True)
            gates[name] = _gate_type(name, stated, inherited.get(name), folder)
        except Invalid as error:
            problems.append(Problem(str(error), document.where("gates", written), written))
    if problems:
        raise document.error(problems)
    return Library(gates, built_in.parts)


def _gate_type(name: str, entry: Mapping[str, Any], built_in: GateType | None, folder: Path) -> GateType:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise Invalid('the name of a gate type is a letter, then letters, digits, "_" or "-"')
    if is_reserved(name.lower()):
        raise Invalid("this name is a keyword of the tree formats, and cannot name a gate type")
    if "dynamic" not in entry and "masking" not in entry:
        raise Invalid('the gate needs a template, under "dynamic" or "masking"')

    if "repair" in entry and "dynamic" not in entry:
        raise Invalid('a "repair" template needs a "dynamic" one, for the trees without repair')

    gate = apply_entry(built_in or GateType(name), entry, partial(_read_template, folder))
    gate = replace(gate, user_defined="dynamic" in entry)
    if gate.user_defined and "repair" not in entry:
        gate = replace(gate, repair=None)  # the built-in one belongs to the gate that has been replaced
    if gate.max_inputs is not None and gate.max_inputs < gate.min_inputs:
        raise Invalid('"max_inputs" is less than "min_inputs"')
    if built_in and not gate.user_defined:
        # The built-in template stays in use, and it relies on these.
        for key in ("min_inputs", "max_inputs", "spares"):
            if getattr(gate, key) != getattr(built_in, key):
                raise Invalid(f'"{key}" of a built-in gate can change only with its "dynamic" template')
    return gate


def _read_template(folder: Path, relative: str) -> Template:
    """A library may come from someone else, so it must not read files outside its own folder."""
    try:
        path = (folder / relative.replace("\\", "/")).resolve()
        is_inside = path.is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):
        raise Invalid(f'the template "{relative}" is not a usable path') from None
    if not is_inside:
        raise Invalid(f'the template "{relative}" lies outside the library\'s folder')
    try:
        source = read_source(path)
    except InputError as error:
        raise Invalid(f'the template "{relative}": {error.problems[0].cause}') from None
    return Template(str(folder / relative), source.text)
