"""The entry point of the installed command."""

from __future__ import annotations

import gc
import os
import signal
import sys
from contextlib import nullcontext

from faultbridge.runtime.system import limit_library_threads
from faultbridge.runtime.worker import standby

_LARGEST_SENT = 1 << 20  # bytes; a larger tree reaches a worker sooner by a fork


def _small_check(arguments: list[str]) -> bool:
    sizes = (os.path.getsize(word) for word in arguments if os.path.isfile(word))  # noqa: PTH113, PTH202
    return arguments[:1] == ["check"] and 0 < sum(sizes) <= _LARGEST_SENT


def main() -> None:
    gc.set_threshold(200_000, 20, 20)  # imports and trees make many objects, and hardly any garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it stayed ignored, no crash could be explained
    limit_library_threads()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with standby("faultbridge.analysis.exact.check") if _small_check(sys.argv[1:]) else nullcontext():
            from faultbridge.cli import execute

            status = execute()
    except KeyboardInterrupt:  # while still importing
        status = 128 + signal.SIGINT
    gc.freeze()  # so that the interpreter does not search all objects once more as it ends
    sys.exit(status)


if __name__ == "__main__":
    main()
