"""The corpus: SCRAM's published counts, and SCRAM itself where it is installed."""

import csv
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from common import CORPUS, close, needs_corpus

from faultbridge import check, load
from faultbridge.api.explain import explain
from faultbridge.model.expr import constant
from faultbridge.model.tree import Constant

pytestmark = needs_corpus

COUNTS = {"chinese": 392, "baobab1": 46188, "baobab2": 4805, "das9201": 14217, "isp9605": 5630}


@pytest.mark.parametrize("name", COUNTS)
def test_cut_set_counts(name):
    assert explain(CORPUS / "aralia" / f"{name}.xml", effort=0).cut_sets.count == COUNTS[name]


@pytest.mark.skipif(not shutil.which("scram"), reason="scram is not on the PATH")
@pytest.mark.parametrize("name", ["chinese", "das9601"])  # the second has NOT and XOR
def test_cut_sets_and_importance_match_scram(name):
    path = CORPUS / "aralia" / f"{name}.xml"
    command = ["scram", "--bdd", "--probability", "1", "--importance", "1", str(path)]
    theirs = ElementTree.fromstring(
        subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
    )
    ours = explain(path, limit=5000)
    products = {frozenset(event.get("name") for event in product) for product in theirs.iter("product")}
    assert {frozenset(s.elements) for s in ours.cut_sets.listed} == products
    rows = {row.element: row for row in ours.importance}
    compared = theirs.findall(".//importance/basic-event")
    assert len(compared) > 20
    for event in compared:
        row = rows[event.get("name")]
        expected = [close(float(event.get(key)), 1e-5) for key in ("MIF", "CIF", "RAW", "RRW")]
        if name == "das9601":  # SCRAM 0.16.2 has the sign wrong here, as the next test shows
            assert abs(row.birnbaum) == close(abs(float(event.get("MIF"))), 1e-5), row.element
        else:
            assert [row.birnbaum, row.criticality, row.raw, row.rrw] == expected, row.element


def test_an_event_can_make_the_top_event_less_likely():
    tree = load(CORPUS / "aralia" / "das9601.xml")

    def top(chance):
        event = replace(tree.elements["e18"], law=Constant(constant(chance)))
        return check(replace(tree, elements={**tree.elements, "e18": event})).results[0].max

    (row,) = (row for row in explain(tree).importance if row.element == "e18")
    assert row.birnbaum == close((top(0.75) - top(0.25)) / 0.5)
    assert row.birnbaum < 0


def test_a_railway_station_ranks_every_event():
    name = "railway/Herzogenrath_scheduled_refined.json"
    with (CORPUS / "dynamic.csv").open() as file:
        (reference,) = (row for row in csv.DictReader(file) if row["file"] == name)
    result = explain(CORPUS / name, time=float(reference["time"]))
    assert result.unreliability.max == close(float(reference["unreliability_max"]))
    rows = {row.element: row for row in result.importance}
    assert sum(row.kind.endswith("event") for row in rows.values()) == 194
    assert result.single_points
    for point in result.single_points:
        assert rows[point].raw == close(1 / result.unreliability.max)
