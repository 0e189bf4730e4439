"""What a worker needs from the operating system."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path

MEGABYTE = 1 << 20


def end_with(parent: int) -> None:
    """Have the kernel end this process if its parent is killed outright."""
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def keep_freed_memory() -> None:
    """Each of Storm's builds takes and frees some 20 MB. Getting them anew costs more than a small build."""
    import ctypes

    if tune := getattr(ctypes.CDLL(None), "mallopt", None):
        trim_threshold, mmap_threshold = -1, -3
        tune(trim_threshold, 64 * MEGABYTE)
        tune(mmap_threshold, 16 * MEGABYTE)


def resident_megabytes(pid: int) -> float:
    if sys.platform == "linux":
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / MEGABYTE
    import subprocess

    listing = subprocess.run(["ps", "-o", "rss=", "-p", str(pid)], capture_output=True, check=False)
    return int(listing.stdout.strip() or 0) / 1024
