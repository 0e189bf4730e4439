"""Limits, crashes and Ctrl-C: a clear message, no stray process, no half-written file."""

import math
import os
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from common import MODELS, close, run_cli

from faultbridge import EngineError, InputError, LimitError, check
from faultbridge.runtime.worker import Limits, isolated

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="finds the worker through /proc")


@pytest.fixture
def huge(tmp_path):
    """Thirty different events under one priority gate: a billion states."""
    names = [f"E{number}" for number in range(30)]
    events = "".join(f"{name} lambda={1 + number / 7};\n" for number, name in enumerate(names))
    (path := tmp_path / "huge.dft").write_text(
        f"toplevel Top;\nTop pand Many X;\nMany 25of30 {' '.join(names)};\nX lambda=1;\n{events}"
    )
    return path


def test_the_time_limit_names_the_cluster_and_what_to_try(huge):
    outcome = run_cli("check", huge, "--no-reduce", "--timeout", 1.5, "--memory", "2G")
    assert (outcome.status, outcome.out) == (3, "")
    for words in ("time limit of 1.5 s", 'cluster under "Top"', "huge.dft:2", "simulate"):
        assert words in outcome.err


def test_the_memory_limit(huge):
    outcome = run_cli("check", huge, "--no-reduce", "--timeout", 100, "--memory", "30M")
    assert outcome.status == 3
    assert "memory limit of 30 MB" in outcome.err


def test_a_crash_is_an_engine_error():
    with pytest.raises(EngineError, match="crashed"):
        isolated(partial(signal.raise_signal, signal.SIGKILL), Limits(60))


def test_a_worker_that_the_kernel_kills_is_explained():
    with pytest.raises(EngineError, match=r"SIGKILL.*runs out of memory"):
        isolated(partial(signal.raise_signal, signal.SIGKILL), Limits(60))


@pytest.mark.parametrize("name", ["timeout", "memory"])
@pytest.mark.parametrize("value", ["60", b"60", True, np.True_, math.nan, [60], np.ones(2), 1j, 0, -1])
def test_a_limit_of_the_wrong_kind_is_refused(name, value):
    with pytest.raises(InputError, match=f"{name} must be"):
        Limits(**{name: value})


@pytest.mark.parametrize("value", [Fraction(1, 100), Decimal("0.01"), np.float32(0.01)])
def test_a_limit_may_be_any_kind_of_number(value):
    with pytest.raises(LimitError, match=r"time limit of 0\.01 s"):
        isolated(signal.pause, Limits(value, math.inf))


def test_a_program_with_threads_gets_its_answer():
    results = []
    thread = threading.Thread(target=lambda: results.append(check(MODELS / "switches.dft")))
    thread.start()
    thread.join()
    assert results[0].results[0].max == close(403 / 1010)


@on_linux
@pytest.mark.parametrize(
    ("victim", "sent", "status", "message"),
    [
        ("command", signal.SIGINT, 130, "interrupted"),
        ("command", signal.SIGTERM, 130, "interrupted"),
        ("worker", signal.SIGSEGV, 3, "the engine crashed while"),
    ],
)
@pytest.mark.parametrize("verb", ["check", "compile"])
def test_a_signal_leaves_nothing_behind(huge, tmp_path, verb, victim, sent, status, message):
    options = ["--no-reduce"] if verb == "check" else ["--flat", "-o", tmp_path / "m.prism"]
    arguments = [verb, huge, *options, "--timeout", "60", "--memory", "2G"]
    with subprocess.Popen(
        [sys.executable, "-m", "faultbridge", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline().startswith("[")  # progress, after two seconds
        worker = int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text())
        os.kill(process.pid if victim == "command" else worker, sent)
        out, err = process.communicate(timeout=30)
    assert (process.returncode, out) == (status, "")
    assert message in err and "Traceback" not in err
    assert not Path(f"/proc/{worker}").exists()
    assert list(tmp_path.iterdir()) == [huge]
