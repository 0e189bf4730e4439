"""A state space that Storm has built, and the questions that it answers."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from faultbridge.backends.storm.answers import answer
from faultbridge.backends.storm.checker import Checker, Rebuilds, Refusal, parse_property, state_graph
from faultbridge.backends.storm.queries import bare, screen
from faultbridge.model.results import Bounds, Value
from faultbridge.numerics.graph import StateGraph
from faultbridge.support.errors import UnsupportedError


class Model:
    """A built model: its states, its transitions, and the answers to properties."""

    def __init__(self, program: Any, model: Any, exact: bool, rebuilds: Rebuilds) -> None:
        self._program, self._model, self._exact = program, model, exact
        self.kind: str = self._model.model_type.name.lower()  # dtmc, ctmc, mdp or ma
        self.states: int = self._model.nr_states
        if len(self._model.initial_states) != 1:
            raise UnsupportedError("the model must have exactly one initial state")
        self.initial: int = self._model.initial_states[0]
        self._rebuilds = rebuilds

    @cached_property
    def checker(self) -> Checker:
        return Checker(self._program, self._model, self._exact, self._rebuilds)

    def check(self, text: str, *, has_repair: bool = False) -> Bounds:
        """Answer a property in the initial state. One that says neither min nor max gets both.

        `has_repair` says that the model is that of a tree with repair, and so has cycles.
        """
        self.checker.has_repair = has_repair
        screen(text, continuous=self.kind in ("ctmc", "ma"), exact=self._exact)
        parse_property(text, self._program)  # so that a syntax error quotes the user's own words
        try:
            return answer(self.checker, bare(text))
        except Refusal as refusal:
            raise UnsupportedError(f"cannot check the property {text}: {refusal}") from None

    def solve(self, text: str) -> list[Value]:
        """Answer a numerical property without a time bound in every state."""
        try:
            return self.checker.all_values(text)
        except Refusal as refusal:
            raise UnsupportedError(f"cannot check the property {text}: {refusal}") from None

    def states_with(self, label: str) -> list[int]:
        return list(self._model.labeling.get_states(label))

    def variable(self, name: str) -> list[int]:
        """Return a variable's value in every state. The model must be built with valuations."""
        variable = self._program.expression_manager.get_variable(name)
        return list(self._model.state_valuations.get_values_states(variable))

    def graph(self) -> StateGraph:
        """Return the transitions. A timed state has one row of rates; any other a row for each choice."""
        return state_graph(self._model, exact=self._exact)
