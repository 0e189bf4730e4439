"""The wheel works outside the checkout, without the extras."""

import os
import subprocess
import sys
import zipfile

import pytest
from common import ROOT

# Runs the command from the unpacked wheel, as if the extras were not installed.
SCRIPT = """
import sys
sys.modules.update(dict.fromkeys(["matplotlib", "pygraphviz", "dask", "distributed", "lark", "jsonschema"]))
import faultbridge.__main__
assert "unpacked" in faultbridge.__main__.__file__
faultbridge.__main__.main()
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "unpacked")
    return folder / "unpacked"


def run(unpacked, *arguments):
    return subprocess.run(
        [sys.executable, "-c", SCRIPT, *map(str, arguments)],
        cwd=unpacked.parent,
        env={**os.environ, "PYTHONPATH": str(unpacked)},
        capture_output=True,
        text=True,
        timeout=300,
    )


def test_the_wheel_verifies_synthesises_and_names_a_missing_extra(unpacked):
    model = unpacked / "faultbridge/data/models/switches.dft"
    assert (unpacked / "faultbridge/py.typed").exists()
    assert run(unpacked, "verify").returncode == 0
    assert "0.49510775" in run(unpacked, "synthesize", model, "-o", "r.json", "-o", "r.c").stdout
    for verb, output, status in (("synthesize", "r.svg", 2), ("report", "r.html", 0)):
        done = run(unpacked, verb, model, "-o", output)
        assert done.returncode == status
        assert 'pip install ".[report]"' in done.stderr
