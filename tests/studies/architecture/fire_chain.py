"""The fire protection study as a Markov chain, written from the paper's equations without faultbridge.

Resources that are always needed together are one event here, whose rate is their sum.
"""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import expm_multiply

RATES = {
    "PU1": 0.0387,
    "PU2": 0.0387,
    "CAN": 0.005,
    "Ethernet+Gateway": 0.005 + 0.005,
    "button+sprinkler+3 programs": 2 * 0.01 + 3 * 0.02,
    "detector1+program": 0.0377 + 0.02,
    "detector2+program": 0.0377 + 0.02,
    "sensor+program": 0.0149 + 0.02,
    **dict.fromkeys(["FD", "R1", "R2", "FD_R1", "FD_R2", "FD alarm", "FD_R1 alarm", "FD_R2 alarm"], 0.01),
}
NETWORK = {"PU1": {"CAN"}, "PU2": {"CAN", "Ethernet+Gateway"}}
BACKUPS = {"hor-a": ("detector2", "PU1"), "hor-b": ("detector2", "PU2"), "her": ("sensor", "PU2")}
FAILURES = [
    (redundancy, reconfiguration) for redundancy in (False, True) for reconfiguration in (False, True)
]


def _needs(name):
    """Return the resources of each implementation (equation 1)."""
    design, _, placement = name.rpartition("-")
    device, host = BACKUPS[design]
    remote = NETWORK[host] if host == "PU2" else set()
    second = "PU2" if placement == "distributed" else "PU1"
    return {
        "first": {"detector1+program", "PU1"},
        "second": {f"{device}+program", host} | remote,
        "rest": {"button+sprinkler+3 programs", "PU1"},
        "control": {"PU1"} | remote,  # and its program, which is in "rest": it can tie with no detector
        "FD": {"FD", "PU1"} | NETWORK[host],
        "R1": {"R1", "PU1"} | NETWORK["PU1"],
        "R2": {"R2", second} | NETWORK[second],
        "FD_R1": {"FD_R1", second} | NETWORK[second],
        "FD_R2": {"FD_R2", "PU1"} | NETWORK[second],
        **{f"{detector} alarm": {f"{detector} alarm"} for detector in ("FD", "FD_R1", "FD_R2")},
    }


def _step(needs, state, event):
    """Return the next state, or at a system failure whether the backup and a sequence (5) complete it."""
    old, modes, disordered = state
    down = old | {name for name, resources in needs.items() if event in resources}
    modes = dict(modes)
    for detector in ("FD", "FD_R1", "FD_R2"):
        if detector not in modes and not down.isdisjoint({detector, f"{detector} alarm"}):
            modes[detector] = "omission" if detector in down else "alarm"
    lost1, lost2 = (name in down or modes.get("FD") == "alarm" for name in ("first", "second"))
    no_copy = all(f"R{i}" in down or modes.get(f"FD_R{i}") == "alarm" for i in (1, 2))  # (11)
    stuck = no_copy or modes.get("FD_R1") == "omission"  # (10), (12)
    blind = "control" in down or modes.get("FD") == "omission"  # (13), (14)
    sequences = {
        "R1": (stuck, lost1),
        "R2": (lost1, stuck, lost2),
        "FD": (blind, "first" in down),
    }  # (5), (6)
    disordered |= {name for name, inputs in sequences.items() if list(inputs) != sorted(inputs, reverse=True)}
    held = {name for name, inputs in sequences.items() if all(inputs)} - disordered
    if (lost1 and lost2) or held & {"R1", "FD"} or down & {"rest", "control"}:  # (2) to (4), (7) to (9)
        return "second" in down - old, bool(held & {"R1", "R2"})
    return down, frozenset(modes.items()), disordered


@cache
def solve(name):
    """Return the unreliability after a year, and the criticalities of the backup and the reconfiguration."""
    needs = _needs(name)
    states = [*FAILURES, (frozenset(), frozenset(), frozenset())]
    numbers = {state: number for number, state in enumerate(states)}
    entries = []
    for source, state in enumerate(states):
        for event, rate in RATES.items() if source >= len(FAILURES) else ():
            target = _step(needs, state, event)  # an event that has failed before changes nothing
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
            entries += [(rate, numbers[target], source), (-rate, source, source)]
    rates, rows, columns = zip(*entries, strict=True)
    generator = coo_array((rates, (rows, columns)), shape=(len(states),) * 2).tocsc()
    start = np.zeros(len(states))
    start[len(FAILURES)] = 1
    neither, reconfiguration, redundancy, both = expm_multiply(generator, start)[: len(FAILURES)].tolist()
    total = neither + reconfiguration + redundancy + both
    return total, (redundancy + both) / total, (reconfiguration + both) / total
