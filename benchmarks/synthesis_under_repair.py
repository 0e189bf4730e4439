"""Time `synthesize --objective availability` on ever larger trees in which several gates share their spares."""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

SIZES = [(3, 2, 2), (4, 2, 3), (4, 2, 6), (6, 3, 20)]  # spare gates, shared spares, and further events


def tree(gates: int, spares: int, others: int) -> str:
    """The system is down with any two gates, or with the first gate and all the further events."""

    def names(stem: str, count: int) -> str:
        return " ".join(f"{stem}{number}" for number in range(1, count + 1))

    lines = [
        "toplevel T;",
        "T or V X;",
        f"V 2of{gates} {names('G', gates)};",
        f"X and G1 {names('K', others)};",
    ]
    for number in range(1, gates + 1):
        lines.append(f"G{number} wsp P{number} {names('S', spares)};")
        lines.append(f"P{number} lambda={1e-4 * number:g} repair={0.1 / number:g};")
    lines += [f"S{number} lambda={1e-3 * number:g} dorm=0.1 repair=0.05;" for number in range(1, spares + 1)]
    lines += [f"K{number} lambda={1e-3 * number:g} repair=0.05;" for number in range(1, others + 1)]
    return "\n".join(lines)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    print("| Events | States | Rules | Gap | CPU time (s) |\n|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tree.dft"
        for size in SIZES:
            path.write_text(tree(*size))
            command = [
                sys.executable,
                "-m",
                "faultbridge",
                "synthesize",
                str(path),
                "--objective",
                "availability",
            ]
            start = cpu_seconds()
            done = subprocess.run([*command, "--json"], capture_output=True, text=True, check=False)
            seconds = cpu_seconds() - start
            if "too large" in done.stderr:
                print(f"| {sum(size)} | refused | | | {seconds:.1f} |")
                continue
            found = json.loads(done.stdout)
            rules = found["automaton"]["rules"]
            print(f"| {sum(size)} | {found['states']:,} | {rules} | {found['gap']:.0e} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
