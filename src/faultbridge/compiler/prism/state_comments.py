"""Say in words what a state of a machine stands for, for the reader of a model that is written state by state."""

from __future__ import annotations

from faultbridge.compiler.stepper import State, Stepper
from faultbridge.compiler.system import Variable
from faultbridge.model.net import Net

LEGEND = (
    "Each state's comment says what has changed since the start, in one of the situations that it stands for.",
    "What no longer matters counts as failed. Of the events that only one OR reads, one may stand for all.",
)

# These follow from the rest: from the units in use, and from the time 0 being over.
_IMPLIED = ("taken", "awake", "tossed")


def describe_state(stepper: Stepper, state: State) -> str:
    """Return, for example: failed: A, B; G uses S."""
    system = stepper.machine.system
    net = system.net
    failed = []
    details = []
    for variable, value, initial in zip(system.variables.values(), state, stepper.initial, strict=True):
        if value == initial or variable.local in _IMPLIED:
            continue
        is_spent = variable.local in ("failed", "phase", "left", "use") and value == variable.forgotten.value
        if is_spent:
            failed.append(net.user_name(variable.element))
        else:
            details.append(_detail(net, variable, value))
    if failed:
        details.insert(0, f"failed: {', '.join(dict.fromkeys(failed))}")
    return "; ".join(details) or "nothing has failed"


def _detail(net: Net, variable: Variable, value: int) -> str:
    """Describe a variable in the tree's words where its template is one of ours, and else by its name and value."""
    name = net.user_name(variable.element) or "the recovery automaton"
    if variable.element not in net.user_defined:
        if variable.local == "use" and variable.element in net.spares:
            return f"{name} uses {net.user_name(net.spares[variable.element].inputs[value - 1])}"
        if variable.local == "left":
            return f"{value} left of the spares like {name}"
        if variable.local == "status" and variable.element in net.gates_of_kinds(("pand", "por")):
            return f"{name} has failed" if value == variable.forgotten.value else f"{name} is failsafe"
    return f"{name} has {variable.local}={str(value).lower()}"
