"""Every operator of a property, against closed forms and against PRISM: each is right, or refused."""

import math
from fractions import Fraction
from math import exp

import pytest
from backends.storm.tables import as_number, assert_answers, both, in_prism
from common import close, galileo, needs_prism
from oracles.storm import storm_check

from faultbridge import InputError, UnsupportedError, check, compile, synthesize

pytestmark = pytest.mark.filterwarnings("ignore:.*Storm earns no reward")

A, B, TOP = '"A_failed"', '"B_failed"', '"failed"'
PAIR = "toplevel T; T and A B; A lambda=1; B lambda=2;"
COINS = "toplevel T; T and A V; V 2of3 A B C; A prob=0.2; B prob=0.3; C prob=0.4;"
SHOCK = "toplevel T; T and A B; D fdep C A B; C prob=0.4; A lambda=1; B lambda=2;"
# C takes A and B down in an order that is open, and the gate fails only if A is first.
RACE = "toplevel T; T pand A B; D fdep C A B; C lambda=1; A lambda=0; B lambda=0;"
DOOMED = "toplevel T; T pand A B; D fdep C A B; C prob=0.4; A lambda=1; B lambda=2;"
CASCADE = "toplevel T; T and A B; D fdep A B; A lambda=1; B lambda=2;"


def failed_by(time):
    return math.expm1(-time) * math.expm1(-2 * time)


# PRISM reads all of these, in the form in which `compile` writes them.
OF_PAIR = {
    f"P=? [F<=1 {TOP}]": failed_by(1),
    f"P=? [F<1 {TOP}]": failed_by(1),
    f"P=? [F<=0 {TOP}]": 0,
    f"P=? [F<=0 !{TOP}]": 1,
    f"P=? [F[1,2] {TOP}]": failed_by(2),
    f"P=? [F[1,2] !{A}]": exp(-1),
    f"P=? [F>=1 !{A}]": exp(-1),
    f"P=? [F=1 {A} & !{B}]": (1 - exp(-1)) * exp(-2),
    f"P=? [!{A} U {B}]": 2 / 3,
    f"P=? [!{A} U<=1 {B}]": 2 / 3 * (1 - exp(-3)),
    f"P=? [!{A} U[1,2] {A}]": exp(-1) - exp(-2),
    f"P=? [!{A} U>=1 {A}]": exp(-1),
    f"P=? [G !{A} | {B}]": 2 / 3,
    f"P=? [X {A}]": 1 / 3,
    f"P=? [X (X {TOP})]": 1,
    f"P=? [(F ({A} & !{B})) & (F (G {TOP}))]": 1 / 3,
    f"P=? [F !{TOP} & P>0.8 [F<=1 {TOP}]]": 1 / 3,
    f"Pmin=? [F<=1 {A}]": 1 - exp(-1),
    f"S=? [{TOP}]": 1,
    f"LRA=? [!{A}]": 0,
    f"T=? [F {TOP}]": 7 / 6,
    f'R{{"time"}}=? [F {B}]': 1 / 2,
    f'R{{"time"}}=? [F {A} & !{B}]': math.inf,
    'R{"time"}=? [C<=10]': 10,
    'R{"time"}=? [C<=0]': 0,
    'R{"time"}=? [C]': math.inf,
    'R{"time"}=? [I=10]': 1,
    'R{"time"}=? [S]': 1,
    "R=? [LRA]": 1,
    f"P>0.5 [F<=1 {TOP}] & !(R>2 [F {TOP}])": True,
    f"Pmax>=0.6 [F<=1 {TOP}] | S<1 [{TOP}]": False,
}
OF_RACE = {
    f"P=? [F {TOP}]": (0, 1),
    f"P=? [G !{TOP}]": (0, 1),
    f"P=? [!{B} U {A}]": (0, 1),
    f"P=? [(F {A}) & (G !{TOP})]": (0, 1),
    f"T=? [F {TOP}]": (1, math.inf),
    f"Tmax=? [F {A}]": 1,
    f"P>0 [F {TOP}]": False,
    f"Pmax>=1 [F {TOP}]": True,
    f"Pmin<0.5 [F {TOP}]": True,
}
OF_SHOCK = {
    f"P=? [F<=0.001 {TOP}]": 0.4 + 0.6 * failed_by(0.001),
    f"P=? [F {A} & {B}]": 1,
    f"T=? [F {TOP}]": 0.6 * 7 / 6,
}
ONLY_OURS = {
    PAIR: {
        f"P>=1 [F<=100 {TOP}]": False,
        f"P<1 [F<=100 {TOP}]": True,
        f"P>=1 [F {TOP}]": True,
        f"P>=1 [F>=1 {TOP}]": True,
        f"P>0 [F<=1e-200 {TOP}]": True,
        f"P>0 [F[900,901] !{A}]": True,
        f"P>=1 [!{A} U[1e-30,100] {A}]": False,
        f"P>0.9999999 [F<=100 {TOP}]": True,
        f"P=? [F !{TOP} & P>=1 [F<=100 {TOP}]]": 0,
        f"P=? [F[50,60] !{A}]": exp(-50),
        f"P=? [!{A} U[1e-9,2e-9] {A}]": 1e-9,
        f"P=? [F {A} & !{B} || F {TOP}]": 1 / 3,
        f'"named": P=? [F<=1 {A}]; // a comment': 1 - exp(-1),
    },
    "toplevel T; T por A B; A lambda=1; B lambda=1e-20;": {
        f"P=? [G !{TOP}]": 1e-20,
        f"P>=1 [F {TOP}]": False,
        f"P>0 [G !{TOP}]": True,
        f"S>=1 [{TOP}]": False,
        f"P>=1 [X {A}]": False,
        f"P>=1 [(F {TOP}) & (F {B})]": False,
        f"P>=1 [F {TOP} || F {B}]": False,
        f"S=? [!{TOP}]": 1e-20,
    },
    COINS: {
        f"P=? [F {B} || F {TOP}]": 15 / 29,
        f"P>0.5 [F {B} || F {TOP}]": True,
        f"P>=1 [F {A} || F {TOP}]": True,
        f"P=? [F<=0 {TOP}]": 0.2 * 0.58,
    },
    SHOCK: {f"P=? [F=1 {A} & !{B}]": 0.6 * (1 - exp(-1)) * exp(-2), "R=? [C<=3]": 3},
    DOOMED: {f"P=? [F<=0 {TOP}]": (0, 0.4), f"Pmax>0 [F<=0 {TOP}]": True, f"P>0 [F<=0 {TOP}]": False},
    RACE: {
        f"P=? [F<=1 {TOP}]": (0, 1 - exp(-1)),
        f"P=? [F[1,2] {TOP}]": (0, 1 - exp(-2)),
        f"P>0.6 [F<=1 {A}]": True,
        f"P<1 [F<=100 {TOP}]": True,
        f"P=? [F {TOP} || F {A}]": (0, 1),
        f"S=? [{TOP}]": (0, 1),
        "R=? [C<=10]": 10,
        "R=? [I=10]": 1,
    },
    "toplevel T; T wsp A B; A lambda=1e-9; B lambda=10 dorm=0;": {
        f"P=? [F<=1e9 {TOP}]": 1 - exp(-1) / (1 - 1e-10),
    },
}


def answers(text, queries, **request):
    results = check(galileo(text), properties=list(queries), timeout=60, **request).results
    return [(result.min, result.max) for result in results]


@pytest.mark.parametrize(
    ("text", "table"), [(PAIR, OF_PAIR), (RACE, OF_RACE), (SHOCK, OF_SHOCK), *ONLY_OURS.items()]
)
def test_closed_forms(text, table):
    assert_answers(table, answers(text, table))


def test_the_other_semantics_agree_where_no_spare_is_claimed():
    table = {query: value for query, value in OF_PAIR.items() if "X" not in query}
    assert_answers(table, answers(PAIR, table, semantics="nddft"))


@pytest.mark.parametrize("others", [[], ['P=? [F "Lamp_failed"]'], [f"P=? [X {A}]"]])
def test_elapsed_time_does_not_depend_on_the_other_properties(others):
    text = "toplevel T; T or A B; A lambda=1; B lambda=2; Lamp lambda=0.5;"
    found = answers(text, ["R=? [C<=10]", "R=? [I=10]", "R=? [S]", "R=? [C]", *others])
    assert [low for low, _ in found[:4]] == [10, 1, 1, math.inf]


def test_with_a_recovery_automaton():
    text = "toplevel T; T csp A B; A lambda=1; B lambda=1 dorm=0;"
    table = {
        f"P=? [F<=1 {TOP}]": 1 - 2 * exp(-1),
        f"P=? [F=1 {A} & !{TOP}]": exp(-1),
        f"P>=1 [F<=100 {TOP}]": False,
        "R=? [C<=10]": 10,
    }
    assert_answers(table, answers(text, table, recovery=synthesize(galileo(text)).automaton))


def test_fractions_decide_a_tie():
    table = {
        f"P>=2/3 [!{A} U {B}]": True,
        f"P>2/3 [!{A} U {B}]": False,
        f"P=? [G !{A} | {B}]": Fraction(2, 3),
        f"P=? [F {A} & !{B} || F {TOP}]": Fraction(1, 3),
        f"T<=7/6 [F {TOP}]": True,
        "R=? [S]": 1,
    }
    assert answers(PAIR, table, exact=True) == [both(value) for value in table.values()]
    assert answers(COINS, [f"P=? [F {B} || F {TOP}]"], exact=True) == [both(Fraction(15, 29))]


@pytest.mark.parametrize("semantics", ["masking-dtmc", "masking-mdp"])
def test_under_masking(semantics):
    text = "toplevel T; T or A B; A prob=0.2; B prob=0.3;"
    table = {
        f"P=? [F {A} || F {TOP}]": 0.4,
        f"P=? [G !{TOP}]": 0.55,
        f"S=? [{TOP}]": 0.45,
        f"P>=1 [F {TOP}]": False,
    }
    assert_answers(table, answers(text, table, semantics=semantics, masking=0.1))
    with pytest.raises(UnsupportedError, match="counts steps"):
        answers(text, [f"T=? [F {TOP}]"], semantics=semantics)


@pytest.mark.parametrize(
    ("text", "query", "cause"),
    [
        (PAIR, f"P>=2/3 [!{A} U {B}]", "rounding would decide"),
        (PAIR, f"P=? [F P>=2/3 [!{A} U {B}]]", "rounding would decide"),
        (PAIR, f"P>=99 [F {TOP}]", "no probability"),
        (PAIR, f"P=? [F P=? [F {TOP}]]", "Give it a threshold"),
        (PAIR, f"P=? [F[2,1] {TOP}]", "no time at all"),
        (PAIR, f"P=? [!{A} U[1,1] {A}]", "ignores the left side"),
        (PAIR, f'P=? [F{{"time"}}<=1 {TOP}]', "bound on rewards"),
        (PAIR, f"P=? [F<=1 {A} || F<=1 {TOP}]", "time bound in a conditional"),
        (PAIR, f"P=? [F {A} || F {TOP} & !{B}]", "probability 0"),
        (PAIR, f"P=? [G<=1 !{TOP}]", "no bound on G"),
        (PAIR, f"P=? [!{A} W {B}]", "neither W nor R"),
        (PAIR, f"P=? [{A} R !{B}]", "neither W nor R"),
        (PAIR, f"1 - P=? [F {TOP}]", "no arithmetic"),
        (PAIR, f"filter(max, P=? [F<=1 {TOP}], true)", "has a filter"),
        (PAIR, f"quantile(A, P>=0.5 [F<=A {TOP}])", "quantile"),
        (RACE, f"multi(Pmax=? [F {TOP}], P>=0.5 [F {A}])", "several objectives"),
        (RACE, f"P=? [F {A} || F {TOP}]", "open choices"),
        (RACE, f"Pmax=? [!{A} U[1,2] {A}]", "lower time bound"),
        (DOOMED, f"Pmax=? [F P>0.1 [F<=1 {TOP}]]", "can get wrong"),
        (DOOMED.replace("A lambda=1", "A lambda=1e-20"), f"Pmin=? [(F {TOP}) & (F {B})]", "loses its digits"),
    ],
)
def test_refusals(text, query, cause):
    with pytest.raises(InputError, match=cause):
        answers(text, [query])


@needs_prism
@pytest.mark.parametrize(("text", "table"), [(PAIR, OF_PAIR), (RACE, OF_RACE), (SHOCK, OF_SHOCK)])
def test_prism_finds_the_same_in_the_export(text, table, tmp_path):
    model, props = compile(galileo(text), tmp_path / "m.prism", properties=list(table))
    lines = [line.rstrip(";").split(": ", 1) for line in props.read_text().splitlines()]
    written = {name.strip('"'): query for name, query in (line for line in lines if line[0][0] == '"')}
    queries, wanted = [], []
    for number, value in enumerate(table.values(), 1):
        name = f"property{number}"
        keys = [name] if name in written else [f"{name}_min", f"{name}_max"]
        for key, side in zip(keys, both(value), strict=False):
            queries.append(as_number(written[key], side))
            wanted.append(float(side))
    assert dict(zip(queries, in_prism(tmp_path, model, queries), strict=True)) == close(
        dict(zip(queries, wanted, strict=True)), 1e-5
    )


def test_a_property_without_a_direction_is_exported_as_both(tmp_path):
    (path,) = compile(galileo(RACE), tmp_path / "m.jani", properties=f'"lost": P=? [F {TOP}]')
    found = storm_check(path)[1]
    assert (found["lost_min"], found["lost_max"]) == (0, 1)


@pytest.mark.parametrize(
    ("text", "query", "cause"),
    [
        (CASCADE, f"P=? [F {A} & !{B}]", "states that take no time"),
        (CASCADE, f"P=? [X {A}]", "counts steps"),
        (SHOCK, f"P=? [F<=0 {TOP}]", "extra initial state"),
        (SHOCK, f"T=? [F {A}]", "extra initial state"),
        (SHOCK, "R=? [C<=1]", "extra initial state"),
        (RACE, "Rmax=? [S]", "no time passes"),
        (PAIR, f"P=? [F {A} || F {TOP}]", "conditional"),
        (PAIR, f"P=? [(F<=1 {A}) & (F<=1 {B})]", "inside an LTL"),
        (PAIR, "P=? [F failed_A]", "use a label"),
        (PAIR, f'"mttf": T=? [F {A}]', "another name"),
    ],
)
def test_what_would_mean_something_else_in_the_export_is_refused(text, query, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        compile(galileo(text), tmp_path / "m.prism", properties=query)


def test_time_zero_is_left_out_of_a_ctmc_with_coins(tmp_path):
    with pytest.warns(UserWarning, match="time 0"):
        _, props = compile(galileo(SHOCK), tmp_path / "m.prism", times=[0, 1])
    assert ("unreliability1" in props.read_text(), "unreliability2" in props.read_text()) == (False, True)
