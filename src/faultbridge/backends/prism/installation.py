"""Find the command that starts PRISM."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from faultbridge.support.errors import UnsupportedError

_WHERE_TO_GET_IT = (
    "Get PRISM from https://www.prismmodelchecker.org/download.php, and run its install.sh; it needs Java. "
    "Then name its bin/prism with --prism PATH or $PRISM, or put it on the PATH"
)


def find_prism(given: str | None) -> str:
    """Return the full path of PRISM: the one that is `given`, else $PRISM, else `prism` on the PATH.

    A path that is named and does not work is an error. Another PRISM never silently takes its place.
    """
    if given is not None:
        named, missing = given, f'there is no program "{given}" to run as PRISM'
    elif os.environ.get("PRISM"):
        named = os.environ["PRISM"]
        missing = f'$PRISM is "{named}", which is no program'
    else:
        named, missing = "prism", "PRISM was not found"

    in_its_folder = Path(named, "bin", "prism")
    found = shutil.which(named)
    if found is None and (given or os.environ.get("PRISM")):
        found = shutil.which(in_its_folder)
    if found is None:
        raise UnsupportedError(f"{missing}. {_WHERE_TO_GET_IT}")
    return str(Path(found).absolute())  # it is run in another folder
