"""faultbridge beside Storm-DFT and SCRAM: python benchmarks/peers.py dynamic|static [PART-OF-A-NAME]

Prints a line for each tree of the corpus, and then the summary of docs/benchmarks.md.
"""

import math
import re
import shutil
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from processes import CORPUS, Run, faultbridge, in_turns, rated, results, run

_STORM_SECONDS, _STATIC_SECONDS = 20, 60


class Line(NamedTuple):
    name: str
    ours: Run
    right: bool  # does our answer match the reference?
    peer: Run
    verdict: str  # on the peer's answer


def agree(found: Sequence[float], expected: Sequence[float], tolerance: float) -> bool:
    return len(found) == len(expected) and all(
        math.isclose(a, b, rel_tol=tolerance) for a, b in zip(found, expected, strict=True)
    )


def shown(line: Line) -> Line:
    print(
        f"{line.name:58} {line.ours.seconds:6.2f} s {line.ours.megabytes:5.0f} MB "
        f"{'matches' if line.right else 'no match':8} | {line.peer.seconds:6.2f} s {line.peer.megabytes:5.0f} MB "
        f"{line.verdict}",
        flush=True,
    )
    return line


def dynamic_line(row: dict[str, str]) -> Line:
    path = CORPUS / row["file"]
    expected = [
        float(row[f"{measure}_{side}"]) for measure in ("unreliability", "mttf") for side in ("min", "max")
    ]
    ours, peer = in_turns(
        lambda: faultbridge("check", path, "--time", row["time"], "--mttf", timeout=60),
        lambda: run(
            [sys.executable, Path(__file__).with_name("storm_dft.py"), path, row["time"]], _STORM_SECONDS
        ),
    )
    verdict = "no answer"
    if not peer.status:
        verdict = "agrees" if agree(list(map(float, peer.out.split())), expected[::2], 1e-4) else "differs"
    return Line(row["file"], ours, agree(results(ours), expected, 1e-6), peer, verdict)


def static_line(row: dict[str, str]) -> Line:
    path = CORPUS / row["file"]
    ours, peer = in_turns(
        lambda: faultbridge("check", path, timeout=_STATIC_SECONDS),
        # Without a limit on their order, SCRAM spends most of its time on cut sets, which nobody asked for.
        lambda: run(["scram", "--bdd", "--probability", "true", "--limit-order", "1", path], _STATIC_SECONDS),
    )
    found = [float(value) for value in re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', peer.out)]
    expected = [float(row["probability"])] if row["probability"] else found
    verdict = "no answer" if not found else "agrees" if agree(found, results(ours)[:1], 5e-6) else "differs"
    return Line(row["file"], ours, bool(expected) and agree(results(ours)[:1], expected, 5e-6), peer, verdict)


def summarise(lines: Sequence[Line], limit: float) -> None:
    def peer_seconds(line: Line) -> float:
        return limit if line.verdict == "no answer" else line.peer.seconds

    groups: dict[str, list[Line]] = {}
    for line in lines:
        groups.setdefault(line.name.split("/")[0], []).append(line)
    print(
        "\n| Trees | Match | Total, slowest (s) | Most MB | Peer's total (s) | Peer's most MB | No answer |"
    )
    for name, group in {**groups, "all": list(lines)}.items():
        ours = [line.ours.seconds for line in group]
        print(
            f"| {name} | {sum(line.right for line in group)} of {len(group)} | {sum(ours):.1f}, {max(ours):.1f} "
            f"| {max(line.ours.megabytes for line in group):.0f} | {sum(map(peer_seconds, group)):.1f} "
            f"| {max(line.peer.megabytes for line in group):.0f} "
            f"| {sum(line.verdict == 'no answer' for line in group)} |"
        )
    if slow := [peer_seconds(line) / line.ours.seconds for line in lines if peer_seconds(line) > 1]:
        print(
            f"\nWhere the peer needs over 1 s ({len(slow)} trees): {statistics.geometric_mean(slow):.1f} times faster"
        )
    losses = sorted(((line.ours.seconds / peer_seconds(line), line.name) for line in lines), reverse=True)
    print(
        f"Slower on {sum(ratio > 1 for ratio, _ in losses)} trees:", *(f"{n} {r:.1f}x" for r, n in losses[:8])
    )
    ours_cpu = [line.ours.cpu_seconds for line in lines]
    peer_cpu = [line.peer.cpu_seconds for line in lines]
    print(f"CPU time, total and slowest: {sum(ours_cpu):.1f} s, {max(ours_cpu):.1f} s", end="; ")
    print(f"the peer's: {sum(peer_cpu):.1f} s, {max(peer_cpu):.1f} s")
    print("The peer differs on:", *(line.name for line in lines if line.verdict == "differs"))


def main(kind: str = "", pattern: str = "") -> None:
    if kind == "dynamic":
        summarise([shown(dynamic_line(row)) for row in rated("dynamic.csv", pattern)], _STORM_SECONDS)
    elif kind == "static" and shutil.which("scram"):
        rows = rated("static.csv", pattern)
        summarise([shown(static_line(row)) for row in rows if row["probability"]], _STATIC_SECONDS)
        print("\nWithout a reference value:")
        for row in rows:
            if not row["probability"]:
                shown(static_line(row))
    else:
        raise SystemExit("scram is not installed" if kind == "static" else __doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
