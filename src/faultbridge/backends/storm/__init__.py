"""The adapter to Storm, and the only package that imports stormpy. Call it inside a worker only."""

from faultbridge.backends.storm.model import Model
from faultbridge.backends.storm.program import Program, prism_to_jani

__all__ = ["Model", "Program", "prism_to_jani"]
