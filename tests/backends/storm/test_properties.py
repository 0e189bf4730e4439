"""Properties, options and what `check` prints."""

import math
from fractions import Fraction

import pytest
from common import MODELS, close, galileo, run_cli

from faultbridge import InputError, UnsupportedError, check

PAIR = 'toplevel T; T and A "B 2"; A lambda=1; "B 2" lambda=2;'


def answer(text, query, **request):
    (result,) = check(galileo(text), properties=query, **request).results
    return result.min, result.max


@pytest.mark.parametrize(
    ("query", "value"),
    [
        ('P=? [F<=1 "B 2_failed"]', 1 - math.exp(-2)),
        ('P=? [!"A_failed" U "B 2_failed"]', 2 / 3),
        ('R{"time"}=? [F "A_failed"]', 1),
        ('T=? [F "failed"]', 7 / 6),
        ('P=? [(F "A_failed") & (G !"failed")]', 0),
        ('P=? [F[1,1] "A_failed" & !"failed"]', (1 - math.exp(-1)) * math.exp(-2)),
        ('P=? [X "A_failed"]', 1 / 3),
    ],
)
def test_properties(query, value):
    assert answer(PAIR, query) == close((value, value))


def test_an_element_goes_on_failing_after_the_top_event():
    assert answer(PAIR.replace("and", "or"), 'P=? [F<=1 "A_failed"]') == close((1 - math.exp(-1),) * 2)


def test_a_property_as_a_fraction_and_as_a_verdict():
    assert answer(PAIR, 'T=? [F "failed"]', exact=True) == (Fraction(7, 6),) * 2
    assert answer(PAIR, 'P>0.6 [F<=1 "failed"]') == (False, False)


def test_a_time_bound_when_all_choices_come_too_late_to_matter():
    """Storm gives up on such an automaton as it stands."""
    text = """toplevel T; T por A L; L or C P; P pand X Y; F fdep C X Y;
        A lambda=1; C lambda=1; X lambda=0; Y lambda=0;"""
    query = 'P=? [F<=1 "failed" & !"P_failed"]'
    assert answer(text, query) == close(((1 - math.exp(-2)) / 2,) * 2)


@pytest.mark.parametrize(
    ("request_", "error", "cause"),
    [
        ({"properties": 'P=? [(F<=1 "A_failed") & (F<=1 "failed")]'}, UnsupportedError, "inside an LTL"),
        ({"properties": 'P=? [F<=1 "failed"]', "exact": True}, UnsupportedError, "no exact fraction"),
        ({"times": 1, "exact": True}, UnsupportedError, "no fraction"),
        ({"properties": 'P=? [F "a_failed"]'}, InputError, 'did you mean "A"'),
        ({"properties": "P=? [F"}, InputError, "cannot read the property"),
        ({"properties": "P=? [F failed_A]"}, InputError, "use a label"),
        ({"times": -1}, InputError, "mission time"),
        ({"times": math.nan}, InputError, "must be a number"),
        ({"semantics": "dtf"}, InputError, "unknown semantics"),
        ({"masking": 0.1}, InputError, "needs the semantics"),
    ],
)
def test_refusals(request_, error, cause):
    with pytest.raises(error, match=cause):
        check(galileo(PAIR), **request_)


def test_a_coin_that_a_restriction_holds_back_from_a_not_is_refused():
    with pytest.raises(UnsupportedError, match='hold back "C"'):
        check(galileo("toplevel T; T not C; S seq A C; A lambda=1; C prob=0.5;"), times=1)


def test_criticality():
    results = check(galileo(PAIR), criticality=["A", "B 2"]).results
    assert [result.max for result in results] == close([2 / 3, 1 / 3])


def test_the_json_has_the_promised_keys():
    data = run_cli("check", MODELS / "switches.dft", "--time", 1, "--mttf", "--json").json
    unreliability, mttf = close(1 - 0.02612957), close(403 / 1010)
    assert data["results"] == [
        {"measure": "unreliability", "time": 1.0, "min": unreliability, "max": unreliability},
        {"measure": "mttf", "min": mttf, "max": mttf},
    ]


def test_an_infinite_mttf_in_words_and_in_json(tmp_path):
    (path := tmp_path / "t.dft").write_text(PAIR.replace("and", "pand"))
    assert "probability of ever failing is 0.33333333" in run_cli("check", path, "--mttf").out
    assert run_cli("check", path, "--mttf", "--json").json["results"][0]["min"] == "inf"


def test_the_method_is_named_and_can_be_switched(tmp_path):
    (path := tmp_path / "t.dft").write_text(
        "toplevel T; T or G C; G csp A B; A lambda=1; B lambda=1; C lambda=1;"
    )
    methods = [run_cli("check", path, "--json", *flags).json["method"] for flags in ([], ["--no-reduce"])]
    assert methods == ["clusters", "whole model"]
