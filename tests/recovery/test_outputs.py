"""The files that `synthesize` writes."""

import json
import random
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from common import MODELS, close, galileo, needs_prism, run_cli, run_prism
from oracles.storm import storm_check
from oracles.trees import nddft_text

from faultbridge import synthesize
from faultbridge.formats import parse_tree

needs_gcc = pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not on the PATH")

NAMES = ["a*/b", 'q"uote', "back\\", "tri??/", "<b>&amp;", "Pumpe ü", "a-b", "a_b", "%s\\N", "int"]

# Reads "-1" to start anew, or a count and so many events, and prints the claims of each step.
DRIVER = r"""
#define RECOVERY_DECLARATIONS_ONLY
#include "recovery.c"
#include <stdio.h>

int main(void)
{
    recovery_state state = RECOVERY_INITIAL;
    int count, event;
    size_t at;

    for (at = 0; recovery_event_names[at]; ++at) puts(recovery_event_names[at]);
    while (scanf("%d", &count) == 1) {
        bool failed[RECOVERY_EVENTS] = {false};
        recovery_claim claims[RECOVERY_MOST_CLAIMS];
        size_t made;

        if (count < 0) { const recovery_state start = RECOVERY_INITIAL; state = start; continue; }
        while (count-- && scanf("%d", &event) == 1) failed[event] = true;
        made = recovery_step(&state, failed, claims);
        for (at = 0; at < made; ++at)
            printf("%s\t%s\t", recovery_gate_names[claims[at].gate], recovery_spare_names[claims[at].spare]);
        puts("");
    }
    return 0;
}
"""


def awkward_tree():
    top, gate, power, primary, *spares = NAMES
    gates = {
        top: {"type": "or", "inputs": [gate]},
        gate: {"type": "spare", "inputs": [primary, *spares]},
        "F": {"type": "fdep", "trigger": power, "dependents": [primary, spares[0]]},
    }
    events = {name: {"rate": 1, "dormancy": 0} for name in (power, primary, *spares)}
    return parse_tree(json.dumps({"version": 1, "top": top, "gates": gates, "events": events}), "yaml")


TREES = {
    "memory": lambda: MODELS / "memory.dft",
    "switches": lambda: MODELS / "switches.dft",
    "pool": lambda: MODELS / "pool/pool-10.dft",
    "awkward names": awkward_tree,
    "random": lambda: galileo(nddft_text(3)),
    "no spares": lambda: galileo("toplevel T; T and A B; A lambda=1; B lambda=1;"),
}


def random_steps(document, events, draw):
    """Yield inputs, mostly ones that the state knows, each with the JSON automaton's claims."""
    state, left = document["initial"], set(events)
    while left:
        known = [t for t in document["transitions"] if t["from"] == state]
        possible = [t["events"] for t in known if left.issuperset(t["events"])]
        failing = set(draw.choice(possible)) if possible and draw.random() < 0.8 else set()
        if not failing or draw.random() < 0.1:
            failing.add(draw.choice(sorted(left)))
        left -= failing
        step = next((t for t in known if set(t["events"]) == failing), {"to": state, "actions": []})
        state = step["to"]
        yield failing, "".join(f"{action['gate']}\t{action['spare']}\t" for action in step["actions"])


@needs_gcc
@pytest.mark.parametrize("name", TREES)
def test_the_c_file_makes_the_claims_of_the_json_automaton(name, tmp_path):
    synthesize(TREES[name](), [tmp_path / "recovery.c", tmp_path / "r.json"], timeout=120, memory=2000)
    (tmp_path / "main.c").write_text(DRIVER)
    strict = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O2"]
    subprocess.run([*strict, "recovery.c", "main.c", "-o", "main"], cwd=tmp_path, check=True)

    def run(script):
        done = subprocess.run(
            tmp_path / "main", input=script, capture_output=True, encoding="utf-8", check=True
        )
        return done.stdout.splitlines()

    events, document = run(""), json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))
    draw, script, expected = random.Random(0), [], []
    for _ in range(2000):
        script.append("-1")
        for failing, claims in random_steps(document, events, draw):
            script.append(" ".join(map(str, [len(failing), *map(events.index, failing)])))
            expected.append(claims)
    assert run("\n".join(script))[len(events) :] == expected
    assert any(expected) == (name != "no spares")


def test_names_stay_text_in_the_drawing_and_the_table(tmp_path):
    result = synthesize(awkward_tree(), [tmp_path / name for name in ("r.svg", "r.dot", "r.txt")])
    drawn = [
        node.text for node in ElementTree.parse(tmp_path / "r.svg").iter("{http://www.w3.org/2000/svg}text")
    ]
    table = (tmp_path / "r.txt").read_text(encoding="utf-8")
    for transition in result.automaton.transitions:
        for words in (*transition.events, *map(str, transition.claims)):
            assert any(words in line for line in drawn)
            assert words in table
    assert (tmp_path / "r.dot").read_text(encoding="utf-8").startswith("digraph")


@pytest.mark.parametrize("suffix", [".prism", ".jani"])
@pytest.mark.parametrize("name", TREES)
def test_the_closed_loop_is_a_ctmc_with_the_optimal_value(name, suffix, tmp_path):
    result = synthesize(TREES[name](), tmp_path / f"loop{suffix}", times=1)
    kind, values = storm_check(tmp_path / f"loop{suffix}")
    assert kind == "ctmc"
    assert values["mttf"] == close(result.bound.mttf.max)
    assert values["unreliability"] == close(result.optimal.unreliability[0].max)


@needs_prism
@pytest.mark.parametrize(("name", "mttf"), [("switches", 8501 / 17170), ("memory", 162395 / 139128)])
def test_prism_reads_the_closed_loop(name, mttf, tmp_path):
    synthesize(TREES[name](), tmp_path / "loop.prism")
    assert run_prism(tmp_path / "loop.prism", tmp_path / "loop.props") == close([mttf, 1])


def test_no_file_is_written_if_one_name_is_wrong(tmp_path):
    outcome = run_cli(
        "synthesize", MODELS / "switches.dft", "-o", tmp_path / "r.json", "-o", tmp_path / "r.png"
    )
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
