"""Distributions of parameters in YAML and Open-PSA: their means, their faults, and `convert`."""

import math

import pytest
from common import close, run_cli
from formats.helpers import failure, only_problem, probability, saved, yaml_tree

from faultbridge import UnsupportedError, check, load
from faultbridge.formats import parse_tree, render_tree
from faultbridge.model.expr import constant
from faultbridge.model.tree import bind

Z95 = 1.6448536269514722


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def mef(expression):
    """The expression stands on line 3."""
    return (
        '<opsa-mef><define-fault-tree name="f"><define-gate name="T"><basic-event name="A"/></define-gate>\n'
        f'<define-basic-event name="A">\n{expression}</define-basic-event></define-fault-tree></opsa-mef>'
    )


def yaml(distribution):
    """The parameter p stands on line 5."""
    return yaml_tree(
        f"parameters:\n  k: 2\n  p: {{distribution: {distribution}}}\nevents:\n  T: {{probability: p}}"
    )


HISTOGRAM = f"<histogram>{floats(0)}<bin>{floats(0.2, 3)}</bin><bin>{floats(0.6, 1)}</bin></histogram>"
MEANS = [
    ("uniform, min: 0.1, max: 0.2*k", f"<uniform-deviate>{floats(0.1, 0.4)}</uniform-deviate>", 0.25),
    ("normal, mean: 0.3, sigma: 0.01", f"<normal-deviate>{floats(0.3, 0.01)}</normal-deviate>", 0.3),
    ("gamma, shape: k, scale: 0.01", f"<gamma-deviate>{floats(2, 0.01)}</gamma-deviate>", 0.02),
    ("beta, alpha: 1, beta: 7", f"<beta-deviate>{floats(1, 7)}</beta-deviate>", 0.125),
    (
        "LogNormal, mean: 0.01, error_factor: 3",
        f"<lognormal-deviate>{floats(0.01, 3, 0.95)}</lognormal-deviate>",
        0.01,
    ),
    ("lognormal, mu: -5, sigma: 2", f"<lognormal-deviate>{floats(-5, 2)}</lognormal-deviate>", math.exp(-3)),
    ("histogram, bounds: [0, 0.2, 0.6], weights: [3, 1]", HISTOGRAM, 0.175),
]


@pytest.mark.parametrize(("in_yaml", "in_mef", "mean"), MEANS)
def test_a_plain_run_takes_the_mean_and_convert_keeps_the_distribution(in_yaml, in_mef, mean):
    tree = parse_tree(mef(in_mef), "mef")
    assert probability(tree) == close(mean)
    assert float(
        parse_tree(yaml(in_yaml), "yaml").deviates["p"].with_values({"k": constant(2)}).mean()
    ) == close(mean)
    for format in ("yaml", "mef"):
        assert parse_tree(render_tree(tree, format), format) == tree


def test_a_median_becomes_mu_and_sigma_in_open_psa():
    text = yaml("lognormal, median: 0.01, error_factor: 10").replace("top: T", "top: G")
    tree = parse_tree(f"{text}\ngates:\n  G: {{type: or, inputs: [T]}}", "yaml")
    sigma = math.log(10) / Z95
    assert probability(tree) == close(0.01 * math.exp(sigma**2 / 2))
    assert parse_tree(render_tree(tree, "yaml"), "yaml") == tree
    written = parse_tree(render_tree(tree, "mef"), "mef").deviates["p"]
    assert [float(value) for _, value in written.arguments] == close([math.log(0.01), sigma], rel=1e-14)


def test_the_warning_names_the_mean_until_the_parameter_is_set(tmp_path):
    path = saved(tmp_path, "tree.yaml", yaml("beta, alpha: 1, beta: 7"))
    assert (
        'tree.yaml:5: the parameter "p" has a distribution, and its mean is used'
        in run_cli("check", path).err
    )
    fixed = load(path, parameters={"p": 0.5})
    assert not fixed.deviates and not check(fixed).warnings


@pytest.mark.parametrize("format", ["galileo", "json"])
def test_a_format_without_distributions_refuses_them(format):
    error = failure(render_tree, parse_tree(yaml("beta, alpha: 1, beta: 7"), "yaml"), format)
    assert isinstance(error, UnsupportedError) and 'distribution of the parameter "p"' in str(error)


@pytest.mark.parametrize(
    ("distribution", "cause"),
    [
        ("lognormal, mean: 0.1, error_factor: 1", "error factor of a lognormal distribution must be above 1"),
        ("lognormal, mean: 0.1, error_factor: k-1.5", "must be above 1, but is 0.5"),
        ("lognormal, mean: 0, error_factor: 3", "mean of a lognormal distribution must be above 0"),
        ("lognormal, mean: 0.1, error_factor: 3, level: 95", "between 0.5 and 1"),
        ("lognormal, median: 0.1, error_factor: 3, level: 1.9/k", "plain number"),
        ("lognormal, mean: 0.1, median: 0.1, error_factor: 3", "given were: mean, median, error_factor"),
        ("lognormal, mu: 800, sigma: 1", "outside the range"),
        ("uniform, min: 0.2, max: 0.2", "below its max"),
        ("beta, alpha: 0, beta: 0", "alpha of a beta distribution must be above 0"),
        ("gamma, shape: 1, scale: later", '"later", which is not declared before it'),
        ("gama, shape: 1, scale: 1", 'did you mean "gamma"'),
        ("normal, mean: 0.1, sigam: 1", 'did you mean "sigma"'),
        ("histogram, bounds: [0, 1], weights: [1, 1]", "needs 3 bounds"),
        ("histogram, bounds: [0, 1, 1], weights: [1, 1]", "above the one before"),
        ("histogram, bounds: [0, 1], weights: [0]", "a weight above 0"),
    ],
)
def test_a_bad_distribution_is_a_located_error(distribution, cause):
    problem = only_problem(yaml(distribution), "yaml")
    assert cause in problem.cause and problem.where.line == 5


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (f"<lognormal-deviate>{floats(1)}</lognormal-deviate>", "takes 2 or 3 arguments, not 1"),
        (f"<normal-deviate>{floats(0.1, -1)}</normal-deviate>", "must be above 0"),
        (f"<histogram>{floats(0, 1)}</histogram>", "a <bin> with an upper bound and a weight"),
    ],
)
def test_a_bad_deviate_is_a_located_error(expression, cause):
    problem = only_problem(mef(expression), "mef")
    assert cause in problem.cause and problem.where.line == 3


def test_a_value_that_is_set_can_spoil_a_distribution():
    tree = parse_tree(yaml("lognormal, mean: 0.1, error_factor: k"), "yaml")
    assert "error factor" in str(failure(bind, tree, {"k": 0.5}))


def test_a_component_has_no_distributions():
    body = """\
components:
  Pump:
    parameters: {p: {distribution: beta, alpha: 1, beta: 7}}
    events: {E: {probability: p}}
    outputs: [E]
instances:
  I: {component: Pump, parameters: {p: 0.5}}
"""
    problem = only_problem(yaml_tree(body, top="I.E"), "yaml")
    assert "declare it at the top level" in problem.cause and problem.where.line == 5
