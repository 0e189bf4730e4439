"""The reference values of the corpus."""

import csv

import pytest
from common import CORPUS


def rated(table, keep=lambda row: True):
    """Return a table's rows as test parameters; without the corpus, one that is skipped."""
    if not CORPUS.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="the corpus in ../shared is absent"))]
    with (CORPUS / table).open(newline="") as file:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(file) if keep(row)]
