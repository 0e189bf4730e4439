"""Properties on a ready-made PRISM or JANI model, as a suite takes it: against closed forms, and against PRISM."""

import json
from fractions import Fraction
from math import exp

import pytest
from backends.storm.tables import assert_answers, in_prism
from common import close, needs_prism

from faultbridge.backends.storm import Program, prism_to_jani

# The first two have a state with no transition.
WEARING = """ctmc
module m s : [0..1]; [] s=0 -> 2 : (s'=1); endmodule
label "down" = s=1;
rewards "cost" s=0 : 1; s=1 : 5; endrewards
rewards "up" s=0 : 1; endrewards
rewards "lost" s=1 : 1; endrewards"""
TOSSING = """dtmc
module m s : [0..2]; [] s=0 -> 0.5 : true + 0.5 : (s'=1); [] s=1 -> (s'=2); endmodule
label "down" = s=2;
rewards "cost" s=2 : 3; endrewards"""
REPAIRED = """ctmc
module m s : [0..1]; [] s=0 -> 1 : (s'=1); [fix] s=1 -> 3 : (s'=0); endmodule
label "down" = s=1;
rewards "cost" s=1 : 1; endrewards
rewards "fixes" [fix] true : 1; endrewards"""
CHOOSING = """mdp
module m s : [0..2];
  [] s=0 -> 0.5 : true + 0.5 : (s'=1); [] s=0 -> 0.75 : true + 0.25 : (s'=1); [] s=1 -> (s'=2);
endmodule
label "down" = s=2;
rewards "cost" s=2 : 3; endrewards"""
OWN_MODELS = {
    WEARING: {
        'R{"cost"}=? [C<=1]': 5 - 2 * (1 - exp(-2)),
        'R{"cost"}=? [I=1]': 5 - 4 * exp(-2),
        'R{"up"}=? [I=5]': exp(-10),
        'R{"cost"}=? [S]': 5,
        'R{"up"}=? [C]': 0.5,
        'R{"cost"}=? [F "down"]': 0.5,
    },
    TOSSING: {
        'P=? [F<=3 "down"]': 0.75,
        'P=? [F<3 "down"]': 0.5,
        "P=? [F[2,3] s=1]": 0.375,
        "P=? [F>=2 s=1]": 0.5,
        "P=? [s=0 U[2,3] s=1]": 0.375,
        "R=? [C<=4]": 3 * (0.5 + 0.75),
        "R=? [I=3]": 3 * 0.75,
        "R=? [S]": 3,
    },
    REPAIRED: {
        'S=? ["down"]': 0.25,
        'P=? [F<=1 "down"]': 1 - exp(-1),
        'P=? [F=1 "down"]': (1 - exp(-4)) / 4,
        'R{"cost"}=? [I=1]': (1 - exp(-4)) / 4,
        'R{"cost"}=? [C<=1]': 1 / 4 - (1 - exp(-4)) / 16,
        'R{"fixes"}=? [S]': 0.75,
        'P=? [G (F "down")]': 1,
    },
    CHOOSING: {
        'Pmin=? [F<=3 "down"]': 1 - 0.75**2,
        "Pmax=? [F[2,3] s=1]": 0.75 * (0.5 + 0.25),  # first wait, and then hurry
        "Rmax=? [C<=4]": 3 * (0.5 + 0.75),
        "Rmin=? [I=3]": 3 * (1 - 0.75**2),
    },
}
BEYOND_PRISM = {
    WEARING: {'R{"up"}=? [I=30]': exp(-60), 'R{"lost"}=? [C<=1e-6]': 1e-12 * (1 - 2e-6 / 3)},
    TOSSING: {
        'P>=1 [F<=100 "down"]': False,
        'P>=1 [F "down"]': True,
        'P=? [(F<=1 s=1) & (F<=3 "down")]': 0.5,
        "P=? [!(F<=2 s=1)]": 0.25,
    },
    REPAIRED: {'P>=1 [F<=100 "down"]': False, 'P=? [F=1e-12 "down"]': 1e-12, 'S>0 ["down"]': True},
    CHOOSING: {'P>=1 [F<=500 "down"]': False, 'P>0 [F<=1 "down"]': False, "R=? [S]": 3},
}


# Storm's converter moves the rewards of a DTMC or an MDP to its edges, which makes it another model.
@pytest.mark.parametrize(
    ("text", "jani"),
    [*((text, False) for text in OWN_MODELS), (WEARING, True), (REPAIRED, True)],
    ids=["wearing", "tossing", "repaired", "choosing", "wearing in JANI", "repaired in JANI"],
)
def test_a_model_of_the_users_own(text, jani):
    table = OWN_MODELS[text] | BEYOND_PRISM[text]
    program = Program.from_user_text(prism_to_jani(text, {}) if jani else text, "own", jani=jani)
    model = program.build(list(table))
    assert_answers(table, [(found.min, found.max) for found in map(model.check, table)])


def test_a_long_run_average_over_fast_and_slow_cycles():
    """Two pairs of states swap quickly, and the run passes from pair to pair rarely."""
    text = """ctmc module m s : [0..3];
        [] s=0 -> 100 : (s'=1); [] s=1 -> 100 : (s'=0) + 1e-6 : (s'=2);
        [] s=2 -> 100 : (s'=3); [] s=3 -> 100 : (s'=2) + 3e-6 : (s'=0);
        endmodule rewards s=3 : 8; endrewards"""
    share = 1 / (3 * (2 + 1e-8) + (2 + 3e-8))  # of the last state, from the balance equations
    table = {"S=? [s=3]": share, "R=? [S]": 8 * share, "S=? [P>0.9 [X s=3]]": share * (1 + 3e-8)}
    model = Program.from_user_text(text, "own", jani=False).build(list(table))
    assert_answers(table, [(found.min, found.max) for found in map(model.check, table)], 1e-10)


def test_a_long_bound_is_named_as_the_work_at_hand(monkeypatch):
    stages = []
    monkeypatch.setattr(
        "faultbridge.backends.storm.bounded.stage", lambda doing, advice: stages.append(doing)
    )
    model = Program.from_user_text(REPAIRED, "own", jani=False).build()
    model.check('P=? [F=1 "down"]')
    assert not stages
    assert model.check('P=? [F=10000 "down"]').max == close(0.25)
    assert stages == ["stepping through the bound of 10000, which takes about 3e+04 steps"]


@needs_prism
@pytest.mark.parametrize("text", OWN_MODELS, ids=["wearing", "tossing", "repaired", "choosing"])
def test_prism_finds_the_same_in_a_model_of_the_users_own(text, tmp_path):
    (path := tmp_path / "m.prism").write_text(text)
    table = OWN_MODELS[text]
    assert dict(zip(table, in_prism(tmp_path, path, table), strict=True)) == close(table, 1e-5)


def many_ends(count):
    """One step, of the rate k, leads to the state k. That has no transition, and earns k."""
    commands = " ".join(f"[] s=0 -> {k} : (s'={k});" for k in range(1, count + 1))
    return f'ctmc module m s : [0..{count}]; {commands} endmodule rewards "cost" true : s; endrewards'


def with_a_location_for_each_end(text):
    """The same model in JANI, with no variable to tell its states apart."""
    document = json.loads(text)
    document["variables"] = [each for each in document["variables"] if each["name"] != "s"]
    (automaton,) = document["automata"]
    automaton["locations"] = [{"name": "l"}]
    for edge in automaton["edges"]:
        end = edge["destinations"][0]["assignments"][0]["value"]
        automaton["locations"].append(
            {"name": f"end{end}", "transient-values": [{"ref": "cost", "value": end}]}
        )
        edge["destinations"] = [{"location": f"end{end}"}]
        del edge["guard"]
    return json.dumps(document)


@pytest.mark.parametrize("form", ["PRISM", "JANI", "JANI with locations"])
def test_each_state_with_no_transition_earns_its_own_reward(form):
    """Storm sorts the edges of a JANI model. From 17 on, one more edge changes their order."""
    count = 20
    text = many_ends(count)
    if form != "PRISM":
        text = prism_to_jani(text, {})
    if form == "JANI with locations":
        text = with_a_location_for_each_end(text)
    total_rate = sum(range(count + 1))
    in_the_end = sum(k * k for k in range(count + 1)) / total_rate
    table = {
        "R=? [S]": in_the_end,
        "R=? [I=0.01]": in_the_end * (1 - exp(-0.01 * total_rate)),
        "R=? [C<=1]": in_the_end * (1 - (1 - exp(-total_rate)) / total_rate),
    }
    table = {query.replace("R", 'R{"cost"}'): value for query, value in table.items()}
    program = Program.from_user_text(text, "own", jani=form != "PRISM")
    model = program.build(list(table))
    assert_answers(table, [(found.min, found.max) for found in map(model.check, table)])
    in_fractions = program.build(exact=True).check('R{"cost"}=? [S]')
    assert in_fractions.max == Fraction(2 * count + 1, 3)


def test_a_state_that_takes_no_time_has_no_share_of_the_long_run():
    """A round spends 1 in the state 0, and then with the chance 1/4 the time 1/2 in the state 2."""
    text = """ma module m s : [0..2];
        <> s=0 -> 1 : (s'=1); [] s=1 -> 0.25 : (s'=2) + 0.75 : (s'=0); <> s=2 -> 2 : (s'=0);
        endmodule rewards true : s; endrewards"""
    table = {"S=? [s>0]": 1 / 9, "R=? [S]": 2 / 9}
    model = Program.from_user_text(text, "own", jani=False).build(list(table))
    assert_answers(table, [(found.min, found.max) for found in map(model.check, table)], 1e-10)


def test_a_long_run_average_over_many_fast_and_slow_cycles():
    """Nine independent parts make 512 states. Each is down for the share l / (l + m) of the time."""
    rates = [(10.0**-part, 3 * 10.0**-part) for part in range(9)]
    modules = "".join(
        f"module m{part} d{part} : bool; [] !d{part} -> {failure!r} : (d{part}'=true);"
        f"[] d{part} -> {repair!r} : (d{part}'=false); endmodule "
        for part, (failure, repair) in enumerate(rates)
    )
    text = f"ctmc {modules} rewards d0 : 4; d8 : 8; endrewards"
    table = {"S=? [d0 & d8]": 1 / 16, "R=? [S]": 3}
    model = Program.from_user_text(text, "own", jani=False).build(list(table))
    assert_answers(table, [(found.min, found.max) for found in map(model.check, table)], 1e-10)
