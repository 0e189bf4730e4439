"""Write a folder of generated files, which may also hold a user's own."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from faultbridge.support.errors import InputError, Location
from faultbridge.support.files import write_files

_HEAD = 200  # bytes at the start of a file, within which its mark lies


def write_folder(folder: Path, files: Mapping[str, str], our_names: re.Pattern[str], mark: str) -> list[Path]:
    """Write the files, remove those that an earlier run left and this one lacks, and return the paths.

    A file is from an earlier run if it has one of `our_names` and opens with the `mark`. No other file is
    replaced or removed: if one is in the way, nothing is written.
    """
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError("cannot write: this is a file, and a folder is needed", Location(str(folder)))
        folder.mkdir(parents=True, exist_ok=True)
        candidates = sorted(path for path in folder.iterdir() if our_names.fullmatch(path.name))
        earlier = [path for path in candidates if _is_marked(path, mark)]

        contents = {folder / name: text for name, text in files.items()}
        for path in contents:
            is_taken = path.exists() or path.is_symlink()
            if is_taken and path not in earlier:
                cause = "cannot write: this is in the way, and is no file of an earlier export; choose another folder"
                raise InputError(cause, Location(str(path)))
        write_files(contents)

        for path in earlier:
            if path not in contents:
                path.unlink()
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Location(str(error.filename or folder))) from None
    return list(contents)


def _is_marked(path: Path, mark: str) -> bool:
    """A symbolic link is a user's work, whatever it points to."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return mark.encode() in file.read(_HEAD)
