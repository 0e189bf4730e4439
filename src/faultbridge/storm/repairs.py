"""Equivalent models for those that Storm 2.0 gets wrong or gives up on."""

from __future__ import annotations

from typing import Any

import stormpy
from stormpy.developer import storage


def with_last_edge(document: dict[str, Any]) -> dict[str, Any]:
    """Have a Markov automaton in JANI remember its last timed edge, which changes no probability.

    Where two timed edges lead to one state, Storm keeps the rate of just one of them.
    """
    name = "faultbridge_last_edge"
    timed = [edge for automaton in document["automata"] for edge in automaton["edges"] if "rate" in edge]
    for number, edge in enumerate(timed):
        for destination in edge["destinations"]:
            destination.setdefault("assignments", []).append({"ref": name, "value": number})
    bounds = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": len(timed) + 1}
    document.setdefault("variables", []).append({"name": name, "type": bounds, "initial-value": 0})
    return document


def with_idle_choice(model: Any) -> Any:
    """Start a Markov automaton with a choice between two equal steps that take no time.

    For a time bound, Storm needs a choice among the states whose value is neither 0 nor 1.
    """
    start, initial = model.nr_states, model.initial_states[0]
    first, matrix = model.nondeterministic_choice_indices, model.transition_matrix
    builder = storage.SparseMatrixBuilder[float](force_dimensions=False, has_custom_row_grouping=True)
    for state in range(start):
        builder.new_row_group(first[state])
        for row in range(first[state], first[state + 1]):
            for entry in matrix.get_row(row):
                builder.add_next_value(row, entry.column, entry.value)
    builder.new_row_group(matrix.nr_rows)
    for row in (matrix.nr_rows, matrix.nr_rows + 1):
        builder.add_next_value(row, initial, 1.0)
    labels = stormpy.models.StateLabeling(start + 1)
    for label in model.labeling.get_labels():
        states = list(model.labeling.get_states(label))
        labels.add_label(label)
        members = [start] if label == "init" else states + [start] * (initial in states)
        labels.set_states(label, storage.BitVector(start + 1, members))
    parts = stormpy.models.SparseModelComponents[float](
        builder.build(matrix.nr_rows + 2, start + 1, start + 1),
        labels,
        markovian_states=storage.BitVector(start + 1, list(model.markovian_states)),
    )
    parts.exit_rates = [*model.exit_rates, 0.0]
    return stormpy.models.SparseMA[float](parts)
