"""Synthesise for every corpus tree with spares: python benchmarks/synthesis.py [PART-OF-A-NAME]

Prints the table of docs/benchmarks.md, and names the trees that get no automaton within 60 s and 4 GB.
"""

import json
import sys
import tempfile
from pathlib import Path

from processes import CORPUS, faultbridge, rated

from faultbridge import load

_SECONDS = 60
_CAUSES = ("time limit", "memory limit", "transitions", "SEQ or MUTEX")


def pool(count: int, folder: Path) -> Path:
    spares = [f"S{number}" for number in range(count)]
    gates = f"toplevel T; T or G H; G wsp A {' '.join(spares)}; H wsp B {' '.join(spares)};\n"
    path = folder / f"pool-{count}.dft"
    path.write_text(gates + "".join(f"{name} lambda=1 dorm=0;\n" for name in ("A", "B", *spares)))
    return path


def main(pattern: str = "") -> None:
    failures: dict[str, list[str]] = {}
    print("| Tree | s | MB | MTTF gain | States | Transitions |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        trees = {f"pool of {count}": pool(count, Path(folder)) for count in (10, 50) if pattern in "pool"}
        trees |= {
            row["file"].removesuffix(".dft"): CORPUS / row["file"] for row in rated("dynamic.csv", pattern)
        }
        for name, path in trees.items():
            if not load(path).spare_gates:
                continue
            done = faultbridge("synthesize", path, "-o", Path(folder, "automaton.json"), timeout=_SECONDS)
            if done.status:
                error = done.err.partition("error: ")[2].strip()
                print(f"{name}: {error[:200]}", file=sys.stderr, flush=True)
                failures.setdefault(next((cause for cause in _CAUSES if cause in error), error), []).append(
                    name
                )
                continue
            result = json.loads(done.out)
            gain = (
                "infinite" if result["gain"] in (None, "inf") else f"{round(result['gain'] - 1, 9) + 0:.2g}"
            )
            size = result["automaton"]
            print(
                f"| {name}{'' if result['optimal'] else ' (not proved optimal)'} | {done.seconds:.1f} "
                f"| {done.megabytes:.0f} | {gain} | {size['states']:,} | {size['transitions']:,} |",
                flush=True,
            )
    for cause, names in failures.items():
        print(f"\n{cause} ({len(names)}): {', '.join(names)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
