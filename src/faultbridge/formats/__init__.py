"""Read and write input files. Each format's module, and what it needs, is imported on first use."""

from faultbridge.formats.automaton.reader import automaton_to_json, read_automaton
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
