"""Time the ranking of OR trees under the masking semantics: python benchmarks/masking.py [EVENTS]..."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHAPES = ("flat", "fan-in 10", "binary", "chain")


def or_tree(events: int, shape: str) -> str:
    level = [f"E{i}" for i in range(events)]
    lines = [f"{name} prob={0.9 / events:.6g};" for name in level]
    width = {"flat": events, "fan-in 10": 10}.get(shape, 2)
    while len(level) > 1:
        gate = f"G{len(lines)}"
        lines.append(f"{gate} or {' '.join(level[:width])};")
        level = [gate, *level[width:]] if shape == "chain" else [*level[width:], gate]
    return "\n".join([f"toplevel {level[0]};", *lines])


def main() -> None:
    print("shape      events  semantics     states  seconds")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.dft")
        for shape in SHAPES:
            for events in map(int, sys.argv[1:] or ["100", "1000"]):
                path.write_text(or_tree(events, shape))
                for semantics in ("masking-dtmc", "masking-mdp"):
                    command = [sys.executable, "-m", "faultbridge", "check", str(path), "--json"]
                    command += ["--semantics", semantics, "--masking", "0.05", "--timeout", "120"]
                    started = time.perf_counter()
                    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
                    seconds = time.perf_counter() - started
                    states = json.loads(output)["states"]
                    print(f"{shape:10} {events:6}  {semantics:12} {states:7} {seconds:8.1f}", flush=True)


if __name__ == "__main__":
    main()
