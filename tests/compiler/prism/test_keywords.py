"""Parameters and events may bear any name that PRISM or Storm keeps for itself."""

import math

import pytest
from common import close, needs_prism, run_prism
from oracles.storm import storm_check

import faultbridge

WORDS = [
    *(prefix + ends for prefix in ("", "P", "R") for ends in ("minmin", "minmax", "maxmin", "maxmax")),
    *("atLeastOneOf", "atMostOneOf", "exactlyOneOf", "true_rate", "false_alarm", "quantile", "rate", "init"),
]
SHARE = 0.01


def exported(folder, semantics, suffix):
    """An OR over one event for each word. Its rate or probability is the parameter of the same name."""
    quantity = "lambda" if semantics == "dft" else "prob"
    lines = [f"param {word} = {SHARE};" for word in WORDS]
    lines += ['toplevel "Top";', '"Top" or ' + " ".join(f'"{word}"' for word in WORDS) + ";"]
    lines += [f'"{word}" {quantity}={word};' for word in WORDS]
    (tree := folder / "words.dft").write_text("\n".join(lines))
    model = folder / f"words{suffix}"
    faultbridge.compile(tree, model, semantics=semantics, times=[1] if semantics == "dft" else [])
    return model


# Under masking, one event at most starts a fault, so the probabilities add up.
CASES = [("dft", 1 - math.exp(-SHARE * len(WORDS))), ("masking-dtmc", SHARE * len(WORDS))]


@pytest.mark.parametrize("suffix", [".prism", ".jani"])
@pytest.mark.parametrize(("semantics", "unreliability"), CASES)
def test_storm_reads_the_export(tmp_path, semantics, unreliability, suffix):
    _, values = storm_check(exported(tmp_path, semantics, suffix))
    assert close(unreliability) in values.values()


@needs_prism
@pytest.mark.parametrize(("semantics", "unreliability"), CASES)
def test_prism_reads_the_export(tmp_path, semantics, unreliability):
    model = exported(tmp_path, semantics, ".prism")
    assert close(unreliability) in run_prism(model, model.with_suffix(".props"))


def test_a_property_may_read_a_parameter_that_the_export_renames(tmp_path):
    (tree := tmp_path / "t.dft").write_text("param true_time = 2; toplevel A; A lambda=1;")
    asked = 'P=? [F<=true_time "failed"]'
    (answer,) = faultbridge.check(tree, properties=asked).results
    faultbridge.compile(tree, tmp_path / "t.prism", properties=asked)
    _, values = storm_check(tmp_path / "t.prism")
    assert [answer.max, values["property1"]] == close([1 - math.exp(-2)] * 2)
