"""What a gate that masks makes of its inputs, as docs/masking-in-time.md has it.

All tosses are drawn when a sample starts. A toss has no effect until the failure comes that it is for.
"""

from __future__ import annotations

import numpy as np

from faultbridge.analysis.simulation.nodes import Node
from faultbridge.analysis.simulation.state import Flags, count_of
from faultbridge.model.tree import Gate

# Any one input fails these, so each input has a toss of its own.
_FAILED_BY_ANY_INPUT = ("or", "delay")
# These count their failed inputs. They toss for each failure that would fail them, until one passes.
_COUNTING = ("vot", "xor")


def masks_inputs(gate: Gate) -> bool:
    """If not, the gate needs the input that it masks. So it tosses once, and after that it can never fail."""
    return gate.kind in (*_FAILED_BY_ANY_INPUT, *_COUNTING)


def subjects_of_tosses(gate: Gate) -> list[str]:
    """Return a name for each toss. An input that is listed twice gets the same toss twice."""
    return list(gate.inputs) if masks_inputs(gate) else [gate.name]


def counted_as_failed(gate: Node, failed: Flags, masks: Flags) -> Flags:
    """Return the failed inputs, without those that the gate counts as working. `masks` has a row for each toss."""
    if gate.kind not in _COUNTING:
        return failed & ~masks
    # It makes no difference to the gate which inputs it counts as working, so take the leftmost.
    masked_in_a_row = count_of(np.logical_and.accumulate(masks))
    counted: Flags = failed & (failed.cumsum(axis=0) > masked_in_a_row)
    return counted
