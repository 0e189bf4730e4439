"""Local processes, and a real Dask cluster on loopback."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from operator import attrgetter
from types import SimpleNamespace

import pytest
from common import ROOT

from faultbridge import EngineError, InputError
from faultbridge.api.run import run
from faultbridge.runtime.parallel import cluster, map_unordered
from faultbridge.runtime.worker import Limits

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


def test_a_job_that_the_kernel_kills_is_explained():
    with pytest.raises(EngineError, match=r"SIGKILL.*out of memory"):
        list(map_unordered(signal.raise_signal, [signal.SIGKILL], jobs=2))


def test_jobs_share_the_default_memory_but_not_a_given_limit():
    limits = dict(map_unordered(attrgetter("megabytes"), [Limits(), Limits(memory=500)], jobs=2))
    assert limits == {0: pytest.approx(Limits().megabytes / 2), 1: 500}


def test_a_cluster_object_stands_for_its_address(suite):
    pytest.importorskip("distributed")
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # In a process of its own, since Dask leaves threads behind, and later workers could then not be forked.
    script = (
        "import sys, distributed, faultbridge\n"
        f"with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **{local}) as cluster:\n"
        "    sys.exit(faultbridge.run(sys.argv[1], scheduler=cluster).exit_status)"
    )
    path = suite("- {name: coins, model: coins.dft, measures: [{measure: unreliability, expect: 0.154}]}")
    assert subprocess.run([sys.executable, "-c", script, path], timeout=300).returncode == 0


PYTHON = "{}.{}".format(*sys.version_info)


@pytest.mark.parametrize(
    ("node", "package", "found", "message"),
    [
        ("scheduler", "python", "3.9.1.final.0", f"scheduler needs Python {PYTHON}, but has 3.9"),
        ("worker", "python", "3.9.1.final.0", f"worker W needs Python {PYTHON}, but has 3.9"),
        ("worker", "faultbridge", "0.0.1", "worker W needs faultbridge .*, but has 0.0.1"),
        ("worker", "faultbridge", None, "worker W needs faultbridge .*, but has none"),
    ],
)
def test_a_cluster_of_other_versions_gets_no_task(monkeypatch, node, package, found, message):
    distributed = pytest.importorskip("distributed")
    nodes = {
        "scheduler": {"packages": {"python": f"{PYTHON}.99.final.0", "faultbridge": None}},
        "worker": {"packages": {"python": f"{PYTHON}.99.final.0", "faultbridge": cluster.VERSION}},
    }
    nodes[node]["packages"][package] = found
    versions = {"scheduler": nodes["scheduler"], "workers": {"W": nodes["worker"]}}
    client = SimpleNamespace(get_versions=lambda packages: versions, close=lambda: None)  # it cannot submit
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    with pytest.raises(EngineError, match=message):
        list(map_unordered(abs, [1], scheduler="mock"))


def test_tls_without_a_certificate_is_refused_before_connecting(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(distributed, "Client", None)
    with pytest.raises(InputError, match="no client certificate"):
        list(map_unordered(abs, [1], scheduler="tls://mock"))


def test_a_dask_worker_checks_itself_and_shares_its_host(monkeypatch):
    distributed = pytest.importorskip("distributed")
    worker = SimpleNamespace(address="tcp://here:1", state=SimpleNamespace(nthreads=1))
    monkeypatch.setattr(distributed, "get_worker", lambda: worker)
    for python, version, message in (("3.9", cluster.VERSION, "Python 3.9"), (PYTHON, "0", "faultbridge 0")):
        with pytest.raises(EngineError, match=f"needs {message}"):
            cluster.attempt_on_worker(python, version, {}, b"no pickle")
    threads = cluster._threads_by_host({"tcp://here:1": 1, "tcp://here:2": 3, "tcp://there:1": 8})
    task = pickle.dumps((attrgetter("megabytes"), Limits()))
    share, _ = pickle.loads(cluster.attempt_on_worker(PYTHON, cluster.VERSION, threads, task))
    assert share == pytest.approx(Limits().megabytes / 4)


def test_the_documented_dask_commands_listen_on_loopback():
    commands = [
        line for line in (ROOT / "docs/suites.md").read_text().splitlines() if line.startswith("dask ")
    ]
    assert commands
    for command in commands:
        assert "--host 127.0.0.1 " in command and "--dashboard-address 127.0.0.1:" in command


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
