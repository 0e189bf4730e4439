"""Open-PSA's expressions, groups, includes, and what a model holds beside its fault trees."""

import math

import pytest
from common import close
from formats.helpers import failure, only_problem, probability, saved
from formats.open_psa.test_open_psa import A, B, event, model, number

from faultbridge import UnsupportedError, check, compile, convert, explain, load, simulate
from faultbridge.formats import parse_tree
from faultbridge.formats.writing import render_tree
from faultbridge.model.tree import bind

TIME = "<system-mission-time/>"
P = '<parameter name="p"/>'
X = '<basic-event name="X"/>'


def call(tag, *arguments):
    body = "".join(each if isinstance(each, str) else number(each) for each in arguments)
    return f"<{tag}>{body}</{tag}>"


def tree_with(expression, formula=X):
    """The event X has this probability, and the parameter p is 0.5."""
    more = f'{event("X", expression)}<define-parameter name="p">{number(0.5)}</define-parameter>'
    return parse_tree(model(formula, more), "mef")


def unavailability(tree, time):
    return check(tree, unavailability=time).results[0].min


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (call("ite", call("lt", P, 1), 0.1, 0.2), 0.1),
        (call("ite", call("and", call("df", P, 1), call("not", P)), call("log", call("neg", P)), 0.2), 0.2),
        (call("switch", call("case", call("gt", P, 1), 0.1), call("case", call("or", 0, P), 0.2), 0.3), 0.2),
        (call("mean", call("eq", P, 0.5), call("leq", P, 0), call("geq", P, 0.5), 0), 0.5),
        (call("div", call("abs", call("mod", call("div", -3.6, P), 4)), call("ceil", call("pi"))), 0.75),
        (call("mul", call("sin", P), call("tanh", P), call("log10", 20)), 0.47942554 * 0.46211716 * 1.30103),
        (call("Weibull", 2, 3, 1, 2), -math.expm1(-1 / 8)),
    ],
)
def test_expressions_without_time(expression, expected):
    tree = tree_with(expression)
    assert probability(tree) == close(expected)
    assert probability(parse_tree(render_tree(tree, "mef"), "mef")) == close(expected)


def test_a_condition_follows_its_parameter():
    tree = tree_with(call("ite", call("lt", P, 1), 0.1, 0.2))
    assert probability(bind(tree, {"p": 2})) == close(0.2)
    assert "cannot express a condition" in str(failure(render_tree, tree, "yaml"))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (call("Weibull", 4, 3, 0, TIME), -math.expm1(-1 / 8)),
        (call("Weibull", 4, 3, 1, TIME), -math.expm1(-1 / 64)),
        (call("mul", 0.1, P, TIME), 0.1),
        (call("exponential", P, call("pow", TIME, 2)), -math.expm1(-2)),
        (call("mul", P, call("GLM", 0.1, 1, 0, TIME)), 0.5 * (1 - 0.9 * math.exp(-2))),
        (call("ite", call("lt", TIME, 1), 0.1, 0.3), 0.3),
    ],
)
def test_lifetimes(expression, expected):
    tree = tree_with(expression)
    assert probability(tree, 2) == close(expected)
    assert probability(parse_tree(render_tree(tree, "mef"), "mef"), 2) == close(expected)
    assert simulate(tree, times=2, samples=20_000, seed=1).results[0].estimate == pytest.approx(
        expected, abs=0.012
    )
    negated = tree_with(expression, f"<not>{X}</not>")
    assert unavailability(negated, 2) == close(1 - expected)


def test_a_tiny_probability_keeps_its_digits():
    assert probability(tree_with(call("mul", P, call("exponential", 1e-20, TIME))), 2) / 1e-20 == close(1)


def test_a_probability_that_falls_is_only_an_unavailability():
    tree = tree_with(call("mul", P, call("periodic-test", 0.1, 3, 1, TIME)))
    assert unavailability(tree, 6) == close(-0.5 * math.expm1(-0.2))
    for verb in (check, simulate):
        [problem] = failure(verb, tree, times=6).problems
        assert ("no lifetime" in problem.cause, problem.where.line, problem.element) == (True, 3, "X")
    with_repair = call("periodic-test", 0.1, 2, 3, 1, TIME)
    assert unavailability(tree_with(call("mul", 1, with_repair)), 6) == close(
        unavailability(tree_with(with_repair), 6)
    )


def test_a_formula_is_never_clipped_and_has_no_mttf():
    tree = tree_with(call("mul", P, TIME))
    assert "at the time 3 it is 1.5" in str(failure(check, tree, times=3))
    for verb in (check, simulate):
        assert "no MTTF" in str(failure(verb, tree, mttf=True))
    assert "expression of the mission time" in str(failure(render_tree, tree, "yaml"))


def test_events_without_probabilities_get_their_cut_sets():
    tree = tree_with("", f"<or><and>{A}{X}</and>{B}</or>")
    for each in (
        tree,
        parse_tree(render_tree(tree, "mef"), "mef"),
        parse_tree(render_tree(tree, "yaml"), "yaml"),
    ):
        found = explain(each)
        assert [(cut.elements, cut.probability) for cut in found.cut_sets.listed] == [
            (("B",), None),
            (("A", "X"), None),
        ]
        assert (found.unreliability, found.importance) == (None, ())
    assert "--set probability_of_X=" in str(failure(check, tree))
    assert probability(bind(tree, {"probability_of_X": 1})) == close(0.37)


# Common-cause groups


def group(factors, kind="MGL", distribution=0.1, members="XYZ", name="G"):
    listed = call("members", *(f'<basic-event name="{member}"/>' for member in members))
    body = listed + call("distribution", distribution) + call("factors", *factors)
    return f'<define-CCF-group name="{name}" model="{kind}">{body}</define-CCF-group>'


def factor(level, value):
    return f'<factor level="{level}">{number(value)}</factor>'


def test_a_group_shares_out_the_probability_at_the_mission_time():
    more = group([factor(3, 0.3), factor(2, 0.2)], distribution=call("exponential", 0.5, TIME))
    tree = parse_tree(model(f'<and>{X}<basic-event name="Y"/></and>', more), "mef")
    whole = -math.expm1(-1)
    own, pair, triple = 0.8 * whole, 0.07 * whole, 0.06 * whole
    expected = 1 - (1 - pair) * (1 - triple) * (1 - (1 - (1 - own) * (1 - pair)) ** 2)
    assert (probability(tree, 2), unavailability(tree, 2)) == (close(expected), close(expected))
    assert explain(tree, time=2).single_points == explain(tree).single_points == ("G:X+Y", "G:X+Y+Z")
    assert "not exponential" in str(failure(check, tree, times=2, criticality=["X"]))
    assert probability(parse_tree(render_tree(tree, "mef"), "mef"), 2) == close(expected)


def test_an_expression_of_the_time_can_be_uncertain():
    rate = call("uniform-deviate", 0, 1)
    more = group([factor(2, 1)], "beta-factor", call("exponential", rate, TIME), members="XY")
    result = check(parse_tree(model(X, more), "mef"), times=1, uncertainty=1000)
    assert (result.results[0].uncertainty.mean, result.sampled.singly) == (
        pytest.approx(1 / math.e, abs=1e-3),
        0,
    )
    stepped = tree_with(call("ite", call("lt", rate, 0.25), call("mul", P, TIME), 0))
    assert check(stepped, times=1, uncertainty=20).results[0].uncertainty.mean == close(0.125)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (group([factor(3, 0.1)]), "the level 2 has no factor"),
        (group([factor(2, 0.1), factor(2, 0.1)]), "two factors"),
        (group([factor(2, 0.1)], "beta-factor"), "has the level 3, but no level 2"),
        (group([factor(2, 0.1)], "Greek"), "unknown model"),
        (group([factor(2, 0.1)], members="XA"), "defines its members itself"),
        (group([factor(2, 0.1)]) + group([factor(2, 0.1)], members="XW", name="H"), 'also a member of "G"'),
        (group([call("factor", TIME)]), "must not depend on the mission time"),
        (
            group([factor(level, 0.1) for level in range(2, 9)], members="DEFHIJKLMNOPQRSX"),
            "10,000 combinations",
        ),
    ],
)
def test_a_bad_group_gets_a_located_error(more, cause):
    problem = only_problem(model(X, more), "mef")
    assert cause in problem.cause
    assert problem.where.line >= 3


# Includes


def include(href, pointer="xpointer(/opsa-mef/*)"):
    return f'<xi:include href="{href}" xpointer="{pointer}"/>'


def test_includes_nest_and_errors_name_their_file(tmp_path):
    (tmp_path / "our data").mkdir()
    main = saved(tmp_path, "main.xml", model(f"<and>{A}{X}</and>", include("our%20data/first.xml", "")))
    saved(
        tmp_path, "our data/first.xml", call("opsa-mef", include("../second.xml", "xpointer(/*/model-data)"))
    )
    saved(
        tmp_path, "second.xml", call("opsa-mef", "<nonsense/>", call("model-data", event("X", number(0.5))))
    )
    assert probability(load(main)) == close(0.05)
    saved(tmp_path, "second.xml", call("opsa-mef", "\n", call("model-data", event("X", number(5)))))
    assert "second.xml:2:" in str(failure(load, main))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (include("main.xml"), "a cycle"),
        (include("missing.xml"), "no such file"),
        (include("../outside.xml"), "outside the folder"),
        (include("link.xml"), "outside the folder"),
        (include("file:data.xml"), "never a URL"),
        (include("data.xml", "element(/1/2)"), "is not supported"),
        (include("data.xml", "xpointer(/nothing)"), "finds nothing"),
        (include("data.xml", "") * 1001, "exceed 1,000 files"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_include_gets_a_located_error(tmp_path, line, cause):
    folder = tmp_path / "model"
    folder.mkdir()
    (folder / "link.xml").symlink_to(saved(tmp_path, "outside.xml", "<opsa-mef/>"))
    saved(folder, "data.xml", "<opsa-mef/>")
    [problem] = failure(load, saved(folder, "main.xml", model(more=line))).problems
    assert (cause in problem.cause, problem.where.line) == (True, 3), problem


# What is no fault tree


def substitution(hypothesis):
    target = call("target", '<constant value="false"/>')
    return f'<define-substitution name="S">{call("hypothesis", hypothesis)}{target}</define-substitution>'


def alignment(state):
    setting = f'<set-house-event name="H"><constant value="{state}"/></set-house-event>'
    return f'<define-alignment name="S"><define-phase name="P">{setting}</define-phase></define-alignment>'


def with_house_event(more):
    return model(f'<or>{A}<house-event name="H"/></or>', f'<define-house-event name="H"/>{more}')


@pytest.mark.parametrize(
    "more", ['<define-event-tree name="S"/>', substitution(call("and", A, B)), alignment("false")]
)
def test_what_cannot_change_the_answer_is_named_in_a_warning(more):
    tree = parse_tree(with_house_event(more), "mef")
    assert probability(tree) == close(0.1)
    assert 'not used: "S"' in tree.warnings[-1].cause


@pytest.mark.parametrize("more", [substitution(call("or", A, B)), alignment("true")])
def test_what_would_change_the_answer_is_refused(more):
    error = failure(parse_tree, with_house_event(more), "mef")
    assert (isinstance(error, UnsupportedError), error.problems[0].element) == (True, "S")


def pair_over(distribution):
    """Return the text of an AND over a beta-factor group of two, with beta = 0.1."""
    members = '<basic-event name="X"/><basic-event name="Y"/>'
    parts = call("members", members) + call("distribution", distribution) + call("factor", 0.1)
    return model(
        call("and", members), f'<define-CCF-group name="G" model="beta-factor">{parts}</define-CCF-group>'
    )


def test_a_glm_that_never_falls_is_still_no_lifetime():
    """A repaired part has failed far more often than it is down, so the one must not pass for the other."""
    down = 0.25 - 0.15 * math.exp(-8)
    glm = call("GLM", 0.1, 1, 3, TIME)
    pair = 1 - (1 - 0.1 * down) * (1 - (0.9 * down) ** 2)
    for tree, expected in (
        (tree_with(call("mul", P, glm)), down / 2),
        (parse_tree(pair_over(glm), "mef"), pair),
    ):
        for each in (tree, parse_tree(render_tree(tree, "mef"), "mef")):
            assert unavailability(each, 2) == close(expected)
            assert "not when it first fails" in str(failure(check, each, times=2))
        assert "not when it first fails" in str(failure(simulate, tree, times=2))
        assert "not when it first fails" in str(failure(explain, tree, time=2))


@pytest.mark.filterwarnings("ignore:.*unreachable")
def test_the_refusals_of_a_group_over_a_rate_name_a_way_that_works(tmp_path):
    path = saved(tmp_path, "pair.xml", pair_over(call("exponential", 1, TIME)))
    refusals = [
        failure(check, path, mttf=True),
        failure(compile, path, tmp_path / "pair.prism"),
        failure(compile, path, tmp_path / "split", times=1, split=True),
        failure(convert, path, tmp_path / "pair.yaml"),
    ]
    assert all("their rate in a parts list, with --data" in str(refusal) for refusal in refusals)

    of_rates = load(path, data=saved(tmp_path, "rates.csv", "name,rate\nX,1\nY,1\n"))
    assert check(of_rates, mttf=True).results[0].min == close(2 - 1 / 1.9)
