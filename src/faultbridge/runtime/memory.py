"""How much memory there is, and how much a process holds. All sizes are in megabytes.

psutil knows the machine and its processes, but not the limits of a container.
"""

from __future__ import annotations

import os
import resource
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MEGABYTE = 1 << 20

_THIS_PROCESS = Path("/proc/self")

# By the type of the file system: cgroups of version 1, and of version 2. Above `memory.high` a process is
# not killed, but slowed to a crawl.
_LIMIT_FILES = {"cgroup": ("memory.limit_in_bytes",), "cgroup2": ("memory.max", "memory.high")}


def usable_megabytes() -> float:
    """Return the machine's memory, or less if a container or a batch system has set a limit."""
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([physical, *_cgroup_limits()]) / MEGABYTE


def address_space_megabytes() -> float | None:
    """Return the limit of `ulimit -v`, if there is one."""
    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit / MEGABYTE


def resident_megabytes(pid: int) -> float:
    """Return the memory that a process holds, which is 0 once it has ended."""
    if sys.platform == "linux":
        try:
            sizes = Path(f"/proc/{pid}/statm").read_bytes().split()
        except (FileNotFoundError, ProcessLookupError):
            return 0
        resident_pages = int(sizes[1])
        return resident_pages * os.sysconf("SC_PAGE_SIZE") / MEGABYTE
    import subprocess  # late, since Linux does not need it and start-up time counts

    listing = subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True, check=False)
    return int(listing.stdout.strip() or 0) / 1024


def _cgroup_limits() -> Iterator[int]:
    """Yield, in bytes, the limits of this process's cgroup and of those above it. All of them apply."""
    groups = _own_cgroups()
    for kind, root, mount_point in _memory_mounts():
        if kind not in groups:
            continue
        # A container mounts only the part of the hierarchy below `root`.
        group = groups[kind]
        below = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
        for level in (below, *below.parents):
            for name in _LIMIT_FILES[kind]:
                limit = _text(mount_point / level / name).strip()
                if limit.isdigit():  # "max" stands for no limit
                    yield int(limit)


def _own_cgroups() -> dict[str, PurePosixPath]:
    """Return the cgroup that governs this process's memory, for each type of file system."""
    groups = {}
    for line in _text(_THIS_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)
    return groups


def _memory_mounts() -> Iterator[tuple[str, str, Path]]:
    """Yield the type, the root and the mount point of each hierarchy of cgroups that can limit memory."""
    for line in _text(_THIS_PROCESS / "mountinfo").splitlines():
        mount, _, file_system = line.partition(" - ")
        kind, _, options = file_system.partition(" ")
        if kind == "cgroup2" or (kind == "cgroup" and "memory" in options.split(",")):
            root, mount_point = mount.split()[3:5]
            yield kind, root, Path(mount_point)


def _text(path: Path) -> str:
    """Return the text of one of the kernel's files, or nothing if this system lacks or hides it."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
