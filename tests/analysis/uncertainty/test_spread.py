"""`check --uncertainty` against closed forms, SciPy's distributions and the simulator."""

import math

import numpy as np
import pytest
from common import close, run_cli
from formats.helpers import failure, saved, yaml_tree
from scipy import stats

from faultbridge import check, report, simulate
from faultbridge.analysis.uncertainty.draws import draw
from faultbridge.analysis.uncertainty.terms import OpenTree
from faultbridge.formats import parse_tree
from faultbridge.model.tree import bind

UNIT = "{distribution: uniform, min: 0, max: 1}"
RATE = "{distribution: gamma, shape: 3, scale: 1/3}"
SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A worker would import SciPy's statistics anew for each test."""
    monkeypatch.setattr("faultbridge.runtime.worker.in_worker", lambda: True)


def tree(parameters, events, gates="{}", more=""):
    """The parameters stand on line 3, and the events on line 4."""
    return parse_tree(
        yaml_tree(f"parameters: {{{parameters}}}\nevents: {{{events}}}\ngates: {gates}\n{more}"), "yaml"
    )


def both(kind, parameters, first, second):
    return tree(parameters, f"A: {{{first}}}, B: {{{second}}}", f"{{T: {{type: {kind}, inputs: [A, B]}}}}")


def spread(model, samples=2000, **request):
    result = check(model, uncertainty=samples, **request)
    assert result.sampled.singly == 0
    return result.results[0].uncertainty


def assert_each_sample(model, formula, *, singly, samples=5, **request):
    """`formula` gives the answer from the parameters. The percentiles of five samples are three of them."""
    drawn = draw(OpenTree(model), samples, seed=0).parameters
    expected = np.sort(formula(**drawn))
    result = check(model, uncertainty=samples, **request)
    found = result.results[0].uncertainty
    assert [found.mean, found.p5, found.p50, found.p95] == close([expected.mean(), *expected[[0, 2, 4]]])
    assert result.sampled.singly == (samples if singly else 0)


@pytest.mark.parametrize(
    ("distribution", "reference"),
    [
        (
            "lognormal, mean: 0.001, error_factor: 3",
            stats.lognorm(SIGMA, scale=0.001 * math.exp(-(SIGMA**2) / 2)),
        ),
        ("lognormal, median: 0.001, error_factor: 3", stats.lognorm(SIGMA, scale=0.001)),
        ("lognormal, mu: -6, sigma: 0.5", stats.lognorm(0.5, scale=math.exp(-6))),
        ("uniform, min: 0.1, max: 0.4", stats.uniform(0.1, 0.3)),
        ("normal, mean: 0.3, sigma: 0.02", stats.norm(0.3, 0.02)),
        ("gamma, shape: 2, scale: 0.01", stats.gamma(2, scale=0.01)),
        ("beta, alpha: 2, beta: 9", stats.beta(2, 9)),
        (
            "histogram, bounds: [0.1, 0.2, 0.3, 0.7], weights: [3, 0, 1]",
            stats.rv_histogram(([3, 0, 1], [0.1, 0.2, 0.3, 0.7]), density=False),
        ),
    ],
)
def test_each_distribution_has_its_percentiles(distribution, reference):
    found = spread(tree(f"p: {{distribution: {distribution}}}", "T: {probability: p}"), 10_000)
    assert found[:4] == close((reference.mean(), *reference.ppf([0.05, 0.5, 0.95])), rel=2e-3)


def test_one_parameter_is_drawn_once_for_all_its_uses():
    shared = both("and", f"p: {UNIT}, q: p", "probability: p", "probability: q")
    apart = both("and", f"p: {UNIT}, q: {UNIT}", "probability: p", "probability: q")
    assert spread(shared).mean == close(1 / 3, rel=1e-3)
    assert spread(apart).mean == close(1 / 4, rel=0.03)


def test_the_arguments_of_a_distribution_are_drawn_too():
    model = tree(f"most: {UNIT}, p: {{distribution: uniform, min: 0, max: most}}", "T: {probability: p*p}")
    found = spread(model)
    assert found.mean == close(1 / 9, rel=0.05)
    assert {driver.parameter for driver in found.drivers} == {"most", "p"}


def test_spares_with_equal_means_are_not_counted_as_one():
    events = "P: {rate: a}, S1: {rate: b, dormancy: 0}, S2: {rate: c, dormancy: 0}"
    model = tree(f"a: {RATE}, b: {RATE}, c: {RATE}", events, "{T: {type: spare, inputs: [P, S1, S2]}}")
    assert_each_sample(model, lambda a, b, c: 1 / a + 1 / b + 1 / c, singly=False, mttf=True)


def test_clusters_with_equal_means_do_not_share_a_curve():
    events = "A: {rate: a}, B: {rate: a, dormancy: 0}, C: {rate: b}, D: {rate: b, dormancy: 0}"
    gates = (
        "{T: {type: or, inputs: [G, H]}, G: {type: spare, inputs: [A, B]}, H: {type: spare, inputs: [C, D]}}"
    )
    model = tree(f"a: {RATE}, b: {RATE}", events, gates)
    assert_each_sample(model, lambda a, b: 1 - np.exp(-a - b) * (1 + a) * (1 + b), singly=False, times=1)
    assert_each_sample(model, lambda a, b: 2 / (a + b) + 2 * a * b / (a + b) ** 3, singly=False, mttf=True)


def test_weibull_and_lognormal_lifetimes():
    for law, mean in (
        ("weibull, arguments: {shape: 0.5, scale: a}", lambda a: 2 * a),
        ("lognormal, arguments: {mu: 1, sigma: a}", lambda a: np.exp(1 + a**2 / 2)),
    ):
        assert_each_sample(tree(f"a: {RATE}", f"T: {{distribution: {law}}}"), mean, singly=False, mttf=True)


def test_a_common_cause_with_an_uncertain_factor():
    group = "common_causes: {G: {model: beta-factor, members: [A, B], factors: [b]}}"
    model = tree(
        f"a: {RATE}, b: {UNIT}", "A: {rate: a}, B: {rate: a}", "{T: {type: and, inputs: [A, B]}}", group
    )
    assert_each_sample(model, lambda a, b: 2 / a - 1 / (a * (2 - b)), singly=False, mttf=True)


def test_an_expression_of_the_mission_time():
    def model(most):
        share = f'<uniform-deviate><float value="0"/><float value="{most}"/></uniform-deviate>'
        text = f"""<opsa-mef><define-gate name="T"><basic-event name="A"/></define-gate>
        <define-basic-event name="A"><mul>{share}<system-mission-time/></mul></define-basic-event></opsa-mef>"""
        return parse_tree(text, "mef")

    assert_each_sample(model(0.25), lambda A: 2 * A, singly=False, times=2)
    error = failure(check, model(0.9), times=2, uncertainty=20)
    assert "between 0 and 1" in str(error) and "in the sample with A = " in str(error)


def test_repair_and_properties_are_solved_one_sample_at_a_time():
    repaired = tree(f"a: {RATE}, b: {RATE}", "T: {rate: a, repair_rate: b}")
    assert_each_sample(repaired, lambda a, b: a / (a + b), singly=True, unavailability=math.inf)
    race = both("or", f"a: {RATE}", "rate: a", "rate: 1")
    first = 'P=? [!"B_failed" U "A_failed"]'
    assert_each_sample(race, lambda a: a / (a + 1), singly=True, properties=first)


def test_open_choices_give_the_min_a_spread_of_its_own():
    model = both("spare", f"a: {RATE}", "rate: a", "rate: a, dormancy: 0")
    [answer] = check(model, semantics="nddft", uncertainty=1).results
    [rate] = draw(OpenTree(model), 1, seed=0).parameters["a"]
    assert (answer.uncertainty_of_min.p50, answer.uncertainty.p50) == close((1 / rate, 2 / rate))


def test_an_mttf_that_is_infinite_in_some_samples():
    model = both("and", f"p: {UNIT}", "probability: 'min(1, 2*p)'", "rate: 2")
    found = spread(model, 100, mttf=True)
    assert found[:4] == (math.inf, close(0.5), close(0.5), math.inf)
    assert found.to_json()["p95"] == "inf"


def test_the_mean_agrees_with_the_simulator():
    """The simulator takes numbers, so it runs at the nodes of a quadrature rule for the uniform rate."""
    model = both("pand", "a: {distribution: uniform, min: 0, max: 4}", "rate: 1", "rate: a")
    nodes, weights = np.polynomial.legendre.leggauss(6)
    runs = [
        simulate(bind(model, {"a": 2 + 2 * node}), times=1, samples=40_000, seed=seed)
        for seed, node in enumerate(nodes)
    ]
    simulated = weights @ [run.results[0].estimate for run in runs] / 2
    assert spread(model, times=1).mean == pytest.approx(simulated, abs=0.004)  # five standard deviations


def test_drivers_are_ranked_and_need_not_act_in_one_direction():
    parameters = f"big: {UNIT}, small: {UNIT}, idle: {UNIT}"
    found = spread(tree(parameters, "T: {probability: 2*(big-0.5)^2 + small/5}"))
    big, small = found.drivers
    assert (big.parameter, small.parameter) == ("big", "small")
    assert big.share > 0.7 > 0.3 > small.share
    assert (big.at_p5, small.at_p5, small.at_p95) == close((0.505, 0.01, 0.19), rel=0.02)


def test_a_rare_draw_out_of_range_is_drawn_again_with_a_warning():
    result = check(
        tree("p: {distribution: uniform, min: 0, max: 1.04}", "T: {probability: p}"), uncertainty=2600
    )
    [warning] = result.warnings
    assert (warning.element, warning.where.line) == ("T", 4)
    assert '100 of 2,600 draws of "p"' in warning.cause and "drawn again" in warning.cause
    # A clip would give 0.519 and 0.988.
    found = result.results[0].uncertainty
    assert (found.mean, found.p95) == pytest.approx((0.5, 0.95), abs=0.006)


@pytest.mark.parametrize(
    ("parameters", "event", "cause"),
    [
        ("p: {distribution: uniform, min: 0, max: 1.5}", "probability: p", "between 0 and 1"),
        ("p: {distribution: normal, mean: 1, sigma: 1}", "rate: p", "must not be negative"),
        ("p: {distribution: normal, mean: 1, sigma: 1}", "rate: sqrt(p)", "not defined"),
        (f"a: {UNIT}, p: {{distribution: uniform, min: a, max: 0.8}}", "rate: p", "below its max"),
    ],
)
def test_frequent_draws_out_of_range_are_an_error(parameters, event, cause):
    [problem] = failure(check, tree(parameters, f"T: {{{event}}}"), uncertainty=200).problems
    assert cause in problem.cause and "over 5%" in problem.cause and problem.where.line in (3, 4)


def test_phi_factors_that_are_drawn_apart_do_not_sum_to_one():
    group = "common_causes: {G: {model: phi-factor, members: [A, B], factors: [a, b]}}"
    model = tree(
        f"a: {UNIT}, b: {UNIT}", "A: {rate: 1}, B: {rate: 1}", "{T: {type: and, inputs: [A, B]}}", group
    )
    assert "must sum to 1" in str(failure(check, model, uncertainty=50))


def test_the_command(tmp_path):
    path = saved(
        tmp_path, "tree.yaml", yaml_tree(f"parameters: {{p: {UNIT}}}\nevents: {{T: {{probability: p}}}}")
    )
    first, again, other = (
        run_cli("check", path, "--uncertainty", 100, "--seed", seed, "--json") for seed in (1, 1, 2)
    )
    assert first.out == again.out != other.out and not first.err
    assert first.json["sampled"] == {"samples": 100, "seed": 1, "singly": 0}
    [answer] = first.json["results"]
    assert answer["max"] == 0.5 and 0.94 < answer["uncertainty"]["p95"] <= 0.95
    assert "driven by" in run_cli("check", path, "--uncertainty", "1e2").out

    fixed = run_cli("check", path, "--uncertainty", 10, "--set", "p=0.25", "--json")
    assert (
        fixed.json["results"][0]["uncertainty"]["p5"] == 0.25
        and "no parameter has a distribution" in fixed.err
    )
    for wrong in (
        ["--seed", 1],
        ["--uncertainty", 0],
        ["--uncertainty", 9, "--exact"],
        ["--uncertainty", 9, "--engine", "prism"],
    ):
        assert run_cli("check", path, *wrong).status == 2


def test_the_report_has_a_band_and_a_tornado_chart(tmp_path):
    pytest.importorskip("matplotlib")
    model = tree("wear: {distribution: uniform, min: 0, max: 2}", "T: {rate: wear}")
    page = report(model, tmp_path / "report.html", time=1, uncertainty=2000).read_text(encoding="utf-8")
    section = page[page.index('<section id="uncertainty">') :].split("</section>")[0]
    assert section.count("<svg") == 2 and ">wear</text>" in section and "lacks" not in section
    assert f"{1 - (1 - math.exp(-2)) / 2:.4g}" in section  # the mean of 1 - exp(-wear)
