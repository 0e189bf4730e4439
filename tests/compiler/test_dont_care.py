"""The two trees that `dont_care.py` explains."""

from common import galileo

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import Stepper
from faultbridge.model.semantics import DFT


def can_fail_after(gates, events, failures, **options):
    """Let some events fail in turn, and return those that still have a step."""
    laws = "".join(f"{name} lambda=1 dorm=1;" for name in events)
    net = DFT.lower(galileo(f"toplevel T; {gates} {laws}"))
    stepper = Stepper(build_machine(net, Options(**options)))
    state = stepper.initial
    for event in failures:
        (command,) = [command for command in stepper.timed(state) if command.step.element == event]
        state = stepper.after(state, command.branches[0])
    return {command.step.element for command in stepper.timed(state)}


def test_the_other_input_of_a_failed_or_is_irrelevant():
    gates = "T and G C; G or A B;"
    assert can_fail_after(gates, "ABC", failures="A") == {"C"}
    assert can_fail_after(gates, "ABC", failures="A", forget="never") == {"B", "C"}


def test_a_gate_that_nothing_reads_is_relevant_while_it_can_take_a_shared_spare():
    gates = "T pand G X; G wsp A S; H wsp B S;"
    assert can_fail_after(gates, "ABSX", failures="") == {"A", "B", "S", "X"}
    assert can_fail_after(gates, "ABSX", failures="A") == {"S", "X"}
    assert can_fail_after(gates, "ABSX", failures="B") == {"A", "X"}
