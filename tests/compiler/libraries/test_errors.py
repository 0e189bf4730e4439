"""A faulty template is refused with its file, its line and the gate."""

import pytest
from common import run_cli

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT

# A sound gate of three lines, so that what a test appends starts on line 4.
PLAIN = "{# A comment; of two\n   lines. #}\nformula failed = in1.failed; // and; another\n"
FLAG = "var x : bool init false;\n"
SPARE = "formula uses1 = !x;\nformula uses2 = x;\n"


def refusal(tree):
    """Return the line of the template at which the tree is refused, and the cause."""
    with pytest.raises(faultbridge.InputError) as caught:
        check_timed(tree, Request(mttf=True), DFT)
    (problem,) = caught.value.problems
    assert problem.where.file.endswith("gate.j2")
    return problem.where.line, problem.cause


@pytest.mark.parametrize(
    ("rest", "line", "cause"),
    [
        ("{% if %}", 4, "Expected an expression"),
        ("\n{{ inptus }}", 5, "'inptus' is undefined"),
        ("{{ inputs[2].failed }}", 4, "no element 2"),
        ("formula y = true", 4, 'no ";"'),
        ("formla y = true;", 4, 'not "formla"'),
        ("timed t at 1;", 4, "timed NAME when CONDITION at RATE"),
        ("formula y = (true;", 4, 'expected ")"'),
        ("formula failed = true;", 4, "defined twice"),
        ("{% for i in inputs %}\n\nformula y{{ i }} = {{ i }}.faild;\n{% endfor %}", 6, 'mean "in1.failed"'),
        ("formula y = in3.failed;", 4, 'unknown name "in3.failed"'),
        ("formula y = arg.q > 0;", 4, 'unknown name "arg.q"'),
        ("formula y = in2.free;", 4, '"spares: true"'),
        ("formula uses1 = true;", 4, '"spares: true"'),
        ("formula cares3 = true;", 4, "does not have"),
        ("formula y = z;\nformula z = y;", 5, "cycle: y -> z -> y"),
        ("formula safe = 1;", 4, "must be a condition"),
        ("formula safe = in1.failed';", 4, "on the state alone"),
        ("next y = true;", 4, '"y" is no variable'),
        (FLAG, 4, 'no "next"'),
        (FLAG + "next x = 1;", 5, "expected a condition"),
        (FLAG + "coin c = 0.5;\nnext x = c';", 6, "takes no prime"),
        (FLAG + "next x = !x';", 5, "depends on itself"),
        ("var n : [0..2] init 3;", 4, "outside [0..2]"),
        ("var n : [0..arg.p] init 0;", 4, "must be constants"),
        ("var n : [0..1e10] init 0;", 4, "must lie within"),
        ("var n : [0..2] init 0;\nnext n = n / 2;", 5, "expected a whole number"),
        # The rest would give a wrong number, and no error from Storm.
        (FLAG + "next x = in1.failed;", 5, "although nothing happens"),
        (FLAG + "coin c = 0.5;\nnext x = x | (c & in1.failed');", 6, "although nothing happens"),
        (FLAG + "coin c = 3 * arg.p;\nnext x = x | (c & in2.failed' & !in2.failed);", 5, "1.5, not between"),
        (FLAG + "timed t when !x at arg.p - 1;\nnext x = x | t;", 5, "negative: -0.5"),
        ("instant t when in1.failed & in2.failed;", 4, "for ever"),
        (FLAG + "choice t when in1.failed;\nnext x = t ? !x : x;", 5, "for ever"),
        ("var n : [0..2] init 0;\ntimed t when true at 1;\nnext n = t ? n + 1 : n;", 6, "can become 3"),
    ],
    ids=lambda value: value if isinstance(value, str) and ";" not in value else "",
)
def test_a_fault_is_found_at_its_line(load, rest, line, cause):
    found_line, found_cause = refusal(load(PLAIN + rest, keys="arguments: {p: 0.5}"))
    assert cause in found_cause
    assert found_line == line


@pytest.mark.parametrize(
    ("template", "line", "cause"),
    [
        ("formula uses1 = true;", 1, 'does not define "failed"'),
        (PLAIN + "formula uses1 = true;", 1, 'does not define "uses2"'),
        (PLAIN + "formula uses1 = true;\nformula uses2 = true;", 5, "first input and no other"),
        (PLAIN + FLAG + SPARE + "next x = in1.failed';", 6, '"in2.free" is false'),
    ],
    ids=["failed", "uses", "start", "claim"],
)
def test_the_duties_of_a_spare_gate(load, template, line, cause):
    found_line, found_cause = refusal(load(template, keys="spares: true"))
    assert cause in found_cause
    assert found_line == line


def test_a_loop_that_ends_for_certain_is_allowed(load):
    template = PLAIN + FLAG + "coin c = 0.5;\ninstant t when in2.failed & !x;\nnext x = x | (t & c);"
    assert faultbridge.check(load(template), mttf=True).results[0].max == pytest.approx(1)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        ("{{ inputs[0].__class__.__mro__ }}", "unsafe"),
        ("{{ (cycler | attr('__init__')).__globals__ }}", "unsafe"),
        ("{{ '{0.__class__.__name__}'.format(inputs) }}", "unsafe"),
        ("{{ [].append(1) }}", "unsafe"),
        ("{% include 'library.yaml' %}", "stand alone"),
        ("{% import 'gate.j2' as other %}", "stand alone"),
        ("{% for i in range(10 ** 9) %}{% endfor %}", "Range too big"),
    ],
)
def test_the_sandbox(load, attempt, cause):
    found_line, found_cause = refusal(load(PLAIN + attempt))
    assert cause in found_cause
    assert found_line == 4


def test_a_template_that_does_not_end_meets_the_time_limit(load):
    endless = "{% for i in range(99999) %}{% for j in range(99999) %}{% endfor %}{% endfor %}"
    with pytest.raises(faultbridge.LimitError, match="time limit"):
        faultbridge.check(load(PLAIN + endless), timeout=0.3)


@pytest.mark.parametrize("verb", [["check"], ["compile", "-o", "out.prism"], ["compile", "-o", "out.jani"]])
def test_the_commands_name_template_line_and_gate(load, tmp_path, monkeypatch, verb):
    load(PLAIN + FLAG + "next x = in1.failed;")
    monkeypatch.chdir(tmp_path)
    outcome = run_cli(*verb, "tree.dft", "--library", ".")
    assert (outcome.status, outcome.out, list(tmp_path.glob("out.*"))) == (2, "", [])
    assert 'gate.j2:5: "T": template error' in outcome.err
