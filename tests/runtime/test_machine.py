"""The process and the machine around faultbridge: search paths, signals, address space and cgroups."""

import json
import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from common import close

from faultbridge import EngineError, LimitError
from faultbridge.backends.bdd.building import exported
from faultbridge.backends.bdd.manager import new_manager
from faultbridge.runtime import memory
from faultbridge.runtime.parallel import map_unordered
from faultbridge.runtime.worker import Limits, isolated, stage

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these are the ways of Linux")

MEGABYTE = 1 << 20


def in_a_thread(job):
    """With threads about, the worker is a fresh interpreter and no fork."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(isolated, job, Limits(60)).result()


def test_the_search_path_may_hold_anything(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path, None, b"bytes", 'it\'s "odd"\n'])
    assert in_a_thread(partial(abs, -1)) == 1
    assert list(map_unordered(abs, [-1], jobs=2)) == [(0, 1)]


def test_a_program_may_ignore_sigchld():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        assert isolated(partial(abs, -1), Limits(60)) == 1
        assert in_a_thread(partial(abs, -1)) == 1
        assert list(map_unordered(abs, [-1], jobs=2)) == [(0, 1)]
        with pytest.raises(EngineError, match="crashed"):
            isolated(partial(os._exit, 1), Limits(60))
        with pytest.raises(LimitError, match="time limit"):
            isolated(signal.pause, Limits(0.01))
    finally:
        signal.signal(signal.SIGCHLD, before)


def test_a_daemon_may_have_closed_its_standard_streams():
    script = (
        "import os; from faultbridge.runtime.worker import Limits, isolated; os.closerange(0, 3);"
        "os._exit(isolated(lambda: 42, Limits(60)))"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 42


def under_ulimit(*arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1024 * MEGABYTE, 1024 * MEGABYTE))

    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, preexec_fn=limit, capture_output=True, text=True, timeout=120)


def test_decision_diagrams_fit_in_a_gigabyte_of_address_space(tmp_path):
    """Two neighbours fail in a row of 40 events. Of the 2^40 equally likely cases, Fibonacci(42) survive."""
    pairs = "".join(f"G{n} and E{n} E{n + 1};" for n in range(39))
    events = "".join(f"E{n} prob=0.5;" for n in range(40))
    tree = tmp_path / "row.dft"
    tree.write_text(f"toplevel T; T or {' '.join(f'G{n}' for n in range(39))}; {pairs} {events}")
    done = under_ulimit("-m", "faultbridge", "check", tree, "--json")
    assert done.returncode == 0, done.stderr
    assert 1 - json.loads(done.stdout)["results"][0]["max"] == close(267_914_296 / 2**40)


@pytest.mark.parametrize(
    "greedy", ["bytearray(1 << 31)", "__import__('oxidd').bdd.BDDManager(1 << 28, 1, 1)"]
)
def test_running_out_of_address_space_names_the_limit(greedy):
    script = f"from faultbridge.runtime.worker import *; isolated(lambda: {greedy}, Limits(60))"
    assert "LimitError: ran out of memory under the 1024 MB of ulimit -v" in under_ulimit("-c", script).stderr


def nodes_of_a_deep_diagram(levels):
    manager = new_manager(4 * levels)
    manager.add_vars(levels)
    all_but_the_last = manager.true()
    for level in reversed(range(levels - 1)):
        all_but_the_last = manager.var(level) & all_but_the_last
    everything = all_but_the_last & manager.var(levels - 1)  # recurses through every level
    return len(exported(everything, range(levels)).level)


def test_a_very_deep_diagram_has_stack_enough():
    terminals = 2
    assert isolated(partial(nodes_of_a_deep_diagram, 150_000), Limits(120, 2000)) == 150_000 + terminals


def exhaust_memory():
    stage("counting sheep", "Try fewer.")
    raise MemoryError


def test_running_out_of_memory_names_the_work_in_hand():
    with pytest.raises(LimitError, match=r"out of memory.* while counting sheep\. Try fewer\."):
        isolated(exhaust_memory, Limits(60))


V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("file_system", "root", "membership", "limits"),
    [
        (V2, "/", "0::/", {"memory.max": 100}),
        (V2, "/", "0::/job/step", {"job/memory.max": 100, "job/step/memory.max": "max"}),
        (V2, "/", "0::/job", {"job/memory.max": 200, "job/memory.high": 100, "other/memory.max": 1}),
        (V1, "/", "4:memory:/job\n3:cpu:/other", {"job/memory.limit_in_bytes": 100}),
        (V1, "/docker/a", "4:memory:/docker/a", {"memory.limit_in_bytes": 100}),
        (
            V1,
            "/docker/a",
            "4:memory:/docker/a/b",
            {"memory.limit_in_bytes": 1 << 40, "b/memory.limit_in_bytes": 100},
        ),
    ],
)
def test_the_default_memory_follows_cgroups(monkeypatch, tmp_path, file_system, root, membership, limits):
    mounted = tmp_path / "mounted"
    for name, limit in limits.items():
        (mounted / name).parent.mkdir(parents=True, exist_ok=True)
        (mounted / name).write_text("max\n" if limit == "max" else f"{limit * MEGABYTE}\n")
    (tmp_path / "cgroup").write_text(f"{membership}\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 disk rw\n2 1 0:2 {root} {mounted} rw shared:3 - {file_system}\n"
    )
    monkeypatch.setattr(memory, "_THIS_PROCESS", tmp_path)
    assert Limits().megabytes == 80
    assert Limits(memory=500).megabytes == 500


def test_without_cgroups_the_default_memory_follows_the_machine(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "_THIS_PROCESS", tmp_path)
    physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / MEGABYTE
    assert Limits().megabytes == close(0.8 * physical)
