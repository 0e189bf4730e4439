"""Record which files a report was made from and which software made it, so that it can be reproduced."""

from __future__ import annotations

import hashlib
import platform
import re
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from faultbridge.model.tree import Tree
from faultbridge.support.version import VERSION

_PACKAGES = ("stormpy", "oxidd", "numpy", "scipy", "matplotlib", "pygraphviz")


class InputFile(NamedTuple):
    name: str
    sha256: str | None  # None if it is no file that can be read again


class Document(NamedTuple):
    """The title block. Only the date and the command are never empty."""

    title: str
    author: str
    revision: str
    date: str
    command: str


class WithoutFolders:
    """Shortens the paths of the input files in a message to their names. A report is read on other machines."""

    def __init__(self, files: Iterable[str]) -> None:
        longest_first = sorted(set(files) - {""}, key=len, reverse=True)
        self._paths = re.compile("|".join(map(re.escape, longest_first)))

    def __call__(self, message: object) -> str:
        return self._paths.sub(lambda path: Path(path[0]).name, str(message))


def versions() -> dict[str, str]:
    """Return the version of each package that a number or a picture depends on."""
    found = {"faultbridge": VERSION, "Python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def input_files(tree: Tree, strategy_file: Path | None = None) -> list[str]:
    """Return each file that defines an element of the tree, or one of its user-defined gates, or the strategy."""
    files = [tree.source]
    files += [element.where.file for element in tree.elements.values()]
    files += [group.where.file for group in tree.common_causes]
    for gate in tree.gates:
        kind = tree.library.gates[gate.kind]
        if kind.user_defined and kind.dynamic:
            files.append(kind.dynamic.file)
    if strategy_file is not None:
        files.append(str(strategy_file))
    return [file for file in dict.fromkeys(files) if file]


def input_hashes(files: Iterable[str]) -> list[InputFile]:
    return [InputFile(path.name, _sha256(path)) for path in map(Path, files)]


def _sha256(path: Path) -> str | None:
    try:
        if not path.is_file():  # such as a pipe, which has been read already
            return None
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return None
