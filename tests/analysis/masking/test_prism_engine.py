"""The masking semantics with PRISM in Storm's place."""

import pytest
from common import MODELS, close, galileo, needs_prism
from fake_prism import log, script

import faultbridge
from faultbridge.backends.prism.process import Prism
from faultbridge.backends.prism.program import Program
from faultbridge.backends.prism.state_space import StateSpace

SOLAR_ARRAY = MODELS / "solar-array.dft"


def test_the_files_that_prism_exports_are_read(tmp_path):
    printed = log("0:(0,false)=0.25\n1:(1,false)=1.0\n2:(2,true)=0.0\n3:(3,false)=0.0\n\nResult: 0.25")
    files = {
        "built.tra": "# Transitions (MDP)\n4 5 6\n0 0 3 1\n0 1 1 0.25 a\n0 1 2 0.75 a\n1 0 1 1\n2 0 2 1\n3 0 3 1",
        "built.sta": "# States\n(b,at)\n0:(false,0)\n1:(false,1)\n2:(true,2)\n3:(false,7)",
        "built.lab": '# Labels\n0="init" 1="deadlock" 2="failed"\n0: 0\n1: 1 2\n2: 1',
    }
    writing = [f"echo '{text}' > {name}" for name, text in files.items()]
    prism = Prism(str(script(tmp_path, "\n".join([*writing, f"echo '{printed}'"]))))

    model = StateSpace(prism, Program("mdp", "mdp", 2), ["question"])
    assert (model.states, model.initial, model.states_with("deadlock")) == (4, 0, [1, 2])
    assert model.solve("question") == [0.25, 1, 0, 0]
    assert model.variable("at") == [0, 1, 2, 7]
    assert model.graph().rows[0] == [[(3, 1)], [(1, 0.25), (2, 0.75)]]


@needs_prism
@pytest.mark.parametrize(
    ("semantics", "least", "greatest"),
    [("masking-dtmc", *[(0.9**2 + 3 * 0.9**3) / 40] * 2), ("masking-mdp", 0.9**3 / 10, 0.9**2 / 10)],
)
def test_real_prism_ranks_the_causes_and_checks_properties(semantics, least, greatest):
    request = {"semantics": semantics, "masking": 0.1}
    ranking = faultbridge.check(SOLAR_ARRAY, engine="prism", **request).results
    by_storm = faultbridge.check(SOLAR_ARRAY, **request).results
    assert [each.element for each in ranking] == [each.element for each in by_storm]
    assert [(each.min, each.max) for each in ranking] == [
        close((each.min, each.max), 1e-12) for each in by_storm
    ]

    text = 'P=? [(F "X3_failed") & (F "failed")]'
    (cause,) = faultbridge.check(SOLAR_ARRAY, properties=text, engine="prism", **request).results
    assert (cause.min, cause.max) == close((least, greatest))


@needs_prism
def test_real_prism_keeps_a_tiny_minimum():
    tree = galileo("toplevel T; T or A; A prob=1e-20;")
    text = 'Pmin=? [(F "A_failed") & (F "failed")]'
    (cause,) = faultbridge.check(tree, properties=text, semantics="masking-mdp", engine="prism").results
    assert cause.min == close(1e-20)
