"""Tell, from the state of one part of a tree, that the whole system must have failed.

Nothing that happens after that counts, so a search through the part can stop there.
"""

from __future__ import annotations

from collections.abc import Mapping

from faultbridge.compiler.stepper import State, Stepper
from faultbridge.model.gate_table import GATES, holding_range
from faultbridge.model.tree import Gate
from faultbridge.support.graph import postorder


class TopFailure:
    """The static `gates` between the parts of a tree and its `top` event."""

    def __init__(self, top: str, gates: Mapping[str, Gate]) -> None:
        def inputs(name: str) -> tuple[str, ...]:
            return gates[name].inputs if name in gates else ()

        self._top = top
        self._bottom_up = [gates[name] for name in postorder([top], inputs) if name in gates]
        self._answers: dict[frozenset[str], bool] = {frozenset(): False}

    def follows_from(self, failed: frozenset[str]) -> bool:
        """Whether these failures fail the top event, whatever the other parts do."""
        if failed not in self._answers:
            surely_failed = set(failed)
            for gate in self._bottom_up:
                if _surely_fails(gate, surely_failed):
                    surely_failed.add(gate.name)
            self._answers[failed] = self._top in surely_failed
        return self._answers[failed]


def _surely_fails(gate: Gate, failed: set[str]) -> bool:
    # A further failure can make a NOT or an XOR stop holding, so one part alone never settles it.
    if not GATES[gate.kind].monotone:
        return False
    failed_inputs = failed.intersection(gate.inputs)
    return len(failed_inputs) in holding_range(gate.kind, len(gate.inputs), gate.threshold)


def failed_outputs(stepper: Stepper, state: State) -> frozenset[str]:
    """Return those outputs of the stepper's net that have failed in a state."""
    machine = stepper.machine
    outputs = zip(machine.system.net.outputs, machine.outputs, strict=True)
    return frozenset(name for name, has_failed in outputs if stepper.function(has_failed)(state))
