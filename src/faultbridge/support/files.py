"""Bundled data, and output files that appear whole or not at all."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from faultbridge.support.errors import InputError, Location

StrPath = str | os.PathLike[str]


def bundled(folder: str) -> Path:
    """Return the bundled `templates`, `models` or `schemas` folder, in a checkout or in a wheel."""
    package = Path(__file__).resolve().parents[1]
    in_a_wheel = package / "data" / folder
    in_a_checkout = package.parents[1] / folder
    return in_a_wheel if in_a_wheel.is_dir() else in_a_checkout


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write each file, text as UTF-8. No file is replaced until all are on disk under temporary names.

    A symbolic link stays, and the file that it points to is replaced. A replaced file keeps its mode.
    A stream, such as a FIFO or /dev/stdout, cannot be replaced, and is written to.
    """
    streams: dict[Path, bytes] = {}
    drafts: dict[Path, _Draft] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            with _writing(path):
                if _is_stream(path):
                    streams[path] = data
                    continue
                draft = _Draft(path)
                if any(draft.target == other.target for other in drafts.values()):
                    raise InputError("cannot write: another output is the same file", Location(str(path)))
                drafts[path] = draft
                draft.write(data)
        # The streams go first: if one of them fails, no file has been replaced yet.
        for path, data in streams.items():
            with _writing(path):
                _write_stream(path, data)
        for path, draft in drafts.items():
            with _writing(path):
                draft.publish()
    finally:
        for draft in drafts.values():
            draft.discard()


def check_writable(path: Path) -> None:
    """Find out before a long analysis, and not after it, that `write_files` would refuse this path."""
    with _writing(path):
        if _is_stream(path):
            return
        folder = path.resolve().parent
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError("cannot write: its folder is missing or read-only", Location(str(path)))


class _Draft:
    """The new content of a regular file, beside it under a temporary name."""

    def __init__(self, path: Path) -> None:
        self.target = path.resolve()
        self._temporary = self.target.with_name(f".faultbridge-{os.urandom(8).hex()}.tmp")

    def write(self, data: bytes) -> None:
        old = _status(self.target)
        # A private file's content must not be readable by others even for a moment.
        mode = 0o666 if old is None else 0o600
        descriptor = os.open(self._temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            if old is not None:
                _copy_permissions(old, descriptor)

    def publish(self) -> None:
        self._temporary.replace(self.target)

    def discard(self) -> None:
        with suppress(OSError):  # it is published, or was never made
            self._temporary.unlink()


def _copy_permissions(old: os.stat_result, descriptor: int) -> None:
    """Copy as much as we may: only root can give a file away, and some file systems have no modes."""
    with suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
    with suppress(OSError):
        os.fchown(descriptor, old.st_uid, -1)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Within the block, a refusal by the operating system is an error that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Location(str(path))) from None


def _status(path: Path) -> os.stat_result | None:
    """Return the status of what the path leads to, or None if nothing is there."""
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _is_stream(path: Path) -> bool:
    """Whether the path is written to as it is, and not replaced. A folder is refused."""
    status = _status(path)
    if status is None:
        return False
    if stat.S_ISDIR(status.st_mode):
        raise InputError("cannot write: this is a folder", Location(str(path)))
    is_regular_file = stat.S_ISREG(status.st_mode)
    # /dev/stdout leads to a regular file if the shell has redirected it, but it must not be replaced.
    return not is_regular_file or _own_descriptor(path) is not None


def _own_descriptor(path: Path) -> int | None:
    """Return N if an existing path leads to /dev/fd/N, as /dev/stdout does."""
    descriptors = Path("/dev/fd").resolve()
    while path.parent.resolve() != descriptors:
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name)


def _write_stream(path: Path, data: bytes) -> None:
    descriptor = _own_descriptor(path)
    if descriptor is None:
        path.write_bytes(data)
        return
    # The shell may have redirected the descriptor to a file. Opening that anew would erase what it holds.
    if sys.stdout is not None:
        sys.stdout.flush()
    with os.fdopen(descriptor, "wb", closefd=False) as stream:
        stream.write(data)
