"""What a report was made from, and with."""

from __future__ import annotations

import hashlib
import platform
from importlib import metadata
from pathlib import Path

from faultbridge.model.tree import Tree
from faultbridge.support.version import VERSION

_PACKAGES = ("stormpy", "oxidd", "numpy", "scipy", "matplotlib", "pygraphviz")


def versions() -> dict[str, str]:
    found = {"faultbridge": VERSION, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def input_hashes(tree: Tree) -> list[tuple[str, str | None]]:
    """Return the name and SHA-256 of each file that defines an element, or a gate of the user's library."""
    kinds = [tree.library.gates[kind] for kind in dict.fromkeys(gate.kind for gate in tree.gates)]
    templates = [kind.dynamic.file for kind in kinds if kind.user_defined and kind.dynamic]
    files = [tree.source, *(element.where.file for element in tree.elements.values()), *templates]
    return [(Path(file).name, _digest(Path(file))) for file in dict.fromkeys(files) if file]


def _digest(path: Path) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
    except OSError:
        return None
