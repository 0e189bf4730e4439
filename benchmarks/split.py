"""Confirm the corpus with real PRISM alone: python benchmarks/split.py [PART-OF-A-NAME] [--jobs N]

Each tree is compiled with --split, and its run.sh is held against the reference. PRISM is $PRISM, or else `prism`.
Prints a line for each tree, and then the summary of docs/benchmarks.md.
"""

import argparse
import math
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from multiprocessing import Pool
from pathlib import Path
from typing import NamedTuple

from processes import CORPUS, FAULTBRIDGE, rated

_TOLERANCE = 1e-4  # relative
_SECONDS = 60
_PATIENCE = 600  # seconds by the clock, since other work can slow a run down several times
_FEWEST_STATIC = 35  # that must pass


class Timed(NamedTuple):
    seconds: float
    cpu_seconds: float  # with its children
    out: str
    fault: str  # empty if it ended well


class Line(NamedTuple):
    name: str
    compiling: Timed
    running: Timed
    error: float  # relative to the reference
    fault: str  # empty if the tree has passed


def timed(command: Sequence[object]) -> Timed:
    """Run a command in a session of its own, so that the time limit also ends the JVM that a shell has started."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    started = time.perf_counter()
    words = [str(word) for word in command]
    pipe = subprocess.PIPE
    with subprocess.Popen(words, stdout=pipe, stderr=pipe, text=True, start_new_session=True) as process:
        try:
            out, err = process.communicate(timeout=_PATIENCE)
            last_words = err.strip().rpartition("\n")[2]
            fault = f"status {process.returncode}: {last_words}" if process.returncode else ""
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            out, fault = "", f"no end after {_PATIENCE} s"
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Timed(time.perf_counter() - started, cpu_seconds, out, fault)


def confirmed(name: str, options: Sequence[str], reference: str) -> Line:
    with tempfile.TemporaryDirectory() as folder:
        compiling = timed([*FAULTBRIDGE, "compile", CORPUS / name, *options, "--split", "-o", folder])
        running = Timed(0, 0, "", "") if compiling.fault else timed(["sh", Path(folder, "run.sh")])
    fault = compiling.fault or running.fault or ("" if reference else "no reference")
    # On an idle machine, a run takes no longer than its CPU time.
    if min(running.seconds, running.cpu_seconds) > _SECONDS:
        fault = fault or f"over {_SECONDS} s"
    error = math.nan
    if not fault:
        found, expected = float(running.out.split()[-1]), float(reference)
        error = abs(found - expected) / expected if expected else abs(found)
        is_close = math.isclose(found, expected, rel_tol=_TOLERANCE)
        fault = "" if is_close else f"{found} in place of {expected}"
    print(
        f"{name:52} compile {compiling.seconds:5.1f} s ({compiling.cpu_seconds:4.1f} CPU)  "
        f"run.sh {running.seconds:5.1f} s ({running.cpu_seconds:4.1f} CPU)  {fault or f'off by {error:.0e}'}",
        flush=True,
    )
    return Line(name, compiling, running, error, fault)


def summarise(title: str, lines: Sequence[Line]) -> int:
    """Print the summary, and return how many trees have passed."""
    passed = [line for line in lines if not line.fault]
    if not lines:
        return 0
    print(f"\n{title}: {len(passed)} of {len(lines)} pass")
    print(f"  greatest relative error {max((line.error for line in passed), default=math.nan):.0e}")
    for step in ("compiling", "running"):
        runs: list[Timed] = [getattr(line, step) for line in lines]
        slowest, most_cpu = max(run.seconds for run in runs), max(run.cpu_seconds for run in runs)
        print(f"  {step}: at most {slowest:.1f} s, and {most_cpu:.1f} s of CPU")
    for line in lines:
        if line.fault:
            print(f"  {line.name}: {line.fault}")
    return len(passed)


def main() -> None:
    if not shutil.which(os.environ.get("PRISM") or "prism"):
        raise SystemExit("PRISM is not on the PATH; set PRISM")
    parser = argparse.ArgumentParser()
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--jobs", type=int, default=1, help="trees at once")
    arguments = parser.parse_args()

    dynamic_trees = []
    for row in rated("dynamic.csv", arguments.pattern):
        choices_matter = row["unreliability_min"] != row["unreliability_max"]
        if not choices_matter:
            dynamic_trees.append((row["file"], ["--time", row["time"]], row["unreliability_min"]))
    static_trees = [(row["file"], (), row["probability"]) for row in rated("static.csv", arguments.pattern)]
    with Pool(arguments.jobs) as pool:
        static = pool.starmap(confirmed, static_trees, chunksize=1)
        dynamic = pool.starmap(confirmed, dynamic_trees, chunksize=1)

    dynamic_pass = summarise("Dynamic trees whose choices do not matter", dynamic) == len(dynamic)
    static_pass = summarise("Aralia trees", static) >= min(_FEWEST_STATIC, len(static))
    raise SystemExit(0 if dynamic_pass and static_pass else 1)


if __name__ == "__main__":
    main()
