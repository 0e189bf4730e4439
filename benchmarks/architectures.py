"""Time `design --search`, and the check of large designs: python benchmarks/architectures.py [search|designs]

Each figure is the CPU time of a whole command, with its workers and start-up.
"""

import json
import sys
import tempfile
from pathlib import Path

from processes import FAULTBRIDGE, ROOT, faultbridge, results, run

STUDY = ROOT / "models" / "fire-protection-options.yaml"
TIMEOUT = 900
SAMPLES = 2_000_000
REMOTE = "EmergencySignal+remote,FireDetection+heat,FireControl+remote,FireExtinction+remote"
LOCAL = "EmergencySignal+local,FireDetection+local,FireControl+local,FireExtinction+local"
DESIGNS = {"one backup each": f"{REMOTE},distributed", "two backups each": f"{LOCAL},{REMOTE},distributed"}


def time_search() -> None:
    done = faultbridge("design", STUDY, "--search", "--jobs", 2, timeout=TIMEOUT)
    result = json.loads(done.out)
    search = result["search"]
    print(
        f"{search['designs']} designs, {search['checked']} checked, {len(result['configurations'])} on the front, "
        f"complete: {search['complete']}, {done.cpu_seconds:.1f} s, {done.megabytes:.0f} MB"
    )


def time_designs(folder: Path) -> None:
    tree = folder / "tree.yaml"
    for title, name in DESIGNS.items():
        run([*FAULTBRIDGE, "design", STUDY, "--configuration", name, "-o", tree], TIMEOUT)
        checked = faultbridge("check", tree, "--time", 1, timeout=TIMEOUT)
        simulated = run(
            [*FAULTBRIDGE, "simulate", tree, "--time", 1, "--samples", SAMPLES, "--json"], TIMEOUT
        )
        (estimate,) = json.loads(simulated.out)["results"]
        print(
            f"{title}: {results(checked)[0]:.7f} in {checked.cpu_seconds:.1f} s; "
            f"simulated {estimate['low']:.5f} to {estimate['high']:.5f}"
        )

    entry = run(
        [*FAULTBRIDGE, "design", STUDY, "--configuration", DESIGNS["one backup each"], "--entry"], TIMEOUT
    )
    listed = folder / "listed.yaml"
    listed.write_text(STUDY.read_text() + entry.out)
    compared = faultbridge("design", listed, timeout=TIMEOUT)
    (assessment,) = json.loads(compared.out)["configurations"]
    print(
        f"one backup each, with {len(assessment['criticality'])} criticalities: {compared.cpu_seconds:.1f} s"
    )


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["search", "designs"]
    if "search" in wanted:
        time_search()
    if "designs" in wanted:
        with tempfile.TemporaryDirectory() as name:
            time_designs(Path(name))
