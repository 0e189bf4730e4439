"""Time `simulate` and `design`, and measure their memory: python benchmarks/simulation.py [TREE]...

The trees are the fire protection designs, toy/cas.dft if the corpus is there, and those given. Each figure is
that of a whole command, start-up included, on one core.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STUDY = ROOT / "models" / "fire-protection.yaml"
CAS = ROOT.parent / "shared" / "corpus" / "toy" / "cas.dft"
DESIGNS = ("hor-a-centralised", "her-distributed")


def measure(*arguments: object) -> tuple[float, float, float]:
    """Run faultbridge, and return its seconds on the clock and on the processor, and its peak megabytes."""
    command = [sys.executable, "-m", "faultbridge", *map(str, arguments)]
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    started = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, environment, file_actions=quiet), 0)
    if status:
        raise SystemExit(f"this failed: {' '.join(command)}")
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit


def show(title: str, figures: tuple[float, float, float], remark: str = "") -> None:
    print(f"{title:44} {figures[0]:7.2f} {figures[1]:7.2f} {figures[2]:6.0f}  {remark}".rstrip(), flush=True)


def main() -> None:
    print(f"{'':44} {'seconds':>7} {'CPU':>7} {'MB':>6}")
    with tempfile.TemporaryDirectory() as folder:
        trees = [Path(folder, f"{name}.yaml") for name in DESIGNS]
        for tree in trees:
            measure("design", STUDY, "--configuration", tree.stem, "-o", tree)
        if CAS.is_file():
            trees.append(CAS)
        else:
            print("toy/cas.dft is left out: the corpus in ../shared is absent", file=sys.stderr)
        for tree in [*trees, *map(Path, sys.argv[1:])]:
            million = measure("simulate", tree, "--time", 1, "--samples", "1e6")
            show(f"{tree.stem}, 1e6 samples", million)
            more = measure("simulate", tree, "--time", 1, "--samples", "1e7")
            show(f"{tree.stem}, 1e7 samples", more, f"{more[2] / million[2]:.2f} times the memory")
            show(
                f"{tree.stem}, 1e6 samples, with MTTF",
                measure("simulate", tree, "--mttf", "--samples", "1e6"),
            )
    show("design, exact", measure("design", STUDY))
    show("design, 1e6 samples", measure("design", STUDY, "--samples", "1e6"))


if __name__ == "__main__":
    main()
