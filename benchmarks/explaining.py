"""How long `explain` takes: python benchmarks/explaining.py corpus [PATTERN], or python benchmarks/explaining.py wide

The first lists the 20 likeliest basic cut sets and cut sequences of each tree that has a reference value. The second
explains trees of up to 100,000 events that share nothing.
"""

import json
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from processes import CORPUS, faultbridge, rated

TARGET = 5.0  # CPU seconds
TIMEOUT = 60
# With these words, a note says that a list lacks some of the 20 likeliest.
SHORT_LIST = (
    "No basic cut sets",
    "No cut sequences",
    "ends early",
    "list ends where",
    "by their order alone",
)


def corpus(pattern: str) -> None:
    seconds = defaultdict(list)
    in_full = defaultdict(int)
    counted = defaultdict(int)
    static = [row for row in rated("static.csv", pattern) if row["probability"]]
    for row in [*rated("dynamic.csv", pattern), *static]:
        time = ["--time", row["time"]] if row.get("time") else []
        done = faultbridge("explain", CORPUS / row["file"], *time, timeout=TIMEOUT)
        folder = Path(row["file"]).parent.name
        seconds[folder].append(done.cpu_seconds)
        remarks = [done.err.strip().splitlines()[-1]] if done.status else []
        if not done.status:
            result = json.loads(done.out)
            remarks = [note for note in result["notes"] if any(words in note for words in SHORT_LIST)]
            in_full[folder] += not remarks
            counted[folder] += (result["basic_cut_sets"] or {}).get("count") is not None
        if remarks or done.cpu_seconds > TARGET / 2:
            print(f"{row['file']}: {done.cpu_seconds:.1f} s", *remarks, file=sys.stderr, flush=True)

    print("| Trees | Both lists in full | All sets counted | Within 5 s | Median (s) | Slowest (s) |")
    print("|---|---|--:|--:|--:|--:|")
    for folder, times in seconds.items():
        in_time = sum(time <= TARGET for time in times)
        print(
            f"| {folder} | {in_full[folder]} of {len(times)} | {counted[folder]} | {in_time} "
            f"| {statistics.median(times):.1f} | {max(times):.1f} |"
        )


def one_gate(events: int) -> list[str]:
    return [f"T or {' '.join(f'E{n}' for n in range(events))};"]


def pairs(events: int) -> list[str]:
    firsts = range(0, events, 2)
    return [f"T or {' '.join(f'G{n}' for n in firsts)};", *(f"G{n} and E{n} E{n + 1};" for n in firsts)]


SHAPES = {"One OR": one_gate, "An OR of pairs": pairs}
SIZES = (25_000, 50_000, 100_000)


def wide_tree(gates: list[str], events: int) -> str:
    laws = [f"E{n} lambda={1 + n / events}e-6;" for n in range(events)]
    return "\n".join(["toplevel T;", *gates, *laws])


def wide() -> None:
    print("| Tree | " + " | ".join(f"{size:,} events" for size in SIZES) + " |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.dft")
        for name, shape in SHAPES.items():
            cells = []
            for size in SIZES:
                path.write_text(wide_tree(shape(size), size))
                done = faultbridge("explain", path, "--time", 1, timeout=5 * TIMEOUT)
                cells.append(
                    done.err if done.status else f"{done.cpu_seconds:.1f} s, {done.megabytes:.0f} MB"
                )
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["wide"]:
        wide()
    else:
        corpus("".join(sys.argv[2:3]))
