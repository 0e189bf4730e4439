"""Time a sweep against separate `check` calls, and compare their numbers.

python benchmarks/sweep.py TREE.dft EVENT [--points 200] [--scheduler ADDRESS]

The rate of EVENT in the Galileo file becomes the parameter.
"""

import argparse
import json
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def faultbridge(*arguments: object) -> tuple[list[dict], float]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "faultbridge", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)["results"], time.perf_counter() - started


def processor_seconds() -> float:
    """Of all finished calls so far. Unlike the clock, this hardly depends on what else the machine does."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=Path)
    parser.add_argument("event")
    parser.add_argument("--points", type=int, default=200)
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    pattern = rf'("{re.escape(options.event)}"\s+lambda=)([^\s;]+)'
    text = options.tree.read_text(encoding="utf-8")
    if not (found := re.search(pattern, text)):
        sys.exit(f'no line of the form "{options.event}" lambda=RATE')
    rate = float(found[2])
    with tempfile.TemporaryDirectory() as folder:
        tree, suite = Path(folder, "tree.dft"), Path(folder, "suite.yaml")
        tree.write_text("param swept;\n" + re.sub(pattern, r"\1swept", text), encoding="utf-8")
        case = {
            "name": "sweep",
            "model": tree.name,
            "parameters": {"swept": {"from": rate / 2, "to": rate * 2, "points": options.points}},
            "measures": [{"measure": "unreliability", "time": 1}, {"measure": "mttf"}],
        }
        suite.write_text(json.dumps({"version": 1, "cases": [case]}))
        rows, together = faultbridge("run", suite)
        work = processor_seconds()
        print(f"run: {together:.1f} s, processor {work:.1f} s", flush=True)
        others = [["--jobs", "2"]] + [["--scheduler", options.scheduler]] * bool(options.scheduler)
        for flags in others:
            again, seconds = faultbridge("run", suite, *flags)
            print(f"run {flags[0]}: {seconds:.1f} s, the same table: {again == rows}", flush=True)
        apart, same, before = 0.0, True, processor_seconds()
        for index in range(0, len(rows), 2):
            setting = f"swept={rows[index]['point']['swept']}"
            answers, seconds = faultbridge("check", tree, "--set", setting, "--time", 1, "--mttf")
            apart += seconds
            pairs = zip(answers, rows[index : index + 2], strict=True)
            same &= all(math.isclose(float(a["max"]), float(b["max"]), rel_tol=1e-9) for a, b in pairs)
        ratio = apart / together
        print(
            f"{options.points} calls of check: {apart:.1f} s, {ratio:.0f} times as long; same values: {same}"
        )
        spent = processor_seconds() - before
        print(f"their processor time: {spent:.1f} s, {spent / work:.0f} times as much")


if __name__ == "__main__":
    main()
