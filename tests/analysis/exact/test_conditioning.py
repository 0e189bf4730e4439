"""Priority gates that share events, against closed forms. `generated/tangled.py` holds them against one whole model."""

from math import exp, expm1
from unittest import mock

import pytest
from generated.tangled import MOST_OWN_EVENTS
from scipy.integrate import quad

from faultbridge import check
from faultbridge.formats import parse_tree

GATES = 8


@pytest.mark.parametrize("time", [1e-5, 1, 6])
def test_gates_that_share_a_processor(time):
    """Gate i fails if A_i does, and then B_i or P. All rates are 1."""
    lines = ["toplevel T;", f"T and {' '.join(f'G{i}' for i in range(GATES))};", "P lambda=1;"]
    for i in range(GATES):
        lines.append(f"G{i} pand A{i} X{i}; X{i} or B{i} P; A{i} lambda=1; B{i} lambda=1;")
    result = check(parse_tree("\n".join(lines), "galileo"), times=time)

    def a_first(until):
        return -expm1(-2 * until) / 2

    without_processor = exp(-time) * (expm1(-time) ** 2 / 2) ** GATES
    with_processor, _ = quad(lambda at: exp(-at) * a_first(at) ** GATES, 0, time, epsabs=0)
    assert result.results[0].max == pytest.approx(without_processor + with_processor, rel=2e-7, abs=0)
    assert result.states < 20


def test_an_element_whose_inputs_a_cluster_has_taken_in():
    """Q fails together with Both, so no later than E. Thus E completes every failure of T."""
    text = """toplevel T;
        T and Q E;  E and R Both;  Both and X Y;
        Q pand-excl Z Inner;  Inner pand X Y;  R pand-excl U V;
        Z or A B;  X or C P;  Y or D N;  U or F P;  V or G N;
    """
    events = " ".join(f"{name} lambda=0.5;" for name in "ABCDFGNP")
    with mock.patch(MOST_OWN_EVENTS, 2):
        result = check(parse_tree(text + events, "galileo"), times=0.8, criticality="E")
    assert result.results[-1].max == pytest.approx(1)
