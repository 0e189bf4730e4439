"""The published schemas, the stored files of version 1, and the readers of automata and manifests."""

import json
import shutil
from dataclasses import replace

import jsonschema
import pytest
import yaml
from common import MODELS, ROOT, galileo
from formats.helpers import failure, saved

from faultbridge import UnsupportedError, load
from faultbridge.formats import automaton_to_json, load_library, parse_tree, read_automaton, render_tree
from faultbridge.formats.schemas import schema_files
from faultbridge.model.expr import constant
from faultbridge.model.tree import Claim, RecoveryAutomaton, Transition

STORED = ROOT / "tests/formats/version1"


def validator(name):
    schema = json.loads((ROOT / f"schemas/{name}.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_the_published_schemas_match_the_code():
    for path, text in schema_files().items():
        assert path.read_text(encoding="utf-8") == text, "run: python -m faultbridge.formats.schemas"


@pytest.mark.parametrize(
    ("schema", "path"),
    [
        ("tree", MODELS / "cooling.yaml"),
        ("tree", STORED / "tree.yaml"),
        ("tree", STORED / "parts.yaml"),
        ("automaton", STORED / "automaton.json"),
        ("library", STORED / "library/library.yaml"),
    ],
)
def test_a_schema_accepts_a_file_and_rejects_its_misspellings(schema, path):
    data, judge = yaml.safe_load(path.read_text(encoding="utf-8")), validator(schema)
    judge.validate(data)
    assert not judge.is_valid(data | {"version": 2})
    assert not judge.is_valid(data | {"descripton": ""})


def test_the_schemas_accept_what_is_written():
    judge = validator("tree")
    for path in (*MODELS.glob("*.dft"), STORED / "tree.yaml"):
        assert judge.is_valid(yaml.safe_load(render_tree(load(path), "yaml"))), path
    written = automaton_to_json(read_automaton(STORED / "automaton.json"))
    assert validator("automaton").is_valid(json.loads(written))


def test_the_stored_tree_opens_whole():
    expected = galileo("""
        param base = 0.5; param twice = 2 * base; param open;
        toplevel System;
        System or Vote Order First Standby Guard Either Left.Lost Right.Lost;
        Vote 2of3 A B C masking=0.25; Order pand-excl A B; First por-incl B C; Standby wsp Main Backup;
        Guard inhibit Wear Demand; Either xor Life Sound; Sound not C;
        Surge fdep A B C; Spread pdep=0.125 B Main; Steps seq Wear Life; Modes mutex Main Wear;
        A lambda=base; B lambda=twice phases=3; C lambda=open; Main lambda=1; Backup lambda=2 dorm=0.25;
        Demand prob=0.75; Wear shape=2 rate=10; Life mean=1 stddev=0.5;
        Left.Lost and A Left.Own Bus.down; Left.Own lambda=3;
        Right.Lost and B Right.Own Bus.down; Right.Own lambda=base/4; Bus.down lambda=0.001;
    """)
    beyond_galileo = {
        "Surge": {"together": True},
        "C": {"role": "undeveloped"},
        "Demand": {"role": "conditioning"},
    }
    elements = {
        name: replace(each, **beyond_galileo.get(name, {})) for name, each in expected.elements.items()
    }
    tree = load(STORED / "tree.yaml")
    assert tree == replace(expected, elements=elements)
    notes = (tree.description, tree.elements["Vote"].description, tree.elements["A"].description)
    assert notes == ("Uses every key of the format.", "Two of three.", "The first.")


def test_the_stored_automaton_opens_whole_and_is_written_back(tmp_path):
    claiming = Transition("q0", frozenset({"M1"}), "q1", (Claim("SPARE1", "M4"),))
    expected = RecoveryAutomaton(
        "q0", ("q0", "q1"), (claiming, Transition("q1", frozenset({"P1", "M2"}), "q1"))
    )
    assert read_automaton(STORED / "automaton.json") == expected
    assert read_automaton(saved(tmp_path, "a.json", automaton_to_json(expected))) == expected


def test_the_stored_library_opens_whole():
    library = load_library(STORED / "library")
    gate = library.gates["both"]
    assert (gate.min_inputs, gate.max_inputs, gate.spares) == (2, 3, False)
    assert gate.arguments == (("weight", constant(0.5)), ("needed", None))
    assert gate.description.startswith("Fails when all")
    assert gate.dynamic.text == (STORED / "library/both.j2").read_text(encoding="utf-8")
    assert gate.masking.text == (STORED / "library/both_masking.j2").read_text(encoding="utf-8")
    text = "toplevel T; T BOTH A B {}; A lambda=1; B lambda=1;"
    tree = parse_tree(text.format("needed=2"), "galileo", library=library)
    assert dict(tree.elements["T"].arguments) == {"weight": constant(0.5), "needed": constant(2)}
    assert '"needed" is missing' in str(failure(parse_tree, text.format(""), "galileo", library=library))


def changed(path, old, new):
    """Edit a copy of a stored file, and return the number of the line that changed."""
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 3', "version 3"),
        ('"initial": "q0"', '"initial": "Q0"', 'did you mean "q0"'),
        ('"q0", "q1"]', '"q0", "q1", "q1"]', "listed twice"),
        ('"to": "q1"', '"to": "q2"', 'not among "states"'),
        ('"actions"', '"action"', 'did you mean "actions"'),
        ('["M1"]', "[]", "is empty"),
        ('["M1"]', '"M1"', "a list of names"),
        ('"claim"', '"release"', "unknown type of action"),
        (', "spare": "M4"', "", '"spare" is missing'),
    ],
)
def test_an_error_in_an_automaton_has_its_line_and_cause(tmp_path, old, new, cause):
    path = shutil.copy(STORED / "automaton.json", tmp_path / "a.json")
    line = changed(path, old, new)
    error = failure(read_automaton, path)
    [problem] = error.problems
    assert (cause in problem.cause, problem.where.line) == (True, line)
    assert isinstance(error, UnsupportedError) == ("version" in cause)


@pytest.mark.parametrize(
    ("old", "new", "cause", "line"),
    [
        ("version: 1", "version: 2", "version 2", 2),
        ("min_inputs", "min_input", 'did you mean "min_inputs"', 7),
        ("max_inputs: 3", "max_inputs: 1", "less than", 5),
        ("both:", "fdep:", "keyword", 5),
        ("0.5", "0,5", "decimal comma", 10),
        ("both.j2", "gone.j2", "cannot read", 5),
        ("both.j2", "../both.j2", "outside the library", 5),
    ],
)
def test_an_error_in_a_manifest_has_its_line_and_cause(tmp_path, old, new, cause, line):
    folder = shutil.copytree(STORED / "library", tmp_path / "library")
    changed(folder / "library.yaml", old, new)
    [problem] = failure(load_library, folder).problems
    assert (cause in problem.cause, problem.where.line) == (True, line)
