"""A library's gate in a tree with repair: its own template, or a refusal."""

import math

import pytest
from common import close

import faultbridge
from faultbridge.analysis.exact.check import check_timed
from faultbridge.model.request import Request
from faultbridge.model.semantics import DFT
from faultbridge.support.errors import InputError, UnsupportedError
from faultbridge.support.files import bundled

EVENTS = "A lambda=1 repair=3 dorm=1; B lambda=1 repair=3 dorm=1;"
# Goes down some time after its input, unless that is repaired first, and comes up with it.
LAG = """var failed : bool init false;
timed expires when in1.failed & !failed at 4;
next failed = in1.failed' & (failed | expires);"""


def built_in(path):
    return (bundled("templates") / path).read_text()


def long_run(folder, text, entry, repair=None):
    """The long-run unavailability, with a library that has one entry. Its plain template is an OR."""
    (folder / "library.yaml").write_text(f"version: 1\ngates:\n  {entry}\n")
    (folder / "or.j2").write_text(built_in("dynamic/or.j2"))
    if repair is not None:
        (folder / "repair.j2").write_text(repair)
    (folder / "tree.dft").write_text(f"toplevel T; {text}")
    tree = faultbridge.load(folder / "tree.dft", library=folder)
    return check_timed(tree, Request(unavailability=(math.inf,)), DFT).results[0].min


def test_a_gate_with_a_repair_template(tmp_path):
    found = long_run(tmp_path, f"T mine A; {EVENTS}", "mine: {dynamic: or.j2, repair: repair.j2}", LAG)
    assert found == close(1 / 4 * 4 / (4 + 3))


def test_a_spare_gate_with_a_repair_template_shares_with_a_built_in_one(tmp_path):
    """Some gate is down just while two of the three units are."""
    text = f"T or G H; G mine A S; H wsp B S; S lambda=1 repair=3 dorm=1; {EVENTS}"
    entry = "mine: {spares: true, dynamic: or.j2, repair: repair.j2}"
    assert long_run(tmp_path, text, entry, built_in("repair/spare.j2")) == close(10 / 64)


@pytest.mark.parametrize("kind", ["mine", "and"])
def test_a_gate_without_one_is_refused(tmp_path, kind):
    """A replaced AND must not fall back on the built-in AND's behaviour under repair."""
    with pytest.raises(UnsupportedError, match=rf'tree.dft:1: "T": .* gate "{kind}" .* key "repair"'):
        long_run(tmp_path, f"T {kind} A B; {EVENTS}", f"{kind}: {{dynamic: or.j2}}")


@pytest.mark.parametrize(
    ("template", "words"),
    [
        # Only a repair shows this fault: the gate would come up one step late.
        (
            "var failed : bool init false;\nnext failed = in1.failed' | in1.failed;",
            "repair.j2:2.*nothing happens",
        ),
        (
            "var count : [0..1] init 0; formula failed = count = 1;\n"
            "next count = count + (in1.failed' & !in1.failed ? 1 : 0);",
            "repair.j2:2.*can become 2",
        ),
        (LAG.replace("timed", "choice").replace(" at 4", ""), "repair.j2:2.*no choice open"),
    ],
)
def test_the_template_check_repairs_the_inputs(tmp_path, template, words):
    with pytest.raises(InputError, match=words):
        long_run(tmp_path, f"T mine A; {EVENTS}", "mine: {dynamic: or.j2, repair: repair.j2}", template)
