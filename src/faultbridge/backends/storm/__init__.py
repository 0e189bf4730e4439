"""The adapter to Storm, and the only package that imports stormpy. Call it inside a worker only.

A `Program` is parsed text, and builds a `Model`. The model hands a property to `answers`, which takes it apart
with `queries`. Each operator goes to `probabilities`, `bounded` or `rewards`. Those ask Storm, through the
`Checker`, only what it gets right. `workarounds` has equivalent models for those that it gets wrong.
`jani` converts PRISM text.
"""

from faultbridge.backends.storm.jani import prism_to_jani
from faultbridge.backends.storm.model import Model
from faultbridge.backends.storm.program import Program

__all__ = ["Model", "Program", "prism_to_jani"]
