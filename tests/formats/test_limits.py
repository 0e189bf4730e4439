"""Inputs past the limits that docs/formats.md states are refused, and those at a limit are read."""

import pytest
from common import galileo
from formats.helpers import failure, saved, yaml_tree

from faultbridge import load
from faultbridge.formats import parse_tree

T = "events: {T: {rate: 1}}\n"


def nested_components(levels, copies):
    instances = ", ".join(f"i{n}: {{component: C%d}}" for n in range(copies))
    rows = (
        f"  C{k + 1}: {{outputs: [], instances: {{{instances % ((k,) * copies)}}}}}\n"
        for k in range(levels - 1)
    )
    root = f"instances: {{i: {{component: C{levels - 1}}}}}\n"
    return yaml_tree(f"{T}{root}components:\n  C0: {{outputs: [], {T.strip()}}}\n{''.join(rows)}")


def doubling_parameters(levels):
    rows = "".join(f"param x{k + 1} = x{k} * x{k};" for k in range(levels))
    return f"param x0; {rows} toplevel T; T lambda=x{levels};"


def aliases(levels):
    return "a0: &a0 x\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 10}]\n" for k in range(levels))


PAST = {
    "lines": ("galileo", lambda: "x" + "\n" * 5_000_001, "5,000,000 lines"),
    "galileo elements": ("galileo", lambda: "toplevel A;" + "A prob=1;" * 250_001, "250,000 elements"),
    "yaml elements": ("yaml", lambda: "A: {rate: 1}\n" * 250_001, "250,000 elements"),
    "json elements": ("json", lambda: '{"data": {}},' * 250_001, "250,000 elements"),
    "mef elements": ("mef", lambda: "<define-gate/>" * 250_001, "250,000 elements"),
    "words": ("galileo", lambda: "T or" + " A" * 2_000_000 + ";", "2,000,000 words"),
    "yaml values": ("yaml", lambda: "a: [" + "A," * 2_000_000 + "]", "2,000,000 values"),
    "json values": ("json", lambda: "[" + "1," * 2_000_000 + "1]", "2,000,000 values"),
    "tags": ("mef", lambda: "<a/>" * 1_000_001, "1,000,000 tags"),
    "yaml nesting": ("yaml", lambda: "a: " + "[" * 100_000, "more than 100 deep"),
    "yaml block nesting": ("yaml", lambda: "- " * 100_000, "more than 100 deep"),
    "json nesting": ("json", lambda: "[" * 100_000, "more than 100 deep"),
    "mef nesting": ("mef", lambda: "<and>" * 100_000, "more than 100 deep"),
    "arithmetic nesting": ("galileo", lambda: f"toplevel T; T lambda={'(' * 101}1{')' * 101};", "100 deep"),
    "component nesting": ("yaml", lambda: nested_components(101, 1), "more than 100 deep"),
    "component expansion": ("yaml", lambda: nested_components(60, 2), "250,000 elements"),
    "aliases": ("yaml", lambda: aliases(20), "1,000,000 values"),
    "name": ("galileo", lambda: f"toplevel T; T prob=1; {'n' * 1001} prob=1;", "1000 characters"),
    "phases": ("galileo", lambda: "toplevel T; T lambda=1 phases=10001;", "10000"),
    "terms": ("galileo", lambda: doubling_parameters(60), "10,000 terms"),
    "large number": ("galileo", lambda: "toplevel T; T lambda=1e999999999;", "1e300"),
    "small number": ("galileo", lambda: "toplevel T; T lambda=1e-301;", "1e-300"),
    "small product": ("galileo", lambda: "toplevel T; T lambda=0.5/1e300;", "1e-300"),
    "tower of powers": ("galileo", lambda: "toplevel T; T lambda=9^9^9^9;", "outside the range"),
}


@pytest.mark.parametrize("name", PAST)
def test_input_past_a_limit_is_refused(name):
    format, make, cause = PAST[name]
    message = str(failure(parse_tree, make(), format))
    assert cause in message
    assert len(message) < 2_000


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = tmp_path / "t.dft"
    with path.open("wb") as stream:
        stream.truncate((64 << 20) + 1)
    assert "larger than 64 MB" in str(failure(load, path))


def test_the_number_of_imports_is_limited(tmp_path):
    for k in range(1001):
        saved(tmp_path, f"{k}.yaml", "version: 1")
    paths = [
        saved(tmp_path, f"t{count}.yaml", yaml_tree(f"{T}imports: {[f'{k}.yaml' for k in range(count)]}"))
        for count in (1000, 1001)
    ]
    assert load(paths[0]).top == "T"
    assert "1,000 files" in str(failure(load, paths[1]))


def test_input_at_a_limit_is_read():
    assert f"i.{'i0.' * 99}T" in parse_tree(nested_components(100, 1), "yaml").elements
    name = "n" * 1000
    assert galileo(f"toplevel {name}; {name} lambda={'(' * 100}1e-300{')' * 100} phases=10000;").top == name


def test_gates_nest_to_any_depth():
    chain = "".join(f"G{k} or G{k + 1};" for k in range(5_000))
    assert len(galileo(f"toplevel G0; {chain} G5000 lambda=1;").gates) == 5_000
    cycle = str(failure(galileo, f"toplevel G0; {chain} G5000 or G0;"))
    assert "its own input" in cycle
    assert len(cycle) < 2_000
