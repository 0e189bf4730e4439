"""How `check` grows with the tree: python benchmarks/scaling.py"""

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


def main() -> None:
    trees = {
        f"{count:,} spare gates, {'all different' if distinct else 'all alike'}": subsystems(
            count, distinct=distinct
        )
        for distinct in (True, False)
        for count in (100, 1000)
    }
    trees |= {"a chain of 5,000 gates": chain(5000), "60 levels with sharing": ladder(60)}
    print("| Tree | s | MB |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, text in trees.items():
            (path := Path(folder, "tree.dft")).write_text(text)
            (done,) = in_turns(partial(faultbridge, "check", path, "--time", 1, "--mttf", timeout=120))
            print(f"| {name} | {done.seconds:.1f} | {done.megabytes:.0f} |", done.err if done.status else "")


if __name__ == "__main__":
    main()
