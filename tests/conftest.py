"""Workers are forked, so what is imported here is not imported anew in every test."""

import importlib
import os
import threading

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for module in (
    "analysis.exact.export",
    "analysis.split.export",
    "backends.bdd.building",
    "recovery.synthesis",
):
    importlib.import_module(f"faultbridge.{module}")


@pytest.fixture(autouse=True)
def no_thread_is_left():
    """A process with threads cannot fork, so one that is left behind slows down every later test."""
    before = set(threading.enumerate())
    yield
    left = set(threading.enumerate()) - before
    for thread in left:
        thread.join(timeout=2)
    assert not [thread.name for thread in left if thread.is_alive()]
