"""Simulation against the reference values of public trees."""

import csv

import pytest
from analysis.simulation.sampling import agrees
from common import CORPUS, needs_corpus

from faultbridge.api.simulate import simulate


def references():
    if not CORPUS.is_dir():
        return []
    with (CORPUS / "dynamic.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["file"].startswith("toy/")]


@needs_corpus
@pytest.mark.parametrize("row", references(), ids=lambda row: row["file"])
def test_toy_trees(row):
    result = simulate(CORPUS / row["file"], times=float(row["time"]), mttf=True, samples=20_000)
    known = [each for each in result.results if row[f"{each.measure}_min"]]
    assert known
    for each in known:
        assert agrees(each, float(row[f"{each.measure}_min"]), float(row[f"{each.measure}_max"]))
