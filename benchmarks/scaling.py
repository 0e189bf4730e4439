"""How `check` grows with the tree: python benchmarks/scaling.py [PART-OF-A-NAME]"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from processes import faultbridge, in_turns


def subsystems(count: int, *, distinct: bool) -> str:
    """Pairs of spare gates, any of which fails the system."""
    lines = [f"toplevel T; T or {' '.join(f'P{n}' for n in range(0, count, 2))};"]
    lines += [f"P{n} and G{n} G{n + 1};" for n in range(0, count, 2)]
    for n in range(count):
        rate = 0.01 * (1 + distinct * n / count)
        lines.append(f"G{n} wsp A{n} B{n}; A{n} lambda={rate} dorm=1; B{n} lambda={rate} dorm=0.5;")
    return "\n".join(lines)


def chain(depth: int) -> str:
    gates = (f"G{n} {'or' if n % 2 else 'and'} G{n + 1} E{n}; E{n} lambda=0.{n + 1};" for n in range(depth))
    return "\n".join(["toplevel G0;", *gates, f"G{depth} lambda=1;"])


def ladder(depth: int) -> str:
    """Both sides of each level read the level below, so that there are 2^depth paths."""
    gates = (
        f"G{n} or L{n} R{n}; L{n} and G{n + 1} X{n}; R{n} and G{n + 1} Y{n}; X{n} lambda=1; Y{n} lambda=2;"
        for n in range(depth)
    )
    return "\n".join(["toplevel G0;", *gates, f"G{depth} lambda=1;"])


def wide(events: int) -> str:
    """Pairs of events, any of which fails the system."""
    lines = [f"toplevel T; T or {' '.join(f'P{n}' for n in range(0, events, 2))};"]
    lines += [f"P{n} and E{n} E{n + 1};" for n in range(0, events, 2)]
    lines += [f"E{n} lambda={0.01 * (1 + n / events)};" for n in range(events)]
    return "\n".join(lines)


# Each kind of tree, with its usual size. It is also run at ten times that size.
TREES = {
    "spare gates, all different": (partial(subsystems, distinct=True), 1000),
    "spare gates, all alike": (partial(subsystems, distinct=False), 1000),
    "events in pairs": (wide, 5000),
    "gates in a chain": (chain, 5000),
    "levels with sharing": (ladder, 300),
}


def main(pattern: str = "") -> None:
    print("| Tree | CPU (s) | MB | Ten times the size: CPU (s) | MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.dft")
        for name, (make, usual) in TREES.items():
            if pattern not in name:
                continue
            print(f"| {usual:,} {name} |", end="")
            for size in (usual, 10 * usual):
                path.write_text(make(size))
                (done,) = in_turns(partial(faultbridge, "check", path, "--time", 1, "--mttf", timeout=120))
                figures = done.err if done.status else f"{done.cpu_seconds:.1f} | {done.megabytes:.0f}"
                print(f" {figures} |", end="", flush=True)
            print()


if __name__ == "__main__":
    main(*sys.argv[1:])
