"""Components: copies, shared instances, imports and their errors."""

import math

import pytest
from common import MODELS, close, galileo
from formats.helpers import failure, probability, saved, yaml_tree

from faultbridge import load
from faultbridge.formats import parse_tree
from faultbridge.model.tree import concrete

PARTS = """\
components:
  Unit:
    parameters: {p: 0.5, q: p / 2}
    outputs: {out: E}
    events: {E: {probability: q}}
  Wire:
    inputs: [in]
    outputs: {out: in}
"""


def read(body, top="T"):
    return parse_tree(yaml_tree(body, top), "yaml")


def two_channels(shared):
    return read(f"""\
gates: {{T: {{type: and, inputs: [L.G, R.G]}}}}
instances: {{L: {{component: Channel}}, R: {{component: Channel}}}}
{PARTS}\
  Channel:
    outputs: [G]
    gates: {{G: {{type: or, inputs: [U.out]}}}}
    instances: {{U: {{component: Unit, shared: {shared}}}}}
""")


def test_each_instance_is_a_fresh_copy():
    assert two_channels(shared=False) == galileo(
        "toplevel T; T and L.G R.G; L.G or L.U.E; R.G or R.U.E; L.U.E prob=0.25; R.U.E prob=0.25;"
    )


def test_shared_instances_are_one():
    assert two_channels(shared=True) == galileo(
        "toplevel T; T and L.G R.G; L.G or U.E; R.G or U.E; U.E prob=0.25;"
    )


def test_parameters_flow_inwards_and_stay_settable(tmp_path):
    body = "parameters: {p: 0.1}\ninstances: {U: {component: Unit, parameters: {p: 4 * p}}}\n" + PARTS
    path = saved(tmp_path, "t.yaml", yaml_tree(body, "U.out"))
    assert concrete(load(path)) == galileo("toplevel U.E; U.E prob=0.2;")
    assert concrete(load(path, parameters={"p": 0.2})) == galileo("toplevel U.E; U.E prob=0.4;")


def test_an_output_may_pass_an_input_on():
    body = "events: {A: {rate: 1}}\ninstances: {W: {component: Wire, inputs: {in: A}}}\n" + PARTS
    assert read(body, "W.out") == galileo("toplevel A; A lambda=1;")


def test_the_cooling_plant_matches_its_closed_form():
    time = 1000

    def pair(primary, spare, dormant):
        """The survival of a primary with one spare."""
        gap = primary + dormant - spare
        return math.exp(-primary * time) + primary * math.exp(-spare * time) * -math.expm1(-gap * time) / gap

    trains = [1 - math.exp(-1e-5 * time) * pair(rate, rate, rate / 10) for rate in (2e-4, 3e-4)]
    expected = 1 - pair(1e-4, 1e-3, 0) * (1 - math.prod(trains))
    assert probability(load(MODELS / "cooling.yaml"), time) == close(expected)


def test_recursion_shows_the_cycle():
    body = "components:\n" + "".join(
        f"  {name}: {{outputs: [], instances: {{i: {{component: {inner}}}}}}}\n"
        for name, inner in ("AB", "BC", "CA")
    )
    [problem] = failure(read, body).problems
    assert problem.cause.partition(": ")[2] in ("A -> B -> C -> A", "B -> C -> A -> B", "C -> A -> B -> C")


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        ("{component: Uint}", 'did you mean "Unit"'),
        ("{component: Unit, parameters: {r: 1}}", 'has no parameter "r"'),
        ("{component: Unit, parameters: {p: r}}", '"r" is not declared'),
        ("{component: Unit, parameters: {p: 1/0}}", "division by zero"),
        ("{component: Wire}", 'the input "in" of the component "Wire" is not given'),
        ("{component: Wire, inputs: {in: Nothing}}", '"Nothing" is not defined'),
        ("{component: Wire, inputs: {in: X.in}}", 'is no output of the instance "X", which has "X.out"'),
        ("{component: Wire, inputs: {in: X.out}}", "wired in a loop"),
    ],
)
def test_an_error_has_its_line_and_cause(instance, cause):
    [problem] = failure(read, f"instances: {{X: {instance}}}\n{PARTS}", "X.out").problems
    assert cause in problem.cause
    assert problem.where.line == (2 if "loop" in cause else 3)  # a loop shows where its name is used


def test_a_component_cannot_reach_outside_itself():
    body = "events: {T: {rate: 1}}\ncomponents: {K: {outputs: [G], gates: {G: {type: or, inputs: [T]}}}}"
    assert '"T" is not defined in the component "K"' in str(failure(read, body))


@pytest.mark.parametrize(
    ("inner", "outer", "cause"),
    [
        ("Unit, shared: true", "Unit, shared: true, parameters: {p: 0.1}", "other parameters"),
        ("Unit, shared: true", "Unit", 'mark both "shared: true"'),
        ("Wire, shared: true, inputs: {in: E}", "Wire, shared: true, inputs: {in: T}", 'its input "in"'),
    ],
)
def test_shared_instances_must_agree(inner, outer, cause):
    body = (
        f"events: {{T: {{rate: 1}}}}\ninstances: {{K: {{component: K}}, U: {{component: {outer}}}}}\n{PARTS}"
    )
    body += f"  K: {{outputs: [], events: {{E: {{rate: 1}}}}, instances: {{U: {{component: {inner}}}}}}}"
    assert cause in str(failure(read, body))


@pytest.fixture
def importing(tmp_path):
    (tmp_path / "lib").mkdir()
    saved(tmp_path, "lib/all.yaml", "version: 1\nimports: [parts.yaml]")
    saved(tmp_path, "lib/parts.yaml", f"version: 1\nimports: [all.yaml]\n{PARTS}")
    body = "imports: [lib/all.yaml, lib\\parts.yaml]\ninstances: {U: {component: Unit}}"
    return saved(tmp_path, "t.yaml", yaml_tree(body, "U.out"))


def test_imports_are_relative_and_read_once(importing):
    assert load(importing) == galileo("toplevel U.E; U.E prob=0.25;")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("imports: [gone.yaml]", "no such file"),
        ("events: {A: {rate: 1}}", "holds only components"),
        ("components: {Other: {outputs: [Nothing]}}", '"Nothing" is not defined'),
        ("components: {Other: {outputs: [], events: {E: {rte: 1}}}}", 'did you mean "rate"'),
    ],
)
def test_an_error_in_an_import_points_into_that_file(importing, text, cause):
    path = saved(importing.parent, "lib/all.yaml", f"version: 1\n{text}")
    [problem] = failure(load, importing).problems
    assert cause in problem.cause
    assert (str(problem.where), problem.excerpt) == (f"{path}:2", text)


def test_two_components_cannot_share_a_name(importing):
    saved(importing.parent, "lib/all.yaml", "version: 1\ncomponents: {Wire: {outputs: []}}")
    assert '"Wire" is defined twice' in str(failure(load, importing))
