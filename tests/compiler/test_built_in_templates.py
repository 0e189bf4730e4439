"""Each built-in gate's template agrees with its row in the gate table, on which the reductions rely."""

from itertools import product

import pytest

from faultbridge.compiler.options import Options
from faultbridge.compiler.system import System
from faultbridge.formats.library.reader import load_library
from faultbridge.model.expr import FALSE, ONE, TRUE, constant, substitute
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


WORKING, FAILED, FAILSAFE = 0, 1, 2  # the values of a POR's status


def gate_over_priority_gates(kind):
    """Return the system of a gate G whose inputs can become failsafe, and the variable of each input."""
    library = load_library()
    inputs = tuple("ABC"[: library.gates[kind].max_inputs])
    elements = {}
    for name in inputs:
        events = (f"{name}1", f"{name}2")
        elements.update({event: Event(event, Exponential(ONE)) for event in events})
        elements[name] = Gate(name, "por", events)
    elements["G"] = Gate("G", kind, inputs, threshold=THRESHOLD)
    system = System(Net(elements, ("G",), library, ranks=dict.fromkeys(inputs, 0) | {"G": 1}), Options())
    return system, [name for name, variable in system.variables.items() if variable.element in inputs]


def futures(statuses):
    """Return each way in which the working inputs can go on to fail."""
    return product(*[(WORKING, FAILED) if status == WORKING else (status,) for status in statuses])


@pytest.mark.parametrize("kind", sorted(STATIC_KINDS))
def test_a_static_gate_is_not_called_failsafe_nor_an_input_irrelevant_too_soon(kind):
    system, inputs = gate_over_priority_gates(kind)
    holding = holding_range(kind, len(inputs), THRESHOLD)
    for statuses in product((WORKING, FAILED, FAILSAFE), repeat=len(inputs)):
        state = dict.fromkeys(system.variables, FALSE)
        state.update(zip(inputs, map(constant, statuses), strict=True))
        if substitute(system.failsafe("G"), state) is TRUE:
            assert all(future.count(FAILED) not in holding for future in futures(statuses)), statuses

        # Don't-care propagation takes an irrelevant input as failed, which must never show.
        cares = [substitute(system.signal("G", f"cares{n + 1}"), state) is TRUE for n in range(len(inputs))]
        for future in futures(statuses):
            as_seen = [status if cared else FAILED for status, cared in zip(future, cares, strict=True)]
            assert (as_seen.count(FAILED) in holding) == (future.count(FAILED) in holding), statuses
