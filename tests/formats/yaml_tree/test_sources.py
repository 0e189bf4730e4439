"""The key `source`, which says where an element's data are from."""

from formats.helpers import yaml_tree

from faultbridge import convert
from faultbridge.formats import parse_tree, render_tree

TREE = yaml_tree("""
gates:
  T: {type: and, inputs: [A, B], source: Drawing 7}
events:
  A: {rate: 1, source: "Handbook, p. 12"}
  B: {rate: 1}
common_causes:
  Both: {model: beta-factor, members: [A, B], factors: [0.1], source: Checklist}
""")


def test_sources_are_read_and_written():
    tree = parse_tree(render_tree(parse_tree(TREE, "yaml"), "yaml"), "yaml")
    sources = {name: element.source for name, element in tree.elements.items() if element.source}
    assert sources == {"T": "Drawing 7", "A": "Handbook, p. 12", "Both:A+B": "Checklist"}


def test_a_format_without_sources_says_so(tmp_path):
    changes = convert(parse_tree(TREE, "yaml"), tmp_path / "tree.xml")
    assert any("no place for the source of T, A" in change.cause for change in changes)
