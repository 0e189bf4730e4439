"""The table of formats: each row leads to a reader and a writer, and none is loaded before it is needed."""

import subprocess
import sys

import pytest

from faultbridge import UnsupportedError, convert, load
from faultbridge.formats import load_library, parse_tree, render_tree
from faultbridge.formats.table import FORMATS
from faultbridge.model.tree import GateType, Library

STATIC_TREE = "toplevel T; T or G C; G and A B; A prob=0.1; B prob=0.2; C prob=0.3;"


@pytest.mark.parametrize("format", FORMATS, ids=lambda format: format.name)
def test_a_tree_comes_back_from_a_file_with_each_suffix(format, tmp_path):
    tree = parse_tree(STATIC_TREE, "galileo")
    for suffix in format.suffixes:
        path = tmp_path / f"tree{suffix}"
        convert(tree, path)
        if format.is_text:
            assert path.read_bytes().decode() == render_tree(tree, format.name)
        again = load(path)
        assert (again.top, dict(again.elements)) == (tree.top, dict(tree.elements))


def test_reading_galileo_loads_no_other_format():
    script = (
        "import sys; from faultbridge.formats import parse_tree;"
        f"parse_tree({STATIC_TREE!r}, 'galileo'); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.split())
    assert "faultbridge.formats.galileo.reader" in loaded
    assert loaded.isdisjoint({"yaml", "pydantic", "pyexpat", "faultbridge.formats.galileo.writer"})


@pytest.fixture
def tree_with_new_gate():
    """A gate that no format has heard of, and that is not marked as a user's own."""
    built_in = load_library()
    novel = GateType("novel", dynamic=built_in.gates["and"].dynamic)
    library = Library({**built_in.gates, "novel": novel}, built_in.parts)
    return parse_tree(STATIC_TREE.replace("and", "novel"), "galileo", library=library)


def test_yaml_keeps_a_new_gate(tree_with_new_gate):
    text = render_tree(tree_with_new_gate, "yaml")
    again = parse_tree(text, "yaml", library=tree_with_new_gate.library)
    assert again.elements["G"].kind == "novel"


@pytest.mark.parametrize("format", ["galileo", "json", "mef"])
def test_a_format_with_no_word_for_a_gate_refuses_it_by_name(tree_with_new_gate, format):
    with pytest.raises(UnsupportedError, match="cannot express the gate type novel"):
        render_tree(tree_with_new_gate, format)
