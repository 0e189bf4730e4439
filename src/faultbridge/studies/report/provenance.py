"""Record which files a report was made from and which software made it, so that it can be reproduced."""

from __future__ import annotations

import hashlib
import platform
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from faultbridge.model.tree import Tree
from faultbridge.support.version import VERSION

_PACKAGES = ("stormpy", "oxidd", "numpy", "scipy", "matplotlib", "pygraphviz")


class InputFile(NamedTuple):
    name: str
    sha256: str | None  # None if it is no file that can be read again


def versions() -> dict[str, str]:
    """Return the version of each package that a number or a picture depends on."""
    found = {"faultbridge": VERSION, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def input_hashes(tree: Tree, strategy_file: Path | None = None) -> list[InputFile]:
    """Return each file that defines an element of the tree, or one of its user-defined gates, or the strategy."""
    files = [tree.source]
    files += [element.where.file for element in tree.elements.values()]
    for gate in tree.gates:
        kind = tree.library.gates[gate.kind]
        if kind.user_defined and kind.dynamic:
            files.append(kind.dynamic.file)
    if strategy_file is not None:
        files.append(str(strategy_file))
    paths = [Path(file) for file in dict.fromkeys(files) if file]
    return [InputFile(path.name, _sha256(path)) for path in paths]


def _sha256(path: Path) -> str | None:
    try:
        if not path.is_file():  # such as a pipe, which has been read already
            return None
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return None
