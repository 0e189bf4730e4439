"""Load gate libraries: the built-in one, and a user's on top of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from faultbridge.formats.common.text import read_source
from faultbridge.formats.library.entries import MANIFEST, apply_entry
from faultbridge.formats.library.plain_yaml import plain_mappings
from faultbridge.model.tree import GateType, Library, Template
from faultbridge.support.files import StrPath, bundled


def load_library(directory: StrPath | None = None) -> Library:
    """Return the built-in library, with the gates of `directory`/library.yaml added or put in place."""
    if directory is None:
        return _built_in_library()
    # Imported late for start-up time: only a user's library needs PyYAML and pydantic.
    from faultbridge.formats.library.user_library import read_user_library

    return read_user_library(Path(directory), _built_in_library())


@cache
def _built_in_library() -> Library:
    folder = bundled("templates")
    manifest = _built_in_manifest(folder)
    gates = _gate_types(manifest["gates"], folder)
    parts = _gate_types(manifest["parts"], folder)
    return Library(gates, parts)


def _built_in_manifest(folder: Path) -> dict[str, Any]:
    source = read_source(folder / MANIFEST)
    manifest = plain_mappings(source.text)
    if manifest is not None:
        return manifest
    # Imported late for start-up time: PyYAML is needed only if the manifest outgrows the short cut.
    from faultbridge.formats.common.yaml_source import load_yaml

    return load_yaml(source).data


def _gate_types(entries: Mapping[str, Any], folder: Path) -> dict[str, GateType]:
    read_template = partial(_built_in_template, folder)
    return {name: apply_entry(GateType(name), entry, read_template) for name, entry in entries.items()}


def _built_in_template(folder: Path, relative: str) -> Template:
    return Template(relative, (folder / relative).read_text(encoding="utf-8"))
