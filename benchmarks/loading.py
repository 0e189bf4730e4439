"""Time the loading of large trees, and the refusal of inputs past each limit: python benchmarks/loading.py

Each case is a whole process under a memory cap of 1 GB.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

CAP = 1 << 30
LOAD = """
import sys, faultbridge
try:
    print(f"{len(faultbridge.load(sys.argv[1]).events):,} events")
except faultbridge.InputError as error:
    print("refused:", error.problems[0].cause[:90])
"""
# For each suffix: the head, a gate, an input, what parts inputs, what precedes events, an event, the tail.
FORMS = {
    ".dft": ('toplevel "G0";\n', '"{0}" or {1};\n', '"{0}"', " ", "", '"{0}" lambda={1}e-9 dorm=1;\n', ""),
    ".yaml": (
        "version: 1\ntop: G0\ngates:\n",
        "  {0}: {{type: or, inputs: [{1}]}}\n",
        "{0}",
        ", ",
        "events:\n",
        "  {0}: {{rate: {1}e-9}}\n",
        "",
    ),
    ".json": (
        '{"toplevel": "G0", "nodes": [\n',
        '{{"data": {{"id": "{0}", "name": "{0}", "type": "or", "children": [{1}]}}}},\n',
        '"{0}"',
        ", ",
        "",
        '{{"data": {{"id": "{0}", "name": "{0}", "type": "be", "rate": "{1}e-9"}}}},\n',
        '{"data": {"id": "box", "name": "box", "type": "compound"}}]}',
    ),
    ".xml": (
        '<opsa-mef><define-fault-tree name="T">\n',
        '<define-gate name="{0}"><or>{1}</or></define-gate>\n',
        '<event name="{0}"/>',
        "",
        "",
        '<define-basic-event name="{0}"><float value="{1}e-9"/></define-basic-event>\n',
        "</define-fault-tree></opsa-mef>",
    ),
}
SMALL = "version: 1\ntop: T\nevents: {T: {rate: 1}}\n"


def tree(suffix: str, events: int) -> str:
    """Return OR gates of ten inputs each, over events that all differ in their rates."""
    head, gate, reference, comma, middle, event, tail = FORMS[suffix]
    gates = events // 9
    names = [*(f"G{k}" for k in range(gates)), *(f"E{k}" for k in range(events))]
    inputs = [names[10 * k + 1 : 10 * k + 11] for k in range(gates)]
    rows = [gate.format(f"G{k}", comma.join(map(reference.format, row))) for k, row in enumerate(inputs)]
    return "".join([head, *rows, middle, *(event.format(f"E{k}", k + 1) for k in range(events)), tail])


def components(levels: int, copies: int) -> str:
    text = f"{SMALL}instances: {{i: {{component: C{levels}}}}}\ncomponents:\n  C0: {{outputs: []}}\n"
    for level in range(levels):
        instances = ", ".join(f"i{k}: {{component: C{level}}}" for k in range(copies))
        text += f"  C{level + 1}: {{outputs: [], instances: {{{instances}}}}}\n"
    return text


def imports(folder: Path) -> str:
    for k in range(1001):
        (folder / f"{k}.yaml").write_text("version: 1")
    return f"{SMALL}imports: {[f'{k}.yaml' for k in range(1001)]}"


def cases(folder: Path) -> Iterator[tuple[str, str, Callable[[], str]]]:
    for events, name in ((100_000, "100,000 events"), (225_010, "elements")):
        for suffix in FORMS:
            yield name, suffix, lambda suffix=suffix, events=events: tree(suffix, events)
    yield "size", ".dft", lambda: " " * (65 << 20)
    yield "lines", ".dft", lambda: "x" + "\n" * 5_000_001
    yield "words", ".dft", lambda: "T or" + " A" * 2_000_000 + ";"
    yield "values", ".yaml", lambda: "a: [" + "A," * 2_000_000 + "]"
    yield "values", ".json", lambda: "[" + "1," * 2_000_000 + "1]"
    yield "tags", ".xml", lambda: "<a/>" * 1_000_001
    for suffix, opening in ((".yaml", "["), (".json", "["), (".xml", "<a>")):
        yield "nesting", suffix, lambda opening=opening: opening * 900_000
    yield "nested arithmetic", ".dft", lambda: f"toplevel T; T lambda={'(' * 50_000}1;"
    yield "nested components", ".yaml", lambda: components(101, 1)
    yield "copied components", ".yaml", lambda: components(60, 2)
    aliases = "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(20))
    yield "aliases", ".yaml", lambda: f"a0: &a0 x\n{aliases}"
    yield "imports", ".yaml", lambda: imports(folder)
    yield "name", ".dft", lambda: f"toplevel T; T prob=1; {'n' * 10_000_000} prob=1;"
    yield "phases", ".dft", lambda: "toplevel T; T lambda=1 phases=1000000000;"
    doubling = "".join(f"param x{k + 1} = x{k} * x{k};" for k in range(60))
    yield "terms", ".dft", lambda: f"param x0; {doubling} toplevel T; T lambda=x60;"
    yield "magnitude", ".dft", lambda: "toplevel T; T lambda=1e999999999;"


def main() -> None:
    print("case               format  wall s   CPU s  outcome")
    with tempfile.TemporaryDirectory() as folder:
        for name, suffix, make in cases(Path(folder)):
            path = Path(folder, f"tree{suffix}")
            path.write_text(make())
            started, used = time.perf_counter(), sum(os.times()[2:4])
            run = subprocess.run(
                [sys.executable, "-c", LOAD, str(path)],
                capture_output=True,
                text=True,
                timeout=120,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
            )
            wall, cpu = time.perf_counter() - started, sum(os.times()[2:4]) - used
            print(
                f"{name:18} {suffix:6} {wall:7.2f} {cpu:7.2f}  {(run.stdout or run.stderr).strip()}",
                flush=True,
            )


if __name__ == "__main__":
    main()
