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
    count, initial = model.nr_states, model.initial_states[0]
    first, matrix = model.nondeterministic_choice_indices, model.transition_matrix
    builder = storage.SparseMatrixBuilder[float](force_dimensions=False, has_custom_row_grouping=True)
    for state in range(count):
        builder.new_row_group(first[state])
        for row in range(first[state], first[state + 1]):
            for entry in matrix.get_row(row):
                builder.add_next_value(row, entry.column, entry.value)
    builder.new_row_group(matrix.nr_rows)
    builder.add_next_value(matrix.nr_rows, count + 1, 1.0)
    builder.new_row_group(matrix.nr_rows + 1)
    for row in (matrix.nr_rows + 1, matrix.nr_rows + 2):
        for state in range(count):
            builder.add_next_value(row, state, 1 / count)
    labels = stormpy.models.StateLabeling(count + 2)
    for label in model.labeling.get_labels():
        states = list(model.labeling.get_states(label))
        labels.add_label(label)
        members = states + [count, count + 1] * (label != "init" and initial in states)
        labels.set_states(label, storage.BitVector(count + 2, members))
    parts = stormpy.models.SparseModelComponents[float](
        builder.build(matrix.nr_rows + 3, count + 2, count + 2),
        labels,
        markovian_states=storage.BitVector(count + 2, [*model.markovian_states, count]),
    )
    parts.exit_rates = [*model.exit_rates, max(model.exit_rates), 0.0]
    return stormpy.models.SparseMA[float](parts)
