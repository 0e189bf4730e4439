"""Do the intervals for rare events cover? python benchmarks/rare_events.py [--seeds N] [--precision P] [WORD]...

Each case of tests/oracles/rare_events.py is simulated with many seeds, and held against its known value. Words select
the cases that have them in their name. The seconds are CPU time for one run, without start-up.
"""

import argparse
import os
import statistics
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from oracles.rare_events import CASES

import faultbridge


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--precision", type=float, default=0.05)
    parser.add_argument("words", nargs="*")
    given = parser.parse_args()

    print("| Case | True value | Method | Covered | Reached | Mean / true | Seconds |")
    for name, case in CASES.items():
        if given.words and not any(word in name for word in given.words):
            continue
        tree, truth = case.tree(), case.truth()
        started = cpu_seconds()
        runs = [
            faultbridge.simulate(tree, **case.asked, precision=given.precision, seed=seed)
            for seed in range(given.seeds)
        ]
        seconds = (cpu_seconds() - started) / len(runs)
        answers = [run.results[-1] for run in runs]
        methods = " or ".join(sorted({answer.method for answer in answers}))
        # The true value is a float too, and may lie a rounding error beyond the end of an interval.
        covered = sum(each.low * (1 - 1e-9) <= truth <= each.high * (1 + 1e-9) for each in answers)
        reached = sum(bool(run.precision_reached) for run in runs)
        ratio = statistics.fmean(answer.estimate for answer in answers) / truth
        cells = [
            name,
            f"{truth:.2e}",
            methods,
            f"{covered} of {len(runs)}",
            reached,
            f"{ratio:.3f}",
            f"{seconds:.2f}",
        ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
