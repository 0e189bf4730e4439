"""Synthesise for every corpus tree with spares: python benchmarks/synthesis.py [--optimal] [PART-OF-A-NAME]

Runs the public trees with spares, VirSat's benchmarks and forty trains with `--tolerance 1e-5`. Prints a row for each,
and then names those that miss the tolerance, 10 s of CPU time or 1 GB. With `--optimal` there is no tolerance, and it
names the trees that get no single optimal automaton.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from processes import CORPUS, Run, faultbridge, rated

from faultbridge import load

_TOLERANCE = 1e-5
_MOST_CPU_SECONDS = 10
_MOST_MEGABYTES = 1000
_TIMEOUT = 600


class Case(NamedTuple):
    name: str
    path: Path
    options: tuple[str, ...] = ()


def trains(count: int, folder: Path) -> Case:
    """Unequal trains in series. Each has two parallel units that share a warm spare."""
    lines = ["toplevel T;", f"T or {' '.join(f'T{n}' for n in range(count))};"]
    for n in range(count):
        lines.append(f"T{n} and G{n} H{n}; G{n} wsp A{n} S{n}; H{n} wsp B{n} S{n};")
        lines.append(f"A{n} lambda={1 + n / 10} dorm=1; B{n} lambda={2 + n / 7} dorm=1;")
        lines.append(f"S{n} lambda={1.5 + n / 13} dorm=0.3;")
    path = folder / "trains.dft"
    path.write_text("\n".join(lines))
    return Case(f"trains/{count}", path)


def pool(count: int, folder: Path) -> Case:
    """Two gates in series that share identical cold spares."""
    spares = [f"S{number}" for number in range(count)]
    gates = f"toplevel T; T or G H; G wsp A {' '.join(spares)}; H wsp B {' '.join(spares)};\n"
    path = folder / f"pool-{count}.dft"
    path.write_text(gates + "".join(f"{name} lambda=1 dorm=0;\n" for name in ("A", "B", *spares)))
    return Case(f"pool/{count}", path)


def cases(folder: Path, pattern: str) -> Iterator[Case]:
    made = [trains(40, folder), pool(10, folder), pool(50, folder)]
    yield from (case for case in made if pattern in case.name)
    for row in rated("dynamic.csv", pattern):
        if load(CORPUS / row["file"]).spare_gates:
            yield Case(row["file"].removesuffix(".dft"), CORPUS / row["file"])
    for path in sorted((CORPUS / "virsat").glob("*.dft")):
        name = f"virsat/{path.stem}"
        if pattern in name:
            yield Case(name, path, ("--dialect", "dlr"))


def form(size: dict[str, int]) -> str:
    if "rules" not in size:
        return f"one automaton of {size['states']:,} states"
    parts = [f"{size['rules']} rules"] if size["rules"] else []
    if size["automata"]:
        parts.append(f"{size['automata']} automata with {size['states']:,} states")
    return " and ".join(parts) or "fixed order"


def misses(done: Run, result: dict[str, Any], *, optimal: bool) -> list[str]:
    if optimal:
        return [] if result["optimal"] and result["tolerance"] is None else ["no single optimal automaton"]
    checks = {
        f"gap above {_TOLERANCE:g}": float(result["gap"]) > _TOLERANCE,
        f"over {_MOST_CPU_SECONDS} s of CPU time": done.cpu_seconds > _MOST_CPU_SECONDS,
        f"over {_MOST_MEGABYTES} MB": done.megabytes > _MOST_MEGABYTES,
    }
    return [cause for cause, is_missed in checks.items() if is_missed]


def main(arguments: list[str]) -> None:
    optimal = "--optimal" in arguments
    pattern = next((argument for argument in arguments if argument != "--optimal"), "")
    tolerance = () if optimal else ("--tolerance", _TOLERANCE)
    exceptions: dict[str, list[str]] = {}
    print("| Tree | Gap | MTTF gain | Strategy | CPU s | Wall s | MB |\n|---|--:|--:|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "strategy.json")
        for name, path, options in cases(Path(folder), pattern):
            done = faultbridge("synthesize", path, *options, *tolerance, "-o", output, timeout=_TIMEOUT)
            if done.status:
                print(
                    f"{name}: {done.err.partition('error: ')[2].strip()[:200]}", file=sys.stderr, flush=True
                )
                exceptions.setdefault("no strategy", []).append(name)
                continue
            result = json.loads(done.out)
            gain = (
                "infinite" if result["gain"] in (None, "inf") else f"{round(result['gain'] - 1, 9) + 0:.2g}"
            )
            print(
                f"| {name} | {float(result['gap']):.2g} | {gain} | {form(result['automaton'])} "
                f"| {done.cpu_seconds:.1f} | {done.seconds:.1f} | {done.megabytes:.0f} |",
                flush=True,
            )
            for cause in misses(done, result, optimal=optimal):
                exceptions.setdefault(cause, []).append(name)
    for cause, names in exceptions.items():
        print(f"\n{cause} ({len(names)}): {', '.join(names)}")


if __name__ == "__main__":
    main(sys.argv[1:])
