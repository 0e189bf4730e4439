"""The sheets hold the whole tree, and fit a page."""

from collections import Counter
from itertools import combinations
from xml.etree import ElementTree

import pytest
from studies.report.trees import AWKWARD, awkward, built, every_symbol, gate, large

from faultbridge.studies.report import symbols
from faultbridge.studies.report.drawing import draw, tree_svg
from faultbridge.studies.report.layout import BOX_WIDTH, lay_out
from faultbridge.studies.report.lettering import wrapped
from faultbridge.studies.report.sheets import sheets_of
from faultbridge.support.graph import postorder


def chain(depth):
    gates = {f"G{n}": gate("or", f"G{n + 1}") for n in range(depth)}
    return built("G0", gates, {f"G{depth}": {"rate": 1}})


@pytest.mark.parametrize(
    "make", [every_symbol, lambda: chain(1500), *(lambda s=s: large(s, 500) for s in range(3))]
)
def test_each_gate_is_drawn_once_with_its_inputs_in_order(make):
    tree = make()
    sheets = sheets_of(tree)
    boxes = [box for root in sheets for box in postorder([root], lambda box: box.inputs)]
    drawn = Counter((box.name, tuple(child.name for child in box.inputs)) for box in boxes if box.inputs)
    assert drawn == Counter((name, e.inputs) for name, e in tree.elements.items() if e.inputs)
    assert sheets[0].name == tree.top
    for root in sheets:
        layout = lay_out(root, lambda box: 25 + len(box.name))
        assert layout.width <= 960  # which print.css scales to the width of A4
        for (first, (x1, y1)), (second, (x2, y2)) in combinations(layout.places.items(), 2):
            assert (
                abs(x1 - x2) > BOX_WIDTH
                or y2 - y1 > layout.heights[first] + 48
                or y1 - y2 > layout.heights[second] + 48
            )


def test_each_kind_has_a_symbol_of_its_own():
    legend = draw(every_symbol()).legend
    assert len({(symbol.outline, symbol.marks, symbol.text) for symbol in legend}) == len(legend) == 18


@pytest.mark.parametrize(
    ("kind", "meaning"),
    [("xor", "xor"), ("vot", "vot; threshold 2"), ("por", "por; a tie is out of order")],
)
def test_a_built_in_gate_without_a_symbol_is_a_labelled_box(kind, meaning, monkeypatch):
    monkeypatch.delitem(symbols._GATE_SYMBOLS, kind)
    legend = {symbol.meaning: symbol for symbol in draw(every_symbol()).legend}
    assert legend[meaning].text == kind
    assert legend[meaning].outline == legend["mutual exclusion"].outline


def test_the_stand_alone_picture_is_xml_with_the_names_as_text():
    picture = ElementTree.fromstring(tree_svg(awkward()))
    titles = [title.text for title in picture.iterfind(".//{*}g/{*}title")]
    assert sorted(title.rpartition(": ")[0] for title in titles) == sorted(AWKWARD)
    assert {node.tag.partition("}")[2] for node in picture.iter()} == {
        "svg",
        "title",
        "style",
        "rect",
        "g",
        "path",
        "text",
    }


def test_text_breaks_at_separators_and_ends_in_an_ellipsis():
    assert wrapped("Train.Pumps.Standby", 8, 3) == ["Train.Pumps.", "Standby"]
    assert wrapped("x" * 100, 6.1, 2) == ["x" * 10, "x" * 8 + "…"]
    assert wrapped("a\x00b", 10, 1) == ["a\\x00b"]
