"""The entry point of the installed command. It sets up the process, and leaves the rest to `cli`."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from contextlib import AbstractContextManager, nullcontext, suppress

from faultbridge.runtime.system import limit_library_threads
from faultbridge.runtime.worker import standby

_LARGEST_SENT = 1 << 20  # bytes; a larger tree reaches a worker sooner by a fork


def main() -> None:
    _set_up_process()
    try:
        with _head_start(sys.argv[1:]):
            # Imported only now, so that a worker with a head start loads its engine at the same time.
            from faultbridge.cli import execute

            status = execute()
    except KeyboardInterrupt:  # while still importing
        status = 128 + signal.SIGINT
    gc.freeze()  # so that the interpreter does not search all objects once more as it ends
    if sys.argv[1:2] == ["check"]:
        atexit.register(_end_at_once, status)
    sys.exit(status)


def _end_at_once(status: int) -> None:
    """Skip the unloading of all modules, a twentieth of a small `check`, which has no file or process left open."""
    with suppress(OSError, AttributeError):  # with a broken or closed stream, Python ends in its own way
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def _set_up_process() -> None:
    gc.set_threshold(200_000, 20, 20)  # imports and trees make many objects, and hardly any garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it stayed ignored, no crash could be explained
    limit_library_threads()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding


def _head_start(arguments: list[str]) -> AbstractContextManager[None]:
    """For a `check` of a small file, start the worker at once: most of such a run goes into imports."""
    is_check = arguments[:1] == ["check"]
    is_small_check = is_check and 0 < _size_of_named_files(arguments) <= _LARGEST_SENT
    if not is_small_check:
        return nullcontext()
    modules = ["faultbridge.analysis.exact.check"]
    # The YAML reader takes as long to load as Storm does. So the worker loads Storm meanwhile, in case the tree
    # is dynamic, unless that might take it past a limit on memory.
    reads_yaml = any(word.endswith((".yaml", ".yml")) for word in arguments)
    limits_memory = any(word.startswith("--memory") for word in arguments)
    if reads_yaml and not limits_memory:
        modules.append("faultbridge.analysis.exact.cluster")
    return standby(*modules)


def _size_of_named_files(arguments: list[str]) -> int:
    # Not pathlib: its `is_file` raises for a word that is too long for a name, such as a long property.
    files = [word for word in arguments if os.path.isfile(word)]  # noqa: PTH113
    return sum(os.path.getsize(file) for file in files)  # noqa: PTH202


if __name__ == "__main__":
    main()
