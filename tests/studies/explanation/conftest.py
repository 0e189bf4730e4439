import pytest

from faultbridge.studies.explanation import Explainer


@pytest.fixture
def explained():
    """Explain in this process, which saves starting a worker for each of many trees."""

    def explained(tree, time=None, limit=1000, by=None, max_order=None, effort=1.0):
        return Explainer(tree, time, effort).explanation(limit, by, max_order)

    return explained
