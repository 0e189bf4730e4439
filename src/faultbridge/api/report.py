"""The verb `report`."""

from __future__ import annotations

import warnings
from pathlib import Path

from faultbridge.api.verbs import tree_for
from faultbridge.model.tree import Tree
from faultbridge.runtime.worker import Limits
from faultbridge.support import arguments
from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import StrPath, write_files


def report(
    model: Tree | StrPath,
    output: StrPath,
    *,
    time: float | None = None,
    timeout: float | None = None,
    memory: float | None = None,
) -> Path:
    """Write the report and return its path. A part that cannot be computed says why, and gives a warning.

    The parts share `timeout`, which is 300 seconds unless given.
    """
    from faultbridge.studies.report.findings import investigate
    from faultbridge.studies.report.page import page

    path = Path(arguments.path("output", output))
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError("the report's name must end in .html", Location(str(path)))
    if path.is_dir() or not path.parent.is_dir():
        cause = "this is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"cannot write: {cause}", Location(str(path)))
    if time is not None:
        time = arguments.mission_time("time", time)
    limits = Limits(timeout, memory)
    tree, cautions = tree_for(model, "dft")
    findings = investigate(tree, time, limits)
    write_files({path: page(tree, findings)})
    for caution in cautions:
        warnings.warn(str(caution), stacklevel=2)
    for part, why in findings.gaps.items():
        warnings.warn(f"the report lacks the {part}: {why}", stacklevel=2)
    return path
