"""Compare faultbridge with SCRAM on each Open-PSA file in some folders: python benchmarks/scram_models.py FOLDER...

Prints each file on which the two do not simply agree, and then the counts of docs/benchmarks.md. A file that SCRAM
cannot use alone is tried with those beside it whose names start with its own, as baobab1-basic-events.xml does.
"""

import math
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import faultbridge

_MISSION_TIMES = (17.5, 8760.5)  # no test falls on these, where the tools look at different sides of the jump
_SECONDS = 30
_TOLERANCE = 1e-5  # SCRAM prints six digits


def by_scram(files: list[Path], *options: str) -> list[ElementTree.Element] | None:
    """Return the results for the top events of fault trees, or None if SCRAM rejects the model."""
    command = ["scram", "--bdd", "--ccf", "true", *options, *map(str, files)]
    done = subprocess.run(command, capture_output=True, timeout=_SECONDS, check=False)
    if done.returncode:
        return None
    results = ElementTree.fromstring(done.stdout).iter("sum-of-products")
    return [result for result in results if "initiating-event" not in result.attrib]


def probabilities(files: list[Path], time: float) -> list[ElementTree.Element] | None:
    return by_scram(files, "--probability", "true", "--limit-order", "1", "--mission-time", str(time))


def loaded(files: list[Path], top: str | None) -> faultbridge.Tree:
    return faultbridge.load(files[0], include=files[1:], top=top)


def compare_probabilities(files: list[Path]) -> tuple[str, str]:
    text = "".join(file.read_text(errors="replace") for file in files)
    for time in _MISSION_TIMES if "mission-time" in text or "include" in text else _MISSION_TIMES[:1]:
        results = probabilities(files, time)
        if not results:
            return "no fault tree", ""
        for result in results:
            tree = loaded(files, result.attrib["name"])
            asked = {} if tree.timeless else {"unavailability": time}
            ours = faultbridge.check(tree, timeout=_SECONDS, **asked).results[0].max
            theirs = float(result.attrib["probability"])
            if not math.isclose(ours, theirs, rel_tol=_TOLERANCE, abs_tol=1e-300):
                return "differs", f"{result.attrib['name']} at {time}: {ours:.6g}, and SCRAM {theirs:.6g}"
    return "same probability", ""


def compare_cut_sets(files: list[Path], results: list[ElementTree.Element]) -> tuple[str, str]:
    for result in results:
        theirs = int(result.attrib["products"])
        cut_sets = faultbridge.explain(
            loaded(files, result.attrib["name"]), limit=0, timeout=_SECONDS
        ).cut_sets
        ours = None if cut_sets is None else cut_sets.count
        if ours != theirs:
            return "differs", f"{result.attrib['name']}: {ours} cut sets, and SCRAM {theirs}"
    return ("same number of cut sets" if results else "no fault tree"), ""


def compare(path: Path) -> tuple[str, str]:
    """Return the verdict on one file, and what there is to say about it."""
    companions = sorted(path.parent.glob(f"{path.stem}[-_]*.xml"))
    for files in ([path], [path, *companions]) if companions else ([path],):
        if probabilities(files, _MISSION_TIMES[0]) is not None:
            return compare_probabilities(files)
    results = by_scram([path], "--limit-order", "10000")
    if results is not None:
        return compare_cut_sets([path], results)
    try:
        loaded([path], top=None)
    except faultbridge.FaultbridgeError:
        return "both reject", ""
    return "only SCRAM rejects", ""


def verdict_on(path: Path) -> tuple[str, str]:
    try:
        return compare(path)
    except subprocess.TimeoutExpired:
        return "SCRAM is out of time", ""
    except faultbridge.LimitError:
        return "faultbridge is out of time", ""
    except faultbridge.FaultbridgeError as error:
        return "only faultbridge refuses", str(error).splitlines()[0]


def main(*folders: str) -> None:
    if not folders:
        raise SystemExit(__doc__)
    for folder in folders:
        verdicts: Counter[str] = Counter()
        for path in sorted(Path(folder).rglob("*.xml")):
            verdict, remark = verdict_on(path)
            verdicts[verdict] += 1
            if not verdict.startswith(("same", "both", "no fault tree")):
                print(f"{path}: {verdict} {remark}", flush=True)
        print(
            f"\n{folder}:", ", ".join(f"{verdict} {count}" for verdict, count in verdicts.most_common()), "\n"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
