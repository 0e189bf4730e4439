"""How fast `check --tolerance 0.01` bounds trees that are too large to solve: python benchmarks/bounds.py [NAME]"""

import json
import sys
import tempfile
from pathlib import Path

from processes import CORPUS, faultbridge


def ring(top: str, units: int = 14, repair: str = "") -> str:
    """Unequal units, each of which shares a warm spare with either neighbour."""
    lines = [f"toplevel T; T {top} {' '.join(f'G{n}' for n in range(units))};"]
    for n in range(units):
        lines.append(f"G{n} wsp P{n} S{n} S{(n + 1) % units};")
        lines.append(f"P{n} lambda={1e-3 * (1 + n / 20):.6g} {repair};")
        lines.append(f"S{n} lambda={1e-3 * (1.1 + n / 30):.6g} dorm=0.5 {repair};")
    return "\n".join(lines)


def main() -> None:
    rings = {
        "ring": (ring("or"), 1),
        "ring in which two units must fail": (ring("2of14"), 1),
        "ring with repair": (ring("or", repair="repair=1"), 1000),
    }
    with tempfile.TemporaryDirectory() as folder:
        cases: dict[str, list[object]] = {}
        for number, (name, (text, time)) in enumerate(rings.items()):
            path = Path(folder, f"ring{number}.dft")
            path.write_text(text)
            cases[name] = [path, "--time", time]
        cases["unrated/ftpp_complex"] = [CORPUS / "unrated/ftpp_complex.dft", "--time", 1]
        cases["aralia/nus9601"] = [CORPUS / "aralia/nus9601.xml"]

        print("| Tree | min | max | States | CPU time (s) | MB |\n|---|--:|--:|--:|--:|--:|")
        for name in sys.argv[1:] or cases:
            done = faultbridge("check", *cases[name], "--tolerance", 0.01, timeout=120)
            if not done.out:
                print(f"| {name} | {done.err.strip().splitlines()[-1]} |")
                continue
            result = json.loads(done.out)
            (answer,) = result["results"]
            bounds = f"{answer['min']:.6e} | {answer['max']:.6e}"
            cost = f"{done.cpu_seconds:.1f}{' (stopped)' if done.status else ''} | {done.megabytes:.0f}"
            print(f"| {name} | {bounds} | {result['states']:,} | {cost} |", flush=True)


if __name__ == "__main__":
    main()
