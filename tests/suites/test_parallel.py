"""Local processes, and a real Dask cluster on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from faultbridge import EngineError, InputError
from faultbridge.parallel import map_unordered
from faultbridge.suites import run

SWEEP = """
- name: pair
  model: pair.dft
  parameters: {lam: {from: 1, to: 2, points: 5}}
  measures: [{measure: mttf, expect: 2/lam}, {measure: unreliability, time: 1}]
- name: ready
  model: decay.prism
  parameters: {r: [1, 2], horizon: 1}
  measures: [{property: 'R=? [F x]', expect: r}]
"""


def test_local_jobs_give_the_same_rows(suite):
    result = run(suite(SWEEP), jobs=2)
    assert result.passed
    assert result == run(suite(SWEEP))


def test_a_job_that_dies_or_raises_is_reported():
    assert sorted(map_unordered(abs, [-3, 1, -2], jobs=2)) == [(0, 3), (1, 1), (2, 2)]
    with pytest.raises(EngineError, match="without an answer"):
        list(map_unordered(os._exit, [1], jobs=2))
    with pytest.raises(EngineError, match="ValueError"):
        list(map_unordered(int, ["x"], jobs=2))
    with pytest.raises(InputError, match="not both"):
        map_unordered(abs, [], jobs=2, scheduler="tcp://127.0.0.1:1")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_dask_with_a_worker_killed_midway(suite, tmp_path):
    pytest.importorskip("distributed")
    import psutil

    path, elsewhere = suite(SWEEP), tmp_path / "elsewhere"
    expected = run(path).to_json()
    elsewhere.mkdir()
    with ExitStack() as stack:

        def start(module, *arguments, **options):
            environment = {**os.environ, "TMPDIR": str(elsewhere)}
            process = subprocess.Popen([sys.executable, "-m", module, *arguments], env=environment, **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def dask(role, log, *arguments):
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            stream = stack.enter_context(log.open("w"))
            return start(f"distributed.cli.dask_{role}", *arguments, *local, cwd=elsewhere, stderr=stream)

        contact, logs = elsewhere / "scheduler.json", [elsewhere / f"{n}.log" for n in range(3)]
        dask("scheduler", logs[0], "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("\n}"))
        address = json.loads(contact.read_text())["address"]
        workers = [dask("worker", log, address, "--nthreads", "1", "--no-nanny") for log in logs[1:]]
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs[1:]))
        arguments = ["run", path.name, "--scheduler", address, "--json", "--resume", "journal"]
        client = start("faultbridge", *arguments, cwd=tmp_path, stdout=subprocess.PIPE)
        wait_for(lambda: client.poll() is not None or psutil.Process(workers[0].pid).children())
        assert client.poll() is None
        workers[0].kill()  # with a point in hand
        (tmp_path / "pair.dft").rename(tmp_path / "moved")  # the other worker must do without the file
        output = client.communicate(timeout=300)[0]
    assert (client.returncode, json.loads(output)) == (0, expected)
    (tmp_path / "moved").rename(tmp_path / "pair.dft")
    assert run(path, resume=tmp_path / "journal").resumed == 7
