"""Time whole processes, and measure their memory."""

import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
CORPUS = Path(os.environ.get("CORPUS", ROOT.parent / "shared" / "corpus"))
FAULTBRIDGE = [sys.executable, "-m", "faultbridge"]

_MOST_MEGABYTES = 8000
_UNIT = 2**20 if sys.platform == "darwin" else 2**10


class Run(NamedTuple):
    seconds: float
    megabytes: float  # of the process or of its largest child
    status: int  # negative if it was ended
    out: str
    err: str
    cpu_seconds: float = 0.0  # with its children


def in_turns(*jobs: Callable[[], Run]) -> list[Run]:
    """Return each job's median of five runs. One that takes over a second is not repeated."""
    runs = [[job()] for job in jobs]
    for _ in range(4):
        for job, own in zip(jobs, runs, strict=True):
            if own[0].seconds < 1:
                own.append(job())
    return [sorted(own)[len(own) // 2] for own in runs]


def run(command: list[object], timeout: float) -> Run:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=out, stderr=err)
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.1):
                if time.perf_counter() - started > timeout or _megabytes(process.pid) > _MOST_MEGABYTES:
                    os.kill(process.pid, signal.SIGKILL)

        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        done.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Run(seconds, usage.ru_maxrss / _UNIT, process.returncode, out.read(), err.read(), cpu_seconds)


def _megabytes(pid: int) -> float:
    with suppress(OSError):
        return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    return 0


def faultbridge(*arguments: object, timeout: float, memory: str = "4G") -> Run:
    limits = ["--timeout", timeout, "--memory", memory]
    return run([*FAULTBRIDGE, *arguments, *limits, "--json"], timeout + 5)


def results(done: Run) -> list[float]:
    """Return the min and the max of each of faultbridge's answers."""
    answers = [] if done.status else json.loads(done.out)["results"]
    return [float(answer[side]) for answer in answers for side in ("min", "max")]


def rated(table: str, pattern: str = "") -> list[dict[str, str]]:
    if not CORPUS.is_dir():
        raise SystemExit(f"the corpus is not in {CORPUS}; set CORPUS")
    with (CORPUS / table).open(newline="") as file:
        return [row for row in csv.DictReader(file) if pattern in row["file"]]
