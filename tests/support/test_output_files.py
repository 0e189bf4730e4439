"""An output keeps what the user has set up at its path: a link, a stream or a mode."""

import os
import stat
import subprocess
import sys

import pytest

from faultbridge import InputError, run
from faultbridge.studies.plots.cost import Point, plot_cost
from faultbridge.support.files import write_files


@pytest.fixture
def suite(tmp_path):
    (tmp_path / "one.dft").write_text("toplevel A; A lambda=1;")
    (path := tmp_path / "suite.yaml").write_text(
        "version: 1\ncases: [{name: one, model: one.dft, measures: [{measure: unreliability, time: [1, 2]}]}]"
    )
    return path


@pytest.mark.parametrize("exists", [True, False])
def test_a_symbolic_link_stays(tmp_path, exists):
    target, link = tmp_path / "target", tmp_path / "link"
    if exists:
        target.write_text("old")
    link.symlink_to("target")
    write_files({link: "new"})
    assert link.is_symlink() and target.read_text() == "new"


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "file").touch()
    path.chmod(mode)
    write_files({path: "new"})
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (mode, "new")


def test_a_new_file_gets_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_files({(path := tmp_path / ("n" * 255)): "new"})
    assert path.stat().st_mode == usual.stat().st_mode


def test_a_fifo_is_written_to(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    with os.fdopen(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_files({fifo: "new"})
        assert reader.read() == b"new"
    assert fifo.is_fifo()


def test_standard_output_that_goes_to_a_file_is_appended_to(tmp_path):
    (link := tmp_path / "link").symlink_to("/dev/stdout")
    (log := tmp_path / "log").write_text("earlier\n")
    script = (
        "import sys, pathlib; from faultbridge.support.files import write_files;"
        "print('before'); write_files({pathlib.Path(sys.argv[1]): 'output\\n'}); print('after')"
    )
    with log.open("a") as stream:
        subprocess.run([sys.executable, "-c", script, link], stdout=stream, check=True, timeout=120)
    assert log.read_text() == "earlier\nbefore\noutput\nafter\n"


@pytest.mark.parametrize("leads_to", ["good", "link", "no/folder", "."])
def test_a_bad_link_is_refused_and_nothing_is_replaced(tmp_path, leads_to):
    (good := tmp_path / "good").write_text("old")
    (link := tmp_path / "link").symlink_to(leads_to)
    with pytest.raises(InputError, match="link: cannot write"):
        write_files({good: "new", link: "other"})
    assert good.read_text() == "old"
    assert sorted(tmp_path.iterdir()) == [good, link]


@pytest.mark.parametrize("kind", ["sweep", "cost"])
def test_a_plot_is_replaced_in_one_step(tmp_path, suite, kind):
    (plot := tmp_path / "plot.svg").write_text("old")
    with plot.open() as viewer:
        if kind == "sweep":
            run(suite, plot=plot)
        else:
            plot_cost([Point("design", 1, 0.5, 0.5, 0.5, True)], 1, plot)
        assert viewer.read() == "old"  # it was never overwritten in place
    assert "</svg>" in plot.read_text()


def test_a_journal_cannot_be_a_fifo(tmp_path, suite):
    os.mkfifo(fifo := tmp_path / "fifo")
    with pytest.raises(InputError, match="must be a regular file"):
        run(suite, resume=fifo)
