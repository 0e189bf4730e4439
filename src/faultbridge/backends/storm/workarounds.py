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


def with_idle_module(text: str, kind: str) -> str:
    """Give every state of a PRISM model a loop. Storm sets the rewards of a state with no transition to 0."""
    command = "<> true -> 1 : true;" if kind == "MA" else "[] true -> 1 : true;"
    return f"{text}\nmodule faultbridge_idle\n  {command}\nendmodule\n"


def with_idle_edges(document: dict[str, Any]) -> dict[str, Any]:
    """Give every state of a JANI model a loop, for the same reason."""
    for automaton in document["automata"]:
        for location in automaton["locations"]:
            edge = {"location": location["name"], "destinations": [{"location": location["name"]}]}
            if document["type"] in ("ctmc", "ma"):
                edge["rate"] = {"exp": 1}
            automaton["edges"].append(edge)
    return document


def with_idle_choice(model: Any) -> Any:
    """Give a Markov automaton two unreachable states: one waits for the other, which leads to any state.

    For a time bound, Storm needs both kinds among the states whose value is neither 0 nor 1.
    """
    waiting, choosing = model.nr_states, model.nr_states + 1
    count = model.nr_states + 2
    labels = stormpy.models.StateLabeling(count)
    for label in model.labeling.get_labels():
        states = list(model.labeling.get_states(label))
        if label != "init" and model.initial_states[0] in states:  # the new states look like the initial one
            states += [waiting, choosing]
        labels.add_label(label)
        labels.set_states(label, storage.BitVector(count, states))
    parts = stormpy.models.SparseModelComponents[float](
        _matrix_with_idle_choice(model, choosing),
        labels,
        markovian_states=storage.BitVector(count, [*model.markovian_states, waiting]),
    )
    parts.exit_rates = [*model.exit_rates, max(model.exit_rates), 0.0]
    return stormpy.models.SparseMA[float](parts)


def _matrix_with_idle_choice(model: Any, choosing: int) -> Any:
    """Copy the matrix, and add one row for the state that waits and two for the state that chooses."""
    matrix = model.transition_matrix
    first_row = model.nondeterministic_choice_indices
    builder = storage.SparseMatrixBuilder[float](force_dimensions=False, has_custom_row_grouping=True)
    for state in range(model.nr_states):
        builder.new_row_group(first_row[state])
        for row in range(first_row[state], first_row[state + 1]):
            for entry in matrix.get_row(row):
                builder.add_next_value(row, entry.column, entry.value)

    waiting_row = matrix.nr_rows
    builder.new_row_group(waiting_row)
    builder.add_next_value(waiting_row, choosing, 1.0)
    builder.new_row_group(waiting_row + 1)
    for row in (waiting_row + 1, waiting_row + 2):
        for state in range(model.nr_states):
            builder.add_next_value(row, state, 1 / model.nr_states)
    return builder.build(matrix.nr_rows + 3, model.nr_states + 2, model.nr_states + 2)
