"""The single calls to Storm from which the answer to a property is put together."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import stormpy
from stormpy.developer import storage

from faultbridge.backends.storm.engine import precise_environment, python_value, storm_errors
from faultbridge.backends.storm.queries import refuse_unoffered, syntax_hint
from faultbridge.backends.storm.workarounds import with_idle_choice
from faultbridge.model.results import Value
from faultbridge.numerics.graph import StateGraph
from faultbridge.runtime.worker import stage
from faultbridge.support.errors import InputError, UnsupportedError

# How far a value may be from the truth, relative to itself.
PROMISED = 1e-6
FINE = 1e-9  # of the methods that work to twelve digits or more

_MOST_STATES_IN_FRACTIONS = 300


class Refusal(UnsupportedError):
    """Why a part of a property has no answer. The caller adds the property as the user wrote it."""


@dataclass(frozen=True)
class Estimate:
    """The value in each state that was asked for, and how far it may be off, relative to itself."""

    values: dict[int, Value]
    precision: float

    def rounded(self) -> Estimate:
        return Estimate({state: float(value) for state, value in self.values.items()}, self.precision)


@dataclass(frozen=True)
class Certainties:
    """The states in which a probability is exactly 0, and those in which it is exactly 1."""

    never: set[int]
    surely: set[int]


@dataclass(frozen=True)
class Rebuilds:
    """Other builds of one model."""

    # These build the same program, so their states have the same numbers.
    exact: Callable[[], Checker]  # in fractions
    valued: Callable[[], Checker]  # with the values of the variables, which Storm cannot keep in fractions

    # These build Storm's model with a loop on each state, for the rewards that it leaves out. A further edge in JANI
    # can change the order in which the states are found, so only between these two are the numbers the same.
    exact_idling: Callable[[], Any]
    valued_idling: Callable[[], Any]


def parse_property(text: str, program: Any) -> Any:
    """Have Storm parse exactly one property, over the constants and variables of its `program`."""

    def error(cause: str) -> InputError:
        return InputError(f"cannot read the property {text}: {syntax_hint(text) or cause}")

    refuse_unoffered(text)
    with storm_errors(error):
        parsed = stormpy.parse_properties(text, program) if text.strip() else []
    if len(parsed) != 1:
        raise InputError(f"expected one property, but found {len(parsed)} in: {text}")
    return parsed[0]


def _timed_states(model: Any) -> list[bool]:
    """Return for each state whether time passes in it."""
    timed = [model.model_type.name == "CTMC"] * model.nr_states
    if model.model_type.name == "MA":
        for state in model.markovian_states:
            timed[state] = True
    return timed


def _first_rows(model: Any) -> Any:
    """Storm's matrix has a row for each choice. Return where those of each state start, and the last end."""
    if model.is_nondeterministic_model:
        return model.nondeterministic_choice_indices
    return range(model.nr_states + 1)


def state_graph(model: Any, *, exact: bool) -> StateGraph:
    """Return the transitions of one of Storm's models. Those of an exact DTMC or MDP are fractions."""
    kind = model.model_type.name
    in_fractions = exact and kind in ("DTMC", "MDP")
    timed = _timed_states(model)
    first_row = _first_rows(model)
    # The matrix of a Markov automaton has probabilities where that of a CTMC has rates.
    exit_rates = model.exit_rates if kind == "MA" else None
    get_row = model.transition_matrix.get_row

    rows = []
    for state in range(model.nr_states):
        scale = exit_rates[state] if exit_rates and timed[state] else 1.0
        choices: list[Any] = []
        for index in range(first_row[state], first_row[state + 1]):
            if in_fractions:
                choices.append([(entry.column, python_value(entry)) for entry in get_row(index)])
            else:
                choices.append([(entry.column, entry.value * scale) for entry in get_row(index)])
        rows.append(choices)
    return StateGraph(model.initial_states[0], rows, timed)


class Checker:
    """A built model. It answers what Storm gets right, and takes labels for the results in between."""

    def __init__(self, program: Any, model: Any, exact: bool, rebuilds: Rebuilds) -> None:
        if model.model_type.name == "MA" and model.convertible_to_ctmc:
            model = model.convert_to_ctmc()
        self.model = model
        self.exact = exact
        self.rebuilds = rebuilds
        self.kind: str = model.model_type.name.lower()
        self.continuous = self.kind in ("ctmc", "ma")
        self.has_choices: bool = model.nr_choices > model.nr_states
        # Is it the model of a tree with repair? `cycles.py` then takes more of the operators.
        self.has_repair = False
        self.initial: int = model.initial_states[0]
        self.everywhere = range(model.nr_states)
        self._program = program
        self._environment = None if exact else precise_environment()
        self._labels: dict[frozenset[int], str] = {}

    @cached_property
    def graph(self) -> StateGraph:
        return state_graph(self.model, exact=self.exact)

    @cached_property
    def instant(self) -> set[int]:
        """The states in which no time passes."""
        return {state for state, timed in enumerate(_timed_states(self.model)) if not timed}

    @cached_property
    def comes_to_rest(self) -> bool:
        """Whether every run ends in a state that it never leaves."""
        sinks = [state for state in self.everywhere if self.model.is_sink_state(state)]
        return len(self.satisfying(f"Pmin>=1 [F {self.label(sinks)}]")) == len(self.everywhere)

    def for_long_run(self) -> Checker:
        """Return the checker to ask for a long-run average. It has all the labels of this one.

        Storm's iteration hardly ends where fast and slow cycles meet, so a small model is solved in fractions.
        """
        if self.exact or self.comes_to_rest:
            return self
        stage(
            f"computing a long-run average on {len(self.everywhere):,} states with cycles",
            "That is slow if the rates lie many orders of magnitude apart.",
        )
        if len(self.everywhere) > _MOST_STATES_IN_FRACTIONS:
            return self
        try:
            twin = self.rebuilds.exact()
        except InputError:
            return self  # some of its numbers are no fractions
        if twin.everywhere != self.everywhere:
            return self
        for states in self._labels:  # in the same order, so that they get the same names
            twin.label(states)
        return twin

    def parse(self, text: str) -> Any:
        """Return Storm's formula for a property."""
        return parse_property(text, self._program).get_raw_formula()

    def label(self, states: Collection[int]) -> str:
        """Return a label, in quotes, that holds in just these states."""
        key = frozenset(states)
        if key not in self._labels:
            name = f"faultbridge_set_{len(self._labels)}"
            self.model.labeling.add_label(name)
            self.model.labeling.set_states(name, storage.BitVector(len(self.everywhere), sorted(key)))
            self._labels[key] = f'"{name}"'
        return self._labels[key]

    def satisfying(self, formula: Any) -> set[int]:
        """Return the states in which a yes/no formula holds. It may be given as text."""
        return set(self._result(formula).get_truth_values_vector())

    def values(self, text: str, states: Sequence[int]) -> dict[int, Value]:
        """Return the value of a numerical property in some states."""
        result = self._result(text)
        return {state: python_value(result[state]) for state in states}

    def all_values(self, text: str) -> list[Value]:
        return [python_value(value) for value in self._result(text).get_value_vector()]

    def certainties(self, direction: str, path: str) -> Certainties:
        """For a path formula without a bound, Storm decides the thresholds 0 and 1 by the graph."""
        possible = self.satisfying(f"P{direction}>0 [{path}]")
        surely = self.satisfying(f"P{direction}>=1 [{path}]")
        return Certainties(never=set(self.everywhere) - possible, surely=surely)

    def _result(self, formula: Any) -> Any:
        if isinstance(formula, str):
            formula = self.parse(formula)
        try:
            return self._checked(self.model, formula)
        except Refusal as refusal:
            if "empty submatrix" not in str(refusal):
                raise
        # Storm gives up on a time bound if no choice lies on the way to the goal.
        return self._checked(with_idle_choice(self.model), formula)

    def _checked(self, model: Any, formula: Any) -> Any:
        with storm_errors(lambda cause: Refusal(f"Storm says: {cause}")):
            result = stormpy.model_checking(model, formula, environment=self._environment)
        if result is None:
            raise Refusal(f"Storm has no method for it on this kind of model ({self.kind})")
        return result
