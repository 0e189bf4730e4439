"""Run the comparisons on generated trees. For a long search, see docs/code.md."""

import argparse
import faulthandler
import itertools
import os
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import hypothesis
from generated import (
    bounds,
    commands,
    comparisons,
    dense,
    masked,
    repair,
    shortcuts,
    switching,
    tangled,
    trees,
    triggered,
)
from generated.comparisons import WITH_PRISM
from generated.shrinking import shrunk

from faultbridge import FaultbridgeError
from faultbridge.backends.prism.installation import find_prism
from faultbridge.runtime.worker import Limits, isolated

TREES_PER_ROUND = 100
CPU_SECONDS_PER_TREE = 60


class Family(NamedTuple):
    """A kind of tree, and the comparisons that are made on it."""

    about: str
    cases: Callable
    compare_all: Callable


PERMANENT = Family("trees without repair", trees.cases, comparisons.compare_all)
MASKED = Family("trees with masking and coverage", masked.cases, masked.compare_all)
REPAIRED = Family("trees with repair", repair.cases, repair.compare_all)
SHORTCUTS = Family("trees for the shortcuts under repair", shortcuts.cases, shortcuts.compare_all)
BOUNDED = Family("trees for the bounds of --tolerance", bounds.cases, bounds.compare_all)
TRIGGERED = Family("parts that share triggers", triggered.cases, triggered.compare_all)
TANGLED = Family("tied priority gates", tangled.cases, tangled.compare_all)
SWITCHED = Family("strategies under repair", switching.cases, switching.compare_all)
DENSE = Family("tiny trees in which a few features recur", dense.cases, dense.compare_all)
ASKED_OTHERWISE = Family("trees for the other commands", commands.cases, commands.compare_all)

# Each name is a flag of the search.
FAMILIES = {
    "permanent": PERMANENT,
    "dense": DENSE,
    "masked": MASKED,
    "repair": REPAIRED,
    "shortcuts": SHORTCUTS,
    "bounds": BOUNDED,
    "triggered": TRIGGERED,
    "tangled": TANGLED,
    "strategies": SWITCHED,
    "commands": ASKED_OTHERWISE,
}


def _compared(family, case, folder):
    """Compare under a cap on time. If Storm hangs or crashes, the worker ends, and a file tells where."""
    with (folder / "current").open("w") as current:
        print(case, file=current, flush=True)
        faulthandler.register(signal.SIGPROF, current, chain=True)
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_TREE)
        try:
            return family.compare_all(case)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            faulthandler.unregister(signal.SIGPROF)


def _finding(family, case, error, folder):
    """Describe a failure by the smallest tree that has one of its kind."""
    errors = [error]

    def fails_alike(smaller):
        try:
            _compared(family, smaller, folder)
        except Exception as other:
            if type(other) is type(error):
                errors.append(other)
                return True
        return False

    small = shrunk(case, fails_alike)
    return f"{small}{''.join(traceback.format_exception(errors[-1], limit=-3, chain=False))}"


def _search_here(family, seed, count, folder):
    tally = Counter()
    seen = set()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(family.cases())
    def all_ways_agree(case):
        hypothesis.assume(repr(case) not in seen)
        seen.add(repr(case))
        tally["trees"] += 1
        try:
            tally.update(_compared(family, case, folder))
        except Exception as error:
            path = folder / f"finding{tally['trees']:06}"
            title = f"# seed {seed}, tree {tally['trees']}"
            path.write_text(f"{title}\n{case}{error!r}")  # in case the worker ends while it shrinks
            path.write_text(f"{title}\n{_finding(family, case, error, folder)}")

    # Symmetry is tried on trees of any size, though on small ones it does not pay.
    with mock.patch("faultbridge.analysis.exact.reductions._FEWEST_EVENTS_FOR_SYMMETRY", 0):
        all_ways_agree()
    return tally


def search(seed, count, family=PERMANENT):
    """Return the findings on so many trees, and a count of what was compared and what fired."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            # Inside a worker the verbs start no worker of their own, so the caches stay warm.
            tally = isolated(partial(_search_here, family, seed, count, folder), Limits(memory=3000))
        except FaultbridgeError as error:
            tally = Counter()
            last_tree = (folder / "current").read_text()
            (folder / "finding_last").write_text(f"# seed {seed} ended early: {error}\n{last_tree}")
        return [path.read_text() for path in sorted(folder.glob("finding*"))], tally


def favour(name):
    """Make a feature at least half of its list. Return whether there is one of that name."""
    for features in (trees.GATES, trees.TIES):
        for feature in features:
            if feature.__name__ == name:
                features.extend([feature] * len(features))
                return True
    return False


def main():
    parser = argparse.ArgumentParser(
        description="Compare all ways to analyse generated trees: of the families named, or else of all."
    )
    parser.add_argument(
        "--seed", type=int, default=1, help="that of a family's first round; its next rounds count up"
    )
    parser.add_argument("--minutes", type=float, default=30, help="no round starts after this time")
    parser.add_argument("--trees", type=int, default=TREES_PER_ROUND, help="the number in each round")
    parser.add_argument(
        "--feature", help="a function of `trees.GATES` or `trees.TIES`, to be drawn far more often"
    )
    parser.add_argument(
        "--prism", action="store_true", help="compare with `--engine prism` too, which is slow"
    )
    for name, family in FAMILIES.items():
        parser.add_argument(
            f"--{name}",
            dest="families",
            action="append_const",
            const=name,
            help=f"search among {family.about}",
        )
    options = parser.parse_args()
    if options.feature and not favour(options.feature):
        parser.error(f"no feature is called {options.feature}")
    if options.prism:
        find_prism(None)
        os.environ[WITH_PRISM] = "1"
    # The families share the time equally: the next round goes to the one that has had the least.
    seconds = dict.fromkeys(options.families or FAMILIES, 0.0)
    seeds = {name: itertools.count(options.seed) for name in seconds}
    end = time.monotonic() + 60 * options.minutes
    total = Counter(findings=0)
    while True:
        name = min(seconds, key=seconds.get)
        seed = next(seeds[name])
        start = time.monotonic()
        findings, tally = search(seed, options.trees, FAMILIES[name])
        seconds[name] += time.monotonic() - start
        total.update(tally, findings=len(findings))
        total[f"trees of --{name}"] += tally["trees"]
        progress = f"--{name} --seed {seed}: {total['trees']} trees, {total['findings']} findings so far"
        print(*findings, progress, sep="\n", flush=True)
        if time.monotonic() >= end:
            break
    for name, count in sorted(total.items()):
        print(f"{count:8} {name}")
    return 1 if total["findings"] else 0


if __name__ == "__main__":
    sys.exit(main())
