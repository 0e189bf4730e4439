"""Strategies with rules and with several automata, in every command. The values are worked out by hand."""

import math
from xml.etree import ElementTree

import pytest
from common import close, galileo
from oracles.storm import storm_check

import faultbridge
from faultbridge import Claim, InputError, RecoveryAutomaton, Transition, UnsupportedError
from faultbridge.formats import automaton_to_json
from faultbridge.model.conditions import parse_condition
from faultbridge.model.strategy import Controller, Rule, Strategy
from faultbridge.recovery.closed_loop import evaluate

# Two pumps in parallel share a standby that is far worse than they are, and cold.
PUMPS = """
    Pumps{n} and PumpA{n} PumpB{n}; PumpA{n} csp A{n} Standby{n}; PumpB{n} csp B{n} Standby{n};
    A{n} lambda=1; B{n} lambda=1; Standby{n} lambda=4 dorm=0;
"""
TREE = galileo("toplevel Pumps;" + PUMPS.format(n=""))
# The first pump fails after 1/2. Then the standby runs beside the other pump, or after it.
IN_FIXED_ORDER = 1 / 2 + (1 + 1 / 4 - 1 / 5)
SAVING = 1 / 2 + 1 + 1 / 4


def rule(gate, action, condition="true", *spares):
    return Rule(gate, action, spares, parse_condition(condition))


def saving(n=""):
    return tuple(rule(f"Pump{side}{n}", "decline", f"Pumps{n} would survive") for side in "AB")


def automaton(reads, gate, *rows):
    """Each row has a state, events, a state, and perhaps a spare to claim."""
    transitions = [
        Transition(s, set(on), t, [Claim(gate, each) for each in spare]) for s, on, t, *spare in rows
    ]
    return Controller(RecoveryAutomaton("0", ("0", "1"), transitions), frozenset(reads), frozenset([gate]))


def mttf(tree, strategy, **options):
    return faultbridge.check(tree, recovery=strategy, **options).results[0].min


def saving_unreliability(t):
    """The lifetime is a sum of exponentials with the rates 2, 1 and 4."""
    return 1 - (8 / 3 * math.exp(-t) - 2 * math.exp(-2 * t) + 1 / 3 * math.exp(-4 * t))


A_WAITS = automaton("AB", "PumpA", ("0", "B", "1"), ("1", "A", "1", "Standby"))
B_WAITS = automaton("AB", "PumpB", ("0", "A", "1"), ("1", "B", "1", "Standby"))


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        (Strategy(), IN_FIXED_ORDER),
        (Strategy(rules=saving()), SAVING),
        (Strategy((A_WAITS, B_WAITS)), SAVING),
        (Strategy((A_WAITS,), (rule("PumpB", "decline", "PumpA works", "Standby"),)), SAVING),
        (Strategy(rules=(rule("PumpA", "decline", "B in use"),)), (SAVING + IN_FIXED_ORDER) / 2),
        (Strategy(rules=(rule("PumpA", "claim"), rule("PumpA", "decline"))), IN_FIXED_ORDER),
        (Strategy(rules=(rule("PumpA", "decline"), rule("PumpB", "decline"))), 3 / 2),
    ],
)
def test_check_and_simulate_give_the_mttf(strategy, expected):
    assert mttf(TREE, strategy) == close(expected)
    assert mttf(TREE, strategy, reduce=False) == close(expected)
    estimate = faultbridge.simulate(TREE, recovery=strategy, samples=50_000).results[0].estimate
    assert estimate == pytest.approx(expected, rel=0.015)


def test_a_rule_sees_the_decisions_of_earlier_gates_only():
    tree = galileo("toplevel Pumps; D fdep Power A B; Power lambda=1;" + PUMPS.format(n=""))
    [step] = faultbridge.replay(tree, Strategy(rules=saving()), "Power").steps
    assert (step.claims, step.gates) == ((Claim("PumpB", "Standby"),), ("PumpA",))


def test_a_claim_takes_the_first_free_spare_and_a_declined_one_is_passed_over():
    tree = galileo(
        "toplevel G; G hsp A S1 S2 S3;" + "".join(f"{n} lambda=1;" for n in ("A", "S1", "S2", "S3"))
    )
    strategy = Strategy(
        rules=(rule("G", "decline", "S3 works", "S1"), rule("G", "claim", "true", "S1", "S3"))
    )
    for faults, spare in [("A", "S3"), ("S3 A", "S1"), ("S1 S3 A", "S2")]:
        assert faultbridge.replay(tree, strategy, faults.split()).steps[-1].claims == (Claim("G", spare),)


def test_many_parts_are_not_multiplied_out():
    numbers = range(12)
    parts = "".join(PUMPS.format(n=n) for n in numbers)
    tree = galileo(f"toplevel T; T or {' '.join(f'Pumps{n}' for n in numbers)}; {parts}")
    performance, states = evaluate(tree, Strategy(rules=sum(map(saving, numbers), ())), [0.5])
    assert performance.unreliability[0].min == close(1 - (1 - saving_unreliability(0.5)) ** 12)
    assert states < 10


def test_a_gate_that_nothing_commands_keeps_its_identical_spares_as_a_counter():
    spares = [f"S{n}" for n in range(14)]
    events = "".join(f"{name} lambda=1;" for name in ("P", *spares))
    tree = galileo(f"toplevel T; T and Pumps G; G hsp P {' '.join(spares)}; {events}" + PUMPS.format(n=""))
    rules = (*saving(), rule("PumpA", "decline", "G failed and G works"))  # this ties G into the cluster
    result = faultbridge.check(tree, times=2, recovery=Strategy(rules=rules))
    assert result.results[0].min == close(saving_unreliability(2) * (1 - math.exp(-2)) ** 15)
    assert result.states < 1000


def test_a_claim_that_another_gate_has_forestalled_is_impossible(tmp_path):
    greedy = Strategy((automaton("B", "PumpB", ("0", "B", "1", "Standby")),))
    for verb in (faultbridge.check, faultbridge.simulate, faultbridge.explain):
        with pytest.raises(InputError, match='impossible claim "PumpB claims Standby"'):
            verb(TREE, recovery=greedy)
    for verb, name in ((faultbridge.compile, "r.c"), (faultbridge.report, "r.html")):
        with pytest.raises(InputError, match="reaches it: A, then B"):
            verb(TREE, tmp_path / name, recovery=greedy)
    tied = galileo("toplevel Pumps; D fdep A B;" + PUMPS.format(n=""))
    with pytest.raises(InputError, match='"PumpA" takes "Standby" in the same step'):
        faultbridge.replay(tied, greedy, "A")


@pytest.mark.parametrize(
    ("strategy", "cause"),
    [
        (Strategy(rules=(rule("PumpC", "claim"),)), "no spare gate of the tree; did you mean"),
        (Strategy(rules=(rule("PumpA", "claim", "true", "B"),)), 'no spare of "PumpA"'),
        (Strategy(rules=(rule("PumpA", "claim", "C works"),)), "no event or gate"),
        (Strategy(rules=(rule("PumpA", "claim", "Pumps in use"),)), "no spare gate has it"),
        (Strategy(rules=(rule("PumpA", "claim", "PumpB would fail"),)), "no path of static gates"),
        (Strategy((A_WAITS,), saving()), "has a rule, but is commanded by automaton 1"),
        (Strategy((A_WAITS, A_WAITS)), "by both automaton 1 and automaton 2"),
        (Strategy((automaton("A", "PumpA", ("0", "B", "1")),)), "not among the events"),
        (Strategy((automaton("C", "PumpA"),)), 'reads "C"'),
        (Strategy((Controller(A_WAITS.automaton, A_WAITS.events, frozenset()),)), "not among the gates"),
    ],
)
def test_a_strategy_that_does_not_fit_is_refused(strategy, cause):
    with pytest.raises(InputError, match=cause):
        faultbridge.simulate(TREE, recovery=strategy)


def test_what_has_no_meaning_is_refused_by_name():
    waiting = galileo(
        "toplevel P; P pand B C; G csp A S; D fdep G B;" + "".join(f"{n} lambda=1;" for n in "ABCS")
    )
    with pytest.raises(UnsupportedError, match='depends on "P"'):
        faultbridge.check(waiting, recovery=Strategy(rules=(rule("G", "decline", "P failed"),)))
    repaired = galileo("toplevel G; G csp A S; A lambda=1 repair=1; S lambda=1;")
    for verb in (faultbridge.check, faultbridge.simulate):
        with pytest.raises(UnsupportedError, match="no automaton"):
            verb(repaired, recovery=Strategy((automaton("A", "G", ("0", "A", "1", "S")),)))


@pytest.mark.parametrize(
    ("strategy", "reason"),
    [
        (Strategy((automaton("AB", "PumpA", ("0", "AB", "0", "Standby")),)), "never fail in one step"),
        (Strategy((automaton("A", "PumpA", ("1", "A", "0")),)), "no fault sequence leads"),
        (
            Strategy((automaton("A", "PumpA", ("0", "A", "1"), ("1", "A", "0")),)),
            '"A" has failed on every way',
        ),
        (Strategy(rules=(rule("PumpA", "decline", "B failed and B in use"),)), "never holds"),
        (Strategy(rules=(rule("PumpA", "decline", "A works or PumpA failed"),)), "never holds"),
        (
            Strategy(rules=(rule("PumpA", "decline", "B works"), rule("PumpA", "claim", "B in use"))),
            "earlier",
        ),
        (Strategy((A_WAITS,), (rule("PumpB", "decline", "A works"), rule("PumpB", "claim"))), None),
    ],
)
def test_what_can_never_fire_gets_a_warning(strategy, reason):
    warnings = faultbridge.simulate(TREE, recovery=strategy, samples=1000).warnings
    causes = [warning.cause for warning in warnings if "can never fire" in warning.cause]
    assert [reason in cause for cause in causes] == ([True] if reason else [])


def test_explain_is_about_the_system_under_the_strategy():
    tree = galileo("toplevel T; T or Pumps C; C lambda=1;" + PUMPS.format(n=""))
    explanation = faultbridge.explain(tree, time=1, recovery=Strategy(rules=saving()))
    assert explanation.unreliability.min == close(1 - (1 - saving_unreliability(1)) / math.e)
    assert explanation.single_points == ("C",)

    series = galileo("toplevel T; T or PumpA PumpB;" + PUMPS.format(n=""))
    assert faultbridge.explain(series, recovery=Strategy()).single_points == ()
    assert faultbridge.explain(
        series, recovery=Strategy(rules=(rule("PumpA", "decline"),))
    ).single_points == ("A",)


def test_compile_and_report_take_a_file_with_a_rule_and_an_automaton(tmp_path):
    path = tmp_path / "strategy.json"
    path.write_text(
        automaton_to_json(Strategy((A_WAITS,), (rule("PumpB", "decline", "PumpA works", "Standby"),)))
    )
    for name in ("m.prism", "s.txt", "s.svg"):
        faultbridge.compile(TREE, tmp_path / name, recovery=path)
    assert storm_check(tmp_path / "m.prism")[1]["mttf"] == close(SAVING)
    with pytest.raises(InputError, match="--time is for a model"):
        faultbridge.compile(TREE, tmp_path / "s.txt", recovery=path, times=1)

    report = faultbridge.report(TREE, tmp_path / "r.html", time=1, recovery=path).read_text(encoding="utf-8")
    drawn = " ".join(ElementTree.parse(tmp_path / "s.svg").getroot().itertext())
    for text in (report, drawn, (tmp_path / "s.txt").read_text(encoding="utf-8")):
        assert "PumpB declines Standby while PumpA works." in text
        assert "automaton 1 reads A, B, and commands PumpA." in text
        assert "PumpA claims Standby" in text
    for figure in (
        'id="mttf">1.75<',
        ">1.55<",
        f'id="result">{saving_unreliability(1):.6g}<',
        "strategy.json",
    ):
        assert figure in report
