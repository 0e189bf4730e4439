"""`check --engine prism` on the dynamic trees: python benchmarks/prism_engine.py [PART-OF-A-NAME] [--jobs N]

It takes each tree whose choices do not matter, and holds its unreliability and its MTTF against the reference. PRISM is
$PRISM, or else `prism`. Prints a line for each tree, and then the summary of docs/benchmarks.md.
"""

import argparse
import json
import math
import statistics
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from processes import CORPUS, Run, faultbridge, rated, results

_TOLERANCE = 1e-6  # relative
_PATIENCE = 600  # seconds by the clock, since other work can slow a run down several times
_COLUMNS = ("unreliability_min", "unreliability_max", "mttf_min", "mttf_max")


class Line(NamedTuple):
    name: str
    run: Run
    by_prism: bool  # or did the tree leave it no cluster?
    error: float  # the greatest, relative to the reference
    fault: str  # empty if the tree agrees


def has_one_value(row: dict[str, str]) -> bool:
    least, greatest, shortest, longest = (float(row[column]) for column in _COLUMNS)
    return math.isclose(least, greatest, rel_tol=1e-9) and math.isclose(shortest, longest, rel_tol=1e-9)


def relative_error(found: float, expected: float) -> float:
    if found == expected:
        return 0.0
    return abs(found - expected) / expected if 0 < expected < math.inf else math.inf


def compared(row: dict[str, str]) -> Line:
    question = ("--time", row["time"], "--mttf", "--engine", "prism")
    run = faultbridge("check", CORPUS / row["file"], *question, timeout=_PATIENCE)
    if run.status:
        line = Line(row["file"], run, False, math.nan, run.err.strip().rpartition("\n")[2] or "it was ended")
    else:
        expected = [float(row[column]) for column in _COLUMNS]
        error = max(map(relative_error, results(run), expected))
        fault = "" if error <= _TOLERANCE else f"{results(run)} in place of {expected}"
        line = Line(row["file"], run, "solved_by_prism" in json.loads(run.out), error, fault)
    verdict = line.fault or f"off by {line.error:.0e}{'' if line.by_prism else ', without PRISM'}"
    print(f"{line.name:52} {run.seconds:6.1f} s ({run.cpu_seconds:5.1f} CPU)  {verdict}", flush=True)
    return line


def summarise(lines: Sequence[Line]) -> None:
    agreeing = [line for line in lines if not line.fault]
    by_prism = [line for line in agreeing if line.by_prism]
    print(
        f"\n{len(agreeing)} of {len(lines)} agree; {len(agreeing) - len(by_prism)} of those have no cluster"
    )
    if by_prism:
        slowest = max(by_prism, key=lambda line: line.run.cpu_seconds)
        print(f"greatest relative error {max(line.error for line in agreeing):.0e}")
        print(
            f"with PRISM, median {statistics.median(line.run.cpu_seconds for line in by_prism):.1f} s of CPU"
        )
        print(f"slowest {slowest.name}: {slowest.run.cpu_seconds:.1f} s of CPU, {slowest.run.seconds:.1f} s")
    for line in lines:
        if line.fault:
            print(f"exception {line.name}: {line.fault}")


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    rows = [row for row in rated("dynamic.csv", options.pattern) if has_one_value(row)]
    with ThreadPoolExecutor(options.jobs) as pool:
        lines = list(pool.map(compared, rows))
    summarise(lines)
    return 1 if any(line.fault for line in lines) else 0


if __name__ == "__main__":
    sys.exit(main())
