"""Users' masking gates."""

from fractions import Fraction as F

import pytest

import faultbridge

MANIFEST = "version: 1\ngates:\n  {name}: {{masking: gate.j2, arguments: {{detect: 0.5}}}}\n"
RETRY = """{% set tries = variable("tries", 3) %}
{% for input in inputs %}
[] {{ input.arrives }} -> {{ to(1) }};
{% endfor %}
[] {{ at(1) }} & {{ tries }}<3 -> {{ arguments.detect }} : {{ stop }}
    + (1-{{ arguments.detect }}) : ({{ tries }}'={{ tries }}+1);
[] {{ at(1) }} & {{ tries }}=3 -> {{ fail }};
"""
ENTER = "{% for input in inputs %}\n[] {{ input.arrives }} -> {{ to(1) }};\n{% endfor %}\n"


@pytest.fixture
def load(tmp_path):
    def loaded(template, name="retry", arguments=""):
        (tmp_path / "library.yaml").write_text(MANIFEST.format(name=name))
        (tmp_path / "gate.j2").write_text(template)
        (tmp_path / "tree.dft").write_text(f"toplevel T; T {name} A B {arguments}; A prob=0.1; B prob=0.2;")
        return faultbridge.load(tmp_path / "tree.dft", library=tmp_path)

    return loaded


@pytest.mark.parametrize("name", ["retry", "or"])
@pytest.mark.parametrize(("arguments", "missed"), [("", F(1, 2)), ("detect=0.9", F(1, 10))])
def test_a_gate_is_added_or_replaced(load, name, arguments, missed):
    result = faultbridge.check(
        load(RETRY, name, arguments), semantics="masking-dtmc", masking=0.1, exact=True
    )
    assert [each.max for each in result.results] == [F(p, 10) * missed**3 * F(9, 10) for p in (3, 2, 1)]


@pytest.mark.parametrize(
    ("template", "message"),
    [
        (ENTER + "{% if %}", "gate.j2:4: template error"),
        (ENTER + "[] {{ at(1) }} -> {{ fial }};", "gate.j2:4.*'fial' is undefined"),
        (ENTER + "{{ inputs[0].__class__.__mro__ }}", "gate.j2:4.*unsafe"),
        (ENTER + "{{ variable('a b', 1) }}", "gate.j2:4.*letters and digits"),
        (ENTER + "\n[] {{ at(1) }} & nothing=1 -> {{ fail }};", "gate.j2:5.*nothing=1"),
        (ENTER + "[] {{ at(1) }} -> {{ fail }}\n", "gate.j2:4.*Storm cannot use"),
        (ENTER + "[] {{ at(1) }} -> 0.5 : {{ fail }} + 0.4 : {{ stop }};", "gate.j2.*sum to"),
        (ENTER + "[] {{ at(1) }} -> ({{ variable('n', 2) }}'={{ variable('n', 2) }}+1);", "gate.j2.*bound"),
        (ENTER, "gate.j2.*stuck.*step 1"),
        (
            ENTER + "[] {{ at(1) }} -> {{ inputs[0].ask }};\n[] {{ inputs[0].yes }} -> {{ fail }};",
            "stuck.*`no`",
        ),
        (ENTER + "[] {{ at(1) }} -> 0.5 : {{ fail }} + 0.5 : {{ to(1) }};", "gate.j2.*for ever"),
        ("[] {{ inputs[0].arrives }} -> {{ fail }};", 'gate.j2.*"B" is ignored'),
        ("", "gate.j2.*no fault can enter"),
    ],
)
def test_a_faulty_template_is_named(load, tmp_path, template, message):
    tree = load(template)
    with pytest.raises(faultbridge.InputError, match=message):
        faultbridge.check(tree, semantics="masking-mdp")
    with pytest.raises(faultbridge.InputError, match=message):
        faultbridge.compile(tree, tmp_path / "out.prism", semantics="masking-dtmc")
