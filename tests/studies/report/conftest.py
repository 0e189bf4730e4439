import pytest

from faultbridge.studies import operations
from faultbridge.studies.report import schedule


@pytest.fixture
def without_workers(monkeypatch):
    """Compute each part in this process, which then imports the engines only once."""
    for module in (schedule, operations):
        monkeypatch.setattr(module, "isolated", lambda job, limits: job())
