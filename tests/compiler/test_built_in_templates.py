"""Each built-in gate's template agrees with its row in the gate table, on which the reductions rely."""

from itertools import product

import pytest

from faultbridge.compiler.options import Options
from faultbridge.compiler.system import System
from faultbridge.formats.library.reader import load_library
from faultbridge.model.expr import ONE, TRUE, constant, substitute
from faultbridge.model.gate_table import GATES, STATIC_KINDS, holding_range
from faultbridge.model.net import Net
from faultbridge.model.tree import Event, Exponential, Gate

THRESHOLD = 2


def lone_gate(kind):
    """Return the system of one gate G over three events, or over as many as it takes."""
    library = load_library()
    inputs = tuple("ABC"[: library.gates[kind].max_inputs])
    elements = {name: Event(name, Exponential(ONE)) for name in inputs}
    elements["G"] = Gate("G", kind, inputs, threshold=THRESHOLD)
    return System(Net(elements, ("G",), library, ranks={"G": 0}), Options())


def test_each_gate_has_both_a_row_and_a_template():
    assert GATES.keys() == load_library().gates.keys()


@pytest.mark.parametrize("kind", GATES)
def test_just_the_static_gates_have_no_memory(kind):
    has_memory = any(variable.element == "G" for variable in lone_gate(kind).variables.values())
    assert has_memory != GATES[kind].static


@pytest.mark.parametrize("kind", sorted(STATIC_KINDS))
def test_a_static_gate_holds_just_while_its_count_of_failed_inputs_is_in_range(kind):
    system = lone_gate(kind)
    inputs = len(system.variables)
    for failures in product((False, True), repeat=inputs):
        state = dict(zip(system.variables, map(constant, failures), strict=True))
        holds = substitute(system.failed("G"), state) is TRUE
        assert holds == (sum(failures) in holding_range(kind, inputs, THRESHOLD)), failures
