"""The Galileo reader: elements, dialects, refusals and errors."""

import itertools
import re
from fractions import Fraction

import lark
import pytest
from common import ROOT, galileo, run_cli
from formats.helpers import failure, only_problem, saved

from faultbridge import UnsupportedError, load
from faultbridge.formats.common.text import text_source
from faultbridge.formats.galileo.syntax import statements
from faultbridge.model.expr import ONE, ZERO, constant
from faultbridge.model.tree import (
    Constant,
    Dependency,
    Distribution,
    Event,
    Exponential,
    Gate,
    Restriction,
    concrete,
)

EVENTS = "A lambda=1; B lambda=2; C lambda=3;"
AB, ABC = ("A", "B"), ("A", "B", "C")
HALF = constant(0.5)


@pytest.mark.parametrize(
    ("statement", "element"),
    [
        ("and A B", Gate("X", "and", AB)),
        ("or A B masking=0.5", Gate("X", "or", AB, masking=HALF)),
        ("not A", Gate("X", "not", ("A",))),
        ("xor A B", Gate("X", "xor", AB)),
        ("inhibit A B", Gate("X", "inhibit", AB)),
        ("2of3 A B C", Gate("X", "vot", ABC, 2)),
        ("vot2 A B C", Gate("X", "vot", ABC, 2)),
        *(
            (f"{kind}{end} A B", Gate("X", kind, AB))
            for kind in ("pand", "por")
            for end in ("", "-incl", "<=")
        ),
        *(
            (f"{kind}{end} A B", Gate("X", kind, AB, inclusive=False))
            for kind in ("pand", "por")
            for end in ("-excl", "<")
        ),
        *((f"{kind} A B", Gate("X", "spare", AB)) for kind in ("wsp", "csp", "hsp")),
        ("fdep A B C", Dependency("X", "A", ("B", "C"))),
        ("pdep=0.5 A B", Dependency("X", "A", ("B",), HALF)),
        ("seq A B", Restriction("X", "seq", AB)),
        ("mutex A B", Restriction("X", "mutex", AB)),
        ("lambda=0.5 dorm=0", Event("X", Exponential(HALF), ZERO)),
        ("lambda=1/2 phases=3", Event("X", Exponential(HALF, 3))),
        ("lambda=.5 repair=0 cov=1 res=0 repl=1", Event("X", Exponential(HALF))),
        ("prob=5E-1", Event("X", Constant(HALF))),
        ("shape=1 rate=0.5", Event("X", Distribution("weibull", (("shape", ONE), ("scale", HALF))))),
        ("mean=0 stddev=0.5", Event("X", Distribution("lognormal", (("mu", ZERO), ("sigma", HALF))))),
    ],
)
def test_each_element(statement, element):
    assert galileo(f"toplevel C; X {statement}; {EVENTS}").elements["X"] == element


def test_parameters_may_be_open_and_may_use_earlier_ones(tmp_path):
    path = saved(tmp_path, "t.dft", "param x; param y = 2 * x; toplevel A; A lambda = y + 1 dorm = x;")
    event = concrete(load(path, parameters={"x": "1/4"})).elements["A"]
    assert (event.law.rate.value, event.dormancy.value) == (Fraction(3, 2), Fraction(1, 4))
    assert "--set x=" in str(failure(concrete, load(path)))


def test_an_unquoted_number_as_a_name_leaves_the_rate_alone():
    assert galileo("toplevel 1; 1 lambda=0.15;").elements["1"].law.rate.value == Fraction(15, 100)


def test_a_dependency_among_the_inputs_is_no_input():
    assert galileo(f"toplevel T; T and A D B; D fdep C A; {EVENTS}").elements["T"].inputs == AB


@pytest.mark.parametrize(
    ("dialect", "inclusive", "dormancy", "together"),
    [("storm", True, ONE, False), ("dlr", False, ZERO, True)],
)
def test_the_dialect_settles_three_things_and_warns_of_each(dialect, inclusive, dormancy, together):
    tree = galileo(f"toplevel T; T pand S C; S csp A B; D fdep C A; {EVENTS}", dialect)
    assert tree.elements["T"].inclusive is inclusive
    assert tree.elements["B"].dormancy is dormancy
    assert tree.elements["D"].together is together
    assert [w.element for w in tree.warnings if "rests on the dialect" in w.cause] == ["T", "B", "D"]


def test_a_file_that_cannot_depend_on_the_dialect_gets_no_warning():
    text = f"toplevel T; T or P E; P pand A S; S wsp B F; F lambda=1 dorm=0; D fdep C E; E lambda=1; {EVENTS}"
    assert galileo(text).warnings == ()


def test_a_cold_gate_over_a_warm_spare_gets_a_warning():
    [warning] = galileo("toplevel S; S csp A B; A lambda=1; B lambda=1 dorm=0.5;").warnings
    assert "csp suggests dorm=0" in warning.cause


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("lambda=1 cov=0", "not used"),
        ("lambda=1 phases=2 res=0.5", "restoration"),
        ("lambda=1 repl=2", "replication"),
        ("2rep4 A", "periodic replacements"),
        ("ru A B", "repair units"),
        ("rdep A B", "rate dependencies"),
    ],
)
def test_refusals_name_the_feature(statement, name):
    error = failure(galileo, f"toplevel A;\nX {statement};\n{EVENTS}")
    [problem] = error.problems
    assert isinstance(error, UnsupportedError)
    assert (problem.where.line, problem.element) == (2, "X")
    assert name in problem.cause


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("X adn A B;", 'did you mean "and"'),
        ("X lamda=1;", 'did you mean "lambda"'),
        ("X and A b;", 'did you mean "B"'),
        ("X lambda=0,5;", "decimal comma"),
        ("X lambda=1 000;", 'unexpected "000"'),
        ("X lambda 1;", '"=" is missing'),
        ("X lambda=;", "value is missing"),
        ("X lambda=1 LAMBDA=2;", "given twice"),
        ("X lambda=1 prob=0.5;", "needs one of"),
        ("X lambda=-1;", "must not be negative"),
        ("X lambda=y;", '"y" is not declared'),
        ("X lambda=1/0;", "division by zero"),
        ("X lambda=1 phases=1.5;", "whole number"),
        ("X prob=1.5;", "between 0 and 1"),
        ("X 2of3 A B;", "needs 3 inputs"),
        ("X vot3 A B;", "threshold 3"),
        ("X vot2 A A B;", "listed twice"),
        ("X not A B;", "at most 1"),
        ("X and;", "1 or more inputs"),
        ("X fdep A;", "at least one dependent"),
        ("X and A X;", "X -> X"),
        ("X and A B colour=1;", 'unknown argument "colour"'),
        ("A lambda=2;", "defined twice"),
        ("toplevel B;", "already set"),
        ("My pump lambda=1;", "needs quotes"),
        ('"X and A B;', "not closed"),
        ("/* X and A B;", "never closed"),
        ("X lambda=1", 'does not end with ";"'),
        ("X lambda=1\nY lambda=2;", '";" is missing'),
        ('"X" and "A" "B"\n"Y" or "A" "B";', '";" is missing'),
    ],
)
def test_an_error_has_its_line_and_cause(line, cause):
    problem = only_problem(f"toplevel A; {EVENTS}\n\n{line}\n", "galileo")
    assert cause in problem.cause
    assert (problem.where.line, problem.excerpt) == (3, line.split("\n")[0])


def test_spare_gates_cannot_share_a_primary():
    assert "also the primary" in str(
        failure(galileo, f"toplevel T; T or S R; S wsp A B; R wsp A C; {EVENTS}")
    )


def test_the_command_shows_all_errors_at_once(tmp_path):
    text = "toplevel Top;\nTop and Pmup Valve Fan;\nPump lambda=1;\nValve lambda=0,5;\nFan = ;\nX prob=2;\n"
    path = saved(tmp_path, "t.dft", text)
    outcome = run_cli("check", path, "--mttf")
    assert (outcome.status, outcome.out) == (2, "")
    assert {2, 4, 5, 6} == set(map(int, re.findall(rf"error: {re.escape(str(path))}:(\d+):", outcome.err)))
    assert 'did you mean "Pump"?\n    2 | Top and Pmup Valve Fan;' in outcome.err


def test_the_command_counts_the_errors_that_it_leaves_out(tmp_path):
    path = saved(tmp_path, "t.dft", "toplevel E0;\n" + "".join(f"E{i} prob=2;\n" for i in range(150)))
    err = run_cli("check", path).err
    [more] = re.findall(r"(\d+) more", err)
    assert err.count("between 0 and 1") + int(more) == 150


def test_only_what_cannot_influence_the_top_event_is_called_unreachable():
    text = f"toplevel T; T or A; D fdep B A; R seq C A; {EVENTS}\nLost and Stray A;\nStray lambda=1;"
    [warning] = [each for each in galileo(text).warnings if "unreachable" in each.cause]
    assert (re.findall(r'"(\w+)"', warning.cause), warning.where.line) == (["Lost", "Stray"], 2)


def test_the_parser_accepts_just_the_grammar_of_the_manual():
    [rules] = re.findall(r"(?s)```lark\n(.*?)```", (ROOT / "docs/formats.md").read_text(encoding="utf-8"))
    words = {
        "TOPLEVEL": "toplevel",
        "PARAM": "param",
        "QUOTED": "'q'",
        "WORD": "w",
        "SETTING": "k=1",
        "TIE_RULE": "pand<=",
    }
    terminals = "".join(f'{kind}: "{word}"\n' for kind, word in words.items())
    grammar = lark.Lark(f'{rules}{terminals}%ignore " "\n', parser="lalr")
    seen = set()
    for length in range(1, 6):
        for tokens in itertools.product(words.values(), repeat=length):
            text = " ".join(tokens) + ";"
            try:
                expected = [str(grammar.parse(text).children[0].data)]
            except lark.UnexpectedInput:
                expected = []
            assert [rule for rule, _ in statements(text_source(text, ""), lambda *_: None)] == expected, text
            seen.update(expected)
    assert seen == {"top", "parameter", "gate", "event", "pdep"}
