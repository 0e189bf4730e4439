"""Hold `explain --unavailability` against the brute force of a tree with repair."""

import copy
import math
from dataclasses import replace

import numpy as np
from oracles.repair_chain import TIME_DOWN, BruteForce

from faultbridge.model.expr import ZERO
from faultbridge.model.tree import Constant, Exponential
from faultbridge.studies.explanation import Explainer


def compare_explanation(oracle, time):
    tree = oracle.rules.tree
    at_time = explained(tree, time)
    chances = oracle.at(time)[:TIME_DOWN]
    assert_close(at_time.unavailability.max, chances @ oracle.is_down, "the unavailability")
    compare_probabilities(at_time, oracle, chances)
    for row in at_time.importance:
        is_down = states_with(oracle, [row.element])
        if is_down is not None and row.raw is not None and chances @ is_down > 0:
            if_down = chances @ (is_down & oracle.is_down) / (chances @ is_down)
            assert_close(row.raw * at_time.unavailability.max, if_down, f"Q1 of {row.element}")

    compare_long_run(explained(tree, math.inf), oracle)
    if not any("holds when nothing has failed" in note for note in at_time.notes):
        fatal = tuple(event.name for event in tree.events if is_single_point(tree, event, time))
        assert at_time.single_points == fatal, f"explain gives {at_time.single_points}, but {fatal}"


def explained(tree, time):
    return Explainer(tree, time, 1.0, by_unavailability=True).explanation(100, None, None)


def assert_close(found, expected, what):
    is_same = math.isclose(found, expected, rel_tol=2e-6, abs_tol=1e-13)
    assert is_same, f"{what}: explain gives {found}, but brute force {expected}"


def compare_probabilities(explanation, oracle, chances):
    claims = [([row.element], row.probability) for row in explanation.importance]
    if explanation.cut_sets is not None:
        claims += [(each.elements, each.probability) for each in explanation.cut_sets.listed]
    for labels, probability in claims:
        are_down = states_with(oracle, labels)
        if are_down is not None and probability is not None:
            assert_close(probability, chances @ are_down, f"the probability of {labels}")


def compare_long_run(explanation, oracle):
    """The oracle gives the share of time in any states that it is told are down."""
    assert_close(explanation.unavailability.max, oracle.long_run[0], "the long run")
    listed = explanation.cut_sets.listed if explanation.cut_sets else ()
    claims = [(each.elements, each.probability) for each in listed[:1]]
    claims += [([row.element], row.probability) for row in explanation.importance[:1]]
    for labels, probability in claims:
        other = copy.copy(oracle)
        other.is_down = states_with(oracle, labels)
        if other.is_down is not None and probability is not None:
            del other.long_run
            assert_close(probability, other.long_run[0], f"the long run of {labels}")


def states_with(oracle, labels):
    """Return in which states all these are down. Of a gate that can be held down, the oracle knows only the sum."""
    tree = oracle.rules.tree
    held = {name for dependency in tree.dependencies for name in dependency.dependents}
    names = {label.removesuffix(" (or its triggers)") for label in labels}
    if not names <= tree.elements.keys() or held & {*labels}:
        return None
    return np.array([names <= state.down for state in oracle.states])


def is_single_point(tree, failing, time):
    """Whether the top event can go down if nothing else fails by itself, and no PDEP's coin falls."""
    elements = dict(tree.elements)
    for event in tree.events:
        if event is not failing and event.role != "external":
            never = Constant(ZERO) if isinstance(event.law, Constant) else Exponential(ZERO, event.phases)
            elements[event.name] = replace(event, law=never)
    for dependency in tree.dependencies:
        if float(dependency.probability) < 1:
            elements[dependency.name] = replace(dependency, probability=ZERO)
    return BruteForce(replace(tree, elements=elements)).unreliability(time) > 0
