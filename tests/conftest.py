"""Workers are forked, so what is imported here is not imported anew in every test."""

import importlib
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for module in (
    "analysis.exact.export",
    "analysis.split.export",
    "backends.bdd.building",
    "recovery.synthesis",
):
    importlib.import_module(f"faultbridge.{module}")
