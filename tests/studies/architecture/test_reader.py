"""The architecture format: its schema, its stored version, and what it says of a faulty file."""

import json
from math import exp
from pathlib import Path

import jsonschema
import pytest
import yaml
from analysis.simulation.sampling import agrees
from common import MODELS, ROOT, close, run_cli

from faultbridge import InputError, design
from faultbridge.formats.common.yaml_model import json_schema
from faultbridge.studies.architecture import load_configuration
from faultbridge.studies.architecture.schema import ArchitectureFile

STORED = Path(__file__).parent / "version1" / "architecture.yaml"
TEXT = STORED.read_text()
SCHEMA = ROOT / "schemas" / "architecture.schema.json"


def changed(folder, *edits):
    text = TEXT
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    path = folder / "plant.yaml"
    path.write_text(text)
    return path


def test_the_published_schema_is_that_of_the_code():
    assert SCHEMA.read_text() == json_schema(ArchitectureFile)


@pytest.mark.parametrize("path", [STORED, MODELS / "fire-protection.yaml"], ids=["stored", "study"])
def test_the_schema_accepts_real_files_and_no_unknown_key(path):
    schema, data = json.loads(SCHEMA.read_text()), yaml.safe_load(path.read_text())
    jsonschema.validate(data, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data | {"resource": {}}, schema)


def test_version_1_keeps_its_meaning():
    result = design(STORED)
    gauge = 1 - exp(-0.25 * 2)
    sensing = [gauge, gauge * (1 - 2 * exp(-1)), gauge * (1 - exp(-((2 / 4) ** 2)))]
    plain, floating, barometer = result.configurations
    assert [each.method for each in result.configurations] == ["check", "check", "simulate"]
    assert plain.unreliability.estimate == close(1 - 0.875 * (1 - sensing[0]))
    assert floating.unreliability.estimate == close(1 - 0.875 * (1 - sensing[1]))
    assert agrees(barometer.unreliability, 1 - 0.875 * (1 - sensing[2]))
    base = 100 + 50 + 10 + 20 + 1
    costs = [base, base + 3 + 7 + 1000 + 2 * 2000 + 2 * 4000, base + 7 + 1000 + 2000]
    assert [each.configuration.cost for each in result.configurations] == costs


# The change, a fragment of the line that is blamed, and the cause.
FAULTS = [
    ("version: 1", "version: 2", "version: 2", "version"),
    ("top: Level", "top: level", "top:", 'did you mean "Level"'),
    ("time: 2", "time: -2", "time:", "not negative"),
    ("time: 2", "time: 2,5", "time:", "comma"),
    ("cost: 7", "kost: 7", "Bus: {", 'unknown key "kost"'),
    ("cost: 7", "cost: -7", "Bus: {", "between 0 and"),
    ("cost: price", "cost: prize", "Gauge: {", '"prize" is not declared'),
    ("rate: gauge_rate", "rate: gage_rate", "Gauge: {", "gage_rate"),
    ("Timer: {rate: 0}", "Timer: {rate: -1}", "Timer: {", "negative"),
    ("Timer: {rate: 0}", "Timer: {cost: 1}", "Timer: {", "rate"),
    ("Timer: {rate: 0}", "Timer: {rate: 1, probability: 1}", "Timer: {", "does not go with"),
    ("Timer: {rate: 0}", "Timer: {rate: 0, network: [Bus]}", "Timer: {", "only a processor"),
    ("Timer: {rate: 0}", "Timer: {rate: 0}\n  Timer: {rate: 5}", "Timer: {rate: 5", "Timer"),
    ("probability: 0.125", "probability: 12.5", "Pump: {", "between 0 and 1"),
    ("weibull", "weibul", "Barometer: {", 'did you mean "weibull"'),
    ("false_positive: {rate: 0}", "false_positive: {rate: -1}", "  detection:", "negative"),
    ("[Pump]", "[Pomp]", "[Pomp]", 'unknown resource "Pomp"'),
    ("[Pump]", "[Pump, Pump]", "[Pump, Pump]", "listed twice"),
    ("[Pump]", "[]", "resources: []", "resources"),
    (
        "- resources: [Pump]",
        "- {resources: [Pump], loop: open}",
        "loop: open",
        "only the implementation of a",
    ),
    ("kind: output", "kind: outlet", "outlet", "kind"),
    ("inputs: [Regulate]", "inputs: [Measure]\n", "  inputs: [Measure]\n\n", "cannot depend on the input"),
    ("inputs: [Measure]", "inputs: [Measure, Regulate]", "  Regulate:", "Regulate -> Regulate"),
    ("destination: Regulate", "destination: Measure", "destination:", "its own destination"),
    ("destination: Regulate", "destination: Fill", "  float:", '"processor: true"'),
    ("Plant.Hall1, Plant.Roof", "Plant.Hall1, Plant.Rooof", "Rooof", 'no function lies in "Plant.Rooof"'),
    ("reconfiguration: [Main]", "reconfiguration: [Bus]", "reconfiguration: [Bus]", "not marked"),
    ("reconfiguration: distributed", "reconfiguration: spread", "spread", "reconfiguration"),
    ("[Float, Side]", "[Float, Main]", "  float:", "nothing to distribute over"),
    ("implementations:\n      Measure:", "implementations:\n      Mesure:", "Mesure", "unknown subfunction"),
    (TEXT[TEXT.index("health:") : TEXT.index("functions:")], "", "  float:", 'needs a "health" section'),
]


@pytest.mark.parametrize(("old", "new", "blamed", "cause"), FAULTS, ids=[row[3] for row in FAULTS])
def test_a_fault_is_reported_with_its_line(tmp_path, old, new, blamed, cause):
    path = changed(tmp_path, (old, new))
    text = path.read_text()
    line = text[: text.index(blamed)].count("\n") + 1
    outcome = run_cli("design", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert any(f"plant.yaml:{line}:" in each and cause in each for each in outcome.err.splitlines()), (
        outcome.err
    )


def test_all_faults_are_reported_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        design(changed(tmp_path, ("[Pump]", "[Pomp]"), ("cost: 7", "cost: -7"), ("time: 2", "time: -2")))
    assert len(caught.value.problems) == 3


def test_a_name_that_is_generated_too_is_refused(tmp_path):
    path = changed(tmp_path, ("Timer: {", "Clock_1: {"), ("[Timer]", "[Clock_1]"))
    with pytest.raises(InputError, match='two elements named "Clock_1"'):
        design(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Timer: {rate: 0}", "Timer: {rate: 0}\n  Spare: {rate: 1}", "no configuration uses this resource"),
        ("plain: {}", "plain: {reconfiguration: centralized}", "has no effect"),
    ],
)
def test_what_has_no_effect_is_pointed_out(tmp_path, old, new, cause):
    warnings = load_configuration(changed(tmp_path, (old, new)), "plain").tree.warnings
    assert sum(cause in warning.cause for warning in warnings) == 1


def test_a_parameter_without_a_value_is_asked_for(tmp_path):
    path = changed(tmp_path, ("price: 2 * 5", "price:"))
    assert "--set price=VALUE" in run_cli("design", path).err
    assert load_configuration(path, "plain", parameters={"price": 0}).cost == 171


def test_a_missing_mission_time_is_asked_for(tmp_path):
    outcome = run_cli("design", changed(tmp_path, ("time: 2\n", "")))
    assert (outcome.status, "--time" in outcome.err) == (2, True)
