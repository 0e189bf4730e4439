"""Read and write the files that faultbridge takes: trees, recovery automata and gate libraries.

Each format has a folder, with its reader, writer and schema. `table.py` lists the formats of trees.
"""

from faultbridge.formats.automaton.reader import read_automaton
from faultbridge.formats.automaton.writer import automaton_to_json
from faultbridge.formats.library.reader import load_library
from faultbridge.formats.reading import parse_tree, read_tree
from faultbridge.formats.writing import render_tree

__all__ = [
    "automaton_to_json",
    "load_library",
    "parse_tree",
    "read_automaton",
    "read_tree",
    "render_tree",
]
