"""Bundled data, and output files that appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from faultbridge.base.errors import InputError, Location

StrPath = str | os.PathLike[str]


def bundled(folder: str) -> Path:
    """Return the bundled `templates`, `models` or `schemas` folder, in a checkout or in a wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def write_files(contents: Mapping[Path, str]) -> None:
    """Write each text as UTF-8. No file is replaced until all are on disk under temporary names."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, text in contents.items():
            if path.is_dir():
                raise InputError("cannot write: this is a folder", Location(str(path)))
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.tmp")
            drafts[path].write_bytes(text.encode())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Location(str(path))) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
