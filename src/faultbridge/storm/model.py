"""A state space that Storm has built, and the questions that it answers."""

from __future__ import annotations

from typing import Any

import stormpy

from faultbridge.base.errors import InputError, UnsupportedError
from faultbridge.base.results import Bounds, Value
from faultbridge.numerics.graph import StateGraph
from faultbridge.storm.engine import precise_environment, python_value, storm_errors
from faultbridge.storm.queries import has_bound, minimises, screen
from faultbridge.storm.repairs import with_idle_choice


def parse_property(text: str, program: Any) -> Any:
    with storm_errors(lambda cause: InputError(f"cannot read the property {text}: {cause}")):
        parsed = stormpy.parse_properties(text, program) if text.strip() else []
    if len(parsed) != 1:
        raise InputError(f"expected one property, but found {len(parsed)} in: {text}")
    return parsed[0]


class Model:
    def __init__(self, program: Any, model: Any, exact: bool) -> None:
        self._program, self._model, self._exact = program, model, exact
        self._environment = None if exact else precise_environment()
        self.kind: str = self._model.model_type.name.lower()  # dtmc, ctmc, mdp or ma
        self.states: int = self._model.nr_states
        if len(self._model.initial_states) != 1:
            raise UnsupportedError("the model must have exactly one initial state")
        self.initial: int = self._model.initial_states[0]

    def check(self, text: str) -> Bounds:
        """Answer a property in the initial state. One that says neither min nor max gets both."""
        screen(text, continuous=self.kind in ("ctmc", "ma"), exact=self._exact)
        formula = parse_property(text, self._program).get_raw_formula()
        undirected = isinstance(formula, stormpy.logic.OperatorFormula) and not (
            formula.has_optimality_type or formula.has_bound
        )
        if not (undirected and self._model.is_nondeterministic_model):
            value = self._initial_value(text, formula)
            return Bounds(value, value)
        values = []
        for direction in stormpy.logic.OptimizationDirection.__members__.values():
            directed = formula.clone()
            directed.set_optimality_type(direction)
            values.append(self._initial_value(text, directed))
        return Bounds(min(values), max(values))

    def _initial_value(self, text: str, formula: Any) -> Value:
        model = self._model
        if self.kind == "ma" and model.convertible_to_ctmc:
            model = model.convert_to_ctmc()
        elif self.kind == "ma" and has_bound(text) and minimises(str(formula)):
            return self._least_in_time(text, formula)
        try:
            result = self._result(model, text, formula)
        except UnsupportedError as error:
            if "empty submatrix" not in str(error):
                raise
            model = with_idle_choice(self._model)
            result = self._result(model, text, formula)
        return python_value(result[model.initial_states[0]])

    def _least_in_time(self, text: str, formula: Any) -> Value:
        """Storm's answer can be too low by a percent, with no error, if the best choice depends on the clock."""
        from faultbridge.numerics.deadline import LeastChance

        path: Any = getattr(formula, "subformula", None)
        plain = isinstance(path, stormpy.logic.BoundedUntilFormula) and not path.has_lower_bound
        sides = (path.left_subformula, path.right_subformula) if plain else ()
        if not sides or formula.has_bound or "{" in str(path) or any(has_bound(str(side)) for side in sides):
            raise UnsupportedError(
                f"the property {text} needs a least probability under a time bound, which Storm can get wrong "
                "without an error. Of these, only Pmin=? [F<=t a] and Pmin=? [a U<=t b] are offered"
            )
        allowed, goal = (
            set(self._result(self._model, text, side).get_truth_values_vector()) for side in sides
        )
        barred = set(range(self.states)) - allowed
        return LeastChance(self.graph(), goal, barred).within(
            path.upper_bound_expression.evaluate_as_double()
        )

    def _result(self, model: Any, text: str, formula: Any) -> Any:
        with storm_errors(lambda cause: UnsupportedError(f"Storm cannot check the property {text}: {cause}")):
            result = stormpy.model_checking(model, formula, environment=self._environment)
        if result is None or result.is_pareto_curve_check_result():
            raise UnsupportedError(f"Storm gives no single value for the property {text} on this model")
        return result

    def solve(self, text: str) -> list[Value]:
        """Answer a numerical property without a time bound in every state."""
        result = self._result(self._model, text, parse_property(text, self._program).get_raw_formula())
        return [python_value(value) for value in result.get_value_vector()]

    def states_with(self, label: str) -> list[int]:
        return list(self._model.labeling.get_states(label))

    def variable(self, name: str) -> list[int]:
        """Return a variable's value in every state. The model must be built with valuations."""
        variable = self._program.expression_manager.get_variable(name)
        return list(self._model.state_valuations.get_values_states(variable))

    def graph(self) -> StateGraph:
        """Return the transitions. A timed state has one row of rates; any other a row for each choice."""
        model, matrix = self._model, self._model.transition_matrix
        first = (
            model.nondeterministic_choice_indices
            if model.is_nondeterministic_model
            else range(self.states + 1)
        )
        timed = [self.kind == "ctmc"] * self.states
        scale = [1.0] * self.states
        if self.kind == "ma":
            scale = model.exit_rates
            for state in model.markovian_states:
                timed[state] = True
        row = matrix.get_row
        if self._exact and self.kind in ("dtmc", "mdp"):
            fractions: Any = [
                [[(e.column, python_value(e)) for e in row(index)] for index in range(first[s], first[s + 1])]
                for s in range(self.states)
            ]
            return StateGraph(self.initial, fractions, timed)
        rows = [
            [
                [
                    (entry.column, entry.value * (scale[state] if timed[state] else 1.0))
                    for entry in row(index)
                ]
                for index in range(first[state], first[state + 1])
            ]
            for state in range(self.states)
        ]
        return StateGraph(self.initial, rows, timed)
