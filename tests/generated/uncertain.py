"""Give a generated tree uncertain numbers, and hold `check --uncertainty` against each of its samples.

Each distribution has the number that it replaces as its mean. So parts that were alike stay alike at the means, and
a reduction that went by the means would merge them.
"""

import json
from dataclasses import replace
from random import Random
from unittest import mock

from generated.draft import LIBRARY, PARAMETERS

import faultbridge
from faultbridge.analysis.uncertainty.draws import draw
from faultbridge.analysis.uncertainty.terms import OpenTree
from faultbridge.formats import parse_tree
from faultbridge.model.tree import bind

SAMPLES = 2  # so the 5th percentile is the lesser answer, and the 95th the greater
POSITIVE = ("rate", "dormancy", "mean", "repair_rate", "mttr", "factor")
CHANCES = ("probability", "chance", "demand", "coverage", "masking")


def _is_zero(value):
    """A copied subtree has its rates multiplied, as in "4*0"."""
    return str(value).rpartition("*")[2].strip("()") == "0"


def distribution(random, key, mean):
    if key in CHANCES:
        return {"distribution": "beta", "alpha": f"4*({mean})", "beta": f"4-4*({mean})"}
    return random.choice(
        [
            {"distribution": "lognormal", "mean": mean, "error_factor": 3},
            {"distribution": "gamma", "shape": 2, "scale": f"({mean})/2"},
            {"distribution": "uniform", "min": 0, "max": f"2*({mean})"},
        ]
    )


def uncertain_tree(case):
    """Some numbers stay, some get a parameter of their own, and some share one with the equal numbers."""
    random = Random(repr(case))
    sharing = random.choice([0, 0.5, 1])
    changing = random.choice([0.3, 1])
    parameters = dict(PARAMETERS)
    shared = {}

    def changed(key, value):
        if isinstance(value, dict):
            return {inner: changed(inner, item) for inner, item in value.items()}
        if key == "factors" and value[-1] != "1-share":  # phi factors must keep their sum
            return [changed("chance", factor) for factor in value]
        can_vary = (key in POSITIVE and not _is_zero(value)) or (key in CHANCES and value not in (0, 1))
        if not can_vary or random.random() > changing:
            return value
        if (key, value) not in shared or random.random() > sharing:
            shared[key, value] = f"u{len(parameters)}"
            parameters[shared[key, value]] = distribution(random, key, value)
        return shared[key, value]

    elements = {name: changed("", entry) for name, entry in case.elements.items()}
    for group in [entry for entry in elements.values() if entry.get("type") == "group"]:
        first, *others = (elements[name] for name in group["inputs"])
        for member in others:  # the members of a group have one law
            member.update({key: first[key] for key in ("rate", "probability") if key in first})
    text = repr(replace(case, elements=elements))
    text = text.replace(json.dumps(PARAMETERS), json.dumps(parameters))
    return text, parse_tree(text, "yaml", source="generated.yaml", library=LIBRARY)


def compare_samples(case, tally, assert_close, **questions):
    """Return the last sample as a plain tree, or None if the tree has nothing uncertain."""
    try:
        text, tree = uncertain_tree(case)
    except faultbridge.InputError as error:
        # Spare modules may share an event that is hot. With an uncertain dormancy, it no longer is.
        if "overlap, so it is unclear when their common part" not in str(error):
            raise
        tally["overlap with an uncertain dormancy"] += 1
        return None
    if not tree.deviates:
        return None
    questions |= {"semantics": case.semantics, "recovery": case.recovery}
    try:
        # The vector method stands aside if it is wrong at the means. Here that must show.
        with mock.patch("faultbridge.analysis.uncertainty.study._agrees_with_check", return_value=True):
            result = faultbridge.check(tree, uncertainty=SAMPLES, **questions)
        drawn = draw(OpenTree(tree), SAMPLES, seed=0).parameters
        samples = [
            bind(tree, {name: values[sample] for name, values in drawn.items()}) for sample in range(SAMPLES)
        ]
        singles = [faultbridge.check(sample, **questions).results for sample in samples]
        for answer, *of_samples in zip(result.results, *singles, strict=True):
            spreads = {"min": answer.uncertainty_of_min or answer.uncertainty, "max": answer.uncertainty}
            for side, spread in spreads.items():
                lesser, greater = sorted(getattr(each, side) for each in of_samples)
                assert_close(spread.p5, lesser, f"the lesser {side} {answer.measure} of the samples")
                assert_close(spread.p95, greater, f"the greater {side} {answer.measure} of the samples")
    except Exception as error:
        error.add_note(f"with uncertain numbers:\n{text}")
        raise
    tally["samples singly" if result.sampled.singly else "samples together"] += 1
    return samples[-1]
