"""The properties that go with an exported model of a tree with repair, beside those of the first failure."""

from __future__ import annotations

from collections.abc import Sequence

from faultbridge.model.gate_table import NEGATING_KINDS
from faultbridge.model.tree import Constant, Tree


def averages(times: Sequence[float]) -> dict[str, float]:
    """Return the name of each mean unavailability, with its time. Its reward has the same name."""
    return {f"mean_unavailability{suffix}": time for suffix, time in _numbered(times) if time > 0}


def availability_properties(kind: str, times: Sequence[float]) -> dict[str, str]:
    """Return the properties by name. A Markov automaton has no rewards for them, and gets only the long run."""
    if kind != "ctmc":
        return {"long_run_unavailability": 'Smax=? ["failed"]'}
    properties = {}
    for suffix, time in _numbered(times):
        if time > 0:
            properties[f"unavailability{suffix}"] = f'P=? [F[{time!r},{time!r}] "failed"]'
            properties[f"mean_unavailability{suffix}"] = f'R{{"mean_unavailability{suffix}"}}=? [C<={time!r}]'
            properties[f"failures{suffix}"] = f'R{{"failures"}}=? [C<={time!r}]'
    properties["long_run_unavailability"] = 'S=? ["failed"]'
    properties["failure_frequency"] = 'R{"failures"}=? [S]'
    return properties


def availability_warnings(kind: str, times: Sequence[float], tree: Tree) -> list[str]:
    """Say where those properties give less than `check` does."""
    if kind != "ctmc":
        return ["of the measures of availability, a Markov automaton gets only the long-run unavailability"]
    warnings = []
    if 0 in times:
        warnings.append("the measures of availability are left out for the time 0")
    if not averages(times):
        return warnings
    has_coins = any(isinstance(event.law, Constant) for event in tree.events)
    is_monotone = not any(gate.kind in NEGATING_KINDS for gate in tree.gates)
    has_own_gates = any(tree.library.gates[gate.kind].user_defined for gate in tree.gates)
    if has_coins or has_own_gates or not is_monotone:
        warnings.append('if the top event can be down at time 0, R{"failures"} does not count that failure')
    return warnings


def _numbered(times: Sequence[float]) -> list[tuple[str, float]]:
    """Several times are told apart by a number, as for the unreliability."""
    return [(str(number) if len(times) > 1 else "", time) for number, time in enumerate(times, 1)]
