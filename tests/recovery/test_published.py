"""The systems of Mueller, Gerndt and Noll. The fractions come from two separate brute-force programs."""

import json

import pytest
from common import MODELS, close, galileo, run_cli
from oracles.nddft import BruteForce

from faultbridge import check, load, synthesize

SYSTEMS = {
    "switches.dft": (403 / 1010, 8501 / 17170, 0.02612957, 0.06464387, 3),
    "memory.dft": (1062515 / 973896, 162395 / 139128, 0.45482835, 0.50235758, 4),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_values_and_sizes(name, tmp_path):
    fixed, optimal, fixed_reliability, optimal_reliability, most_states = SYSTEMS[name]
    result = synthesize(MODELS / name, tmp_path / "r.json", times=1)
    assert (result.fixed.mttf.min, result.optimal.mttf.min) == close((fixed, optimal), 1e-9)
    assert result.gain == close(optimal / fixed)
    assert 1 - result.fixed.unreliability[0].max == close(fixed_reliability)
    assert 1 - result.optimal.unreliability[0].max == close(optimal_reliability)
    assert result.bound.unreliability[0].min <= result.optimal.unreliability[0].min
    assert len(result.automaton.states) <= most_states
    assert BruteForce(load(MODELS / name)).under(result.automaton).mttf == close(optimal, 1e-9)
    for reduce in (True, False):
        (stored,) = check(MODELS / name, recovery=tmp_path / "r.json", reduce=reduce).results
        assert (stored.min, stored.max) == close((optimal, optimal), 1e-9)


@pytest.mark.parametrize("count", [1, 2, 3, 10, 20])
def test_the_pool_family(count):
    spares = [f"S{number}" for number in range(count)]
    tree = galileo(
        f"toplevel T; T or G H; G wsp A {' '.join(spares)}; H wsp B {' '.join(spares)};"
        + "".join(f"{name} lambda=1 dorm=0;" for name in ("A", "B", *spares))
    )
    result = synthesize(tree, timeout=120, memory=2000)
    assert result.optimal.mttf.min == close((count + 1) / 2)
    assert len(result.automaton.states) <= 2 * count
    assert not result.departures


def test_the_command_prints_the_gain_the_table_and_the_departures():
    out = run_cli("synthesize", MODELS / "memory.dft").out
    assert "+6.99%" in out
    assert "SPARE1 claims M4" in out
    assert "If M1 fails first, SPARE1 claims M4 instead of M3." in out


def test_the_json_of_the_command_and_of_the_file(tmp_path):
    data = run_cli("synthesize", MODELS / "switches.dft", "-o", tmp_path / "r.json", "--json").json
    assert data["optimal"] is True
    assert data["results"][0] == {"measure": "mttf", "min": close(8501 / 17170), "max": close(8501 / 17170)}
    stored = json.loads((tmp_path / "r.json").read_text())
    assert (stored["version"], len(stored["states"])) == (1, data["automaton"]["states"])


def test_a_system_that_can_survive_minimises_the_probability_of_ever_failing():
    """Only A's failure before B's is fatal, so the shared spare must go to A's side alone."""
    tree = galileo(
        "toplevel T; T por G H; G wsp A S; H wsp B S;" + "".join(f"{n} lambda=1 dorm=0;" for n in "ABS")
    )
    result = synthesize(tree)
    assert (result.fixed.ever_failing.max, result.optimal.ever_failing.max) == close((1 / 2, 1 / 4))
    assert result.gain is None
