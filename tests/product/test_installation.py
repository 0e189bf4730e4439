"""Libraries that are missing or broken, and the system libraries that the image needs."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from common import MODELS, ROOT

from faultbridge import UnsupportedError
from faultbridge.runtime.extras import DEBIAN_PACKAGES, require

# What python:3.11-slim has already: glibc, and the libraries of apt itself.
IN_THE_BASE_IMAGE = re.compile(r"ld-linux.*|lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so")


def lacking(library):
    return f"raise ImportError('{library}: cannot open shared object file: No such file or directory')"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lacking("libXrender.so.1"), "libXrender.so.1.*install libxrender1"),
        ("import its_own_dependency", "its_own_dependency"),
        ("raise ValueError('numpy.dtype size changed')", "dtype size changed"),
    ],
)
def test_a_broken_extra_is_not_called_missing(monkeypatch, tmp_path, source, cause):
    (tmp_path / "painter.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(UnsupportedError, match=f"painter is installed, but fails to load.*{cause}"):
        require("painter", "report", "a drawing")


@pytest.mark.parametrize("module", ["painter", "painter.brush"])
def test_a_missing_extra_says_how_to_install_it(module):
    with pytest.raises(UnsupportedError, match=r'pip install "\.\[report\]"'):
        require(module, "report", "a drawing")


def test_a_stormpy_that_fails_to_load_is_no_internal_error(tmp_path):
    (tmp_path / "stormpy.py").write_text(lacking("libatomic.so.1"))
    search_path = os.pathsep.join([str(tmp_path), str(ROOT / "src")])
    done = subprocess.run(
        [sys.executable, "-m", "faultbridge", "check", MODELS / "switches.dft", "--mttf"],
        env={**os.environ, "PYTHONPATH": search_path},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stdout) == (3, "")
    assert re.search("error: stormpy is installed, but fails to load.*install libatomic1", done.stderr)


@pytest.mark.skipif(not shutil.which("readelf"), reason="readelf is not on the PATH")
@pytest.mark.parametrize("package", ["stormpy", "pygraphviz", "oxidd", "matplotlib", "PIL"])
def test_the_image_installs_what_the_wheels_link_to(package):
    folder = Path(importlib.util.find_spec(package).origin).parent
    brought = folder.with_name("pillow.libs" if package == "PIL" else f"{package}.libs")
    binaries = [*folder.rglob("*.so*"), *brought.glob("*.so*")]
    listing = subprocess.run(["readelf", "--dynamic", *binaries], capture_output=True, text=True).stdout
    needed = set(re.findall(r"\(NEEDED\).*\[(.*)\]", listing))
    assert needed
    installed = (ROOT / "Dockerfile").read_text().partition("apt-get install")[2].partition("&&")[0].split()
    for library in needed - {binary.name for binary in binaries}:
        unversioned = re.sub(r"[.\d]+$", "", library)
        if not IN_THE_BASE_IMAGE.fullmatch(unversioned):
            assert DEBIAN_PACKAGES.get(unversioned) in installed, library


def test_no_pattern_repeats_a_group_possessively():
    """Python before 3.11.5 can match `(?:...)*+` wrongly, and Debian 12 has 3.11.2. Write `(?>(?:...)*)`."""
    sources = list((ROOT / "src").rglob("*.py"))
    assert sources
    for path in sources:
        assert not re.search(r"(?<!\\)\)[*+?]\+", path.read_text(encoding="utf-8")), path
