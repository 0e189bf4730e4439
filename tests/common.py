"""Helpers that all tests share."""

import contextlib
import io
import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from faultbridge import cli
from faultbridge.formats import parse_tree

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "models"
SHARED = ROOT.parent / "shared"
CORPUS = SHARED / "corpus"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus in ../shared is absent")
needs_prism = pytest.mark.skipif(not shutil.which("prism"), reason="prism is not on the PATH")


def close(expected, rel=1e-6):
    """A purely relative comparison: pytest's default absolute tolerance would pass any tiny number."""
    return pytest.approx(expected, rel=rel, abs=0)


def galileo(text, dialect="storm"):
    return parse_tree(text, "galileo", dialect=dialect)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run_cli(*arguments):
    """Run the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = cli.execute([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())


def run_prism(model, *arguments):
    """Return the results that real PRISM prints. It exits 0 after an error, so its output is searched."""
    command = [
        "prism",
        str(model),
        *map(str, arguments),
        "-explicit",
        "-epsilon",
        "1e-9",
        "-maxiters",
        "1000000",
    ]
    output = subprocess.run(command, capture_output=True, text=True, timeout=300, check=True).stdout
    assert "Error:" not in output, output
    return [float(line.split()[1]) for line in output.splitlines() if line.startswith("Result:")]
