"""A PRISM or JANI program that Storm has parsed."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import stormpy

from faultbridge.backends.storm.checker import Rebuilds, parse_property
from faultbridge.backends.storm.engine import our_fault, parse_prism, storm_errors
from faultbridge.backends.storm.jani import prism_to_jani
from faultbridge.backends.storm.model import Model
from faultbridge.backends.storm.workarounds import with_idle_edges, with_idle_module, with_last_edge
from faultbridge.support.errors import FaultbridgeError, InputError, LimitError, Location, suggestion

Constants = Mapping[str, Fraction | int | float | bool]

_ROUNDING = 1e-10


class TooManyStatesError(LimitError):
    """A build was stopped. `frontier` is the share of the states found that were yet to be explored."""

    def __init__(self, most_states: int, frontier: float) -> None:
        super().__init__(f"its model has over {most_states:,} states")
        self.frontier = frontier


class Program:
    """Parse once, then build for as many values of the open constants as needed."""

    def __init__(
        self, parsed: Any, error: Callable[[str], FaultbridgeError], text: str, *, jani: bool
    ) -> None:
        self._parsed = parsed
        self._text, self._jani = text, jani
        self._error = error

    @classmethod
    def from_prism(cls, text: str, error: Callable[[str], FaultbridgeError] = our_fault) -> Program:
        """Parse PRISM text. `error` makes the exception for what Storm finds wrong with it."""
        with storm_errors(error):
            return cls(parse_prism(text, simplify=False), error, text, jani=False)

    @classmethod
    def from_user_text(cls, text: str, source: str, *, jani: bool) -> Program:
        """Parse the text of a user's own PRISM or JANI file, whose faults are bad input."""

        def error(cause: str) -> FaultbridgeError:
            return InputError(f"Storm cannot use this model: {cause}", Location(source))

        with storm_errors(error):
            parsed = stormpy.parse_jani_model_from_string(text)[0] if jani else parse_prism(text)
            if parsed.model_type.name == "MA":  # Storm could lose rates; the workaround is made in JANI
                document = json.loads(text.lstrip("\ufeff") if jani else prism_to_jani(text, {}))
                text, jani = json.dumps(with_last_edge(document)), True
                parsed = stormpy.parse_jani_model_from_string(text)[0]
            return cls(parsed, error, text, jani=jani)

    def build(
        self,
        properties: Sequence[str] = (),
        constants: Constants | None = None,
        *,
        exact: bool = False,
        valuations: bool = False,
        most_states: int | None = None,
    ) -> Model:
        """Explore the whole state space. `properties` are those that the model will be asked.

        Raise TooManyStatesError as soon as more than `most_states` are found.
        """
        program = self._instantiated(constants or {})
        # With a single property, Storm stops at its goal, and the model is of no use for others.
        # So each is listed twice.
        parsed = [parse_property(text, program) for text in properties]
        options = stormpy.BuilderOptions([*parsed, *parsed])
        options.set_build_all_labels()
        options.set_build_all_reward_models()
        options.set_build_state_valuations(valuations)
        options.set_apply_maximal_progress_assumption(program.model_type.name == "MA")
        with storm_errors(self._error):
            model = _checked_build(program, options, exact, most_states)
        rebuilds = Rebuilds(
            exact=lambda: self.build(properties, constants, exact=True).checker,
            valued=lambda: self.build(properties, constants, valuations=True).checker,
            exact_idling=partial(self._build_idling, constants or {}, exact=True),
            valued_idling=partial(self._build_idling, constants or {}, exact=False),
        )
        return Model(program, model, exact, rebuilds)

    def _build_idling(self, constants: Constants, *, exact: bool) -> Any:
        """Build with a loop on every state. A loop finds no new state."""
        kind = self._parsed.model_type.name
        with storm_errors(self._error):
            if self._jani:
                document = with_idle_edges(json.loads(self._text.lstrip("\ufeff")))
                parsed = stormpy.parse_jani_model_from_string(json.dumps(document))[0]
            else:
                parsed = parse_prism(with_idle_module(self._text, kind), simplify=False)
            program = Program(parsed, self._error, self._text, jani=self._jani)._instantiated(constants)
            options = stormpy.BuilderOptions([])
            options.set_build_all_reward_models()
            options.set_build_state_valuations(not exact)
            options.set_apply_maximal_progress_assumption(kind == "MA")
            return stormpy.build_model[stormpy.Rational if exact else float](program, options=options)

    def _instantiated(self, constants: Constants) -> Any:
        """Return the program with a value for each open constant."""
        if not constants and not self._parsed.has_undefined_constants:
            return self._parsed
        open_names = {each.name: each.type for each in self._parsed.constants if not each.defined}
        for name in constants:
            if name not in open_names:
                raise self._error(f'it has no open constant "{name}"{suggestion(name, open_names)}')
        missing = [name for name in open_names if name not in constants]
        if missing:
            raise self._error(f"these constants have no value: {', '.join(missing)}")
        values = {name: _storm_value(value, open_names[name]) for name, value in constants.items()}
        with storm_errors(self._error):
            return stormpy.instantiate_constants(self._parsed, values)[0]


def _checked_build(program: Any, options: Any, exact: bool, most_states: int | None) -> Any:
    """Storm's own checks leave no room for rounding: 0.7 + 0.2 + 0.1 is not 1. Then we check in its place."""
    number = stormpy.Rational if exact else float
    build = (
        stormpy.build_model[number] if most_states is None else partial(_limited_build, number, most_states)
    )
    options.set_exploration_checks(True)
    try:
        return build(program, options=options)
    except RuntimeError as failure:
        if exact or "sum to 1)" not in str(failure):
            raise
    options.set_exploration_checks(False)
    options.set_add_out_of_bounds_state(True)
    model = build(program, options=options)
    _check_ranges_and_sums(model)
    return model


def _limited_build(number: Any, most_states: int, program: Any, options: Any) -> Any:
    """Past its limit Storm stops exploring, and labels the states whose turn has not come."""
    exploration = stormpy.developer.ExplicitModelBuilderOptions[number]()
    exploration.exploration_state_limit = most_states + 1
    make_builder = stormpy.developer.make_explicit_model_builder[number]
    model = make_builder(program, options, exploration_options=exploration).build()
    if model.labeling.contains_label("unexplored"):
        unexplored = model.labeling.get_states("unexplored").get_number_of_set_bits()
        raise TooManyStatesError(most_states, frontier=unexplored / model.nr_states)
    return model


def _check_ranges_and_sums(model: Any) -> None:
    """Raise RuntimeError as Storm's own checks would, but allow for rounding."""
    labels = model.labeling
    if labels.contains_label("out_of_bounds") and any(True for _ in labels.get_states("out_of_bounds")):
        raise RuntimeError("an update takes a variable out of its range")
    matrix = model.transition_matrix
    for index in range(matrix.nr_rows):
        row = [entry.value for entry in matrix.get_row(index)]
        sums_to_one = abs(sum(row) - 1) <= _ROUNDING
        if not sums_to_one or min(row) < -_ROUNDING:
            raise RuntimeError(
                f"the probabilities of a command are no distribution: {row[:10]} sum to {sum(row)}"
            )


def _storm_value(value: Fraction | int | float | bool, kind: Any) -> Any:
    if isinstance(value, bool):
        return value
    number = Fraction(str(value))
    return int(number) if kind.is_integer and number.denominator == 1 else stormpy.Rational(str(number))
