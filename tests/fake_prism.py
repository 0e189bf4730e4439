"""Programs that stand in for PRISM, so that the adapter is tested where PRISM is not installed."""

import sys

OPENING = "PRISM\n=====\n\nParsing properties file...\n\n1 property:\n\nStates:      4 (1 initial)\n"

# Solves the transient analysis of an imported chain, by summing the series of the matrix exponential.
_SOLVING = """
import sys
open(sys.argv[0] + ".calls", "a").write("call\\n")
size, *lines = open("copies.tra").read().splitlines()
moves = [(int(a), int(b), float(rate)) for a, b, rate in map(str.split, lines) if a != b]
state = [float(line) for line in open("start.txt")]
slices = 1 + int(max((rate for _, _, rate in moves), default=0))
for _ in range(slices):
    term = list(state)
    for order in range(1, 25):
        change = [0.0] * len(state)
        for source, target, rate in moves:
            flow = term[source] * rate * {speed} / slices / order
            change[source] -= flow
            change[target] += flow
        term = change
        state = [held + more for held, more in zip(state, term)]
open("end.txt", "w").write("".join(f"{{index}}={{value!r}}\\n" for index, value in enumerate(state)))
print(f"States:      {{len(state)}} (1 initial)")
print("Uniformisation: q.t = 510.0 x 1.0 = 510.0")
print("Fox-Glynn (1.25E-10): left = 327, right = {right}")
"""


def script(folder, commands, name="prism"):
    """Return a shell script that runs these commands."""
    return _executable(folder / name, f"#!/bin/sh\n{commands}\n")


def printing(folder, *logs):
    """Return a PRISM that prints one of these logs in each run. It keeps its files as run1/, run2/ and so on."""
    for number, log in enumerate(logs, 1):
        (folder / f"log{number}").write_text(log)
    return script(
        folder,
        f'n=1; while [ -d "{folder}/run$n" ]; do n=$((n + 1)); done\n'
        f'cp -R . "{folder}/run$n"; echo "$@" > "{folder}/run$n/arguments"; cat "{folder}/log$n"',
    )


def log(*sections):
    """Return a log with a section for each property. A bare value stands for its result."""
    texts = [text if ":" in str(text) else f"Result: {text}" for text in sections]
    return OPENING + "".join(f"\n-----\n\nModel checking: ...\n\n{text}\n" for text in texts)


def timed(value, *, jumps, left, right):
    """Return the section of a property with the time bound 1."""
    return (
        f"Uniformisation: q.t = {jumps} x 1.0 = {jumps}\n"
        f"Fox-Glynn (1.25E-10): left = {left}, right = {right}\n\nResult: {value}"
    )


def solving(folder, *, speed=1, right=736):
    """Return a PRISM that solves clusters at finite times, as if all rates were `speed` times as high."""
    return _executable(
        folder / "prism", f"#!{sys.executable} -IS\n" + _SOLVING.format(speed=speed, right=right)
    )


def runs_of(prism):
    """Count how often a `solving` PRISM was started."""
    calls = prism.with_name("prism.calls")
    return len(calls.read_text().splitlines()) if calls.exists() else 0


def _executable(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path
