"""Formulas in JANI: written out while that is short, and functions otherwise."""

import json
import math
from functools import partial

import momba.jani
import pytest
from common import close
from oracles.storm import storm_check

from faultbridge.backends.storm import prism_to_jani
from faultbridge.runtime.worker import Limits, isolated


def doubling(levels):
    """Two events in parallel. Each formula uses the one before twice, and all mean "A has not failed"."""
    lines = ["ctmc", "formula up0 = !a;"]
    for level in range(levels):
        lines.append(f"formula up{level + 1} = (up{level} & b) | (up{level} & !b);")
    lines += ["module events", "a : bool;", "b : bool;"]
    lines += [f"[] up{levels} -> 1 : (a'=true);", "[] !b -> 2 : (b'=true);", "endmodule"]
    lines.append('label "failed" = a & b;')
    return "\n".join(lines)


def converted(text):
    properties = {"unreliability": 'P=? [F<=1 "failed"]'}
    return isolated(partial(prism_to_jani, text, properties), Limits(60, 3000))


@pytest.mark.parametrize(("levels", "has_functions"), [(3, False), (15, True)])
def test_both_forms_give_the_closed_form_in_storm_and_load_in_momba(levels, has_functions, tmp_path):
    text = converted(doubling(levels))
    assert ("functions" in json.loads(text)["features"]) == has_functions
    assert ('"call"' in text) == has_functions
    assert momba.jani.load_model(text).ctx.model_type.name == "CTMC"

    path = tmp_path / "model.jani"
    path.write_text(text, encoding="utf-8")
    _, values = storm_check(path)
    assert values["unreliability"] == close((1 - math.exp(-1)) * (1 - math.exp(-2)))


def test_the_file_grows_with_the_formulas_and_each_function_follows_those_that_it_calls():
    text = converted(doubling(20))
    assert len(text) < 10_000
    names = [function["name"] for function in json.loads(text)["functions"]]
    assert names == [f"up{level}" for level in range(21)]
