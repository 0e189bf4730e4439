"""Compile every tree of the corpus to one PRISM file, and print the time, the states to expect and the verdict.

    python benchmarks/compiling.py [PATTERN ...]

Patterns select the trees whose path contains one of them.
"""

import re
import resource
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from processes import CORPUS, FAULTBRIDGE, rated, run

_TIMEOUT = 120
_STATES = re.compile(r"(?:expect|the model has) ((?:at least )?[\d,]+) state")


class Compiled(NamedTuple):
    name: str
    cpu: float
    wall: float
    kind: str
    states: str
    verdict: str


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def verdict_of(status: int, messages: str) -> str:
    """A model must come with a command or with a remedy. Anything else is "silent"."""
    if status:
        return "refused"
    if "solve it with" in messages:
        return "solvable"
    _, _, remedy = messages.partition("unlikely to solve it")
    for flag in ("--flat", "--split"):
        if flag in remedy:
            return f"hopeless: {flag}"
    return "silent"


def compiled(name: str, time: str) -> Compiled:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.prism")
        cpu_before = cpu_of_children()
        done = run([*FAULTBRIDGE, "compile", CORPUS / name, "--time", time, "-o", model], _TIMEOUT)
        cpu = cpu_of_children() - cpu_before
        kind = re.search(r"^(?:ctmc|dtmc|mdp)$", model.read_text(), re.MULTILINE) if model.exists() else None
    states = _STATES.search(done.err)
    verdict = verdict_of(done.status, done.err)
    return Compiled(name, cpu, done.seconds, kind[0] if kind else "-", states[1] if states else "-", verdict)


def print_summary(results: list[Compiled]) -> None:
    verdicts = sorted({result.verdict for result in results})
    print(f"\n| Trees | {' | '.join(verdicts)} | Most CPU (s) | Most wall (s) |")
    folders = sorted({result.name.split("/")[0] for result in results})
    for folder in [*folders, ""]:
        own = [result for result in results if result.name.startswith(folder)]
        counts = Counter(result.verdict for result in own)
        cells = " | ".join(str(counts[verdict]) for verdict in verdicts)
        most_cpu = max(result.cpu for result in own)
        most_wall = max(result.wall for result in own)
        print(f"| {folder or 'all'} | {cells} | {most_cpu:.1f} | {most_wall:.1f} |")


def main() -> None:
    patterns = sys.argv[1:] or [""]
    times = {row["file"]: row["time"] for row in rated("dynamic.csv")}
    results = []
    for path in sorted(CORPUS.glob("*/*")):
        name = path.relative_to(CORPUS).as_posix()
        if any(pattern in name for pattern in patterns):
            result = compiled(name, times.get(name, "1"))
            results.append(result)
            seconds = f"cpu {result.cpu:5.1f} s  wall {result.wall:5.1f} s"
            print(f"{name:50} {seconds}  {result.kind:4} {result.states:>28}  {result.verdict}", flush=True)
    print_summary(results)


if __name__ == "__main__":
    main()
