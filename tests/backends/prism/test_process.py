"""Finding and running PRISM, with scripts in its place."""

import os
import re
import subprocess
import sys
import time

import pytest
from common import MODELS, galileo, run_cli
from fake_prism import OPENING, log, printing, script

import faultbridge
from faultbridge.backends.prism.installation import find_prism
from faultbridge.runtime.memory import resident_megabytes
from faultbridge.support.errors import EngineError, InputError, LimitError, UnsupportedError

TREE = galileo("toplevel T; T pand A B; A lambda=1; B lambda=2;")


def check(prism, **settings):
    return faultbridge.check(TREE, times=1, engine="prism", prism=prism, **settings)


def is_running(pid):
    return resident_megabytes(int(pid)) > 0


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def test_the_argument_comes_before_the_variable_and_that_before_the_path(tmp_path, monkeypatch):
    given, named, on_path = (script(tmp_path, "", name) for name in ("given", "named", "prism"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PRISM", str(named))
    assert find_prism(str(given)) == str(given)
    assert find_prism(None) == str(named)
    monkeypatch.delenv("PRISM")
    assert find_prism(None) == str(on_path)


def test_a_relative_path_and_the_folder_of_an_installation_are_taken(tmp_path, monkeypatch):
    (tmp_path / "prism-4" / "bin").mkdir(parents=True)
    command = script(tmp_path / "prism-4" / "bin", "")
    monkeypatch.chdir(tmp_path)
    assert find_prism("prism-4/bin/prism") == find_prism("prism-4") == str(command)


def test_a_wrong_path_is_not_made_up_for_by_another_prism(tmp_path, monkeypatch):
    script(tmp_path, "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PRISM", "/nowhere/prism")
    with pytest.raises(UnsupportedError, match=r'\$PRISM is "/nowhere/prism"'):
        find_prism(None)
    with pytest.raises(UnsupportedError, match='no program "/elsewhere"'):
        find_prism("/elsewhere")


@pytest.mark.parametrize(
    "command",
    [("check", MODELS / "memory.dft"), ("verify",), ("run", MODELS / "published" / "recovery.yaml")],
)
def test_a_missing_prism_says_where_to_get_it(command, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("PRISM", raising=False)
    outcome = run_cli(*command, "--engine", "prism")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.count("https://www.prismmodelchecker.org") == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"engine": "Prism"}, 'unknown engine "Prism"'),
        ({"engine": "both"}, 'unknown engine "both"'),
        ({"prism": "bin/prism"}, "needs the engine prism"),
        ({"engine": "prism", "prism": 3}, "prism must be a path"),
        ({"engine": "prism", "exact": True}, "gives no fractions"),
    ],
)
def test_arguments_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        faultbridge.check(TREE, **settings)


@pytest.mark.parametrize(
    ("commands", "error", "cause"),
    [
        (
            "echo 'Error: Syntax error (line 3).'",
            EngineError,
            r"rejected the generated model: Syntax error \(line 3\)",
        ),
        ("true", EngineError, "exit status 0: it printed nothing"),
        ("echo 'exec: java: not found'; exit 127", EngineError, "exit status 127: exec: java: not found"),
        ("kill -s SEGV $$", EngineError, "signal 11"),
        (f"echo '{OPENING}'", EngineError, "ended without its results"),
        ("echo 'java.lang.OutOfMemoryError: Java heap space'; exit 1", LimitError, "ran out of memory"),
    ],
)
def test_a_run_that_goes_wrong_gives_no_number(commands, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        check(script(tmp_path, commands))


def test_a_file_that_is_no_program_is_reported(tmp_path):
    prism = script(tmp_path, "")
    prism.write_bytes(b"\0\0")
    with pytest.raises(EngineError, match="cannot start PRISM"):
        check(prism)


def test_the_heap_fits_into_the_limit(tmp_path):
    prism = printing(tmp_path, log())
    with pytest.raises(EngineError):
        check(prism, memory=resident_megabytes(os.getpid()) + 2000)
    heap = re.search(r"-javamaxmem (\d+)m", (tmp_path / "run1" / "arguments").read_text())
    assert 1000 < int(heap[1]) < resident_megabytes(os.getpid()) + 1800


def test_the_memory_of_prism_counts_against_the_limit(tmp_path):
    hog = "import sys, time; held = b'x' * ((int(sys.argv[1]) + 400) << 20); time.sleep(60)"
    heap = 'while [ "$1" != -javamaxmem ]; do shift; done'
    prism = script(tmp_path, f'{heap}\nexec "{sys.executable}" -c "{hog}" "${{2%m}}"')
    limit = resident_megabytes(os.getpid()) + 250
    with pytest.raises(LimitError, match=r"memory limit .* with PRISM"):
        check(prism, memory=limit)


@pytest.mark.parametrize("how", ["time limit", "killed"])
def test_neither_prism_nor_what_it_started_outlives_us(how, tmp_path):
    pids = tmp_path / "pids"
    prism = script(tmp_path, f'sleep 100 & echo $$ $! > "{pids}.new"; mv "{pids}.new" "{pids}"; wait')
    if how == "time limit":
        for seconds in (1, 4, 30):  # a busy machine may not get as far as PRISM in a second
            with pytest.raises(LimitError, match="time limit"):
                check(prism, timeout=seconds)
            if pids.exists():
                break
    else:
        command = ["check", MODELS / "memory.dft", "--engine", "prism", "--prism", prism]
        with subprocess.Popen([sys.executable, "-m", "faultbridge", *command]) as process:
            assert wait_until(pids.exists)
            process.kill()
    assert wait_until(lambda: not any(map(is_running, pids.read_text().split())))
