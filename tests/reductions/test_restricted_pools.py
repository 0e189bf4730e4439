"""A SEQ or MUTEX holds back a spare gate until its very last unit, also if identical spares are counted.

S has a primary and two hot spares, so it is an AND of three events of rate 1. X has rate 1 too, and only the
restriction reads it. Both of S's first two failures are free to happen, after delays of rates 3 and 2.
"""

import numpy as np
import pytest
from common import close, galileo
from oracles.storm import storm_check
from scipy.linalg import expm

from faultbridge import check, compile, explain

EVENTS = "P lambda=1; R1 lambda=1 dorm=1; R2 lambda=1 dorm=1; X lambda=1;"
TIME = 1.0


def tree(kind, gates="S wsp P R1 R2;"):
    return galileo(f"toplevel S; {gates} M {kind} X S; {EVENTS}")


def mutex_unreliability():
    """S fails before X: the integral of 3 (1 - u)^2 u^2 over time, where u = exp(-t)."""
    u = np.exp(-TIME)
    return 3 * ((1 - u**2) / 2 - 2 * (1 - u**3) / 3 + (1 - u**4) / 4)


def seq_unreliability():
    """A chain by hand, whose states say how many units work, and whether X has failed."""
    states = [(units, x) for units in (3, 2, 1, 0) for x in (False, True)]
    rates = np.zeros((len(states), len(states)))
    for row, (units, x) in enumerate(states):
        if not x:
            rates[row, states.index((units, True))] = 1
        if units > 1 or (units == 1 and x):
            rates[row, states.index((units - 1, x))] = units
    return expm((rates - np.diag(rates.sum(axis=1))) * TIME)[0, -1]


UNRELIABILITY = {"mutex": mutex_unreliability(), "seq": seq_unreliability()}


@pytest.mark.parametrize("kind", ["mutex", "seq"])
@pytest.mark.parametrize("gates", ["S wsp P R1 R2;", "S or G; G wsp P R1 R2;", "S wsp G; G wsp P R1 R2;"])
def test_check(kind, gates):
    unreliability, mttf = check(tree(kind, gates), times=TIME, mttf=True).results
    assert unreliability.max == close(UNRELIABILITY[kind])
    if kind == "mutex":
        assert mttf.ever_failing.max == close(1 / 4)  # X is the last of four
    else:
        # With probability 3/4 * 2/3, X still works when the last unit is left, which then waits for it.
        assert mttf.max == close(1 / 3 + 1 / 2 + 1 / 2 + 1)


@pytest.mark.parametrize("kind", ["mutex", "seq"])
def test_explain(kind):
    assert explain(tree(kind), time=TIME).to_json()["unreliability"]["max"] == close(UNRELIABILITY[kind])


@pytest.mark.parametrize("kind", ["mutex", "seq"])
@pytest.mark.parametrize("flat", [False, True])
def test_export(kind, flat, tmp_path):
    path, _ = compile(tree(kind), tmp_path / "model.prism", times=TIME, flat=flat)
    assert storm_check(path)[1]["unreliability"] == close(UNRELIABILITY[kind], 1e-5)
