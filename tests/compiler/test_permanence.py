"""What rests on failures being permanent is off for a net in which they are not."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from common import close, galileo

from faultbridge.compiler.build import build_machine
from faultbridge.compiler.options import Options
from faultbridge.compiler.stepper import Stepper
from faultbridge.model.expr import FALSE
from faultbridge.model.semantics import DFT

EVENTS = "A lambda=1 dorm=1; B lambda=1 dorm=1; C lambda=1 dorm=1;"


def repairable_net(gates):
    """Return a net whose events are repaired at the rate 10."""
    return DFT.lower(galileo(f"toplevel T; {gates} {EVENTS.replace(';', ' repair=10;')}"))


def unavailability(machine):
    """Return the long-run share of time in which the top event holds, from the balance equations."""
    stepper = Stepper(machine)
    states = [stepper.initial]
    generator = np.zeros((8, 8))
    for source, state in enumerate(states):
        for command in stepper.timed(state):
            (branch,) = command.branches
            successor = stepper.after(state, branch)
            if successor not in states:
                states.append(successor)
            rate = float(stepper.weight(state, branch))
            generator[source, states.index(successor)] += rate
            generator[source, source] -= rate
    assert len(states) == 8
    balance = np.vstack([generator.T[1:], np.ones(8)])
    shares = np.linalg.solve(balance, [0] * 7 + [1])
    is_down = stepper.function(machine.outputs[0])
    return sum(share for share, state in zip(shares, states, strict=True) if is_down(state))


@pytest.mark.parametrize("forget", ["early", "at the end"])
def test_no_element_becomes_dont_care(forget):
    """With permanent failures, B would be set to failed once A has failed, and so would all at the end."""
    machine = build_machine(repairable_net("T and G C; G or A B;"), Options(forget=forget))
    down = Fraction(1, 11)
    assert unavailability(machine) == close(float((1 - (1 - down) ** 2) * down))


@pytest.mark.parametrize("permanent", [True, False])
def test_no_gate_is_marked_failsafe(permanent):
    net = replace(DFT.lower(galileo(f"toplevel T; T pand A B C; {EVENTS}")), permanent=permanent)
    failsafe = build_machine(net, Options()).system.failsafe("T")
    assert (failsafe is not FALSE) == permanent
