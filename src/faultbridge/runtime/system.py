"""Settings of the operating system, and of native libraries, for a child process.

`ctypes` is imported where it is used: only a child needs it, and the start-up time of the parent counts.
"""

from __future__ import annotations

import os
import resource
import signal
import sys
from contextlib import suppress

from faultbridge.runtime.memory import MEGABYTE, address_space_megabytes

_OXIDD_STACK = 16 * MEGABYTE
_MAIN_STACK = 128 * MEGABYTE  # Linux leaves at least this much room below the stack
_PYTHON_FRAMES = 20_000

# From <sys/prctl.h> and <malloc.h>
_PR_SET_PDEATHSIG = 1
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8


def end_with(parent: int) -> None:
    """Have the kernel end this process if its parent is killed outright."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def limit_library_threads() -> None:
    """Our matrices are small, so threads only cost. This must come before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def size_stacks() -> None:
    """Give the stack to the thread that recurses, and not to those that idle.

    Each manager of OxiDD reserves 1 GiB for the stack of a helper thread, which `ulimit -v` may not allow.
    Our managers have one thread, and then OxiDD recurses on the caller's stack, by some 100 bytes for
    each level of a diagram. That stack takes address space only as it grows.
    """
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_OXIDD_STACK))
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _PYTHON_FRAMES))
    current, ceiling = resource.getrlimit(resource.RLIMIT_STACK)
    wanted = _MAIN_STACK if ceiling == resource.RLIM_INFINITY else min(_MAIN_STACK, ceiling)
    if current != resource.RLIM_INFINITY and current < wanted:
        with suppress(ValueError, OSError):  # not every system lets a running process do this
            resource.setrlimit(resource.RLIMIT_STACK, (wanted, ceiling))


def tune_allocator() -> None:
    """Adapt glibc's malloc to an analysis. Other C libraries are left as they are."""
    import ctypes

    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt is None:
        return
    # Each of Storm's builds takes and frees some 20 MB. Getting them anew costs more than a small build.
    mallopt(_M_TRIM_THRESHOLD, 64 * MEGABYTE)
    mallopt(_M_MMAP_THRESHOLD, 16 * MEGABYTE)
    if address_space_megabytes() is not None:
        # Otherwise each of OxiDD's idle threads reserves 64 MB for a heap of its own.
        mallopt(_M_ARENA_MAX, 1)
