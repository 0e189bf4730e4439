"""The public trees, against the values of other tools."""

import pytest
from common import CORPUS, close
from oracles.corpus import rated

from faultbridge import check

LIMITS = {"timeout": 120, "memory": 3000}


@pytest.mark.parametrize("row", rated("dynamic.csv"))
def test_dynamic_trees(row):
    results = check(CORPUS / row["file"], times=float(row["time"]), mttf=True, **LIMITS).results
    expected = [float(row[f"{result.measure}_{side}"]) for result in results for side in ("min", "max")]
    assert [value for result in results for value in (result.min, result.max)] == close(expected)


@pytest.mark.parametrize("row", rated("static.csv", lambda row: row["probability"]))
def test_static_trees(row):
    (result,) = check(CORPUS / row["file"], **LIMITS).results
    assert result.max == close(float(row["probability"]), 5e-6)  # the reference has six digits
