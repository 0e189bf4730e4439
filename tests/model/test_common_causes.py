"""Common-cause groups, against closed forms and small Markov chains that are worked out here."""

import math

import pytest
from common import close
from formats.helpers import failure, only_problem, probability, yaml_tree

from faultbridge import UnsupportedError, check, compile, explain, run, simulate
from faultbridge.formats import parse_tree
from faultbridge.formats.writing import render_tree
from faultbridge.model.tree import bind

BETA = "{model: beta-factor, members: [A, B], factors: [0.2]}"


def text_of(top, law, group=BETA, more="", laws=None):
    """The group is on line 4, and `more` holds further gates."""
    events = ", ".join(f"{name}: {{{(laws or {}).get(name, law)}}}" for name in "ABC")
    return yaml_tree(
        f"common_causes:\n  G: {group}\nevents: {{{events}}}\ngates: {{T: {{{top}}}, {more}}}\nparameters: {{p: 0.2}}"
    )


def tree_of(*parts, **options):
    return parse_tree(text_of(*parts, **options), "yaml")


AND = "type: and, inputs: [A, B]"


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", "p", (0.8, 0, 0.2)),
        ("MGL", "p, 0.3", (0.8, 0.2 * 0.7 / 2, 0.2 * 0.3)),
        ("mgl", "p", (0.8, 0.1, 0)),
        ("alpha-factor", "0.7, p, 0.1", (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
        ("phi-factor", "0.7, p, 0.1", (0.7, 0.2, 0.1)),
    ],
)
def test_two_of_three_under_each_model(model, factors, shares):
    """The system survives if no common cause strikes, and at most one member fails by itself."""

    def expected(own, pair, triple):
        return 1 - (1 - pair) ** 3 * (1 - triple) * ((1 - own) ** 3 + 3 * own * (1 - own) ** 2)

    top = "type: vot, threshold: 2, inputs: [A, B, C]"
    group = f"{{model: {model}, members: [A, B, C], factors: [{factors}]}}"
    coins, rates = tree_of(top, "probability: 0.1", group), tree_of(top, "rate: 0.1", group)
    by_rates = expected(*(-math.expm1(-0.3 * share) for share in shares))
    assert probability(coins) == close(expected(*(0.1 * share for share in shares)))
    assert probability(rates, 3) == close(by_rates)

    assert parse_tree(render_tree(rates, "yaml"), "yaml") == rates
    assert parse_tree(render_tree(coins, "mef"), "mef") == coins
    for format in ("mef", "galileo", "json"):
        assert probability(parse_tree(render_tree(rates, format), format), 3) == close(by_rates)


def test_a_factor_stays_a_parameter():
    tree = tree_of(AND, "probability: 0.1", BETA.replace("0.2", "p"))
    assert probability(bind(tree, {"p": 0.5})) == close(0.05 + 0.95 * 0.05**2)
    [problem] = failure(bind, tree, {"p": 1.5}).problems
    assert (problem.where.line, problem.element, "not 1.5" in problem.cause) == (4, "G", True)


def test_common_causes_have_readable_names(tmp_path):
    tree = tree_of(AND, "rate: 1")
    found = explain(tree, time=0.1)
    assert [cut_set.elements for cut_set in found.cut_sets.listed] == [("G:A+B",), ("A", "B")]
    assert (found.single_points, found.importance[0].element) == (("G:A+B",), "G:A+B")
    compile(tree, tmp_path / "t.prism")
    assert "rate_G_A_B" in (tmp_path / "t.prism").read_text()


def test_negation_over_a_group_stays_static(tmp_path):
    tree = tree_of("type: xor, inputs: [A, B]", "probability: 0.5")
    result = check(tree)
    assert (result.results[0].min, result.states) == (close(0.9 * 2 * 0.4 * 0.6), 0)
    compile(tree, tmp_path / "t.prism")
    assert "dtmc" in (tmp_path / "t.prism").read_text().splitlines()


def test_negation_over_a_group_of_rates_needs_no_states_for_its_unavailability():
    tree = tree_of("type: xor, inputs: [A, B]", "rate: 1")
    result = check(tree, unavailability=[1, 100])
    expected = [2 * math.exp(-time) * -math.expm1(-0.8 * time) for time in (1, 100)]
    assert [answer.min / value for answer, value in zip(result.results, expected, strict=True)] == [
        close(1)
    ] * 2
    assert result.states == 0
    assert check(tree, unavailability=1, reduce=False).results[0].min == close(expected[0])


def test_a_common_cause_strikes_a_cold_spare():
    """The first failure comes at the rate 1, and with 0.8 the spare then lives on at that rate."""
    tree = tree_of("type: spare, inputs: [A, B]", "rate: 1, dormancy: 0")
    for semantics in ("dft", "nddft"):
        assert check(tree, mttf=True, semantics=semantics).results[0].max == close(1.8)


@pytest.mark.parametrize(("inclusive", "ever"), [("true", 1 / 1.8), ("false", 0.8 / 1.8)])
def test_members_tie_in_a_priority_gate(inclusive, ever):
    tree = tree_of(f"type: pand, inputs: [A, B], inclusive: {inclusive}", "rate: 1")
    bounds = check(tree, mttf=True).results[0].ever_failing
    assert (bounds.min, bounds.max) == (close(ever), close(ever))


def test_a_mutex_over_members_removes_the_common_cause_and_says_so():
    tree = tree_of("type: or, inputs: [A, B]", "rate: 1", more="M: {type: mutex, inputs: [A, B]}")
    assert probability(tree, 1) == close(-math.expm1(-1.6))
    assert any("no common cause can fail those together" in warning.cause for warning in tree.warnings)


@pytest.mark.parametrize(("crew", "rate_from_two"), [("", 6), ("crews: {K: {repairs: [A, B]}}", 3)])
def test_members_are_repaired_one_by_one(crew, rate_from_two):
    """With none, one and two members down, the flows over the two cuts of the chain must balance."""
    one = (1.6 + 0.2) / 3
    two = (0.2 + one * 1.0) / rate_from_two
    tree = parse_tree(f"{text_of(AND, 'rate: 1, repair_rate: 3')}\n{crew}", "yaml")
    mttf, long_run = check(tree, mttf=True, unavailability=math.inf).results
    assert long_run.min == close(two / (1 + one + two))
    assert mttf.min == close((4 + 1.6) / (1.8 * 4 - 1.6 * 3))
    [estimate] = simulate(tree, unavailability=5, samples=20_000, seed=1).results
    assert estimate.estimate == pytest.approx(long_run.min, abs=0.012)
    for format in ("mef", "galileo"):
        assert isinstance(failure(render_tree, tree, format), UnsupportedError)


def test_a_component_brings_its_own_group():
    text = yaml_tree(
        f"""components:
  Pair:
    parameters: {{b: null}}
    outputs: [G]
    gates: {{G: {{{AND}}}}}
    events: {{A: {{probability: 0.5}}, B: {{probability: 0.5}}}}
    common_causes: {{G: {BETA.replace("0.2", "b")}}}
instances: {{L: {{component: Pair, parameters: {{b: 0.2}}}}, R: {{component: Pair, parameters: {{b: 1}}}}}}
gates: {{T: {{type: and, inputs: [L.G, R.G]}}}}"""
    )
    assert probability(parse_tree(text, "yaml")) == close((0.1 + 0.9 * 0.16) * 0.5)


@pytest.mark.parametrize(
    ("group", "cause"),
    [
        ("beta-factor, members: [A], factors: [0.1]", "two members or more"),
        ("beta-factor, members: [A, A], factors: [0.1]", "listed twice"),
        ("beta-factor, members: [A, T], factors: [0.1]", "must be a basic event"),
        ("beta-factor, members: [A, X], factors: [0.1]", '"X" is not defined'),
        ("beta-factor, members: [A, C], factors: [0.1]", "the same probability or rate"),
        ("beta-factor, members: [A, B], factors: [0.1, 0.1]", "takes one factor"),
        ("beta-factor, members: [A, B], factors: [-0.1]", "between 0 and 1"),
        ("beta-factor, members: [A, B], factors: [q]", '"q" is not declared'),
        ("mgl, members: [A, B], factors: [0.1, 0.1]", "from 1 to 1 factors"),
        ("phi-factor, members: [A, B], factors: [0.7, p]", "sum to 1, not to 0.9"),
        ("alpha-factor, members: [A, B], factors: [0, 0]", "not all be 0"),
        ("gamma, members: [A, B], factors: [0.1]", "beta-factor"),
    ],
)
def test_a_bad_group_gets_a_located_error(group, cause):
    problem = only_problem(text_of(AND, "rate: 1", f"{{model: {group}}}", laws={"C": "rate: 2"}), "yaml")
    assert (cause in problem.cause, problem.where.line) == (True, 4), problem


def test_further_faults_of_groups():
    assert "no phases" in only_problem(text_of(AND, "rate: 1, phases: 2"), "yaml").cause
    twice = only_problem(text_of(AND, "rate: 1", f"{BETA}\n  H: {BETA.replace('B]', 'C]')}"), "yaml")
    assert ('also a member of "G"' in twice.cause, twice.where.line) == (True, 5)
    # Each share of 1.1 would be a probability.
    assert "not 1.1" in str(failure(bind, tree_of(AND, "probability: p"), {"p": 1.1}))
    lax = tree_of(AND, "rate: 1", "{model: alpha-factor, members: [A, B], factors: [0.7, p]}")
    assert "sum to 0.9" in lax.warnings[0].cause


def test_under_repair_a_common_cause_is_a_single_point_with_an_improvement():
    def both_down(own, common):
        """Solve the balance of the states with none and with two down, taking that with one as 1."""
        none = 3 / (2 * own + common)
        two = (common * none + own + common) / 6
        return two / (none + 1 + two)

    found = explain(tree_of(AND, "rate: 1, repair_rate: 3"), unavailability=math.inf)
    [row] = [row for row in found.importance if row.element == "G:A+B"]
    assert found.single_points == ("G:A+B",) and row.birnbaum is None
    assert found.basic_cut_sets is None  # {A, B} alone would hide the single point
    assert row.improvement == close(1 - both_down(0.8, 0) / both_down(0.8, 0.2))


def test_a_suite_sweeps_a_factor(tmp_path):
    (tmp_path / "tree.yaml").write_text(text_of(AND, "rate: 1", BETA.replace("0.2", "p")))
    measure = "{measure: mttf, expect: 2 - 1 / (2 - p)}"
    case = f"{{name: c, model: tree.yaml, parameters: {{p: [0, 0.3, 1]}}, measures: [{measure}]}}"
    (tmp_path / "suite.yaml").write_text(f"version: 1\ncases: [{case}]\n")
    result = run(tmp_path / "suite.yaml")
    assert result.passed and len(result.rows) == 3


def test_a_factor_can_be_uncertain():
    """With the rate 1, the MTTF of a cold pair is 2 - beta."""

    def spread(distribution, group):
        text = text_of("type: spare, inputs: [A, B]", "rate: 1, dormancy: 0", group).replace(
            "p: 0.2", f"p: {{{distribution}}}"
        )
        return check(parse_tree(text, "yaml"), mttf=True, uncertainty=1000).results[0].uncertainty

    found = spread("distribution: uniform, min: 0, max: 0.4", BETA.replace("0.2", "p"))
    assert (found.mean, found.p5) == pytest.approx((1.8, 1.62), abs=0.001)
    phi = "{model: phi-factor, members: [A, B], factors: [0.8, p]}"
    assert "must sum to 1" in str(failure(spread, "distribution: uniform, min: 0, max: 0.4", phi))
