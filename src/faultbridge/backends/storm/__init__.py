"""The adapter to Storm, and the only package that imports stormpy. Call it inside a worker only.

A `Program` is parsed text, and builds a `Model`. The model hands a property to `answers`, which takes it apart
with `queries`. Each operator goes to `probabilities`, `bounded` or `rewards`. Those ask Storm, through the
`Checker`, only what it gets right. `workarounds` has equivalent models for those that it gets wrong.
"""

from faultbridge.backends.storm.model import Model
from faultbridge.backends.storm.program import Program, prism_to_jani

__all__ = ["Model", "Program", "prism_to_jani"]
