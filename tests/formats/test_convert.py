"""`convert` keeps the meaning or refuses, and Storm and SCRAM read what it writes as we do."""

import csv
import json
import math
import re
import shutil
import subprocess
import sys

import pytest
from common import CORPUS, MODELS, ROOT, close, galileo, needs_corpus, run_cli
from formats.helpers import failure, probability, saved, yaml_tree

from faultbridge import UnsupportedError, convert, load
from faultbridge.formats import parse_tree, render_tree
from faultbridge.model.tree import concrete
from faultbridge.model.tree.elements import rename

EVENTS = "A lambda=1; B lambda=2; C lambda=3;"
NAMES = [
    *(
        "a b",
        "a_b",
        "a-b",
        "a.b",
        "A B",
        "a  b",
        " a",
        "Kühlung",
        "泵",
        "1",
        "1.10",
        "2of3",
        "no",
        "null",
        "~",
    ),
    *("toplevel", "param", "and", "lambda", "lambda=5", "dorm=0", "a;b", "a//b", "a/*b", "*/", "#a", "a: b"),
    *(
        'say "x"',
        "it's",
        "'q'",
        "\u201cq\u201d",
        "a\\b",
        "a(1",
        "[a]",
        "a*",
        "<b>&amp;",
        "<<",
        "a,b",
        "-",
        "%s",
    ),
]


def named(names):
    """An OR gate over events of these names, the k-th with the rate k/1000."""
    events = {name: {"rate": k / 1000} for k, name in enumerate(names, 1)}
    data = {"version": 1, "top": "T", "gates": {"T": {"type": "or", "inputs": names}}, "events": events}
    return parse_tree(json.dumps(data), "yaml")


def through(tree, format):
    return parse_tree(render_tree(tree, format), format)


@pytest.mark.parametrize("format", ["galileo", "yaml", "json"])
def test_the_bundled_models_come_back_the_same(format):
    def spelt(name):
        return name.replace(" ", "_") if format == "galileo" else name

    for path in (*MODELS.glob("*.dft"), MODELS / "cooling.yaml"):
        tree, again = concrete(load(path)), concrete(through(load(path), format))
        elements = [rename(each, spelt) for each in tree.elements.values()]
        assert (again.top, again.elements) == (tree.top, {each.name: each for each in elements}), path
        assert [gate.name for gate in again.spare_gates] == [gate.name for gate in tree.spare_gates]


def test_yaml_holds_everything():
    tree = load(ROOT / "tests/formats/version1/tree.yaml")
    again = through(tree, "yaml")
    assert again == tree
    assert again.description == tree.description
    assert all(again.elements[name].description == each.description for name, each in tree.elements.items())


def test_open_psa_holds_static_trees():
    tree = galileo("""param p = 0.1; param q = sqrt(p) / 2 + p^2; toplevel T; T or V X N; V 2of3 A B C;
        X xor A B; N not C; A prob=p; B prob=q; C prob=1e-13;""")
    assert through(tree, "mef") == tree
    timed = galileo(f"toplevel T; T and A B C; {EVENTS}")
    assert through(timed, "mef") == timed


def test_converting_settles_the_dialect():
    tree = galileo(f"toplevel T; T pand S C; S csp A B; D fdep C A; {EVENTS}", "dlr")
    assert through(tree, "yaml") == tree
    spare = galileo("toplevel S; S csp A B; A lambda=1 dorm=1; B lambda=1;", "dlr")
    assert through(spare, "galileo") == spare


@pytest.mark.parametrize("format", ["galileo", "yaml", "json", "mef"])
def test_awkward_names_stay_apart(format):
    again = through(named(NAMES), format)
    inputs = again.elements["T"].inputs
    assert [again.elements[name].law.rate.value * 1000 for name in inputs] == list(range(1, len(NAMES) + 1))
    assert format != "yaml" or list(inputs) == NAMES


@pytest.mark.parametrize("format", ["galileo", "yaml", "json", "mef"])
def test_a_description_stays_text(format):
    note = json.dumps('x"; */ </label> \\\n"B" lambda=9; # {a: b}')
    body = f"description: {note}\ngates: {{T: {{type: or, inputs: [A], description: {note}}}}}\n"
    tree = parse_tree(yaml_tree(body + "events: {A: {rate: 1}}"), "yaml")
    assert through(tree, format) == tree


@pytest.mark.parametrize(
    ("formats", "statements", "cause"),
    [
        ("galileo json", "T not A;", "the gate type not"),
        ("galileo json mef", "T or A masking=0.5;", "a masking probability"),
        ("galileo json", "T or A; D fdep B T;", "a gate as a dependent"),
        ("galileo json", "T pand-excl A G; G or A B;", "an exclusive gate"),
        ("galileo json", "T wsp A S; S lambda=1 dorm=2;", "above 1"),
        ("galileo json", "T wsp A S; S lambda=1 phases=2 dorm=0;", "an Erlang spare"),
        ("galileo json", "T lambda=1 phases=2; D fdep A T;", "an Erlang event as a dependent"),
        ("galileo json", "T pand-incl A B; D fdep A B;", "together with their trigger"),
        ("galileo json", "param x; T lambda=exp(x);", "a function of an open parameter"),
        ("mef", "T pand A B;", "the gate type pand"),
        ("mef", "T or A; D fdep B A;", "a dependency"),
        ("mef", "T and A B; R seq A B;", "a SEQ"),
        ("mef", "T or E; E lambda=1 phases=2;", "this lifetime"),
        ("mef", "T not A;", "negation with lifetimes"),
    ],
)
def test_what_a_format_cannot_express_is_refused(formats, statements, cause):
    tree = galileo(f"toplevel T; {EVENTS}\n{statements}", "dlr")
    for format in formats.split():
        error = failure(render_tree, tree, format)
        [problem] = error.problems
        assert isinstance(error, UnsupportedError)
        assert (cause in problem.cause, problem.where.line) == (True, 2)


def test_the_command_writes_a_whole_file_or_none(tmp_path):
    model = shutil.copy(MODELS / "memory.dft", tmp_path / "m.dft")
    for name, cause in (("m.xml", "cannot express"), ("m.txt", "must end in"), ("m.dft", "an input file")):
        outcome = run_cli("convert", model, "-o", tmp_path / name)
        assert (outcome.status, cause in outcome.err) == (2, True)
    assert (list(tmp_path.iterdir()), model.read_bytes()) == ([model], (MODELS / "memory.dft").read_bytes())
    outcome = run_cli("convert", model, "-o", tmp_path / "m.yaml")
    assert (outcome.status, outcome.out, load(tmp_path / "m.yaml")) == (0, "", load(model))


@pytest.mark.filterwarnings("ignore:.*unreachable")
def test_each_change_gets_a_warning(tmp_path):
    model = saved(tmp_path, "t.dft", 'param x = 1; toplevel "a b"; "a b" or A; A lambda=x; B lambda=1;')
    numbers, names = convert(model, tmp_path / "u.dft")
    assert ("stand in for x" in numbers.cause, '"a b" as "a_b"' in names.cause) == (True, True)
    assert 'left out: "B"' in convert(model, tmp_path / "u.xml")[0].cause


# Storm can crash and prints to standard output, so it gets a process of its own.
STORM = """
import json, sys, stormpy, stormpy.dft as dft
environment = dft.DftEnvironment()
environment.model_builder_environment.use_symmetry_reduction = False
values = []
for path in sys.argv[1:]:
    try:
        read = dft.load_dft_json_file if path.endswith(".json") else dft.load_dft_galileo_file
        query = stormpy.parse_properties('Pmax=? [F<=1 "failed"]')
        values += dft.analyze_dft(dft.prepare_for_analysis(read(path)), query, environment=environment)
    except Exception as error:
        values.append(repr(error))
print("\\n" + json.dumps(values))
"""


def failed(rate):
    return -math.expm1(-rate)


A_THEN_B = failed(2) - 2 / 3 * failed(3)
BY_TIME_1 = {
    "T vot2 A B C;": 1 - (math.exp(-3) + math.exp(-4) + math.exp(-5) - 2 * math.exp(-6)),
    "T pand A B;": A_THEN_B,
    "T pand-excl A B;": A_THEN_B,
    "T por-excl A B;": failed(3) / 3,
    "T csp A S; S lambda=1 dorm=0;": 1 - 2 / math.e,
    "T csp A B;": failed(1) * failed(2),
    "T or A; D fdep B A;": failed(3),
    "T or A; D pdep=1/4 B A;": 1 - (1 - failed(2) / 4) / math.e,
    "T or A; R mutex A B;": failed(3) / 3,
    "T and A B; R seq A B;": failed(1) ** 2,
    "T or E; E lambda=1 phases=2;": 1 - 2 / math.e,
    "T and A P; P prob=0.25;": failed(1) / 4,
    "param x = 1/3; T or E; E lambda=2*x;": failed(2 / 3),
    "T or 1; 1 lambda=0.15;": failed(0.15),
    "T or E; E lambda=1.5e-7;": failed(1.5e-7),
}


def test_storm_reads_what_we_write(tmp_path):
    cases = {text: (galileo(f"toplevel T; {text} {EVENTS}"), value) for text, value in BY_TIME_1.items()}
    cases |= {name: (named(["x", name]), failed(0.003)) for name in NAMES}
    cases["alike"] = (named(NAMES[:5]), failed(0.015))
    expected, paths = {}, []
    for key, (tree, value) in cases.items():
        for suffix in (".dft", ".json"):
            paths.append(tmp_path / f"{len(paths)}{suffix}")
            convert(tree, paths[-1])
            expected[key, suffix] = close(value)
    run = subprocess.run([sys.executable, "-c", STORM, *paths], capture_output=True, timeout=120, check=True)
    assert dict(zip(expected, json.loads(run.stdout.splitlines()[-1]), strict=True)) == expected


def test_storm_reads_open_parameters(tmp_path):
    """Storm takes a word that holds "of" for a voting gate, unless it is written with care."""
    tree = galileo("param x; param proof; toplevel T; T or A B; A lambda=2*x/3 + 0.25; B lambda=proof^2;")
    convert(tree, tmp_path / "t.dft")
    script = """
import sys, stormpy.dft as dft
dft.export_dft_json_file(dft.load_dft_galileo_file[dft.RationalFunction](sys.argv[1]), sys.argv[2])"""
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "t.dft", tmp_path / "t.json"], timeout=120, check=True
    )
    exported = concrete(load(tmp_path / "t.json", parameters={"x": 3, "proof": 5}))
    assert {event.name: float(event.law.rate) for event in exported.events} == {"A": 2.25, "B": 25}


@pytest.mark.skipif(not shutil.which("scram"), reason="scram is not on the PATH")
def test_scram_reads_what_we_write(tmp_path):
    voting = galileo("""param p = 0.2; toplevel T; T and V N; V 2of3 A B C; N not D;
        A prob=p; B prob=p; C prob=p; D prob=p/2;""")
    for tree, expected in (
        (voting, (3 * 0.04 * 0.8 + 0.008) * 0.9),
        (named(NAMES), failed(sum(range(len(NAMES) + 1)) / 1000)),
    ):
        convert(tree, tmp_path / "t.xml")
        command = ["scram", "--bdd", "--probability", "true", "--mission-time", "1", tmp_path / "t.xml"]
        report = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
        assert float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1]) == close(
            expected, 1e-5
        )


@needs_corpus
@pytest.mark.parametrize("name", ["toy/cas.dft", "hecs/hecs_2_2_2_up.dft", "aralia/chinese.xml"])
def test_corpus_trees_keep_their_values_through_a_chain_of_formats(name):
    static = name.endswith(".xml")
    with (CORPUS / ("static.csv" if static else "dynamic.csv")).open() as stream:
        [row] = [row for row in csv.DictReader(stream) if row["file"] == name]
    tree = load(CORPUS / name)
    for format in ("yaml", "json", "galileo", "mef" if static else "yaml"):
        tree = through(tree, format)
    if static:
        assert probability(tree) == close(float(row["probability"]), 1e-5)
    else:
        assert probability(tree, float(row["time"])) == close(float(row["unreliability_max"]))
