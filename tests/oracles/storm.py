"""Storm as its own users call it: its DFT engine, and its checker on exported files."""

import math
from functools import partial

from faultbridge.backends.storm.workarounds import with_idle_choice
from faultbridge.runtime.worker import Limits, isolated

_LIMITS = Limits(120, 3000)


def storm_dft(path, properties, symmetry=False):
    return isolated(partial(_storm_dft, str(path), properties, symmetry), _LIMITS)


def _storm_dft(path, properties, symmetry):
    import stormpy
    from stormpy import dft

    environment = dft.DftEnvironment()
    environment.model_builder_environment.use_symmetry_reduction = symmetry
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
    parsed = stormpy.parse_properties(";".join(properties))
    return [float(value) for value in dft.analyze_dft(tree, parsed, environment=environment)]


def storm_check(path, constants=None):
    """Return the model's type, and the value of each exported property by name."""
    return isolated(partial(check_in_this_process, path, constants), _LIMITS)


def check_in_this_process(path, constants=None, rounded=False):
    """With `rounded`, the probabilities of a command need not sum to exactly 1."""
    import stormpy

    if path.suffix == ".jani":
        program, properties = stormpy.parse_jani_model(str(path))
    else:
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
        properties = stormpy.parse_properties(path.with_suffix(".props").read_text(), program)
    if constants:
        program, properties = stormpy.instantiate_constants(program, constants, properties)
    options = stormpy.BuilderOptions(properties)
    # Storm's check that probabilities sum to 1 leaves no room for rounding, and a model without time has rounded ones.
    options.set_exploration_checks(program.model_type.name not in ("MDP", "DTMC") and not rounded)
    model = stormpy.build_model(program, options=options)
    kind = model.model_type.name.lower()
    if kind == "ma" and model.convertible_to_ctmc:
        model = model.convert_to_ctmc()
    environment = stormpy.environments.sound()
    environment.solver().min_max().precision = stormpy.Rational("1/1000000000")
    values = {}
    for prop in properties:
        timed = kind == "ma" and model.is_nondeterministic_model and prop.get_name().startswith("unrel")
        asked = with_idle_choice(model) if timed else model
        value = stormpy.model_checking(asked, prop, environment=environment).get_value(
            asked.initial_states[0]
        )
        values[prop.get_name()] = math.inf if stormpy.numbers.is_infinity(value) else float(value)
    return kind, values


def storm_on_folder(folder):
    """Return the unreliability that Storm gets from a split export."""
    return isolated(partial(folder_in_this_process, folder), _LIMITS)


def folder_in_this_process(folder):
    """Solve the clusters, and give their results to the skeleton under the names of their properties."""
    import stormpy

    results = {}
    for path in sorted([*folder.glob("*.prism"), *folder.glob("*.jani")]):  # the skeleton comes last
        constants = {name: stormpy.Rational(value) for name, value in results.items()}
        _, values = check_in_this_process(path, constants if path.stem == "skeleton" else None, rounded=True)
        results |= values
    return results["unreliability"]
