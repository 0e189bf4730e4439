"""Time `check` on trees with repair: python benchmarks/repair.py [qcomp | scaling]"""

import json
import random
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from processes import CORPUS, Run, faultbridge

FIRST_FAILURE = ("--time", 8760, "--mttf")
AVAILABILITY = (
    *("--unavailability", 8760, "--unavailability", "inf"),
    *("--mean-unavailability", 87600),
    *("--failures", 87600, "--failures", "inf"),
)


def qcomp() -> None:
    """The unreliability, the MTTF and the long-run unavailability of each tree."""
    paths = sorted((CORPUS / "qcomp").glob("*.dft"))
    if not paths:
        raise SystemExit(f"the corpus is not in {CORPUS}; set CORPUS")
    families: dict[str, list[Run]] = defaultdict(list)
    for path in paths:
        done = faultbridge("check", path, "--time", 1, "--mttf", "--unavailability", "inf", timeout=60)
        family, _, _ = path.name.partition(".")
        families[f"{family}, {'with' if 'true' in path.stem else 'without'} inspection"].append(done)
        if done.status:
            print(path.name, done.err)
    print("| Trees | Answered | Slowest (CPU s) | Most MB | Most states |\n|---|---|--:|--:|--:|")
    for family, runs in families.items():
        states = [json.loads(done.out)["states"] for done in runs if not done.status]
        print(
            f"| {family} | {len(states)} of {len(runs)} | {max(done.cpu_seconds for done in runs):.1f} "
            f"| {max(done.megabytes for done in runs):.0f} | {max(states, default=0):,} |"
        )


def events(count: int, *, alike: bool = False) -> list[str]:
    """Each fails about once in ten years, and its repair takes about eight hours."""
    return [
        f"E{n} lambda={1e-5 * (1 + (not alike) * n / count):.6g} repair={0.1 + (not alike) * n / count / 20:.6g};"
        for n in range(count)
    ]


def tangled(count: int) -> list[str]:
    """Layers of ORs, ANDs and votes. Each gate of the lowest layer shares an event with one nearby."""
    chosen = random.Random(1)
    lines = []
    level = [f"E{n}" for n in range(count)]
    for kind in ("or", "2of4", "or", "and", "or", "or"):
        gates = []
        for first in range(0, len(level), 4):
            inputs = level[first : first + 4]
            if not lines or inputs[0].startswith("E"):
                inputs.append(level[(first + chosen.randrange(4, 40)) % len(level)])
            gates.append(f"G{len(lines)}")
            lines.append(f"{gates[-1]} {kind if len(inputs) == 4 else 'or'} {' '.join(inputs)};")
        level = gates
    return [f"toplevel T; T or {' '.join(level)};", *lines]


def proof_tests(count: int) -> list[str]:
    """A third of the events each are tested monthly, quarterly and yearly."""
    return [
        f"I{period} insp{period} {' '.join(f'E{n}' for n in range(first, count, 3))};"
        for first, period in enumerate((730, 2190, 8760))
    ]


def pairs(count: int) -> list[str]:
    gates = [f"P{n} and E{n} E{n + 1};" for n in range(0, count, 2)]
    return [f"toplevel T; T or {' '.join(f'P{n}' for n in range(0, count, 2))};", *gates]


def vote(needed: int, count: int) -> list[str]:
    return [f"toplevel T; T {needed}of{count} {' '.join(f'E{n}' for n in range(count))};"]


def scaling() -> None:
    renewed = [f"E{n} lambda={1e-5 * (1 + n / 1000):.6g} interval=1;" for n in range(1000)]
    renewed.append(f"I 2insp0.002 {' '.join(f'E{n}' for n in range(1000))};")
    trees = {
        "1,000 events under gates that share": [*tangled(1000), *events(1000)],
        "The same, with three periods of proof tests": [*tangled(1000), *events(1000), *proof_tests(1000)],
        "The same, with one Erlang inspection that renews all": [*tangled(1000), *renewed],
        "An OR of 500 pairs, all different": [*pairs(1000), *events(1000)],
        "10 of 1,000 identical events": [*vote(10, 1000), *events(1000, alike=True)],
    }
    print("| Tree | Availability (CPU s) | MB | First failure (CPU s) | MB |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in trees.items():
            (path := Path(folder, "tree.dft")).write_text("\n".join(lines))
            cells = []
            for asked in (AVAILABILITY, FIRST_FAILURE):
                done = faultbridge("check", path, *asked, timeout=60)
                refusal = "refused in " if done.status else ""
                cells.append(f"{refusal}{done.cpu_seconds:.1f} | {done.megabytes:.0f}")
                if done.status:
                    print(done.err.splitlines()[-1], file=sys.stderr)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["qcomp", "scaling"]:
        {"qcomp": qcomp, "scaling": scaling}[part]()
